//! The fields that both methods start with. "Weighted" means summed over the stages with their weights.

/// A graph reads and writes them in groups of four, so those that are used together stand together.
pub(crate) mod shared {
    crate::ring::fields! { Shared from 0;
        DEPTH,
        /// `δh`, the weighted `h^k − h`
        DEPTH_CHANGE,
        V_X,
        V_Y,
    }
}

pub(crate) mod private {
    crate::ring::fields! { Private from 0;
        /// `h`, `q_x` and `q_y` of the update so far.
        UPDATE[3],
        FRICTION_LOAD,
        /// `h_min`, `h_max`, `V²`
        BOUNDS[3],
    }
}
