//! The arithmetic of the `swe` shallow-water solver.
//!
//! **This crate is internal.** Its API changes in any release; depend on `swe` instead.
//!
//! A [`Patch`] is a piece of mesh with its halo, cut into rows of SIMD blocks. [`Backend::sweep`]
//! advances it by one substep in a single pass over memory: the passes follow each other a row
//! apart, and all that they hand on lives in a small ring ([`Scratch`]). Nothing here touches
//! files or threads, and a substep allocates nothing.

mod access;
mod aligned;
mod denormals;
mod dispatch;
mod geometry;
mod lanes;
mod mail;
mod maxima;
mod method;
mod passes;
mod patch;
mod physics;
mod plan;
mod source;
mod state;
mod substep;
mod sweep;
mod transpose;

pub use aligned::Aligned;
pub use denormals::flush_denormals;
pub use dispatch::{Backend, InstructionSet, Real};
pub use geometry::{LATTICE_STEPS, lattice_coupling};
pub use maxima::{Maxima, Observation};
pub use method::Method;
pub use passes::passes;
pub use patch::{GraphLink, GraphNode, LatticeWindow, Patch};
pub use physics::{CRITICAL_FLOW, GRAVITY};
pub use source::{Source, Weights};
pub use state::State;
pub use substep::{Outcome, Roughness, Substep};
pub use sweep::Scratch;
