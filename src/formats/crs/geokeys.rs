//! GeoTIFF's keys for a coordinate system.

use super::definition::{Definition, METHODS, PARAMETERS, Parameter, Spellings};
use super::{Crs, Vertical};
use crate::formats::units::{FOOT, SURVEY_FOOT};

pub const DOUBLES_TAG: u16 = 34736;
pub const ASCII_TAG: u16 = 34737;

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_TYPE: u16 = 2048;
const DATUM: u16 = 2050;
const ELLIPSOID: u16 = 2056;
const MAJOR_AXIS: u16 = 2057;
const MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const MERIDIAN: u16 = 2061;
const SHIFT: u16 = 2062;
const PROJECTED_TYPE: u16 = 3072;
const PROJECTED_CITATION: u16 = 3073;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const LINEAR_UNITS: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_TYPE: u16 = 4096;
const VERTICAL_UNITS: u16 = 4099;
const USER_DEFINED: u16 = 32767;
const CITED: &str = "ESRI PE String = ";

/// Facts from the EPSG dataset: the vertical systems that are not heights in metres, by their unit.
const VERTICAL_SYSTEMS: [(f64, &[u16]); 6] = [
    (SURVEY_FOOT, &[5702, 6360, 8052]),
    (FOOT, &[6130, 6131, 6132, 8050, 8228]),
    (0.304_800_749_1, &[5754]),
    (-SURVEY_FOOT, &[6358, 6359, 8053]),
    (-FOOT, &[5614, 8051, 8897]),
    (
        -1.0,
        &[
            5336, 5612, 5706, 5715, 5734, 5739, 5789, 5831, 5861, 5862, 5863, 5864, 5865, 5866, 5867, 5873, 6357, 7976,
            8358, 8378, 9287, 9288, 9672,
        ],
    ),
];
/// Those systems are complete up to this code.
const LAST_VERTICAL: u16 = 9927;

/// Each key is `[id, location, count, value]`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct GeoKeys {
    pub keys: Vec<[u16; 4]>,
    pub doubles: Vec<f64>,
    pub ascii: String,
}

fn length_unit(code: u16) -> Option<f64> {
    let known = [
        (1025, 1e-3),
        (1033, 0.01),
        (9001, 1.0),
        (9002, FOOT),
        (9003, SURVEY_FOOT),
        (9005, 0.304_797_265_4),
        (9014, 1.8288),
        (9036, 1000.0),
        (9095, 0.304_800_749_1),
        (9096, 0.9144),
    ];
    known.into_iter().find(|unit| unit.0 == code).map(|unit| unit.1)
}

pub fn vertical_system(code: u16) -> Option<f64> {
    let listed = VERTICAL_SYSTEMS.iter().find(|(_, codes)| codes.contains(&code)).map(|(unit, _)| *unit);
    listed.or((3855..=LAST_VERTICAL).contains(&code).then_some(1.0)).or_else(|| super::registry::vertical_unit(code))
}

impl GeoKeys {
    fn key(&self, id: u16) -> Option<u16> {
        self.keys.iter().find(|key| key[0] == id && key[1] == 0).map(|key| key[3])
    }

    fn code(&self, id: u16) -> Option<u16> {
        self.key(id).filter(|&code| code != USER_DEFINED && code != 0)
    }

    fn numbers(&self, id: u16) -> Option<&[f64]> {
        let key = self.keys.iter().find(|key| key[0] == id && key[1] == DOUBLES_TAG)?;
        self.doubles
            .get(usize::from(key[3])..usize::from(key[3]) + usize::from(key[2]))
            .filter(|all| all.iter().all(|value| value.is_finite()))
    }

    fn number(&self, id: u16) -> Option<f64> {
        self.numbers(id)?.first().copied()
    }

    pub fn pixel_is_point(&self) -> bool {
        self.key(RASTER_TYPE) == Some(2)
    }

    pub fn of_code(code: u16, is_geographic: bool) -> Self {
        let (model, id) = if is_geographic { (2, GEOGRAPHIC_TYPE) } else { (1, PROJECTED_TYPE) };
        Self { keys: vec![[MODEL_TYPE, 0, 1, model], [id, 0, 1, code]], ..Self::default() }
    }

    pub fn of_unit(code: u16) -> Self {
        Self { keys: vec![[LINEAR_UNITS, 0, 1, code]], ..Self::default() }
    }

    /// GDAL and ArcGIS both read a definition from this citation.
    pub fn citing(wkt: &str) -> Option<Self> {
        let ascii = format!("{CITED}{}|", wkt.replace(|c: char| c == '|' || !c.is_ascii(), "_"));
        let citation = [PROJECTED_CITATION, ASCII_TAG, u16::try_from(ascii.len()).ok()?, 0];
        Some(Self { keys: vec![[MODEL_TYPE, 0, 1, USER_DEFINED], citation], doubles: Vec::new(), ascii })
    }

    /// The keys for a result: pixels are areas, and values are not heights in the input's unit.
    pub fn for_results(&self) -> Vec<[u16; 4]> {
        let mut keys: Vec<_> =
            self.keys.iter().copied().filter(|key| key[0] != RASTER_TYPE && key[0] < VERTICAL_TYPE).collect();
        if !keys.is_empty() {
            keys.push([RASTER_TYPE, 0, 1, 1]);
        }
        keys.sort_unstable();
        keys
    }

    fn unit(&self) -> Option<f64> {
        self.key(LINEAR_UNITS).and_then(length_unit).or(self.number(LINEAR_UNIT_SIZE)).filter(|&metres| metres > 0.0)
    }

    fn own_definition(&self) -> Option<Definition> {
        // The EPSG numbers a datum 2000 above its geographic system.
        let by_ellipsoid = self.code(ELLIPSOID).filter(|code| [7019, 7030].contains(code)).map(|_| 4326);
        let base =
            self.code(GEOGRAPHIC_TYPE).or(self.code(DATUM).and_then(|datum| datum.checked_sub(2000))).or(by_ellipsoid);
        let mut definition = match (base.and_then(|code| Crs::from_epsg(code)?.definition), self.number(MAJOR_AXIS)) {
            (Some(base), _) => base,
            (None, axis) => {
                let minor = self.number(MINOR_AXIS).filter(|&minor| Some(minor) < axis);
                let axis = axis?;
                let flattening = self.number(INVERSE_FLATTENING).or(minor.map(|minor| axis / (axis - minor)));
                Definition {
                    ellipsoid: [axis, flattening.unwrap_or(0.0)],
                    meridian: self.number(MERIDIAN).unwrap_or(0.0),
                    ..Definition::WGS84
                }
            }
        };
        definition.shift = self
            .numbers(SHIFT)
            .map(|all| all.iter().map(f64::to_string).collect::<Vec<_>>().join(","))
            .or(definition.shift);
        if self.key(MODEL_TYPE) == Some(2) {
            return Some(definition);
        }
        definition.unit = self.unit()?;
        if let Some(code @ (16001..=16060 | 16101..=16160)) = self.code(PROJECTION) {
            let longitude = 6.0 * f64::from(code % 100) - 183.0;
            let northing = if code > 16100 { 1e7 } else { 0.0 };
            return Some(definition.with(
                "tmerc",
                &[
                    (Parameter::Longitude, longitude),
                    (Parameter::Scale, 0.9996),
                    (Parameter::Easting, 5e5),
                    (Parameter::Northing, northing),
                ],
            ));
        }
        definition.method =
            Some(METHODS.iter().find(|method| self.key(METHOD).is_some_and(|code| method.geotiff.contains(&code)))?);
        for Spellings { parameter, geotiff: ids, .. } in PARAMETERS {
            let unit =
                if matches!(parameter, Parameter::Easting | Parameter::Northing) { definition.unit } else { 1.0 };
            definition.parameters[parameter as usize] =
                ids.iter().find_map(|&id| self.number(id)).map(|value| value * unit);
        }
        Some(definition)
    }

    fn vertical(&self) -> Option<Vertical> {
        let system = self.code(VERTICAL_TYPE);
        let sign = system.and_then(vertical_system).map_or(1.0, f64::signum);
        match (self.code(VERTICAL_UNITS), system) {
            (Some(unit), _) => {
                Some(length_unit(unit).map_or(Vertical::Unknown(unit), |unit| Vertical::Unit(sign * unit)))
            }
            (None, system) => system.map(|code| vertical_system(code).map_or(Vertical::Unknown(code), Vertical::Unit)),
        }
    }

    pub fn into_crs(self) -> Crs {
        let is_geographic = self.key(MODEL_TYPE) == Some(2)
            || (self.key(MODEL_TYPE).is_none()
                && self.key(PROJECTED_TYPE).is_none()
                && self.key(GEOGRAPHIC_TYPE).is_some());
        let code = self.code(if is_geographic { GEOGRAPHIC_TYPE } else { PROJECTED_TYPE });
        let cited = || Crs::from_wkt(self.ascii.split_once(CITED)?.1.split('|').next()?);
        let known =
            code.and_then(Crs::from_epsg).or_else(cited).or_else(|| Crs::from_definition(&self.own_definition()?));
        let mut crs = known.unwrap_or(Crs { epsg: code, is_geographic, ..Crs::default() });
        // A state plane's code in metres is often given with a unit of feet.
        if let Some(unit) =
            self.unit().filter(|unit| !crs.is_geographic && crs.unit.is_none_or(|own| (own / unit - 1.0).abs() > 1e-9))
        {
            let restated =
                crs.definition.take().and_then(|definition| Crs::from_definition(&Definition { unit, ..definition }));
            crs = Crs { vertical: crs.vertical, ..restated.unwrap_or(Crs { unit: Some(unit), ..crs }) };
        }
        let is_stated = self.keys.iter().any(|key| key[0] != RASTER_TYPE && key[0] < VERTICAL_TYPE);
        Crs { vertical: self.vertical().or(crs.vertical), keys: if is_stated { self } else { Self::default() }, ..crs }
    }
}
