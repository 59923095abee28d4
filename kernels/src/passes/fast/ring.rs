//! What the passes of the fast method hand on. `RingFields::of` has the counts.

/// Neighbours read four successive fields at a time.
pub(super) mod shared {
    /// `h`, `v_x`, `v_y`, `|v|²`
    pub const STATE: usize = 0;
    /// The weighted `q_x`, `q_y`, `q_x v_x`, `q_x v_y`
    pub const FLUX: usize = 4;
    /// The weighted `q_y v_y`, `δh`, `δp`, and then `HALF_ALPHA`
    pub const HISTORY: usize = 8;
    pub const HALF_ALPHA: usize = 11;
    /// `R⁺`, `R⁻`, and two spare fields
    pub const SHARES: usize = 12;
}

pub(super) mod private {
    /// Three components of the low-order update.
    pub const UPDATE: usize = 0;
    /// The least and greatest depth, and the greatest squared speed, of the node and its neighbours.
    pub const EXTREMES: usize = 3;
}

/// A graph keeps only the first of these.
pub(super) mod edge {
    pub const LOW_ORDER_FLUX: usize = 0;
    pub const VISCOSITY: usize = 4;
}
