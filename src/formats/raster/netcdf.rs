//! Reads one variable of a NetCDF file as a raster.

use super::{Header, Tiles};
use crate::error::{Result, refuse};
use crate::formats::netcdf::{Dataset, Gridded};
use std::path::Path;

const TILE: usize = 256;
/// Standard names and usual ones, for a file that has several variables.
const HEIGHTS: [&str; 11] = [
    "height_above_mean_sea_level",
    "height_above_reference_ellipsoid",
    "surface_altitude",
    "altitude",
    "sea_floor_depth_below_geoid",
    "elevation",
    "z",
    "topo",
    "bed",
    "bathymetry",
    "depth",
];

pub fn open(path: &Path, variable: Option<&str>) -> Result<(Header, Box<dyn Tiles>)> {
    let dataset = Dataset::open(path)?;
    let gridded = dataset.gridded(&dataset.choose(variable, &HEIGHTS, true)?)?;
    if gridded.frames > 1 {
        refuse!("`{}` has {} times; only rain, wind and pressure take such a `grid`", gridded.name, gridded.frames);
    }
    let mut header = Header::new(gridded.grid, [TILE; 2], gridded.crs.clone());
    let positive = gridded.text("positive").map(|way| way.eq_ignore_ascii_case("down"));
    header.unit = gridded.text("units");
    header.is_downward =
        positive.unwrap_or(gridded.text("standard_name").is_some_and(|name| name.starts_with("sea_floor_depth")));
    Ok((header, Box::new(gridded)))
}

impl Tiles for Gridded {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let across = self.grid.size[0].div_ceil(TILE);
        let first = [index % across * TILE, index / across * TILE];
        self.read(0, [0, 1].map(|axis| first[axis]..self.grid.size[axis].min(first[axis] + TILE)))
    }
}
