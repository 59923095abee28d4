//! Integrals and interpolation on one P1 segment, P1 triangle or Q1 quadrilateral.

use crate::plane::{Point, cross};
use swe_kernels::{Coupling, Method};

/// Of the edges from corner `i` to each corner. The corners are anticlockwise, in metres. Swapping `i` and `j` negates `c` exactly.
pub fn couplings(method: Method, corners: &[Point], i: usize) -> [Coupling; 4] {
    let mut row = [Coupling::default(); 4];
    match *corners {
        [a, b] => {
            row[i].mass = (b[0] - a[0]) / 3.0;
            row[1 - i] = Coupling { c: [0.5 - i as f64, 0.0], mass: (b[0] - a[0]) / 6.0 };
        }
        [a, b, c] => {
            // Each gradient times twice the area.
            let gradients = [[b[1] - c[1], c[0] - b[0]], [c[1] - a[1], a[0] - c[0]], [a[1] - b[1], b[0] - a[0]]];
            for (j, coupling) in row[..3].iter_mut().enumerate() {
                coupling.c = [0, 1].map(|axis| (gradients[j][axis] - gradients[i][axis]) / 12.0);
                coupling.mass = cross(a, b, c) / if i == j { 12.0 } else { 24.0 };
            }
        }
        _ => {
            // Two Gauss points a side are exact for these integrands.
            let gauss = [0.5 - 0.5 / 3f64.sqrt(), 0.5 + 0.5 / 3f64.sqrt()];
            for point in 0..4 {
                let Bilinear { shape, gradients, jacobian } = Bilinear::at(corners, gauss[point % 2], gauss[point / 2]);
                for (j, coupling) in row.iter_mut().enumerate() {
                    for (axis, c) in coupling.c.iter_mut().enumerate() {
                        *c += (shape[i] * gradients[j][axis] - shape[j] * gradients[i][axis]) / 8.0;
                    }
                    coupling.mass += shape[i] * shape[j] * jacobian / 4.0;
                }
            }
            if !method.has_diagonals() {
                // Integrated at the corners, an edge's `c` is half the normal from its middle to the element's.
                for (j, turn) in [((i + 1) % 4, 1.0), ((i + 3) % 4, -1.0)] {
                    let across = |axis: usize| {
                        (corners[i ^ 2][axis] + corners[j ^ 2][axis]) - (corners[i][axis] + corners[j][axis])
                    };
                    row[j].c = [turn * across(1) / 8.0, -turn * across(0) / 8.0];
                }
                row[i ^ 2].c = [0.0; 2];
            }
        }
    }
    row
}

struct Bilinear {
    shape: [f64; 4],
    /// Times the Jacobian.
    gradients: [[f64; 2]; 4],
    jacobian: f64,
}

fn combine(corners: &[Point], weights: [f64; 4]) -> Point {
    [0, 1].map(|axis| corners.iter().zip(weights).map(|(corner, weight)| weight * corner[axis]).sum())
}

impl Bilinear {
    fn at(corners: &[Point], s: f64, t: f64) -> Self {
        let by_s = [t - 1.0, 1.0 - t, t, -t];
        let by_t = [s - 1.0, -s, s, 1.0 - s];
        let [x_s, y_s] = combine(corners, by_s);
        let [x_t, y_t] = combine(corners, by_t);
        Self {
            shape: [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t],
            gradients: [0, 1, 2, 3].map(|k| [by_s[k] * y_t - by_t[k] * y_s, by_t[k] * x_s - by_s[k] * x_t]),
            jacobian: x_s * y_t - x_t * y_s,
        }
    }
}

/// The corners' weights at a point, if the element holds it.
pub fn interpolation_weights(corners: &[Point], point: Point) -> Option<[f64; 4]> {
    const SLACK: f64 = 1e-9;
    if let [a, b] = *corners {
        let along = (point[0] - a[0]) / (b[0] - a[0]);
        return (-SLACK..=1.0 + SLACK).contains(&along).then_some([1.0 - along, along, 0.0, 0.0]);
    }
    let area = cross(corners[0], corners[1], corners[2]);
    let side = |k: usize| cross(corners[k], corners[(k + 1) % corners.len()], point) / area;
    if (0..corners.len()).any(|k| side(k) < -SLACK) {
        return None;
    } else if corners.len() == 3 {
        return Some([side(1), side(2), side(0), 0.0]);
    }
    // Newton's method on the bilinear map.
    let around = [0, 1, 2, 3].map(|k| [corners[k][0] - point[0], corners[k][1] - point[1]]);
    let mut s = 0.5;
    let mut t = 0.5;
    for _ in 0..6 {
        let Bilinear { shape, gradients, jacobian } = Bilinear::at(&around, s, t);
        let miss = combine(&around, shape);
        let change = |a: usize, b: usize| {
            (0..2).map(|axis| (gradients[a][axis] + gradients[b][axis]) * miss[axis]).sum::<f64>() / jacobian
        };
        s -= change(1, 2);
        t -= change(2, 3);
    }
    Some(Bilinear::at(&around, s, t).shape)
}

/// Two opposite corners stand this much above the other two, like a wall whose pixels touch only there.
pub fn is_corner_gap([a, b, c, d]: [f64; 4]) -> bool {
    const LOWEST_WALL: f64 = 0.5;
    a.min(c) > b.max(d) + LOWEST_WALL || b.min(d) > a.max(c) + LOWEST_WALL
}
