//! Bytes to plain data and back, one file a format.

mod ascii_grid;
pub mod crs;
mod geotiff;
pub mod geotiff_writer;
mod gmsh;

pub mod mesh_file;
pub mod netcdf;
pub mod raster;
mod selafin;
mod sms;
pub mod table;
pub mod text;
pub mod vector;
pub mod vtk;

/// A path's extension in lower case.
pub fn extension(path: &std::path::Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Bytes, and where they belong in a file. Any thread can make them, in any order.
#[derive(Clone)]
pub struct Placed {
    pub at: u64,
    pub bytes: Vec<u8>,
}

impl Placed {
    pub fn write_all(parts: &[Self], mut file: &std::fs::File) -> std::io::Result<()> {
        use std::io::{Seek, SeekFrom, Write};
        parts.iter().try_for_each(|part| file.seek(SeekFrom::Start(part.at)).and_then(|_| file.write_all(&part.bytes)))
    }
}
