//! The ring of a general graph. The parent module argues the safety of its accesses.

use super::{Access, Fields, Rows, Stencil};
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::ring::{Field, GraphRing, ROWS, RingFields};
use crate::table::link;
use crate::transpose;
use std::marker::PhantomData;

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
        let shape = GraphRing { lanes: V::N, method: M::METHOD, ..self.shape };
        let fields = Self::Access::FIELDS;
        GraphAccess {
            simd: self.simd,
            ring: self.ring,
            records: self.ring.wrapping_add(shape.record(row, 0)),
            limiters: self.ring.wrapping_add(shape.limiter(row, 0, 0)),
            limiter_len: shape.limiter_len(),
            edges: self.ring.wrapping_add(shape.edges(row % fields.edge_rows)),
            corrections: self.ring.wrapping_add(shape.corrections(row % fields.correction_rows)),
            private: self.ring.wrapping_add(shape.privates(row % ROWS)),
            offsets: self.offsets.as_ptr(),
            method: PhantomData,
        }
    }

    #[inline(always)]
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access {
        let x = column * V::N;
        let slots = self.shape.slots;
        let fields = Self::Access::FIELDS;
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

    /// Loads four successive fields from each lane's record, and keeps those that are asked for.
    #[inline(always)]
    fn gather<const N: usize>(self, fields: [Field; N], record: impl Fn(usize) -> *const V::Real) -> [V; N] {
        let first = fields[0].index().min(Self::FIELDS.shared - 4);
        let four: [V; 4] = unsafe {
            transpose::gather(
                self.simd,
                #[inline(always)]
                |lane| record(lane).add(first),
            )
        };
        let mut values = [four[0]; N];
        for at in 0..N {
            values[at] = four[fields[at].index() - first];
        }
        values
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
    fn share<const N: usize>(self, fields: [Field; N], values: [V; N]) {
        let first = fields[0].index();
        assert!(fields[N - 1].index() == first + N - 1);
        if N >= 3 {
            let record = [values[0], values[1], values[2], values[N - 1]];
            return unsafe { transpose::scatter(record, |lane| self.field_of(lane, first)) };
        }
        for lane in 0..V::N {
            for (offset, value) in values.iter().enumerate() {
                unsafe { *self.field_of(lane, first + offset) = value.lanes()[lane] }
            }
        }
    }

    #[inline(always)]
    fn own<const N: usize>(self, fields: [Field; N]) -> [V; N] {
        self.gather(fields, |lane| self.field_of(lane, 0).cast_const())
    }

    #[inline(always)]
    fn across<const N: usize>(self, slot: usize, fields: [Field; N]) -> [V; N] {
        self.gather(fields, |lane| self.follow(Self::OFFSETS * slot, lane))
    }

    #[inline(always)]
    fn rise(self, geometry: impl Geometry<V>, slot: usize) -> V {
        geometry.link(slot, link::RISE)
    }

    #[inline(always)]
    fn set_limiter(self, pass: usize, slot: usize, l: V) {
        self.vectors(self.limiters.wrapping_add(pass * self.limiter_len), 0).store(slot, l);
    }

    #[inline(always)]
    fn limiter(self, pass: usize, slot: usize) -> V {
        self.vectors(self.limiters.wrapping_add(pass * self.limiter_len), 0).load(slot)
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
