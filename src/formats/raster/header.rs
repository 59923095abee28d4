//! What a format's reader finds in a raster's header.

use crate::error::{Result, refuse};
use crate::formats::crs::Crs;
use crate::plane::{Grid, Point, bounds};

/// The way from a point to the pixels of a raster whose rows do not run east.
#[derive(Clone, Copy)]
pub struct Rotation {
    first_centre: Point,
    /// By column and row: how much a unit of x and of y adds.
    slopes: [[f64; 2]; 2],
}

pub struct Header {
    /// Its pixels. For a rotated raster, upright ones of the same size that cover it.
    pub grid: Grid,
    /// The columns and rows of the file.
    pub size: [usize; 2],
    pub rotation: Option<Rotation>,
    /// The grid is not the file's own.
    pub is_resampled: bool,
    /// The file's first row is the southern one.
    pub south_up: bool,
    pub tile: [usize; 2],
    pub crs: Crs,
    pub is_georeferenced: bool,
    pub variable: Option<String>,
    pub other_variables: Vec<String>,
    /// Of the values, as the file names it.
    pub unit: Option<String>,
    /// The values are depths below the datum, or only their name suggests it.
    pub is_downward: bool,
    pub may_be_downward: bool,
    /// As stored, before the scale and the offset.
    pub no_data: f64,
    pub scale: f64,
    pub offset: f64,
    /// A scale and an offset that the format's reader has already applied.
    pub packing: [f64; 2],
    /// What the file declares and swe does not follow.
    pub doubts: Vec<String>,
}

impl Header {
    pub(super) fn new(grid: Grid, tile: [usize; 2], crs: Crs) -> Self {
        Self {
            grid,
            size: grid.size,
            rotation: None,
            is_resampled: false,
            south_up: false,
            tile,
            crs,
            is_georeferenced: true,
            variable: None,
            other_variables: Vec::new(),
            unit: None,
            is_downward: false,
            may_be_downward: false,
            no_data: f64::NAN,
            scale: 1.0,
            offset: 0.0,
            packing: [1.0, 0.0],
            doubts: Vec::new(),
        }
    }

    /// Takes GDAL's six numbers: the first pixel's corner, and the steps to the next column and row.
    pub(super) fn place(&mut self, [x, dx, shear_x, y, shear_y, dy]: [f64; 6]) -> Result<()> {
        self.place_steps([x + 0.5 * (dx + shear_x), y + 0.5 * (dy + shear_y)], [dx, shear_y], [shear_x, dy])
    }

    /// Takes the first pixel's centre, and the steps to the next column and the next row.
    pub(super) fn place_steps(&mut self, first_centre: Point, across: [f64; 2], down: [f64; 2]) -> Result<()> {
        if across[1].abs().max(down[0].abs()) <= 1e-10 * across[0].abs() {
            self.place_centre(first_centre, [across[0], down[1]]);
            return Ok(());
        }
        let area = across[0] * down[1] - across[1] * down[0];
        if !area.is_normal() {
            refuse!("the raster's pixels have no area");
        }
        let side = across[0].hypot(across[1]).min(down[0].hypot(down[1]));
        let [columns, rows] = self.size.map(|size| (size - 1) as f64);
        let corner =
            |[column, row]: [f64; 2]| [0, 1].map(|axis| first_centre[axis] + column * across[axis] + row * down[axis]);
        let [low, high] = bounds([[0.0, 0.0], [columns, 0.0], [0.0, rows], [columns, rows]].map(corner));
        let size = [0, 1].map(|axis| (((high[axis] - low[axis]) / side).round() + 1.0) as usize);
        super::check_size(size)?;
        self.grid = Grid { origin: [low[0], high[1]], step: [side, -side], size };
        let slopes = [[down[1] / area, -down[0] / area], [-across[1] / area, across[0] / area]];
        self.rotation = Some(Rotation { first_centre, slopes });
        self.is_resampled = true;
        self.is_georeferenced = true;
        self.south_up = false;
        Ok(())
    }

    pub(super) fn place_centre(&mut self, first: Point, step: [f64; 2]) {
        self.south_up = step[1] > 0.0;
        self.is_georeferenced = true;
        self.rotation = None;
        self.is_resampled = false;
        let north = if self.south_up { first[1] + (self.size[1] - 1) as f64 * step[1] } else { first[1] };
        self.grid = Grid { origin: [first[0], north], step: [step[0], -step[1].abs()], size: self.size };
    }

    /// The fractional column and row of a point.
    #[inline]
    pub fn locate(&self, point: Point) -> [f64; 2] {
        match &self.rotation {
            None => self.grid.locate(point),
            Some(Rotation { first_centre: [x, y], slopes }) => {
                slopes.map(|slope| slope[0] * (point[0] - x) + slope[1] * (point[1] - y))
            }
        }
    }
}
