//! The features that an entry of the case stands for.

use super::attributes::{Attributes, HEIGHTS};
use super::layers::{OpenLayer, split_layer_name};
use super::loader::Loader;
use super::readings::listed;
use crate::case::keys::files::LayerSpec;
use crate::case::keys::values::{Label, LineSpec, PointsSpec, plain};
use crate::error::{Context, Result, refuse};
use crate::formats::vector::{self, Feature, Geometry, Rings, Vertex};
use crate::plane::buckets::{overlap, widened};
use crate::plane::{Point, bounds};
use std::collections::HashMap;

/// One structure, gauge or section.
#[derive(Default)]
pub struct Item {
    pub name: String,
    /// Its lines, each with two vertices or more.
    pub parts: Vec<Vec<Vertex>>,
    pub keys: Attributes,
    /// Its file and its number there, for messages.
    origin: Option<String>,
}

/// The polygons of one feature.
pub struct Area {
    pub polygons: Vec<Rings>,
    pub item: Item,
}

pub fn flat(&[x, y, _]: &Vertex) -> Point {
    [x, y]
}

/// What to say of features that are left out.
pub fn skipped(what: &str, names: &[String]) -> Option<String> {
    (!names.is_empty()).then(|| format!("these {what} lie outside the domain, and are skipped: {}", listed(names)))
}

impl Item {
    /// Rather than drawn in the case itself.
    pub fn is_from_a_file(&self) -> bool {
        self.origin.is_some()
    }

    /// Whether all its vertices have a z. If so, that counts as used.
    pub fn use_heights(&self) -> bool {
        let has_heights = self.parts.iter().flatten().all(|vertex| vertex[2].abs() < 1e9);
        if has_heights {
            self.keys.mark_used(HEIGHTS);
        }
        has_heights
    }

    /// Its first.
    pub fn point(&self) -> Point {
        flat(&self.parts[0][0])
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
        item.name = item.keys.name().unwrap_or(entry).to_owned();
        *totals.entry(item.name.clone()).or_default() += 1;
    }
    let mut seen = HashMap::<String, usize>::new();
    for item in items.iter_mut().filter(|item| totals[&item.name] > 1) {
        let number = seen.entry(item.name.clone()).or_default();
        *number += 1;
        item.name = format!("{} ({number})", item.name);
    }
}

impl OpenLayer {
    /// Those that have any geometry, each with an item that has no parts yet.
    fn items(&mut self) -> Vec<(Item, Feature)> {
        let mut all = Vec::new();
        for (mut feature, number) in std::mem::take(&mut self.features).into_iter().zip(1..) {
            if feature.points.len() + feature.lines.len() + feature.polygons.len() > 0 {
                let keys = Attributes { values: std::mem::take(&mut feature.attributes), usage: self.usage.clone() };
                let origin = Some(format!("{}: feature {number}", self.path.display()));
                all.push((Item { keys, origin, ..Item::default() }, feature));
            }
        }
        all
    }
}

impl Loader {
    /// The same as `lines`, less the features of files that lie wholly beside the domain.
    pub fn lines_in_reach(&mut self, spec: &LineSpec, name: &Option<Label>) -> Result<Vec<Item>> {
        let extent = self.frame.extent.map(widened);
        let is_near = |item: &Item| {
            let own = bounds(item.parts.iter().flatten().map(flat));
            !item.is_from_a_file() || extent.is_none_or(|extent| overlap(own, extent))
        };
        let (near, far): (Vec<_>, Vec<_>) = self.lines(spec, name)?.into_iter().partition(is_near);
        let far: Vec<String> = far.into_iter().map(|item| item.name).collect();
        if let Some(words) = skipped("features", &far) {
            let words = format!("{}: {words}", self.entry);
            if near.is_empty() { self.warn(words + "; none is left") } else { self.note(words) }
        }
        Ok(near)
    }

    pub fn lines(&mut self, spec: &LineSpec, name: &Option<Label>) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        match spec {
            LineSpec::Points(vertices) => {
                let moved = |vertex: &Vertex| self.frame.from_case.apply(flat(vertex));
                let line = vertices.iter().map(|vertex| [moved(vertex)[0], moved(vertex)[1], vertex[2]]).collect();
                items.push(Item {
                    parts: lines_of(Feature { lines: vec![line], ..Feature::default() }),
                    ..Item::default()
                });
            }
            LineSpec::Files(spec) => {
                for mut layer in self.layers(spec, Geometry::Lines)? {
                    let own = layer.items();
                    if own.is_empty() {
                        refuse!("{}: the file holds no line", layer.path.display());
                    }
                    items.extend(own.into_iter().map(|(item, feature)| Item { parts: lines_of(feature), ..item }));
                }
            }
        }
        if let Some(item) = items.iter().find(|item| {
            item.parts.is_empty()
                || item.parts.iter().flatten().any(|vertex| !(vertex[0].abs() < 1e12 && vertex[1].abs() < 1e12))
        }) {
            return item.load(|_| refuse!("`line` needs at least two different points"));
        }
        name_items(&mut items, name.as_ref().map_or(&self.entry, |name| &name.0));
        Ok(items)
    }

    /// Each item has one part, which is one vertex. `is_on_a_line` says that the domain is an interval.
    pub fn points(&mut self, spec: &PointsSpec, name: &Option<Label>, is_on_a_line: bool) -> Result<Vec<Item>> {
        let [x, y] = match spec {
            PointsSpec::Files(files) => return self.points_of_files(files, name),
            PointsSpec::One(numbers) => match numbers[..] {
                [x, y] => self.frame.from_case.apply(plain([x, y])),
                [x] if is_on_a_line => [x.0, 0.0],
                _ => refuse!("`at` needs [x, y]"),
            },
        };
        if !(x + y).is_finite() {
            refuse!("`at` has no place in {}; give it in {}", self.frame.crs.name(), self.frame.bare.name());
        }
        let name = name.as_ref().map_or(&self.entry, |name| &name.0).clone();
        Ok(vec![Item { name, parts: vec![vec![[x, y, f64::NAN]]], ..Item::default() }])
    }

    /// Whether the first file has lines and no polygons. It leaves no trace of having been read.
    pub fn holds_lines(&self, spec: &LayerSpec) -> bool {
        let Some(path) = self.paths(&spec.patterns).ok().and_then(|paths| paths.into_iter().next()) else {
            return false;
        };
        let has = |wanted: Geometry, is_found: fn(&Feature) -> bool| {
            let whole = path.to_string_lossy();
            let (file, name) = split_layer_name(&whole);
            vector::read(file, name, wanted).is_ok_and(|layer| layer.features.iter().any(is_found))
        };
        !has(Geometry::Polygons, |own| own.polygons.iter().flatten().any(|ring| ring.len() >= 3))
            && has(Geometry::Lines, |own| !own.lines.is_empty())
    }

    fn points_of_files(&mut self, spec: &LayerSpec, name: &Option<Label>) -> Result<Vec<Item>> {
        let mut items = Vec::new();
        for mut layer in self.layers(spec, Geometry::Points)? {
            let before = items.len();
            for (Item { keys, origin, .. }, feature) in layer.items() {
                for point in feature.points {
                    items.push(Item {
                        name: String::new(),
                        parts: vec![vec![point]],
                        keys: keys.clone(),
                        origin: origin.clone(),
                    });
                }
            }
            if items.len() == before {
                refuse!("{}: the file holds no point", layer.path.display());
            }
        }
        name_items(&mut items, name.as_ref().map_or(&self.entry, |name| &name.0));
        Ok(items)
    }

    pub(super) fn areas(&mut self, spec: &LayerSpec) -> Result<Vec<Area>> {
        let mut all = Vec::new();
        for mut layer in self.layers(spec, Geometry::Polygons)? {
            let items = layer.items();
            let path = layer.path.display();
            let is_sound = |rings: &Vec<Vec<Vertex>>| !rings.is_empty() && rings.iter().all(|ring| ring.len() >= 3);
            if items.iter().any(|(_, feature)| !feature.lines.is_empty()) {
                refuse!("{path}: expected polygons, found a line; for a wall along a line, use [[levee]]");
            } else if items.iter().any(|(_, feature)| !feature.points.is_empty()) {
                refuse!("{path}: expected polygons, found a point");
            } else if items.is_empty() || !items.iter().flat_map(|(_, feature)| &feature.polygons).all(is_sound) {
                refuse!("{path}: a region needs polygons of at least three corners");
            }
            let outlines = |rings: Vec<Vec<Vertex>>| rings.iter().map(|ring| ring.iter().map(flat).collect()).collect();
            for (item, feature) in items {
                all.push(Area { polygons: feature.polygons.into_iter().map(outlines).collect(), item });
            }
        }
        Ok(all)
    }
}
