//! Reads polygons from GeoJSON, or from a table of x and y.

use super::table::Table;
use super::{Point, text};
use crate::error::{Context, Error, Result, refuse};
use serde_json::Value;
use std::path::Path;

/// An outline and its holes.
pub type Rings = Vec<Vec<Point>>;

pub fn read(path: &Path) -> Result<Vec<Rings>> {
    let text = text::read(path)?;
    let polygons = if text.trim_start().starts_with('{') { geojson(&text) } else { table(&text) }.at(path.display())?;
    if polygons.is_empty() || polygons.iter().any(|rings| rings.is_empty() || rings.iter().any(|ring| ring.len() < 3)) {
        refuse!("{}: a region needs polygons of at least three corners", path.display());
    }
    Ok(polygons)
}

fn table(text: &str) -> Result<Vec<Rings>> {
    let table = Table::parse(text)?;
    let named = |names: [&str; 4]| names.into_iter().find_map(|name| table.column_called(name));
    let (x, y) = match (named(["x", "x_m", "easting", "lon"]), named(["y", "y_m", "northing", "lat"])) {
        (Some(x), Some(y)) => (x, y),
        _ if table.width - table.first_column() > 3 => refuse!("of {} columns, none is called x and y", table.width),
        _ => (table.first_column(), table.first_column() + 1),
    };
    Ok(vec![vec![table.numbers(x)?.into_iter().zip(table.numbers(y)?).map(Point::from).collect()]])
}

fn geojson(text: &str) -> Result<Vec<Rings>> {
    let mut polygons = Vec::new();
    collect(&serde_json::from_str(text).map_err(Error::input)?, &mut polygons)?;
    Ok(polygons)
}

fn collect(object: &Value, polygons: &mut Vec<Rings>) -> Result<()> {
    match object["type"].as_str().unwrap_or_default() {
        "FeatureCollection" => each(&object["features"], |feature| collect(feature, polygons)).map(drop)?,
        "GeometryCollection" => each(&object["geometries"], |geometry| collect(geometry, polygons)).map(drop)?,
        "Feature" if object["geometry"].is_null() => {}
        "Feature" => collect(&object["geometry"], polygons)?,
        "Polygon" => polygons.push(rings(&object["coordinates"])?),
        "MultiPolygon" => polygons.extend(each(&object["coordinates"], rings)?),
        other => refuse!("expected polygons, found a geometry of type `{}`", text::excerpt(other)),
    }
    Ok(())
}

fn rings(coordinates: &Value) -> Result<Rings> {
    let position = |value: &Value| match (value[0].as_f64(), value[1].as_f64()) {
        (Some(x), Some(y)) => Ok([x, y]),
        _ => refuse!("expected a position [x, y], found `{}`", text::excerpt(&value.to_string())),
    };
    each(coordinates, |ring| each(ring, position))
}

fn each<T>(array: &Value, read: impl FnMut(&Value) -> Result<T>) -> Result<Vec<T>> {
    match array.as_array() {
        Some(items) => items.iter().map(read).collect(),
        None => refuse!("expected an array, found `{}`", text::excerpt(&array.to_string())),
    }
}
