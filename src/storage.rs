//! The one conversion between a node's depth and its level.

use serde::{Deserialize, Serialize};

/// How the water that a node holds stands on its ground. Depth is volume over area, and today the ground is flat.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Storage {
    bed: f64,
}

impl Storage {
    pub fn flat(bed: f64) -> Self {
        Self { bed }
    }

    /// The level of a dry node.
    pub fn bed(self) -> f64 {
        self.bed
    }

    pub fn level(self, depth: f64) -> f64 {
        self.bed + depth
    }

    /// The difference of the levels at two depths, without the round-off of the bed.
    pub fn rise(self, from: f64, to: f64) -> f64 {
        to - from
    }

    /// The inverse of [`Self::level`]. It is negative below the bed, and keeps a NaN.
    pub fn depth(self, level: f64) -> f64 {
        level - self.bed
    }
}
