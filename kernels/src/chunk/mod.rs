//! All of a chunk that stays the same through a run: its rows, its blocks and their coefficients.

mod graph;
mod lattice;
mod subgrid;

pub(crate) use graph::Graph;
pub use graph::{GraphLink, GraphNode};
pub use lattice::LatticeChunk;
pub use subgrid::SubgridChunk;

use crate::curves::Curves;
use crate::marks::WET;
use crate::{Aligned, Method, Real};
use std::ops::Range;

/// In place of a layer: a block that no pass visits, and one that only shows its neighbours dry land.
pub(crate) const VOID: u8 = 63;
pub(crate) const FRINGE: u8 = 62;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Shape {
    /// The block's coefficients are in the chunk's table.
    Tabled,
    /// Inner lattice nodes, whose edges all lack friction, or all have it.
    Smooth,
    Rough,
}

/// A block's shape and layer in one byte, so that a plan can scan many at once.
#[derive(Clone, Copy)]
pub(crate) struct Kind(pub u8);

impl Kind {
    pub const VOID: Self = Self::new(Shape::Tabled, VOID);
    pub const FRINGE: Self = Self::new(Shape::Tabled, FRINGE);

    pub const fn new(shape: Shape, layer: u8) -> Self {
        Self(layer << 2 | shape as u8)
    }

    /// The least distance, in edges, from one of the block's nodes to an owned one.
    #[inline(always)]
    pub fn layer(self) -> u8 {
        self.0 >> 2
    }

    #[inline(always)]
    pub fn shape(self) -> Shape {
        match self.0 & 3 {
            0 => Shape::Tabled,
            1 => Shape::Smooth,
            _ => Shape::Rough,
        }
    }
}

/// As many consecutive nodes as a vector has lanes.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    /// Where its coefficients are in the chunk's table, if it has any there, or its place among the curves.
    pub table: u32,
    /// One bit for each node that this chunk advances.
    pub owned: u16,
    /// The most edges that one of the nodes has.
    pub slots: u8,
}

/// An edge, as an owned node has it.
#[derive(Clone, Copy)]
pub struct EdgeEnd {
    pub node: usize,
    pub slot: usize,
}

pub(crate) enum Neighbours<T> {
    Lattice(lattice::Lattice<T>),
    Graph(graph::Graph),
}

/// Rows of blocks, such that every edge stays in its row or joins two successive rows.
pub struct ChunkLayout<T> {
    pub(crate) method: Method,
    pub(crate) lanes: usize,
    pub(crate) blocks: Vec<Block>,
    pub(crate) kinds: Vec<Kind>,
    /// The first block of each row, and then the number of blocks.
    pub(crate) rows: Vec<usize>,
    pub(crate) longest_row: usize,
    pub(crate) most_slots: usize,
    /// Whether any edge climbs. If none does, capping what climbs would change nothing.
    pub(crate) has_steps: bool,
    pub(crate) is_line: bool,
    pub(crate) table: Aligned<T>,
    /// The subgrid method has these instead.
    pub(crate) curves: Option<Curves<T>>,
    pub(crate) neighbours: Neighbours<T>,
    /// Sorted blocks whose edge fluxes are recorded.
    pub(crate) watched: Vec<usize>,
}

impl<T: Real> ChunkLayout<T> {
    /// The length of a nodal array, padding included.
    pub fn nodes(&self) -> usize {
        self.blocks.len() * self.lanes
    }

    /// That of a lattice. A graph has none, and gives ones.
    #[inline(always)]
    pub(crate) fn spacing(&self) -> [f64; 2] {
        if let Neighbours::Lattice(lattice) = &self.neighbours { lattice.spacing } else { [1.0; 2] }
    }

    pub fn owns(&self, node: usize) -> bool {
        self.blocks[node >> self.lanes.ilog2()].owned >> (node & (self.lanes - 1)) & 1 == 1
    }

    /// Blocks outside the domain must show dry land to those beside them.
    fn with_fringe(mut self) -> Self {
        let inside: Vec<u8> = self.kinds.iter().map(|kind| if kind.layer() == VOID { 0 } else { WET }).collect();
        let mut near = vec![0; inside.len()];
        self.dilate(0..inside.len(), &inside, &mut near);
        for (kind, near) in self.kinds.iter_mut().zip(near).filter(|(kind, _)| kind.layer() == VOID) {
            *kind = if near != 0 { Kind::FRINGE } else { Kind::VOID };
        }
        self
    }

    /// Of blocks of one kind, in layer 0.
    #[inline(always)]
    pub(crate) fn owned_nodes(&self, blocks: Range<usize>) -> usize {
        match self.kinds[blocks.start].shape() {
            Shape::Tabled => self.blocks[blocks].iter().map(|block| block.owned.count_ones() as usize).sum(),
            _ => blocks.len() * self.lanes,
        }
    }

    /// Asks sweeps to record the volume that enters through each of these edges. Returns where each is in the record.
    pub fn watch(&mut self, edges: &[EdgeEnd]) -> Vec<usize> {
        self.watched = edges.iter().map(|edge| edge.node / self.lanes).collect();
        self.watched.sort_unstable();
        self.watched.dedup();
        let place = |&EdgeEnd { node, slot }: &EdgeEnd| {
            let rank = self.watched.partition_point(|&block| block < node / self.lanes);
            (rank * self.most_slots + slot) * self.lanes + node % self.lanes
        };
        edges.iter().map(place).collect()
    }

    pub fn record_len(&self) -> usize {
        self.watched.len() * self.most_slots * self.lanes
    }

    /// Marks in `near` each of these blocks, in whole rows, that is marked in `marked` or has an edge to a marked node.
    #[inline(always)]
    pub(crate) fn dilate(&self, blocks: Range<usize>, marked: &[u8], near: &mut [u8]) {
        match &self.neighbours {
            Neighbours::Lattice(_) => {
                lattice::dilate(self.method, self.longest_row, &marked[blocks.clone()], &mut near[blocks])
            }
            Neighbours::Graph(graph) => graph.dilate(blocks, marked, near),
        }
    }
}

/// Writes one lane of consecutive vectors.
fn write_lane<T: Real>(vectors: &mut [T], lanes: usize, lane: usize, entries: &[f64]) {
    for (field, &entry) in entries.iter().enumerate() {
        vectors[field * lanes + lane] = T::of(entry);
    }
}
