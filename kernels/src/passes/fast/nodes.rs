//! What is known of a node before its edges are: its velocity and history, then α and its neighbours' extremes.

use super::ring::{FastAccess, Water, private, shared};
use super::waves::find_waves;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots, node};
use crate::lanes::Lanes;
use crate::passes::indicator::Surroundings;
use crate::passes::stages::{Combined, combine};
use crate::passes::{Input, Output, Pass};
use crate::physics::{GRAVITY, dot};

pub(super) struct Nodes;

impl Pass for Nodes {
    const NAME: &str = "nodes";
    const RING: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let Combined { h, v, advection: [q_x, q_y, xx, xy, yy], depth_change, square_change, .. } =
            combine(input, block);
        let half_g = h.constant(0.5 * GRAVITY);
        at.share(shared::STATE, [h, depth_change, v[0], v[1]]);
        at.share(shared::FLUX_YY, [yy.plus(half_g, square_change)]);
        at.share(shared::FLUX, [q_x, q_y, xx.plus(half_g, square_change), xy]);
        if A::SHARES_EDGES {
            at.share(shared::SPEED_SQUARED, [dot(v, v)]);
        }
        if !G::UNIFORM {
            at.keep(private::SQUARE_CHANGE, [square_change]);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        at.share(shared::STATE, [zero; 4]);
        at.share(shared::FLUX_YY, [zero; 2]);
        at.share(shared::FLUX, [zero; 4]);
        if A::SHARES_EDGES {
            at.share(shared::SPEED_SQUARED, [zero]);
        }
    }
}

pub(super) struct Indicator;

impl Pass for Indicator {
    const NAME: &str = "indicator";
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let own = at.water(None);
        let Water { h, v, speed_squared, .. } = own;
        let viscosity = geometry.node(node::PERIMETER) * speed_squared.plus(h.constant(GRAVITY), h).sqrt();
        let (mut least, mut most, mut fastest, mut surroundings) = (h, h, speed_squared, Surroundings::none(at.simd()));
        for_slots!(G, geometry, |slot| {
            let other = at.water(Some(slot));
            let Water { h: h_j, v: v_j, speed_squared: speed_squared_j, .. } = other;
            if !A::SHARES_EDGES {
                find_waves(at, geometry, slot, own, other);
            }
            surroundings.add(geometry, slot, (h_j, v_j, speed_squared_j));
            (least, most) = (least.min(geometry.or_own(slot, h_j, h)), most.max(geometry.or_own(slot, h_j, h)));
            fastest = fastest.max(geometry.or_own(slot, speed_squared_j, speed_squared));
        });
        at.keep(private::EXTREMES, [least, most, fastest.sqrt()]);
        let half_alpha = surroundings.half_alpha(geometry, (h, v, speed_squared), viscosity, input);
        at.share(shared::HALF_ALPHA, [half_alpha]);
    }
}
