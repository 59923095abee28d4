//! What the passes of the fast method hand on. `RingFields::of` has the counts.

use crate::access::Access;
use crate::lanes::Lanes;
use crate::physics::dot;

/// Neighbours read four successive fields at a time, so some of these have two in common.
pub(super) mod shared {
    /// `h`, `δh`, `v_x`, `v_y`
    pub const STATE: usize = 0;
    /// `v_x`, `v_y`, `FLUX_YY`, `HALF_ALPHA`
    pub const VELOCITY: usize = 2;
    /// The weighted `q_y v_y`, plus `½g δp`
    pub const FLUX_YY: usize = 4;
    pub const HALF_ALPHA: usize = 5;
    /// The weighted `q_x`, `q_y`, `q_x v_x` plus `½g δp`, `q_x v_y`
    pub const FLUX: usize = 6;
    /// `R⁺`, `R⁻`, as the last of four fields.
    pub const SHARES: usize = 10;
    /// Only on a lattice, where a load is cheaper than two products.
    pub const SPEED_SQUARED: usize = 12;
}

pub(super) mod private {
    use crate::passes::finish;

    /// Three components of the update so far.
    pub const UPDATE: usize = finish::UPDATE;
    /// The least and greatest depth, and the greatest speed, of the node and its neighbours.
    pub const EXTREMES: usize = finish::FIRST_FREE_FIELD;
    /// `1/h`, `|q|` and `½√(gh)` of the low-order update.
    pub const ROOTS: usize = EXTREMES + 3;
    /// `δp`, unless the block is uniform.
    pub const SQUARE_CHANGE: usize = ROOTS + 3;
}

/// A graph has no room for the other end's values.
pub(super) mod edge {
    pub const VISCOSITY: usize = 0;
    /// `H` at both ends.
    pub const DEPTHS: usize = 1;
    /// The most that may climb, the sign that turns a flux into the first end into one uphill, and the sill's share.
    pub const CLIMB: usize = 3;
    /// Of the low-order flux and of the correction, at the first end and then at the second.
    pub const FORCES: usize = 6;
    /// On a graph, only its mass.
    pub const LOW_ORDER_FLUX: [usize; 2] = [8, 10];
}

/// A node's depth, `δh`, velocity and squared speed.
#[derive(Clone, Copy)]
pub(super) struct Water<V> {
    pub h: V,
    pub depth_change: V,
    pub v: [V; 2],
    pub speed_squared: V,
}

pub(super) trait FastAccess<V: Lanes>: Access<V> {
    const LOW_ORDER_FLUX: usize = edge::LOW_ORDER_FLUX[Self::SHARES_EDGES as usize];

    /// Of the neighbour in a slot, or else of the node.
    #[inline(always)]
    fn record(self, slot: Option<usize>, field: usize) -> [V; 4] {
        match slot {
            Some(slot) => self.across(slot, field),
            None => self.own(field),
        }
    }

    #[inline(always)]
    fn water(self, slot: Option<usize>) -> Water<V> {
        let [h, depth_change, x, y] = self.record(slot, shared::STATE);
        let speed_squared =
            if Self::SHARES_EDGES { self.record(slot, shared::SPEED_SQUARED)[0] } else { dot([x, y], [x, y]) };
        Water { h, depth_change, v: [x, y], speed_squared }
    }

    #[inline(always)]
    fn shares(self, slot: Option<usize>) -> [V; 2] {
        let [_, _, gain, loss] = self.record(slot, shared::SHARES - 2);
        [gain, loss]
    }
}

impl<V: Lanes, A: Access<V>> FastAccess<V> for A {}
