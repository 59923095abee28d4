//! The ring of a lattice. The parent module argues the safety of its accesses.

use super::{Access, Correction, DEPTH, Edge, PRIVATE, Reconstruction, Rows, SHARED};
use crate::Real;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::patch::LATTICE_STEPS;

/// Narrow enough for the ring to stay in the second-level cache.
pub(crate) const fn widest_strip<T>(lanes: usize) -> usize {
    (if lanes * size_of::<T>() == 64 { 2560 } else { 1280 }) / size_of::<T>()
}

/// A lattice keeps each shared field as a row of values, so a neighbour is an unaligned load.
#[derive(Clone, Copy)]
pub(crate) struct LatticeRows<V: Lanes> {
    pub simd: V::Simd,
    pub ring: *mut V::Real,
    /// The first node's entries in both parts of the bed.
    pub bed: [*const V::Real; 2],
    pub columns: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct LatticeAccess<V: Lanes> {
    simd: V::Simd,
    /// This block's place in the previous row, its own and the next.
    rows: [*mut V::Real; 3],
    /// The same for edges, without the next row.
    edges: [*mut V::Real; 2],
    corrections: [*mut V::Real; 2],
    private: *mut V::Real,
    bed: [*const V::Real; 2],
    columns: usize,
}

impl<V: Lanes> LatticeRows<V> {
    const LINE: usize = 64 / size_of::<V::Real>();
    /// An odd number of cache lines, so that fields do not compete for the same sets.
    const PITCH: usize = widest_strip::<V::Real>(V::N) + 3 * Self::LINE;
    const ROW: usize = (SHARED + 2 * 8) * Self::PITCH;
    const EDGE_DEPTH: usize = 3;
    const EDGE_ROW: usize = 4 * 11 * Self::PITCH;
    const CORRECTION_DEPTH: usize = 5;
    const CORRECTION_ROW: usize = 4 * 5 * Self::PITCH;
    const EDGES: usize = Self::LINE + DEPTH * Self::ROW;
    const CORRECTIONS: usize = Self::EDGES + Self::EDGE_DEPTH * Self::EDGE_ROW;
    const PRIVATES: usize = Self::CORRECTIONS + Self::CORRECTION_DEPTH * Self::CORRECTION_ROW;
    pub const LEN: usize = Self::PRIVATES + DEPTH * PRIVATE * Self::PITCH;
}

impl<V: Lanes> Rows<V> for LatticeRows<V> {
    type Access = LatticeAccess<V>;

    #[inline(always)]
    fn row(self, row: usize, first_block: usize) -> LatticeAccess<V> {
        let shared = |row: usize| self.ring.wrapping_add(Self::LINE + row % DEPTH * Self::ROW);
        let edges = |row: usize| self.ring.wrapping_add(Self::EDGES + row % Self::EDGE_DEPTH * Self::EDGE_ROW);
        let corrections = |row: usize| {
            self.ring.wrapping_add(Self::CORRECTIONS + row % Self::CORRECTION_DEPTH * Self::CORRECTION_ROW)
        };
        LatticeAccess {
            corrections: [corrections(row + Self::CORRECTION_DEPTH - 1), corrections(row)],
            simd: self.simd,
            rows: [shared(row + DEPTH - 1), shared(row), shared(row + 1)],
            edges: [edges(row + Self::EDGE_DEPTH - 1), edges(row)],
            private: self.ring.wrapping_add(Self::PRIVATES + row % DEPTH * PRIVATE * Self::PITCH),
            bed: self.bed.map(|bed| bed.wrapping_add(first_block * V::N)),
            columns: self.columns,
        }
    }

    #[inline(always)]
    fn block(self, row: LatticeAccess<V>, column: usize, _: usize) -> LatticeAccess<V> {
        let x = column * V::N;
        LatticeAccess {
            rows: row.rows.map(|row| row.wrapping_add(x)),
            edges: row.edges.map(|row| row.wrapping_add(x)),
            corrections: row.corrections.map(|row| row.wrapping_add(x)),
            private: row.private.wrapping_add(x * PRIVATE),
            bed: row.bed.map(|bed| bed.wrapping_add(x)),
            ..row
        }
    }
}

impl<V: Lanes> LatticeAccess<V> {
    #[inline(always)]
    fn load(self, base: *const V::Real, field: usize) -> V {
        unsafe { V::load(self.simd, base.add(field * LatticeRows::<V>::PITCH)) }
    }

    #[inline(always)]
    fn store(base: *mut V::Real, field: usize, value: V) {
        unsafe { value.store(base.add(field * LatticeRows::<V>::PITCH)) }
    }

    #[inline(always)]
    fn record(self, base: *const V::Real, field: usize) -> [V; 4] {
        [self.load(base, field), self.load(base, field + 1), self.load(base, field + 2), self.load(base, field + 3)]
    }

    #[inline(always)]
    fn neighbour(self, slot: usize) -> *const V::Real {
        let [right, up] = LATTICE_STEPS[slot % 8];
        let [previous, own, next] = self.rows;
        (if up < 0 {
            previous
        } else if up == 0 {
            own
        } else {
            next
        })
        .wrapping_offset(right)
    }

    /// The first of an edge's fields, which are four apart, at the node that evaluated it.
    #[inline(always)]
    fn of_edge([previous, own]: [*mut V::Real; 2], slot: usize) -> *mut V::Real {
        let [right, up] = LATTICE_STEPS[slot % 8];
        let origin = if slot < 4 { own } else { (if up < 0 { previous } else { own }).wrapping_offset(right) };
        origin.wrapping_add(slot % 4 * LatticeRows::<V>::PITCH)
    }

    #[inline(always)]
    fn store_edge<const N: usize>(base: *mut V::Real, first: usize, values: [V; N]) {
        for (field, value) in values.into_iter().enumerate() {
            Self::store(base, 4 * (first + field), value);
        }
    }

    #[inline(always)]
    fn bed_difference(self, part: usize, slot: usize) -> V {
        let [right, up] = LATTICE_STEPS[slot % 8];
        self.load(self.bed[part].wrapping_offset(up * self.columns as isize + right), 0) - self.load(self.bed[part], 0)
    }
}

impl<V: Lanes> Access<V> for LatticeAccess<V> {
    const SHARES_EDGES: bool = true;

    #[inline(always)]
    fn simd(self) -> V::Simd {
        self.simd
    }

    #[inline(always)]
    fn private(self) -> *mut V::Real {
        self.private
    }

    #[inline(always)]
    fn share<const N: usize>(self, field: usize, values: [V; N]) {
        for (offset, value) in values.into_iter().enumerate() {
            Self::store(self.rows[1], field + offset, value);
        }
    }

    #[inline(always)]
    fn own(self, field: usize) -> [V; 4] {
        self.record(self.rows[1], field)
    }

    #[inline(always)]
    fn across(self, slot: usize, field: usize) -> [V; 4] {
        self.record(self.neighbour(slot), field)
    }

    #[inline(always)]
    fn rise(self, _: impl Geometry<V>, slot: usize) -> V {
        let rise = self.bed_difference(0, slot);
        if V::Real::IS_SINGLE { rise + self.bed_difference(1, slot) } else { rise }
    }

    #[inline(always)]
    fn set_reconstruction(
        self,
        slot: usize,
        Reconstruction { depth, pressure }: Reconstruction<V>,
        slopes: Option<[V; 2]>,
    ) {
        let base = Self::of_edge(self.edges, slot);
        Self::store_edge(base, 5, [depth[0], depth[1], pressure[0], pressure[1]]);
        if let Some(slopes) = slopes {
            Self::store_edge(base, 9, slopes);
        }
    }

    #[inline(always)]
    fn slope(self, slot: usize) -> V {
        self.load(Self::of_edge(self.edges, slot), if slot < 4 { 36 } else { 40 })
    }

    #[inline(always)]
    fn set_edge(self, slot: usize, edge: Edge<V>) {
        Self::store_edge(
            Self::of_edge(self.edges, slot),
            0,
            [edge.d, edge.inflow, edge.bar[0], edge.bar[1], edge.bar[2]],
        );
    }

    #[inline(always)]
    fn edge(self, slot: usize) -> Edge<V> {
        let base = Self::of_edge(self.edges, slot);
        Edge {
            d: self.load(base, 0),
            inflow: if slot < 4 { self.load(base, 4) } else { -self.load(base, 4) },
            bar: [self.load(base, 8), self.load(base, 12), self.load(base, 16)],
        }
    }

    #[inline(always)]
    fn reconstruction(self, slot: usize) -> Reconstruction<V> {
        let base = Self::of_edge(self.edges, slot);
        Reconstruction {
            depth: [self.load(base, 20), self.load(base, 24)],
            pressure: [self.load(base, 28), self.load(base, 32)],
        }
    }

    #[inline(always)]
    fn set_correction(self, slot: usize, Correction { here, there }: Correction<V>) {
        Self::store_edge(Self::of_edge(self.corrections, slot), 0, [here[0], here[1], here[2], there[0], there[1]]);
    }

    #[inline(always)]
    fn whole_correction(self, slot: usize) -> Correction<V> {
        let base = Self::of_edge(self.corrections, slot);
        Correction {
            here: [self.load(base, 0), self.load(base, 4), self.load(base, 8)],
            there: [self.load(base, 12), self.load(base, 16)],
        }
    }

    #[inline(always)]
    fn correction(self, slot: usize) -> [V; 3] {
        let Correction { here, there } = self.whole_correction(slot);
        if slot < 4 { here } else { [-here[0], there[0], there[1]] }
    }

    #[inline(always)]
    fn set_limiter(self, pass: usize, slot: usize, l: V) {
        Self::store(self.rows[1], SHARED + 8 * pass + slot, l);
    }

    #[inline(always)]
    fn limiter(self, pass: usize, slot: usize) -> V {
        self.load(self.rows[1], SHARED + 8 * pass + slot)
    }

    #[inline(always)]
    fn limiter_across(self, pass: usize, slot: usize) -> V {
        self.load(self.neighbour(slot), SHARED + 8 * pass + (slot ^ 4))
    }
}
