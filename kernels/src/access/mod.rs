//! The ring of intermediate values, and the two ways to reach a neighbour's.
//!
//! # Safety
//!
//! All of the ring's unchecked accesses are in this module. They are in bounds because:
//! - `sweep` gives the ring `len()` values, for the method, the patch's longest row and its most slots;
//! - passes name only fields below the counts in their method's [`RingFields`], and slots of their block;
//! - `Patch::lattice` checks that a row fits the pitch with room to spare, and a cache line of
//!   padding precedes the first field, so one column to either side is inside the ring;
//! - the lattice's bed is padded by more than a row at each end;
//! - `Patch::graph` takes every offset from `GraphRing`, for a node and slot that exist.
//!
//! The ring is borrowed mutably for the whole sweep and is always initialised. A stale value is
//! read only for a lane or slot whose result is thrown away.
#![allow(clippy::undocumented_unsafe_blocks)]

mod graph;
mod lattice;
mod stage;

pub(crate) use graph::{GraphRing, GraphRows};
pub(crate) use lattice::{LatticeRows, widest_strip};
pub(crate) use stage::{StageReader, StageWriter};

use crate::Method;
use crate::geometry::Geometry;
use crate::lanes::Lanes;

/// Rows between the first write of a nodal value and its last read.
const DEPTH: usize = 4;

/// How many values a method keeps in the ring.
#[derive(Clone, Copy)]
pub(crate) struct RingFields {
    /// Of a node, which its neighbours read, four successive fields at a time.
    pub shared: usize,
    /// Of a node, which no neighbour reads.
    pub private: usize,
    /// Of an edge, and the rows for which they are needed.
    pub edge: usize,
    pub edge_rows: usize,
    /// The same for an edge's correction, which lives longer.
    pub correction: usize,
    pub correction_rows: usize,
    /// Of each end of an edge, which the other end reads.
    pub limiters: usize,
}

impl RingFields {
    /// Where edges are not shared, each end keeps only its own view of them.
    pub const fn of(method: Method, shares_edges: bool) -> Self {
        let (shared, private, limiters) = match method {
            Method::Paper => (18, 10, 2),
            Method::Fast => (if shares_edges { 16 } else { 12 }, 11, 0),
        };
        let ([edge, edge_rows], [correction, correction_rows]) = match (method, shares_edges) {
            (Method::Paper, true) => ([11, 3], [7, 5]),
            (Method::Paper, false) => ([9, 2], [5, DEPTH]),
            (Method::Fast, true) => ([14, 3], [4, 3]),
            (Method::Fast, false) => ([9, 2], [3, 2]),
        };
        Self { shared, private, edge, edge_rows, correction, correction_rows, limiters }
    }
}

/// A method, as a type.
pub(crate) trait Stencil: Copy {
    const METHOD: Method;
}

/// One block's place in the ring. A shared edge's fields read as they were stored, from either end.
pub(crate) trait Access<V: Lanes>: Copy {
    /// Edges are evaluated from the slots below 4 only, and their other node reads the result.
    const SHARES_EDGES: bool;

    fn simd(self) -> V::Simd;
    fn share<const N: usize>(self, field: usize, values: [V; N]);
    fn own(self, field: usize) -> [V; 4];
    fn across(self, slot: usize, field: usize) -> [V; 4];
    /// `z_j − z_i`
    fn rise(self, geometry: impl Geometry<V>, slot: usize) -> V;
    fn set_limiter(self, pass: usize, slot: usize, l: V);
    fn limiter(self, pass: usize, slot: usize) -> V;
    /// The same edge's limiter at its other node.
    fn limiter_across(self, pass: usize, slot: usize) -> V;
    fn private_fields(self) -> Fields<V>;
    fn edge_fields(self, slot: usize) -> Fields<V>;
    fn correction_fields(self, slot: usize) -> Fields<V>;

    #[inline(always)]
    fn keep<const N: usize>(self, field: usize, values: [V; N]) {
        self.private_fields().set(field, values);
    }

    #[inline(always)]
    fn kept<const N: usize>(self, field: usize) -> [V; N] {
        self.private_fields().get(field)
    }
}

/// Vectors in the ring, evenly spaced.
#[derive(Clone, Copy)]
pub(crate) struct Fields<V: Lanes> {
    simd: V::Simd,
    first: *mut V::Real,
    stride: usize,
}

impl<V: Lanes> Fields<V> {
    #[inline(always)]
    pub fn set<const N: usize>(self, field: usize, values: [V; N]) {
        for (offset, value) in values.into_iter().enumerate() {
            unsafe { value.store(self.first.add((field + offset) * self.stride)) }
        }
    }

    #[inline(always)]
    pub fn one(self, field: usize) -> V {
        unsafe { V::load(self.simd, self.first.add(field * self.stride)) }
    }

    #[inline(always)]
    pub fn get<const N: usize>(self, field: usize) -> [V; N] {
        let mut values = [V::of(self.simd, 0.0); N];
        for (offset, value) in values.iter_mut().enumerate() {
            *value = self.one(field + offset);
        }
        values
    }
}

/// Finds the blocks of a row in the ring.
pub(crate) trait Rows<V: Lanes>: Copy {
    type Access: Access<V>;
    /// The first block of a row.
    fn row(self, row: usize, first_block: usize) -> Self::Access;
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access;
}
