//! Reads GeoTIFF 1.1, with GDAL's tags for no-data, scale, offset and unit.

use super::crs::{ASCII_TAG, Crs, DOUBLES_TAG, FOOT, SURVEY_FOOT};
use super::raster::{Header, Tiles, check_size};
use super::text;
use crate::error::{Context, Error, Result, refuse};
use crate::plane::Grid;
use std::collections::VecDeque;
use std::fs::File;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

pub const PIXEL_SCALE_TAG: u16 = 33550;
pub const TIEPOINT_TAG: u16 = 33922;
const TRANSFORMATION_TAG: u16 = 34264;
pub const KEYS_TAG: u16 = 34735;
const METADATA_TAG: u16 = 42112;
pub const NO_DATA_TAG: u16 = 42113;

type Tiff = Decoder<BufReader<File>>;

/// Decoders that no thread is using, the oldest first, each with the address of its `GeoTiff`.
/// A mosaic may have more files than a process can hold open.
static IDLE: Mutex<VecDeque<(usize, Tiff)>> = Mutex::new(VecDeque::new());
const MOST_IDLE: usize = 128;

struct GeoTiff {
    path: PathBuf,
    /// Of each tile. GDAL leaves out tiles that are all no-data.
    byte_counts: Vec<u64>,
    no_data: f64,
    scale: f64,
    offset: f64,
}

pub fn open(path: &Path) -> Result<(Header, Box<dyn Tiles>)> {
    let file = text::open(path)?;
    let length = file.metadata().map_err(Error::input)?.len();
    // Tags are read under the default limits, so that a false count cannot claim gigabytes.
    let mut tiff = Decoder::new(BufReader::new(file)).at("not a readable TIFF")?;
    let size: [u32; 2] = tiff.dimensions().map_err(Error::input)?.into();
    let size = size.map(|side| side as usize);
    check_size(size)?;
    let bands = tiff.find_tag_unsigned::<u16>(Tag::SamplesPerPixel).map_err(Error::input)?.unwrap_or(1);
    if bands != 1 {
        refuse!("the image has {bands} bands; extract the one with the values: gdal_translate -b 1 IN OUT");
    }
    let tile = <[u32; 2]>::from(tiff.chunk_dimensions()).map(|side| side as usize);
    let tile = if tiff.get_chunk_type() == ChunkType::Strip { [tile[0], tile[1].min(size[1])] } else { tile };
    check_size(tile)?;
    crate::memory::require(16.0 * tile[0] as f64 * tile[1] as f64, "one strip or tile")?;
    let byte_counts = byte_counts(&mut tiff, length)?;
    if byte_counts.len() < size[0].div_ceil(tile[0]) * size[1].div_ceil(tile[1]) {
        refuse!("the header claims {} by {} pixels, but lists too few tiles for them", size[0], size[1]);
    }

    let directory = tiff.get_tag_u16_vec(Tag::from_u16_exhaustive(KEYS_TAG)).unwrap_or_default();
    let keys: Vec<[u16; 4]> = directory.as_chunks().0.iter().skip(1).copied().filter(|key| key[0] != 0).collect();
    let crs = Crs { keys, doubles: doubles(&mut tiff, DOUBLES_TAG), ascii: ascii(&mut tiff, ASCII_TAG) };
    let placement = placement(&mut tiff, &crs)?.or(world_file(path)?);
    let (first, step) = placement.unwrap_or(([0.5, size[1] as f64 - 0.5], [1.0, -1.0]));
    let south_up = step[1] > 0.0;
    let origin = [first[0], if south_up { first[1] + (size[1] - 1) as f64 * step[1] } else { first[1] }];
    let grid = Grid { origin, step: [step[0], -step[1].abs()], size };

    let metadata = ascii(&mut tiff, METADATA_TAG);
    let item = |role: &str| metadata.split_once(&format!("role=\"{role}\""))?.1.split(['>', '<']).nth(1);
    let height_unit = match item("unittype").unwrap_or_default().to_lowercase().as_str() {
        "m" | "metre" | "meter" | "metres" | "meters" => Some(1.0),
        "ft" | "foot" | "feet" => Some(FOOT),
        "us survey foot" | "ftus" | "us-ft" => Some(SURVEY_FOOT),
        _ => crs.height_unit(),
    };
    let (scale, offset) = (item("scale").and_then(text::number), item("offset").and_then(text::number));
    let no_data = text::number(&ascii(&mut tiff, NO_DATA_TAG)).unwrap_or(f64::NAN);
    let crs = if crs.keys.is_empty() { Crs::beside(path)? } else { crs };
    let header = Header { grid, south_up, tile, crs, height_unit, is_georeferenced: placement.is_some() };
    let (path, scale, offset) = (path.to_owned(), scale.unwrap_or(1.0), offset.unwrap_or(0.0));
    Ok((header, Box::new(GeoTiff { path, byte_counts, no_data, scale, offset })))
}

fn byte_counts(tiff: &mut Tiff, file_length: u64) -> Result<Vec<u64>> {
    let (offsets, counts) = match tiff.get_chunk_type() {
        ChunkType::Strip => (Tag::StripOffsets, Tag::StripByteCounts),
        ChunkType::Tile => (Tag::TileOffsets, Tag::TileByteCounts),
    };
    let offsets = tiff.get_tag_u64_vec(offsets).map_err(Error::input)?;
    let counts = tiff.get_tag_u64_vec(counts).map_err(Error::input)?;
    match offsets.iter().zip(&counts).map(|(offset, count)| offset.saturating_add(*count)).max() {
        Some(end) if end > file_length => refuse!("the file is cut short: it has {file_length} of {end} bytes"),
        _ => Ok(counts),
    }
}

fn doubles(tiff: &mut Tiff, tag: u16) -> Vec<f64> {
    tiff.get_tag_f64_vec(Tag::from_u16_exhaustive(tag)).unwrap_or_default()
}

fn ascii(tiff: &mut Tiff, tag: u16) -> String {
    tiff.get_tag_ascii_string(Tag::from_u16_exhaustive(tag)).unwrap_or_default()
}

/// The centre of the first pixel, and the steps to the next column and row.
type Placement = ([f64; 2], [f64; 2]);

fn placement(tiff: &mut Tiff, crs: &Crs) -> Result<Option<Placement>> {
    let (scale, tie, matrix) =
        (doubles(tiff, PIXEL_SCALE_TAG), doubles(tiff, TIEPOINT_TAG), doubles(tiff, TRANSFORMATION_TAG));
    let (corner, step) = match (&scale[..], &tie[..], &matrix[..]) {
        ([dx, dy, ..], [column, row, _, x, y, ..], _) => ([x - column * dx, y + row * dy], [*dx, -dy]),
        (_, _, [dx, shear_x, _, x, shear_y, dy, _, y, ..]) => ([*x, *y], upright([*dx, *shear_y, *shear_x, *dy])?),
        (_, [_, ..], _) => refuse!("the raster is placed by control points only; warp it first: gdalwarp IN OUT"),
        _ => return Ok(None),
    };
    let to_centre = if crs.pixel_is_point() { 0.0 } else { 0.5 };
    Ok(Some(([corner[0] + to_centre * step[0], corner[1] + to_centre * step[1]], step)))
}

fn upright([dx, shear_y, shear_x, dy]: [f64; 4]) -> Result<[f64; 2]> {
    if shear_x.abs().max(shear_y.abs()) > 1e-10 * dx.abs() {
        refuse!("the raster is rotated; make it north-up first: gdalwarp -r bilinear IN OUT");
    }
    Ok([dx, dy])
}

fn world_file(path: &Path) -> Result<Option<Placement>> {
    let path = path.with_extension("tfw");
    if !path.exists() {
        return Ok(None);
    }
    match text::read(&path)?.split_whitespace().map(text::number).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[dx, shear_y, shear_x, dy, x, y]) => Ok(Some(([x, y], upright([dx, shear_y, shear_x, dy])?))),
        _ => refuse!("{} must hold six numbers", path.display()),
    }
}

impl Tiles for GeoTiff {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let mut idle = IDLE.lock().unwrap();
        let found = idle.iter().rposition(|(owner, _)| *owner == self.address()).and_then(|at| idle.remove(at));
        drop(idle);
        let mut tiff = found.map_or_else(|| self.decoder(), |(_, tiff)| Ok(tiff))?;
        let values = self.read(&mut tiff, index)?;
        let mut idle = IDLE.lock().unwrap();
        idle.push_back((self.address(), tiff));
        if idle.len() > MOST_IDLE {
            idle.pop_front();
        }
        Ok(values)
    }

    fn rest(&self) {
        IDLE.lock().unwrap().retain(|(owner, _)| *owner != self.address());
    }
}

impl Drop for GeoTiff {
    fn drop(&mut self) {
        self.rest();
    }
}

impl GeoTiff {
    fn address(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    fn decoder(&self) -> Result<Tiff> {
        let mut limits = Limits::default();
        (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (1 << 32, 1 << 32);
        Ok(Decoder::new(BufReader::new(text::open(&self.path)?)).at("not a readable TIFF")?.with_limits(limits))
    }

    fn read(&self, tiff: &mut Tiff, index: usize) -> Result<Vec<f64>> {
        if self.byte_counts[index] == 0 {
            let (width, height) = tiff.chunk_data_dimensions(index as u32);
            return Ok(vec![f64::NAN; width as usize * height as usize]);
        }
        fn widen<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
            values.into_iter().map(Into::into).collect()
        }
        let mut no_data = self.no_data;
        let mut values = match tiff.read_chunk(index as u32).at(format_args!("cannot decode strip or tile {index}"))? {
            DecodingResult::U8(values) => widen(values),
            DecodingResult::U16(values) => widen(values),
            DecodingResult::U32(values) => widen(values),
            DecodingResult::U64(values) => values.into_iter().map(|value| value as f64).collect(),
            DecodingResult::I8(values) => widen(values),
            DecodingResult::I16(values) => widen(values),
            DecodingResult::I32(values) => widen(values),
            DecodingResult::I64(values) => values.into_iter().map(|value| value as f64).collect(),
            DecodingResult::F16(values) => widen(values),
            DecodingResult::F32(values) => {
                no_data = f64::from(no_data as f32);
                widen(values)
            }
            DecodingResult::F64(values) => values,
        };
        for value in &mut values {
            *value = if *value == no_data { f64::NAN } else { *value * self.scale + self.offset };
        }
        Ok(values)
    }
}
