//! The ring of intermediate values, and the two ways to reach a neighbour's.
//!
//! # Safety
//!
//! All of the ring's unchecked accesses are in this module. They are in bounds because:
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

mod graph;
mod lattice;

pub(crate) use graph::{GraphRing, GraphRows};
pub(crate) use lattice::{LatticeRows, widest_strip};

use crate::geometry::Geometry;
use crate::lanes::Lanes;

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
    /// `Σ_j d_ij`, then `Σ_j (|v_j|² − |v_i|²)`
    pub const SUMS: usize = 6;
    /// Positive if the first limiter pass held anything back.
    pub const LIMITED: usize = 8;
}
const PRIVATE: usize = 9;

/// What the low-order update needs of an edge, as one of its nodes sees it.
#[derive(Clone, Copy)]
pub(crate) struct Edge<V> {
    pub d: V,
    /// The first component of `FL_ij`.
    pub inflow: V,
    /// `Ū_ij`
    pub bar: [V; 3],
}

/// What the high-order flux needs of an edge, at this end and at the other.
#[derive(Clone, Copy)]
pub(crate) struct Reconstruction<V> {
    /// `H`
    pub depth: [V; 2],
    /// The multiple of `c_ij` that the high-order flux loses beyond the low-order one.
    pub pressure: [V; 2],
}

/// `FH_ij − FL_ij`, and later `P_ij m_i / (τ deg_i)`.
#[derive(Clone, Copy)]
pub(crate) struct Correction<V> {
    pub here: [V; 3],
    /// The other node's momentum. Its volume is the opposite of this one's.
    pub there: [V; 2],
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
    /// `slopes` is `θ D` at both ends, unless no one will read it.
    fn set_reconstruction(self, slot: usize, reconstruction: Reconstruction<V>, slopes: Option<[V; 2]>);
    /// `θ D_i`, which may be stale where θ is zero.
    fn slope(self, slot: usize) -> V;
    fn set_edge(self, slot: usize, edge: Edge<V>);
    fn edge(self, slot: usize) -> Edge<V>;
    /// Of an edge that was evaluated here, like `whole_correction`.
    fn reconstruction(self, slot: usize) -> Reconstruction<V>;
    fn set_correction(self, slot: usize, correction: Correction<V>);
    fn whole_correction(self, slot: usize) -> Correction<V>;
    fn correction(self, slot: usize) -> [V; 3];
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
}

/// Finds the blocks of a row in the ring.
pub(crate) trait Rows<V: Lanes>: Copy {
    type Access: Access<V>;
    /// The first block of a row.
    fn row(self, row: usize, first_block: usize) -> Self::Access;
    fn block(self, row: Self::Access, column: usize, block: usize) -> Self::Access;
}
