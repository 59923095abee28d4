//! Reconstruction, viscosity, the cap on climbing, auxiliary states, and every term that involves the bed.
//!
//! ```text
//! out = (d_ij + u_i) H_i        into = (d_ij − u_j) H_j        both scaled down where too much climbs
//! Ū_ij = (into (1, v_j) + out (1, v_i) − (0, ½g (H_j² − H_i²) c_ij)) / 2d_ij
//! ```

use super::handover::{Damping, Edge, PaperAccess, Reconstruction};
use crate::Real;
use crate::access::Access;
use crate::geometry::{Geometry, unrolled};
use crate::lanes::Lanes;
use crate::passes::water::Water;
use crate::passes::{Input, Output, Pass};
use crate::physics::{Climb, GRAVITY, Reconstructed, Slope, reconstruct, upwards, viscosity};
use crate::ring::paper::shared;

/// Standing water spills through all edges across a crest alike. With the diagonals those add up to `⅔ + √2/3` of its length, and
/// on even triangles to about as much. With this share of its height, `1 − (⅔ + √2/3)^(−⅔)`, left out, they pass critical flow
/// together. Water that climbs by its speed has a direction, and needs no such allowance; nor does a line.
const UNSPENT_HEAD: f64 = 0.0826;
/// See [`Climb::sill`]. This method's step is half of the fast one's, so a pool may ring faster before it wakes. Found by trial
/// on lakes over random steps.
const SILL_RATIO: f64 = 5.0;

/// Evaluates each edge of a lattice once. A graph evaluates its edges from both ends, within
/// the indicator's pass: that costs less than gathering the results.
pub(super) struct Edges;

impl Pass for Edges {
    named!("edges");
    const LAYER: u8 = 4;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        _: &mut Output<V>,
    ) {
        input.upcoming.fetch_earlier_stages(block);
        let origin = Origin::new(at, input);
        let mut celerities = [[origin.water.h; 2]; 4];
        unrolled!([0, 1, 2, 3], |slot| {
            celerities[slot] = origin.reconstruct(at, geometry, slot, Water::of(at, Some(slot)), input);
        });
        let mut climbs = [None; 4];
        if input.layout.has_steps {
            unrolled!([0, 1, 2, 3], |slot| {
                climbs[slot] = Some(origin.climb(at, geometry, slot, Water::of(at, Some(slot)), input));
            });
        }
        unrolled!([0, 1, 2, 3], |slot| {
            origin.solve(at, geometry, slot, Water::of(at, Some(slot)), celerities[slot], climbs[slot]);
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
    pub water: Water<V>,
    weighted_changes: [V; 4],
}

impl<V: Lanes> Origin<V> {
    #[inline(always)]
    pub fn new(at: impl Access<V>, input: &Input<V>) -> Self {
        let [a, b, c, d] = at.own(shared::HISTORY);
        let w = &input.weights;
        Self { water: Water::of(at, None), weighted_changes: [a * w[0], b * w[1], c * w[2], d * w[3]] }
    }

    /// Stores the reconstruction, and returns `|c_ij| √(gH)` at both ends. It is apart from `solve`
    /// so that other edges' work can cover the latency of the roots.
    #[inline(always)]
    pub fn reconstruct<G: Geometry<V>>(
        &self,
        at: impl Access<V>,
        geometry: G,
        slot: usize,
        there: Water<V>,
        input: &Input<V>,
    ) -> [V; 2] {
        let h_i = self.water.h;
        let change_i = self.water.depth_change;
        let h_j = there.h;
        let change_j = there.depth_change;
        let zero = h_i.constant(0.0);
        let half = h_i.constant(0.5);
        let g = h_i.constant(GRAVITY);
        let rise = at.rise(geometry, slot);
        let Reconstructed { depth, slope } = reconstruct(geometry, slot, [h_i, h_j], rise);
        let scale = g * geometry.norm_squared(slot);
        let celerities = [(scale * depth[0]).sqrt(), (scale * depth[1]).sqrt()];

        // Σ_k w_k h_i^k h_j^k − h_i h_j, from differences, so that it vanishes exactly at rest.
        let mut history = (h_i * change_j).plus(h_j, change_i);
        if input.history > 0 {
            let own = &self.weighted_changes;
            let other = at.across(slot, shared::HISTORY);
            history =
                history.plus(own[0], other[0]).plus(own[1], other[1]) + (own[2] * other[2]).plus(own[3], other[3]);
        }
        let jump = depth[1] - depth[0];
        let mean = half * (depth[0] + depth[1]);
        let pressure_i = history.plus(change_i, rise).plus(jump, h_i - mean);
        let pressure_j = history.minus(change_j, rise).minus(jump, h_j - mean);
        let pressure = [
            g * geometry.by_theta(slot, pressure_i, pressure_i + slope[0]),
            g * geometry.by_theta(slot, pressure_j, pressure_j - slope[1]),
        ];
        let slope = [geometry.by_theta(slot, g * slope[0], zero), geometry.by_theta(slot, -g * slope[1], zero)];
        at.set_reconstruction(slot, Reconstruction { depth, pressure }, (G::THETA != Some(false)).then_some(slope));
        celerities
    }

    /// Of a reconstructed edge. It is apart from `solve` for the same reason.
    #[inline(always)]
    pub fn climb(
        &self,
        at: impl Access<V>,
        geometry: impl Geometry<V>,
        slot: usize,
        there: Water<V>,
        input: &Input<V>,
    ) -> Climb<V> {
        let here = self.water;
        let depth = at.reconstruction(slot).depth;
        let slope = Slope {
            h: [here.h, there.h],
            speed_squared: [here.speed_squared, there.speed_squared],
            rise: at.rise(geometry, slot),
            depth: depth[0].max(depth[1]),
            gain: geometry.along(slot, there.v) - geometry.along(slot, here.v),
            norm_squared: geometry.norm_squared(slot),
        };
        let unspent = here.h.constant(if input.layout.is_line { 0.0 } else { UNSPENT_HEAD });
        slope.climb(geometry, slot, Some(unspent), SILL_RATIO)
    }

    /// Stores the edge, and returns its viscosity. A flat bed needs no `climb`.
    #[inline(always)]
    pub fn solve(
        &self,
        at: impl Access<V>,
        geometry: impl Geometry<V>,
        slot: usize,
        there: Water<V>,
        celerities: [V; 2],
        climb: Option<Climb<V>>,
    ) -> V {
        let here = self.water;
        let depth = at.reconstruction(slot).depth;
        let [x_i, y_i] = here.v;
        let [x_j, y_j] = there.v;
        let speeds = [geometry.along(slot, here.v), geometry.along(slot, there.v)];
        let d = viscosity(speeds, celerities);
        let zero = d.constant(0.0);
        let one = d.constant(1.0);
        let tiny = d.constant(V::Real::TINY);
        let inverse = d.constant(0.5) / (d + tiny);
        let mut out = (d + speeds[0]) * depth[0];
        let mut into = (d - speeds[1]) * depth[1];
        if let Some(Climb { most, sill }) = climb {
            let upwards = upwards(at.rise(geometry, slot));
            // On rough ground a branch here would be mispredicted.
            let climbing = upwards * (into - out);
            let kept = (most / climbing).when(most.less(climbing), one);
            let room = (most - climbing).max(zero);
            out = out * kept;
            into = into * kept;
            at.set_damping(slot, Damping { room: upwards * (room + tiny), sill });
        }
        let momentum = [(into * x_j).plus(out, x_i), (into * y_j).plus(out, y_i)];
        let [x, y] =
            geometry.push(slot, momentum, d.constant(0.5 * GRAVITY) * (depth[0] + depth[1]) * (depth[1] - depth[0]));
        at.set_edge(slot, Edge { d, inflow: into - out, bar: [(into + out) * inverse, x * inverse, y * inverse] });
        d
    }
}
