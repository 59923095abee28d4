//! A single-band raster that is decoded tile by tile, on demand.

use super::crs::Crs;
use super::grid::Grid;
use crate::error::{Context, Result, refuse};
use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

pub const EXTENSIONS: [&str; 7] = ["tif", "tiff", "cog", "gtiff", "asc", "txt", "grd"];
/// Columns or rows.
const LARGEST_SIDE: usize = 10_000_000;
/// Values that stand for no-data so often that they are never taken as real.
const USUAL_NO_DATA: [f64; 5] = [-9999.0, -99999.0, -999999.0, -32768.0, -32767.0];

pub trait Tiles: Send {
    /// Row by row, scaled, with NaN for no-data. Tiles at the far edges are cropped.
    fn decode(&mut self, index: usize) -> Result<Vec<f64>>;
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

struct Cache {
    source: Box<dyn Tiles>,
    tiles: HashMap<usize, Tile>,
    oldest_first: VecDeque<usize>,
}

pub struct Raster {
    pub path: PathBuf,
    pub header: Header,
    cache: Mutex<Cache>,
    cached_tiles: usize,
    undeclared_no_data: AtomicU64,
}

impl Raster {
    pub fn open(path: &Path) -> Result<Self> {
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
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let cached_tiles = threads * size[0].div_ceil(tile[0]) * (340usize.div_ceil(tile[1]) + 1);
        let cache = Mutex::new(Cache { source, tiles: HashMap::new(), oldest_first: VecDeque::new() });
        Ok(Self { path: path.to_owned(), header, cache, cached_tiles, undeclared_no_data: AtomicU64::new(0) })
    }

    fn tile(&self, index: usize) -> Result<Tile> {
        let mut cache = self.cache.lock().unwrap();
        if let Some(tile) = cache.tiles.get(&index) {
            return Ok(tile.clone());
        }
        let mut values = cache.source.decode(index).at(self.path.display())?;
        for value in values.iter_mut().filter(|value| value.abs() > 9000.0) {
            if value.abs() > 1e20 || USUAL_NO_DATA.contains(value) {
                self.undeclared_no_data.store(value.to_bits(), Ordering::Relaxed);
                *value = f64::NAN;
            }
        }
        if cache.tiles.len() >= self.cached_tiles
            && let Some(oldest) = cache.oldest_first.pop_front()
        {
            cache.tiles.remove(&oldest);
        }
        let tile = Arc::new(values);
        cache.tiles.insert(index, tile.clone());
        cache.oldest_first.push_back(index);
        Ok(tile)
    }

    /// Frees the decoded tiles, and returns any value that was taken as no-data unasked.
    pub fn finish(&self) -> Option<f64> {
        let mut cache = self.cache.lock().unwrap();
        cache.tiles.clear();
        cache.oldest_first.clear();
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
    recent: [Option<(usize, Tile)>; 4],
}

impl Reader<'_> {
    /// Rows count from the north.
    pub fn pixel(&mut self, column: usize, row: usize) -> Result<f64> {
        let Header { grid: Grid { size, .. }, tile, south_up, .. } = self.raster.header;
        let row = if south_up { size[1] - 1 - row } else { row };
        let (across, down) = (column / tile[0], row / tile[1]);
        let index = down * size[0].div_ceil(tile[0]) + across;
        let values = match &mut self.recent[down % 2 * 2 + across % 2] {
            Some((known, values)) if *known == index => values,
            slot => &mut slot.insert((index, self.raster.tile(index)?)).1,
        };
        let width = tile[0].min(size[0] - across * tile[0]);
        match values.get(row % tile[1] * width + column % tile[0]) {
            Some(&value) => Ok(value),
            None => refuse!("{}: tile {index} is shorter than the header says", self.raster.path.display()),
        }
    }
}
