//! The way from each input's coordinate system into the domain's.

use super::frame::{may_be_degrees, middle};
use super::loader::Loader;
use crate::error::{Result, refuse};
use crate::formats::crs::{Crs, Passage, Transform};
use crate::plane::{Point, line};
use std::path::Path;

/// In metres, and far below any survey's error. Two systems that differ by less are one.
const NEGLIGIBLE: f64 = 0.002;
/// In metres. A datum's shift that is less accurate is worth a warning.
const ACCURATE: f64 = 5.0;
const METRES_PER_DEGREE: f64 = 111_000.0;

fn stays(point: Point, transform: &Transform, to: &Crs) -> bool {
    let [mut x, y] = transform.apply(point);
    let mut metres = to.unit.unwrap_or(1.0);
    if to.is_geographic {
        x -= 360.0 * ((x - point[0]) / 360.0).round();
        metres = METRES_PER_DEGREE;
    }
    metres * line::length([point, [x, y]], [1.0; 2]) < NEGLIGIBLE
}

impl Loader {
    /// Between two systems that are placed on the Earth, and are not the same.
    fn between(&mut self, from: &Crs, to: &Crs, own: [Point; 2], path: &Path) -> Result<Transform> {
        let path = path.display();
        // All files of one datum get the shift that suits the domain.
        let of_domain = self.frame.extent.and_then(|extent| Some(Transform::new(to, from)?.apply(middle(extent))));
        let place = of_domain.filter(|[x, y]| (x + y).is_finite()).unwrap_or(middle(own));
        let Some(Passage { transform, accuracy, worst_system }) = Passage::new(from, to, place) else {
            if from.is_geographic != to.is_geographic || from.epsg.zip(to.epsg).is_some() {
                refuse!(
                    "{path} is in {}, and swe cannot take that to the domain's {1}; reproject it: gdalwarp -dstnodata \
                     -9999 -t_srs {1} IN OUT, or ogr2ogr -t_srs {1} OUT IN",
                    from.name(),
                    to.name()
                );
            }
            self.warn(format!(
                "{path} is in {}, which swe cannot compare with the domain's {}; it is taken as the same",
                from.name(),
                to.name()
            ));
            return Ok(Transform::default());
        };
        if [own[0], middle(own), own[1]].into_iter().all(|point| stays(point, &transform, to)) {
            return Ok(Transform::default());
        }
        if accuracy > ACCURATE {
            let doubt = match accuracy {
                f64::INFINITY => "is not known, so the file may lie hundreds of metres off".into(),
                _ => format!("is good to only {accuracy} m here"),
            };
            self.warn(format!(
                "{path}: the shift of the datum of {worst_system} {doubt}; to do better, reproject it with GDAL and \
                 PROJ's grids"
            ));
        }
        Ok(transform)
    }

    /// From a file's coordinates, which lie in this box, to the domain's.
    pub fn transform(&mut self, stated: &Crs, own: [Point; 2], path: &Path) -> Result<Transform> {
        let from = self.frame.actual(stated).clone();
        let to = self.frame.crs.clone();
        if !to.is_placed() && from.is_geographic && self.frame.extent.is_some_and(|extent| !may_be_degrees(extent)) {
            refuse!(
                "{} is in degrees, but the domain names no coordinate system to take it to; set domain.epsg",
                path.display()
            );
        }
        let differs = to.is_placed() && !from.is_same_as(&to);
        let mut transform = if differs { self.between(&from, &to, own, path)? } else { Transform::default() };
        if transform.moves() {
            self.note(format!("inputs in {} are reprojected to {}", from.name(), to.name()));
        }
        transform.middles = [from.is_geographic.then_some(middle(own)[0]), self.frame.from_case.middles[1]];
        Ok(transform)
    }
}
