//! Opens the files that a case names, and brings them into its coordinates and units.
//!
//! Each file adds one kind of input to `Loader`, and uses only those before it: `frame`, `readings`, `loader`, `reproject`,
//! `rasters`, `weather`, `rainfall`, `attributes`, `layers`, `features`, `regions`, `records`, `timeline`, `series`.

pub mod attributes;
pub mod features;
pub(super) mod frame;
mod layers;
pub(super) mod loader;
pub(super) mod patches;
pub(super) mod rainfall;
pub(super) mod rasters;
pub mod readings;
pub(super) mod records;
mod regions;
mod reproject;
mod series;
mod timeline;
pub mod weather;
