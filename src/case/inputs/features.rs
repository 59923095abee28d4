//! The features that an entry of the case stands for, and the keys that their attributes supply.

use super::frame::may_be_degrees;
use super::loader::Loader;
use crate::case::keys::values::{Label, LineSpec};
use crate::error::{Context, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::text;
use crate::formats::vector::{self, Feature, Geometry, Rings, Vertex};
use crate::plane::buckets::overlap;
use crate::plane::{Point, bounds};
use serde::de::DeserializeOwned;
use std::collections::HashMap;
use std::path::Path;
use toml::Value;

/// A Shapefile cuts its attributes' names to this length.
const SHORT_NAME: usize = 10;

/// One structure, gauge or section.
pub struct Item {
    pub name: String,
    /// Its lines, each with two vertices or more.
    pub parts: Vec<Vec<Vertex>>,
    attributes: Vec<(String, String)>,
    /// Its file and its number there, for messages.
    origin: Option<String>,
}

pub fn flat(&[x, y, _]: &Vertex) -> Point {
    [x, y]
}

/// An attribute as the case file would give it.
fn value_of(text: &str) -> Value {
    let text = text.trim();
    match (text::number(text), text.to_lowercase().as_str()) {
        (Some(number), _) => Value::Float(number),
        (_, "true" | "yes" | "t" | "y") => Value::Boolean(true),
        (_, "false" | "no" | "f" | "n") => Value::Boolean(false),
        _ => serde_json::from_str(text).unwrap_or_else(|_| Value::String(text.into())),
    }
}

impl Item {
    fn attribute(&self, key: &str) -> Option<&str> {
        let is_key = |name: &str| {
            [key, &key[..key.len().min(SHORT_NAME)]].iter().any(|key| name.trim().eq_ignore_ascii_case(key))
        };
        self.attributes.iter().find(|(name, _)| is_key(name)).map(|(_, value)| value.as_str())
    }

    /// The feature's own value of a key, or else the entry's.
    pub fn get<T: DeserializeOwned + Clone>(&self, key: &str, default: &Option<T>) -> Result<Option<T>> {
        match self.attribute(key).map(|text| value_of(text).try_into()) {
            Some(value) => value
                .map(Some)
                .map_err(|error: toml::de::Error| error.message().to_owned())
                .at(format_args!("attribute `{key}`")),
            None => Ok(default.clone()),
        }
    }

    /// The same, unless the entry has chosen another key in this one's place.
    pub fn get_unless<T: DeserializeOwned + Clone>(
        &self,
        is_replaced: bool,
        key: &str,
        default: &Option<T>,
    ) -> Result<Option<T>> {
        if is_replaced { Ok(default.clone()) } else { self.get(key, default) }
    }

    pub fn line(&self) -> Result<Vec<Point>> {
        match &self.parts[..] {
            [line] => Ok(line.iter().map(flat).collect()),
            parts => refuse!("the line has {} separate parts, but needs to be one", parts.len()),
        }
    }

    /// Names the feature in any message.
    pub fn load<T>(&self, load: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        match &self.origin {
            Some(origin) => load(self).at(origin),
            None => load(self),
        }
    }
}

/// A polygon counts as its outline. Parts that meet end to end are joined.
fn lines_of(feature: Feature) -> Vec<Vec<Vertex>> {
    let mut lines = Vec::<Vec<Vertex>>::new();
    let closed = |ring: Vec<Vertex>| ring.iter().chain(ring.first()).copied().collect();
    for part in feature.lines.into_iter().chain(feature.polygons.into_iter().flatten().map(closed)) {
        match lines.last_mut().filter(|line| line.last().map(flat) == part.first().map(flat)) {
            Some(line) => line.extend(part),
            None => lines.push(part),
        }
    }
    for line in lines.iter_mut() {
        line.dedup_by_key(|vertex| flat(vertex));
    }
    lines.retain(|line| line.len() > 1);
    lines
}

/// Features without a name of their own take the entry's, and those that share one are numbered.
fn name_items(items: &mut [Item], entry: &str) {
    let mut totals = HashMap::<String, usize>::new();
    for item in items.iter_mut() {
        item.name = item.attribute("name").map_or(entry, str::trim).to_owned();
        *totals.entry(item.name.clone()).or_default() += 1;
    }
    let mut seen = HashMap::<String, usize>::new();
    for item in items.iter_mut().filter(|item| totals[&item.name] > 1) {
        let number = seen.entry(item.name.clone()).or_default();
        *number += 1;
        item.name = format!("{} ({number})", item.name);
    }
}

impl Loader {
    /// In the domain's coordinates. The path may end in `|layername=NAME`, as QGIS gives it.
    fn features(&mut self, path: &Path, wanted: Geometry) -> Result<Vec<Feature>> {
        let whole = path.to_string_lossy();
        let (path, name) =
            whole.split_once("|layername=").map_or((path, None), |(file, layer)| (Path::new(file), Some(layer)));
        let mut layer = vector::read(path, name, wanted)?;
        self.inputs.push(path.to_owned());
        let own = bounds(layer.features.iter_mut().flat_map(Feature::vertices).map(|&mut [x, y, _]| [x, y]));
        // Many a GeoJSON file is in a projected system without saying so, and near its origin that looks like degrees.
        let fits_as_it_is = self.frame.extent.is_some_and(|extent| overlap(own, extent));
        if layer.implies_degrees
            && !layer.crs.is_placed()
            && may_be_degrees(own)
            && !fits_as_it_is
            && self.frame.bare.is_placed()
        {
            layer.crs = Crs::wgs84();
        } else if layer.implies_degrees
            && may_be_degrees(own)
            && self.frame.extent.is_some_and(|extent| !may_be_degrees(extent) && !fits_as_it_is)
        {
            self.warn(format!(
                "{} seems to be in degrees, but the domain names no coordinate system to take it to; set domain.epsg",
                path.display()
            ));
        }
        let transform = self.transform(&layer.crs, own, path)?;
        let height_unit = self.vertical_unit(&layer.crs, path).unwrap_or(1.0);
        for vertex in layer.features.iter_mut().flat_map(Feature::vertices) {
            let [x, y] = transform.apply([vertex[0], vertex[1]]);
            if !(x.abs() < 1e12 && y.abs() < 1e12) {
                refuse!("{}: the point {:?} has no place in {}", path.display(), &vertex[..2], self.frame.crs.name());
            }
            *vertex = [x, y, vertex[2] * height_unit];
        }
        Ok(layer.features)
    }

    pub fn lines(&mut self, spec: &LineSpec, name: &Option<Label>, label: &str) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        let item = |mut feature: Feature, origin| Item {
            name: String::new(),
            attributes: std::mem::take(&mut feature.attributes),
            parts: lines_of(feature),
            origin,
        };
        match spec {
            LineSpec::Points(vertices) => {
                let moved = |vertex: &Vertex| self.frame.from_case.apply(flat(vertex));
                let line = vertices.iter().map(|vertex| [moved(vertex)[0], moved(vertex)[1], vertex[2]]).collect();
                items.push(item(Feature { lines: vec![line], ..Feature::default() }, None));
            }
            LineSpec::Files(patterns) => {
                for path in self.paths(patterns)? {
                    let features = self.features(&path, Geometry::Lines)?.into_iter().zip(1..);
                    let drawn = features
                        .filter(|(feature, _)| feature.points.len() + feature.lines.len() + feature.polygons.len() > 0);
                    let before = items.len();
                    items.extend(
                        drawn.map(|(feature, number)| {
                            item(feature, Some(format!("{}: feature {number}", path.display())))
                        }),
                    );
                    if items.len() == before {
                        refuse!("{}: the file holds no line", path.display());
                    }
                }
            }
        }
        if let Some(item) = items.iter().find(|item| {
            item.parts.is_empty()
                || item.parts.iter().flatten().any(|vertex| !(vertex[0].abs() < 1e12 && vertex[1].abs() < 1e12))
        }) {
            return item.load(|_| refuse!("`line` needs at least two different points"));
        }
        name_items(&mut items, name.as_ref().map_or(label, |name| &name.0));
        Ok(items)
    }

    /// Each item has one part, which is one vertex.
    pub fn points(&mut self, patterns: &[String], name: &Option<Label>, label: &str) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        for path in self.paths(patterns)? {
            let before = items.len();
            for (feature, number) in self.features(&path, Geometry::Points)?.into_iter().zip(1..) {
                let origin = Some(format!("{}: feature {number}", path.display()));
                let item = |&point: &Vertex| Item {
                    name: String::new(),
                    parts: vec![vec![point]],
                    attributes: feature.attributes.clone(),
                    origin: origin.clone(),
                };
                items.extend(feature.points.iter().map(item));
            }
            if items.len() == before {
                refuse!("{}: the file holds no point", path.display());
            }
        }
        name_items(&mut items, name.as_ref().map_or(label, |name| &name.0));
        Ok(items)
    }

    pub(super) fn polygons(&mut self, patterns: &[String]) -> Result<Vec<Rings>> {
        let mut all = Vec::new();
        for path in self.paths(patterns)? {
            let features = self.features(&path, Geometry::Polygons)?;
            let before = all.len();
            if features.iter().any(|feature| !feature.lines.is_empty()) {
                refuse!("{}: expected polygons, found a line; for a wall along a line, use [[levee]]", path.display());
            } else if features.iter().any(|feature| !feature.points.is_empty()) {
                refuse!("{}: expected polygons, found a point", path.display());
            }
            let outlines =
                |rings: Vec<Vec<Vertex>>| rings.iter().map(|ring| ring.iter().map(flat).collect()).collect::<Rings>();
            all.extend(features.into_iter().flat_map(|feature| feature.polygons).map(outlines));
            if all.len() == before
                || all[before..].iter().any(|rings| rings.is_empty() || rings.iter().any(|ring| ring.len() < 3))
            {
                refuse!("{}: a region needs polygons of at least three corners", path.display());
            }
        }
        Ok(all)
    }
}
