//! The keys that a feature's attributes supply, and which of a layer's were used.

use super::loader::Loader;
use super::readings::{Reading, listed};
use crate::error::{Context, Result};
use crate::formats::names::{self, ATTRIBUTES, squeezed};
use crate::formats::text;
use crate::formats::units::{self, LENGTH};
use serde::de::DeserializeOwned;
use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};
use toml::Value;

/// A Shapefile cuts its attributes' names to this length.
const SHORT_NAME: usize = 10;
/// What stands for the heights of a layer's vertices among its attributes.
pub const HEIGHTS: &str = "z";

#[derive(Default)]
struct Tally {
    asked: BTreeSet<String>,
    used: BTreeSet<String>,
    /// Levels and lengths that were used without a unit.
    bare: BTreeSet<String>,
}

/// What the features of one layer share.
#[derive(Default)]
pub struct Usage {
    pub reading: Reading,
    pub names: BTreeSet<String>,
    /// In metres: the case's unit of levels and lengths.
    pub length_unit: Option<f64>,
    /// What to warn of if its z is used.
    pub doubt_of_heights: Option<String>,
    tally: Mutex<Tally>,
}

#[derive(Clone, Default)]
pub struct Attributes {
    pub values: Vec<(String, String)>,
    pub usage: Arc<Usage>,
}

/// An attribute as the case file would give it. Numbers are multiplied by the size of their unit.
fn value_of(text: &str, size: f64) -> Value {
    let text = text.trim();
    let numbers = serde_json::from_str::<Vec<f64>>(text);
    match (text::number(text), text.to_lowercase().as_str(), numbers) {
        (Some(number), ..) => Value::Float(number * size),
        (_, "true" | "yes" | "t" | "y", _) => Value::Boolean(true),
        (_, "false" | "no" | "f" | "n", _) => Value::Boolean(false),
        (.., Ok(numbers)) => Value::Array(numbers.into_iter().map(|number| Value::Float(number * size)).collect()),
        _ => serde_json::from_str(text).unwrap_or_else(|_| Value::String(text.into())),
    }
}

/// An attribute that gives a key.
struct Found<'a> {
    name: &'a str,
    text: &'a str,
    /// Of the unit in its name.
    size: Option<f64>,
}

impl Attributes {
    /// By the key's own name. Or, if `is_open`, by another name or with a unit after it; then it must be a number.
    fn find(&self, key: &str, is_open: bool) -> Option<Found<'_>> {
        let is_key = |name: &str| {
            [key, &key[..key.len().min(SHORT_NAME)]].iter().any(|key| name.trim().eq_ignore_ascii_case(key))
        };
        if let Some((name, text)) = self.values.iter().find(|(name, _)| is_key(name)) {
            return Some(Found { name, text, size: None });
        }
        let known = ATTRIBUTES.iter().find(|known| known.key == key && is_open)?;
        let is_meant = |name: &str| squeezed(name) == squeezed(key) || names::is_among(name, known.other_names);
        let is_taken = |name: &str| ATTRIBUTES.iter().any(|other| names::is_among(name, other.other_names));
        self.values.iter().filter(|(_, text)| text::number(text).is_some()).find_map(|(name, text)| {
            if is_meant(name) {
                return Some(Found { name, text, size: None });
            }
            let [_, unit] = names::split_unit(name).filter(|[stem, _]| is_meant(stem) && !is_taken(name))?;
            Some(Found { name, text, size: Some(units::size_of(unit, known.dimension?)?) })
        })
    }

    pub fn has(&self, key: &str) -> bool {
        self.usage.tally.lock().unwrap().asked.insert(key.to_owned());
        self.find(key, true).is_some()
    }

    pub fn mark_used(&self, name: &str) {
        self.usage.tally.lock().unwrap().used.insert(name.to_owned());
    }

    pub fn name(&self) -> Option<&str> {
        self.find("name", false).inspect(|found| self.mark_used(found.name)).map(|found| found.text.trim())
    }

    /// The feature's own value of a key, or else the entry's. An attribute of another name yields to the entry's.
    pub fn get<T: DeserializeOwned + Clone>(&self, key: &str, default: &Option<T>) -> Result<Option<T>> {
        let mut tally = self.usage.tally.lock().unwrap();
        tally.asked.insert(key.to_owned());
        let Some(Found { name, text, size }) = self.find(key, default.is_none()) else { return Ok(default.clone()) };
        let is_length = ATTRIBUTES.iter().any(|known| known.key == key && known.dimension == Some(LENGTH));
        let size = size.or(self.usage.length_unit.filter(|_| is_length));
        tally.used.insert(name.to_owned());
        tally.bare.extend((is_length && size.is_none()).then(|| name.to_owned()));
        let value = value_of(text, size.unwrap_or(1.0)).try_into();
        value
            .map(Some)
            .map_err(|error: toml::de::Error| error.message().to_owned())
            .at(format_args!("attribute `{name}`"))
    }

    /// The same, unless the entry has chosen another key in this one's place.
    pub fn get_unless<T: DeserializeOwned + Clone>(
        &self,
        is_replaced: bool,
        key: &str,
        default: &Option<T>,
    ) -> Result<Option<T>> {
        if is_replaced { Ok(default.clone()) } else { self.get(key, default) }
    }
}

impl Loader {
    /// Those that are about to be read again.
    pub fn forget_layers(&mut self) {
        self.usages.clear();
    }

    /// Once the whole case is loaded.
    pub fn report_layers(&mut self) {
        for usage in std::mem::take(&mut self.usages) {
            let Tally { asked, used, bare } = &*usage.tally.lock().unwrap();
            let file = &usage.reading.file;
            let unused: Vec<String> = usage.names.difference(used).cloned().collect();
            for name in &unused {
                let distance = |key: &String| strsim::damerau_levenshtein(&squeezed(key), &squeezed(name));
                if let Some(key) = asked.iter().find(|key| key.len() > 4 && distance(key) == 1) {
                    self.warn(format!("{file}: the attribute `{name}` is not used; did you mean `{key}`?"));
                }
            }
            if self.has_heights_in_feet && !bare.is_empty() {
                self.warn(format!(
                    "{file} names no unit for {}, so metres are taken, though the terrain is in feet; state one with \
                     {{ file = ..., unit = \"ft\" }}",
                    listed(&Vec::from_iter(bare.iter().cloned()))
                ));
            }
            if let Some(doubt) = usage.doubt_of_heights.as_ref().filter(|_| used.contains(HEIGHTS)) {
                self.warn(format!("{file}: {doubt}"));
            }
            let used = usage.names.intersection(used).cloned().collect();
            self.report(Reading { used, unused, ..usage.reading.clone() });
        }
    }
}

impl Usage {
    pub fn new(
        reading: Reading,
        names: BTreeSet<String>,
        length_unit: Option<f64>,
        doubt_of_heights: Option<String>,
    ) -> Self {
        Self { reading, names, length_unit, doubt_of_heights, tally: Mutex::default() }
    }
}
