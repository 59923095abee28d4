//! How each input was read, as `swe check`, the summary and the report say it.

use crate::case::functions::field::Tile;
use crate::formats::units::MM_PER_HOUR;
use serde::Serialize;

/// Where a unit came from.
#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Declared,
    Case,
    Assumed,
}

#[derive(Clone, Default, Serialize)]
pub struct Reading {
    /// The entry of the case that names it.
    pub key: String,
    pub file: String,
    /// Or variable.
    pub column: Option<String>,
    pub unit: Option<String>,
    pub unit_source: Option<Source>,
    pub times: Option<String>,
    pub crs: Option<String>,
    /// Of its values, and their SI unit.
    pub range: Option<[f64; 2]>,
    pub range_unit: &'static str,
    /// A layer's attributes.
    pub used: Vec<String>,
    pub unused: Vec<String>,
    /// What swe chose because the file is silent. Each becomes a note.
    pub assumed: Vec<String>,
    /// Of rasters, whose range is known only once they have been read, and the SI size of the field's unit.
    #[serde(skip)]
    pub tiles: Vec<Tile>,
    #[serde(skip)]
    pub field_unit: f64,
    #[serde(skip)]
    pub is_rain: bool,
}

/// None if there is no number among them.
pub fn range_of(values: impl IntoIterator<Item = f64>) -> Option<[f64; 2]> {
    let finite = values.into_iter().filter(|value| value.is_finite());
    finite.map(|value| [value; 2]).reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

/// The first few, and how many more there are.
pub fn listed(names: &[String]) -> String {
    const MOST: usize = 8;
    let more = if names.len() > MOST { format!(" and {} more", names.len() - MOST) } else { String::new() };
    names[..names.len().min(MOST)].join(", ") + &more
}

impl Reading {
    pub fn set_unit(&mut self, name: impl Into<String>, source: Source) {
        self.unit = Some(name.into());
        self.unit_source = Some(source);
    }

    /// Of the tiles that this process has read.
    pub fn range_so_far(&self) -> Option<[f64; 2]> {
        let ends = self.tiles.iter().flat_map(|tile| tile.raster.range().map(|value| tile.converted(value)));
        range_of(ends.map(|value| value * self.field_unit)).or(self.range)
    }

    pub fn unit_in_words(&self) -> Option<String> {
        let source = match self.unit_source? {
            Source::Declared => "declared",
            Source::Case => "from the case",
            Source::Assumed => "assumed",
        };
        Some(format!("{} ({source})", self.unit.as_ref()?))
    }

    pub fn range_in_words(&self) -> Option<String> {
        let (size, unit) = if self.is_rain { (MM_PER_HOUR, "mm/h") } else { (1.0, self.range_unit) };
        let [low, high] = self.range?.map(|value| format!("{:.3e}", value / size).parse::<f64>().unwrap_or(value));
        Some(format!("{low} to {high} {unit}").trim_end().to_owned())
    }

    /// All but the entry and the file.
    pub fn in_words(&self) -> String {
        let list = |label: &str, names: &[String]| (!names.is_empty()).then(|| format!("{label}: {}", listed(names)));
        let parts = [
            self.column.as_ref().map(|name| format!("`{name}`")),
            self.unit_in_words(),
            self.range_in_words(),
            self.times.clone(),
            self.crs.clone(),
            list("used", &self.used),
            list("not used", &self.unused),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
    }
}
