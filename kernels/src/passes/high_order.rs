//! What the high-order flux adds to the low-order one, edge by edge.

use super::{Input, Output, Pass};
use crate::access::{Access, Correction, Reconstruction, shared};
use crate::geometry::{Geometry, link, unrolled};
use crate::lanes::Lanes;

pub(crate) struct HighOrder;

impl Pass for HighOrder {
    const NAME: &str = "high_order";
    const RING: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        let own = [at.own(shared::VELOCITY), at.own(shared::FLUX)];
        if A::SHARES_EDGES {
            unrolled!(slot in [0 1 2 3] { correct(at, geometry, slot, own) });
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
fn correct<V: Lanes>(at: impl Access<V>, geometry: impl Geometry<V>, slot: usize, own: [[V; 4]; 2]) {
    let [[v_x, v_y, yy, smoothness], [q_x, q_y, xx, xy]] = own;
    let [x_j, y_j, yy_j, smoothness_j] = at.across(slot, shared::VELOCITY);
    let [q_x_j, q_y_j, xx_j, xy_j] = at.across(slot, shared::FLUX);
    let Reconstruction { depth, pressure } = at.reconstruction(slot);
    // The viscosity that the high-order flux does without.
    let spared = at.edge(slot).d * (smoothness + smoothness_j);
    let own = depth[0] * (geometry.along(slot, [v_x, v_y]) + spared);
    let other = depth[1] * (geometry.along(slot, [x_j, y_j]) - spared);
    let mass = (own + other) - geometry.along(slot, [q_x + q_x_j, q_y + q_y_j]);
    let shear = xy + xy_j;
    let x = (own * v_x).plus(other, x_j) - geometry.along(slot, [xx + xx_j, shear]);
    let y = (own * v_y).plus(other, y_j) - geometry.along(slot, [shear, yy + yy_j]);
    let (here, there) = (geometry.push(slot, [x, y], pressure[0]), geometry.push(slot, [x, y], pressure[1]));
    at.set_correction(slot, Correction { here: [mass, here[0], here[1]], there: [-there[0], -there[1]] });
}

/// A pass of its own for a lattice. A graph does this within [`FirstLimit`](super::FirstLimit).
pub(crate) struct ConsistentMass;

impl Pass for ConsistentMass {
    const NAME: &str = "consistent_mass";
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        let rate = at.own(shared::RATE);
        unrolled!(slot in [0 1 2 3] { add_consistent_mass(at, geometry, slot, rate); });
    }
}

/// Adds `m_ij (FH_i/m_i − FH_j/m_j)` to an edge's correction, and returns that.
#[inline(always)]
pub(super) fn add_consistent_mass<V: Lanes>(
    at: impl Access<V>,
    geometry: impl Geometry<V>,
    slot: usize,
    rate: [V; 4],
) -> [V; 3] {
    let (Correction { here, there }, rate_j) = (at.whole_correction(slot), at.across(slot, shared::RATE));
    let (mass, [h, x, y]) =
        (geometry.link(slot, link::MASS), [rate[0] - rate_j[0], rate[1] - rate_j[1], rate[2] - rate_j[2]]);
    let here = [here[0].plus(mass, h), here[1].plus(mass, x), here[2].plus(mass, y)];
    at.set_correction(slot, Correction { here, there: [there[0].minus(mass, x), there[1].minus(mass, y)] });
    here
}
