//! What enters some of a chunk's nodes from outside the scheme's own edges.

use crate::lanes::Lanes;
use crate::marks::WET;
use crate::place::prefetch;
use crate::{ChunkLayout, Real};

/// `N` values a node, stored only for the blocks that have any.
pub struct Source<T, const N: usize> {
    /// Where each block's vectors start. The first vectors stay zero, for all other blocks.
    places: Vec<u32>,
    values: Vec<T>,
    /// The blocks that have been given water since the last `clear`.
    pub(crate) wetted: Vec<u32>,
    /// All blocks have, so that no sweep need look for them.
    pub(crate) wets_all: bool,
    is_clear: bool,
    lanes: usize,
}

/// A node's part in something that is spread over several.
#[derive(Clone, Copy)]
pub struct Weight {
    pub node: u32,
    pub weight: f64,
}

/// A fixed pattern of depth, laid out like the source that made it.
pub struct Weights<T> {
    first: usize,
    values: Vec<T>,
    blocks: Vec<u32>,
}

impl<T: Real, const N: usize> Source<T, N> {
    /// Has room for these nodes.
    pub fn new(layout: &ChunkLayout<T>, nodes: impl IntoIterator<Item = usize>) -> Self {
        let mut places = vec![0; layout.blocks.len()];
        let lanes = layout.lanes;
        for node in nodes {
            places[node / lanes] = 1;
        }
        let mut len = N * lanes;
        for place in places.iter_mut().filter(|place| **place != 0) {
            *place = len as u32;
            len += N * lanes;
        }
        Self { places, values: vec![T::of(0.0); len], wetted: Vec::new(), wets_all: false, is_clear: true, lanes }
    }

    #[inline]
    fn place(&self, node: usize) -> usize {
        let first = self.places[node >> self.lanes.ilog2()] as usize;
        assert!(first != 0, "the source has no room for this node");
        first + (node & (self.lanes - 1))
    }

    /// Nothing has been added since the last `clear`.
    pub fn is_clear(&self) -> bool {
        self.is_clear
    }

    pub fn clear(&mut self) {
        if !std::mem::replace(&mut self.is_clear, true) {
            self.values.fill(T::of(0.0));
            self.wetted.clear();
            self.wets_all = false;
        }
    }

    /// The first value is water.
    #[inline]
    pub fn add(&mut self, node: usize, values: [T; N]) {
        let place = self.place(node);
        for (field, value) in values.into_iter().enumerate() {
            let sum = &mut self.values[place + field * self.lanes];
            *sum = *sum + value;
        }
        self.is_clear = false;
        if values[0] > T::of(0.0) {
            self.wetted.push((node >> self.lanes.ilog2()) as u32);
        }
    }

    pub(crate) fn mark_wetted(&self, flags: &mut [u8]) {
        for &block in &self.wetted {
            flags[block as usize] = WET;
        }
    }

    /// The block may lie beyond the last.
    #[inline(always)]
    pub(crate) fn prefetch(&self, block: usize) {
        prefetch(self.places.as_ptr().wrapping_add(block + 32), 1);
        if let Some(&first) = self.places.get(block) {
            prefetch(self.values.as_ptr().wrapping_add(first as usize), 1);
        }
    }

    /// For a source on lines, whose blocks are read too far apart in time for the processor to see that they follow each other.
    #[inline(always)]
    pub(crate) fn prefetch_following<V: Lanes<Real = T>>(&self, block: usize) {
        const BLOCKS_AHEAD: usize = 4;
        let first = self.places[block] as usize + BLOCKS_AHEAD * N * V::N;
        prefetch(self.values.as_ptr().wrapping_add(first), N * V::N);
    }

    #[inline(always)]
    pub(crate) fn read<V: Lanes<Real = T>>(&self, simd: V::Simd, block: usize) -> [V; N] {
        let mut vectors = [V::of(simd, 0.0); N];
        let first = self.places[block] as usize;
        for (field, vector) in vectors.iter_mut().enumerate() {
            *vector = V::read(simd, &self.values, first + field * V::N);
        }
        vectors
    }
}

impl<T: Real> Source<T, 1> {
    /// The nodes are in order.
    pub fn weights(&self, nodes: &[Weight]) -> Weights<T> {
        let first = nodes.first().map_or(0, |first| self.place(first.node as usize));
        let mut values = Vec::new();
        let mut blocks = Vec::new();
        for &Weight { node, weight } in nodes {
            values.resize(self.place(node as usize) - first, T::of(0.0));
            values.push(T::of(weight));
            blocks.push(node >> self.lanes.ilog2());
        }
        blocks.dedup();
        blocks.shrink_to_fit();
        Weights { first, values, blocks }
    }

    /// Lets `change` replace every node's depth, in a source that has room for all.
    pub fn change_all(&mut self, change: impl FnOnce(&mut [T])) {
        assert_eq!(self.values.len(), (self.places.len() + 1) * self.lanes, "the source lacks room for some node");
        let depths = &mut self.values[self.lanes..];
        change(depths);
        self.wetted.clear();
        for (depths, block) in depths.chunks_exact(self.lanes).zip(0..) {
            if depths.iter().any(|&depth| depth > T::of(0.0)) {
                self.wetted.push(block);
            }
        }
        self.wets_all = self.wetted.len() == self.places.len();
        self.is_clear = false;
    }

    /// Adds `amount × weight` at each node.
    pub fn spread(&mut self, amount: T, weights: &Weights<T>) {
        for (sum, &weight) in self.values[weights.first..].iter_mut().zip(&weights.values) {
            *sum = *sum + amount * weight;
        }
        self.wetted.extend(&weights.blocks);
        self.is_clear &= weights.blocks.is_empty();
    }
}
