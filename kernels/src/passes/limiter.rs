//! Two passes of convex limiting. Each node limits its own side of an edge; the edge then takes
//! the smaller of the two shares.

use super::{Input, Output, Pass};
use crate::access::{Access, private, shared};
use crate::geometry::{Geometry, for_slots, link, node};
use crate::lanes::Lanes;
use crate::physics::Room;

/// Forms `P_ij` and the first `l_ij`.
pub(crate) struct FirstLimit;

impl Pass for FirstLimit {
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let (bounds, rate) = (at.kept(private::BOUNDS), at.own(shared::RATE));
        let (room, zero) = (Room::new(at.kept(private::UPDATE), bounds), V::of(at.simd(), 0.0));
        let scale = input.antidiffusion * geometry.node(node::DEGREE) * geometry.node(node::INVERSE_MASS);
        let (mut sum, mut least, mut most) = ([zero; 3], zero, zero);
        let mut excess = zero.when(zero.less(bounds[1]), geometry.node(node::DEGREE));
        for_slots!(slot in geometry: G, {
            let (mut p, rate_j, mass) = (at.slot(slot), at.across(slot, shared::RATE), geometry.link(slot, link::MASS));
            for m in 0..3 {
                p[m] = scale * p[m].plus(mass, rate[m] - rate_j[m]);
                sum[m] = sum[m] + p[m];
            }
            at.set_slot(slot, p);
            (least, most, excess) = (least.min(p[0]), most.max(p[0]), excess.max(room.speed_excess(p)));
        });
        at.keep(private::UNLIMITED, sum);
        if excess.max(room.depth_excess(least, most)).any_positive() {
            for slot in 0..geometry.slots() {
                at.set_limiter(0, slot, geometry.if_linked(slot, room.limit(at.slot(slot)), zero.constant(1.0)));
            }
        } else {
            for slot in 0..geometry.slots() {
                at.set_limiter(0, slot, zero.constant(1.0));
            }
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, slots: usize) {
        refuse_all(at, 0, slots);
    }
}

/// Applies the first `l_ij`, and finds the share of the rest that the node can take.
pub(crate) struct SecondLimit;

impl Pass for SecondLimit {
    const RING: u8 = 1;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        let (zero, one) = (V::of(at.simd(), 0.0), V::of(at.simd(), 1.0));
        let mut least = one;
        for_slots!(slot in geometry: G, {
            // The other node finds the same minimum from either value.
            let l = first_share(at, geometry, slot);
            at.set_limiter(0, slot, l);
            least = least.min(l);
        });
        at.keep(private::LIMITED, [one - least]);
        if !V::any(least.less(one)) {
            return at.keep(private::UPDATE, corrected(at, geometry, at.kept(private::UNLIMITED)));
        }
        let mut sum = [zero; 3];
        for_slots!(slot in geometry: G, {
            sum = add_share(sum, at.limiter(0, slot), at.slot(slot));
        });
        let update = corrected(at, geometry, sum);
        at.keep(private::UPDATE, update);
        let room = Room::new(update, at.kept(private::BOUNDS));
        for slot in 0..geometry.slots() {
            let (mut rest, p) = (one - at.limiter(0, slot), at.slot(slot));
            if rest.any_positive() {
                rest = rest * room.limit([rest * p[0], rest * p[1], rest * p[2]]);
            }
            at.set_limiter(1, slot, rest);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, slots: usize) {
        refuse_all(at, 1, slots);
    }
}

#[inline(always)]
fn refuse_all<V: Lanes>(at: impl Access<V>, pass: usize, slots: usize) {
    for slot in 0..slots {
        at.set_limiter(pass, slot, V::of(at.simd(), 0.0));
    }
}

#[inline(always)]
fn first_share<V: Lanes>(at: impl Access<V>, geometry: impl Geometry<V>, slot: usize) -> V {
    let l = at.limiter(0, slot).min(at.limiter_across(0, slot));
    geometry.if_linked(slot, l, l.constant(1.0))
}

/// Whether the block has second shares at all.
#[inline(always)]
pub(super) fn was_limited<V: Lanes>(at: impl Access<V>) -> bool {
    at.kept::<1>(private::LIMITED)[0].any_positive()
}

/// The neighbour's value is stale if its block was not limited, but then this one is zero.
#[inline(always)]
pub(super) fn second_share<V: Lanes>(at: impl Access<V>, slot: usize) -> V {
    let (own, zero) = (at.limiter(1, slot), V::of(at.simd(), 0.0));
    own.min(at.limiter_across(1, slot)).when(zero.less(own), zero)
}

#[inline(always)]
pub(super) fn add_share<V: Lanes>(sum: [V; 3], l: V, p: [V; 3]) -> [V; 3] {
    [sum[0].plus(l, p[0]), sum[1].plus(l, p[1]), sum[2].plus(l, p[2])]
}

/// The update so far, plus `sum / deg_i`.
#[inline(always)]
pub(super) fn corrected<V: Lanes>(at: impl Access<V>, geometry: impl Geometry<V>, sum: [V; 3]) -> [V; 3] {
    add_share(at.kept(private::UPDATE), geometry.node(node::INVERSE_DEGREE), sum)
}
