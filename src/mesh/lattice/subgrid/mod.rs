//! The lattice of the subgrid method, whose nodes are cells of pixels. Pixels are read a band of cells at a time, and
//! none is kept.
//!
//! ```text
//! window → reach → catchments → curves, slopes, hollows, edge → summary → assembly
//! ```

mod assembly;
mod catchments;
mod curves;
mod edge;
mod hollows;
mod reach;
mod slopes;
mod summary;
mod surface;
mod survey;
mod window;

pub use catchments::Catchments;
pub use curves::mark_heights;
pub(super) use edge::corners;
pub use hollows::Hollow;
pub use summary::{FilmPixel, GaugePixel, PixelSummary};
pub use surface::{Neighbour, Plane, Spot};

use crate::case::domain::Pixels;
use std::ops::Range;

/// A band has about this many pixels, or else this many rows of cells, so that its margins add little.
const BAND_PIXELS: usize = 1 << 20;
const FEWEST_ROWS: usize = 16;

/// Columns and rows of cells. They may lie outside the grid.
#[derive(Clone)]
pub struct Cells(pub [Range<isize>; 2]);

impl Cells {
    pub fn all(pixels: &Pixels) -> Self {
        Self(pixels.cells().size.map(|size| 0..size as isize))
    }

    pub fn widened(&self, margin: isize) -> Self {
        Self(self.0.clone().map(|range| range.start - margin..range.end + margin))
    }

    /// Those that are in the grid.
    pub fn within(&self, pixels: &Pixels) -> Self {
        let size = pixels.cells().size;
        Self([0, 1].map(|axis| self.0[axis].start.max(0)..self.0[axis].end.min(size[axis] as isize)))
    }

    pub fn contains(&self, cell: [isize; 2]) -> bool {
        self.0[0].contains(&cell[0]) && self.0[1].contains(&cell[1])
    }

    pub fn len(&self) -> usize {
        self.0[0].len() * self.0[1].len()
    }

    /// Row by row.
    pub fn iter(&self) -> impl Iterator<Item = [isize; 2]> + use<> {
        let [columns, rows] = self.0.clone();
        rows.flat_map(move |row| columns.clone().map(move |column| [column, row]))
    }

    /// The place of one in that order.
    pub fn place(&self, [column, row]: [isize; 2]) -> usize {
        (row - self.0[1].start) as usize * self.0[0].len() + (column - self.0[0].start) as usize
    }

    /// The rows of cells in a band.
    pub fn band_height(&self, pixels: &Pixels) -> usize {
        (BAND_PIXELS / (self.0[0].len().max(1) * pixels.in_cell())).max(FEWEST_ROWS)
    }

    pub fn bands(&self, height: usize) -> impl Iterator<Item = Self> + use<> {
        let [columns, rows] = self.0.clone();
        rows.clone().step_by(height).map(move |row| Self([columns.clone(), row..rows.end.min(row + height as isize)]))
    }
}
