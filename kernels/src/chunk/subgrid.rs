//! A chunk of the subgrid method: a lattice whose nodes are cells of pixels.

use super::lattice::{Lattice, layer_of_block};
use super::{Block, ChunkLayout, FRINGE, Kind, LatticeChunk, Neighbours, Shape, VOID};
use crate::curves::{Curves, NodeCurve, SubgridNode};
use crate::{Aligned, Method, Real};

/// The nodes of a chunk, row by row, halo included.
pub struct SubgridChunk<'a> {
    pub columns: usize,
    /// Columns run east and rows south, so the second is negative.
    pub spacing: [f64; 2],
    pub nodes: &'a [SubgridNode],
}

impl<T: Real> ChunkLayout<T> {
    /// All nodes but the halo on each side are owned.
    pub fn subgrid(lanes: usize, chunk: &SubgridChunk) -> Self {
        let method = Method::Subgrid;
        let SubgridChunk { columns, spacing, nodes } = *chunk;
        let rows = nodes.len() / columns;
        let halo = LatticeChunk::halo_columns(method, lanes);
        assert!(columns % lanes == 0 && columns > 2 * halo && rows > 2 * method.halo());
        assert!(columns <= LatticeChunk::widest::<T>(method, lanes) + 2 * halo && nodes.len() == rows * columns);
        let mut blocks = Vec::new();
        let mut kinds = Vec::new();
        let mut tabled = Vec::new();
        for (own, first) in nodes.chunks(lanes).zip((0..).step_by(lanes)) {
            let inside = (0..lanes).fold(0, |bits, lane| bits | u16::from(own[lane].share > 0.0) << lane);
            let layer = layer_of_block(method, [columns, rows], [first % columns, first / columns], lanes);
            let layer = if inside == 0 { VOID } else { layer };
            let shape = if inside.count_ones() as usize == lanes { Shape::Smooth } else { Shape::Tabled };
            blocks.push(Block { table: tabled.len() as u32, owned: if layer == 0 { inside } else { 0 }, slots: 8 });
            kinds.push(Kind::new(shape, layer));
            tabled.extend((inside != 0).then_some(own));
        }
        let bed = [0, 1].map(|_| Aligned::zeroed(0));
        Self {
            method,
            lanes,
            blocks,
            kinds,
            rows: (0..=rows).map(|row| row * columns / lanes).collect(),
            longest_row: columns / lanes,
            most_slots: 8,
            has_steps: true,
            is_line: false,
            table: Aligned::zeroed(0),
            curves: Some(Curves::new(&tabled, lanes)),
            neighbours: Neighbours::Lattice(Lattice { spacing, columns, bed, first_node: 0 }),
            watched: Vec::new(),
        }
        .with_fringe()
    }

    /// The curves, and the place among them of a node's block, if that has any.
    fn curves_of(&self, node: usize) -> Option<(&Curves<T>, usize)> {
        let curves = self.curves.as_ref()?;
        let block = node / self.lanes;
        (self.kinds[block].layer() < FRINGE).then_some((curves, self.blocks[block].table as usize))
    }

    /// As it was rounded. None unless the method is subgrid, and the node's block is in the domain.
    pub fn curve(&self, node: usize) -> Option<NodeCurve> {
        self.curves_of(node).map(|(curves, place)| curves.node_curve(place, node % self.lanes, self.lanes))
    }

    /// Of a node's eastern and southern face, above its lowest pixel. Infinite where there is none.
    pub fn sills(&self, node: usize) -> [f64; 2] {
        let Some((curves, place)) = self.curves_of(node) else { return [f64::INFINITY; 2] };
        [0, 1].map(|axis| curves.sill(place, node % self.lanes, self.lanes, axis))
    }

    /// Of a lattice: the nodes in a row.
    pub fn columns(&self) -> usize {
        self.longest_row * self.lanes
    }
}
