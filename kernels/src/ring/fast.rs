//! The fields of the fast method.

use super::{Field, OfCorrection, OfEdge, Shared};

pub(crate) mod shared {
    pub(crate) use crate::ring::common::shared::{V_X, V_Y};

    crate::ring::fields! { Shared from crate::ring::common::shared::COUNT;
        /// `q̄`, the weighted discharge.
        MEAN_DISCHARGE[2],
        /// `½ v̄`, half of the weighted velocity.
        HALF_MEAN_VELOCITY[2],
        HALF_ALPHA,
        QUARTER_BETA,
        /// `½g δp`
        PRESSURE_CHANGE,
        /// Fills the group.
        _PADDING,
        /// `R⁺`, `R⁻`
        SHARES[2],
        only on a lattice:
        /// There a load is cheaper than two products.
        SPEED_SQUARED,
    }
}

pub(crate) mod private {
    pub(crate) use crate::ring::common::private::{BOUNDS, UPDATE};

    crate::ring::fields! { Private from crate::ring::common::private::COUNT;
        /// The least and the greatest depth, and the greatest speed, of the node and its neighbours.
        EXTREMES[3],
        /// `1/h`, `|q|` and `½√(gh)` of the low-order update.
        INVERSE_DEPTH,
        DISCHARGE,
        HALF_CELERITY,
        /// The greatest share of its corrections under which the node does not ring.
        STABLE_SHARE,
        /// `δp`, on a graph.
        SQUARE_CHANGE,
    }
}

pub(crate) mod edge {
    crate::ring::fields! { OfEdge from 0;
        VISCOSITY,
        /// `H` at both ends.
        DEPTHS[2],
        MOST_CLIMBING,
        UPWARDS,
        /// The share of the correction that counts: first as the sill leaves it, and then as the cap does too.
        SILL,
        /// Of the low-order flux, and of the correction.
        FORCES_AT_FIRST[2],
        /// The low-order flux's.
        MASS,
        /// On a graph, the neighbour's velocity instead, which spares a gather.
        MOMENTUM[2],
        only on a lattice:
        ALONG_AT_SECOND,
        FORCES_AT_SECOND[2],
    }
}

pub(crate) mod correction {
    crate::ring::fields! { OfCorrection from 0;
        MASS,
        MOMENTUM[2],
        only on a lattice:
        ALONG_AT_SECOND,
    }
}

/// Where a flux is kept: what the edge's first end gains, and the one component in which its second end's loss differs.
#[derive(Clone, Copy)]
pub(crate) struct FluxFields<Kind> {
    pub mass: Field<Kind>,
    pub momentum: [Field<Kind>; 2],
    pub along_at_second: Field<Kind>,
}

pub(crate) const MEANS: [Field<Shared>; 4] = [
    shared::MEAN_DISCHARGE[0],
    shared::MEAN_DISCHARGE[1],
    shared::HALF_MEAN_VELOCITY[0],
    shared::HALF_MEAN_VELOCITY[1],
];
pub(crate) const SENSORS: [Field<Shared>; 3] = [shared::HALF_ALPHA, shared::QUARTER_BETA, shared::PRESSURE_CHANGE];
/// Only on a graph, which keeps no low-order flux.
pub(crate) const NEIGHBOUR_VELOCITY: [Field<OfEdge>; 2] = edge::MOMENTUM;
pub(crate) const LOW_ORDER_FLUX: FluxFields<OfEdge> =
    FluxFields { mass: edge::MASS, momentum: edge::MOMENTUM, along_at_second: edge::ALONG_AT_SECOND };
pub(crate) const CORRECTION: FluxFields<OfCorrection> =
    FluxFields { mass: correction::MASS, momentum: correction::MOMENTUM, along_at_second: correction::ALONG_AT_SECOND };
