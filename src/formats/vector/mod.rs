//! Points, lines and polygons, with their attributes.

mod geojson;
mod geopackage;
pub mod geopackage_writer;
mod shapefile;
mod xy_table;

use super::crs::Crs;
use super::table::{self, Table};
use super::{extension, foreign, text};
use crate::error::{Context, Result};
use crate::plane::Point;
use std::path::Path;

/// The bytes that a layer takes for each of its file's: as GeoJSON, and in a binary format.
const JSON_GROWTH: f64 = 18.0;
const BINARY_GROWTH: f64 = 6.0;

/// An outline and its holes.
pub type Rings = Vec<Vec<Point>>;

/// `[x, y, z]`, where z is NaN if the file has none.
pub type Vertex = [f64; 3];

#[derive(Clone, Default)]
pub struct Feature {
    pub points: Vec<Vertex>,
    pub lines: Vec<Vec<Vertex>>,
    /// Each is an outline and its holes.
    pub polygons: Vec<Vec<Vec<Vertex>>>,
    /// Names and values. Empty ones are left out.
    pub attributes: Vec<(String, String)>,
}

/// What a bare table of x and y is to be read as.
#[derive(Clone, Copy, PartialEq)]
pub enum Geometry {
    Points,
    Lines,
    Polygons,
}

pub struct Layer {
    pub features: Vec<Feature>,
    pub crs: Crs,
    /// It names no system, but by its format's standard or its columns' names it should be in degrees.
    pub implies_degrees: bool,
    /// Of its z, as a table's header names it.
    pub height_unit: Option<String>,
}

impl Feature {
    pub fn vertices(&mut self) -> impl Iterator<Item = &mut Vertex> {
        self.points
            .iter_mut()
            .chain(self.lines.iter_mut().flatten())
            .chain(self.polygons.iter_mut().flatten().flatten())
    }
}

/// `layer` chooses among a GeoPackage's.
pub fn read(path: &Path, layer: Option<&str>, wanted: Geometry) -> Result<Layer> {
    foreign::refuse_known(path)?;
    let length = text::open(path)?.metadata().at(path.display())?.len();
    // A GeoPackage may hold other layers, and rasters.
    if extension(path) == "shp" {
        crate::memory::require(BINARY_GROWTH * length as f64, path.display())?;
    }
    match extension(path).as_str() {
        "shp" | "dbf" | "shx" => foreign::guarded(|| shapefile::read(path)).at(path.display()),
        "gpkg" => geopackage::read(path, layer, wanted).at(path.display()),
        "geojson" | "json" => geojson::parse(&text::read_to_parse(path, JSON_GROWTH)?).at(path.display()),
        "csv" | "xlsx" | "xls" | "ods" => xy_table::layer(&Table::read(path, None)?, path, wanted).at(path.display()),
        _ => match text::read_to_parse(path, JSON_GROWTH.max(table::GROWTH))? {
            text if text.trim_start().starts_with('{') => geojson::parse(&text),
            text => Table::parse(&text).and_then(|table| xy_table::layer(&table, path, wanted)),
        }
        .at(path.display()),
    }
}
