//! What is known of a node before its edges are: its velocity and history, then α and its neighbours' extremes.

use super::ring::{private, shared};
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
        at.share(shared::STATE, [h, v[0], v[1], dot(v, v)]);
        at.share(shared::FLUX, [q_x, q_y, xx, xy]);
        at.share(shared::HISTORY, [yy, depth_change, square_change]);
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        for field in [shared::STATE, shared::FLUX, shared::HISTORY] {
            at.share(field, [V::of(at.simd(), 0.0); 4]);
        }
    }
}

pub(super) struct Indicator;

impl Pass for Indicator {
    const NAME: &str = "indicator";
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let [h, v_x, v_y, speed_squared] = at.own(shared::STATE);
        let viscosity = geometry.node(node::PERIMETER) * speed_squared.plus(h.constant(GRAVITY), h).sqrt();
        let (mut least, mut most, mut fastest, mut surroundings) = (h, h, speed_squared, Surroundings::none(at.simd()));
        for_slots!(G, geometry, |slot| {
            let [h_j, x_j, y_j, speed_squared_j] = at.across(slot, shared::STATE);
            surroundings.add(geometry, slot, (h_j, [x_j, y_j], speed_squared_j));
            (least, most) = (least.min(geometry.or_own(slot, h_j, h)), most.max(geometry.or_own(slot, h_j, h)));
            fastest = fastest.max(geometry.or_own(slot, speed_squared_j, speed_squared));
        });
        at.keep(private::EXTREMES, [least, most, fastest]);
        let half_alpha = surroundings.half_alpha(geometry, (h, [v_x, v_y], speed_squared), viscosity, input);
        at.share(shared::HALF_ALPHA, [half_alpha]);
    }
}
