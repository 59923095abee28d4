//! Opens a vector file, and brings its features into the domain's coordinates and into metres.

use super::attributes::{HEIGHTS, Usage};
use super::frame::may_be_degrees;
use super::loader::Loader;
use super::rasters::is_in_feet;
use super::readings::{Reading, Source, range_of};
use crate::case::keys::files::LayerSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::units::{self, FOOT, LENGTH};
use crate::formats::vector::{self, Feature, Geometry, Layer};
use crate::plane::buckets::overlap;
use crate::plane::{Point, bounds};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct OpenLayer {
    pub path: PathBuf,
    pub features: Vec<Feature>,
    pub usage: Arc<Usage>,
}

/// Of a layer's z.
struct HeightUnit {
    name: String,
    metres: f64,
    source: Source,
}

/// A path may end in `|layername=NAME`, as QGIS gives it.
pub fn split_layer_name(path: &str) -> (&Path, Option<&str>) {
    path.split_once("|layername=").map_or((Path::new(path), None), |(file, name)| (Path::new(file), Some(name)))
}

impl Loader {
    /// Many a GeoJSON file is in a projected system without saying so, and near its origin that looks like degrees.
    fn settle_degrees(&mut self, layer: &mut Layer, own: [Point; 2], path: &Path) {
        let fits_as_it_is = self.frame.extent.is_some_and(|extent| overlap(own, extent));
        if !layer.implies_degrees || !may_be_degrees(own) || fits_as_it_is {
            return;
        }
        if !layer.crs.is_placed() && self.frame.bare.is_placed() {
            layer.crs = Crs::wgs84();
        } else if self.frame.extent.is_some_and(|extent| !may_be_degrees(extent)) {
            self.warn(format!(
                "{} seems to be in degrees, but the domain names no coordinate system to take it to; set domain.epsg",
                path.display()
            ));
        }
    }

    /// Whether most of a layer's vertices would lie under the terrain, if their z were in feet.
    fn is_buried_in_feet(&self, features: &mut [Feature]) -> Result<bool> {
        let Some(mut terrain) = self.terrain.as_ref().map(|terrain| terrain.sampler()) else { return Ok(false) };
        let mut balance = 0;
        for &mut [x, y, z] in features.iter_mut().flat_map(Feature::vertices).take(1000) {
            // A line is often drawn to beyond the terrain's edge.
            let [low, high] = self.frame.extent.unwrap_or([[x, y]; 2]);
            let ground = terrain.at([x.clamp(low[0], high[0]), y.clamp(low[1], high[1])]).at("domain.terrain")?;
            balance += i32::from((z - ground).abs() < (z * FOOT - ground).abs() && z * FOOT < ground);
            balance -= i32::from(z * FOOT >= ground);
        }
        Ok(balance > 0)
    }

    /// The layer's vertices are in the domain's coordinates by now.
    fn height_unit(&mut self, layer: &mut Layer, stated: Option<HeightUnit>, path: &Path) -> Result<HeightUnit> {
        let of_header = layer.height_unit.clone().and_then(|name| Some((units::size_of(&name, LENGTH)?, name)));
        let of_system = self.vertical_unit(&layer.crs, path).map(|metres| (metres, format!("{metres} m")));
        let declared =
            of_header.or(of_system).map(|(metres, name)| HeightUnit { name, metres, source: Source::Declared });
        if let Some(unit) = stated.or(declared) {
            return Ok(unit);
        }
        let feet = layer.crs.unit.filter(|_| is_in_feet(&layer.crs) && self.has_heights_in_feet);
        Ok(match feet {
            Some(metres) if !self.is_buried_in_feet(&mut layer.features)? => {
                HeightUnit { name: "ft".into(), metres, source: Source::Assumed }
            }
            _ => HeightUnit { name: "m".into(), metres: 1.0, source: Source::Assumed },
        })
    }

    fn layer(&mut self, path: &Path, unit: Option<&String>, wanted: Geometry) -> Result<OpenLayer> {
        let mut reading = self.reading(path);
        let whole = path.to_string_lossy();
        let (path, name) = split_layer_name(&whole);
        let size =
            |name: &String| units::size_of(name, LENGTH).ok_or(format!("`{name}` is no unit of length")).at("unit");
        let length_unit = unit.map(size).transpose()?;
        let mut layer = vector::read(path, name, wanted)?;
        self.inputs.push(path.to_owned());
        let own = bounds(layer.features.iter_mut().flat_map(Feature::vertices).map(|&mut [x, y, _]| [x, y]));
        self.settle_degrees(&mut layer, own, path);
        let transform = self.transform(&layer.crs, own, path)?;
        for vertex in layer.features.iter_mut().flat_map(Feature::vertices) {
            let [x, y] = transform.apply([vertex[0], vertex[1]]);
            if !(x.abs() < 1e12 && y.abs() < 1e12) {
                refuse!("{}: the point {:?} has no place in {}", path.display(), &vertex[..2], self.frame.crs.name());
            }
            *vertex = [x, y, vertex[2]];
        }
        let stated =
            unit.cloned().zip(length_unit).map(|(name, metres)| HeightUnit { name, metres, source: Source::Case });
        let HeightUnit { name, metres, source } = self.height_unit(&mut layer, stated, path)?;
        for vertex in layer.features.iter_mut().flat_map(Feature::vertices) {
            vertex[2] *= metres;
        }
        let doubt = (source == Source::Assumed && self.has_heights_in_feet).then(|| {
            format!("the terrain is in feet, and z names no unit; it is taken as {name}, unless {{ file = ..., unit = ... }} says")
        });
        let attributes = layer.features.iter().flat_map(|feature| &feature.attributes);
        let mut names: BTreeSet<String> =
            attributes.map(|(name, _)| name).collect::<BTreeSet<_>>().into_iter().cloned().collect();
        let range = range_of(layer.features.iter_mut().flat_map(Feature::vertices).map(|vertex| vertex[2]));
        if range.is_some() || length_unit.is_some() {
            reading.set_unit(name, source);
        }
        names.extend(range.map(|_| HEIGHTS.to_owned()));
        let reading = Reading { range, range_unit: "m", crs: self.frame.in_words(&layer.crs), ..reading };
        let usage = Arc::new(Usage::new(reading, names, length_unit, doubt));
        self.usages.push(usage.clone());
        Ok(OpenLayer { path: path.to_owned(), features: layer.features, usage })
    }

    pub(super) fn layers(&mut self, spec: &LayerSpec, wanted: Geometry) -> Result<Vec<OpenLayer>> {
        self.paths(&spec.patterns)?.iter().map(|path| self.layer(path, spec.unit.as_ref(), wanted)).collect()
    }
}
