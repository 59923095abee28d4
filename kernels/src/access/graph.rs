//! The ring of a general graph. The parent module argues the safety of its accesses.

use super::{Access, Fields, Rows, Stencil, Vectors};
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::place::{Place, prefetch};
use crate::ring::{Field, GROUP, GraphRing, OfCorrection, OfEdge, Private, ROWS, RingFields, Shared};
use crate::table::link;
use crate::transpose;
use std::marker::PhantomData;

#[derive(Clone, Copy)]
pub(crate) struct GraphRows<'a, V: Lanes, M> {
    pub simd: V::Simd,
    pub ring: Place<V::Real>,
    pub shape: GraphRing,
    pub offsets: &'a [u32],
    /// By block, and then the number of slots.
    pub first_slot: &'a [u32],
    /// How many slots ahead to prefetch.
    pub lead: usize,
    pub method: PhantomData<M>,
}

#[derive(Clone, Copy)]
pub(crate) struct GraphAccess<V: Lanes, M> {
    simd: V::Simd,
    ring: Place<V::Real>,
    /// Of the first group.
    records: Place<V::Real>,
    group_len: usize,
    limiters: Place<V::Real>,
    limiter_len: usize,
    edges: Place<V::Real>,
    corrections: Place<V::Real>,
    private: Place<V::Real>,
    offsets: Place<u32>,
    upcoming_offsets: *const u32,
    method: PhantomData<M>,
}

impl<V: Lanes, M: Stencil> Rows<V> for GraphRows<'_, V, M> {
    type Access = GraphAccess<V, M>;
    type Method = M;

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
            group_len: shape.group_len(),
            limiters: gathered.after(shape.limiter(row, 0, 0)),
            limiter_len: shape.limiter_len(),
            edges: self.ring.after(shape.edges(row % fields.edge_rows.max(1))),
            corrections: self.ring.after(shape.corrections(row % fields.correction_rows)),
            private: self.ring.after(shape.privates(row % ROWS)),
            offsets: Place::start_of(self.offsets),
            upcoming_offsets: self.offsets.as_ptr().wrapping_add(self.lead * Self::Access::OFFSETS * V::N),
            method: PhantomData,
        }
    }

    #[inline(always)]
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access {
        let x = column * V::N;
        let slots = self.shape.slots;
        let fields = Self::Access::FIELDS;
        let offset = |block: usize| self.first_slot[block] as usize * Self::Access::OFFSETS * V::N;
        let first_offset = offset(block);
        let first_edge = if fields.edge_rows == 0 { 0 } else { x * slots * fields.edge };
        let offsets = if cfg!(feature = "check-access") { offset(block + 1) - first_offset } else { 0 };
        GraphAccess {
            records: row.records.after(x * GROUP),
            upcoming_offsets: row.upcoming_offsets.wrapping_add(first_offset),
            limiters: row.limiters.after(x * slots),
            edges: row.edges.after(first_edge).confined(V::N * slots * fields.edge, 0),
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
    fn offset(self, vector: usize, lane: usize) -> usize {
        unsafe { *self.offsets.after(vector * V::N + lane).of_len(1) as usize }
    }

    /// How far the records that hold these fields lie from those of the first group.
    #[inline(always)]
    fn group_of<const N: usize>(self, fields: [Field<Shared>; N]) -> usize {
        let group = fields[0].index_among(Self::FIELDS.shared) / GROUP;
        assert!(fields[N - 1].index_among(Self::FIELDS.shared) / GROUP == group);
        group * self.group_len
    }

    #[inline(always)]
    fn own_records<const N: usize>(self, fields: [Field<Shared>; N]) -> Place<V::Real> {
        self.records.after(self.group_of(fields)).confined(GROUP * V::N, 0)
    }

    /// Loads each lane's record, and keeps the fields that are asked for.
    #[inline(always)]
    fn gather<const N: usize>(self, fields: [Field<Shared>; N], record: impl Fn(usize) -> Place<V::Real>) -> [V; N] {
        let group: [V; GROUP] = unsafe {
            transpose::gather(
                self.simd,
                #[inline(always)]
                |lane| record(lane).of_len(GROUP).cast_const(),
            )
        };
        let mut values = [group[0]; N];
        for at in 0..N {
            values[at] = group[fields[at].index_among(Self::FIELDS.shared) % GROUP];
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

    #[inline(always)]
    fn share<const N: usize>(self, fields: [Field<Shared>; N], values: [V; N]) {
        let records = self.own_records(fields);
        let mut group = [values[0]; GROUP];
        for at in 0..N {
            group[fields[at].index_among(Self::FIELDS.shared) % GROUP] = values[at];
        }
        unsafe { transpose::scatter(group, |lane| records.after(GROUP * transpose::place(lane, V::N)).of_len(GROUP)) }
    }

    #[inline(always)]
    fn own<const N: usize>(self, fields: [Field<Shared>; N]) -> [V; N] {
        let records = self.own_records(fields);
        self.gather(fields, |lane| records.after(GROUP * transpose::place(lane, V::N)))
    }

    #[inline(always)]
    fn across<const N: usize>(self, slot: usize, fields: [Field<Shared>; N]) -> [V; N] {
        let records = self.ring.after(self.group_of(fields)).confined(self.group_len, 0);
        self.gather(fields, |lane| records.after(self.offset(Self::OFFSETS * slot, lane)))
    }

    #[inline(always)]
    fn prefetch(self, slot: usize) {
        prefetch(self.upcoming_offsets.wrapping_add(Self::OFFSETS * slot * V::N), Self::OFFSETS * V::N);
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
            let offset = self.offset(Self::OFFSETS * slot + 1, lane);
            *value = unsafe { *self.ring.after(pass * self.limiter_len).after(offset).of_len(1) };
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
