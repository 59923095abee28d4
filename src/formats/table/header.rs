//! What a table's header says of its columns, and what else stands above them.

use super::Table;
use crate::formats::names::{self, OPENING, bracketed};
use crate::formats::units::{self, Dimension, LENGTH, TIME};

/// The USGS's parameter codes, by their unit. A file's own comments name the unit of any other.
const USGS: [(&str, &str); 5] = [
    ("00060 00061 72137", "cfs"),
    ("30208 30209", "m3/s"),
    ("00062 00065 62614 62615 62619 62620 63158 63160 72279", "ft"),
    ("00072 30207", "m"),
    ("00045", "in"),
];

/// What the ends of a name could mean as a unit, the longest first: `rain_mm_h` gives `mm h`, `mm/h` and `h`.
fn endings(name: &str) -> impl Iterator<Item = String> {
    let words: Vec<&str> = name.split([' ', '_', ',']).filter(|word| !word.is_empty()).take(12).collect();
    let after_slash = name.split_once('/').map(|(_, unit)| unit.to_owned());
    (0..words.len()).flat_map(move |first| [" ", "/"].map(|joint| words[first..].join(joint))).chain(after_slash)
}

fn is_of(unit: &str, wanted: &[Dimension]) -> bool {
    wanted.iter().any(|&dimension| units::size_of(unit, dimension).is_some())
}

#[derive(Default)]
struct Header<'a> {
    names: Option<&'a Vec<String>>,
    units: Option<&'a Vec<String>>,
    /// The units stand among the titles, so they may be of anything.
    are_units_apart: bool,
}

impl Table {
    fn header(&self) -> Header<'_> {
        let rows: Vec<&Vec<String>> = self.headers.iter().filter(|cells| cells.len() > 1).collect();
        let is_unit = |cell: &String| cell.starts_with(OPENING) || cell == "-" || units::parse(cell).is_some();
        if let [.., names, last] = rows[..]
            && names.len() >= last.len()
            && last.iter().skip(1).any(is_unit)
        {
            return Header { names: Some(names), units: Some(last), are_units_apart: false };
        }
        // HEC-DSSVue and Campbell's loggers put a row of types below the units.
        let labelled = rows.iter().rposition(|cells| names::is_among(&cells[0], names::UNIT) || cells[0] == "TS");
        let is_type = |cells: &&Vec<String>| cells[0].is_empty() || names::is_among(&cells[0], "type");
        match labelled {
            Some(at @ 1..) if rows[at + 1..].iter().all(is_type) => {
                Header { names: Some(rows[at - 1]), units: Some(rows[at]), are_units_apart: false }
            }
            _ => Header { names: rows.last().copied(), units: labelled.map(|at| rows[at]), are_units_apart: true },
        }
    }

    pub fn name_of(&self, column: usize) -> Option<&str> {
        self.header().names?.get(column).map(String::as_str).filter(|name| !name.is_empty())
    }

    /// A column's name, and in brackets what a row of units says of it.
    pub fn title_of(&self, column: usize) -> Option<String> {
        let unit = self.unit_in_a_row(column, &[]).filter(|unit| units::parse(unit).is_some());
        match (self.name_of(column), unit) {
            (Some(name), Some(unit)) => Some(format!("{name} ({unit})")),
            _ => self.names(column).find(|name| *name != "-").map(str::to_owned),
        }
    }

    /// All lines above the rows, comments too.
    pub fn remarks(&self) -> impl Iterator<Item = String> {
        self.comments.iter().chain(&self.headers).map(|cells| cells.join(" "))
    }

    fn unit_in_a_row(&self, column: usize, wanted: &[Dimension]) -> Option<String> {
        let Header { units, are_units_apart, .. } = self.header();
        let cell = units?.get(column)?;
        let is_blank = cell.trim_matches(['-', '(', ')', '[', ']']).is_empty() || names::is_among(cell, names::UNIT);
        let unit = bracketed(cell).unwrap_or(cell);
        (!is_blank && (!are_units_apart || is_of(unit, wanted))).then(|| unit.to_owned())
    }

    fn unit_of_a_code(&self, name: &str, wanted: &[Dimension]) -> Option<String> {
        let is_code = |part: &&str| part.len() == 5 && part.bytes().all(|byte| byte.is_ascii_digit());
        let codes: Vec<&str> = name.split('_').filter(is_code).collect();
        let listed = USGS.iter().find(|(known, _)| codes.iter().any(|code| known.contains(code)));
        let described = || {
            let describes = |line: &String| line.split_whitespace().any(|word| codes.contains(&word));
            self.remarks().filter(describes).find_map(|line| units::mentioned(&line, wanted))
        };
        listed.map(|(_, unit)| (*unit).to_owned()).or_else(described).filter(|_| self.is_rdb && !name.ends_with("_cd"))
    }

    /// That of a column of units, if all its rows agree.
    fn unit_in_a_column(&self, wanted: &[Dimension]) -> Option<String> {
        let is_named = |column: &usize| self.name_of(*column).is_some_and(|name| names::is_among(name, names::UNIT));
        let mut cells = self.cells((0..self.width).find(is_named)?).map(|(_, cell)| cell);
        let first = cells.next()?;
        (is_of(first, wanted) && cells.all(|cell| cell == first || cell.is_empty())).then(|| first.to_owned())
    }

    fn unit_at_the_end(&self, name: &str, wanted: &[Dimension]) -> Option<String> {
        let lower = name.to_lowercase();
        let is_clear = |ending: &String| match ending.to_lowercase().as_str() {
            // A level `in` is as likely to be an inlet's, and `Gauge D` is not in days.
            "in" => wanted != [LENGTH] && lower != "in",
            "s" | "h" | "d" | "ms" if wanted == [TIME] => {
                let stems = ["t ", "t_", "t/", "time", "temps", "tiempo", "zeit", "elapsed", "dur"];
                lower.len() <= 2 || stems.iter().any(|stem| lower.starts_with(stem))
            }
            _ if wanted == [TIME] => {
                !name.contains(|c: char| c.is_ascii_digit())
                    && name.split(' ').count() <= if self.has_commented_header { 2 } else { 3 }
            }
            _ => true,
        };
        let is_whole = |ending: &String| units::parse(ending).is_some_and(|(_, own)| wanted.contains(&own));
        endings(name.split(OPENING).next().unwrap_or(name)).find(is_whole).filter(is_clear)
    }

    /// What the table says is a column's unit: in brackets or a row of units, whatever that holds, or anywhere else in
    /// its name or in a column of units, if that is a unit of one of these dimensions.
    pub fn unit_of(&self, column: usize, wanted: &[Dimension]) -> Option<String> {
        if let Some(unit) = self.unit_in_a_row(column, wanted) {
            return Some(unit);
        }
        let name = self.name_of(column)?;
        let in_brackets = bracketed(name).map(str::to_owned);
        let elsewhere = || units::mentioned(name, wanted).or_else(|| self.unit_in_a_column(wanted));
        self.unit_of_a_code(name, wanted)
            .or(in_brackets.clone().filter(|unit| is_of(unit, wanted)))
            .or_else(|| self.unit_at_the_end(name, wanted))
            .or_else(|| (wanted != [TIME]).then(elsewhere).flatten())
            .or(in_brackets)
    }
}
