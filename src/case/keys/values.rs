//! Values of the case file that can be written in several ways.

use crate::case::functions::expression::Expression;
use crate::formats::vector::Vertex;
use crate::formats::{self, dates, text, units};
use crate::plane::Point;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, de::Error};
use std::path::Path;
use toml::Value;

/// Reads a type with its `parse`, so that a message is about meaning and still gets its line.
macro_rules! flexible {
    ($type:ident, $schema:tt) => {
        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                Self::parse(Value::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }

        impl JsonSchema for $type {
            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($type).into()
            }

            fn json_schema(_: &mut SchemaGenerator) -> Schema {
                json_schema!($schema)
            }
        }
    };
}

fn expected<T>(what: &str, value: &Value) -> Result<T, String> {
    Err(format!("expected {what}, found {}", text::excerpt(&value.to_string())))
}

fn structured<T: for<'de> Deserialize<'de>>(value: Value) -> Result<T, String> {
    value.try_into().map_err(|error: toml::de::Error| error.message().to_owned())
}

fn paths(values: &[Value]) -> Result<Vec<String>, String> {
    values
        .iter()
        .map(|value| value.as_str().map_or_else(|| expected("a path", value), |path| Ok(path.into())))
        .collect()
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

#[derive(Clone, Copy, Debug)]
pub struct Instant {
    /// Since 1970.
    pub seconds: f64,
    pub has_zone: bool,
}
flexible!(Instant, { "type": "string", "examples": ["2024-03-01 06:00"] });

impl Instant {
    fn parse(value: Value) -> Result<Self, String> {
        let text = value.to_string().replace('"', "");
        let has_zone = text.split_once(':').is_some_and(|(_, clock)| clock.contains(['Z', '+', '-', 'T']));
        let seconds = dates::date_time(&text);
        seconds.map_or_else(
            || expected("a date and time such as \"2024-03-01 06:00\"", &value),
            |seconds| Ok(Self { seconds, has_zone }),
        )
    }
}

/// Files of rasters or of frames, and what to read of them.
#[derive(Clone, Default)]
pub struct GridSpec {
    pub files: Vec<String>,
    pub variables: Vec<String>,
    pub unit: Option<String>,
    pub stamps: Option<Stamps>,
}

flexible!(GridSpec, {
"description": "The path, glob or list of files, or { file, variable, unit, stamps }.",
"type": ["string", "array", "object"]
});

impl GridSpec {
    fn parse(value: Value) -> Result<Self, String> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Keys {
            file: Value,
            variable: Option<Value>,
            unit: Option<String>,
            stamps: Option<Stamps>,
        }
        let listed = |value: Value| if let Value::Array(items) = value { items } else { vec![value] };
        let Keys { file, variable, unit, stamps } = match value {
            Value::Table(_) => structured(value)?,
            file => Keys { file, variable: None, unit: None, stamps: None },
        };
        let variables = variable.into_iter().flat_map(listed).map(|name| Label::parse(name).map(|name| name.0));
        match paths(&listed(file))? {
            files if files.is_empty() => Err("the list names no file".into()),
            files => Ok(Self { files, variables: variables.collect::<Result<_, _>>()?, unit, stamps }),
        }
    }
}

/// Which rain goes with a time.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stamps {
    Start,
    End,
    Running,
}

impl Stamps {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Start => "from its time until the next",
            Self::End => "since the time before",
            Self::Running => "since the first",
        }
    }
}

/// A value for each class.
#[derive(Clone)]
pub enum ClassesSpec {
    Pairs(Vec<(i64, f64)>),
    Table(TableSpec),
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
            Value::String(file) => Ok(Self::Table(TableSpec { file, ..TableSpec::default() })),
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
    Files(Vec<String>),
}

flexible!(PointsSpec, { "description": "[x, y], [x] on an interval, or the path, glob or list of vector files.", "type": ["string", "array"] });

impl PointsSpec {
    fn parse(value: Value) -> Result<Self, String> {
        match value {
            Value::String(path) => Ok(Self::Files(vec![path])),
            Value::Array(items) if items.first().and_then(Value::as_str).is_some_and(is_file_name) => {
                paths(&items).map(Self::Files)
            }
            other => structured(other).map(Self::One),
        }
    }
}

#[derive(Clone)]
pub enum FieldSpec {
    Formula(Expression),
    Rasters(GridSpec),
}
flexible!(FieldSpec, {
    "description": "A number, a formula in x and y, the path, glob or list of rasters, or { file, variable, unit }.",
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

#[derive(Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TableSpec {
    pub file: String,
    pub column: Option<Label>,
    pub time_column: Option<Label>,
    pub time_unit: Option<String>,
    pub scale: Option<Number>,
    pub offset: Option<Number>,
    pub unit: Option<String>,
    pub date_format: Option<String>,
    pub sheet: Option<Label>,
    pub missing: Option<Number>,
    pub skip_gaps: Option<bool>,
    pub stamps: Option<Stamps>,
}

/// A name, or a number that stands for one.
#[derive(Clone)]
pub struct Label(pub String);
flexible!(Label, { "type": ["string", "integer"] });

impl Label {
    fn parse(value: Value) -> Result<Self, String> {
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
    Table(TableSpec),
}
flexible!(SeriesSpec, {
    "description": "A number, [[t, value], ...], a formula in t, a table's path, or { file, column, time_column, time_unit, date_format, unit, scale, offset, sheet, missing, skip_gaps, stamps }.",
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
        match value {
            Value::Array(rows) => rows.into_iter().map(row).collect::<Result<_, _>>().map(Self::Rows),
            Value::Table(_) => structured(value).map(Self::Table),
            Value::String(text) => match Expression::parse(&text) {
                Ok(formula) => Ok(Self::Formula(formula)),
                Err(_) if is_file_name(&text) => Ok(Self::Table(TableSpec { file: text, ..TableSpec::default() })),
                Err(cause) => Err(cause),
            },
            other => Ok(Self::Formula(Expression::Constant(Number::parse(other)?.0))),
        }
    }
}

fn is_file_name(text: &str) -> bool {
    let extension = formats::extension(Path::new(text));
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
    Files(Vec<String>),
}
flexible!(RegionSpec, {
    "description": "{ box = [x0, y0, x1, y1] }, { circle = [x, y, r] }, { polygon = [[x, y], ...] }, { where = FORMULA }, { material = NAME }, or the path, glob or list of vector files.",
    "type": ["string", "array", "object"]
});

fn numbers<const N: usize>(value: Value) -> Result<[f64; N], String> {
    let all = structured::<Vec<Number>>(value.clone())?;
    all.try_into().map(plain).or_else(|_| expected(&format!("{N} numbers"), &value))
}

impl RegionSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let (key, value) = match value {
            Value::String(path) => return Ok(Self::Files(vec![path])),
            Value::Array(items) => return paths(&items).map(Self::Files),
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
}
flexible!(PlaceSpec, {
    "description": "north, south, east, west, all, a mesh's boundary name or number, or a region.",
    "type": ["string", "integer", "array", "object"]
});

impl PlaceSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let is_region = |text: &str| {
            text.contains("|layername=")
                || has_extension(text, &["geojson", "json", "csv", "txt", "shp", "gpkg", "xlsx", "kml"])
        };
        if value.is_integer() || value.as_str().is_some_and(|text| !is_region(text)) {
            Ok(Self::Name(Label::parse(value)?.0))
        } else {
            RegionSpec::parse(value).map(Self::Region)
        }
    }
}

#[derive(Clone)]
pub enum LineSpec {
    Points(Vec<Vertex>),
    Files(Vec<String>),
}

flexible!(LineSpec, {
    "description": "[[x, y], ...], [[x, y, z], ...], or the path, glob or list of vector files.",
    "type": ["string", "array"]
});

impl LineSpec {
    fn parse(value: Value) -> Result<Self, String> {
        let vertex = |value: Value| match structured::<Vec<Number>>(value.clone()).as_deref() {
            Ok([x, y]) => Ok([x.0, y.0, f64::NAN]),
            Ok([x, y, z]) => Ok([x.0, y.0, z.0]),
            _ => expected("a point [x, y] or [x, y, z]", &value),
        };
        match value {
            Value::String(path) => Ok(Self::Files(vec![path])),
            Value::Array(items) if items.first().is_some_and(Value::is_str) => paths(&items).map(Self::Files),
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

/// A value at each end of a line, or one for both.
#[derive(Clone, Copy)]
pub struct Pair(pub [f64; 2]);

flexible!(Pair, { "type": ["number", "string", "array"] });

impl Pair {
    fn parse(value: Value) -> Result<Self, String> {
        if value.is_array() { numbers(value) } else { Number::parse(value).map(|both| [both.0; 2]) }.map(Self)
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
