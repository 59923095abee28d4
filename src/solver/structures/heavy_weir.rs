//! A levee's edge in the subgrid method. Nodes have no momentum there, so the flow over the crest has its own, like that on
//! any edge, and the weir law is its friction. Steady flow follows the law exactly.

use super::weir_law::{Bank, Weir};
use crate::mesh::{Barrier, ChunkMesh, Connectivity};
use crate::solver::chunk::fields::Water;
use crate::solver::chunk::staggering::HeldEdge;
use crate::solver::chunk::step::{Constants, Step};
use crate::storage::Storage;
use swe_kernels::GRAVITY;

/// In metres: the fall at which the law's resistance is taken when the levels are equal.
const LEAST_FALL: f64 = 1e-9;

pub struct HeavyWeir {
    pub storages: [Storage; 2],
    pub edge: HeldEdge,
    /// One if the left node holds the edge, and minus one if the right one does.
    sign: f64,
    /// Of a cell: along the edge, and across it.
    length: f64,
    breadth: f64,
    masses: [f64; 2],
    /// Of each node's water, what this edge may take in a step.
    portions: [f64; 2],
}

/// What crosses in a step.
pub struct Crossed {
    /// As its node holds it.
    pub velocity: f64,
    /// By node, as [`swe_kernels::Substep::inflow`] has them.
    pub gains: [Water; 2],
}

impl HeavyWeir {
    /// None with another method.
    pub fn new(chunk: &ChunkMesh, &Barrier { nodes, storages, .. }: &Barrier) -> Option<Self> {
        let Connectivity::Subgrid { spacing, closed_edges, .. } = &chunk.connectivity else { return None };
        let axis = usize::from(nodes[0].abs_diff(nodes[1]) > 1);
        Some(Self {
            storages,
            edge: HeldEdge { node: nodes[0].min(nodes[1]), axis },
            sign: if nodes[0] < nodes[1] { 1.0 } else { -1.0 },
            length: spacing[axis].abs(),
            breadth: spacing[1 - axis].abs(),
            masses: nodes.map(|node| chunk.numbering.mass(node)),
            portions: nodes.map(|node| 1.0 / f64::from(closed_edges[node])),
        })
    }

    /// `held` is the edge's velocity before the step.
    pub fn cross(&self, weir: &Weir, water: &[Water; 2], held: f64, step: &Step, constants: &Constants) -> Crossed {
        let wet_shares = [0, 1].map(|side| self.storages[side].wet_share(water[side][0]));
        let [left, right] = [0, 1].map(|side| Bank {
            level: self.storages[side].level(water[side][0]),
            h: water[side][0] / wet_shares[side],
            velocity: constants.velocity(water[side]),
            inertia: 0.0,
        });
        let fall = left.level - right.level;
        let [upper, lower] = if fall >= 0.0 { [left, right] } else { [right, left] };
        let lower = Bank { level: lower.level.min(upper.level - LEAST_FALL), ..lower };
        let overflow = weir.overflow(upper, lower);
        if overflow.law <= 0.0 || step.tau == 0.0 {
            return Crossed { velocity: 0.0, gains: [[0.0; 3]; 2] };
        }
        let wet_area = (wet_shares[0] * self.masses[0]).min(wet_shares[1] * self.masses[1]);
        let weight = 4.0 * GRAVITY * step.tau.powi(2) * overflow.opening / (self.length * wet_area);
        let push = GRAVITY * step.tau / (self.length * weight.max(1.0));
        let drag = push * (upper.level - lower.level) * (overflow.opening / overflow.law).powi(2);
        let pushed = self.sign * held + if fall.abs() > constants.dry_depth { push * fall } else { 0.0 };
        let free = 2.0 * pushed / (1.0 + (1.0 + 4.0 * drag * pushed.abs()).sqrt());
        let from = usize::from(free < 0.0);
        let critical = overflow.most[usize::from((free < 0.0) != (fall < 0.0))];
        let available = self.portions[from] * water[from][0] * self.masses[from] / step.tau;
        let discharge = (overflow.opening * free.abs()).min(critical).min(available).copysign(free);
        let mut past = [0.0; 2];
        past[self.edge.axis] = [1.0, -1.0][self.edge.axis] * self.sign * discharge / self.breadth;
        Crossed {
            velocity: self.sign * discharge / overflow.opening,
            gains: [-discharge, discharge].map(|volume| [volume, past[0], past[1]]),
        }
    }
}
