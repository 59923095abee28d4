//! Depth and discharge on one patch.

use crate::{Aligned, Patch, Real};

/// One stage's unknowns, a field at a time. A block that is not marked wet holds only zeros.
pub struct State<T> {
    pub(crate) values: Aligned<T>,
    pub(crate) wet: Vec<u8>,
    nodes: usize,
    lane_bits: u32,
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
        *wet = 1;
        let values = &mut *self.values;
        for (field, value) in value.into_iter().enumerate() {
            values[field * self.nodes + node] = if is_wet { value } else { T::of(0.0) };
        }
    }

    pub fn is_dry(&self) -> bool {
        !self.wet.contains(&1)
    }

    /// Every node that may hold water, and few others.
    pub fn wet_nodes(&self) -> impl Iterator<Item = usize> {
        let wet_blocks = self.wet.iter().enumerate().filter(|(_, wet)| **wet != 0);
        wet_blocks.flat_map(|(block, _)| block << self.lane_bits..(block + 1) << self.lane_bits)
    }

    pub(crate) fn clear_block(&mut self, block: usize) {
        if std::mem::take(&mut self.wet[block]) != 0 {
            for field in self.values.chunks_exact_mut(self.nodes) {
                field[block << self.lane_bits..(block + 1) << self.lane_bits].fill(T::of(0.0));
            }
        }
    }
}
