//! Velocities, and the stages' central fluxes.

use super::ring::shared;
use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::passes::stages::{Combined, combine};
use crate::passes::{Input, Output, Pass};

pub(super) struct Nodes;

impl Pass for Nodes {
    const NAME: &str = "nodes";
    const RING: u8 = 4;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let Combined { h, v, advection: [q_x, q_y, xx, xy, yy], changes, depth_change, .. } = combine(input, block);
        at.share(shared::STATE, [h, depth_change, v[0], v[1]]);
        at.share(shared::FLUX_YY, [yy]);
        at.share(shared::FLUX, [q_x, q_y, xx, xy]);
        if input.history > 0 {
            at.share(shared::HISTORY, changes);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        for field in [shared::STATE, shared::VELOCITY, shared::FLUX, shared::HISTORY] {
            at.share(field, [V::of(at.simd(), 0.0); 4]);
        }
    }
}
