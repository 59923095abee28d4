//! A fast shallow-water solver for floods, dam breaks and tsunamis.
//!
//! Load or build a [`Case`], and [`run()`] it into a folder of results. Or make a [`Simulation`] of it, advance that, and read its fields:
//!
//! ```
#![doc = include_str!("../examples/dam_break.rs")]
//! ```
#![warn(missing_docs)]

#[doc(hidden)]
pub mod binding;
mod case;
mod choice;
#[doc(hidden)]
pub mod cli;
mod error;
mod formats;
mod memory;
mod mesh;
mod output;
mod plane;
mod run;
mod sets;
mod simulation;
mod solver;
mod storage;
mod team;
#[doc(hidden)]
pub mod testing;
mod verify;

pub use case::Case;
pub use error::Error;
pub use output::Earlier;
pub use run::{RunOptions, RunOutcome, run};
pub use simulation::Simulation;
pub use solver::{Isa, Machine, Precision};
