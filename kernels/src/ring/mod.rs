//! The ring: the few rows of intermediate values that passes hand on to each other. This module names and counts them.
//!
//! A node's *shared* fields are read by its neighbours, and its *private* ones only by itself. An *edge* has fields too, and
//! so has its *correction*, which is needed for longer.

pub(crate) mod common;
pub(crate) mod fast;
mod graph;
pub(crate) mod paper;
pub(crate) mod subgrid;

pub(crate) use graph::{GROUP, GraphRing};

use crate::Method;
use std::marker::PhantomData;

/// Rows between the first write of a nodal value and its last read.
pub(crate) const ROWS: usize = 4;

/// The kinds of field. Each has a buffer of its own, in which no other kind's fields can be used.
#[derive(Clone, Copy)]
pub(crate) enum Shared {}
#[derive(Clone, Copy)]
pub(crate) enum Private {}
#[derive(Clone, Copy)]
pub(crate) enum OfEdge {}
#[derive(Clone, Copy)]
pub(crate) enum OfCorrection {}

/// The place of one value among those of its kind.
#[derive(Clone, Copy)]
pub(crate) struct Field<Kind>(usize, PhantomData<Kind>);

impl<Kind: Copy> Field<Kind> {
    const fn at(index: usize) -> Self {
        Self(index, PhantomData)
    }

    /// In a buffer of `count` fields. Both are constants, so the check costs nothing. It refuses another method's
    /// fields, and on a graph a lattice's.
    #[inline(always)]
    pub fn index_among(self, count: usize) -> usize {
        assert!(self.0 < count);
        self.0
    }

    const fn successive<const N: usize>(first: usize) -> [Self; N] {
        let mut fields = [Self::at(first); N];
        let mut at = 0;
        while at < N {
            fields[at] = Self::at(first + at);
            at += 1;
        }
        fields
    }
}

/// Gives each name the next free place, or `NAME[n]` the next few, and defines `COUNT`. `GRAPH_COUNT` counts those before
/// `only on a lattice:`.
macro_rules! fields {
    ($kind:ident from $next:expr;) => {
        pub const COUNT: usize = $next;
    };
    ($kind:ident from $next:expr; only on a lattice: $($rest:tt)*) => {
        pub const GRAPH_COUNT: usize = $next;
        $crate::ring::fields!($kind from $next; $($rest)*);
    };
    ($kind:ident from $next:expr; $(#[$note:meta])* $name:ident, $($rest:tt)*) => {
        $(#[$note])*
        pub const $name: $crate::ring::Field<$crate::ring::$kind> = $crate::ring::Field::at($next);
        $crate::ring::fields!($kind from $next + 1; $($rest)*);
    };
    ($kind:ident from $next:expr; $(#[$note:meta])* $name:ident[$len:literal], $($rest:tt)*) => {
        $(#[$note])*
        pub const $name: [$crate::ring::Field<$crate::ring::$kind>; $len] = $crate::ring::Field::successive($next);
        $crate::ring::fields!($kind from $next + $len; $($rest)*);
    };
}
use fields;

/// How many values of each kind a method keeps in the ring, and for how many rows.
#[derive(Clone, Copy)]
pub(crate) struct RingFields {
    pub shared: usize,
    pub private: usize,
    pub edge: usize,
    /// Zero if only the block in hand needs them. All blocks then use one place, which stays in the first-level cache.
    pub edge_rows: usize,
    pub correction: usize,
    pub correction_rows: usize,
    /// Of each end of an edge, which the other end reads.
    pub limiters: usize,
}

impl RingFields {
    /// On a graph each end keeps its own view of an edge. On a lattice the other end reads it, up to a row later.
    pub const fn of(method: Method, is_lattice: bool) -> Self {
        match method {
            Method::Paper => Self {
                shared: paper::shared::COUNT,
                private: paper::private::COUNT,
                edge: if is_lattice { paper::edge::COUNT } else { paper::edge::GRAPH_COUNT },
                edge_rows: if is_lattice { 3 } else { 2 },
                correction: if is_lattice { paper::correction::COUNT } else { paper::correction::GRAPH_COUNT },
                correction_rows: if is_lattice { 5 } else { 4 },
                limiters: 2,
            },
            Method::Fast => Self {
                shared: if is_lattice { fast::shared::COUNT } else { fast::shared::GRAPH_COUNT },
                private: fast::private::COUNT,
                edge: if is_lattice { fast::edge::COUNT } else { fast::edge::GRAPH_COUNT },
                edge_rows: if is_lattice { 3 } else { 0 },
                correction: if is_lattice { fast::correction::COUNT } else { fast::correction::GRAPH_COUNT },
                correction_rows: if is_lattice { 3 } else { 2 },
                limiters: 0,
            },
            Method::Subgrid => Self {
                shared: subgrid::shared::COUNT,
                private: 0,
                edge: 0,
                edge_rows: 1,
                correction: 0,
                correction_rows: 1,
                limiters: 0,
            },
        }
    }
}

/// Narrow enough for the ring to stay in the second-level cache.
pub(crate) const fn widest_chunk<T>(method: Method, lanes: usize) -> usize {
    let bytes = if method.has_diagonals() { 1280 } else { 1664 };
    (if lanes * size_of::<T>() == 64 { 2 * bytes } else { bytes }) / size_of::<T>()
}
