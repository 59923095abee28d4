//! NetCDF: swe reads classic files and version 4 by the CF conventions, and writes classic ones.

mod axis;
mod dataset;
mod gridded;
mod times;
pub mod writer;

pub use dataset::Dataset;
pub use gridded::Gridded;

/// Where a classic file's first record variable starts, and its unit.
pub fn first_record(path: &std::path::Path, name: &str) -> Option<(u64, String)> {
    let file = super::foreign::guarded(|| netcdf_reader::NcFile::open(path).map_err(crate::Error::input)).ok()?;
    let variable = file.variable(name).ok()?;
    Some((variable.data_offset, variable.attribute("units")?.value.as_string()?))
}
