//! A substep's outcome over many chunks.

use crate::mesh::Numbering;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use swe_kernels::Outcome;

/// Nodes are the input's.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Verdict {
    pub rate: f64,
    pub fastest_node: usize,
    pub non_finite_node: Option<usize>,
    pub undershoot: f64,
    pub updated: usize,
    /// A culvert or a pump that wanted more water than was there.
    pub starved: Option<usize>,
}

impl Verdict {
    pub fn of(outcome: Outcome, numbering: &Numbering) -> Self {
        Self {
            rate: outcome.rate.min(f64::MAX),
            fastest_node: if outcome.rate > 0.0 { numbering.id(outcome.fastest_node) } else { 0 },
            non_finite_node: outcome.non_finite_node.map(|node| numbering.id(node)),
            undershoot: outcome.undershoot.min(f64::MAX),
            updated: outcome.updated,
            starved: None,
        }
    }

    /// The order does not matter.
    pub fn merged(self, other: Self) -> Self {
        let rank = |verdict: Self| (verdict.rate, Reverse(verdict.fastest_node));
        Self {
            non_finite_node: self.non_finite_node.into_iter().chain(other.non_finite_node).min(),
            undershoot: self.undershoot.max(other.undershoot),
            updated: self.updated + other.updated,
            starved: self.starved.into_iter().chain(other.starved).min(),
            ..if rank(other) > rank(self) { other } else { self }
        }
    }

    pub fn fails(&self, safe_rate: f64) -> bool {
        self.rate > safe_rate || self.non_finite_node.is_some() || self.starved.is_some()
    }
}
