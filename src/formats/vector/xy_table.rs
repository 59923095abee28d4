//! Reads a table of x and y: as a point in each row, or as lines or outlines, with a new one wherever the name changes.

use super::{Feature, Geometry, Layer, Vertex};
use crate::error::{Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::names::{EASTING, HEIGHT, LATITUDE, LONGITUDE, NORTHING};
use crate::formats::table::Table;
use crate::formats::units::LENGTH;
use std::path::Path;

pub fn layer(table: &Table, path: &Path, wanted: Geometry) -> Result<Layer> {
    let named = |names| table.column_among(names);
    let filled = table.filled_columns();
    let (x, y, z) = match (named(EASTING).or(named(LONGITUDE)), named(NORTHING).or(named(LATITUDE)), &filled[..]) {
        (Some(x), Some(y), _) => (x, y, named(HEIGHT)),
        (.., &[x, y]) => (x, y, None),
        (.., &[x, y, z]) if wanted != Geometry::Points => (x, y, Some(z)),
        _ => refuse!("of {} columns, none is called x and y", table.width),
    };
    let heights = match z.filter(|_| wanted == Geometry::Lines) {
        Some(z) => table.numbers(z)?,
        None => vec![f64::NAN; table.rows.len()],
    };
    let first_text = (0..table.width)
        .find(|&column| !filled.contains(&column) && table.cells(column).all(|(_, cell)| !cell.is_empty()));
    let name =
        named("name").or_else(|| named("id station gauge").or(first_text).filter(|_| wanted == Geometry::Points));
    let coordinates = [Some(x), Some(y), z];
    let key = |column: usize| if Some(column) == name { Some("name".to_owned()) } else { table.title_of(column) };
    let keys: Vec<Option<String>> = (0..table.width).map(key).collect();
    let attributes = |cells: &Vec<String>| {
        let filled =
            cells.iter().enumerate().filter(|&(column, cell)| !cell.is_empty() && !coordinates.contains(&Some(column)));
        filled.filter_map(|(column, cell)| Some((keys[column].clone()?, cell.clone()))).collect()
    };
    let pairs = table.numbers(x)?.into_iter().zip(table.numbers(y)?);
    let rows: Vec<(Vertex, &Vec<String>)> =
        pairs.zip(heights).zip(&table.rows).map(|(((x, y), z), row)| ([x, y, z], &row.1)).collect();
    // Where every row has its own name, the names are the corners'.
    let is_same = |a: &Vec<String>, b: &Vec<String>| name.is_none_or(|name| a.get(name) == b.get(name));
    let is_grouped = rows.windows(2).any(|pair| is_same(pair[0].1, pair[1].1));
    let feature = |rows: &[(Vertex, &Vec<String>)]| {
        let vertices = rows.iter().map(|row| row.0).collect();
        let mut feature = Feature { attributes: attributes(rows[0].1), ..Feature::default() };
        match wanted {
            Geometry::Points => feature.points = vertices,
            Geometry::Lines => feature.lines = vec![vertices],
            Geometry::Polygons => feature.polygons = vec![vec![vertices]],
        }
        feature
    };
    let features =
        rows.chunk_by(|a, b| wanted != Geometry::Points && (!is_grouped || is_same(a.1, b.1))).map(feature).collect();
    let height_unit = z.and_then(|z| table.unit_of(z, &[LENGTH]));
    Ok(Layer { features, crs: Crs::beside(path)?, implies_degrees: named(LONGITUDE) == Some(x), height_unit })
}
