//! What is known of a node before its edges are: its velocity and history, then α and its neighbours' extremes.
//!
//! ```text
//! v = 2hq / (h² + max(h, h_dry)²)        δh = Σ_k w_k (h^k − h)        δp = Σ_k w_k ((h^k)² − h²)
//! flux = Σ_k w_k [h v (1, v)]^k + (0, ½g δp I)
//! ```

use super::waves::{find_waves, water};
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::indicator::Surroundings;
use crate::passes::stages::{Combined, combine};
use crate::passes::water::{Water, show, show_dry};
use crate::passes::{Input, Output, Pass};
use crate::physics::{GRAVITY, dot};
use crate::ring::fast::{private, shared};
use crate::table::node;

pub(super) struct Nodes;

impl Pass for Nodes {
    const NAME: &str = "nodes";
    const LAYER: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let Combined { h, v, advection: [q_x, q_y, xx, xy, yy], depth_change, square_change, .. } =
            combine(input, block);
        let half_g = h.constant(0.5 * GRAVITY);
        show(at, h, depth_change, v, [q_x, q_y, xx.plus(half_g, square_change), xy, yy.plus(half_g, square_change)]);
        if A::SHARES_EDGES {
            at.share([shared::SPEED_SQUARED], [dot(v, v)]);
        }
        if !G::UNIFORM {
            at.keep([private::SQUARE_CHANGE], [square_change]);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        show_dry(at);
        if A::SHARES_EDGES {
            at.share([shared::SPEED_SQUARED], [V::of(at.simd(), 0.0)]);
        }
    }
}

/// α as `passes/indicator.rs` has it, with `Σ_j |c_ij| √(g h_i + |v_i|²)` for `Σ_j d_ij`.
pub(super) struct Indicator;

impl Pass for Indicator {
    const NAME: &str = "indicator";
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let own = water(at, None);
        let Water { h, speed_squared, .. } = own;
        let viscosity = geometry.node(node::PERIMETER) * speed_squared.plus(h.constant(GRAVITY), h).sqrt();
        let (mut least, mut most, mut fastest, mut surroundings) = (h, h, speed_squared, Surroundings::none(at.simd()));
        for_slots!(G, geometry, |slot| {
            let other = water(at, Some(slot));
            let Water { h: h_j, speed_squared: speed_squared_j, .. } = other;
            if !A::SHARES_EDGES {
                find_waves(at, geometry, slot, own, other);
            }
            surroundings.add(geometry, slot, other);
            (least, most) = (least.min(geometry.or_own(slot, h_j, h)), most.max(geometry.or_own(slot, h_j, h)));
            fastest = fastest.max(geometry.or_own(slot, speed_squared_j, speed_squared));
        });
        at.keep([private::LEAST_DEPTH, private::MOST_DEPTH, private::MOST_SPEED], [least, most, fastest.sqrt()]);
        let half_alpha = surroundings.half_alpha(geometry, own, viscosity, input);
        at.share([shared::HALF_ALPHA], [half_alpha]);
    }
}
