//! NetCDF: swe reads classic files and version 4 by the CF conventions, and writes classic ones.

mod gridded;
pub mod writer;

pub use gridded::{Dataset, Gridded};
