//! The fields of the paper's method.

pub(crate) mod shared {
    pub(crate) use crate::ring::common::shared::*;

    crate::ring::fields! { Shared from crate::ring::common::shared::COUNT;
        /// Only on a graph, where it spares a gather.
        VELOCITY_AGAIN[2],
        /// The weighted `q_y v_y`.
        FLUX_YY,
        HALF_ALPHA,
        /// The weighted discharge.
        FLUX_X,
        FLUX_Y,
        /// The weighted `q_x v_x`.
        FLUX_XX,
        /// The weighted `q_x v_y`.
        FLUX_XY,
        /// `h^k − h` of the earlier stages.
        HISTORY[4],
        /// `FH_i / m_i`
        RATE[3],
    }
}

/// What the high-order flux reads of a node beside its other central fluxes.
pub(crate) const fn sensors(is_lattice: bool) -> [super::Field<super::Shared>; 4] {
    let [v_x, v_y] = if is_lattice { [shared::V_X, shared::V_Y] } else { shared::VELOCITY_AGAIN };
    [v_x, v_y, shared::FLUX_YY, shared::HALF_ALPHA]
}

pub(crate) mod private {
    pub(crate) use crate::ring::common::private::{BOUNDS, UPDATE};

    crate::ring::fields! { Private from crate::ring::common::private::COUNT;
        /// `Σ_j d_ij`
        VISCOSITY,
        /// `Σ_j (|v_j|² − |v_i|²)`
        CURVATURE,
        /// The greatest share of a correction that the first limiter pass held back.
        HELD_BACK,
        /// On a graph, until the rest of its group is known.
        FLUX_YY,
    }
}

/// "Here" is the end that evaluated the edge.
pub(crate) mod edge {
    crate::ring::fields! { OfEdge from 0;
        VISCOSITY,
        INFLOW,
        /// `Ū_ij`
        BAR[3],
        /// `H`, here and there.
        DEPTHS[2],
        PRESSURE_HERE,
        SLOPE_HERE,
        only on a lattice:
        PRESSURE_THERE,
        SLOPE_THERE,
    }
}

pub(crate) mod correction {
    crate::ring::fields! { OfCorrection from 0;
        MASS,
        MOMENTUM_HERE[2],
        ROOM,
        SILL,
        only on a lattice:
        MOMENTUM_THERE[2],
    }
}
