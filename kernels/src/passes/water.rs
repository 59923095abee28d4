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

/// What an edge's high-order flux needs of one of its nodes.
#[derive(Clone, Copy)]
pub(super) struct End<V> {
    pub v: [V; 2],
    pub half_alpha: V,
    /// The central fluxes of depth and of the two components of momentum.
    pub fluxes: [[V; 2]; 3],
}

impl<V: Lanes> End<V> {
    #[inline(always)]
    pub fn of(at: impl Access<V>, slot: Option<usize>) -> Self {
        let [x, y, yy, half_alpha] = at.shared(slot, [V_X, V_Y, FLUX_YY, HALF_ALPHA]);
        let [q_x, q_y, xx, xy] = at.shared(slot, [FLUX_X, FLUX_Y, FLUX_XX, FLUX_XY]);
        Self { v: [x, y], half_alpha, fluxes: [[q_x, q_y], [xx, xy], [xy, yy]] }
    }
}

/// Shows a node to its neighbours. `fluxes` are the weighted `h (v_x, v_y, v_x², v_x v_y, v_y²)`.
#[inline(always)]
pub(super) fn show<V: Lanes>(at: impl Access<V>, h: V, depth_change: V, v: [V; 2], fluxes: [V; 5]) {
    let [q_x, q_y, xx, xy, yy] = fluxes;
    at.share([DEPTH, DEPTH_CHANGE, V_X, V_Y], [h, depth_change, v[0], v[1]]);
    at.share([FLUX_YY], [yy]);
    at.share([FLUX_X, FLUX_Y, FLUX_XX, FLUX_XY], [q_x, q_y, xx, xy]);
}

#[inline(always)]
pub(super) fn show_dry<V: Lanes>(at: impl Access<V>) {
    let zeros = [V::of(at.simd(), 0.0); 4];
    at.share([DEPTH, DEPTH_CHANGE, V_X, V_Y], zeros);
    at.share([V_X, V_Y, FLUX_YY, HALF_ALPHA], zeros);
    at.share([FLUX_X, FLUX_Y, FLUX_XX, FLUX_XY], zeros);
}
