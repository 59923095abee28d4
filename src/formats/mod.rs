//! Bytes to plain data and back, one file a format.

pub mod crs;
pub mod dates;
mod foreign;
pub mod mesh;
pub mod names;
pub mod netcdf;
pub mod raster;
pub mod table;
pub mod text;
pub mod units;
pub mod vector;
pub mod vtk;

pub use foreign::is_raster;

use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// A path's extension in lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The file beside this one that has one of these endings in place of its own, or after it.
pub fn sidecar(path: &Path, endings: &[&str]) -> Option<PathBuf> {
    let path = if extension(path) == "gz" { &path.with_extension("") } else { path };
    let endings = endings.iter().flat_map(|ending| [ending.to_lowercase(), ending.to_uppercase()]);
    endings.flat_map(|ending| [appended(path, &ending), path.with_extension(ending)]).find(|path| path.is_file())
}

pub fn appended(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(format!(".{ending}"));
    name.into()
}

/// As results are stored. What is too small for a normal number is zero, which readers handle faster.
/// Zero has no sign, since that of a dry node's discharge does not survive a checkpoint.
pub fn single(value: f64) -> f32 {
    swe_kernels::Real::flushed(value as f32) + 0.0
}

/// As a zlib stream, for speed rather than size.
pub fn deflated(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).and_then(|()| encoder.finish()).expect("writing to memory succeeds")
}

/// Bytes, and where they belong in a file. Any thread can make them, in any order.
#[derive(Clone)]
pub struct Placed {
    pub at: u64,
    pub bytes: Vec<u8>,
}

impl Placed {
    pub fn write_all(parts: &[Self], mut file: &std::fs::File) -> std::io::Result<()> {
        parts.iter().try_for_each(|part| file.seek(SeekFrom::Start(part.at)).and_then(|_| file.write_all(&part.bytes)))
    }
}
