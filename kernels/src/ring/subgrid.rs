//! The fields of the subgrid method. A node also holds those of its eastern and its southern edge.

pub(crate) mod shared {
    crate::ring::fields! { Shared from 0;
        /// `h`, the volume over a cell's area.
        DEPTH,
        /// `y`, the level above the lowest pixel, and `S = dy/dh`.
        HEIGHT,
        STEEPNESS,
        /// `y + e`, whose slope drives the flow.
        DRIVING_HEIGHT,
        /// `|v|`
        SPEED,
        /// `u`, `H` and `q = H u`, before the step.
        VELOCITY[2],
        AREA[2],
        DISCHARGE[2],
        /// The discharge that last moved the water.
        LAST_FLUX[2],
        /// `u` after the step.
        NEW_VELOCITY[2],
        /// `H` times that.
        FLUX[2],
        /// Of its outflow, what the node can give.
        SHARE,
    }
}
