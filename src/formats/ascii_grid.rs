//! Reads ESRI ASCII grids. The file is mapped, and parsed a band of rows at a time.

use super::crs::Crs;
use super::raster::{Header, Tiles, check_size};
use super::text;
use crate::error::{Error, Result, refuse};
use crate::plane::Grid;
use std::collections::HashMap;
use std::ops::{Deref, Range};
use std::path::Path;

const BAND_ROWS: usize = 16;
const KEYS: [&str; 10] =
    ["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];

struct AsciiGrid {
    bytes: Box<dyn Deref<Target = [u8]> + Send + Sync>,
    /// Where each band starts, and where the last one ends.
    bands: Vec<usize>,
    no_data: f64,
}

fn words(bytes: &[u8], mut at: usize) -> impl Iterator<Item = Range<usize>> {
    std::iter::from_fn(move || {
        let start = at + bytes[at..].iter().position(|&byte| byte > b' ')?;
        at = bytes[start..].iter().position(|&byte| byte <= b' ').map_or(bytes.len(), |length| start + length);
        Some(start..at)
    })
}

fn number(bytes: &[u8], word: Range<usize>) -> Result<f64> {
    let text = String::from_utf8_lossy(&bytes[word.clone()]);
    match text::number(&text) {
        Some(value) => Ok(value),
        None => {
            refuse!("line {}: expected a number, found `{}`", text::line_at(bytes, word.start), text::excerpt(&text))
        }
    }
}

pub fn open(path: &Path) -> Result<(Header, Box<dyn Tiles>)> {
    // SAFETY: the map is only read. As with any mapped input, the file must not shrink meanwhile.
    let map = unsafe { memmap2::Mmap::map(&text::open(path)?) }.map_err(Error::input)?;
    let bytes: Box<dyn Deref<Target = [u8]> + Send + Sync> =
        if text::marked_encoding(&map).is_some() { Box::new(text::decode(&map).into_bytes()) } else { Box::new(map) };

    let (mut header, mut at) = (HashMap::new(), 0);
    while let [key, value] = &words(&bytes, at).take(2).collect::<Vec<_>>()[..] {
        let Some(key) = KEYS.into_iter().find(|name| name.as_bytes().eq_ignore_ascii_case(&bytes[key.clone()])) else {
            break;
        };
        header.insert(key, number(&bytes, value.clone())?);
        at = value.end;
    }
    let either = |names: [&str; 2]| match names.iter().find_map(|name| header.get(name)) {
        Some(&value) => Ok(value),
        None => refuse!("not a GeoTIFF, nor an ESRI ASCII grid: the header has no `{}`", names[0]),
    };
    let size = [either(["ncols"; 2])? as usize, either(["nrows"; 2])? as usize];
    check_size(size)?;
    let step = [either(["cellsize", "dx"])?, either(["cellsize", "dy"])?];
    let centre = |names: [&str; 2], step: f64| {
        Ok::<_, Error>(either(names)? + if header.contains_key(names[0]) { step / 2.0 } else { 0.0 })
    };
    let (west, south) = (centre(["xllcorner", "xllcenter"], step[0])?, centre(["yllcorner", "yllcenter"], step[1])?);
    let grid = Grid { origin: [west, south + (size[1] - 1) as f64 * step[1]], step: [step[0], -step[1]], size };

    let (mut bands, mut count) = (Vec::new(), 0);
    let mut end = bytes.len();
    for word in words(&bytes, at) {
        // Some programs add notes below the values.
        if count == grid.len() && bytes[word.start].is_ascii_alphabetic() && number(&bytes, word.clone()).is_err() {
            end = word.start;
            break;
        }
        if count == bands.len() * BAND_ROWS * size[0] {
            bands.push(word.start);
            number(&bytes, word)?;
        }
        count += 1;
    }
    if count != grid.len() {
        refuse!("the header promises {} by {} = {} values, but the file has {count}", size[0], size[1], grid.len());
    }
    bands.push(end);
    let no_data = header.get("nodata_value").copied().unwrap_or(f64::NAN);
    let (crs, tile) = (Crs::beside(path)?, [size[0], BAND_ROWS]);
    let header = Header { grid, south_up: false, tile, crs, height_unit: None, is_georeferenced: true };
    Ok((header, Box::new(AsciiGrid { bytes, bands, no_data })))
}

impl Tiles for AsciiGrid {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let bytes = &self.bytes[..self.bands[index + 1]];
        let or_missing = |value: f64| if value == self.no_data { f64::NAN } else { value };
        words(bytes, self.bands[index]).map(|word| number(bytes, word).map(or_missing)).collect()
    }
}
