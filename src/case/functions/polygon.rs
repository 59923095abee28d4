//! Whether a polygon with holes holds a point, in a time that does not grow with its vertices.

use crate::formats::vector::Rings;
use crate::plane::buckets::{Cells, widened};
use crate::plane::{Point, bounds};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Fewer edges are quicker to try one by one.
const FEW_EDGES: usize = 32;
/// What is known of a cell. One that no edge crosses lies wholly on one side.
const UNKNOWN: u8 = 0;
const CROSSED: u8 = 1;
const INSIDE: u8 = 2;
const OUTSIDE: u8 = 3;

type Edge = [Point; 2];

pub struct Polygon {
    pub bounds: [Point; 2],
    pub rings: Rings,
    index: Option<Box<Index>>,
}

struct Index {
    cells: Cells,
    /// The edges that reach each row of cells.
    rows: Vec<Vec<Edge>>,
    known: Vec<AtomicU8>,
}

/// Covers the round-off in a node's coordinates.
pub fn tolerance([x, y]: Point) -> f64 {
    1e-14 * (1.0 + x.abs() + y.abs())
}

pub fn in_box([low, high]: [Point; 2], point: Point) -> bool {
    let slack = tolerance(point);
    (0..2).all(|axis| low[axis] - slack <= point[axis] && point[axis] <= high[axis] + slack)
}

fn edges(rings: &Rings) -> impl Iterator<Item = Edge> {
    rings.iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| [a, b]))
}

/// The even-odd rule.
fn is_enclosed(edges: impl Iterator<Item = Edge>, point: Point) -> bool {
    let mut is_inside = false;
    let slack = tolerance(point);
    for [a, b] in edges.filter(|[a, b]| a[1].min(b[1]) - slack <= point[1] && point[1] <= a[1].max(b[1]) + slack) {
        let side = (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
        if side.abs() <= slack * ((b[0] - a[0]).abs() + (b[1] - a[1]).abs()) && in_box(bounds([a, b]), point) {
            return true;
        }
        is_inside ^= (a[1] > point[1]) != (b[1] > point[1]) && (side > 0.0) == (b[1] > a[1]);
    }
    is_inside
}

impl Index {
    fn new(rings: &Rings, count: usize) -> Self {
        let cells = Cells::new(bounds(rings.iter().flatten().copied()), (4 * count.isqrt()).min(2048));
        let mut rows = vec![Vec::new(); cells.side];
        let mut known = vec![UNKNOWN; cells.side * cells.side];
        for edge @ [a, b] in edges(rings) {
            let [low, high] = widened(bounds(edge)).map(|corner| cells.of(corner));
            for row in rows[low[1]..=high[1]].iter_mut() {
                row.push(edge);
            }
            let steps = 1 + (high[0] - low[0]).min(high[1] - low[1]);
            let at = |step: usize| [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * step as f64 / steps as f64);
            let crossed = (0..steps).flat_map(|step| cells.under(bounds([at(step), at(step + 1)])));
            for cell in crossed {
                known[cell] = CROSSED;
            }
        }
        Self { cells, rows, known: known.into_iter().map(AtomicU8::new).collect() }
    }

    fn contains(&self, point: Point) -> bool {
        let [column, row] = self.cells.of(point);
        let cell = &self.known[row * self.cells.side + column];
        let known = cell.load(Relaxed);
        if known >= INSIDE {
            return known == INSIDE;
        }
        let is_inside = is_enclosed(self.rows[row].iter().copied(), point);
        if known == UNKNOWN {
            cell.store(if is_inside { INSIDE } else { OUTSIDE }, Relaxed);
        }
        is_inside
    }
}

impl Polygon {
    pub fn new(rings: Rings) -> Self {
        let count = edges(&rings).count();
        let index = (count > FEW_EDGES).then(|| Box::new(Index::new(&rings, count)));
        Self { bounds: bounds(rings.iter().flatten().copied()), rings, index }
    }

    pub fn contains(&self, point: Point) -> bool {
        in_box(self.bounds, point)
            && self.index.as_ref().map_or_else(|| is_enclosed(edges(&self.rings), point), |index| index.contains(point))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_index_agrees_with_trying_every_edge() {
        for seed in 1..20 {
            // Whole coordinates put many points exactly on edges, as an outline traced from pixels does.
            let ring = |count: i32, size: f64| {
                let corner = |angle: f64| {
                    let radius = size * (1.0 + 0.6 * (angle * f64::from(seed * seed)).sin());
                    [5e5 + (radius * angle.cos()).round(), 6e6 + (radius * angle.sin()).round()]
                };
                (0..count).map(|step| corner(std::f64::consts::TAU * f64::from(step) / f64::from(count))).collect()
            };
            let rings = vec![ring(20 * seed, 30.0), ring(20, 6.0)];
            let polygon = Polygon::new(rings.clone());
            for point in
                (0..200 * 200).map(|at| [5e5 + f64::from(at % 200 - 100) / 2.0, 6e6 + f64::from(at / 200 - 100) / 2.0])
            {
                assert_eq!(polygon.contains(point), is_enclosed(edges(&rings), point), "{seed}: {point:?}");
            }
        }
    }
}
