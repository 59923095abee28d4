//! What the EPSG's dataset says of newer systems, and of the shifts between datums.

use super::definition::{Definition, Parameter};
use super::{Crs, Vertical};
use crate::plane::Point;
use proj_core::{AreaOfUse, CrsDef, GeographicCrsDef, OperationMethod, ProjectionMethod};

/// Helmert's parameters to WGS 84.
pub struct Shift {
    pub parameters: String,
    /// In metres.
    pub accuracy: f64,
}

/// The name of a projection, and its parameters in the order of `Parameter`. NaN stands for one that it lacks.
fn projection(method: ProjectionMethod) -> Option<(&'static str, [f64; 9])> {
    use ProjectionMethod::*;
    const NONE: f64 = f64::NAN;
    let plain = |latitude, longitude, scale, x, y| [latitude, longitude, NONE, NONE, scale, x, y, NONE, NONE];
    Some(match method {
        TransverseMercator { lon0, lat0, k0, false_easting: x, false_northing: y } => {
            ("tmerc", plain(lat0, lon0, k0, x, y))
        }
        ObliqueStereographic { lon0, lat0, k0, false_easting: x, false_northing: y } => {
            ("sterea", plain(lat0, lon0, k0, x, y))
        }
        LambertAzimuthalEqualArea { lon0, lat0, false_easting: x, false_northing: y } => {
            ("laea", plain(lat0, lon0, NONE, x, y))
        }
        CassiniSoldner { lon0, lat0, false_easting: x, false_northing: y } => ("cass", plain(lat0, lon0, NONE, x, y)),
        AmericanPolyconic { lon0, lat0, false_easting: x, false_northing: y } => {
            ("poly", plain(lat0, lon0, NONE, x, y))
        }
        AzimuthalEquidistant { lon0, lat0, false_easting: x, false_northing: y } => {
            ("aeqd", plain(lat0, lon0, NONE, x, y))
        }
        PolarStereographic { lon0, lat_ts, k0, false_easting: x, false_northing: y } => {
            ("polar", plain(lat_ts, lon0, k0, x, y))
        }
        LambertConformalConic { lon0, lat0, lat1, lat2, k0, false_easting: x, false_northing: y } => {
            let is_tangent = lat1 == lat2 && lat0 == lat1;
            (
                "lcc",
                if is_tangent { plain(lat0, lon0, k0, x, y) } else { [lat0, lon0, lat1, lat2, NONE, x, y, NONE, NONE] },
            )
        }
        AlbersEqualArea { lon0, lat0, lat1, lat2, false_easting: x, false_northing: y } => {
            ("aea", [lat0, lon0, lat1, lat2, NONE, x, y, NONE, NONE])
        }
        HotineObliqueMercator {
            latc,
            lonc,
            azimuth,
            rectified_grid_angle,
            k0,
            false_easting,
            false_northing,
            variant_b,
        } => {
            let name = if variant_b { "omerc" } else { "omerc +no_uoff" };
            (name, [latc, lonc, NONE, NONE, k0, false_easting, false_northing, azimuth, rectified_grid_angle])
        }
        _ => return None,
    })
}

pub fn vertical_unit(code: u16) -> Option<f64> {
    proj_core::lookup_vertical_epsg(code.into()).map(|system| system.linear_unit_to_meter())
}

pub fn system(code: u16) -> Option<Crs> {
    let whole = proj_core::lookup_epsg(code.into())?;
    let horizontal = whole.horizontal_crs()?;
    let base = proj_core::lookup_epsg(horizontal.base_geographic_crs_epsg()?)?;
    let ellipsoid = horizontal.datum().ellipsoid();
    let flattening = if ellipsoid.flattening() == 0.0 { 0.0 } else { ellipsoid.inverse_flattening() };
    let mut definition = Definition {
        names: [base.name(), base.name()].map(str::to_owned),
        ellipsoid: [ellipsoid.semi_major_axis(), flattening],
        ..Definition::WGS84
    };
    if let Some(projected) = horizontal.as_projected() {
        let (name, values) = projection(projected.method())?;
        let given: Vec<_> = Parameter::all().zip(values).filter(|(_, value)| !value.is_nan()).collect();
        definition = Definition { unit: projected.linear_unit_to_meter(), ..definition.with(name, &given) };
    }
    let own_code = u16::try_from(horizontal.epsg()).ok().filter(|&code| code != 0);
    let vertical = whole.vertical_crs().filter(|own| own.kind().is_gravity_related_height());
    let crs = Crs::from_definition(&definition)?.with_code(own_code, horizontal.name());
    Some(Crs { vertical: vertical.map(|own| Vertical::Unit(own.linear_unit_to_meter())), ..crs })
}

/// The EPSG's code of a system's datum: by the system's code, or else by the datum's name.
pub fn datum(crs: &Crs) -> Option<u32> {
    let by_name =
        || crs.definition.as_ref()?.names.iter().rev().find_map(|name| proj_core::lookup_datum_code_for_name(name));
    crs.epsg.and_then(|code| proj_core::lookup_datum_code_for_crs(code.into())).or_else(by_name)
}

/// The most accurate one that is published for a place, in degrees.
pub fn shift(datum: u32, [longitude, latitude]: Point) -> Option<Shift> {
    let source =
        CrsDef::Geographic(GeographicCrsDef::new(0, proj_core::lookup_datum_epsg(datum)?.with_epsg(datum), ""));
    let covers = |area: &AreaOfUse| {
        let is_between = (longitude - area.west).rem_euclid(360.0) <= (area.east - area.west).rem_euclid(360.0);
        (is_between || area.east - area.west >= 360.0) && (area.south..=area.north).contains(&latitude)
    };
    let operations = proj_core::operations_between(&source, &proj_core::lookup_epsg(4326)?).into_iter();
    let current = operations.filter(|own| !own.deprecated && !own.superseded && own.areas_of_use.iter().any(covers));
    let shifts = current.filter_map(|operation| {
        let numbers = match operation.method {
            OperationMethod::Helmert { params: own } => {
                [own.dx(), own.dy(), own.dz(), own.rx(), own.ry(), own.rz(), own.ds()]
            }
            OperationMethod::Identity => [0.0; 7],
            _ => return None,
        };
        Some(Shift {
            parameters: numbers.map(|number| number.to_string()).join(","),
            accuracy: operation.accuracy?.meters,
        })
    });
    shifts.min_by(|a, b| a.accuracy.total_cmp(&b.accuracy))
}
