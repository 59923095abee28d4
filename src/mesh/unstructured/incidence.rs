//! The elements around each node, in the input's order.

use crate::formats::mesh::Element;
use crate::team::{BATCH, Team};
use std::hint::black_box;

/// Nodes are sorted in ranges of this many, whose counts fit the cache.
const RANGE: usize = 1 << 14;

#[derive(Default)]
pub struct Incidence {
    first: Vec<u32>,
    elements: Vec<u32>,
}

impl Incidence {
    pub fn new(nodes: usize, elements: &[Element], team: &Team) -> Self {
        let ranges = nodes.div_ceil(RANGE);
        let batch_len = BATCH.max(elements.len() / 1024);
        // By batch of elements and by range of nodes: each corner's node and element.
        let corners = team.map(elements.chunks(batch_len).zip((0..).step_by(batch_len)), |(batch, first)| {
            let mut corners = vec![Vec::new(); ranges];
            for (element, index) in batch.iter().zip(first as u32..) {
                for &node in element.nodes().iter() {
                    corners[node as usize / RANGE].push((node, index));
                }
            }
            corners
        });
        let sizes: Vec<usize> = (0..ranges).map(|range| corners.iter().map(|batch| batch[range].len()).sum()).collect();
        let mut first = vec![0; nodes + 1];
        let mut around = vec![0; sizes.iter().sum()];
        first[nodes] = around.len() as u32;
        let mut rest = &mut around[..];
        let mut before = 0;
        let shares = sizes.iter().map(|&size| {
            before += size;
            (before - size, rest.split_off_mut(..size).expect("the sizes add up"))
        });
        team.map(first[..nodes].chunks_mut(RANGE).zip(shares).enumerate(), |(range, (first, (before, around)))| {
            let own = || corners.iter().flat_map(|batch| &batch[range]);
            for &(node, _) in own() {
                first[node as usize % RANGE] += 1;
            }
            first[0] += before as u32;
            for node in 1..first.len() {
                first[node] += first[node - 1];
            }
            for &(node, element) in own().rev() {
                let place = &mut first[node as usize % RANGE];
                *place -= 1;
                around[*place as usize - before] = element;
            }
        });
        Self { first, elements: around }
    }

    pub fn of(&self, node: u32) -> &[u32] {
        &self.elements[self.first[node as usize] as usize..self.first[node as usize + 1] as usize]
    }

    /// Brings the elements around some nodes into cache, by letting `read` read each. In loops this short, many misses overlap.
    pub fn fetch(&self, nodes: impl Iterator<Item = u32> + Clone, read: impl Fn(usize) -> u32) {
        black_box(nodes.clone().fold(0, |sum, node| sum ^ self.first[node as usize]));
        black_box(nodes.clone().fold(0, |sum, node| sum ^ self.of(node).last().unwrap_or(&0)));
        black_box(nodes.flat_map(|node| self.of(node)).fold(0, |sum, &element| sum ^ read(element as usize)));
    }
}
