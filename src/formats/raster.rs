//! A single-band raster that is decoded tile by tile, on demand.

use super::crs::Crs;
use crate::error::{Context, Result, refuse};
use crate::plane::Grid;
use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

pub const EXTENSIONS: [&str; 7] = ["tif", "tiff", "cog", "gtiff", "asc", "txt", "grd"];
/// Columns or rows.
const LARGEST_SIDE: usize = 10_000_000;
/// Values that stand for no-data so often that they are never taken as real.
const USUAL_NO_DATA: [f64; 5] = [-9999.0, -99999.0, -999999.0, -32768.0, -32767.0];

pub trait Tiles: Send + Sync {
    /// Row by row, scaled, with NaN for no-data. Tiles at the far edges are cropped.
    fn decode(&self, index: usize) -> Result<Vec<f64>>;
    /// Lets go of open files.
    fn rest(&self) {}
}

/// What a format's reader finds in the header.
pub struct Header {
    pub grid: Grid,
    /// The file's first row is the southern one.
    pub south_up: bool,
    pub tile: [usize; 2],
    pub crs: Crs,
    /// Metres per unit of the values, where the file says.
    pub height_unit: Option<f64>,
    pub is_georeferenced: bool,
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
}

impl Raster {
    /// `threads` will read it at once.
    pub fn open(path: &Path, threads: usize) -> Result<Self> {
        let mut magic = [0; 2];
        std::io::Read::read_exact(&mut super::text::open(path)?, &mut magic)
            .map_err(|_| "the file is empty")
            .at(path.display())?;
        let is_tiff = matches!(&magic, b"II" | b"MM") || super::extension(path).contains("tif");
        let (header, source) =
            if is_tiff { super::geotiff::open(path) } else { super::ascii_grid::open(path) }.at(path.display())?;
        let (Grid { origin, step, size }, tile) = (header.grid, header.tile);
        if !origin.iter().chain(&step).all(|value| value.abs() < 1e12) || step[0] < 1e-12 || step[1] > -1e-12 {
            refuse!(
                "{}: the origin {origin:?} and pixel size {step:?} do not describe a grid from west to east",
                path.display()
            );
        }
        // Each thread works through a band of some hundred rows.
        let cached_tiles = threads * size[0].div_ceil(tile[0]) * (340usize.div_ceil(tile[1]) + 1);
        let cache = Mutex::default();
        Ok(Self { path: path.to_owned(), header, source, cache, cached_tiles, undeclared_no_data: AtomicU64::new(0) })
    }

    fn decode(&self, index: usize) -> Result<Tile> {
        let mut values = self.source.decode(index).at(self.path.display())?;
        for value in values.iter_mut().filter(|value| value.abs() > 9000.0) {
            if value.abs() > 1e20 || USUAL_NO_DATA.contains(value) {
                self.undeclared_no_data.store(value.to_bits(), Ordering::Relaxed);
                *value = f64::NAN;
            }
        }
        Ok(Arc::new(values))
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

    /// Frees the decoded tiles, and returns any value that was taken as no-data unasked.
    pub fn finish(&self) -> Option<f64> {
        *self.cache.lock().unwrap() = Cache::default();
        self.source.rest();
        Some(f64::from_bits(self.undeclared_no_data.load(Ordering::Relaxed))).filter(|&value| value != 0.0)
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
        let row = if header.south_up { header.grid.size[1] - 1 - row } else { row };
        loop {
            for (first, size, values) in &self.recent {
                let (across, down) = (column.wrapping_sub(first[0]), row.wrapping_sub(first[1]));
                if across < size[0] && down < size[1] {
                    return Ok(values[down * size[0] + across]);
                }
            }
            self.fetch([column, row])?;
        }
    }

    #[cold]
    fn fetch(&mut self, pixel: [usize; 2]) -> Result<()> {
        let Header { grid, tile, .. } = self.raster.header;
        let first = [0, 1].map(|axis| pixel[axis] / tile[axis] * tile[axis]);
        let size = [0, 1].map(|axis| tile[axis].min(grid.size[axis] - first[axis]));
        let index = pixel[1] / tile[1] * grid.size[0].div_ceil(tile[0]) + pixel[0] / tile[0];
        let values = self.raster.tile(index)?;
        if values.len() < size[0] * size[1] {
            refuse!("{}: tile {index} is shorter than the header says", self.raster.path.display());
        }
        self.recent.rotate_right(1);
        self.recent[0] = (first, size, values);
        Ok(())
    }
}
