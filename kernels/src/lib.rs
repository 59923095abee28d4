//! The arithmetic of the `swe` shallow-water solver.
//!
//! **This crate is internal.** Its API changes in any release; depend on `swe` instead.
//!
//! A [`ChunkLayout`] cuts a chunk and its halo into rows of SIMD blocks. [`Backend::sweep`] advances it by one substep in
//! a single trip through memory: the passes follow each other a row apart, and all that they hand on lives in a small ring
//! ([`Scratch`]). Nothing here touches files or threads, and a substep allocates nothing. `docs/architecture.md` has a glossary.
//!
//! Each module uses only those before it:
//!
//! ```text
//! real, method, marks, place → lanes, table, curves, ring → chunk → state, source → geometry, access → passes, plan → sweep → dispatch
//! ```

#[macro_use]
mod token;

mod access;
mod aligned;
mod chunk;
mod curves;
mod denormals;
mod dispatch;
mod geometry;
mod lanes;
mod mail;
mod marks;
mod maxima;
mod method;
mod passes;
mod physics;
mod place;
mod plan;
mod real;
mod ring;
mod soil;
mod source;
mod state;
mod substep;
mod sweep;
mod table;
mod tidemarks;
mod transpose;

pub use aligned::Aligned;
pub use chunk::{ChunkLayout, EdgeEnd, GraphLink, GraphNode, LatticeChunk, SubgridChunk};
pub use curves::{FACE_CHORDS, FaceCurve, NODE_CHORDS, NodeCurve, SubgridFace, SubgridNode};
pub use dispatch::{Backend, Compiled, InstructionSet};
pub use maxima::{Maxima, Observation};
pub use method::Method;
pub use passes::passes;
pub use physics::{CRITICAL_FLOW, GRAVITY};
pub use place::prefetch_all;
pub use real::Real;
pub use soil::{Infiltration, Rainfall, Soil, Soils};
pub use source::{Source, Weight, Weights};
pub use state::{STAGGERED_FIELDS, Staggered, State};
pub use substep::{Bound, Outcome, Roughness, Substep, Violation};
pub use sweep::Scratch;
pub use table::{Coupling, LATTICE_STEPS, lattice_coupling};
pub use tidemarks::{MARKS, MarkTimes, Tidemarks};
