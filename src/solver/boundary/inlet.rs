//! Shares the total of a `discharge` or `rating` boundary among its nodes, which may lie in many chunks.

use crate::plane::Point;
use crate::storage::Storage;
use serde::{Deserialize, Serialize};
use swe_kernels::GRAVITY;

/// Keeps the lowest nodes' shares positive when nothing flows.
const LEAST_DEPTH: f64 = 1e-6;
/// A boundary whose normals add up to this share of its length is straight but for its stairs.
/// Stairs at 45°, the worst, have 0.707.
const STRAIGHT: f64 = 0.7;
/// Of a rating's table. They lie closer near the bed, where the conveyance bends most.
const KNOTS: usize = 512;

/// An edge that leads on from a node of the boundary.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct InletEdge {
    /// `2 c_ij`
    pub across: [f64; 2],
    /// The higher of its two beds.
    pub sill: f64,
}

/// A height, with the width of the edges that carry water on over it, less those that bring it.
struct Sill {
    height: f64,
    width: f64,
}

/// For a rating: the total weight to the power of 2/3, at levels up to `range` above the lowest bed.
#[derive(Default)]
struct Conveyance {
    range: f64,
    knots: Vec<f64>,
}

/// A node on an open boundary.
#[derive(Clone, Serialize, Deserialize)]
pub struct InletNode {
    pub id: usize,
    pub point: Point,
    pub storage: Storage,
    pub mass: f64,
    pub stiffness: f64,
    /// Of its open faces: the unit normal, and the length.
    pub normal: [f64; 2],
    pub length: f64,
    pub edges: Vec<InletEdge>,
}

/// A node as the water crosses it.
pub struct Gate {
    pub node: InletNode,
    /// Outwards, and the width across that.
    pub direction: [f64; 2],
    pub width: f64,
    sills: Vec<Sill>,
}

impl Gate {
    fn new(mut node: InletNode, direction: [f64; 2]) -> Self {
        let along = |vector: [f64; 2]| vector[0] * direction[0] + vector[1] * direction[1];
        let mut sills = Vec::<Sill>::new();
        for edge in std::mem::take(&mut node.edges).into_iter().filter(|edge| along(edge.across) != 0.0) {
            match sills.iter_mut().find(|known| known.height == edge.sill) {
                Some(known) => known.width -= along(edge.across),
                None => sills.push(Sill { height: edge.sill, width: -along(edge.across) }),
            }
        }
        // The edges also span any wall beside the open faces, which must not count.
        let open = along(node.normal).max(0.0) * node.length;
        let all: f64 = sills.iter().map(|sill| sill.width).sum();
        if all > 1e-3 * node.length {
            for sill in &mut sills {
                sill.width *= (open / all).min(1.0);
            }
        } else {
            sills = vec![Sill { height: node.storage.bed(), width: open }];
        }
        Self { width: open.max(0.25 * node.length), direction, sills, node }
    }

    /// What the node must be given for critical flow under one level to go on evenly from the whole boundary.
    /// A corner that banks have closed gets nothing.
    fn weight(&self, level: f64) -> f64 {
        let over = |sill: &Sill| {
            let head = (level - sill.height).max(0.0);
            sill.width * head * head.sqrt()
        };
        self.sills.iter().map(over).sum::<f64>().max(0.0)
    }
}

/// All nodes of one boundary, by id.
#[derive(Default)]
pub struct Inlet {
    pub gates: Vec<Gate>,
    pub lowest_bed: f64,
    conveyance: Conveyance,
}

impl Inlet {
    pub fn new(mut nodes: Vec<InletNode>) -> Self {
        nodes.sort_by_key(|node| node.id);
        let [x, y] = [0, 1].map(|axis| nodes.iter().map(|node| node.normal[axis] * node.length).sum::<f64>());
        let length: f64 = nodes.iter().map(|node| node.length).sum();
        let common = (x.hypot(y) > STRAIGHT * length).then(|| [x / x.hypot(y), y / x.hypot(y)]);
        let gate = |node: InletNode| {
            let direction = common.unwrap_or(node.normal);
            Gate::new(node, direction)
        };
        let lowest_bed = nodes.iter().fold(f64::INFINITY, |lowest, node| lowest.min(node.storage.bed()));
        Self { gates: nodes.into_iter().map(gate).collect(), lowest_bed, conveyance: Default::default() }
    }

    fn total(&self, level: f64) -> f64 {
        self.gates.iter().map(|gate| gate.weight(level)).sum()
    }

    /// Each node's share, under the mean level on the boundary, or the critical one if that is higher.
    pub fn shares(&self, mean_level: Option<f64>, discharge: f64) -> Vec<f64> {
        let lowest = self.lowest_bed + LEAST_DEPTH;
        let needed = (discharge / GRAVITY.sqrt()).max(1e-30);
        let mut level = mean_level.map_or(lowest, |level| level.max(lowest));
        if self.total(level) < needed {
            let mut range = 1e-3;
            while self.total(level + range) < needed && range < 1e30 {
                range *= 4.0;
            }
            for _ in 0..16 {
                range *= 0.5;
                level += if self.total(level + range) < needed { range } else { 0.0 };
            }
            level += range;
        }
        let total = self.total(level);
        self.gates.iter().map(|gate| gate.weight(level) / total).collect()
    }

    /// Prepares `share_at`, for levels up to about this one.
    pub fn tabulate(mut self, top: f64) -> Self {
        let range = 4.0 * (top - self.lowest_bed).max(1.0);
        let knot =
            |index: usize| self.total(self.lowest_bed + range * (index as f64 / KNOTS as f64).powi(2)).cbrt().powi(2);
        self.conveyance = Conveyance { range, knots: (0..=KNOTS).map(knot).collect() };
        self
    }

    /// A node's share if the whole boundary had its level.
    pub fn share_at(&self, gate: usize, level: f64) -> f64 {
        let Conveyance { range, knots } = &self.conveyance;
        let weight = self.gates[gate].weight(level);
        let place = (level - self.lowest_bed).max(0.0) / range * (KNOTS * KNOTS) as f64;
        let knot = (place.sqrt() as usize).min(KNOTS - 1);
        let between =
            knots[knot] + (knots[knot + 1] - knots[knot]) * (place - (knot * knot) as f64) / (2 * knot + 1) as f64;
        if weight > 0.0 { (weight / (between * between.sqrt())).min(1.0) } else { 0.0 }
    }
}
