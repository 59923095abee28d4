//! The ring of a lattice. The parent module argues the safety of its accesses.

use super::{Access, Fields, Rows, Stencil};
use crate::Real;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::ring::{Field, ROWS, RingFields, widest_chunk};
use crate::table::LATTICE_STEPS;
use std::marker::PhantomData;

/// A lattice keeps each shared field as a row of values, so a neighbour is an unaligned load.
#[derive(Clone, Copy)]
pub(crate) struct LatticeRows<V: Lanes, M> {
    pub simd: V::Simd,
    pub ring: *mut V::Real,
    /// The first node's entries in both parts of the bed.
    pub bed: [*const V::Real; 2],
    pub columns: usize,
    pub method: PhantomData<M>,
}

#[derive(Clone, Copy)]
pub(crate) struct LatticeAccess<V: Lanes, M> {
    simd: V::Simd,
    /// This block's place in the previous row, its own and the next.
    rows: [*mut V::Real; 3],
    /// The same for edges, without the next row.
    edges: [*mut V::Real; 2],
    corrections: [*mut V::Real; 2],
    private: *mut V::Real,
    bed: [*const V::Real; 2],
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
    const EDGES: usize = Self::LINE + ROWS * Self::ROW;
    const CORRECTIONS: usize = Self::EDGES + Self::FIELDS.edge_rows * Self::EDGE_ROW;
    const PRIVATES: usize = Self::CORRECTIONS + Self::FIELDS.correction_rows * Self::CORRECTION_ROW;
    pub const LEN: usize = Self::PRIVATES + ROWS * Self::FIELDS.private * Self::PITCH;
}

impl<V: Lanes, M: Stencil> Rows<V> for LatticeRows<V, M> {
    type Access = LatticeAccess<V, M>;

    #[inline(always)]
    fn row(self, row: usize, first_block: usize) -> Self::Access {
        let RingFields { private, edge_rows, correction_rows, .. } = Self::FIELDS;
        let shared = |row: usize| self.ring.wrapping_add(Self::LINE + row % ROWS * Self::ROW);
        let edges = |row: usize| self.ring.wrapping_add(Self::EDGES + row % edge_rows * Self::EDGE_ROW);
        let corrections =
            |row: usize| self.ring.wrapping_add(Self::CORRECTIONS + row % correction_rows * Self::CORRECTION_ROW);
        LatticeAccess {
            simd: self.simd,
            rows: [shared(row + ROWS - 1), shared(row), shared(row + 1)],
            edges: [edges(row + edge_rows - 1), edges(row)],
            corrections: [corrections(row + correction_rows - 1), corrections(row)],
            private: self.ring.wrapping_add(Self::PRIVATES + row % ROWS * private * Self::PITCH),
            bed: self.bed.map(|bed| bed.wrapping_add(first_block * V::N)),
            columns: self.columns,
            method: PhantomData,
        }
    }

    #[inline(always)]
    fn block(self, row: Self::Access, column: usize, _: usize) -> Self::Access {
        let x = column * V::N;
        LatticeAccess {
            rows: row.rows.map(|row| row.wrapping_add(x)),
            edges: row.edges.map(|row| row.wrapping_add(x)),
            corrections: row.corrections.map(|row| row.wrapping_add(x)),
            private: row.private.wrapping_add(x * Self::FIELDS.private),
            bed: row.bed.map(|bed| bed.wrapping_add(x)),
            ..row
        }
    }
}

impl<V: Lanes, M: Stencil> LatticeAccess<V, M> {
    const FIRST_LIMITER: usize = LatticeRows::<V, M>::FIELDS.shared;

    #[inline(always)]
    fn nodal(self, first: *mut V::Real) -> Fields<V> {
        Fields { simd: self.simd, first, stride: LatticeRows::<V, M>::PITCH }
    }

    #[inline(always)]
    fn neighbour(self, slot: usize) -> Fields<V> {
        let [right, down] = LATTICE_STEPS[slot % 8];
        let [previous, own, next] = self.rows;
        let row = match down {
            ..0 => previous,
            0 => own,
            _ => next,
        };
        self.nodal(row.wrapping_offset(right))
    }

    /// An edge's fields, at the node that evaluated it.
    #[inline(always)]
    fn of_edge(self, [previous, own]: [*mut V::Real; 2], slot: usize) -> Fields<V> {
        let [right, down] = LATTICE_STEPS[slot % 8];
        let pitch = LatticeRows::<V, M>::PITCH;
        let origin = if slot < 4 { own } else { (if down < 0 { previous } else { own }).wrapping_offset(right) };
        let stride = LatticeRows::<V, M>::OWN_EDGES * pitch;
        Fields { simd: self.simd, first: origin.wrapping_add(slot % 4 * pitch), stride }
    }

    #[inline(always)]
    fn bed_difference(self, part: usize, slot: usize) -> V {
        let [right, down] = LATTICE_STEPS[slot % 8];
        let own = self.bed[part];
        unsafe { V::load(self.simd, own.offset(down * self.columns as isize + right)) - V::load(self.simd, own) }
    }
}

impl<V: Lanes, M: Stencil> Access<V> for LatticeAccess<V, M> {
    const SHARES_EDGES: bool = true;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.simd
    }

    #[inline(always)]
    fn share<const N: usize>(self, fields: [Field; N], values: [V; N]) {
        self.nodal(self.rows[1]).set(fields, values);
    }

    #[inline(always)]
    fn own<const N: usize>(self, fields: [Field; N]) -> [V; N] {
        self.nodal(self.rows[1]).get(fields)
    }

    #[inline(always)]
    fn across<const N: usize>(self, slot: usize, fields: [Field; N]) -> [V; N] {
        self.neighbour(slot).get(fields)
    }

    #[inline(always)]
    fn rise(self, _: impl Geometry<V>, slot: usize) -> V {
        let rise = self.bed_difference(0, slot);
        if V::Real::IS_SINGLE { rise + self.bed_difference(1, slot) } else { rise }
    }

    #[inline(always)]
    fn set_limiter(self, pass: usize, slot: usize, l: V) {
        self.nodal(self.rows[1]).store(Self::FIRST_LIMITER + 8 * pass + slot, l);
    }

    #[inline(always)]
    fn limiter(self, pass: usize, slot: usize) -> V {
        self.nodal(self.rows[1]).load(Self::FIRST_LIMITER + 8 * pass + slot)
    }

    #[inline(always)]
    fn limiter_across(self, pass: usize, slot: usize) -> V {
        self.neighbour(slot).load(Self::FIRST_LIMITER + 8 * pass + (slot ^ 4))
    }

    #[inline(always)]
    fn private_fields(self) -> Fields<V> {
        Fields { simd: self.simd, first: self.private, stride: V::N }
    }

    #[inline(always)]
    fn edge_fields(self, slot: usize) -> Fields<V> {
        self.of_edge(self.edges, slot)
    }

    #[inline(always)]
    fn correction_fields(self, slot: usize) -> Fields<V> {
        self.of_edge(self.corrections, slot)
    }
}
