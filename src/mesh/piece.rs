//! The nodes that one chunk advances and reads, in plain `f64`.

use crate::case::model::BoundarySet;
use crate::formats::Point;
use crate::formats::grid::Grid;
use std::ops::Range;
use swe_kernels::{GraphLink, GraphNode, LATTICE_STEPS};

/// A boundary node's half of a face.
#[derive(Clone, Copy)]
pub struct Face {
    pub node: usize,
    /// `∫ φ_i n` over the face.
    pub normal: [f64; 2],
    pub boundaries: BoundarySet,
}

pub enum Connectivity {
    /// The arrays of a `LatticeWindow`.
    Lattice {
        size: [usize; 2],
        spacing: [f64; 2],
        cells: Vec<bool>,
        bed: Vec<f64>,
        rough: Vec<bool>,
        first_order: Vec<bool>,
    },
    Graph {
        rows: Vec<usize>,
        nodes: Vec<GraphNode>,
        links: Vec<GraphLink>,
    },
}

/// Arrays are by local node. Padding, and nodes outside the domain, have a NaN bed.
pub struct Piece {
    pub numbering: Numbering,
    pub connectivity: Connectivity,
    pub points: Vec<Point>,
    pub bed: Vec<f64>,
    pub manning: Vec<f64>,
    /// Nodes whose state comes from other pieces.
    pub halo: Vec<usize>,
    /// Of owned nodes, sorted by node.
    pub faces: Vec<Face>,
    /// Each gauge that this piece reads, with the nodes and weights that interpolate it.
    pub gauges: Vec<(usize, Vec<(usize, f64)>)>,
}

impl Piece {
    /// `2 Σ_j |c_ij| / m_i` of an owned node. Times a wave speed, it limits the step.
    pub fn stiffness(&self, node: usize) -> f64 {
        match &self.connectivity {
            // That of an inner node. One on a wall has up to twice as much, which the step check covers.
            Connectivity::Lattice { spacing: [dx, dy], .. } => {
                (4.0 * (dx.abs() + dy.abs()) + 2.0 * (dx * dx + dy * dy).sqrt()) / (3.0 * (dx * dy).abs())
            }
            Connectivity::Graph { nodes, links, .. } => {
                let norms =
                    links[nodes[node].links.clone()].iter().map(|link| (link.c[0].powi(2) + link.c[1].powi(2)).sqrt());
                2.0 * norms.sum::<f64>() / nodes[node].mass
            }
        }
    }

    /// Calls `visit` with the slot and the other node of each of an owned node's edges.
    pub fn for_edges(&self, node: usize, mut visit: impl FnMut(usize, usize)) {
        match &self.connectivity {
            Connectivity::Lattice { size, .. } => {
                let others =
                    LATTICE_STEPS.map(|[right, down]| node.wrapping_add_signed(down * size[0] as isize + right));
                others
                    .into_iter()
                    .enumerate()
                    .filter(|(_, other)| !self.bed[*other].is_nan())
                    .for_each(|(slot, other)| visit(slot, other));
            }
            Connectivity::Graph { nodes, links, .. } => {
                links[nodes[node].links.clone()].iter().enumerate().for_each(|(slot, link)| visit(slot, link.to));
            }
        }
    }
}

/// Between a piece's nodes and the input's, and each node's mass.
pub enum Numbering {
    Window {
        grid: Grid,
        /// The column and row of the first local node.
        first: [isize; 2],
        columns: usize,
        /// The cells of the domain around each node.
        cells: Vec<u8>,
        cell_area: f64,
    },
    List {
        /// `u32::MAX` for padding.
        ids: Vec<u32>,
        masses: Vec<f64>,
    },
}

impl Numbering {
    pub fn mass(&self, node: usize) -> f64 {
        match self {
            Self::Window { cells, cell_area, .. } => f64::from(cells[node]) * cell_area / 4.0,
            Self::List { masses, .. } => masses[node],
        }
    }

    /// Of a node in the domain.
    pub fn id(&self, node: usize) -> usize {
        match self {
            Self::Window { grid, first, columns, .. } => {
                (node / columns).wrapping_add_signed(first[1]) * grid.size[0]
                    + (node % columns).wrapping_add_signed(first[0])
            }
            Self::List { ids, .. } => ids[node] as usize,
        }
    }

    /// The local numbers of some of the piece's nodes.
    pub fn find(&self, wanted: &[usize]) -> Vec<u32> {
        match self {
            Self::Window { grid, first, columns, .. } => {
                let local = |index: usize, axis: usize| index.wrapping_add_signed(-first[axis]);
                wanted
                    .iter()
                    .map(|id| (local(id / grid.size[0], 1) * columns + local(id % grid.size[0], 0)) as u32)
                    .collect()
            }
            Self::List { ids, .. } => {
                let mut nodes: std::collections::HashMap<usize, u32> = wanted.iter().map(|&id| (id, 0)).collect();
                for (node, &id) in (0..).zip(ids) {
                    nodes.entry(id as usize).and_modify(|found| *found = node);
                }
                wanted.iter().map(|id| nodes[id]).collect()
            }
        }
    }

    /// Calls `visit` with the local number and the id of each node of the domain in a band.
    pub fn for_band(&self, band: &Range<usize>, mut visit: impl FnMut(usize, usize)) {
        match self {
            Self::Window { grid, first, columns, cells, .. } => {
                let local_row = |id: usize| {
                    ((id / grid.size[0]) as isize - first[1]).clamp(0, (cells.len() / columns) as isize) as usize
                };
                for row in local_row(band.start)..local_row(band.end) {
                    let start = (row as isize + first[1]) * grid.size[0] as isize + first[0];
                    for (column, _) in
                        cells[row * columns..][..*columns].iter().enumerate().filter(|(_, cells)| **cells > 0)
                    {
                        visit(row * columns + column, column.wrapping_add_signed(start));
                    }
                }
            }
            Self::List { ids, .. } => {
                ids.iter()
                    .enumerate()
                    .filter(|(_, id)| band.contains(&(**id as usize)))
                    .for_each(|(node, &id)| visit(node, id as usize));
            }
        }
    }
}
