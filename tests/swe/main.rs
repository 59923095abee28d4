//! Behaviour through the binaries and the public API. One test binary links far faster than many.

#[allow(dead_code)] // The kernels' tests use the rest.
#[path = "../reference/mod.rs"]
mod reference;

mod children;
mod support;

mod bad_input;
mod boundaries;
mod bridges;
mod checkpoints;
mod coasts;
mod commands;
mod compare;
mod conduits;
mod crests;
mod diagonals;
mod energy;
mod formats;
mod gates;
mod handover;
mod inputs;
mod invariants;
mod joints;
mod lakes;
mod layers;
mod levees;
mod losses;
mod manual;
mod methods;
#[cfg(feature = "mpi")]
mod mpi;
mod outputs;
mod parallel;
mod readings;
mod real_data;
mod rivers;
mod scenarios;
mod schemes;
mod series;
mod sources;
mod subgrid;
mod terrain;
mod waves;
