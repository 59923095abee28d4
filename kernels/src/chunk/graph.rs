//! A chunk of a general graph: compressed rows, sliced by the lane width.

use super::{Block, ChunkLayout, Kind, Neighbours, Shape, VOID, write_lane};
use crate::ring::GraphRing;
use crate::table::{LINK_TABLE, NODE_TABLE, NodeShape, UNCAPPED, link_weight};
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
    pub first_offset: Vec<u32>,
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
        let slots_of = |block: &[GraphNode]| block.iter().map(|node| node.links.len()).max().unwrap_or(0);
        let longest_row = rows.windows(2).map(|row| (row[1] - row[0]) / lanes).max().unwrap_or(0);
        let ring = GraphRing { method, lanes, blocks: longest_row, slots: slots_of(nodes) };
        let places: Vec<(usize, usize)> = rows
            .windows(2)
            .enumerate()
            .flat_map(|(row, ends)| (0..ends[1] - ends[0]).map(move |at| (row, at)))
            .collect();
        let all_slots: usize = nodes.chunks(lanes).map(slots_of).sum();
        let mut table = Aligned::zeroed(nodes.len() * NODE_TABLE + all_slots * LINK_TABLE * lanes);
        assert!(ring.slots <= 255 && table.len().max(ring.len()) <= u32::MAX as usize);

        let per_slot = GraphRing::offsets_per_slot(method) * lanes;
        let offsets = Vec::with_capacity(all_slots * per_slot);
        let mut graph = Graph { offsets, first_offset: Vec::new(), adjacent: Vec::new(), first_adjacent: vec![0] };
        let mut blocks = Vec::new();
        let mut kinds = Vec::new();
        let mut start = 0;
        let mut adjacent = Vec::new();
        for (index, block) in nodes.chunks(lanes).enumerate() {
            let slots = slots_of(block);
            let first_offset = graph.offsets.len();
            graph.first_offset.push(first_offset as u32);
            graph.offsets.resize(first_offset + slots * per_slot, 0);
            let mut owned = 0;
            let mut nearest = VOID;
            for (lane, node) in block.iter().enumerate() {
                let from = index * lanes + lane;
                let own_links = &links[node.links.clone()];
                let is_owned = node.mass > 0.0 && node.layer == 0;
                owned |= u16::from(is_owned) << lane;
                nearest = nearest.min(if node.mass > 0.0 { node.layer } else { VOID });
                let perimeter = own_links.iter().map(|link| (link.c[0].powi(2) + link.c[1].powi(2)).sqrt()).sum();
                let mass = node.mass;
                let degree = own_links.len();
                let boundary = node.boundary;
                let shape = NodeShape { dimension, mass, degree, perimeter, boundary, is_owned };
                write_lane(&mut table[start..], lanes, lane, &shape.entries());
                for slot in 0..slots {
                    let mut to = from;
                    let mut back = slot;
                    if let Some(link) = own_links.get(slot) {
                        let weight = link_weight(method, link.c, link.mass);
                        let theta = if link.rough && link.skirts_slope { UNCAPPED } else { f64::from(link.rough) };
                        let entries = [link.c[0], link.c[1], weight, theta, link.rise];
                        write_lane(
                            &mut table[start + (NODE_TABLE + slot * LINK_TABLE) * lanes..],
                            lanes,
                            lane,
                            &entries,
                        );
                        let reverse = links[nodes[link.to].links.clone()].iter().position(|link| link.to == from);
                        to = link.to;
                        back = reverse.expect("every link has its reverse");
                        assert!(places[to].0.abs_diff(places[from].0) <= 1, "an edge skips a row");
                        adjacent.push((to / lanes) as u32);
                    }
                    let at = first_offset + slot * per_slot + lane;
                    let (row, column) = places[to];
                    graph.offsets[at] = ring.record(row, column) as u32;
                    if per_slot > lanes {
                        graph.offsets[at + lanes] = ring.limiter(row, column, back) as u32;
                    }
                }
            }
            adjacent.sort_unstable();
            adjacent.dedup();
            graph.adjacent.append(&mut adjacent);
            graph.first_adjacent.push(graph.adjacent.len() as u32);
            blocks.push(Block { table: start as u32, owned, slots: slots as u8 });
            kinds.push(Kind::new(Shape::Tabled, nearest));
            start += (NODE_TABLE + slots * LINK_TABLE) * lanes;
        }
        let rows = rows.iter().map(|start| start / lanes).collect();
        let neighbours = Neighbours::Graph(graph);
        let has_steps = links.iter().any(|link| link.rise != 0.0);
        Self {
            method,
            has_steps,
            lanes,
            blocks,
            kinds,
            rows,
            longest_row,
            most_slots: ring.slots,
            table,
            neighbours,
            watched: Vec::new(),
        }
        .with_fringe()
    }
}
