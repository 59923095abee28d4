//! Values of the case file that can be written in several ways.

use super::files::{GridSpec, LayerSpec, TableSpec};
use crate::case::functions::expression::Expression;
use crate::formats::dates::Instant;
use crate::formats::vector::Vertex;
use crate::formats::{self, text, units};
use crate::plane::Point;
use serde::Deserialize;
use std::path::Path;
use toml::Value;

/// Reads a type with its `parse`, so that a message is about meaning and still gets its line.
macro_rules! flexible {
    ($type:ident, $schema:tt) => {
        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::parse(toml::Value::deserialize(deserializer)?).map_err(serde::de::Error::custom)
            }
        }

        impl schemars::JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!($schema)
            }
        }
    };
}
pub(super) use flexible;

pub(super) fn expected<T>(what: &str, value: &Value) -> Result<T, String> {
    Err(format!("expected {what}, found {}", text::excerpt(&value.to_string())))
}

pub(super) fn structured<T: for<'de> Deserialize<'de>>(value: Value) -> Result<T, String> {
    value.try_into().map_err(|error: toml::de::Error| error.message().to_owned())
}

fn has_extension(text: &str, known: &[&str]) -> bool {
    known.contains(&formats::extension(Path::new(text.trim())).as_str())
}

/// Finite, and perhaps quoted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Number(pub f64);
flexible!(Number, { "type": ["number", "string"] });

impl Number {
    fn parse(value: Value) -> Result<Self, String> {
        let number = value.as_float().or(value.as_integer().map(|integer| integer as f64));
        let number = number.or_else(|| value.as_str()?.trim().parse().ok()).filter(|number| number.is_finite());
        number.map_or_else(|| expected("a finite number, with a point for decimals", &value), |number| Ok(Self(number)))
    }
}

pub fn plain<const N: usize>(numbers: [Number; N]) -> [f64; N] {
    numbers.map(|number| number.0)
}

pub fn seconds_per(unit: &str) -> Option<f64> {
    units::size_of(unit, units::TIME)
}

/// Seconds, or a number and its unit.
#[derive(Clone, Copy, Debug)]
pub struct Duration(pub f64);
flexible!(Duration, { "type": ["number", "string"], "examples": [3600, "1h", "10min"] });

impl Duration {
    fn parse(value: Value) -> Result<Self, String> {
        let with_unit = |text: &str| {
            let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == ' ');
            Some(number.trim().parse::<f64>().ok()? * seconds_per(&text[number.len()..])?)
        };
        let seconds = Number::parse(value.clone()).ok().map(|number| number.0).or_else(|| with_unit(value.as_str()?));
        match seconds.filter(|seconds| (0.0..1e12).contains(seconds)) {
            Some(seconds) => Ok(Self(seconds)),
            None => expected("a time from 0 up, such as 90, \"30s\", \"10min\", \"1.5h\" or \"2d\"", &value),
        }
    }
}

flexible!(Instant, { "type": "string", "examples": ["2024-03-01 06:00"] });

impl Instant {
    fn parse(value: Value) -> Result<Self, String> {
        let instant = Self::of(&value.to_string().replace('"', ""));
        instant.map_or_else(|| expected("a date and time such as \"2024-03-01 06:00\"", &value), Ok)
    }
}

#[derive(Clone, Copy)]
pub enum EndSpec {
    After(Duration),
    At(Instant),
}
flexible!(EndSpec, { "type": ["number", "string"], "examples": [3600, "1h", "2024-03-02 06:00"] });

impl EndSpec {
    fn parse(value: Value) -> Result<Self, String> {
        Duration::parse(value.clone())
            .map(Self::After)
            .or_else(|cause| Instant::parse(value).map(Self::At).or(Err(cause)))
    }
}

/// A value for each class.
#[derive(Clone)]
pub enum ClassesSpec {
    Pairs(Vec<(i64, f64)>),
    Table(Box<TableSpec>),
}

flexible!(ClassesSpec, { "description": "{ 10 = 0.1, 20 = 0.05 }, a table's path, or { file, column }.", "type": ["string", "object"] });

impl ClassesSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let pair = |(class, value): (String, Value)| {
            Ok((
                class.trim().parse().map_err(|_| format!("the class `{class}` is not a whole number"))?,
                Number::parse(value)?.0,
            ))
        };
        match value {
            Value::String(file) => Ok(Self::Table(Box::new(TableSpec { file, ..TableSpec::default() }))),
            Value::Table(keys) if !keys.contains_key("file") => {
                keys.into_iter().map(pair).collect::<Result<_, _>>().map(Self::Pairs)
            }
            other => structured(other).map(Self::Table),
        }
    }
}

#[derive(Clone)]
pub enum PointsSpec {
    One(Vec<Number>),
    Files(LayerSpec),
}

flexible!(PointsSpec, { "description": "[x, y], [x] on an interval, or the path, glob or list of vector files.", "type": ["string", "array", "object"] });

impl PointsSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let is_quoted_number = value.get(0).and_then(Value::as_str).is_some_and(|first| !is_file_name(first));
        if LayerSpec::is_meant_by(&value) && !is_quoted_number {
            LayerSpec::parse(value).map(Self::Files)
        } else {
            structured(value).map(Self::One)
        }
    }
}

#[derive(Clone)]
pub enum FieldSpec {
    Formula(Expression),
    Rasters(GridSpec),
}
flexible!(FieldSpec, {
    "description": "A number, a formula in x and y, the path, glob or list of rasters, or { file, variable, unit, factor, offset }.",
    "type": ["number", "string", "array", "object"]
});

impl FieldSpec {
    fn parse(value: Value) -> Result<Self, String> {
        match value {
            Value::Array(_) | Value::Table(_) => GridSpec::parse(value).map(Self::Rasters),
            Value::String(text) if formats::is_raster(Path::new(text.trim())) => {
                GridSpec::parse(text.into()).map(Self::Rasters)
            }
            Value::String(text) => match Expression::parse(&text) {
                Err(_) if is_file_name(&text) => GridSpec::parse(text.into()).map(Self::Rasters),
                Ok(formula) if formula.uses_time() => Err("a field cannot depend on t".into()),
                Ok(formula) => Ok(Self::Formula(formula)),
                Err(cause) => Err(format!("{cause}; nor does it end like a raster's path (.tif, .asc)")),
            },
            other => Ok(Self::Formula(Expression::Constant(Number::parse(other)?.0))),
        }
    }
}

/// A name, or a number that stands for one.
#[derive(Clone)]
pub struct Label(pub String);
flexible!(Label, { "type": ["string", "integer"] });

impl Label {
    pub(super) fn parse(value: Value) -> Result<Self, String> {
        match value {
            Value::String(name) => Ok(Self(name)),
            Value::Integer(number) => Ok(Self(number.to_string())),
            other => expected("a name or a whole number", &other),
        }
    }
}

#[derive(Clone)]
pub enum SeriesSpec {
    Formula(Expression),
    Rows(Vec<[f64; 2]>),
    Dated(Vec<(Instant, f64)>),
    Table(Box<TableSpec>),
}
flexible!(SeriesSpec, {
    "description": "A number, [[t, value], ...] with times or dates, a formula in t, a table's path, or { file, column, time_column, time_unit, time_zone, date_format, unit, scale, factor, offset, sheet, missing, skip_gaps, stamps }.",
    "type": ["number", "string", "array", "object"]
});

impl SeriesSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let row = |row: Value| match row.as_array().map(Vec::as_slice) {
            Some([time, value]) => {
                let time = Number::parse(time.clone())
                    .map(|time| time.0)
                    .or_else(|_| Duration::parse(time.clone()).map(|time| time.0));
                Ok([time?, Number::parse(value.clone())?.0])
            }
            _ => expected("a row [t, value]", &row),
        };
        let dated = |row: &Value| match row.as_array().map(Vec::as_slice) {
            Some([time, value]) => Ok((Instant::parse(time.clone())?, Number::parse(value.clone())?.0)),
            _ => expected("a row [date, value]", row),
        };
        match value {
            Value::Array(rows) if rows.first().is_some_and(|first| dated(first).is_ok()) => {
                rows.iter().map(dated).collect::<Result<_, _>>().map(Self::Dated)
            }
            Value::Array(rows) => rows.into_iter().map(row).collect::<Result<_, _>>().map(Self::Rows),
            Value::Table(_) => structured(value).map(Self::Table),
            Value::String(text) => match Expression::parse(&text) {
                Ok(formula) => Ok(Self::Formula(formula)),
                Err(_) if is_file_name(&text) => {
                    Ok(Self::Table(Box::new(TableSpec { file: text, ..TableSpec::default() })))
                }
                Err(cause) => Err(cause),
            },
            other => Ok(Self::Formula(Expression::Constant(Number::parse(other)?.0))),
        }
    }
}

pub fn is_file_name(text: &str) -> bool {
    let extension = formats::extension(Path::new(text.split("|layername=").next().unwrap_or(text)));
    extension.starts_with(char::is_alphabetic) && extension.chars().all(char::is_alphanumeric)
}

/// A boundary's `discharge`: a total, or two components.
#[derive(Clone)]
pub enum DischargeSpec {
    Total(Box<SeriesSpec>),
    Vector(Box<[SeriesSpec; 2]>),
}
flexible!(DischargeSpec, { "type": ["number", "string", "array", "object"] });

impl DischargeSpec {
    fn parse(value: Value) -> Result<Self, String> {
        match value.as_array().and_then(|items| items.first()) {
            Some(first) if !first.is_array() => structured(value).map(Self::Vector),
            _ => SeriesSpec::parse(value).map(|total| Self::Total(Box::new(total))),
        }
    }
}

#[derive(Clone)]
pub enum RegionSpec {
    Box([f64; 4]),
    Circle([f64; 3]),
    Polygon(Vec<Point>),
    Where(Expression),
    Material(String),
    Files(LayerSpec),
    Mask(GridSpec),
}
flexible!(RegionSpec, {
    "description": "{ box = [x0, y0, x1, y1] }, { circle = [x, y, r] }, { polygon = [[x, y], ...] }, { where = FORMULA }, { material = NAME }, or the path, glob or list of vector files or of raster masks.",
    "type": ["string", "array", "object"]
});

fn numbers<const N: usize>(value: Value) -> Result<[f64; N], String> {
    let all = structured::<Vec<Number>>(value.clone())?;
    all.try_into().map(plain).or_else(|_| expected(&format!("{N} numbers"), &value))
}

fn names_rasters(value: &Value) -> bool {
    match value.as_str() {
        Some(path) => formats::is_raster(Path::new(path.trim())),
        None => value.get("file").or(value.get(0)).is_some_and(names_rasters),
    }
}

impl RegionSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let (key, value) = match value {
            files if names_rasters(&files) => return GridSpec::parse(files).map(Self::Mask),
            files if files.is_array() || LayerSpec::is_meant_by(&files) => {
                return LayerSpec::parse(files).map(Self::Files);
            }
            Value::Table(table) if table.len() == 1 => table.into_iter().next().expect("the table has one entry"),
            other => return expected("a region: a path, or one of box, circle, polygon, where and material", &other),
        };
        match key.as_str() {
            "box" => numbers(value).map(Self::Box),
            "circle" => match numbers::<3>(value)? {
                [.., radius] if radius <= 0.0 => Err("a circle needs a positive radius".into()),
                circle => Ok(Self::Circle(circle)),
            },
            "polygon" => match structured::<Vec<Value>>(value)? {
                corners if corners.len() < 3 => Err("a polygon needs at least three corners".into()),
                corners => corners.into_iter().map(numbers).collect::<Result<_, _>>().map(Self::Polygon),
            },
            "where" => match FieldSpec::parse(value)? {
                FieldSpec::Formula(condition) => Ok(Self::Where(condition)),
                FieldSpec::Rasters(_) => Err("`where` takes a condition in x and y".into()),
            },
            "material" => Ok(Self::Material(Label::parse(value)?.0)),
            _ => Err(format!("unknown field `{key}`, expected one of `box`, `circle`, `polygon`, `where`, `material`")),
        }
    }
}

#[derive(Clone)]
pub enum PlaceSpec {
    Name(String),
    Region(RegionSpec),
    Line(LineSpec),
}
flexible!(PlaceSpec, {
    "description": "north, south, east, west, all, a mesh's boundary name or number, a region, { line = [[x, y], ...] }, or a vector file of lines.",
    "type": ["string", "integer", "array", "object"]
});

impl PlaceSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let is_region = |text: &str| {
            text.contains("|layername=")
                || formats::is_raster(Path::new(text.trim()))
                || has_extension(text, &["geojson", "json", "csv", "txt", "shp", "gpkg", "xlsx", "kml"])
        };
        if let Some(line) = value.get("line").filter(|_| value.as_table().is_some_and(|keys| keys.len() == 1)) {
            LineSpec::parse(line.clone()).map(Self::Line)
        } else if value.is_integer() || value.as_str().is_some_and(|text| !is_region(text)) {
            Ok(Self::Name(Label::parse(value)?.0))
        } else {
            RegionSpec::parse(value).map(Self::Region)
        }
    }
}

#[derive(Clone)]
pub enum LineSpec {
    Points(Vec<Vertex>),
    Files(LayerSpec),
}

flexible!(LineSpec, {
    "description": "[[x, y], ...], [[x, y, z], ...], the path, glob or list of vector files, or { file, unit }.",
    "type": ["string", "array", "object"]
});

impl LineSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let vertex = |value: Value| match structured::<Vec<Number>>(value.clone()).as_deref() {
            Ok([x, y]) => Ok([x.0, y.0, f64::NAN]),
            Ok([x, y, z]) => Ok([x.0, y.0, z.0]),
            _ => expected("a point [x, y] or [x, y, z]", &value),
        };
        match value {
            files if LayerSpec::is_meant_by(&files) => LayerSpec::parse(files).map(Self::Files),
            Value::Array(items) => items.into_iter().map(vertex).collect::<Result<_, _>>().map(Self::Points),
            other => expected("a line [[x, y], ...], or the path of a vector file", &other),
        }
    }
}

#[derive(Clone)]
pub enum CrestSpec {
    Terrain,
    Level(FieldSpec),
}

flexible!(CrestSpec, { "description": "A field, or the word terrain.", "type": ["number", "string", "array", "object"] });

impl CrestSpec {
    fn parse(value: Value) -> Result<Self, String> {
        match value.as_str() {
            Some(word) if word.trim().eq_ignore_ascii_case("terrain") => Ok(Self::Terrain),
            _ => FieldSpec::parse(value).map(Self::Level),
        }
    }
}

#[derive(Clone, Copy)]
pub enum InvertSpec {
    Levels([f64; 2]),
    OfLine,
}
flexible!(InvertSpec, { "description": "A level at each end, one for both, or \"z\" for the line's own.", "type": ["number", "string", "array"] });

impl InvertSpec {
    fn parse(value: Value) -> Result<Self, String> {
        match value {
            Value::String(word) if word.trim().eq_ignore_ascii_case("z") => Ok(Self::OfLine),
            Value::Array(_) => numbers(value).map(Self::Levels),
            both => Number::parse(both).map(|both| Self::Levels([both.0; 2])),
        }
    }
}

/// True or false, which a vector file may give as 1 or 0.
#[derive(Clone, Copy)]
pub struct Flag(pub bool);

flexible!(Flag, { "type": ["boolean", "integer"] });

impl Flag {
    fn parse(value: Value) -> Result<Self, String> {
        match (value.as_bool(), Number::parse(value.clone())) {
            (Some(flag), _) => Ok(Self(flag)),
            (_, Ok(Number(number @ (0.0 | 1.0)))) => Ok(Self(number == 1.0)),
            _ => expected("true or false", &value),
        }
    }
}

/// One breach, or a list of them.
#[derive(Clone)]
pub struct Breaches(pub Vec<BreachSpec>);

flexible!(Breaches, {
    "description": "{ at, start or trigger, duration, width, bottom }, or a list of such.",
    "type": ["object", "array"]
});

impl Breaches {
    fn parse(value: Value) -> Result<Self, String> {
        if value.is_array() { structured(value) } else { structured(value).map(|one| vec![one]) }.map(Self)
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BreachSpec {
    pub at: Option<[Number; 2]>,
    pub start: Option<Duration>,
    pub trigger: Option<Number>,
    pub duration: Option<Duration>,
    pub width: Number,
    pub bottom: Option<Number>,
}
