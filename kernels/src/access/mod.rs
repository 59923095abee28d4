//! The two ways to reach the values in the ring: on a lattice, and on a graph.
//!
//! # Safety
//!
//! All of the ring's unchecked accesses are in this module. They are in bounds because:
//! - `sweep` gives the ring `len()` values, for the method, the chunk's longest row and its most slots;
//! - a field's type names its buffer, and its index is checked against that buffer's count;
//! - passes name only slots of their block;
//! - `ChunkLayout::lattice` checks that a row fits the pitch with room to spare, and a cache line of
//!   padding lies at each end of the ring, so one column to either side is inside it;
//! - the lattice's bed is padded by more than a row at each end;
//! - `ChunkLayout::graph` takes every offset from `GraphRing`, for a node and slot that exist.
//!
//! The ring is borrowed mutably for the whole sweep and is always initialised. A stale value is
//! read only for a lane or slot whose result is thrown away. The feature `check-access` tests all of this as it runs.
#![allow(clippy::undocumented_unsafe_blocks)]

mod graph;
mod lattice;
mod stage;

pub(crate) use graph::GraphRows;
pub(crate) use lattice::LatticeRows;
pub(crate) use stage::{StageReader, StageWriter};

use crate::Method;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::place::Place;
use crate::ring::{Field, OfCorrection, OfEdge, Private, Shared};
use std::marker::PhantomData;

/// A method, as a type.
pub(crate) trait Stencil: Copy {
    const METHOD: Method;
}

/// One block's place in the ring. A shared edge's fields read as they were stored, from either end.
pub(crate) trait Access<V: Lanes>: Copy {
    /// Edges are evaluated from the slots below 4 only, and their other node reads the result.
    const SHARES_EDGES: bool;

    fn simd(self) -> V::Simd;
    /// On a graph, these three take shared fields of one group of four, and `share` overwrites the whole group.
    fn share<const N: usize>(self, fields: [Field<Shared>; N], values: [V; N]);
    fn own<const N: usize>(self, fields: [Field<Shared>; N]) -> [V; N];
    fn across<const N: usize>(self, slot: usize, fields: [Field<Shared>; N]) -> [V; N];
    /// `z_j − z_i`
    fn rise(self, geometry: impl Geometry<V>, slot: usize) -> V;
    fn set_limiter(self, pass: usize, slot: usize, l: V);
    fn limiter(self, pass: usize, slot: usize) -> V;
    /// The same edge's limiter at its other node.
    fn limiter_across(self, pass: usize, slot: usize) -> V;
    fn private_fields(self) -> Fields<V, Private>;
    fn edge_fields(self, slot: usize) -> Fields<V, OfEdge>;
    fn correction_fields(self, slot: usize) -> Fields<V, OfCorrection>;

    /// Starts to fetch what the same slot will need some rows on.
    #[inline(always)]
    fn prefetch(self, _slot: usize) {}

    /// Of the neighbour in a slot, or else of the node.
    #[inline(always)]
    fn shared<const N: usize>(self, slot: Option<usize>, fields: [Field<Shared>; N]) -> [V; N] {
        match slot {
            Some(slot) => self.across(slot, fields),
            None => self.own(fields),
        }
    }

    #[inline(always)]
    fn keep<const N: usize>(self, fields: [Field<Private>; N], values: [V; N]) {
        self.private_fields().set(fields, values);
    }

    #[inline(always)]
    fn kept<const N: usize>(self, fields: [Field<Private>; N]) -> [V; N] {
        self.private_fields().get(fields)
    }
}

/// Vectors in the ring, evenly spaced.
#[derive(Clone, Copy)]
struct Vectors<V: Lanes> {
    simd: V::Simd,
    first: Place<V::Real>,
    stride: usize,
}

impl<V: Lanes> Vectors<V> {
    #[inline(always)]
    fn load(self, index: usize) -> V {
        unsafe { V::load(self.simd, self.first.after(index * self.stride).of_len(V::N)) }
    }

    #[inline(always)]
    fn store(self, index: usize, value: V) {
        unsafe { value.store(self.first.after(index * self.stride).of_len(V::N)) }
    }

    #[inline(always)]
    fn holding<Kind>(self, count: usize) -> Fields<V, Kind> {
        Fields { vectors: self, count, kind: PhantomData }
    }
}

/// One block's fields of one kind.
#[derive(Clone, Copy)]
pub(crate) struct Fields<V: Lanes, Kind> {
    vectors: Vectors<V>,
    count: usize,
    kind: PhantomData<Kind>,
}

impl<V: Lanes, Kind: Copy> Fields<V, Kind> {
    #[inline(always)]
    pub fn set<const N: usize>(self, fields: [Field<Kind>; N], values: [V; N]) {
        for at in 0..N {
            self.vectors.store(fields[at].index_among(self.count), values[at]);
        }
    }

    #[inline(always)]
    pub fn one(self, field: Field<Kind>) -> V {
        self.vectors.load(field.index_among(self.count))
    }

    #[inline(always)]
    pub fn get<const N: usize>(self, fields: [Field<Kind>; N]) -> [V; N] {
        let mut values = [V::of(self.vectors.simd, 0.0); N];
        for at in 0..N {
            values[at] = self.one(fields[at]);
        }
        values
    }
}

/// Finds the blocks of a row in the ring.
pub(crate) trait Rows<V: Lanes>: Copy {
    type Access: Access<V>;
    type Method: Stencil;
    /// The first block of a row.
    fn row(self, row: usize, first_block: usize) -> Self::Access;
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access;
}
