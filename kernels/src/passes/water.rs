//! What both methods read of a node and its neighbours.

use crate::access::Access;
use crate::lanes::Lanes;
use crate::physics::dot;
use crate::ring::common::shared::*;

#[derive(Clone, Copy)]
pub(super) struct Water<V> {
    pub h: V,
    /// `δh`
    pub depth_change: V,
    pub v: [V; 2],
    pub speed_squared: V,
}

impl<V: Lanes> Water<V> {
    /// Of the neighbour in a slot, or else of the node.
    #[inline(always)]
    pub fn of(at: impl Access<V>, slot: Option<usize>) -> Self {
        let [h, depth_change, x, y] = at.shared(slot, [DEPTH, DEPTH_CHANGE, V_X, V_Y]);
        Self { h, depth_change, v: [x, y], speed_squared: dot([x, y], [x, y]) }
    }
}

/// Shows a node's water to its neighbours.
#[inline(always)]
pub(super) fn show<V: Lanes>(at: impl Access<V>, h: V, depth_change: V, v: [V; 2]) {
    at.share([DEPTH, DEPTH_CHANGE, V_X, V_Y], [h, depth_change, v[0], v[1]]);
}

#[inline(always)]
pub(super) fn show_dry<V: Lanes>(at: impl Access<V>) {
    at.share([DEPTH, DEPTH_CHANGE, V_X, V_Y], [V::of(at.simd(), 0.0); 4]);
}
