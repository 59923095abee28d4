//! Reads GeoJSON (RFC 7946), and the `crs` of its forerunner.

use super::{Feature, Layer, Vertex};
use crate::error::{Error, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::text;
use serde_json::Value;

pub fn parse(text: &str) -> Result<Layer> {
    let root: Value = serde_json::from_str(text).map_err(Error::input)?;
    let features =
        if root["type"] == "FeatureCollection" { each(&root["features"], feature)? } else { vec![feature(&root)?] };
    let stated = &root["crs"]["properties"];
    let crs = match stated["name"].as_str().map(str::to_owned).or(stated["code"].as_u64().map(|code| code.to_string()))
    {
        Some(name) => match Crs::from_name(&name) {
            Some(crs) => crs,
            None => refuse!(
                "the system `{}` is not known; convert the file: ogr2ogr -t_srs EPSG:4326 OUT IN",
                text::excerpt(&name)
            ),
        },
        None => Crs::default(),
    };
    Ok(Layer { features, implies_degrees: !crs.is_stated(), crs, height_unit: None })
}

fn feature(object: &Value) -> Result<Feature> {
    let attribute = |(name, value): (&String, &Value)| match value {
        Value::Null => None,
        Value::String(text) => (!text.trim().is_empty()).then(|| (name.clone(), text.clone())),
        other => Some((name.clone(), other.to_string())),
    };
    let attributes = object["properties"].as_object().into_iter().flatten().filter_map(attribute).collect();
    let mut feature = Feature { attributes, ..Feature::default() };
    add_geometry(if object["type"] == "Feature" { &object["geometry"] } else { object }, &mut feature)?;
    Ok(feature)
}

fn add_geometry(object: &Value, feature: &mut Feature) -> Result<()> {
    let coordinates = &object["coordinates"];
    match object["type"].as_str().unwrap_or_default() {
        _ if object.is_null() => {}
        "GeometryCollection" => each(&object["geometries"], |part| add_geometry(part, feature)).map(drop)?,
        "Point" => feature.points.push(vertex(coordinates)?),
        "MultiPoint" => feature.points.extend(line(coordinates)?),
        "LineString" => feature.lines.push(line(coordinates)?),
        "MultiLineString" => feature.lines.extend(each(coordinates, line)?),
        "Polygon" => feature.polygons.push(each(coordinates, line)?),
        "MultiPolygon" => feature.polygons.extend(each(coordinates, |rings| each(rings, line))?),
        other => refuse!("expected a GeoJSON geometry, found one of type `{}`", text::excerpt(other)),
    }
    Ok(())
}

fn vertex(value: &Value) -> Result<Vertex> {
    match (value[0].as_f64(), value[1].as_f64()) {
        (Some(x), Some(y)) => Ok([x, y, value[2].as_f64().unwrap_or(f64::NAN)]),
        _ => refuse!("expected a position [x, y], found `{}`", text::excerpt(&value.to_string())),
    }
}

fn line(positions: &Value) -> Result<Vec<Vertex>> {
    each(positions, vertex)
}

fn each<T>(array: &Value, read: impl FnMut(&Value) -> Result<T>) -> Result<Vec<T>> {
    match array.as_array() {
        Some(items) => items.iter().map(read).collect(),
        None => refuse!("expected an array, found `{}`", text::excerpt(&array.to_string())),
    }
}
