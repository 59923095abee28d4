//! Reconstruction, viscosity, auxiliary states, and every term that involves the bed.

use super::{Input, Output, Pass};
use crate::Real;
use crate::access::{Access, Edge, Reconstruction, shared};
use crate::geometry::{Geometry, link, unrolled};
use crate::lanes::Lanes;
use crate::physics::{GRAVITY, reconstruct, viscosity};

/// Evaluates each edge of a lattice once. A graph evaluates its edges from both ends, within
/// [`Indicator`](super::Indicator): that costs less than gathering the results.
pub(crate) struct Edges;

impl Pass for Edges {
    const NAME: &str = "edges";
    const RING: u8 = 4;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let origin = Origin::new(at, input);
        let mut celerities = [[origin.state[0]; 2]; 4];
        unrolled!(slot in [0 1 2 3] {
            celerities[slot] = origin.reconstruct(at, geometry, slot, at.across(slot, shared::STATE), input);
        });
        unrolled!(slot in [0 1 2 3] {
            let [x_j, y_j, ..] = at.across(slot, shared::VELOCITY);
            origin.solve(at, geometry, slot, [x_j, y_j], celerities[slot]);
        });
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        for slot in 0..4 {
            at.set_reconstruction(slot, Reconstruction { depth: [zero; 2], pressure: [zero; 2] }, Some([zero; 2]));
            at.set_edge(slot, Edge { d: zero, inflow: zero, bar: [zero; 3] });
        }
    }
}

/// The nodes from which edges are evaluated.
pub(super) struct Origin<V> {
    pub state: [V; 4],
    weighted_changes: [V; 4],
}

impl<V: Lanes> Origin<V> {
    #[inline(always)]
    pub fn new(at: impl Access<V>, input: &Input<V>) -> Self {
        let ([a, b, c, d], w) = (at.own(shared::HISTORY), &input.weights);
        Self { state: at.own(shared::STATE), weighted_changes: [a * w[0], b * w[1], c * w[2], d * w[3]] }
    }

    /// Stores the reconstruction, and returns `|c_ij| √(gH)` at both ends. It is apart from `solve`
    /// so that other edges' work can cover the latency of the roots.
    #[inline(always)]
    pub fn reconstruct<G: Geometry<V>>(
        &self,
        at: impl Access<V>,
        geometry: G,
        slot: usize,
        there: [V; 4],
        input: &Input<V>,
    ) -> [V; 2] {
        let ([h_i, change_i, ..], [h_j, change_j, ..]) = (self.state, there);
        let (zero, half, g) = (h_i.constant(0.0), h_i.constant(0.5), h_i.constant(GRAVITY));
        let rise = at.rise(geometry, slot);
        let theta = match G::THETA {
            Some(rough) => h_i.constant(f64::from(rough)),
            None => geometry.link(slot, link::THETA),
        };
        let depth = reconstruct([h_i, h_j], rise, by_theta::<V, G>(theta, h_i.min(h_j), zero));
        let scale = g * geometry.norm_squared(slot);
        let celerities = [(scale * depth[0]).sqrt(), (scale * depth[1]).sqrt()];

        let (jump, uphill) = (depth[1] - depth[0], zero.less(rise));
        let drop = (h_j - h_i + rise) - jump;
        let (high, low) = (h_j.when(uphill, h_i), h_i.when(uphill, h_j));
        let cap = high + by_theta::<V, G>(theta, (low - rise.abs()).max(zero), high);
        let slope = [h_i.min(cap) * drop, -h_j.min(cap) * drop];

        // Σ_k w_k h_i^k h_j^k − h_i h_j, from differences, so that it vanishes exactly at rest.
        let mut history = (h_i * change_j).plus(h_j, change_i);
        if input.history > 0 {
            let (own, other) = (&self.weighted_changes, at.across(slot, shared::HISTORY));
            history =
                history.plus(own[0], other[0]).plus(own[1], other[1]) + (own[2] * other[2]).plus(own[3], other[3]);
        }
        let mean = half * (depth[0] + depth[1]);
        let pressure_i = history.plus(change_i, rise).plus(jump, h_i - mean);
        let pressure_j = history.minus(change_j, rise).minus(jump, h_j - mean);
        let pressure = [
            g * by_theta::<V, G>(theta, pressure_i, pressure_i + slope[0]),
            g * by_theta::<V, G>(theta, pressure_j, pressure_j + slope[1]),
        ];
        let slope = [by_theta::<V, G>(theta, g * slope[0], zero), by_theta::<V, G>(theta, g * slope[1], zero)];
        at.set_reconstruction(slot, Reconstruction { depth, pressure }, (G::THETA != Some(false)).then_some(slope));
        celerities
    }

    /// Stores the edge, and returns its viscosity.
    #[inline(always)]
    pub fn solve(
        &self,
        at: impl Access<V>,
        geometry: impl Geometry<V>,
        slot: usize,
        [x_j, y_j]: [V; 2],
        celerities: [V; 2],
    ) -> V {
        let ([_, _, x_i, y_i], depth) = (self.state, at.reconstruction(slot).depth);
        let speeds = [geometry.along(slot, [x_i, y_i]), geometry.along(slot, [x_j, y_j])];
        let d = viscosity(speeds, celerities);
        let inverse = d.constant(0.5) / (d + d.constant(V::Real::TINY));
        let (out, into) = ((d + speeds[0]) * depth[0], (d - speeds[1]) * depth[1]);
        let momentum = [(into * x_j).plus(out, x_i), (into * y_j).plus(out, y_i)];
        let [x, y] =
            geometry.push(slot, momentum, d.constant(0.5 * GRAVITY) * (depth[0] + depth[1]) * (depth[1] - depth[0]));
        at.set_edge(slot, Edge { d, inflow: into - out, bar: [(into + out) * inverse, x * inverse, y * inverse] });
        d
    }
}

/// `rough` on edges with friction, `smooth` on the others.
#[inline(always)]
fn by_theta<V: Lanes, G: Geometry<V>>(theta: V, rough: V, smooth: V) -> V {
    match G::THETA {
        Some(true) => rough,
        Some(false) => smooth,
        None => rough.when(theta.constant(0.0).less(theta), smooth),
    }
}
