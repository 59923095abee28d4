//! Reads ESRI ASCII grids. The file is mapped, and parsed a band of rows at a time.

use super::{Bytes, Header, Tiles, bytes_of, check_size};
use crate::error::{Error, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::text;
use crate::plane::Grid;
use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;

const BAND_ROWS: usize = 16;
const KEYS: [&str; 10] =
    ["ncols", "nrows", "xllcorner", "yllcorner", "xllcenter", "yllcenter", "cellsize", "dx", "dy", "nodata_value"];

struct AsciiGrid {
    bytes: Bytes,
    /// Where each band starts, and where the last one ends.
    bands: Vec<usize>,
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
    let bytes = bytes_of(path)?;
    let bytes: Bytes =
        if text::marked_encoding(&bytes).is_some() { Box::new(text::decode(&bytes).into_bytes()) } else { bytes };
    let mut header = HashMap::new();
    let mut at = 0;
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
    let west = centre(["xllcorner", "xllcenter"], step[0])?;
    let south = centre(["yllcorner", "yllcenter"], step[1])?;
    let grid = Grid { origin: [west, south + (size[1] - 1) as f64 * step[1]], step: [step[0], -step[1]], size };

    let mut bands = Vec::new();
    let mut count = 0;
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
    let header = Header { no_data, ..Header::new(grid, [size[0], BAND_ROWS], Crs::beside(path)?) };
    Ok((header, Box::new(AsciiGrid { bytes, bands })))
}

impl Tiles for AsciiGrid {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let bytes = &self.bytes[..self.bands[index + 1]];
        words(bytes, self.bands[index]).map(|word| number(bytes, word)).collect()
    }
}
