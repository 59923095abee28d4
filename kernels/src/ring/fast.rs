//! The fields of the fast method.

use super::Field;

pub(crate) mod shared {
    pub(crate) use crate::ring::common::shared::*;

    crate::ring::fields! { from crate::ring::common::shared::COUNT;
        /// `R⁺`, `R⁻`
        SHARES[2],
        only on a lattice:
        /// There a load is cheaper than two products.
        SPEED_SQUARED,
    }
}

pub(crate) mod private {
    pub(crate) use crate::ring::common::private::UPDATE;

    crate::ring::fields! { from crate::ring::common::private::COUNT;
        /// Of the node and its neighbours.
        LEAST_DEPTH,
        MOST_DEPTH,
        MOST_SPEED,
        /// `1/h`, `|q|` and `½√(gh)` of the low-order update.
        INVERSE_DEPTH,
        DISCHARGE,
        HALF_CELERITY,
        /// `δp`, unless the block is uniform.
        SQUARE_CHANGE,
    }
}

pub(crate) mod edge {
    crate::ring::fields! { from 0;
        VISCOSITY,
        /// `H` at both ends.
        DEPTHS[2],
        MOST_CLIMBING,
        /// The sign that turns a flux into the first end into one uphill.
        UPWARDS,
        SILL,
        /// Of the low-order flux, and of the correction.
        FORCES_AT_FIRST[2],
        /// The low-order flux's.
        MASS,
        only on a lattice:
        MOMENTUM[2],
        ALONG_AT_SECOND,
        FORCES_AT_SECOND[2],
    }
}

pub(crate) mod correction {
    crate::ring::fields! { from 0;
        MASS,
        MOMENTUM[2],
        only on a lattice:
        ALONG_AT_SECOND,
    }
}

/// Where a flux is kept: what the edge's first end gains, and the one component in which its second end's loss differs.
#[derive(Clone, Copy)]
pub(crate) struct FluxFields {
    pub mass: Field,
    pub momentum: [Field; 2],
    pub along_at_second: Field,
}

pub(crate) const LOW_ORDER_FLUX: FluxFields =
    FluxFields { mass: edge::MASS, momentum: edge::MOMENTUM, along_at_second: edge::ALONG_AT_SECOND };
pub(crate) const CORRECTION: FluxFields =
    FluxFields { mass: correction::MASS, momentum: correction::MOMENTUM, along_at_second: correction::ALONG_AT_SECOND };
