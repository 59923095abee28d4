//! Depth and discharge on one chunk.

use crate::marks::{ANY_WET, FIRST_WET, LAST_WET, run_length};
use crate::place::prefetch;
use crate::{Aligned, ChunkLayout, Real};
use std::ops::Range;

pub const STAGGERED_FIELDS: usize = 5;

/// What the subgrid method holds of a node beyond its depth and its discharge, which there is only a mean of the edges'.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Staggered {
    /// Eastwards on its eastern edge, and southwards on its southern one.
    pub velocities: [f64; 2],
    /// The discharges per metre with which those edges last moved the water.
    pub fluxes: [f64; 2],
    /// The level above its lowest pixel, a step ago.
    pub last_height: f64,
}

impl Staggered {
    /// In the order of the state's fields, in which they follow the first three.
    pub fn values(&mut self) -> [&mut f64; STAGGERED_FIELDS] {
        let Self { velocities: [u, v], fluxes: [q_x, q_y], last_height } = self;
        [u, v, q_x, q_y, last_height]
    }
}

/// One stage's unknowns, a field at a time. A block that is not marked wet holds only zeros.
pub struct State<T> {
    pub(crate) values: Aligned<T>,
    pub(crate) wet: Vec<u8>,
    pub(crate) nodes: usize,
    pub(crate) lane_bits: u32,
}

impl<T: Real> State<T> {
    pub fn dry(layout: &ChunkLayout<T>) -> Self {
        let nodes = layout.nodes();
        let wet = vec![0; layout.blocks.len()];
        Self {
            values: Aligned::zeroed(layout.method.state_fields() * nodes),
            wet,
            nodes,
            lane_bits: layout.lanes.ilog2(),
        }
    }

    /// `[h, q_x, q_y]`
    #[inline]
    pub fn get(&self, node: usize) -> [T; 3] {
        let values = &*self.values;
        [values[node], values[self.nodes + node], values[2 * self.nodes + node]]
    }

    #[inline]
    pub fn set(&mut self, node: usize, value: [T; 3]) {
        let value = value.map(T::flushed);
        let wet = &mut self.wet[node >> self.lane_bits];
        let is_wet = value[0] > T::of(0.0);
        if !is_wet && *wet == 0 {
            return;
        }
        let lane = node & ((1 << self.lane_bits) - 1);
        let last = (1 << self.lane_bits) - 1;
        *wet |= ANY_WET
            | if is_wet && lane == 0 { FIRST_WET } else { 0 }
            | if is_wet && lane == last { LAST_WET } else { 0 };
        let values = &mut *self.values;
        for (field, value) in value.into_iter().enumerate() {
            values[field * self.nodes + node] = if is_wet { value } else { T::of(0.0) };
        }
    }

    pub fn staggered(&self, node: usize) -> Staggered {
        let mut staggered = Staggered::default();
        for (value, field) in staggered.values().into_iter().zip(3..) {
            *value = self.values[field * self.nodes + node].get();
        }
        staggered
    }

    pub fn set_staggered(&mut self, node: usize, mut staggered: Staggered) {
        for (value, field) in staggered.values().into_iter().zip(3..) {
            let value = T::of(*value).flushed();
            self.values[field * self.nodes + node] = value;
            self.wet[node >> self.lane_bits] |= ANY_WET * u8::from(value != T::of(0.0));
        }
    }

    /// Starts to fetch a node that is about to be read.
    #[inline(always)]
    pub fn prefetch(&self, node: usize) {
        for field in 0..3 {
            prefetch(self.values.as_ptr().wrapping_add(field * self.nodes + node), 1);
        }
    }

    /// Quicker than reading it.
    #[inline]
    pub fn may_be_wet(&self, node: usize) -> bool {
        self.wet[node >> self.lane_bits] != 0
    }

    pub fn depths(&self) -> &[T] {
        &self.values[..self.nodes]
    }

    pub fn is_dry(&self) -> bool {
        run_length(&self.wet, 0) == self.wet.len()
    }

    /// Runs of owned nodes, among which are all that hold water.
    pub fn owned_runs(&self, layout: &ChunkLayout<T>) -> Vec<Range<usize>> {
        let mut runs = Vec::<Range<usize>>::new();
        let mut block = 0;
        loop {
            block += run_length(&self.wet[block..], 0);
            let Some(mut owned) = layout.blocks.get(block).map(|block| u32::from(block.owned)) else { return runs };
            while owned != 0 {
                let skipped = owned.trailing_zeros();
                let len = (owned >> owned.trailing_zeros()).trailing_ones();
                let nodes = block * layout.lanes + skipped as usize..block * layout.lanes + (skipped + len) as usize;
                match runs.last_mut().filter(|run| run.end == nodes.start) {
                    Some(run) => run.end = nodes.end,
                    None => runs.push(nodes),
                }
                owned &= u32::MAX << (skipped + len);
            }
            block += 1;
        }
    }

    #[inline]
    pub(crate) fn clear(&mut self, mut blocks: Range<usize>) {
        loop {
            blocks.start += run_length(&self.wet[blocks.clone()], 0);
            let Some(block) = blocks.next() else { return };
            self.wet[block] = 0;
            let values = &mut *self.values;
            let mut first = block << self.lane_bits;
            while first < values.len() {
                values[first..][..1 << self.lane_bits].fill(T::of(0.0));
                first += self.nodes;
            }
        }
    }
}
