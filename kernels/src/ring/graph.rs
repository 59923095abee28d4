//! Where a general graph's values lie in the ring.

use super::{ROWS, RingFields};
use crate::Method;

/// A graph keeps each node's shared fields as one record, which a neighbour gathers.
#[derive(Clone, Copy)]
pub(crate) struct GraphRing {
    pub method: Method,
    pub lanes: usize,
    /// Of the longest row.
    pub blocks: usize,
    /// Of the widest block.
    pub slots: usize,
}

impl GraphRing {
    /// The vectors of offsets for each slot: to the neighbours' records, then to their limiters.
    pub const fn offsets_per_slot(method: Method) -> usize {
        if RingFields::of(method, false).limiters > 0 { 2 } else { 1 }
    }

    #[inline(always)]
    fn fields(self) -> RingFields {
        RingFields::of(self.method, false)
    }

    #[inline(always)]
    fn columns(self) -> usize {
        self.blocks * self.lanes
    }

    #[inline(always)]
    pub fn record(self, row: usize, column: usize) -> usize {
        (row % ROWS * self.columns() + column) * self.fields().shared
    }

    /// Of the first pass. That of the second is `limiter_len` further on.
    #[inline(always)]
    pub fn limiter(self, row: usize, column: usize, slot: usize) -> usize {
        let block = row % ROWS * self.blocks + column / self.lanes;
        ROWS * self.columns() * self.fields().shared + (block * self.slots + slot) * self.lanes + column % self.lanes
    }

    #[inline(always)]
    pub fn limiter_len(self) -> usize {
        ROWS * self.columns() * self.slots
    }

    #[inline(always)]
    pub fn edges(self, row: usize) -> usize {
        let first = self.limiter(0, 0, 0) + self.fields().limiters * self.limiter_len();
        first + row * self.columns() * self.slots * self.fields().edge
    }

    #[inline(always)]
    pub fn corrections(self, row: usize) -> usize {
        self.edges(self.fields().edge_rows) + row * self.columns() * self.slots * self.fields().correction
    }

    #[inline(always)]
    pub fn privates(self, row: usize) -> usize {
        self.corrections(self.fields().correction_rows) + row * self.columns() * self.fields().private
    }

    pub fn len(self) -> usize {
        self.privates(ROWS)
    }
}
