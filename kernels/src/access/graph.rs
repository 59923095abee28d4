//! The ring of a general graph. The parent module argues the safety of its accesses.

use super::{Access, Fields, Rows, Stencil, Vectors};
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::place::Place;
use crate::ring::{Field, GraphRing, OfCorrection, OfEdge, Private, ROWS, RingFields, Shared};
use crate::table::link;
use crate::transpose;
use std::marker::PhantomData;

#[derive(Clone, Copy)]
pub(crate) struct GraphRows<'a, V: Lanes, M> {
    pub simd: V::Simd,
    pub ring: Place<V::Real>,
    pub shape: GraphRing,
    pub offsets: &'a [u32],
    /// By block, and then the number of offsets.
    pub first_offset: &'a [u32],
    pub method: PhantomData<M>,
}

#[derive(Clone, Copy)]
pub(crate) struct GraphAccess<V: Lanes, M> {
    simd: V::Simd,
    ring: Place<V::Real>,
    records: Place<V::Real>,
    limiters: Place<V::Real>,
    limiter_len: usize,
    edges: Place<V::Real>,
    corrections: Place<V::Real>,
    private: Place<V::Real>,
    offsets: Place<u32>,
    method: PhantomData<M>,
}

impl<V: Lanes, M: Stencil> Rows<V> for GraphRows<'_, V, M> {
    type Access = GraphAccess<V, M>;

    #[inline(always)]
    fn row(self, row: usize, _: usize) -> Self::Access {
        let shape = GraphRing { lanes: V::N, method: M::METHOD, ..self.shape };
        let fields = Self::Access::FIELDS;
        // Offsets lead to the records and the limiters, which come first.
        let gathered = self.ring.confined(shape.edges(0), 0);
        GraphAccess {
            simd: self.simd,
            ring: gathered,
            records: gathered.after(shape.record(row, 0)),
            limiters: gathered.after(shape.limiter(row, 0, 0)),
            limiter_len: shape.limiter_len(),
            edges: self.ring.after(shape.edges(row % fields.edge_rows)),
            corrections: self.ring.after(shape.corrections(row % fields.correction_rows)),
            private: self.ring.after(shape.privates(row % ROWS)),
            offsets: Place::start_of(self.offsets),
            method: PhantomData,
        }
    }

    #[inline(always)]
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access {
        let x = column * V::N;
        let slots = self.shape.slots;
        let fields = Self::Access::FIELDS;
        let first_offset = self.first_offset[block] as usize;
        let offsets =
            if cfg!(feature = "check-access") { self.first_offset[block + 1] as usize - first_offset } else { 0 };
        GraphAccess {
            records: row.records.after(x * fields.shared).confined(V::N * fields.shared, 0),
            limiters: row.limiters.after(x * slots),
            edges: row.edges.after(x * slots * fields.edge).confined(V::N * slots * fields.edge, 0),
            corrections: row
                .corrections
                .after(x * slots * fields.correction)
                .confined(V::N * slots * fields.correction, 0),
            private: row.private.after(x * fields.private).confined(V::N * fields.private, 0),
            offsets: row.offsets.after(first_offset).confined(offsets, 0),
            ..row
        }
    }
}

impl<V: Lanes, M: Stencil> GraphAccess<V, M> {
    const FIELDS: RingFields = RingFields::of(M::METHOD, false);
    const OFFSETS: usize = GraphRing::offsets_per_slot(M::METHOD);

    #[inline(always)]
    fn follow(self, vector: usize, lane: usize) -> Place<V::Real> {
        self.ring.after(unsafe { *self.offsets.after(vector * V::N + lane).of_len(1) } as usize)
    }

    #[inline(always)]
    fn record_of(self, lane: usize) -> Place<V::Real> {
        self.records.after(lane * Self::FIELDS.shared)
    }

    /// Loads four successive fields from each lane's record, and keeps those that are asked for.
    #[inline(always)]
    fn gather<const N: usize>(self, fields: [Field<Shared>; N], record: impl Fn(usize) -> Place<V::Real>) -> [V; N] {
        let count = Self::FIELDS.shared;
        let first = fields[0].index_among(count).min(count - 4);
        let four: [V; 4] = unsafe {
            transpose::gather(
                self.simd,
                #[inline(always)]
                |lane| record(lane).after(first).of_len(4).cast_const(),
            )
        };
        let mut values = [four[0]; N];
        for at in 0..N {
            values[at] = four[fields[at].index_among(count) - first];
        }
        values
    }

    #[inline(always)]
    fn vectors(self, base: Place<V::Real>, skipped: usize) -> Vectors<V> {
        Vectors { simd: self.simd, first: base.after(skipped * V::N), stride: V::N }
    }

    #[inline(always)]
    fn limiters_of(self, pass: usize) -> Vectors<V> {
        assert!(pass < Self::FIELDS.limiters);
        self.vectors(self.limiters.after(pass * self.limiter_len), 0)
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
    fn share<const N: usize>(self, fields: [Field<Shared>; N], values: [V; N]) {
        let count = Self::FIELDS.shared;
        let first = fields[0].index_among(count);
        assert!(fields[N - 1].index_among(count) == first + N - 1);
        if N >= 3 {
            assert!(first + 4 <= count);
            let record = [values[0], values[1], values[2], values[N - 1]];
            return unsafe { transpose::scatter(record, |lane| self.record_of(lane).after(first).of_len(4)) };
        }
        for lane in 0..V::N {
            for (offset, value) in values.iter().enumerate() {
                unsafe { *self.record_of(lane).after(first + offset).of_len(1) = value.lanes()[lane] }
            }
        }
    }

    #[inline(always)]
    fn own<const N: usize>(self, fields: [Field<Shared>; N]) -> [V; N] {
        self.gather(fields, |lane| self.record_of(lane))
    }

    #[inline(always)]
    fn across<const N: usize>(self, slot: usize, fields: [Field<Shared>; N]) -> [V; N] {
        self.gather(fields, |lane| self.follow(Self::OFFSETS * slot, lane))
    }

    #[inline(always)]
    fn rise(self, geometry: impl Geometry<V>, slot: usize) -> V {
        geometry.link(slot, link::RISE)
    }

    #[inline(always)]
    fn set_limiter(self, pass: usize, slot: usize, l: V) {
        self.limiters_of(pass).store(slot, l);
    }

    #[inline(always)]
    fn limiter(self, pass: usize, slot: usize) -> V {
        self.limiters_of(pass).load(slot)
    }

    #[inline(always)]
    fn limiter_across(self, pass: usize, slot: usize) -> V {
        assert!(pass < Self::FIELDS.limiters);
        let mut l = V::of(self.simd, 0.0);
        for (lane, value) in l.lanes_mut().iter_mut().enumerate() {
            *value = unsafe { *self.follow(Self::OFFSETS * slot + 1, lane).after(pass * self.limiter_len).of_len(1) };
        }
        l
    }

    #[inline(always)]
    fn private_fields(self) -> Fields<V, Private> {
        self.vectors(self.private, 0).holding(Self::FIELDS.private)
    }

    #[inline(always)]
    fn edge_fields(self, slot: usize) -> Fields<V, OfEdge> {
        self.vectors(self.edges, slot * Self::FIELDS.edge).holding(Self::FIELDS.edge)
    }

    #[inline(always)]
    fn correction_fields(self, slot: usize) -> Fields<V, OfCorrection> {
        self.vectors(self.corrections, slot * Self::FIELDS.correction).holding(Self::FIELDS.correction)
    }
}
