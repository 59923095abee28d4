//! The level of the water on some nodes, which may lie in many chunks.

use crate::solver::state::ledger::Volume;
use crate::storage::Storage;
use serde::{Deserialize, Serialize};

/// Less than this many cubic metres is no water to go by.
pub const NEGLIGIBLE: f64 = 1e-9;

/// Weighted by depth, so that a film on a bank counts for nothing. In fixed point, so that order does not matter.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Pool {
    volume: Volume,
    volume_times_level: Volume,
    /// What lies above a conduit's invert.
    pub available: Volume,
    /// Of a mouth: the pixels that stand above its nodes' levels.
    pub dry_area: Volume,
}

impl Pool {
    pub fn add(&mut self, area: f64, storage: &Storage, h: f64) {
        if h > 0.0 {
            self.volume.add(area * h);
            self.volume_times_level.add(area * h * storage.level(h));
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.volume.merge(other.volume);
        self.volume_times_level.merge(other.volume_times_level);
        self.available.merge(other.available);
        self.dry_area.merge(other.dry_area);
    }

    pub fn level(&self) -> Option<f64> {
        (self.volume.get() > NEGLIGIBLE).then(|| self.volume_times_level.get() / self.volume.get())
    }
}
