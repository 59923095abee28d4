//! Adds the limited corrections.
//!
//! ```text
//! U_i = UL_i + Σ_j l_ij P_ij        l_ij = min(R⁺_i, R⁻_j) if i gains water, else min(R⁻_i, R⁺_j)
//! ```

use super::frame::Frame;
use crate::Real;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::{Input, Output, Pass};
use crate::ring::fast::{CORRECTION, private, shared};
use crate::table::node;

/// An edge's correction as [`Frame::load`] gives it, and `l_ij`.
#[inline(always)]
fn limited<V: Lanes, G: Geometry<V>>(at: impl Access<V>, geometry: G, slot: usize, own: [V; 2]) -> ([V; 3], V) {
    let p = geometry.load(slot, at.correction_fields(slot), CORRECTION);
    let other = at.across(slot, shared::SHARES);
    let ([gain_i, loss_i], [gain_j, loss_j]) = if G::is_first(slot) { (own, other) } else { (other, own) };
    // Where no water moves, both ends of a graph's edge must still choose alike, so the edge's direction decides.
    let zero = p[0].constant(0.0);
    let tie = if G::IS_LATTICE {
        zero
    } else {
        geometry.along(slot, [zero.constant(1e6 * V::Real::TINY), zero.constant(6e5 * V::Real::TINY)])
    };
    (p, gain_i.min(loss_j).when(tie.less(p[0]), loss_i.min(gain_j)))
}

pub(super) struct Correct;

impl Pass for Correct {
    named!("correct");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let own = at.own(shared::SHARES);
        let mut sum = [V::of(at.simd(), -0.0); 3];
        for_slots!(G, geometry, |slot| {
            let (p, l) = limited(at, geometry, slot, own);
            let l = geometry.weighted(slot, l);
            for m in 0..3 {
                sum[m] = if G::is_first(slot) { sum[m].plus(l, p[m]) } else { sum[m].minus(l, p[m]) };
            }
        });
        let step = input.antidiffusion * geometry.node(node::INVERSE_MASS);
        let [h, q_x, q_y] = at.kept(private::UPDATE);
        at.keep(private::UPDATE, [h.plus(step, sum[0]), q_x.plus(step, sum[1]), q_y.plus(step, sum[2])]);
    }
}

/// Completes the record of the volume that crosses each edge of a watched block.
pub(super) struct Record;

impl Pass for Record {
    named!("record_high_order");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let Some(start) = input.record_start(block) else { return };
        let own = at.own(shared::SHARES);
        for_slots!(G, geometry, |slot| {
            let (p, l) = limited(at, geometry, slot, own);
            let place = start + slot * V::N;
            let so_far = V::read(at.simd(), output.record, place);
            geometry.add_gain(slot, so_far, input.antidiffusion * l * p[0]).write(output.record, place);
        });
    }
}
