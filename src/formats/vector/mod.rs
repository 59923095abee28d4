//! Points, lines and polygons, with their attributes.

mod geojson;
mod xy_table;

use super::text;
use crate::error::{Context, Result};
use crate::plane::Point;
use std::path::Path;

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

pub fn read(path: &Path, wanted: Geometry) -> Result<Vec<Feature>> {
    let text = text::read(path)?;
    if text.trim_start().starts_with('{') { geojson::parse(&text) } else { xy_table::parse(&text, wanted) }
        .at(path.display())
}
