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
    let standard_name = gridded.text("standard_name").unwrap_or_default();
    let title = format!("{} {}", gridded.name, gridded.text("long_name").unwrap_or_default()).to_lowercase();
    header.is_downward = positive.unwrap_or(standard_name == "depth" || standard_name.starts_with("sea_floor_depth"));
    header.may_be_downward = positive.is_none() && standard_name.is_empty() && title.contains("depth");
    header.packing = gridded.packing;
    header.is_resampled = gridded.is_resampled();
    header.other_variables = dataset.grid_names().into_iter().filter(|name| *name != gridded.name).collect();
    header.variable = Some(gridded.name.clone());
    Ok((header, Box::new(gridded)))
}

impl Tiles for Gridded {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let across = self.grid.size[0].div_ceil(TILE);
        let first = [index % across * TILE, index / across * TILE];
        self.read(0, [0, 1].map(|axis| first[axis]..self.grid.size[axis].min(first[axis] + TILE)))
    }
}
