//! A step of the subgrid method as docs/subgrid.md states it, in plain `f64`, edge by edge.

use swe_kernels::{FaceCurve, Staggered, SubgridNode};

const G: f64 = 9.81;

/// A column and a row. Axis 1 runs south.
pub type At = [isize; 2];

#[derive(Clone, Copy, Default, Debug, PartialEq)]
pub struct Water {
    pub depth: f64,
    pub discharge: [f64; 2],
    pub staggered: Staggered,
}

/// What acts on a node, east and north.
#[derive(Clone, Copy, Default)]
pub struct Given {
    pub rain: f64,
    /// Over levees: the volume a second, and the discharges that pass.
    pub inflow: [f64; 3],
    pub stress: [f64; 2],
    pub acceleration: [f64; 2],
}

pub struct Step<'a> {
    pub size: [usize; 2],
    pub sides: [f64; 2],
    pub nodes: &'a [SubgridNode],
    pub water: &'a [Water],
    pub given: &'a [Given],
    pub tau: f64,
    pub rotation: f64,
    pub dry_depth: f64,
    pub dry_area: f64,
    pub epsilon: f64,
}

fn moved(mut at: At, axis: usize, steps: isize) -> At {
    at[axis] += steps;
    at
}

fn face_area(curve: &FaceCurve, height: f64) -> f64 {
    let chords = curve.offsets.iter().zip(curve.widths);
    chords.map(|(&offset, width)| f64::from(offset) + f64::from(width) * height).fold(0.0, f64::max)
}

impl Step<'_> {
    fn of<T: Copy>(&self, values: &[T], [column, row]: At) -> Option<T> {
        let is_inside = (0..self.size[0] as isize).contains(&column) && (0..self.size[1] as isize).contains(&row);
        is_inside.then(|| values[row as usize * self.size[0] + column as usize])
    }

    fn node(&self, at: At) -> SubgridNode {
        self.of(self.nodes, at).unwrap_or(SubgridNode::OUTSIDE)
    }

    fn state(&self, at: At) -> Water {
        self.of(self.water, at).unwrap_or_default()
    }

    /// `h`, the volume over a cell's area.
    fn h(&self, at: At) -> f64 {
        self.state(at).depth * self.node(at).share
    }

    /// `y` and `S`
    fn surface(&self, at: At) -> [f64; 2] {
        let node = self.node(at);
        let chords = node.curve.offsets.into_iter().zip(node.curve.slopes);
        let lines = chords.map(|(offset, slope)| [offset + slope * self.state(at).depth, slope / node.share]);
        lines.min_by(|a, b| a[0].total_cmp(&b[0])).unwrap()
    }

    fn speed(&self, at: At) -> f64 {
        let Water { depth, discharge, .. } = self.state(at);
        discharge[0].hypot(discharge[1]) * 2.0 * depth / (depth * depth + depth.max(self.dry_depth).powi(2))
    }

    fn u(&self, at: At, axis: usize) -> f64 {
        self.state(at).staggered.velocities[axis]
    }

    /// The node that feeds an edge, and the sill above its lowest pixel.
    fn upwind(&self, at: At, axis: usize, is_forwards: bool) -> (At, f64) {
        let face = self.node(at).faces[axis];
        if is_forwards { (at, face.sill) } else { (moved(at, axis, 1), face.sill - face.rise) }
    }

    /// `H`
    fn area(&self, at: At, axis: usize) -> f64 {
        let curve = self.node(at).faces[axis].curve;
        let [d_i, d_j] = [true, false].map(|is_first| {
            let (node, lip) = self.upwind(at, axis, is_first);
            self.surface(node)[0] - lip
        });
        let u = self.u(at, axis);
        let (up, lip) = self.upwind(at, axis, if u == 0.0 { d_i > d_j } else { u > 0.0 });
        let d = self.surface(up)[0] - lip;
        let river = face_area(&curve, d.min(0.5 * (d_i + d_j))).min(3.0 * self.h(up));
        let overfall = face_area(&curve, d - lip.min(d / 3.0)).min(self.h(up));
        Some(river.max(overfall)).filter(|&area| area > self.dry_area).unwrap_or(0.0)
    }

    /// `B` and `ρ`
    fn section(&self, at: At, axis: usize) -> [f64; 2] {
        let curve = self.node(at).faces[axis].curve;
        let area = self.area(at, axis);
        let chords = (0..curve.areas.len()).filter(|&chord| area > curve.areas[chord].into());
        let rho = |chord: usize| f64::from(curve.gains[chord]) * (area - f64::from(curve.areas[chord]));
        [curve.widths[chords.clone().next_back().unwrap()].into(), chords.map(rho).sum::<f64>().max(self.dry_area)]
    }

    /// The four edges that cross one: two on the side behind, and two on the side ahead.
    fn crossing(at: At, axis: usize) -> [[At; 2]; 2] {
        [-1, 0].map(|side| [0, 1].map(|end| moved(moved(at, axis, end), 1 - axis, side)))
    }

    /// The change of `u` by advection, over σ.
    fn advection(&self, at: At, axis: usize, sigma: f64) -> f64 {
        let flux = |at: At, axis: usize| self.state(at).staggered.fluxes[axis];
        let aspect = self.sides[axis] / self.sides[1 - axis];
        let u = self.u(at, axis);
        let area = self.area(at, axis);
        let most = 1.5 * self.speed(self.upwind(at, axis, u > 0.0).0);
        let mut change = 0.0;
        let mut inflows = 0.0;
        for (side, crossing) in [-1, 1].into_iter().zip(Self::crossing(at, axis)) {
            let inwards = -0.5 * side as f64;
            let along = (inwards * (flux(at, axis) + flux(moved(at, axis, side), axis))).max(0.0);
            let across: f64 = crossing.iter().map(|&edge| (inwards * aspect * flux(edge, 1 - axis)).max(0.0)).sum();
            for (from, inflow) in [(moved(at, axis, side), along), (moved(at, 1 - axis, side), across)] {
                let grip = (self.area(from, axis) / area).min(1.0);
                change += inflow * (grip * self.u(from, axis) + (1.0 - grip) * u.clamp(-most, most) - u);
                inflows += inflow;
            }
        }
        change / (0.5 * (self.h(at) + self.h(moved(at, axis, 1)) + self.dry_area)).max(sigma * inflows)
    }

    fn fall(&self, at: At, axis: usize) -> f64 {
        let [y_i, y_j] = [at, moved(at, axis, 1)].map(|node| {
            let y = self.surface(node)[0];
            y + 0.1 * (y - self.state(node).staggered.last_height)
        });
        let rise = self.node(at).faces[axis].rise;
        Some(y_i - y_j - rise).filter(|fall| fall.abs() > 4.0 * self.epsilon * (y_i + y_j + rise.abs())).unwrap_or(0.0)
    }

    fn new_u(&self, at: At, axis: usize) -> f64 {
        let area = self.area(at, axis);
        if area == 0.0 {
            return 0.0;
        }
        let next = moved(at, axis, 1);
        let dx = self.sides[axis];
        let u = self.u(at, axis);
        let [width, rho] = self.section(at, axis);
        let s = self.surface(at)[1].max(self.surface(next)[1]);
        let mu = (G * (self.tau / dx).powi(2) * area * (2.5 * s).max(4.0 * s - 1.5)).max(1.0);
        let sigma = self.tau / (mu * dx);
        let crossing = Self::crossing(at, axis).concat();
        let v = crossing.iter().map(|&edge| self.area(edge, 1 - axis) * self.u(edge, 1 - axis)).sum::<f64>()
            / (crossing.iter().map(|&edge| self.area(edge, 1 - axis)).sum::<f64>() + self.dry_area);
        let given = self.of(self.given, at).unwrap();
        let forwards = [1.0, -1.0][axis];
        let forces = (self.rotation.cos() - 1.0) * u - forwards * self.rotation.sin() * v
            + forwards * self.tau * (given.acceleration[axis] + given.stress[axis] / (area / width).max(0.1));
        let mut pushed = u + sigma * (self.advection(at, axis, sigma) + G * self.fall(at, axis)) + forces / mu;
        if pushed * u < 0.0 && area > 0.99 * 3.0 * self.h(at).min(self.h(next)) {
            pushed = 0.0;
        }
        let r = sigma * dx * area * area / rho.powf(10.0 / 3.0);
        let new = 2.0 * pushed / (1.0 + (1.0 + 4.0 * r * pushed.hypot(v * (1.0 + r * u.hypot(v)))).sqrt());
        let (up, lip) = self.upwind(at, axis, new > 0.0);
        let energy = self.surface(up)[0] - lip + self.speed(up).powi(2) / (2.0 * G);
        let most = 1.705 * face_area(&self.node(at).faces[axis].curve, energy).powf(1.5) / (width.sqrt() * area);
        if lip > 1e-6 { new.clamp(-most, most) } else { new }
    }

    /// The largest `(√(gH/B) + |u|) / dx` of a node's own edges.
    pub fn rate(&self, at: At) -> f64 {
        let rate = |axis: usize| {
            ((G * self.area(at, axis) / self.section(at, axis)[0]).sqrt() + self.new_u(at, axis).abs())
                / self.sides[axis]
        };
        (0..2).filter(|&axis| self.area(at, axis) > 0.0).map(rate).fold(0.0, f64::max)
    }

    /// Once no node gives more than it holds.
    pub fn flux(&self, at: At, axis: usize) -> f64 {
        let wanted = |at: At, axis: usize| self.area(at, axis) * self.new_u(at, axis);
        let flux = wanted(at, axis);
        if flux == 0.0 {
            return 0.0;
        }
        let from = self.upwind(at, axis, flux > 0.0).0;
        let leaving = |axis: usize| {
            (wanted(from, axis).max(0.0) - wanted(moved(from, axis, -1), axis).min(0.0)) / self.sides[axis]
        };
        let over_levees = self.of(self.given, from).unwrap().inflow[0].min(0.0) / (self.sides[0] * self.sides[1]);
        flux * ((self.h(from) + self.tau * over_levees).max(0.0) / (self.tau * (leaving(0) + leaving(1)))).min(1.0)
    }

    /// Of a node in the domain.
    pub fn result(&self, at: At) -> Water {
        let given = self.of(self.given, at).unwrap();
        let share = self.node(at).share;
        let fluxes = [0, 1].map(|axis| [moved(at, axis, -1), at].map(|edge| self.flux(edge, axis)));
        let gain = given.inflow[0] / (self.sides[0] * self.sides[1])
            + (0..2).map(|axis| (fluxes[axis][0] - fluxes[axis][1]) / self.sides[axis]).sum::<f64>();
        let depth = (self.state(at).depth + self.tau * gain / share).max(0.0) + given.rain;
        let discharge = [0, 1].map(|axis| {
            let area =
                (self.area(moved(at, axis, -1), axis) + self.area(at, axis)).max(2.0 * depth * share + self.dry_area);
            depth * ([1.0, -1.0][axis] * (fluxes[axis][0] + fluxes[axis][1]) + given.inflow[1 + axis]) / area
        });
        let velocities = [0, 1].map(|axis| self.new_u(at, axis));
        let staggered = Staggered { velocities, fluxes: fluxes.map(|pair| pair[1]), last_height: self.surface(at)[0] };
        Water { depth, discharge, staggered }
    }
}
