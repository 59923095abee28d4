//! Opens the files that a case names, and brings them into its coordinates and units.
//!
//! Each file adds one kind of input to `Loader`, and uses only those before it: `frame`, `loader`, `reproject`,
//! `rasters`, `weather`, `features`, `regions`, `records`, `series`.

pub mod features;
pub(super) mod frame;
pub(super) mod loader;
pub(super) mod rasters;
pub(super) mod records;
mod regions;
mod reproject;
mod series;
pub mod weather;
