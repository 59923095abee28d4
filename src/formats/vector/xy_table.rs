//! Reads a table of x and y as one line or outline.

use super::{Feature, Geometry, Vertex};
use crate::error::{Result, refuse};
use crate::formats::table::Table;

pub fn parse(text: &str, wanted: Geometry) -> Result<Vec<Feature>> {
    let table = Table::parse(text)?;
    let named = |names: &[&str]| names.iter().find_map(|name| table.column_called(name));
    let (first, width) = (table.first_column(), table.width - table.first_column());
    let (x, y, z) = match (named(&["x", "x_m", "easting", "lon"]), named(&["y", "y_m", "northing", "lat"])) {
        (Some(x), Some(y)) => (x, y, named(&["z", "z_m", "elevation", "crest"])),
        _ if width > 3 => refuse!("of {} columns, none is called x and y", table.width),
        _ => (first, first + 1, (width == 3).then_some(first + 2)),
    };
    let heights = match z.filter(|_| wanted == Geometry::Lines) {
        Some(z) => table.numbers(z)?,
        None => vec![f64::NAN; table.rows.len()],
    };
    let pairs = table.numbers(x)?.into_iter().zip(table.numbers(y)?);
    let vertices: Vec<Vertex> = pairs.zip(heights).map(|((x, y), z)| [x, y, z]).collect();
    Ok(vec![match wanted {
        Geometry::Points => Feature { points: vertices, ..Feature::default() },
        Geometry::Lines => Feature { lines: vec![vertices], ..Feature::default() },
        Geometry::Polygons => Feature { polygons: vec![vec![vertices]], ..Feature::default() },
    }])
}
