//! Values of the case file that name input files, and say how to read them.

use super::values::{Label, Number, expected, flexible, structured};
use crate::formats::dates;
use serde::Deserialize;
use toml::Value;

fn listed(value: Value) -> Vec<Value> {
    if let Value::Array(items) = value { items } else { vec![value] }
}

/// A path or a glob of rasters or of frames, and what to read of them.
#[derive(Clone, Default, PartialEq)]
pub struct GridFile {
    pub pattern: String,
    pub variables: Vec<String>,
    pub unit: Option<String>,
    /// They act after the unit, and in this order.
    pub factor: Option<f64>,
    pub offset: Option<f64>,
    pub stamps: Option<Stamps>,
}

/// It has one file or more.
#[derive(Clone)]
pub struct GridSpec(pub Vec<GridFile>);
flexible!(GridSpec, {
    "description": "The path or glob of files, { file, variable, unit, factor, offset, stamps }, or a list of these.",
    "type": ["string", "array", "object"]
});

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct GridKeys {
    file: Value,
    variable: Option<Value>,
    unit: Option<String>,
    factor: Option<Number>,
    offset: Option<Number>,
    stamps: Option<Stamps>,
}

impl GridSpec {
    /// An entry of a list has the keys around it, unless it gives its own.
    fn add(value: Value, around: &GridFile, all: &mut Vec<GridFile>) -> Result<(), String> {
        match value {
            Value::String(pattern) => all.push(GridFile { pattern, ..around.clone() }),
            Value::Array(items) => items.into_iter().try_for_each(|item| Self::add(item, around, all))?,
            Value::Table(_) => {
                let keys: GridKeys = structured(value)?;
                let names = keys.variable.into_iter().flat_map(listed);
                let variables: Vec<String> =
                    names.map(|name| Ok(Label::parse(name)?.0)).collect::<Result<_, String>>()?;
                let own = GridFile {
                    pattern: String::new(),
                    variables: if variables.is_empty() { around.variables.clone() } else { variables },
                    unit: keys.unit.or(around.unit.clone()),
                    factor: keys.factor.map(|factor| factor.0).or(around.factor),
                    offset: keys.offset.map(|offset| offset.0).or(around.offset),
                    stamps: keys.stamps.or(around.stamps),
                };
                Self::add(keys.file, &own, all)?;
            }
            other => return expected("a path", &other),
        }
        Ok(())
    }

    pub(super) fn parse(value: Value) -> Result<Self, String> {
        let mut all = Vec::new();
        Self::add(value, &GridFile::default(), &mut all)?;
        if all.is_empty() { Err("the list names no file".into()) } else { Ok(Self(all)) }
    }
}

/// Which rain goes with a time.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Stamps {
    Start,
    End,
    Running,
    Daily,
    Unbroken,
}

impl Stamps {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Start => "from its time until the next",
            Self::End => "since the time before",
            Self::Running | Self::Unbroken => "since the first",
            Self::Daily => "since midnight",
        }
    }

    pub fn is_total(self) -> bool {
        !matches!(self, Self::Start | Self::End)
    }
}

/// Vector files.
#[derive(Clone)]
pub struct LayerSpec {
    pub patterns: Vec<String>,
    /// Of their z, and of attributes that are levels or lengths.
    pub unit: Option<String>,
}

impl LayerSpec {
    /// Whether a value names files, rather than drawing something.
    pub(super) fn is_meant_by(value: &Value) -> bool {
        let is_list = value.as_array().and_then(|items| items.first()).is_some_and(Value::is_str);
        is_list || value.is_str() || value.get("file").is_some()
    }

    pub(super) fn parse(value: Value) -> Result<Self, String> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Keys {
            file: Value,
            unit: Option<String>,
        }
        let Keys { file, unit } = if value.is_table() { structured(value)? } else { Keys { file: value, unit: None } };
        let path = |value: Value| if let Value::String(path) = value { Ok(path) } else { expected("a path", &value) };
        Ok(Self { patterns: listed(file).into_iter().map(path).collect::<Result<_, _>>()?, unit })
    }
}

/// The seconds by which a clock is ahead of UTC.
#[derive(Clone, Copy)]
pub struct Zone(pub f64);
flexible!(Zone, { "type": "string" });

impl Zone {
    fn parse(value: Value) -> Result<Self, String> {
        match value.as_str().and_then(|name| dates::zone_offset(name.trim())) {
            Some(offset) => Ok(Self(offset)),
            None => expected("a time zone such as \"UTC\" or \"+01:00\"", &value),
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
    pub time_zone: Option<Zone>,
    pub scale: Option<Number>,
    pub factor: Option<Number>,
    pub offset: Option<Number>,
    pub unit: Option<String>,
    pub date_format: Option<String>,
    pub sheet: Option<Label>,
    pub missing: Option<Number>,
    pub skip_gaps: Option<bool>,
    pub stamps: Option<Stamps>,
}
