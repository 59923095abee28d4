//! A region whose features may each carry their own values.

use super::features::{Item, flat};
use super::loader::Loader;
use super::rasters::Meaning;
use crate::case::functions::field::Field;
use crate::case::functions::region::{Polygons, Region, Shape};
use crate::case::functions::strips::{Strip, Strips};
use crate::case::keys::values::{FieldSpec, LineSpec, Number, RegionSpec};
use crate::error::{Result, refuse};
use std::sync::Arc;

/// A polygon or a strip of a patch.
struct Piece {
    item: usize,
    /// Of a strip's two ends.
    heights: [f64; 2],
}

#[derive(Default)]
pub struct Patch {
    /// None is everywhere.
    pub region: Option<Arc<Region>>,
    pub items: Vec<Item>,
    pieces: Vec<Piece>,
}

impl Patch {
    pub fn load(spec: Option<&RegionSpec>, loader: &mut Loader) -> Result<Self> {
        let label = loader.entry.clone();
        let Some(RegionSpec::Files(files)) = spec else {
            return Ok(Self { region: spec.map(|spec| loader.region(spec, &label)).transpose()?, ..Self::default() });
        };
        let mut patch = Self::default();
        let mut polygons = Vec::new();
        for area in loader.areas(files)? {
            patch.pieces.extend(area.polygons.iter().map(|_| Piece { item: patch.items.len(), heights: [0.0; 2] }));
            polygons.extend(area.polygons);
            patch.items.push(area.item);
        }
        patch.region = Some(loader.keep(Shape::Polygons(Polygons::new(polygons)), &label));
        Ok(patch)
    }

    pub fn along(spec: &LineSpec, width: Option<Number>, scale: [f64; 2], loader: &mut Loader) -> Result<Self> {
        let items = loader.lines(spec, &None)?;
        let mut strips = Vec::new();
        let mut pieces = Vec::new();
        for (index, item) in items.iter().enumerate() {
            let width = item.load(|item| match item.keys.get("width", &width)? {
                Some(Number(width)) if width > 0.0 => Ok(width),
                _ => refuse!("a `line` needs a positive `width`, in metres"),
            })?;
            for line in &item.parts {
                let is_open = flat(&line[0]) != flat(&line[line.len() - 1]);
                for (at, pair) in line.windows(2).enumerate() {
                    let is_end = [at == 0, at + 2 == line.len()].map(|is_end| is_end && is_open);
                    strips.push(Strip { segment: [flat(&pair[0]), flat(&pair[1])], width, is_end });
                    pieces.push(Piece { item: index, heights: [pair[0][2], pair[1][2]] });
                }
            }
        }
        let label = loader.entry.clone();
        Ok(Self { region: Some(loader.keep(Shape::Strips(Strips::new(strips, scale)), &label)), items, pieces })
    }

    fn by_piece(&self, values: impl Fn(&Piece) -> [f64; 2]) -> Option<Field> {
        Some(Field::Parts(self.region.clone()?, self.pieces.iter().map(values).collect()))
    }

    /// Of its lines, if they all have a z.
    pub fn heights(&self) -> Option<Field> {
        let has_heights = |item: &Item| !item.parts.is_empty() && item.use_heights();
        self.by_piece(|piece| piece.heights).filter(|_| !self.items.is_empty() && self.items.iter().all(has_heights))
    }

    /// Whether any feature has an attribute for a key.
    pub fn has(&self, key: &str) -> bool {
        self.items.iter().any(|item| item.keys.has(key))
    }

    /// The features' own values of a key. `blank` stands in where one has none.
    pub fn attribute(&self, key: &str, blank: Option<f64>) -> Result<Option<Field>> {
        if !self.has(key) {
            return Ok(None);
        }
        let value = |item: &Item| match item.keys.get::<Number>(key, &None)?.map(|number| number.0).or(blank) {
            Some(value) => Ok(value),
            None => refuse!("it has no `{key}`, though other features do"),
        };
        let values = self.items.iter().map(|item| item.load(value)).collect::<Result<Vec<_>>>()?;
        Ok(self.by_piece(|piece| [values[piece.item]; 2]))
    }

    /// The entry's own value of a key, which holds for all its features.
    pub fn stated(
        &self,
        key: &str,
        spec: &Option<FieldSpec>,
        meaning: Meaning,
        loader: &mut Loader,
    ) -> Result<Option<Field>> {
        if spec.is_some() && self.has(key) {
            let entry = &loader.entry;
            loader
                .warn(format!("{entry}: its `{key}` holds in place of the features' own; to use those, leave it out"));
        }
        spec.as_ref().map(|spec| loader.field(spec, meaning)).transpose()
    }

    /// That, or else the features' own.
    pub fn field(
        &self,
        key: &str,
        spec: &Option<FieldSpec>,
        meaning: Meaning,
        loader: &mut Loader,
    ) -> Result<Option<Field>> {
        if spec.is_some() { self.stated(key, spec, meaning, loader) } else { self.attribute(key, None) }
    }
}
