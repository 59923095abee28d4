//! Velocities, and the stages' central fluxes.
//!
//! ```text
//! v = 2hq / (h² + max(h, h_dry)²)        δh = Σ_k w_k (h^k − h)        flux = Σ_k w_k [h v (1, v)]^k
//! ```

use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::passes::stages::{Combined, combine};
use crate::passes::water::{show, show_dry};
use crate::passes::{Input, Output, Pass};
use crate::ring::paper::{private, sensors, shared};

pub(super) struct Nodes;

impl Pass for Nodes {
    named!("nodes");
    const LAYER: u8 = 4;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let Combined { h, v, advection, changes, depth_change, .. } = combine(input, block);
        let [q_x, q_y, xx, xy, yy] = advection;
        show(at, h, depth_change, v);
        if A::SHARES_EDGES {
            at.share([shared::FLUX_YY], [yy]);
        } else {
            at.keep([private::FLUX_YY], [yy]);
        }
        at.share([shared::FLUX_X, shared::FLUX_Y, shared::FLUX_XX, shared::FLUX_XY], [q_x, q_y, xx, xy]);
        if input.history > 0 {
            at.share(shared::HISTORY, changes);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zeros = [V::of(at.simd(), 0.0); 4];
        show_dry(at);
        at.share(sensors(A::SHARES_EDGES), zeros);
        at.share([shared::FLUX_X, shared::FLUX_Y, shared::FLUX_XX, shared::FLUX_XY], zeros);
        at.share(shared::HISTORY, zeros);
    }
}
