//! Where a general graph's values lie in the ring.

use super::{ROWS, RingFields};
use crate::{Method, transpose};

/// The shared fields in a record.
pub(crate) const GROUP: usize = 4;

/// A graph keeps a node's shared fields as records, which a neighbour gathers. Each group of fields has its own array of them,
/// so that a pass brings into cache only what it reads.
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

    /// Of the first group. That of each next one is `group_len` further on.
    #[inline(always)]
    pub fn record(self, row: usize, column: usize) -> usize {
        let lane = column % self.lanes;
        (row % ROWS * self.columns() + column - lane + transpose::place(lane, self.lanes)) * GROUP
    }

    /// With a cache line or more to spare, so that the groups do not compete for the same sets.
    #[inline(always)]
    pub fn group_len(self) -> usize {
        ROWS * self.columns() * GROUP + 80
    }

    /// Of the first pass. That of the second is `limiter_len` further on.
    #[inline(always)]
    pub fn limiter(self, row: usize, column: usize, slot: usize) -> usize {
        let block = row % ROWS * self.blocks + column / self.lanes;
        self.fields().shared.div_ceil(GROUP) * self.group_len()
            + (block * self.slots + slot) * self.lanes
            + column % self.lanes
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
        let one_block = self.lanes * self.slots * self.fields().edge;
        self.edges(self.fields().edge_rows).max(self.edges(0) + one_block)
            + row * self.columns() * self.slots * self.fields().correction
    }

    #[inline(always)]
    pub fn privates(self, row: usize) -> usize {
        self.corrections(self.fields().correction_rows) + row * self.columns() * self.fields().private
    }

    pub fn len(self) -> usize {
        self.privates(ROWS)
    }
}
