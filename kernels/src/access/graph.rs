//! The ring of a general graph. The parent module argues the safety of its accesses.

use super::{Access, DEPTH, Fields, RingFields, Rows, Stencil};
use crate::geometry::{Geometry, link};
use crate::lanes::Lanes;
use crate::{Method, transpose};
use std::marker::PhantomData;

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
        (row % DEPTH * self.columns() + column) * self.fields().shared
    }

    /// Of the first pass. That of the second is `limiter_len` further on.
    #[inline(always)]
    pub fn limiter(self, row: usize, column: usize, slot: usize) -> usize {
        let block = row % DEPTH * self.blocks + column / self.lanes;
        DEPTH * self.columns() * self.fields().shared + (block * self.slots + slot) * self.lanes + column % self.lanes
    }

    #[inline(always)]
    fn limiter_len(self) -> usize {
        DEPTH * self.columns() * self.slots
    }

    #[inline(always)]
    fn edges(self, row: usize) -> usize {
        let first = self.limiter(0, 0, 0) + self.fields().limiters * self.limiter_len();
        first + row * self.columns() * self.slots * self.fields().edge
    }

    #[inline(always)]
    fn corrections(self, row: usize) -> usize {
        self.edges(self.fields().edge_rows) + row * self.columns() * self.slots * self.fields().correction
    }

    #[inline(always)]
    fn privates(self, row: usize) -> usize {
        self.corrections(self.fields().correction_rows) + row * self.columns() * self.fields().private
    }

    pub fn len(self) -> usize {
        self.privates(DEPTH)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct GraphRows<'a, V: Lanes, M> {
    pub simd: V::Simd,
    pub ring: *mut V::Real,
    pub shape: GraphRing,
    pub offsets: &'a [u32],
    pub first_offset: &'a [u32],
    pub method: PhantomData<M>,
}

#[derive(Clone, Copy)]
pub(crate) struct GraphAccess<V: Lanes, M> {
    simd: V::Simd,
    ring: *mut V::Real,
    records: *mut V::Real,
    limiters: *mut V::Real,
    limiter_len: usize,
    edges: *mut V::Real,
    corrections: *mut V::Real,
    private: *mut V::Real,
    offsets: *const u32,
    method: PhantomData<M>,
}

impl<V: Lanes, M: Stencil> Rows<V> for GraphRows<'_, V, M> {
    type Access = GraphAccess<V, M>;

    #[inline(always)]
    fn row(self, row: usize, _: usize) -> Self::Access {
        let (shape, fields) = (GraphRing { lanes: V::N, method: M::METHOD, ..self.shape }, Self::Access::FIELDS);
        GraphAccess {
            simd: self.simd,
            ring: self.ring,
            records: self.ring.wrapping_add(shape.record(row, 0)),
            limiters: self.ring.wrapping_add(shape.limiter(row, 0, 0)),
            limiter_len: shape.limiter_len(),
            edges: self.ring.wrapping_add(shape.edges(row % fields.edge_rows)),
            corrections: self.ring.wrapping_add(shape.corrections(row % fields.correction_rows)),
            private: self.ring.wrapping_add(shape.privates(row % DEPTH)),
            offsets: self.offsets.as_ptr(),
            method: PhantomData,
        }
    }

    #[inline(always)]
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access {
        let (x, slots, fields) = (column * V::N, self.shape.slots, Self::Access::FIELDS);
        GraphAccess {
            records: row.records.wrapping_add(x * fields.shared),
            limiters: row.limiters.wrapping_add(x * slots),
            edges: row.edges.wrapping_add(x * slots * fields.edge),
            corrections: row.corrections.wrapping_add(x * slots * fields.correction),
            private: row.private.wrapping_add(x * fields.private),
            offsets: row.offsets.wrapping_add(self.first_offset[block] as usize),
            ..row
        }
    }
}

impl<V: Lanes, M: Stencil> GraphAccess<V, M> {
    const FIELDS: RingFields = RingFields::of(M::METHOD, false);
    const OFFSETS: usize = GraphRing::offsets_per_slot(M::METHOD);

    #[inline(always)]
    fn follow(self, vector: usize, lane: usize) -> *const V::Real {
        unsafe { self.ring.add(*self.offsets.add(vector * V::N + lane) as usize) }
    }

    #[inline(always)]
    fn field_of(self, lane: usize, field: usize) -> *mut V::Real {
        unsafe { self.records.add(lane * Self::FIELDS.shared + field) }
    }

    #[inline(always)]
    fn vectors(self, base: *mut V::Real, skipped: usize) -> Fields<V> {
        Fields { simd: self.simd, first: base.wrapping_add(skipped * V::N), stride: V::N }
    }
}

impl<V: Lanes, M: Stencil> Access<V> for GraphAccess<V, M> {
    const SHARES_EDGES: bool = false;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.simd
    }

    /// Three values are padded to four, so they need a spare field behind them.
    #[inline(always)]
    fn share<const N: usize>(self, field: usize, values: [V; N]) {
        if N >= 3 {
            let record = [values[0], values[1], values[2], values[N - 1]];
            return unsafe { transpose::scatter(record, |lane| self.field_of(lane, field)) };
        }
        for lane in 0..V::N {
            for (offset, value) in values.iter().enumerate() {
                unsafe { *self.field_of(lane, field + offset) = value.lanes()[lane] }
            }
        }
    }

    #[inline(always)]
    fn own(self, field: usize) -> [V; 4] {
        unsafe { transpose::gather(self.simd, |lane| self.field_of(lane, field).cast_const()) }
    }

    #[inline(always)]
    fn across(self, slot: usize, field: usize) -> [V; 4] {
        unsafe { transpose::gather(self.simd, |lane| self.follow(Self::OFFSETS * slot, lane).add(field)) }
    }

    #[inline(always)]
    fn rise(self, geometry: impl Geometry<V>, slot: usize) -> V {
        geometry.link(slot, link::RISE)
    }

    #[inline(always)]
    fn set_limiter(self, pass: usize, slot: usize, l: V) {
        self.vectors(self.limiters.wrapping_add(pass * self.limiter_len), 0).set(slot, [l]);
    }

    #[inline(always)]
    fn limiter(self, pass: usize, slot: usize) -> V {
        self.vectors(self.limiters.wrapping_add(pass * self.limiter_len), 0).one(slot)
    }

    #[inline(always)]
    fn limiter_across(self, pass: usize, slot: usize) -> V {
        let mut l = V::of(self.simd, 0.0);
        for (lane, value) in l.lanes_mut().iter_mut().enumerate() {
            *value = unsafe { *self.follow(Self::OFFSETS * slot + 1, lane).add(pass * self.limiter_len) };
        }
        l
    }

    #[inline(always)]
    fn private_fields(self) -> Fields<V> {
        self.vectors(self.private, 0)
    }

    #[inline(always)]
    fn edge_fields(self, slot: usize) -> Fields<V> {
        self.vectors(self.edges, slot * Self::FIELDS.edge)
    }

    #[inline(always)]
    fn correction_fields(self, slot: usize) -> Fields<V> {
        self.vectors(self.corrections, slot * Self::FIELDS.correction)
    }
}
