//! The static description of a piece of mesh and its halo.

mod graph;
mod lattice;

pub use graph::{GraphLink, GraphNode};
pub use lattice::{LATTICE_STEPS, LatticeWindow};

use crate::geometry::{NODE_TABLE, node};
use crate::{Aligned, Real};

/// The rings of neighbours that a substep with two limiter passes reads.
pub const HALO: usize = 4;

/// The ring of a block that lies outside the domain.
pub(crate) const VOID: u8 = u8::MAX;

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    /// Inner lattice nodes, whose edges all have friction or all lack it.
    Uniform { rough: bool },
    /// Coefficients at this offset in the patch's table.
    Tabled(u32),
}

/// As many consecutive nodes as a vector has lanes.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub shape: Shape,
    /// One bit for each node that this patch advances.
    pub owned: u16,
    /// The least distance, in edges, from one of the nodes to an owned one.
    pub ring: u8,
    /// The most edges that one of the nodes has.
    pub slots: u8,
}

pub(crate) enum Layout<T> {
    Lattice(lattice::Lattice<T>),
    Graph(graph::Graph),
}

/// Rows of blocks, such that every edge stays in its row or joins two successive rows.
pub struct Patch<T> {
    pub(crate) lanes: usize,
    pub(crate) blocks: Vec<Block>,
    /// The first block of each row, and then the number of blocks.
    pub(crate) rows: Vec<usize>,
    pub(crate) longest_row: usize,
    pub(crate) most_slots: usize,
    pub(crate) table: Aligned<T>,
    pub(crate) layout: Layout<T>,
    /// Sorted blocks whose edge fluxes are recorded.
    pub(crate) watched: Vec<usize>,
}

impl<T: Real> Patch<T> {
    /// The length of a nodal array, padding included.
    pub fn nodes(&self) -> usize {
        self.blocks.len() * self.lanes
    }

    pub fn owns(&self, node: usize) -> bool {
        self.blocks[node >> self.lanes.ilog2()].owned >> (node & (self.lanes - 1)) & 1 == 1
    }

    /// Asks sweeps to record the volume that enters each of these owned nodes through the edge
    /// in the given slot. Returns the length of the record, and where each volume is in it.
    pub fn watch(&mut self, edges: &[(usize, usize)]) -> (usize, Vec<usize>) {
        self.watched = edges.iter().map(|(node, _)| node / self.lanes).collect();
        self.watched.sort_unstable();
        self.watched.dedup();
        let place = |&(node, slot): &(usize, usize)| {
            let rank = self.watched.partition_point(|&block| block < node / self.lanes);
            (rank * self.most_slots + slot) * self.lanes + node % self.lanes
        };
        (self.record_len(), edges.iter().map(place).collect())
    }

    pub(crate) fn record_len(&self) -> usize {
        self.watched.len() * self.most_slots * self.lanes
    }

    /// Marks in `near` each block that is marked in `marked`, or has an edge to such a block.
    pub(crate) fn dilate(&self, marked: &[u8], near: &mut [u8]) {
        match &self.layout {
            Layout::Lattice(_) => lattice::dilate(self.longest_row, marked, near),
            Layout::Graph(graph) => graph.dilate(marked, near),
        }
    }
}

/// One node's entries in the table. A node outside the domain has no mass.
pub(crate) fn node_entries(
    mass: f64,
    degree: usize,
    boundary: [f64; 2],
    owned: bool,
    dimension: u8,
) -> [f64; NODE_TABLE] {
    let mut entries = [0.0; NODE_TABLE];
    if mass > 0.0 && degree > 0 {
        let size = if dimension == 1 { mass } else { mass.sqrt() };
        entries[node::INVERSE_MASS] = 1.0 / mass;
        entries[node::DEGREE] = degree as f64;
        entries[node::CURVATURE_WEIGHT] = 2.0 / (degree + 1) as f64;
        entries[node::SIZE] = size;
        entries[node::RELAXATION] = size * size.sqrt();
        entries[node::BOUNDARY..][..2].copy_from_slice(&boundary);
        entries[node::OWNED] = f64::from(owned);
    }
    entries
}

/// Writes one lane of consecutive vectors.
fn write_lane<T: Real>(vectors: &mut [T], lanes: usize, lane: usize, entries: &[f64]) {
    for (field, &entry) in entries.iter().enumerate() {
        vectors[field * lanes + lane] = T::of(entry);
    }
}
