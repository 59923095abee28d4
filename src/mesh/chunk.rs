//! The nodes that one chunk advances and reads, in plain `f64`.

use super::subgrid::PixelSummary;
use super::{Barrier, Numbering, Outfall};
use crate::case::model::BoundarySet;
use crate::plane::{Point, line};
use crate::storage::Storage;
use std::collections::HashMap;
use swe_kernels::{GraphLink, GraphNode, LATTICE_STEPS, LatticeChunk, Method, SubgridNode, Weight, lattice_coupling};

/// A stretch of the boundary ends where that turns by this angle, and is smooth if it has this many faces.
pub const SMOOTH_TURN: f64 = std::f64::consts::FRAC_PI_6;
pub const SMOOTH_FACES: usize = 4;

/// A boundary node's half of a face, or with the subgrid method the side of one of its pixels.
#[derive(Clone, Copy, Default)]
pub struct Face {
    pub node: usize,
    /// `∫ φ_i n` over the face.
    pub normal: [f64; 2],
    pub boundaries: BoundarySet,
    /// It is no stair: its stretch of the boundary has `SMOOTH_FACES`, or an inner corner at each end.
    pub is_smooth: bool,
    /// Only of a pixel: the level at which it gets wet, and its roughness.
    pub sill: f64,
    pub manning: f64,
}

/// Some of a node's faces, taken as one.
#[derive(Clone, Copy)]
pub struct Frontage {
    /// Of unit length.
    pub normal: [f64; 2],
    pub length: f64,
}

/// A gauge that a chunk reads, and the nodes that interpolate it.
pub struct GaugeNodes {
    pub gauge: usize,
    pub weights: Vec<Weight>,
}

/// A node at which resampling has lowered a ridge.
pub struct LoweredRidge {
    pub loss: f64,
    pub at: Point,
}

impl Face {
    pub fn unit_normal_along(&self, [x, y]: [f64; 2]) -> f64 {
        (self.normal[0] * x + self.normal[1] * y) / norm(self.normal)
    }

    /// Unless they cancel.
    pub fn combined<'a>(faces: impl IntoIterator<Item = &'a Self>) -> Option<Frontage> {
        let [x, y, size] = faces.into_iter().fold([0.0; 3], |[x, y, size], face| {
            [x + face.normal[0], y + face.normal[1], size + face.normal[0].abs() + face.normal[1].abs()]
        });
        let length = x.hypot(y);
        (length > 1e-14 * size).then(|| Frontage { normal: [x / length, y / length], length })
    }

    /// Each node that has faces in a set of boundaries, with their unit normal. Faces are sorted by node.
    pub fn normals(faces: &[Self], set: BoundarySet) -> impl Iterator<Item = (usize, [f64; 2])> {
        faces.chunk_by(|a, b| a.node == b.node).filter_map(move |own| {
            Some((own[0].node, Self::combined(own.iter().filter(|face| face.boundaries & set != 0))?.normal))
        })
    }
}

pub enum Connectivity {
    /// The arrays of a `LatticeChunk`.
    Lattice {
        size: [usize; 2],
        /// In metres, and in the coordinates.
        spacing: [f64; 2],
        step: [f64; 2],
        cells: Vec<bool>,
        bed: Vec<f64>,
        rough: Vec<bool>,
        closed: Vec<u8>,
        /// Of every node; the kernels do not need it.
        stiffness: f64,
    },
    Subgrid {
        columns: usize,
        spacing: [f64; 2],
        step: [f64; 2],
        nodes: Vec<SubgridNode>,
        /// How many of each node's edges levees close.
        closed_edges: Vec<u8>,
    },
    Graph {
        rows: Vec<usize>,
        nodes: Vec<GraphNode>,
        links: Vec<GraphLink>,
    },
}

/// Arrays are by local node. Padding, and nodes outside the domain, have a NaN bed.
pub struct ChunkMesh {
    pub method: Method,
    pub numbering: Numbering,
    pub connectivity: Connectivity,
    pub points: Vec<Point>,
    pub bed: Vec<f64>,
    pub manning: Vec<f64>,
    /// Nodes whose state comes from other chunks.
    pub halo: Vec<usize>,
    /// Of the nodes whose low-order update the chunk computes, sorted by node.
    pub faces: Vec<Face>,
    /// Of those on a `free` boundary, where the ground falls towards it.
    pub outfalls: HashMap<usize, Outfall>,
    /// The middles of its cells in which a wall has a diagonal gap.
    pub corner_gaps: Vec<Point>,
    pub lowered_ridges: Vec<LoweredRidge>,
    /// The closed edges of the nodes whose low-order update the chunk computes.
    pub barriers: Vec<Barrier>,
    pub gauges: Vec<GaugeNodes>,
    /// Only with the subgrid method.
    pub pixels: Option<PixelSummary>,
}

impl ChunkMesh {
    pub fn storage(&self, node: usize) -> Storage {
        let curve =
            if let Connectivity::Subgrid { nodes, .. } = &self.connectivity { Some(nodes[node].curve) } else { None };
        Storage::new(self.bed[node], curve)
    }

    /// The points between which water flows, as a section sees them.
    pub fn flow_points(&self) -> &[Point] {
        self.pixels.as_ref().map_or(&self.points, |pixels| &pixels.seeds)
    }

    /// The level that water needs to pass an open edge.
    pub fn sill(&self, node: usize, other: usize) -> f64 {
        let Connectivity::Subgrid { nodes, .. } = &self.connectivity else {
            return self.bed[node].max(self.bed[other]);
        };
        let first = node.min(other);
        self.bed[first] + nodes[first].faces[usize::from(node.abs_diff(other) > 1)].sill
    }

    /// `2 Σ_j |c_ij| / m_i` of an owned node. Times a wave speed, it limits the step.
    pub fn stiffness(&self, node: usize) -> f64 {
        match &self.connectivity {
            Connectivity::Lattice { stiffness, .. } => *stiffness,
            Connectivity::Subgrid { spacing, .. } => 1.0 / spacing[0].min(-spacing[1]),
            Connectivity::Graph { nodes, links, .. } => {
                2.0 * links[nodes[node].links.clone()].iter().map(|link| norm(link.c)).sum::<f64>() / nodes[node].mass
            }
        }
    }

    /// The distance between nodes around one, in metres.
    pub fn spacing(&self, node: usize, scale: [f64; 2]) -> f64 {
        match &self.connectivity {
            Connectivity::Lattice { spacing, .. } | Connectivity::Subgrid { spacing, .. } => {
                spacing[0].abs().max(spacing[1].abs())
            }
            Connectivity::Graph { nodes, links, .. } => {
                let own = links[nodes[node].links.clone()].iter();
                own.map(|link| line::length([self.points[node], self.points[link.to]], scale)).fold(0.0, f64::max)
            }
        }
    }

    /// The sides of a rectangle that stands for a node's area, in the coordinates.
    pub fn cell(&self, node: usize, scale: [f64; 2]) -> [f64; 2] {
        match &self.connectivity {
            Connectivity::Lattice { step, .. } | Connectivity::Subgrid { step, .. } => *step,
            Connectivity::Graph { nodes, .. } => square_of(nodes[node].mass, scale),
        }
    }

    /// Visits offsets from a node that stand for its area, each with its weight. Half a cell gets `count` of them in a row.
    pub fn sample_area(&self, node: usize, count: usize, mut visit: impl FnMut([f64; 2], f64)) {
        let shares = || (0..count).map(move |sample| 0.5 * (sample as f64 + 0.5) / count as f64);
        let mut visit_quarter = |[right, down]: [f64; 2], step: [f64; 2]| {
            for x in shares() {
                for y in shares() {
                    visit([x * right * step[0], y * down * step[1]], 1.0);
                }
            }
        };
        const QUARTERS: [[f64; 2]; 4] = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];
        if let Connectivity::Lattice { size, step, cells, .. } = &self.connectivity {
            let at = (node / size[0] + 1) * (size[0] + 2) + node % size[0] + 1;
            let stride = size[0] + 2;
            for (cell, quarter) in [at - stride - 1, at - stride, at - 1, at].into_iter().zip(QUARTERS) {
                if cells[cell] {
                    visit_quarter(quarter, *step);
                }
            }
        } else if let Connectivity::Subgrid { step, .. } = &self.connectivity {
            QUARTERS.into_iter().for_each(|quarter| visit_quarter(quarter, *step));
        }
        // Also for a node that has no cell or edge.
        visit([0.0; 2], 1e-9);
        if let Connectivity::Graph { .. } = self.connectivity {
            self.for_edges(node, |_, other, _| {
                for share in shares() {
                    visit([0, 1].map(|axis| share * (self.points[other][axis] - self.points[node][axis])), share)
                }
            });
        }
    }

    /// The share of a node's edges that lies along its main axis: a half on squares, and one on a line.
    pub fn elongation(&self, node: usize) -> f64 {
        let mut tensor = [0.0; 3];
        let mut add = |[x, y]: [f64; 2]| {
            tensor = [0, 1, 2].map(|part| tensor[part] + [x * x, x * y, y * y][part] / norm([x, y]).max(1e-300))
        };
        match &self.connectivity {
            Connectivity::Lattice { spacing, .. } | Connectivity::Subgrid { spacing, .. } => {
                inner_couplings(self.method, *spacing).for_each(add)
            }
            Connectivity::Graph { .. } => self.for_edges(node, |_, _, c| add(c)),
        }
        let [xx, xy, yy] = tensor;
        0.5 + (0.5 * (xx - yy)).hypot(xy) / (xx + yy)
    }

    /// Calls `visit` with the slot, the other node and `c_ij` of each open edge of a node that the chunk updates.
    pub fn for_edges(&self, node: usize, mut visit: impl FnMut(usize, usize, [f64; 2])) {
        match &self.connectivity {
            Connectivity::Lattice { size, spacing, cells, closed, .. } => {
                let at = (node / size[0] + 1) * (size[0] + 2) + node % size[0] + 1;
                let stride = size[0] + 2;
                let around = [at - stride - 1, at - stride, at - 1, at].map(|cell| cells[cell]);
                for (slot, [right, down]) in LATTICE_STEPS.into_iter().enumerate() {
                    let count = LatticeChunk::cells_beside(around, slot) as f64;
                    let c = lattice_coupling(self.method, *spacing, slot).c.map(|part| count * part);
                    if c != [0.0; 2] && closed.get(at).is_none_or(|slots| slots >> slot & 1 == 0) {
                        visit(slot, node.wrapping_add_signed(down * size[0] as isize + right), c);
                    }
                }
            }
            Connectivity::Subgrid { columns, spacing, nodes, .. } => {
                for slot in [0, 1, 4, 5] {
                    let [right, down] = LATTICE_STEPS[slot];
                    let other = node.wrapping_add_signed(down * *columns as isize + right);
                    if other < nodes.len() && nodes[node.min(other)].faces[slot % 4].is_open() {
                        visit(slot, other, lattice_coupling(self.method, *spacing, slot).c.map(|part| 2.0 * part));
                    }
                }
            }
            Connectivity::Graph { nodes, links, .. } => {
                let own = links[nodes[node].links.clone()].iter().enumerate();
                for (slot, link) in own {
                    visit(slot, link.to, link.c);
                }
            }
        }
    }
}

/// The sides of one of this area, in the coordinates.
pub(super) fn square_of(area: f64, scale: [f64; 2]) -> [f64; 2] {
    scale.map(|metres| area.sqrt() / metres)
}

fn norm([x, y]: [f64; 2]) -> f64 {
    (x * x + y * y).sqrt()
}

/// Each `c_ij` of a node inside a lattice.
fn inner_couplings(method: Method, spacing: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    (0..LATTICE_STEPS.len()).map(move |slot| {
        lattice_coupling(method, spacing, slot).c.map(|part| part * LatticeChunk::cells_beside([true; 4], slot) as f64)
    })
}

/// That of an inner node. One on a wall has up to twice as much, which the step check covers.
pub fn lattice_stiffness(method: Method, spacing: [f64; 2]) -> f64 {
    2.0 * inner_couplings(method, spacing).map(norm).sum::<f64>() / (spacing[0] * spacing[1]).abs()
}
