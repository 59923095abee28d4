//! The ring of intermediate values, and the two ways to reach a neighbour's.
//!
//! # Safety
//!
//! All of the ring's unchecked accesses are in this file. They are in bounds because:
//! - `sweep` checks that the ring has `len()` values, for the patch's longest row and most slots;
//! - passes name only the fields below, and slots below their block's count;
//! - `Patch::lattice` checks that a row fits the pitch with room to spare, and a cache line of
//!   padding precedes the first field, so one column to either side is inside the ring;
//! - the lattice's bed is padded by more than a row at each end;
//! - `Patch::graph` takes every offset from `GraphRing`, for a node and slot that exist.
//!
//! The ring is borrowed mutably for the whole sweep and is always initialised. A stale value is
//! read only for a lane or slot whose result is thrown away.
#![allow(clippy::undocumented_unsafe_blocks)]

use crate::geometry::{Geometry, link};
use crate::lanes::Lanes;
use crate::patch::LATTICE_STEPS;
use crate::{Real, transpose};

/// Rows between the first write of a value and its last read.
const DEPTH: usize = 4;

/// Nodal values that neighbours read, four successive fields at a time.
pub(crate) mod shared {
    /// `h`, the weighted mean of the stages' `h^k − h`, `v_x`, `v_y`
    pub const STATE: usize = 0;
    /// `v_x`, `v_y`, the weighted `q_y v_y`, `(1 − α)/2`
    pub const VELOCITY: usize = 2;
    pub const SMOOTHNESS: usize = 5;
    /// The weighted `q_x`, `q_y`, `q_x v_x`, `q_x v_y`
    pub const FLUX: usize = 6;
    /// `h^k − h` of up to four earlier stages
    pub const HISTORY: usize = 10;
    /// Three components of `FH_i / m_i`
    pub const RATE: usize = 14;
}
const SHARED: usize = 18;

/// Nodal values that no neighbour reads.
pub(crate) mod private {
    /// Three components of the update so far.
    pub const UPDATE: usize = 0;
    /// `h_min`, `h_max`, `V²`
    pub const BOUNDS: usize = 3;
    /// Three components of `Σ_j P_ij`.
    pub const UNLIMITED: usize = 6;
    /// `Σ_j (|v_j|² − |v_i|²)`
    pub const CURVATURE: usize = 9;
    /// Positive if the first limiter pass held anything back.
    pub const LIMITED: usize = 10;
}
const PRIVATE: usize = 11;

/// An edge's values, as one of its nodes sees them.
#[derive(Clone, Copy)]
pub(crate) struct Edge<V> {
    pub d: V,
    /// `H_i`, `H_j`
    pub depth: [V; 2],
    /// The multiple of `c_ij` that the high-order flux loses beyond the low-order one.
    pub pressure: V,
    /// `D_i`, which is stale where θ is zero.
    pub slope: V,
}

pub(crate) trait Access<V: Lanes>: Copy {
    /// Edges are evaluated from slots 0 to 3 only, and their other node reads the result.
    const SHARES_EDGES: bool;

    fn simd(self) -> V::Simd;
    fn private(self) -> *mut V::Real;
    fn share<const N: usize>(self, field: usize, values: [V; N]);
    fn own(self, field: usize) -> [V; 4];
    fn across(self, slot: usize, field: usize) -> [V; 4];
    /// `z_j − z_i`
    fn rise(self, geometry: impl Geometry<V>, slot: usize) -> V;
    /// Takes the edge as seen from here and from the other end.
    fn set_edge(self, slot: usize, here: Edge<V>, there: Edge<V>, with_slope: bool);
    fn edge(self, slot: usize) -> Edge<V>;
    fn set_limiter(self, pass: usize, slot: usize, l: V);
    fn limiter(self, pass: usize, slot: usize) -> V;
    /// The same edge's limiter at its other node.
    fn limiter_across(self, pass: usize, slot: usize) -> V;

    #[inline(always)]
    fn keep<const N: usize>(self, field: usize, values: [V; N]) {
        for (offset, value) in values.into_iter().enumerate() {
            unsafe { value.store(self.private().add((field + offset) * V::N)) }
        }
    }

    #[inline(always)]
    fn kept<const N: usize>(self, field: usize) -> [V; N] {
        let mut values = [V::of(self.simd(), 0.0); N];
        for (offset, value) in values.iter_mut().enumerate() {
            *value = unsafe { V::load(self.simd(), self.private().add((field + offset) * V::N)) };
        }
        values
    }

    /// Each slot has room for a state: `Ū_ij`, then `FH_ij − FL_ij`, then `P_ij`.
    #[inline(always)]
    fn set_slot(self, slot: usize, values: [V; 3]) {
        self.keep(PRIVATE + 3 * slot, values);
    }

    #[inline(always)]
    fn slot(self, slot: usize) -> [V; 3] {
        self.kept(PRIVATE + 3 * slot)
    }
}

/// Finds the blocks of a row in the ring.
pub(crate) trait Rows<V: Lanes>: Copy {
    type Access: Access<V>;
    /// The first block of a row.
    fn row(self, row: usize, first_block: usize) -> Self::Access;
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access;
}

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
    private: *mut V::Real,
    bed: [*const V::Real; 2],
    columns: usize,
}

impl<V: Lanes> LatticeRows<V> {
    const LINE: usize = 64 / size_of::<V::Real>();
    /// An odd number of cache lines, so that fields do not compete for the same sets.
    const PITCH: usize = widest_strip::<V::Real>(V::N) + 3 * Self::LINE;
    const ROW: usize = (SHARED + 2 * 8) * Self::PITCH;
    const EDGE_FIELDS: usize = 7;
    const EDGE_DEPTH: usize = 3;
    const EDGE_ROW: usize = 4 * Self::EDGE_FIELDS * Self::PITCH;
    const BLOCK: usize = PRIVATE + 3 * 8;
    const EDGES: usize = Self::LINE + DEPTH * Self::ROW;
    const PRIVATES: usize = Self::EDGES + Self::EDGE_DEPTH * Self::EDGE_ROW;
    pub const LEN: usize = Self::PRIVATES + DEPTH * Self::BLOCK * Self::PITCH;
}

impl<V: Lanes> Rows<V> for LatticeRows<V> {
    type Access = LatticeAccess<V>;

    #[inline(always)]
    fn row(self, row: usize, first_block: usize) -> LatticeAccess<V> {
        let shared = |row: usize| self.ring.wrapping_add(Self::LINE + row % DEPTH * Self::ROW);
        let edges = |row: usize| self.ring.wrapping_add(Self::EDGES + row % Self::EDGE_DEPTH * Self::EDGE_ROW);
        LatticeAccess {
            simd: self.simd,
            rows: [shared(row + DEPTH - 1), shared(row), shared(row + 1)],
            edges: [edges(row + Self::EDGE_DEPTH - 1), edges(row)],
            private: self.ring.wrapping_add(Self::PRIVATES + row % DEPTH * Self::BLOCK * Self::PITCH),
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
            private: row.private.wrapping_add(x * Self::BLOCK),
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
    fn set_edge(self, slot: usize, here: Edge<V>, there: Edge<V>, with_slope: bool) {
        let values = [here.d, here.depth[0], here.depth[1], here.pressure, there.pressure, here.slope, there.slope];
        for (field, value) in values.into_iter().enumerate() {
            if with_slope || field < 5 {
                Self::store(self.edges[1], 4 * field + slot % 4, value);
            }
        }
    }

    #[inline(always)]
    fn edge(self, slot: usize) -> Edge<V> {
        let ([right, up], side, k) = (LATTICE_STEPS[slot % 8], slot / 4 % 2, slot % 4);
        let base = if side == 0 {
            self.edges[1]
        } else {
            (if up < 0 { self.edges[0] } else { self.edges[1] }).wrapping_offset(right)
        };
        Edge {
            d: self.load(base, k),
            depth: [self.load(base, 4 * (1 + side) + k), self.load(base, 4 * (2 - side) + k)],
            pressure: self.load(base, 4 * (3 + side) + k),
            slope: self.load(base, 4 * (5 + side) + k),
        }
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
    const EDGE_FIELDS: usize = 5;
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
    fn set_edge(self, slot: usize, here: Edge<V>, _: Edge<V>, _: bool) {
        for (field, value) in [here.d, here.depth[0], here.depth[1], here.pressure, here.slope].into_iter().enumerate()
        {
            unsafe { value.store(self.edges.add((slot * GraphRing::EDGE_FIELDS + field) * V::N)) }
        }
    }

    #[inline(always)]
    fn edge(self, slot: usize) -> Edge<V> {
        Edge {
            d: self.edge_field(slot, 0),
            depth: [self.edge_field(slot, 1), self.edge_field(slot, 2)],
            pressure: self.edge_field(slot, 3),
            slope: self.edge_field(slot, 4),
        }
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
