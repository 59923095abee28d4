//! The fields that both methods start with. "Weighted" means summed over the stages with their weights.

/// A graph loads four successive ones at a time, so those that are read together stand together.
pub(crate) mod shared {
    crate::ring::fields! { from 0;
        DEPTH,
        /// `δh`, the weighted `h^k − h`
        DEPTH_CHANGE,
        V_X,
        V_Y,
        /// The weighted `q_y v_y`. The fast method adds `½g δp`.
        FLUX_YY,
        HALF_ALPHA,
        /// The weighted discharge.
        FLUX_X,
        FLUX_Y,
        /// The weighted `q_x v_x`. The fast method adds `½g δp`.
        FLUX_XX,
        /// The weighted `q_x v_y`.
        FLUX_XY,
    }
}

pub(crate) mod private {
    crate::ring::fields! { from 0;
        /// `h`, `q_x` and `q_y` of the update so far.
        UPDATE[3],
        FRICTION_LOAD,
    }
}
