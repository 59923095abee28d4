//! Shares a `discharge` boundary's total among its nodes, which may lie in many chunks.

use super::ledger::Volume;
use serde::{Deserialize, Serialize};
use swe_kernels::GRAVITY;

/// Keeps the lowest nodes' shares positive when nothing flows.
const LEAST_DEPTH: f64 = 1e-6;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct InletNode {
    pub id: usize,
    pub length: f64,
    pub bed: f64,
    /// The rate of the step's limit, per root of the volume added.
    pub stiffness: f64,
}

/// Sums over a boundary's nodes of length times depth, and of that times the level.
pub type Wetness = [Volume; 2];

/// A node's share is that of critical flow under one level.
#[derive(Clone, Copy, Default)]
pub struct Shares {
    level: f64,
    total: f64,
}

fn weight(node: &InletNode, level: f64) -> f64 {
    let depth = (level - node.bed).max(0.0);
    node.length * depth * depth.sqrt()
}

impl Shares {
    /// The level is the mean one on the boundary, or the critical one if that is higher.
    pub fn new(nodes: &[InletNode], [area, moment]: Wetness, discharge: f64) -> Self {
        let at = |level: f64| Self { level, total: nodes.iter().map(|node| weight(node, level)).sum() };
        let lowest = nodes.iter().fold(f64::INFINITY, |lowest, node| lowest.min(node.bed)) + LEAST_DEPTH;
        let mut low = if area.get() > 1e-9 { lowest.max(moment.get() / area.get()) } else { lowest };
        let (mean, needed) = (at(low), discharge / GRAVITY.sqrt());
        if nodes.is_empty() || mean.total >= needed {
            return mean;
        }
        let mut range = 1e-3;
        while at(low + range).total < needed {
            range *= 4.0;
        }
        for _ in 0..16 {
            range *= 0.5;
            low += if at(low + range).total < needed { range } else { 0.0 };
        }
        at(low + range)
    }

    pub fn of(&self, node: &InletNode) -> f64 {
        weight(node, self.level) / self.total
    }
}
