//! Depth and discharge on one patch.

use crate::plan::run_length;
use crate::{Aligned, Patch, Real};
use std::ops::Range;

/// The bits of a block's mark: whether any of its nodes may be wet, its first one, and its last one.
pub(crate) const ANY_WET: u8 = 1;
pub(crate) const FIRST_WET: u8 = 2;
pub(crate) const LAST_WET: u8 = 4;
pub(crate) const WET: u8 = ANY_WET | FIRST_WET | LAST_WET;

/// One stage's unknowns, a field at a time. A block that is not marked wet holds only zeros.
pub struct State<T> {
    pub(crate) values: Aligned<T>,
    pub(crate) wet: Vec<u8>,
    pub(crate) nodes: usize,
    pub(crate) lane_bits: u32,
}

impl<T: Real> State<T> {
    pub fn dry(patch: &Patch<T>) -> Self {
        let nodes = patch.nodes();
        let wet = vec![0; patch.blocks.len()];
        Self { values: Aligned::zeroed(3 * nodes), wet, nodes, lane_bits: patch.lanes.ilog2() }
    }

    /// `[h, q_x, q_y]`
    #[inline]
    pub fn get(&self, node: usize) -> [T; 3] {
        let values = &*self.values;
        [values[node], values[self.nodes + node], values[2 * self.nodes + node]]
    }

    #[inline]
    pub fn set(&mut self, node: usize, value: [T; 3]) {
        let (wet, is_wet) = (&mut self.wet[node >> self.lane_bits], value[0] > T::of(0.0));
        if !is_wet && *wet == 0 {
            return;
        }
        let (lane, last) = (node & ((1 << self.lane_bits) - 1), (1 << self.lane_bits) - 1);
        *wet |= ANY_WET
            | if is_wet && lane == 0 { FIRST_WET } else { 0 }
            | if is_wet && lane == last { LAST_WET } else { 0 };
        let values = &mut *self.values;
        for (field, value) in value.into_iter().enumerate() {
            values[field * self.nodes + node] = if is_wet { value } else { T::of(0.0) };
        }
    }

    pub fn depths(&self) -> &[T] {
        &self.values[..self.nodes]
    }

    pub fn is_dry(&self) -> bool {
        run_length(&self.wet, 0) == self.wet.len()
    }

    /// Every node that may hold water, and few others.
    pub fn wet_nodes(&self) -> impl Iterator<Item = usize> {
        let wet_blocks = self.wet.iter().enumerate().filter(|(_, wet)| **wet != 0);
        wet_blocks.flat_map(|(block, _)| block << self.lane_bits..(block + 1) << self.lane_bits)
    }

    #[inline]
    pub(crate) fn clear(&mut self, mut blocks: Range<usize>) {
        loop {
            blocks.start += run_length(&self.wet[blocks.clone()], 0);
            let Some(block) = blocks.next() else { return };
            self.wet[block] = 0;
            let values = &mut *self.values;
            for field in 0..3 {
                values[field * self.nodes + (block << self.lane_bits)..][..1 << self.lane_bits].fill(T::of(0.0));
            }
        }
    }
}
