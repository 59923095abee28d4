//! A single-band raster that is decoded tile by tile, on demand.

mod ascii_grid;
mod aux_xml;
mod geotiff;
pub mod geotiff_writer;
mod header;
mod hgt;
mod netcdf;
mod vrt;

pub use header::Header;

use super::{extension, foreign, text};
use crate::error::{Context, Result, refuse};
use crate::plane::Grid;
use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

/// A mosaic may hold mosaics, but not itself.
const DEEPEST: usize = 4;
/// Columns or rows.
const LARGEST_SIDE: usize = 10_000_000;
/// Values that stand for no-data so often that they are never taken as real.
const USUAL_NO_DATA: [f64; 5] = [-9999.0, -99999.0, -999999.0, -32768.0, -32767.0];

pub trait Tiles: Send + Sync {
    /// Row by row, as stored, with NaN where masked. Tiles at the far edges are cropped.
    fn decode(&self, index: usize) -> Result<Vec<f64>>;
    /// Frees what it has decoded.
    fn rest(&self) {}

    /// The other files that it reads.
    fn parts(&self) -> Vec<PathBuf> {
        Vec::new()
    }
}

type Bytes = Box<dyn std::ops::Deref<Target = [u8]> + Send + Sync>;

/// A file's bytes, mapped or else unpacked.
fn bytes_of(path: &Path) -> Result<Bytes> {
    // SAFETY: the map is only read. As with any mapped input, the file must not shrink meanwhile.
    let map = unsafe { memmap2::Mmap::map(&text::open(path)?) }.map_err(crate::Error::input)?;
    Ok(if map.starts_with(text::GZIP) { Box::new(text::unpacked(&map)?) } else { Box::new(map) })
}

/// By what the file starts with, or else by its name. `part` is a NetCDF variable, or a band's number.
fn open_format(path: &Path, part: Option<&str>, threads: usize, depth: usize) -> Result<(Header, Box<dyn Tiles>)> {
    let mut magic = Vec::new();
    std::io::Read::read_to_end(&mut std::io::Read::take(text::open(path)?, 8), &mut magic)
        .map_err(crate::Error::input)?;
    let band = || {
        part.map(|part| {
            part.parse::<std::num::NonZero<usize>>().map(|band| band.get() - 1).at("`variable` must be a band's number")
        })
        .transpose()
    };
    let ending = extension(&if extension(path) == "gz" { path.with_extension("") } else { path.to_owned() });
    let (mut header, source) = match (&magic[..], ending.as_str()) {
        ([] | [_], _) => refuse!("the file is empty"),
        ([0x1f, 0x8b, ..], "tif" | "tiff" | "nc" | "nc4" | "vrt") => {
            refuse!("the file is compressed; unpack it: gunzip IN")
        }
        ([b'C', b'D', b'F', ..] | [0x89, b'H', b'D', b'F', ..], _) | (_, "nc" | "nc4") => {
            return netcdf::open(path, part);
        }
        (_, "vrt") if depth > DEEPEST => refuse!("the mosaic holds itself"),
        (_, "vrt") => return vrt::open(path, band()?, threads, depth),
        (_, "hgt") => hgt::open(path)?,
        ([b'I', b'I', ..] | [b'M', b'M', ..], _) | (_, "tif" | "tiff" | "cog" | "gtiff") => {
            geotiff::open(path, band()?)?
        }
        ([b'D', b'S', b'A' | b'B' | b'R', b'A' | b'B', ..], _) => {
            refuse!("this is a Surfer grid; convert it: gdal_translate IN OUT.tif")
        }
        ([b'S', b'Q', b'L', ..], _) => refuse!("this is a GeoPackage; convert its raster: gdal_translate IN OUT.tif"),
        _ => ascii_grid::open(path)?,
    };
    aux_xml::apply(path, band()?.unwrap_or(0), &mut header)?;
    Ok((header, source))
}

type Tile = Arc<Vec<f64>>;

#[derive(Default)]
struct Cache {
    /// The first thread that wants a tile decodes it, while others decode theirs.
    tiles: HashMap<usize, Arc<OnceLock<Result<Tile>>>>,
    oldest_first: VecDeque<usize>,
}

pub struct Raster {
    pub path: PathBuf,
    pub header: Header,
    source: Box<dyn Tiles>,
    cache: Mutex<Cache>,
    cached_tiles: usize,
    undeclared_no_data: AtomicU64,
    has_fractions: AtomicBool,
    range: Mutex<[f64; 2]>,
}

impl Raster {
    /// `threads` will read it at once.
    pub fn open(path: &Path, part: Option<&str>, threads: usize) -> Result<Self> {
        Self::nested(path, part, threads, 0)
    }

    fn nested(path: &Path, part: Option<&str>, threads: usize, depth: usize) -> Result<Self> {
        foreign::refuse_known(path)?;
        text::open(path)?;
        let (header, source) = foreign::guarded(|| open_format(path, part, threads, depth)).at(path.display())?;
        let Grid { origin, step, .. } = header.grid;
        let size = header.size;
        let tile = header.tile;
        if !origin.iter().chain(&step).all(|value| value.abs() < 1e12) || step[0] < 1e-12 || step[1] > -1e-12 {
            refuse!(
                "{}: the origin {origin:?} and pixel size {step:?} do not describe a grid from west to east",
                path.display()
            );
        }
        // Each thread works through a band of some hundred rows.
        let cached_tiles = threads * size[0].div_ceil(tile[0]) * (340usize.div_ceil(tile[1]) + 1);
        let cache = Mutex::default();
        Ok(Self {
            path: path.to_owned(),
            header,
            source,
            cache,
            cached_tiles,
            undeclared_no_data: AtomicU64::new(0),
            has_fractions: AtomicBool::new(false),
            range: Mutex::new([f64::INFINITY, f64::NEG_INFINITY]),
        })
    }

    fn decode(&self, index: usize) -> Result<Tile> {
        let mut values = foreign::guarded(|| self.source.decode(index)).at(self.path.display())?;
        let Header { no_data, scale, offset, .. } = self.header;
        let rounded = f64::from(no_data as f32);
        for value in &mut values {
            let is_usual = value.abs() > 9000.0
                && (value.abs() > 1e20 || USUAL_NO_DATA.contains(value) && (scale == 1.0 || *value < -32000.0));
            if *value == no_data || *value == rounded {
                *value = f64::NAN;
            } else if is_usual {
                self.undeclared_no_data.store(value.to_bits(), Ordering::Relaxed);
                *value = f64::NAN;
            } else {
                *value = *value * scale + offset;
            }
        }
        if values.iter().any(|value| value.fract().abs() > 0.0) {
            self.has_fractions.store(true, Ordering::Relaxed);
        }
        let widen = |[low, high]: [f64; 2], &value: &f64| {
            [if value < low { value } else { low }, if value > high { value } else { high }]
        };
        let own = values.iter().fold(self.range(), widen);
        let mut range = self.range.lock().unwrap();
        *range = [range[0].min(own[0]), range[1].max(own[1])];
        Ok(Arc::new(values))
    }

    /// The least and the greatest value of the tiles read so far.
    pub fn range(&self) -> [f64; 2] {
        *self.range.lock().unwrap()
    }

    fn tile(&self, index: usize) -> Result<Tile> {
        let mut cache = self.cache.lock().unwrap();
        if !cache.tiles.contains_key(&index) {
            if cache.tiles.len() >= self.cached_tiles
                && let Some(oldest) = cache.oldest_first.pop_front()
            {
                cache.tiles.remove(&oldest);
            }
            cache.oldest_first.push_back(index);
        }
        let tile = cache.tiles.entry(index).or_default().clone();
        drop(cache);
        tile.get_or_init(|| self.decode(index)).clone()
    }

    pub fn free_tiles(&self) {
        *self.cache.lock().unwrap() = Cache::default();
        self.source.rest();
    }

    /// Among the tiles read so far: a value that was taken as no-data unasked.
    pub fn undeclared_no_data(&self) -> Option<f64> {
        Some(f64::from_bits(self.undeclared_no_data.load(Ordering::Relaxed))).filter(|&value| value != 0.0)
    }

    /// Whether any value so far was not a whole number.
    pub fn has_fractions(&self) -> bool {
        self.has_fractions.load(Ordering::Relaxed)
    }

    /// The file, and those that it is made of.
    pub fn files(&self) -> Vec<PathBuf> {
        [vec![self.path.clone()], self.source.parts()].concat()
    }

    pub fn reader(&self) -> Reader<'_> {
        Reader { raster: self, recent: Default::default() }
    }
}

pub fn check_size(size: [usize; 2]) -> Result<()> {
    if size.iter().any(|side| !(1..=LARGEST_SIDE).contains(side)) {
        refuse!("the header claims {} by {} pixels; each side must have 1 to {LARGEST_SIDE}", size[0], size[1]);
    }
    Ok(())
}

/// Remembers the last few tiles, to spare the shared cache.
pub struct Reader<'a> {
    pub raster: &'a Raster,
    /// The latest first, each with its first column and row, and its size.
    recent: [([usize; 2], [usize; 2], Tile); 4],
}

impl Reader<'_> {
    /// Rows count from the north.
    #[inline]
    pub fn pixel(&mut self, column: usize, row: usize) -> Result<f64> {
        let header = &self.raster.header;
        let row = if header.south_up { header.size[1] - 1 - row } else { row };
        loop {
            for (first, size, values) in &self.recent {
                let across = column.wrapping_sub(first[0]);
                let down = row.wrapping_sub(first[1]);
                if across < size[0] && down < size[1] {
                    return Ok(values[down * size[0] + across]);
                }
            }
            self.fetch([column, row])?;
        }
    }

    #[cold]
    fn fetch(&mut self, pixel: [usize; 2]) -> Result<()> {
        let Header { size: whole, tile, .. } = self.raster.header;
        let first = [0, 1].map(|axis| pixel[axis] / tile[axis] * tile[axis]);
        let size = [0, 1].map(|axis| tile[axis].min(whole[axis] - first[axis]));
        let index = pixel[1] / tile[1] * whole[0].div_ceil(tile[0]) + pixel[0] / tile[0];
        let values = self.raster.tile(index)?;
        if values.len() < size[0] * size[1] {
            refuse!("{}: tile {index} is shorter than the header says", self.raster.path.display());
        }
        self.recent.rotate_right(1);
        self.recent[0] = (first, size, values);
        Ok(())
    }
}
