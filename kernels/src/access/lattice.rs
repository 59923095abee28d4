//! The ring of a lattice. The parent module argues the safety of its accesses.

use super::{Access, Fields, Rows, Stencil, Vectors};
use crate::Real;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::place::{Place, require};
use crate::ring::{Field, OfCorrection, OfEdge, Private, ROWS, RingFields, Shared, widest_chunk};
use crate::table::LATTICE_STEPS;
use std::marker::PhantomData;

/// A lattice keeps each shared field as a row of values, so a neighbour is an unaligned load.
#[derive(Clone, Copy)]
pub(crate) struct LatticeRows<V: Lanes, M> {
    pub simd: V::Simd,
    pub ring: Place<V::Real>,
    /// The first node's entries in both parts of the bed.
    pub bed: [Place<V::Real>; 2],
    pub columns: usize,
    pub method: PhantomData<M>,
}

#[derive(Clone, Copy)]
pub(crate) struct LatticeAccess<V: Lanes, M> {
    simd: V::Simd,
    /// This block's place in the previous row, its own and the next.
    rows: [Place<V::Real>; 3],
    /// The same for edges, without the next row.
    edges: [Place<V::Real>; 2],
    corrections: [Place<V::Real>; 2],
    private: Place<V::Real>,
    bed: [Place<V::Real>; 2],
    columns: usize,
    method: PhantomData<M>,
}

impl<V: Lanes, M: Stencil> LatticeRows<V, M> {
    const FIELDS: RingFields = RingFields::of(M::METHOD, true);
    /// The edges that a node evaluates.
    const OWN_EDGES: usize = M::METHOD.lattice_slots() / 2;
    const LINE: usize = 64 / size_of::<V::Real>();
    /// An odd number of cache lines, so that fields do not compete for the same sets.
    const PITCH: usize = widest_chunk::<V::Real>(M::METHOD, V::N) + 3 * Self::LINE;
    const ROW: usize = (Self::FIELDS.shared + Self::FIELDS.limiters * 8) * Self::PITCH;
    const EDGE_ROW: usize = Self::OWN_EDGES * Self::FIELDS.edge * Self::PITCH;
    const CORRECTION_ROW: usize = Self::OWN_EDGES * Self::FIELDS.correction * Self::PITCH;
    const PRIVATE_ROW: usize = Self::FIELDS.private * Self::PITCH;
    const EDGES: usize = Self::LINE + ROWS * Self::ROW;
    const CORRECTIONS: usize = Self::EDGES + Self::FIELDS.edge_rows * Self::EDGE_ROW;
    const PRIVATES: usize = Self::CORRECTIONS + Self::FIELDS.correction_rows * Self::CORRECTION_ROW;
    /// The last line is the margin of the last row, for a method that has no private fields.
    pub const LEN: usize = Self::PRIVATES + ROWS * Self::PRIVATE_ROW + Self::LINE;

    /// The first block's neighbour lies one value before a row.
    #[inline(always)]
    fn shared_row(self, row: usize) -> Place<V::Real> {
        self.ring.after(Self::LINE + row % ROWS * Self::ROW).confined(Self::ROW, 1)
    }

    #[inline(always)]
    fn edge_row(self, row: usize) -> Place<V::Real> {
        self.ring.after(Self::EDGES + row % Self::FIELDS.edge_rows * Self::EDGE_ROW).confined(Self::EDGE_ROW, 1)
    }

    #[inline(always)]
    fn correction_row(self, row: usize) -> Place<V::Real> {
        let start = Self::CORRECTIONS + row % Self::FIELDS.correction_rows * Self::CORRECTION_ROW;
        self.ring.after(start).confined(Self::CORRECTION_ROW, 1)
    }
}

impl<V: Lanes, M: Stencil> Rows<V> for LatticeRows<V, M> {
    type Access = LatticeAccess<V, M>;
    type Method = M;

    #[inline(always)]
    fn row(self, row: usize, first_block: usize) -> Self::Access {
        let RingFields { edge_rows, correction_rows, .. } = Self::FIELDS;
        LatticeAccess {
            simd: self.simd,
            rows: [self.shared_row(row + ROWS - 1), self.shared_row(row), self.shared_row(row + 1)],
            edges: [self.edge_row(row + edge_rows - 1), self.edge_row(row)],
            corrections: [self.correction_row(row + correction_rows - 1), self.correction_row(row)],
            private: self.ring.after(Self::PRIVATES + row % ROWS * Self::PRIVATE_ROW).confined(Self::PRIVATE_ROW, 0),
            bed: [self.bed[0].after(first_block * V::N), self.bed[1].after(first_block * V::N)],
            columns: self.columns,
            method: PhantomData,
        }
    }

    #[inline(always)]
    fn block(self, row: Self::Access, column: usize, _: usize) -> Self::Access {
        let x = column * V::N;
        require(x + V::N < Self::PITCH);
        LatticeAccess {
            rows: [row.rows[0].after(x), row.rows[1].after(x), row.rows[2].after(x)],
            edges: [row.edges[0].after(x), row.edges[1].after(x)],
            corrections: [row.corrections[0].after(x), row.corrections[1].after(x)],
            private: row.private.after(x * Self::FIELDS.private),
            bed: [row.bed[0].after(x), row.bed[1].after(x)],
            ..row
        }
    }
}

impl<V: Lanes, M: Stencil> LatticeAccess<V, M> {
    const FIELDS: RingFields = LatticeRows::<V, M>::FIELDS;

    #[inline(always)]
    fn nodal(self, first: Place<V::Real>) -> Vectors<V> {
        Vectors { simd: self.simd, first, stride: LatticeRows::<V, M>::PITCH }
    }

    #[inline(always)]
    fn neighbour(self, slot: usize) -> Vectors<V> {
        let [right, down] = LATTICE_STEPS[slot % 8];
        let [previous, own, next] = self.rows;
        let row = match down {
            ..0 => previous,
            0 => own,
            _ => next,
        };
        self.nodal(row.shifted(right))
    }

    /// An edge's fields, at the node that evaluated it.
    #[inline(always)]
    fn of_edge(self, [previous, own]: [Place<V::Real>; 2], slot: usize) -> Vectors<V> {
        require(slot < 8 && slot % 4 < LatticeRows::<V, M>::OWN_EDGES);
        let [right, down] = LATTICE_STEPS[slot % 8];
        let pitch = LatticeRows::<V, M>::PITCH;
        let origin = if slot < 4 { own } else { (if down < 0 { previous } else { own }).shifted(right) };
        Vectors {
            simd: self.simd,
            first: origin.after(slot % 4 * pitch),
            stride: LatticeRows::<V, M>::OWN_EDGES * pitch,
        }
    }

    /// Among a node's vectors, after its shared fields.
    #[inline(always)]
    fn limiter_index(pass: usize, slot: usize) -> usize {
        assert!(pass < Self::FIELDS.limiters);
        require(slot < 8);
        Self::FIELDS.shared + 8 * pass + slot
    }

    #[inline(always)]
    fn bed_difference(self, part: usize, slot: usize) -> V {
        let [right, down] = LATTICE_STEPS[slot % 8];
        let own = self.bed[part];
        let other = own.shifted(down * self.columns as isize + right);
        unsafe { V::load(self.simd, other.of_len(V::N)) - V::load(self.simd, own.of_len(V::N)) }
    }
}

impl<V: Lanes, M: Stencil> Access<V> for LatticeAccess<V, M> {
    const SHARES_EDGES: bool = true;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.simd
    }

    #[inline(always)]
    fn share<const N: usize>(self, fields: [Field<Shared>; N], values: [V; N]) {
        self.nodal(self.rows[1]).holding(Self::FIELDS.shared).set(fields, values);
    }

    #[inline(always)]
    fn own<const N: usize>(self, fields: [Field<Shared>; N]) -> [V; N] {
        self.nodal(self.rows[1]).holding(Self::FIELDS.shared).get(fields)
    }

    #[inline(always)]
    fn across<const N: usize>(self, slot: usize, fields: [Field<Shared>; N]) -> [V; N] {
        self.neighbour(slot).holding(Self::FIELDS.shared).get(fields)
    }

    #[inline(always)]
    fn rise(self, _: impl Geometry<V>, slot: usize) -> V {
        let rise = self.bed_difference(0, slot);
        if V::Real::IS_SINGLE { rise + self.bed_difference(1, slot) } else { rise }
    }

    #[inline(always)]
    fn set_limiter(self, pass: usize, slot: usize, l: V) {
        self.nodal(self.rows[1]).store(Self::limiter_index(pass, slot), l);
    }

    #[inline(always)]
    fn limiter(self, pass: usize, slot: usize) -> V {
        self.nodal(self.rows[1]).load(Self::limiter_index(pass, slot))
    }

    #[inline(always)]
    fn limiter_across(self, pass: usize, slot: usize) -> V {
        self.neighbour(slot).load(Self::limiter_index(pass, slot ^ 4))
    }

    #[inline(always)]
    fn private_fields(self) -> Fields<V, Private> {
        Vectors { simd: self.simd, first: self.private, stride: V::N }.holding(Self::FIELDS.private)
    }

    #[inline(always)]
    fn edge_fields(self, slot: usize) -> Fields<V, OfEdge> {
        self.of_edge(self.edges, slot).holding(Self::FIELDS.edge)
    }

    #[inline(always)]
    fn correction_fields(self, slot: usize) -> Fields<V, OfCorrection> {
        self.of_edge(self.corrections, slot).holding(Self::FIELDS.correction)
    }
}
