//! The coordinate system that a run computes in, and the way into it for each input.

use super::expression::Expression;
use super::load::Loader;
use crate::error::{Result, refuse};
use crate::formats::crs::{Crs, Transform};
use crate::formats::vector::{self, Feature, Geometry};
use crate::plane::buckets::overlap;
use crate::plane::{Point, bounds, line};
use std::path::Path;
use std::sync::Arc;

/// In metres. Two systems that differ by less are one.
const NEGLIGIBLE: f64 = 0.002;
const DEGREE: f64 = 111_000.0;

#[derive(Default)]
pub struct Frame {
    pub crs: Crs,
    /// Of the case's own numbers, and of files that name no system. It differs only if swe chose `crs` itself.
    pub bare: Crs,
    /// What the terrain says, if `domain.epsg` overrules that, and what it is instead.
    pub overruled: Option<[Crs; 2]>,
    /// Around the domain, as far as that is known yet.
    pub extent: Option<[Point; 2]>,
    pub from_case: Transform,
}

fn middle([low, high]: [Point; 2]) -> Point {
    line::between([low, high], 0.5)
}

pub fn may_be_degrees(extent: [Point; 2]) -> bool {
    extent.iter().all(|&[x, y]| (-180.5..=360.5).contains(&x) && y.abs() <= 90.5)
}

impl Frame {
    pub fn new(crs: Crs, bare: Crs, overruled: Option<[Crs; 2]>) -> Self {
        let from_case = Transform::new(&bare, &crs).filter(|_| !bare.is_same_as(&crs)).unwrap_or_default();
        Self { crs, bare, overruled, extent: None, from_case }
    }

    pub fn set_extent(&mut self, extent: [Point; 2]) {
        self.extent = Some(extent);
        self.from_case.middles[1] = self.crs.is_geographic.then_some(middle(extent)[0]);
    }

    /// A formula of the case, in the domain's coordinates.
    pub fn formula(&self, formula: &Expression) -> Expression {
        if self.from_case.moves() && formula.uses_position() {
            Expression::Moved(Arc::new((self.from_case.reversed(), formula.clone())))
        } else {
            formula.clone()
        }
    }

    /// The system that a file is really in.
    pub fn actual<'a>(&'a self, stated: &'a Crs) -> &'a Crs {
        match &self.overruled {
            _ if !stated.is_placed() => &self.bare,
            Some([wrong, right]) if stated.is_same_as(wrong) => right,
            _ => stated,
        }
    }
}

impl Loader {
    /// From a file's coordinates, which lie in this box, to the domain's.
    pub(super) fn transform(&mut self, stated: &Crs, own: [Point; 2], path: &Path) -> Result<Transform> {
        let from = self.frame.actual(stated).clone();
        let to = self.frame.crs.clone();
        let path = path.display();
        let mut transform = Transform::default();
        if !to.is_placed() {
            if from.is_geographic && self.frame.extent.is_some_and(|extent| !may_be_degrees(extent)) {
                refuse!(
                    "{path} is in degrees, but the domain names no coordinate system to take it to; set domain.epsg"
                );
            }
        } else if !from.is_same_as(&to) {
            match Transform::new(&from, &to) {
                Some(found) => transform = found,
                None if from.is_geographic == to.is_geographic && from.epsg.zip(to.epsg).is_none() => {
                    self.warn(format!(
                        "{path} is in {}, which swe cannot compare with the domain's {}; it is taken as the same",
                        from.name(),
                        to.name()
                    ));
                }
                None => refuse!(
                    "{path} is in {}, and swe cannot take that to the domain's {1}; reproject it: gdalwarp -dstnodata \
                     -9999 -t_srs {1} IN OUT, or ogr2ogr -t_srs {1} OUT IN",
                    from.name(),
                    to.name()
                ),
            }
            let metres = if to.is_geographic { DEGREE } else { to.unit.unwrap_or(1.0) };
            let stays = |point: Point| {
                let [x, y] = transform.apply(point);
                let x = if to.is_geographic { x - 360.0 * ((x - point[0]) / 360.0).round() } else { x };
                metres * line::length([point, [x, y]], [1.0; 2]) < NEGLIGIBLE
            };
            if [own[0], middle(own), own[1]].into_iter().all(stays) {
                transform = Transform::default();
            } else if let Some(doubtful) = [&from, &to].into_iter().find(|crs| crs.has_doubtful_datum())
                && from.definition.as_ref().map(|own| own.ellipsoid) != to.definition.as_ref().map(|own| own.ellipsoid)
            {
                self.warn(format!(
                    "{path}: swe does not know the shift of the datum of {} well, so the file may lie tens of metres \
                     off",
                    doubtful.name()
                ));
            }
        }
        let note = format!("inputs in {} are reprojected to {}", from.name(), to.name());
        if transform.moves() && !self.notes.contains(&note) {
            self.notes.push(note);
        }
        transform.middles = [from.is_geographic.then_some(middle(own)[0]), self.frame.from_case.middles[1]];
        Ok(transform)
    }

    /// In the domain's coordinates. The path may end in `|layername=NAME`, as QGIS gives it.
    pub(super) fn features(&mut self, path: &Path, wanted: Geometry) -> Result<Vec<Feature>> {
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
}
