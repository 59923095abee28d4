//! Reads SRTM's tiles: one degree of big-endian metres, placed by the file's name.

use super::{Bytes, Header, Tiles, bytes_of};
use crate::error::{Result, refuse};
use crate::formats::crs::Crs;
use crate::plane::Grid;
use std::path::Path;

const BAND_ROWS: usize = 16;

struct Hgt {
    bytes: Bytes,
    columns: usize,
}

/// The south-western corner, from a name such as N45E006.
fn corner(name: &str) -> Option<[f64; 2]> {
    let degrees = |at: usize, len: usize, letters: &str| {
        let sign = [1.0, -1.0][letters.find(name.get(at..=at)?)?];
        Some(sign * f64::from(name.get(at + 1..=at + len)?.parse::<u8>().ok()?))
    };
    Some([degrees(3, 3, "EW")?, degrees(0, 2, "NS")?])
}

pub fn open(path: &Path) -> Result<(Header, Box<dyn Tiles>)> {
    let Some([west, south]) = corner(&path.file_name().unwrap_or_default().to_string_lossy().to_uppercase()) else {
        refuse!("the name must give the tile's place, as N45E006.hgt does");
    };
    let bytes = bytes_of(path)?;
    let side = (bytes.len() / 2).isqrt();
    let size = match bytes.len() {
        length if length == 2 * 1801 * 3601 => [1801, 3601],
        length if length == 2 * side * side && side > 1 => [side; 2],
        length => refuse!("{length} bytes are no square of heights, such as 1201 or 3601 a side"),
    };
    let grid =
        Grid { origin: [west, south + 1.0], step: [1.0 / (size[0] - 1) as f64, -1.0 / (size[1] - 1) as f64], size };
    let header =
        Header { no_data: -32768.0, unit: Some("m".into()), ..Header::new(grid, [size[0], BAND_ROWS], Crs::wgs84()) };
    Ok((header, Box::new(Hgt { bytes, columns: size[0] })))
}

impl Tiles for Hgt {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let words =
            self.bytes.as_chunks().0.iter().skip(index * BAND_ROWS * self.columns).take(BAND_ROWS * self.columns);
        Ok(words.map(|&word| i16::from_be_bytes(word).into()).collect())
    }
}
