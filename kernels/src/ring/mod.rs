//! The ring: the few rows of intermediate values that passes hand on to each other. This module names and counts them.
//!
//! A node's *shared* fields are read by its neighbours, and its *private* ones only by itself. An *edge* has fields too, and
//! so has its *correction*, which is needed for longer.

pub(crate) mod common;
pub(crate) mod fast;
mod graph;
pub(crate) mod paper;

pub(crate) use graph::GraphRing;

use crate::Method;

/// Rows between the first write of a nodal value and its last read.
pub(crate) const ROWS: usize = 4;

/// The place of one value among those of its kind.
#[derive(Clone, Copy)]
pub(crate) struct Field(usize);

impl Field {
    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0
    }

    const fn successive<const N: usize>(first: usize) -> [Self; N] {
        let mut fields = [Self(first); N];
        let mut at = 0;
        while at < N {
            fields[at] = Self(first + at);
            at = at + 1;
        }
        fields
    }
}

/// Gives each name the next free place, or `NAME[n]` the next few, and defines `COUNT`. `GRAPH_COUNT` counts those before
/// `only on a lattice:`.
macro_rules! fields {
    (from $next:expr;) => {
        pub const COUNT: usize = $next;
    };
    (from $next:expr; only on a lattice: $($rest:tt)*) => {
        pub const GRAPH_COUNT: usize = $next;
        $crate::ring::fields!(from $next; $($rest)*);
    };
    (from $next:expr; $(#[$note:meta])* $name:ident, $($rest:tt)*) => {
        $(#[$note])*
        pub const $name: $crate::ring::Field = $crate::ring::Field($next);
        $crate::ring::fields!(from $next + 1; $($rest)*);
    };
    (from $next:expr; $(#[$note:meta])* $name:ident[$len:literal], $($rest:tt)*) => {
        $(#[$note])*
        pub const $name: [$crate::ring::Field; $len] = $crate::ring::Field::successive($next);
        $crate::ring::fields!(from $next + $len; $($rest)*);
    };
}
use fields;

/// How many values of each kind a method keeps in the ring, and for how many rows.
#[derive(Clone, Copy)]
pub(crate) struct RingFields {
    pub shared: usize,
    pub private: usize,
    pub edge: usize,
    pub edge_rows: usize,
    pub correction: usize,
    pub correction_rows: usize,
    /// Of each end of an edge, which the other end reads.
    pub limiters: usize,
}

impl RingFields {
    /// On a graph each end keeps its own view of an edge. On a lattice the other end reads it, up to a row later.
    pub const fn of(method: Method, is_lattice: bool) -> Self {
        let (shared, private, limiters) = match method {
            Method::Paper => (paper::shared::COUNT, paper::private::COUNT, 2),
            Method::Fast => {
                (if is_lattice { fast::shared::COUNT } else { fast::shared::GRAPH_COUNT }, fast::private::COUNT, 0)
            }
        };
        let ([edge, edge_rows], [correction, correction_rows]) = match (method, is_lattice) {
            (Method::Paper, true) => ([paper::edge::COUNT, 3], [paper::correction::COUNT, 5]),
            (Method::Paper, false) => ([paper::edge::GRAPH_COUNT, 2], [paper::correction::GRAPH_COUNT, 4]),
            (Method::Fast, true) => ([fast::edge::COUNT, 3], [fast::correction::COUNT, 3]),
            (Method::Fast, false) => ([fast::edge::GRAPH_COUNT, 2], [fast::correction::GRAPH_COUNT, 2]),
        };
        Self { shared, private, edge, edge_rows, correction, correction_rows, limiters }
    }
}

/// Narrow enough for the ring to stay in the second-level cache.
pub(crate) const fn widest_chunk<T>(method: Method, lanes: usize) -> usize {
    let bytes = if method.has_diagonals() { 1280 } else { 1664 };
    (if lanes * size_of::<T>() == 64 { 2 * bytes } else { bytes }) / size_of::<T>()
}
