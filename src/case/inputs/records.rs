//! A table with what the case says of it: its columns of values, and their units.

use super::loader::Loader;
use super::readings::{Reading, Source};
use crate::case::keys::files::TableSpec;
use crate::error::{Result, refuse};
use crate::formats::names::{self, Names};
use crate::formats::table::Table;
use crate::formats::text;
use crate::formats::units::{self, DISCHARGE, Dimension, LENGTH, MM_PER_HOUR, PRESSURE, SPEED, UNIT_DISCHARGE};
use std::path::PathBuf;

/// Loggers and agencies write these for a value that is missing.
const MISSING: [f64; 11] =
    [-99.9, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32767.0, -32768.0];

/// What a series' values are.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Level,
    /// A level that was measured, so gaps are to be expected.
    Observation,
    /// It needs no datum.
    Length,
    Discharge,
    UnitDischarge,
    Speed,
    Stress,
    /// In mm/h, and held constant between rows.
    Rain,
    /// A rate in mm/h, or a depth in mm, that is no rain.
    MmPerHour,
    Millimetres,
    Number,
}

#[derive(Clone)]
pub struct Unit {
    pub name: String,
    /// In SI.
    pub size: f64,
    pub dimension: Option<Dimension>,
    pub source: Source,
}

impl Quantity {
    fn dimensions(self) -> &'static [Dimension] {
        match self {
            Self::Level | Self::Observation | Self::Length | Self::Millimetres => &[LENGTH],
            Self::Discharge => &[DISCHARGE],
            Self::UnitDischarge => &[UNIT_DISCHARGE],
            Self::Speed | Self::MmPerHour => &[SPEED],
            Self::Stress => &[PRESSURE],
            Self::Rain => &[SPEED, LENGTH],
            Self::Number => &[],
        }
    }

    pub fn si_name(self) -> &'static str {
        match self {
            Self::Level | Self::Observation | Self::Length | Self::Millimetres => "m",
            Self::Discharge => "m3/s",
            Self::UnitDischarge => "m2/s",
            Self::Speed | Self::Rain | Self::MmPerHour => "m/s",
            Self::Stress => "Pa",
            Self::Number => "",
        }
    }

    /// That of the case's own numbers.
    pub fn usual_unit(self) -> Unit {
        let (name, size) = match self {
            Self::Rain | Self::MmPerHour => ("mm/h", MM_PER_HOUR),
            Self::Millimetres => ("mm", 1e-3),
            _ => (self.si_name(), 1.0),
        };
        Unit { name: name.into(), size, dimension: self.dimensions().first().copied(), source: Source::Assumed }
    }

    pub fn unit(self, name: &str, source: Source) -> Option<Unit> {
        let of = |&dimension: &Dimension| Some((units::size_of(name, dimension)?, dimension));
        let (size, dimension) = self.dimensions().iter().find_map(of)?;
        Some(Unit { name: name.into(), size, dimension: Some(dimension), source })
    }

    /// What columns of other quantities are called.
    fn foreign_names(self) -> [Names; 2] {
        match self {
            Self::Level | Self::Observation | Self::Length => [names::DISCHARGE, names::RAIN],
            Self::Discharge => [names::LEVEL, names::RAIN],
            _ => [names::LEVEL, names::DISCHARGE],
        }
    }
}

impl Unit {
    pub fn is_same_as(&self, other: &Self) -> bool {
        self.dimension == other.dimension && (self.size / other.size - 1.0).abs() < 1e-12
    }

    /// How many of another it is.
    pub fn size_in(&self, other: &Self) -> f64 {
        if self.is_same_as(other) { 1.0 } else { self.size / other.size }
    }
}

pub struct Record<'a> {
    pub table: Table,
    pub spec: &'a TableSpec,
    pub path: PathBuf,
}

impl Loader {
    pub fn record<'a>(&mut self, spec: &'a TableSpec) -> Result<Record<'a>> {
        let path = self.path(&spec.file);
        let table = Table::read(&path, spec.sheet.as_ref().map(|sheet| sheet.0.as_str()))?;
        self.inputs.push(path.clone());
        Ok(Record { table, spec, path })
    }
}

impl Record<'_> {
    pub fn warn(&self, warning: String, loader: &mut Loader) {
        loader.warn(format!("{}: {warning}", self.path.display()));
    }

    /// The start of one for a column. `others` are the columns that are used too.
    pub fn reading(&self, column: usize, others: &[usize], unit: &Unit, loader: &Loader) -> Reading {
        let table = &self.table;
        let unused =
            (0..table.width).filter(|own| *own != column && !others.contains(own) && table.name_of(*own).is_some());
        let totals = table.totals.iter().map(|line| format!("the totals in line {line}"));
        let mut reading = Reading {
            column: Some(table.label(column)),
            unused: unused.map(|column| table.label(column)).chain(totals).collect(),
            ..loader.reading(&self.path)
        };
        if unit.dimension.is_some() {
            reading.set_unit(&unit.name, unit.source);
        }
        reading
    }

    pub fn declared_unit(&self, column: usize, quantity: Quantity) -> Option<Unit> {
        quantity.unit(&self.table.unit_of(column, quantity.dimensions())?, Source::Declared)
    }

    /// What the table says, or else `usual`, with a warning if it holds anything that looks like another unit.
    pub fn own_unit(&self, column: usize, quantity: Quantity, usual: Unit, loader: &mut Loader) -> Unit {
        const STATE: &str = "state one with { file = ..., unit = ... }";
        let dimensions = quantity.dimensions();
        if let Some(unit) = self.declared_unit(column, quantity) {
            return unit;
        }
        let is_other =
            |name: &String| quantity.unit(name, Source::Declared).is_some_and(|unit| !unit.is_same_as(&usual));
        // A unit in another column's name is that column's.
        let own_name = self.table.name_of(column);
        let titles =
            self.table.remarks().filter(|line| own_name.is_none_or(|name| !line.contains(name) || line.len() > 60));
        let mentioned = titles.filter_map(|line| units::mentioned(&line, dimensions)).find(is_other);
        if let Some(name) = self.table.unit_of(column, dimensions).filter(|_| !dimensions.is_empty()) {
            let name = text::excerpt(&name);
            self.warn(
                format!("`{name}` in the header is no unit that swe knows for this key, so it is ignored; {STATE}"),
                loader,
            );
        } else if let Some(name) = mentioned {
            self.warn(
                format!(
                    "`{name}` above the rows looks like a unit, but the values are taken as {}; {STATE}",
                    usual.name
                ),
                loader,
            );
        }
        usual
    }

    /// The case's `unit` or `scale` replaces the table's own.
    pub fn unit(&self, column: usize, quantity: Quantity, usual: Unit, loader: &mut Loader) -> Result<Unit> {
        match (&self.spec.unit, self.spec.scale) {
            (Some(name), _) if quantity != Quantity::Number => match quantity.unit(name, Source::Case) {
                Some(unit) => Ok(unit),
                None => refuse!("unit: `{name}` is not known, or not one for this key"),
            },
            (_, Some(scale)) => {
                if let Some(own) = self.declared_unit(column, quantity).filter(|own| !own.is_same_as(&usual)) {
                    let warning = format!(
                        "`scale` replaces the header's unit `{}`, so each value times {} is taken as {}; to multiply \
                         after the unit, use `factor`",
                        own.name, scale.0, usual.name
                    );
                    self.warn(warning, loader);
                }
                Ok(Unit { source: Source::Case, ..usual })
            }
            _ => Ok(self.own_unit(column, quantity, usual, loader)),
        }
    }

    /// What multiplies the values, beside their unit.
    pub fn factor(&self) -> f64 {
        [self.spec.scale, self.spec.factor].into_iter().flatten().map(|number| number.0).product()
    }

    /// Levels that count from a gauge's zero or a tidal datum need an `offset`.
    pub fn doubt_the_datum(&self, loader: &mut Loader) {
        let mut phrases = self.table.remarks().flat_map(|line| names::phrases(&line));
        let datum = phrases.find(|phrase| names::is_among(phrase, names::LOCAL_DATUM));
        if let Some(datum) = datum.filter(|_| self.spec.offset.is_none()) {
            let warning = format!(
                "`{datum}` suggests that the levels count from a local datum, but they are taken on the terrain's; \
                 state that datum's height as `offset`, or offset = 0"
            );
            self.warn(warning, loader);
        }
    }

    pub(super) fn value_column(&self, times: &[usize], quantity: Quantity, loader: &mut Loader) -> Result<usize> {
        let table = &self.table;
        let others: Vec<usize> = table.filled_columns().into_iter().filter(|column| !times.contains(column)).collect();
        let fitting: Vec<usize> =
            others.iter().copied().filter(|&column| self.declared_unit(column, quantity).is_some()).collect();
        match (&self.spec.column, &others[..], &fitting[..]) {
            (Some(label), ..) => table.column(&label.0),
            (None, &[only], [])
                if quantity.foreign_names().iter().any(|names| table.column_among(names) == Some(only)) =>
            {
                let name = table.label(only);
                self.warn(
                    format!("the column `{name}` is called like another quantity; if it is meant, name it as `column`"),
                    loader,
                );
                Ok(only)
            }
            (None, &[only], _) | (None, _, &[only]) => Ok(only),
            _ => refuse!(
                "there are {} columns ({}); choose one with {{ file = ..., column = ... }}, and quote any decimal commas",
                table.width,
                table.column_names()
            ),
        }
    }

    /// NaN in the gaps that may be skipped.
    pub(super) fn values(&self, column: usize, quantity: Quantity, loader: &mut Loader) -> Result<Vec<f64>> {
        let is_code = |value: f64| {
            self.spec.missing.is_some_and(|code| code.0 == value) || MISSING.contains(&value) || value.abs() > 1e19
        };
        let may_skip = self.spec.skip_gaps.unwrap_or(quantity == Quantity::Observation);
        let value = |cell: Result<f64>| match cell {
            Ok(value) => Ok(if is_code(value) { f64::NAN } else { value }),
            Err(_) if may_skip => Ok(f64::NAN),
            Err(cause) => refuse!("{cause}; to bridge such gaps, add skip_gaps = true"),
        };
        let values = self.table.numbers_or_gaps(column)?.into_iter().map(value).collect::<Result<Vec<_>>>()?;
        let gaps: Vec<_> = self.table.cells(column).zip(&values).filter(|(_, value)| value.is_nan()).collect();
        if let Some(((line, cell), _)) = gaps.first().filter(|_| quantity != Quantity::Observation) {
            let remedy = if quantity == Quantity::Rain { "taken as no rain" } else { "bridged by a straight line" };
            let cell = text::excerpt(cell);
            self.warn(format!("line {line}: `{cell}` is a missing value; {} such are {remedy}", gaps.len()), loader);
        }
        Ok(values)
    }
}
