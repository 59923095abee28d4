//! The ring of a general graph. The parent module argues the safety of its accesses.

use super::{Access, Correction, DEPTH, Edge, PRIVATE, Reconstruction, Rows, SHARED};
use crate::geometry::{Geometry, link};
use crate::lanes::Lanes;
use crate::transpose;

/// A graph keeps each node's shared fields as one record, which a neighbour gathers.
#[derive(Clone, Copy)]
pub(crate) struct GraphRing {
    pub lanes: usize,
    /// Of the longest row.
    pub blocks: usize,
    /// Of the widest block.
    pub slots: usize,
}

impl GraphRing {
    const EDGE_FIELDS: usize = 9;
    const EDGE_DEPTH: usize = 2;

    fn columns(self) -> usize {
        self.blocks * self.lanes
    }

    pub fn record(self, row: usize, column: usize) -> usize {
        (row % DEPTH * self.columns() + column) * SHARED
    }

    /// Of the first pass. That of the second is `limiter_len` further on.
    pub fn limiter(self, row: usize, column: usize, slot: usize) -> usize {
        let block = row % DEPTH * self.blocks + column / self.lanes;
        DEPTH * self.columns() * SHARED + (block * self.slots + slot) * self.lanes + column % self.lanes
    }

    fn limiter_len(self) -> usize {
        DEPTH * self.columns() * self.slots
    }

    fn edges(self, row: usize) -> usize {
        self.limiter(0, 0, 0) + 2 * self.limiter_len() + row * self.columns() * self.slots * Self::EDGE_FIELDS
    }

    fn privates(self, row: usize) -> usize {
        self.edges(Self::EDGE_DEPTH) + row * self.columns() * (PRIVATE + 3 * self.slots)
    }

    pub fn len(self) -> usize {
        self.privates(DEPTH)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct GraphRows<'a, V: Lanes> {
    pub simd: V::Simd,
    pub ring: *mut V::Real,
    pub shape: GraphRing,
    pub offsets: &'a [u32],
    pub first_offset: &'a [u32],
}

#[derive(Clone, Copy)]
pub(crate) struct GraphAccess<V: Lanes> {
    simd: V::Simd,
    ring: *mut V::Real,
    records: *mut V::Real,
    limiters: *mut V::Real,
    limiter_len: usize,
    edges: *mut V::Real,
    private: *mut V::Real,
    offsets: *const u32,
}

impl<V: Lanes> Rows<V> for GraphRows<'_, V> {
    type Access = GraphAccess<V>;

    #[inline(always)]
    fn row(self, row: usize, _: usize) -> GraphAccess<V> {
        let shape = GraphRing { lanes: V::N, ..self.shape };
        GraphAccess {
            simd: self.simd,
            ring: self.ring,
            records: self.ring.wrapping_add(shape.record(row, 0)),
            limiters: self.ring.wrapping_add(shape.limiter(row, 0, 0)),
            limiter_len: shape.limiter_len(),
            edges: self.ring.wrapping_add(shape.edges(row % GraphRing::EDGE_DEPTH)),
            private: self.ring.wrapping_add(shape.privates(row % DEPTH)),
            offsets: self.offsets.as_ptr(),
        }
    }

    #[inline(always)]
    fn block(self, row: GraphAccess<V>, column: usize, block: usize) -> GraphAccess<V> {
        let (x, slots) = (column * V::N, self.shape.slots);
        GraphAccess {
            records: row.records.wrapping_add(x * SHARED),
            limiters: row.limiters.wrapping_add(x * slots),
            edges: row.edges.wrapping_add(x * slots * GraphRing::EDGE_FIELDS),
            private: row.private.wrapping_add(x * (PRIVATE + 3 * slots)),
            offsets: row.offsets.wrapping_add(self.first_offset[block] as usize),
            ..row
        }
    }
}

impl<V: Lanes> GraphAccess<V> {
    #[inline(always)]
    fn follow(self, vector: usize, lane: usize) -> *const V::Real {
        unsafe { self.ring.add(*self.offsets.add(vector * V::N + lane) as usize) }
    }

    #[inline(always)]
    fn store_edge<const N: usize>(self, slot: usize, first: usize, values: [V; N]) {
        for (field, value) in values.into_iter().enumerate() {
            unsafe { value.store(self.edges.add((slot * GraphRing::EDGE_FIELDS + first + field) * V::N)) }
        }
    }

    #[inline(always)]
    fn edge_field(self, slot: usize, field: usize) -> V {
        unsafe { V::load(self.simd, self.edges.add((slot * GraphRing::EDGE_FIELDS + field) * V::N)) }
    }
}

impl<V: Lanes> Access<V> for GraphAccess<V> {
    const SHARES_EDGES: bool = false;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.simd
    }

    #[inline(always)]
    fn private(self) -> *mut V::Real {
        self.private
    }

    /// Three values are padded to four, so they need a spare field behind them.
    #[inline(always)]
    fn share<const N: usize>(self, field: usize, values: [V; N]) {
        if N >= 3 {
            let record = [values[0], values[1], values[2], values[N - 1]];
            return unsafe { transpose::scatter(record, |lane| self.records.add(lane * SHARED + field)) };
        }
        for lane in 0..V::N {
            for (offset, value) in values.iter().enumerate() {
                unsafe { *self.records.add(lane * SHARED + field + offset) = value.lanes()[lane] }
            }
        }
    }

    #[inline(always)]
    fn own(self, field: usize) -> [V; 4] {
        unsafe { transpose::gather(self.simd, |lane| self.records.add(lane * SHARED + field).cast_const()) }
    }

    #[inline(always)]
    fn across(self, slot: usize, field: usize) -> [V; 4] {
        unsafe { transpose::gather(self.simd, |lane| self.follow(2 * slot, lane).add(field)) }
    }

    #[inline(always)]
    fn rise(self, geometry: impl Geometry<V>, slot: usize) -> V {
        geometry.link(slot, link::RISE)
    }

    #[inline(always)]
    fn set_reconstruction(
        self,
        slot: usize,
        Reconstruction { depth, pressure }: Reconstruction<V>,
        slopes: Option<[V; 2]>,
    ) {
        self.store_edge(slot, 5, [slopes.unwrap_or(depth)[0], depth[0], depth[1], pressure[0]]);
    }

    #[inline(always)]
    fn slope(self, slot: usize) -> V {
        self.edge_field(slot, 5)
    }

    #[inline(always)]
    fn set_edge(self, slot: usize, edge: Edge<V>) {
        self.store_edge(slot, 0, [edge.d, edge.inflow, edge.bar[0], edge.bar[1], edge.bar[2]]);
    }

    #[inline(always)]
    fn edge(self, slot: usize) -> Edge<V> {
        Edge {
            d: self.edge_field(slot, 0),
            inflow: self.edge_field(slot, 1),
            bar: [self.edge_field(slot, 2), self.edge_field(slot, 3), self.edge_field(slot, 4)],
        }
    }

    /// The other end evaluates the edge for itself, so its values here are never used.
    #[inline(always)]
    fn reconstruction(self, slot: usize) -> Reconstruction<V> {
        Reconstruction {
            depth: [self.edge_field(slot, 6), self.edge_field(slot, 7)],
            pressure: [self.edge_field(slot, 8); 2],
        }
    }

    #[inline(always)]
    fn set_correction(self, slot: usize, correction: Correction<V>) {
        self.keep(PRIVATE + 3 * slot, correction.here);
    }

    #[inline(always)]
    fn whole_correction(self, slot: usize) -> Correction<V> {
        Correction { here: self.correction(slot), there: [V::of(self.simd, 0.0); 2] }
    }

    #[inline(always)]
    fn correction(self, slot: usize) -> [V; 3] {
        self.kept(PRIVATE + 3 * slot)
    }

    #[inline(always)]
    fn set_limiter(self, pass: usize, slot: usize, l: V) {
        unsafe { l.store(self.limiters.add(pass * self.limiter_len + slot * V::N)) }
    }

    #[inline(always)]
    fn limiter(self, pass: usize, slot: usize) -> V {
        unsafe { V::load(self.simd, self.limiters.add(pass * self.limiter_len + slot * V::N)) }
    }

    #[inline(always)]
    fn limiter_across(self, pass: usize, slot: usize) -> V {
        let mut l = V::of(self.simd, 0.0);
        for (lane, value) in l.lanes_mut().iter_mut().enumerate() {
            *value = unsafe { *self.follow(2 * slot + 1, lane).add(pass * self.limiter_len) };
        }
        l
    }
}
