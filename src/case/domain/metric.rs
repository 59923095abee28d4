//! How long a unit of the coordinates is on the ground, and which projection suits a place.

use crate::formats::crs::{Crs, Definition, Parameter, Transform};
use crate::plane::{Point, line};

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;
/// Across a domain.
pub const LARGEST_VARIATION: f64 = 0.01;
/// These projections are for maps of the world. Any other is made to measure in, and is taken at its word, as surveyors do.
const WORLD_MAPS: [&str; 4] = ["merc", "eqc", "cea", "sinu"];
/// So is one of those, where it is truer than this.
const TRUE_ENOUGH: f64 = 0.01;
/// In radians from its meridian, where its scale is half a percent too large.
const REACH_OF_UTM: f64 = 0.1;

pub struct Metric {
    /// Metres per unit of x and y, in the middle.
    pub scale: [f64; 2],
    /// The share by which that is wrong elsewhere.
    pub variation: f64,
}

/// Of the parallel and the meridian on the WGS 84 ellipsoid, over the equator's.
fn radii(latitude: f64) -> [f64; 2] {
    let w = 1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2);
    [latitude.cos() / w.sqrt(), (1.0 - ECCENTRICITY_SQUARED) / w.powf(1.5)]
}

pub fn degree_at(latitude: f64) -> [f64; 2] {
    radii(latitude.to_radians()).map(|radius| radius * EQUATORIAL_RADIUS.to_radians())
}

/// The metres east and north of a unit step along each axis.
fn steps(to_degrees: &Transform, point: Point) -> [[f64; 2]; 2] {
    let here = to_degrees.apply(point);
    [[1.0, 0.0], [0.0, 1.0]].map(|step| {
        let there = to_degrees.apply([point[0] + step[0], point[1] + step[1]]);
        [
            ((there[0] - here[0] + 180.0).rem_euclid(360.0) - 180.0) * degree_at(here[1])[0],
            (there[1] - here[1]) * degree_at(here[1])[1],
        ]
    })
}

impl Metric {
    pub fn of(crs: &Crs, [low, high]: [Point; 2]) -> Self {
        if crs.is_geographic || crs.projection() == Some("webmerc") {
            let scale_at = |y: f64| {
                let latitude = (y / EQUATORIAL_RADIUS).sinh().atan();
                if crs.is_geographic { degree_at(y) } else { [radii(latitude)[0], radii(latitude)[1] * latitude.cos()] }
            };
            let scale = scale_at(0.5 * (low[1] + high[1]));
            let variation =
                [low[1], high[1]].map(|y| (scale_at(y)[0] / scale[0] - 1.0).abs()).into_iter().fold(0.0, f64::max);
            return Self { scale, variation: if scale[0] > 0.0 { variation } else { 1.0 } };
        }
        let nominal = Self { scale: [crs.unit.unwrap_or(1.0); 2], variation: 0.0 };
        let is_of_earth =
            crs.definition.as_ref().is_some_and(|own| (own.ellipsoid[0] / EQUATORIAL_RADIUS - 1.0).abs() < 0.01);
        let is_world_map = is_of_earth && crs.projection().is_some_and(|name| WORLD_MAPS.contains(&name));
        let Some(to_degrees) = is_world_map.then(|| Transform::new(crs, &Crs::wgs84())).flatten() else {
            return nominal;
        };
        let all = [line::between([low, high], 0.5), low, high, [low[0], high[1]], [high[0], low[1]]]
            .map(|point| steps(&to_degrees, point));
        let error = |scale: [f64; 2]| {
            let errors = all.iter().flat_map(|[x, y]| {
                [
                    x[0].hypot(x[1]) / scale[0] - 1.0,
                    y[0].hypot(y[1]) / scale[1] - 1.0,
                    0.5 * (x[0] * y[0] + x[1] * y[1]) / (scale[0] * scale[1]),
                ]
            });
            errors.map(f64::abs).fold(0.0, f64::max)
        };
        // Rounded, so that another system's `sin` gives the same domain.
        let scale = all[0].map(|[east, north]| f64::from(east.hypot(north) as f32));
        if error(nominal.scale) < TRUE_ENOUGH || !(scale[0] * scale[1]).is_normal() {
            nominal
        } else {
            Self { scale, variation: error(scale) }
        }
    }
}

/// The zone of UTM if that is true enough, or else a stereographic projection about the middle.
pub fn suitable_projection(crs: &Crs, extent: [Point; 2]) -> Option<Crs> {
    let mut to_degrees = Transform::new(crs, &Crs::wgs84())?;
    let middle = line::between(extent, 0.5);
    let [longitude, latitude] = to_degrees.apply(middle);
    to_degrees.middles[1] = Some(longitude);
    let [low, high] =
        to_degrees.bounds(extent).filter(|[low, high]| high[0] - low[0] < 90.0 && high[1] - low[1] < 45.0)?;
    let zone = ((longitude + 180.0) / 6.0).floor().clamp(0.0, 59.0);
    let meridian = 6.0 * zone - 177.0;
    let widest = if low[1] * high[1] < 0.0 { 0.0 } else { low[1].abs().min(high[1].abs()) };
    if (meridian - low[0]).max(high[0] - meridian).to_radians() * widest.to_radians().cos() < REACH_OF_UTM
        && low[1] > -80.0
        && high[1] < 84.0
    {
        return Crs::from_epsg(zone as u16 + if latitude < 0.0 { 32701 } else { 32601 });
    }
    let origin = [
        (Parameter::Latitude, latitude.round()),
        (Parameter::Longitude, longitude.round()),
        (Parameter::Scale, 1.0),
        (Parameter::Easting, 0.0),
        (Parameter::Northing, 0.0),
    ];
    Crs::from_definition(&Definition::WGS84.with("stere", &origin))
}
