//! What the high-order flux adds to the low-order one, edge by edge.
//!
//! ```text
//! FH_ij − FL_ij = ½(α_i + α_j) d_ij (U*_j − U*_i) − into (1, v_j) + out (1, v_i) − central flux − (0, pressure c_ij)
//! ```

use super::handover::{Correction, Damping, Edge, PaperAccess, Reconstruction};
use crate::access::Access;
use crate::geometry::{Geometry, unrolled};
use crate::lanes::Lanes;
use crate::passes::{Input, Output, Pass};
use crate::ring::paper::{sensors, shared};
use crate::table::link;

/// What an edge's high-order flux needs of one of its nodes.
#[derive(Clone, Copy)]
struct End<V> {
    v: [V; 2],
    half_alpha: V,
    /// The central fluxes of depth and of the two components of momentum.
    fluxes: [[V; 2]; 3],
}

impl<V: Lanes> End<V> {
    #[inline(always)]
    fn of<A: Access<V>>(at: A, slot: Option<usize>) -> Self {
        let [x, y, yy, half_alpha] = at.shared(slot, sensors(A::SHARES_EDGES));
        let [q_x, q_y, xx, xy] = at.shared(slot, [shared::FLUX_X, shared::FLUX_Y, shared::FLUX_XX, shared::FLUX_XY]);
        Self { v: [x, y], half_alpha, fluxes: [[q_x, q_y], [xx, xy], [xy, yy]] }
    }
}

pub(super) struct HighOrder;

impl Pass for HighOrder {
    named!("high_order");
    const LAYER: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        let own = End::of(at, None);
        if A::SHARES_EDGES {
            unrolled!([0, 1, 2, 3], |slot| correct(at, geometry, slot, own));
        } else {
            for slot in 0..geometry.slots() {
                correct(at, geometry, slot, own);
            }
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        for slot in 0..if A::SHARES_EDGES { 4 } else { 0 } {
            at.set_correction(slot, Correction { here: [zero; 3], there: [zero; 2] });
        }
    }
}

#[inline(always)]
fn correct<V: Lanes>(at: impl Access<V>, geometry: impl Geometry<V>, slot: usize, own: End<V>) {
    let End { v: [v_x, v_y], half_alpha, fluxes: [[q_x, q_y], [xx, xy], [_, yy]] } = own;
    let End { v: [x_j, y_j], half_alpha: half_alpha_j, fluxes } = End::of(at, Some(slot));
    let [[q_x_j, q_y_j], [xx_j, xy_j], [_, yy_j]] = fluxes;
    let Reconstruction { depth, pressure } = at.reconstruction(slot);
    let Edge { d, inflow, bar } = at.edge(slot);
    // `out` and `into` are this mean, less and plus half the inflow.
    let mean = d * bar[0];
    let half = d.constant(0.5);
    let viscosity = d * (half_alpha + half_alpha_j);
    let own = mean.minus(half, inflow).minus(viscosity, depth[0]);
    let other = mean.plus(half, inflow).minus(viscosity, depth[1]);
    let mass = (own - other) - geometry.along(slot, [q_x + q_x_j, q_y + q_y_j]);
    let shear = xy + xy_j;
    let x = (own * v_x).minus(other, x_j) - geometry.along(slot, [xx + xx_j, shear]);
    let y = (own * v_y).minus(other, y_j) - geometry.along(slot, [shear, yy + yy_j]);
    let here = geometry.push(slot, [x, y], pressure[0]);
    let there = geometry.push(slot, [x, y], pressure[1]);
    at.set_correction(slot, Correction { here: [mass, here[0], here[1]], there: [-there[0], -there[1]] });
}

/// A pass of its own for a lattice. A graph does this within the first limiter pass.
pub(super) struct ConsistentMass;

impl Pass for ConsistentMass {
    named!("consistent_mass");
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let rate = at.own(shared::RATE);
        unrolled!([0, 1, 2, 3], |slot| complete_correction(at, geometry, slot, rate, input));
    }
}

/// Adds `m_ij (FH_i/m_i − FH_j/m_j)` to an edge's correction, caps what climbs, and returns the result.
#[inline(always)]
pub(super) fn complete_correction<V: Lanes>(
    at: impl Access<V>,
    geometry: impl Geometry<V>,
    slot: usize,
    rate: [V; 3],
    input: &Input<V>,
) -> [V; 3] {
    let Correction { here, there } = at.whole_correction(slot);
    let rate_j = at.across(slot, shared::RATE);
    let mass = geometry.link(slot, link::WEIGHT);
    let h = rate[0] - rate_j[0];
    let x = rate[1] - rate_j[1];
    let y = rate[2] - rate_j[2];
    let mut here = [here[0].plus(mass, h), here[1].plus(mass, x), here[2].plus(mass, y)];
    let mut there = [there[0].minus(mass, x), there[1].minus(mass, y)];
    if input.layout.has_steps {
        let Damping { room, sill } = at.damping(slot);
        // Beyond `room` where the correction climbs by more than that.
        let climbing = room.max(here[0]).when(mass.constant(0.0).less(room), room.min(here[0]));
        let share = (room / climbing).min(sill);
        here = [here[0] * share, here[1] * share, here[2] * share];
        there = [there[0] * share, there[1] * share];
    }
    at.set_correction(slot, Correction { here, there });
    here
}
