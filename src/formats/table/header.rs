//! The units that a table's header names. Titles and remarks name none.

use super::Table;
use crate::formats::units::{self, Dimension, LENGTH, TIME};

/// The USGS's parameter codes, and their units.
const USGS: [(&str, &str); 8] = [
    ("00060", "cfs"),
    ("72137", "cfs"),
    ("30208", "m3/s"),
    ("00065", "ft"),
    ("63160", "ft"),
    ("62614", "ft"),
    ("62615", "ft"),
    ("00045", "in"),
];

/// East Asian keyboards have brackets of their own.
pub const OPENING: [char; 5] = ['(', '[', '（', '［', '【'];

fn bracketed(name: &str) -> Option<&str> {
    Some(name.rsplit_once(OPENING)?.1.split([')', ']', '）', '］', '】']).next()?.trim())
        .filter(|inside| !inside.is_empty())
}

/// What the ends of a name could mean as a unit, the longest first: `rain_mm_h` gives `mm h`, `mm/h` and `h`.
fn endings(name: &str) -> impl Iterator<Item = String> {
    let words: Vec<&str> = name.split([' ', '_', ',']).filter(|word| !word.is_empty()).take(12).collect();
    let after_slash = name.split_once('/').map(|(_, unit)| unit.to_owned());
    (0..words.len()).flat_map(move |first| [" ", "/"].map(|joint| words[first..].join(joint))).chain(after_slash)
}

impl Table {
    /// The row of names, and below it any row of units.
    fn header(&self) -> [Option<&Vec<String>>; 2] {
        let mut rows = self.headers.iter().rev().filter(|cells| cells.len() > 1);
        let is_unit = |cell: &String| cell.starts_with(OPENING) || cell == "-" || units::parse(cell).is_some();
        match (rows.next(), rows.next()) {
            (Some(last), Some(names)) if names.len() >= last.len() && last.iter().skip(1).any(is_unit) => {
                [Some(names), Some(last)]
            }
            (last, _) => [last, None],
        }
    }

    pub fn name_of(&self, column: usize) -> Option<&str> {
        self.header()[0]?.get(column).map(String::as_str).filter(|name| !name.is_empty())
    }

    /// What the header says is a column's unit: in brackets or a row of units, whatever that holds, or at the end of its name
    /// if that is a unit of one of these dimensions.
    pub fn unit_of(&self, column: usize, wanted: &[Dimension]) -> Option<String> {
        let is_wanted = |text: &str| wanted.iter().any(|&dimension| units::size_of(text, dimension).is_some());
        if let Some(cell) = self.header()[1]
            .and_then(|cells| cells.get(column))
            .filter(|cell| !cell.trim_matches(['-', '(', ')', '[', ']']).is_empty())
        {
            return Some(bracketed(cell).unwrap_or(cell).to_owned());
        }
        let name = self.name_of(column)?;
        if self.is_rdb
            && let Some((_, unit)) =
                USGS.iter().find(|(code, _)| name.split('_').any(|part| part == *code) && !name.ends_with("_cd"))
        {
            return Some((*unit).to_owned());
        }
        let lower = name.to_lowercase();
        let is_clear = |ending: &String| match ending.to_lowercase().as_str() {
            // A level `in` is as likely to be an inlet's, and `Gauge D` is not in days.
            "in" => wanted != [LENGTH] && lower != "in",
            "s" | "h" | "d" | "ms" if wanted == [TIME] => {
                lower.len() <= 2
                    || ["t ", "t_", "t/", "time", "temps", "tiempo", "zeit", "elapsed", "dur"]
                        .iter()
                        .any(|stem| lower.starts_with(stem))
            }
            _ if wanted == [TIME] => {
                !name.contains(|c: char| c.is_ascii_digit())
                    && name.split(' ').count() <= if self.has_commented_header { 2 } else { 3 }
            }
            _ => true,
        };
        let is_whole_unit =
            |ending: &String| units::parse(ending).is_some_and(|(_, dimension)| wanted.contains(&dimension));
        let in_brackets = bracketed(name).map(str::to_owned);
        let before_brackets = name.split(OPENING).next().unwrap_or(name);
        in_brackets
            .clone()
            .filter(|unit| is_wanted(unit))
            .or_else(|| endings(before_brackets).find(is_whole_unit).filter(is_clear))
            .or(in_brackets)
    }
}
