//! A chunk of a general graph: compressed rows, sliced by the lane width.

use super::{Block, ChunkLayout, Kind, Neighbours, Shape, VOID, write_lane};
use crate::ring::GraphRing;
use crate::table::{LinkEntry, NodeShape, SlotFlags, link, listed, node};
use crate::{Aligned, Method, Real};
use std::ops::Range;

/// A node of a chunk. The default, without mass or edges, pads a row to whole blocks.
#[derive(Clone, Default)]
pub struct GraphNode {
    pub mass: f64,
    /// `s_i`, the integral of the outward normal.
    pub boundary: [f64; 2],
    /// The distance, in edges, to the nearest owned node.
    pub layer: u8,
    /// The node's edges, in the order in which they are summed.
    pub links: Range<usize>,
}

/// An edge, seen from one of its nodes.
#[derive(Clone, Copy, Default)]
pub struct GraphLink {
    pub to: usize,
    pub c: [f64; 2],
    pub mass: f64,
    /// `z_j − z_i`
    pub rise: f64,
    /// θ. Both ends must have friction: nothing else holds a film against this edge's bed force.
    pub rough: bool,
    /// The bed falls along `c` although it rises along the edge, or the reverse. With friction, nothing is then said to climb.
    pub skirts_slope: bool,
}

pub(crate) struct Graph {
    /// For each slot of each block: a vector of offsets to the neighbours' records in the ring,
    /// and in the paper's method one to the same edges seen from there. An empty slot points to itself.
    pub offsets: Vec<u32>,
    /// For each slot of each block.
    pub flags: Vec<SlotFlags>,
    /// By block, and then the number of slots.
    pub first_slot: Vec<u32>,
    /// By block: where its `s_i` are in the table. Those without a boundary share the zeros at its start.
    pub boundaries: Vec<u32>,
    /// Slots and values of the table in a little over two rows: as far as the first pass to read them is ahead.
    pub lead: usize,
    pub table_lead: usize,
    adjacent: Vec<u32>,
    first_adjacent: Vec<u32>,
}

impl Graph {
    pub(super) fn dilate(&self, blocks: Range<usize>, marked: &[u8], near: &mut [u8]) {
        let ranges = self.first_adjacent[blocks.start..].windows(2);
        for ((near, &own), range) in near[blocks.clone()].iter_mut().zip(&marked[blocks]).zip(ranges) {
            let adjacent = &self.adjacent[range[0] as usize..range[1] as usize];
            *near = u8::from(own != 0 || adjacent.iter().any(|&block| marked[block as usize] != 0));
        }
    }
}

/// Where a node lies in the sweep.
#[derive(Clone, Copy)]
struct Position {
    row: usize,
    column: usize,
}

/// A graph as it was given, with the ring that its sweeps will use.
struct Description<'a> {
    dimension: u8,
    nodes: &'a [GraphNode],
    links: &'a [GraphLink],
    positions: Vec<Position>,
    ring: GraphRing,
}

fn most_links(nodes: &[GraphNode]) -> usize {
    nodes.iter().map(|node| node.links.len()).max().unwrap_or(0)
}

fn has_boundary(block: &[GraphNode]) -> bool {
    block.iter().any(|node| node.boundary != [0.0; 2])
}

/// With its boundary.
fn table_len(method: Method, block: &[GraphNode]) -> usize {
    (listed::len(method, most_links(block)) + if has_boundary(block) { node::BOUNDARY.len() } else { 0 }) * block.len()
}

impl GraphLink {
    fn entry(&self, entry: LinkEntry) -> f64 {
        match entry {
            link::RISE => self.rise,
            link::WEIGHT => self.mass,
            _ => self.c[entry.index()],
        }
    }
}

impl GraphNode {
    fn is_owned(&self) -> bool {
        self.mass > 0.0 && self.layer == 0
    }
}

impl Description<'_> {
    fn links_of(&self, node: usize) -> &[GraphLink] {
        &self.links[self.nodes[node].links.clone()]
    }

    /// Writes a node's lane of its block's table.
    fn tabulate<T: Real>(&self, node: usize, table: &mut [T]) {
        let lanes = self.ring.lanes;
        let own = &self.nodes[node];
        let shape = NodeShape {
            dimension: self.dimension,
            mass: own.mass,
            degree: own.links.len(),
            perimeter: self.links_of(node).iter().map(|link| (link.c[0].powi(2) + link.c[1].powi(2)).sqrt()).sum(),
            boundary: own.boundary,
            is_owned: own.is_owned(),
        };
        let method = self.ring.method;
        let entries = shape.entries();
        write_lane(table, lanes, node % lanes, &listed::of_node(method).map(|entry| entries[entry.index()]));
        for (slot, link) in self.links_of(node).iter().enumerate() {
            for (index, &entry) in listed::of_link(method).iter().enumerate() {
                table[(listed::len(method, slot) + index) * lanes + node % lanes] = T::of(link.entry(entry));
            }
        }
    }

    fn flags(&self, block: Range<usize>, slot: usize) -> SlotFlags {
        let mut flags = SlotFlags::default();
        for (lane, node) in block.enumerate() {
            if let Some(link) = self.links_of(node).get(slot) {
                flags.is_linked |= 1 << lane;
                flags.is_rough |= u16::from(link.rough) << lane;
                flags.may_climb |= u16::from(!(link.rough && link.skirts_slope)) << lane;
            }
        }
        flags
    }

    /// The neighbour in a slot, or the node itself if that is empty.
    fn neighbour(&self, node: usize, slot: usize) -> usize {
        let to = self.links_of(node).get(slot).map_or(node, |link| link.to);
        assert!(self.positions[to].row.abs_diff(self.positions[node].row) <= 1, "an edge skips a row");
        to
    }

    /// The slot in which that neighbour has the same edge.
    fn slot_back(&self, node: usize, slot: usize) -> usize {
        let Some(link) = self.links_of(node).get(slot) else { return slot };
        self.links_of(link.to).iter().position(|back| back.to == node).expect("every link has its reverse")
    }

    fn connections(&self, boundaries: Vec<u32>) -> Graph {
        let lanes = self.ring.lanes;
        let per_slot = GraphRing::offsets_per_slot(self.ring.method);
        let all_slots: usize = self.nodes.chunks(lanes).map(most_links).sum();
        let blocks_ahead = 2 * self.ring.blocks + 2;
        let lead = blocks_ahead * all_slots / boundaries.len().max(1);
        let mut graph = Graph {
            offsets: Vec::with_capacity(all_slots * per_slot * lanes),
            flags: Vec::with_capacity(all_slots),
            first_slot: vec![0],
            boundaries,
            lead,
            table_lead: (blocks_ahead * listed::len(self.ring.method, 0)
                + lead * listed::of_link(self.ring.method).len())
                * lanes,
            adjacent: Vec::new(),
            first_adjacent: vec![0],
        };
        let mut adjacent = Vec::new();
        for first in (0..self.nodes.len()).step_by(lanes) {
            let block = first..first + lanes;
            for slot in 0..most_links(&self.nodes[block.clone()]) {
                graph.flags.push(self.flags(block.clone(), slot));
                for node in block.clone() {
                    let to = self.neighbour(node, slot);
                    graph.offsets.push(self.ring.record(self.positions[to].row, self.positions[to].column) as u32);
                    adjacent.extend((to != node).then_some((to / lanes) as u32));
                }
                for node in block.clone().filter(|_| per_slot > 1) {
                    let Position { row, column } = self.positions[self.neighbour(node, slot)];
                    graph.offsets.push(self.ring.limiter(row, column, self.slot_back(node, slot)) as u32);
                }
            }
            adjacent.sort_unstable();
            adjacent.dedup();
            graph.adjacent.append(&mut adjacent);
            graph.first_adjacent.push(graph.adjacent.len() as u32);
            graph.first_slot.push(graph.flags.len() as u32);
        }
        graph
    }
}

impl<T: Real> ChunkLayout<T> {
    /// `rows` holds the first node of each row and then the number of nodes, all multiples of
    /// `lanes`. Every link needs its reverse, and a node has at most 255.
    pub fn graph(
        method: Method,
        lanes: usize,
        dimension: u8,
        rows: &[usize],
        nodes: &[GraphNode],
        links: &[GraphLink],
    ) -> Self {
        assert!(rows.is_sorted() && rows.iter().all(|start| start % lanes == 0));
        assert!(rows.first() == Some(&0) && rows.last() == Some(&nodes.len()));
        let longest_row = rows.windows(2).map(|row| (row[1] - row[0]) / lanes).max().unwrap_or(0);
        let ring = GraphRing { method, lanes, blocks: longest_row, slots: most_links(nodes) };
        let mut positions = Vec::with_capacity(nodes.len());
        for (row, ends) in rows.windows(2).enumerate() {
            positions.extend((0..ends[1] - ends[0]).map(|column| Position { row, column }));
        }
        let description = Description { dimension, nodes, links, positions, ring };
        let mut start = node::BOUNDARY.len() * lanes;
        let mut table =
            Aligned::zeroed(start + nodes.chunks(lanes).map(|block| table_len(method, block)).sum::<usize>());
        assert!(ring.slots <= 255 && table.len().max(ring.len()) <= u32::MAX as usize);

        let mut blocks = Vec::new();
        let mut kinds = Vec::new();
        let mut boundaries = Vec::new();
        for (index, block) in nodes.chunks(lanes).enumerate() {
            let boundary = if has_boundary(block) { start + listed::len(method, most_links(block)) * lanes } else { 0 };
            boundaries.push(boundary as u32);
            for (lane, node) in block.iter().enumerate() {
                description.tabulate(index * lanes + lane, &mut table[start..]);
                write_lane(&mut table[boundary..], lanes, lane, &node.boundary);
            }
            let owned = (0..lanes).fold(0, |bits, lane| bits | u16::from(block[lane].is_owned()) << lane);
            let layer = block.iter().filter(|node| node.mass > 0.0).map(|node| node.layer).fold(VOID, u8::min);
            blocks.push(Block { table: start as u32, owned, slots: most_links(block) as u8 });
            kinds.push(Kind::new(Shape::Tabled, layer));
            start += table_len(method, block);
        }
        Self {
            method,
            has_steps: links.iter().any(|link| link.rise != 0.0),
            is_line: dimension == 1,
            lanes,
            blocks,
            kinds,
            rows: rows.iter().map(|start| start / lanes).collect(),
            longest_row,
            most_slots: ring.slots,
            table,
            neighbours: Neighbours::Graph(description.connections(boundaries)),
            curves: None,
            watched: Vec::new(),
        }
        .with_fringe()
    }
}
