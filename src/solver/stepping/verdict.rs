//! A substep's outcome over many chunks.

use crate::mesh::Numbering;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use swe_kernels::{Bound, Outcome};

/// A node that is beyond one of the limiter's bounds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct BrokenBound {
    /// As `Bound` ranks them.
    bound: u8,
    pub node: usize,
    excess: f64,
}

impl BrokenBound {
    pub fn in_words(&self) -> String {
        let excess = self.excess;
        match self.bound {
            bound if bound == Bound::Positivity as u8 => format!("the depth fell {excess:.2e} m below zero"),
            bound if bound == Bound::LeastDepth as u8 => format!("the depth fell {excess:.2e} m below its bound"),
            bound if bound == Bound::GreatestDepth as u8 => format!("the depth rose {excess:.2e} m above its bound"),
            _ => format!("the discharge was {excess:.2e} m2/s above the bound on speed"),
        }
    }

    fn worse(self, other: Self) -> Self {
        let rank = |broken: Self| (Reverse(broken.bound), broken.excess, Reverse(broken.node));
        if rank(other) > rank(self) { other } else { self }
    }
}

/// Nodes are the input's.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Verdict {
    pub rate: f64,
    pub fastest_node: usize,
    pub non_finite_node: Option<usize>,
    pub undershoot: f64,
    pub broken_bound: Option<BrokenBound>,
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
            broken_bound: outcome.violation.map(|found| BrokenBound {
                bound: found.bound as u8,
                node: numbering.id(found.node),
                excess: found.excess.min(f64::MAX),
            }),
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
            broken_bound: self.broken_bound.into_iter().chain(other.broken_bound).reduce(BrokenBound::worse),
            updated: self.updated + other.updated,
            starved: self.starved.into_iter().chain(other.starved).min(),
            ..if rank(other) > rank(self) { other } else { self }
        }
    }

    pub fn fails(&self, safe_rate: f64) -> bool {
        self.rate > safe_rate || self.non_finite_node.is_some() || self.starved.is_some()
    }
}
