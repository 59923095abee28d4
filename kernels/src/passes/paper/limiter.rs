//! Two passes of convex limiting. Each node limits its own side of an edge; the edge then takes
//! the smaller of the two shares.
//!
//! ```text
//! l_ij = the largest l ≤ 1 for which U_i + l P_ij and U_j + l P_ji keep h_min ≤ h ≤ h_max and |q|² ≤ h² V²
//! U_i ← U_i + Σ_j l_ij P_ij / deg_i        P_ij ← (1 − l_ij) P_ij
//! ```

use super::handover::PaperAccess;
use super::high_order::complete_correction;
use super::low_order::square_change;
use super::room::Room;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::{Input, Output, Pass, boundary};
use crate::ring::paper::{private, shared};
use crate::table::node;

/// The slots that need limiting, listed without a branch for each.
struct Pending {
    slots: [u8; Self::CAPACITY],
    len: usize,
}

impl Pending {
    const CAPACITY: usize = 32;
    const NONE: Self = Self { slots: [0; Self::CAPACITY], len: 0 };

    #[inline(always)]
    fn push_if(&mut self, slot: usize, is_needed: bool) {
        self.slots[self.len % Self::CAPACITY] = slot as u8;
        self.len += usize::from(is_needed);
    }

    /// If the list has overflowed, this gives all slots, which is only slower.
    #[inline(always)]
    fn slots(&self, all: usize) -> impl Iterator<Item = usize> {
        let has_overflowed = all > Self::CAPACITY;
        (0..if has_overflowed { all } else { self.len })
            .map(move |index| if has_overflowed { index } else { self.slots[index % Self::CAPACITY].into() })
    }
}

/// Finds the first `l_ij`.
pub(super) struct FirstLimit;

impl Pass for FirstLimit {
    named!("first_limit");
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let bounds = at.kept(private::BOUNDS);
        let rate = at.own(shared::RATE);
        let room = Room::new(at.kept(private::UPDATE), bounds, scale(geometry, input));
        let zero = V::of(at.simd(), 0.0);
        let mut least = zero;
        let mut most = zero;
        let one = zero.constant(1.0);
        let mut excess = zero.when(zero.less(bounds[1]), geometry.node(node::DEGREE));
        let unbalanced = boundary::unbalanced_pressure(geometry, square_change(at, input));
        for_slots!(G, geometry, |slot| {
            let mut p = if A::SHARES_EDGES {
                at.correction(slot)
            } else {
                complete_correction(at, geometry, slot, rate, input)
            };
            if let Some(pressure) = unbalanced {
                [p[1], p[2]] = geometry.push(slot, [p[1], p[2]], -pressure);
                at.set_own_momentum(slot, [p[1], p[2]]);
            }
            least = least.min(p[0]);
            most = most.max(p[0]);
            excess = excess.max(room.speed_excess(p));
        });
        for_slots!(G, geometry, |slot| {
            at.set_limiter(0, slot, one);
        });
        if excess.max(room.depth_excess(least, most)).any_positive() {
            let mut pending = Pending::NONE;
            let waterless = zero.when(zero.less(bounds[1]), geometry.node(node::DEGREE));
            for_slots!(G, geometry, |slot| {
                let p = at.correction(slot);
                pending.push_if(
                    slot,
                    waterless.max(room.speed_excess(p)).max(room.depth_excess(p[0], p[0])).any_positive(),
                );
            });
            for slot in pending.slots(geometry.slots()) {
                at.set_limiter(0, slot, room.limit(at.correction(slot)));
            }
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, slots: usize) {
        refuse_all(at, 0, slots);
    }
}

/// Applies the first `l_ij`, and finds the share of the rest that the node can take.
pub(super) struct SecondLimit;

impl Pass for SecondLimit {
    named!("second_limit");
    const LAYER: u8 = 1;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let one = V::of(at.simd(), 1.0);
        let mut least = one;
        let mut sum = [one.constant(0.0); 3];
        for_slots!(G, geometry, |slot| {
            let l = first_share(at, geometry, slot);
            if !A::SHARES_EDGES {
                // Spares a second gather. The other node finds the same minimum from either value.
                at.set_limiter(0, slot, l);
            }
            least = least.min(l);
            sum = add_share(sum, l, at.correction(slot));
        });
        let update = corrected(at, geometry, input, sum);
        at.keep([private::HELD_BACK], [one - least]);
        at.keep(private::UPDATE, update);
        if !V::any(least.less(one)) {
            return;
        }
        let bounds = at.kept(private::BOUNDS);
        let scale = scale(geometry, input);
        let mut pending = Pending::NONE;
        for_slots!(G, geometry, |slot| {
            let rest = one - if A::SHARES_EDGES { first_share(at, geometry, slot) } else { at.limiter(0, slot) };
            at.set_limiter(1, slot, rest);
            pending.push_if(slot, rest.any_positive());
        });
        for slot in pending.slots(geometry.slots()) {
            let rest = at.limiter(1, slot);
            at.set_limiter(1, slot, rest * Room::new(update, bounds, rest * scale).share(at.correction(slot)));
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, slots: usize) {
        refuse_all(at, 1, slots);
    }
}

/// Applies the second `l_ij`.
pub(super) struct Correct;

impl Pass for Correct {
    named!("correct");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        if was_limited(at) {
            let mut sum = [V::of(at.simd(), 0.0); 3];
            for_slots!(G, geometry, |slot| {
                sum = add_share(sum, second_share(at, slot), at.correction(slot));
            });
            at.keep(private::UPDATE, corrected(at, geometry, input, sum));
        }
    }
}

#[inline(always)]
fn refuse_all<V: Lanes>(at: impl Access<V>, pass: usize, slots: usize) {
    for slot in 0..slots {
        at.set_limiter(pass, slot, V::of(at.simd(), 0.0));
    }
}

#[inline(always)]
pub(super) fn first_share<V: Lanes>(at: impl Access<V>, geometry: impl Geometry<V>, slot: usize) -> V {
    let l = at.limiter(0, slot).min(at.limiter_across(0, slot));
    geometry.if_linked(slot, l, l.constant(1.0))
}

/// Whether the block has second shares at all.
#[inline(always)]
pub(super) fn was_limited<V: Lanes>(at: impl Access<V>) -> bool {
    at.kept([private::HELD_BACK])[0].any_positive()
}

/// The neighbour's value is stale if its block was not limited, but then this one is zero.
#[inline(always)]
pub(super) fn second_share<V: Lanes>(at: impl Access<V>, slot: usize) -> V {
    let own = at.limiter(1, slot);
    let zero = V::of(at.simd(), 0.0);
    own.min(at.limiter_across(1, slot)).when(zero.less(own), zero)
}

#[inline(always)]
fn add_share<V: Lanes>(sum: [V; 3], l: V, p: [V; 3]) -> [V; 3] {
    [sum[0].plus(l, p[0]), sum[1].plus(l, p[1]), sum[2].plus(l, p[2])]
}

/// From a correction to `P_ij`.
#[inline(always)]
fn scale<V: Lanes>(geometry: impl Geometry<V>, input: &Input<V>) -> V {
    input.antidiffusion * geometry.node(node::INVERSE_MASS) * geometry.node(node::DEGREE)
}

/// The update so far, plus `τ sum / m_i`.
#[inline(always)]
fn corrected<V: Lanes>(at: impl Access<V>, geometry: impl Geometry<V>, input: &Input<V>, sum: [V; 3]) -> [V; 3] {
    add_share(at.kept(private::UPDATE), input.antidiffusion * geometry.node(node::INVERSE_MASS), sum)
}
