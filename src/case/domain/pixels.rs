//! The terrain's own pixels, which the subgrid method groups into cells.

use crate::error::{Result, refuse};
use crate::plane::Grid;

/// Along a cell. Beyond this a few chords no longer describe one.
const MOST_PIXELS: f64 = 64.0;

#[derive(Clone, Copy)]
pub struct Pixels {
    pub grid: Grid,
    /// Along each axis.
    pub per_cell: [usize; 2],
}

impl Pixels {
    /// Cells of the whole number of pixels that comes nearest to `metres`. Adds a note if that differs.
    pub(super) fn in_cells_of(metres: f64, grid: Grid, scale: [f64; 2], notes: &mut Vec<String>) -> Result<Self> {
        let sides = [0, 1].map(|axis| (grid.step[axis] * scale[axis]).abs());
        let counts = sides.map(|side| (metres / side).round());
        if !counts.iter().all(|count| (1.0..=MOST_PIXELS).contains(count)) {
            refuse!(
                "for the method `subgrid`, cell_size must span 1 to {MOST_PIXELS} of the terrain's pixels, which are {:.3} by \
                 {:.3} m; 4 to 16 suit most floods",
                sides[0],
                sides[1]
            );
        }
        let [width, height] = [0, 1].map(|axis| counts[axis] * sides[axis]);
        if (width - metres).abs().max((height - metres).abs()) > 1e-3 * metres {
            notes.push(format!(
                "a cell has {} by {} whole pixels, so it is {width:.2} by {height:.2} m, not {metres} m",
                counts[0], counts[1]
            ));
        }
        Ok(Self { grid, per_cell: counts.map(|count| count as usize) })
    }

    /// Their middles. Those in the east and the south may reach beyond the pixels.
    pub fn cells(&self) -> Grid {
        let [across, down] = self.per_cell.map(|count| count as f64);
        Grid {
            origin: self.grid.point(0.5 * (across - 1.0), 0.5 * (down - 1.0)),
            step: [self.grid.step[0] * across, self.grid.step[1] * down],
            size: [0, 1].map(|axis| self.grid.size[axis].div_ceil(self.per_cell[axis])),
        }
    }

    pub fn in_cell(&self) -> usize {
        self.per_cell[0] * self.per_cell[1]
    }
}
