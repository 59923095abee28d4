//! Turns a table into a series: finds its times and its values, and gives them SI units.

use super::loader::Loader;
use crate::case::functions::series::Series;
use crate::case::keys::values::{Instant, Stamps, TableSpec, seconds_per};
use crate::error::{Context, Result, refuse};
use crate::formats::dates::{self, Order, clock_time, date_time, date_time_in};
use crate::formats::table::{Table, is_date};
use crate::formats::text;
use crate::formats::units::{self, DISCHARGE, Dimension, LENGTH, PRESSURE, SPEED, TIME, UNIT_DISCHARGE};
use std::path::PathBuf;

/// Loggers and agencies write these for a value that is missing.
const MISSING: [f64; 11] =
    [-99.9, -999.0, -999.9, -999.99, -9999.0, -9999.9, -9999.99, -99999.0, -999999.0, -32767.0, -32768.0];
const CALENDAR: [&[&str]; 5] = [
    &["year", "yyyy", "yy", "yr"],
    &["month", "mo", "mon"],
    &["day", "dd", "dy"],
    &["hour", "hh", "hr"],
    &["minute", "min", "mn"],
];

/// What a series' values are.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Level,
    /// A level that was measured, so gaps are to be expected.
    Observation,
    Discharge,
    UnitDischarge,
    Speed,
    Stress,
    /// In mm/h, and held constant between rows.
    Rain,
}

impl Quantity {
    fn dimensions(self) -> &'static [Dimension] {
        match self {
            Self::Level | Self::Observation => &[LENGTH],
            Self::Discharge => &[DISCHARGE],
            Self::UnitDischarge => &[UNIT_DISCHARGE],
            Self::Speed => &[SPEED],
            Self::Stress => &[PRESSURE],
            Self::Rain => &[SPEED, LENGTH],
        }
    }

    /// The size in SI, and which dimension it has.
    fn unit(self, name: &str) -> Option<(f64, Dimension)> {
        self.dimensions().iter().find_map(|&dimension| Some((units::size_of(name, dimension)?, dimension)))
    }
}

/// A table with what the case says of it.
pub struct Record<'a> {
    pub table: Table,
    spec: &'a TableSpec,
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
    /// What the header says of a column's unit, with a warning if that cannot be used.
    pub fn header_unit(&self, column: usize, quantity: Quantity, loader: &mut Loader) -> Option<(f64, Dimension)> {
        let name = self.table.unit_of(column, quantity.dimensions())?;
        let unit = quantity.unit(&name);
        if unit.is_none() {
            let path = self.path.display();
            let name = text::excerpt(&name);
            loader.warn(format!(
                "{path}: `{name}` in the header is no unit that swe knows for this key, so it is ignored; state one \
                 with {{ file = ..., unit = ... }}"
            ));
        }
        unit
    }

    /// The case's `unit` or `scale` overrides the header.
    pub fn unit(&self, column: usize, quantity: Quantity, loader: &mut Loader) -> Result<Option<(f64, Dimension)>> {
        match (&self.spec.unit, self.spec.scale) {
            (Some(name), _) => quantity
                .unit(name)
                .map(Some)
                .ok_or(format!("`{name}` is not known, or not one for this key"))
                .at("unit"),
            (None, Some(_)) => Ok(None),
            (None, None) => Ok(self.header_unit(column, quantity, loader)),
        }
    }

    /// The columns that the times are made of.
    fn time_columns(&self) -> Result<Vec<usize>> {
        let table = &self.table;
        let named = |names: &[&str]| names.iter().find_map(|name| table.column_called(name));
        let first_cell = |column: usize| table.cells(column).next().map_or("", |(_, cell)| cell);
        let is_day = |column: usize| {
            (is_date(first_cell(column)) || first_cell(column).contains('/'))
                && table.cells(column).all(|(_, cell)| !cell.contains(':'))
        };
        let is_clock = |column: usize| {
            clock_time(first_cell(column)).is_some()
                || (named(&["time"]) == Some(column) && table.cells(column).all(|(_, cell)| cell.len() == 4))
        };
        let calendar: Vec<usize> = CALENDAR.iter().map_while(|names| named(names)).collect();
        let column = match &self.spec.time_column {
            Some(label) => table.column(&label.0)?,
            None if calendar.len() >= 3 && named(&["date", "datetime", "timestamp"]).is_none() => return Ok(calendar),
            None => named(&["date", "datetime", "timestamp", "time"])
                .or((0..table.width).find(|&column| is_date(first_cell(column))))
                .unwrap_or(table.first_column()),
        };
        Ok(match (0..table.width).find(|&day| is_day(day)).zip((0..table.width).find(|&clock| is_clock(clock))) {
            Some((day, clock)) if column == day || column == clock => vec![day, clock],
            _ => vec![column],
        })
    }

    fn value_column(&self, times: &[usize], quantity: Quantity) -> Result<usize> {
        let table = &self.table;
        let others: Vec<usize> =
            (0..table.width).filter(|column| !times.contains(column) && table.has_data(*column)).collect();
        let is_fit = |column: &&usize| {
            table.unit_of(**column, quantity.dimensions()).is_some_and(|name| quantity.unit(&name).is_some())
        };
        match (&self.spec.column, &others[..], &others.iter().filter(is_fit).collect::<Vec<_>>()[..]) {
            (Some(label), ..) => table.column(&label.0),
            (None, &[only], _) | (None, _, &[&only]) => Ok(only),
            _ => refuse!(
                "there are {} columns ({}); choose one with {{ file = ..., column = ... }}, and quote any decimal \
                 commas",
                table.width,
                table.column_names()
            ),
        }
    }

    fn time_cells(&self, columns: &[usize]) -> Vec<(usize, String)> {
        let joined = |cells: &Vec<String>| match columns
            .iter()
            .map(|&column| cells.get(column).map_or("", String::as_str))
            .collect::<Vec<_>>()[..]
        {
            [day, clock] if clock.len() == 4 && clock.is_ascii() && !clock.contains(':') => {
                format!("{day} {}:{}", &clock[..2], &clock[2..])
            }
            [year, month, day, ref clock @ ..] => format!(
                "{year}-{month}-{day}{}",
                clock.first().map_or(String::new(), |hour| format!(" {hour}:{}", clock.get(1).unwrap_or(&"00")))
            ),
            ref parts => parts.join(" "),
        };
        self.table.rows.iter().map(|(line, cells)| (*line, joined(cells))).collect()
    }

    /// A spreadsheet's dates, saved without their format, count days from the end of 1899.
    fn doubt_day_numbers(&self, column: usize, loader: &mut Loader) {
        let Some(start) = loader.start.map(|start| start.seconds / 86400.0 + 25569.0) else { return };
        let numbers = || self.table.cells(column).filter_map(|(_, cell)| text::number(cell));
        if numbers().all(|day| (15_000.0..80_000.0).contains(&day)) && numbers().any(|day| (day - start).abs() < 366.0)
        {
            loader.warn(format!(
                "{}: the times are taken as seconds, but look like a spreadsheet's day numbers; save them as dates, \
                 or state `time_unit`",
                self.path.display()
            ));
        }
    }

    fn elapsed(&self, column: usize, loader: &mut Loader) -> Result<Vec<f64>> {
        let seconds = match (&self.spec.time_unit, self.table.unit_of(column, &[TIME])) {
            (Some(unit), _) => seconds_per(unit).ok_or("expected s, min, h or d").at("time_unit")?,
            (None, Some(unit)) => {
                seconds_per(&unit).or_else(|| seconds_per(unit.split(' ').next()?)).unwrap_or_else(|| {
                    loader.warn(format!(
                        "{}: `{}` in the header is no unit of time, so seconds are taken; state one with `time_unit`",
                        self.path.display(),
                        text::excerpt(&unit)
                    ));
                    1.0
                })
            }
            (None, None) => {
                self.doubt_day_numbers(column, loader);
                1.0
            }
        };
        Ok(self.table.numbers(column)?.into_iter().map(|time| time * seconds).collect())
    }

    /// By row: the seconds by which a column of zones puts its clock ahead of the start's.
    fn zones(&self, start: Option<Instant>, loader: &mut Loader) -> Result<Vec<f64>> {
        let Some(column) =
            ["tz_cd", "tz", "timezone", "time zone"].iter().find_map(|name| self.table.column_called(name))
        else {
            return Ok(vec![0.0; self.table.rows.len()]);
        };
        let offset = |(line, zone): (usize, &str)| {
            dates::zone_offset(zone)
                .ok_or(format!("the time zone `{}` is not known", text::excerpt(zone)))
                .at(format_args!("line {line}"))
        };
        let offsets = self.table.cells(column).map(offset).collect::<Result<Vec<_>>>()?;
        let own = if start.is_some_and(|start| start.has_zone) { 0.0 } else { offsets[0] };
        if own != 0.0 {
            loader.notes.push(format!(
                "{}: time.start names no zone, so it is read by this table's clock, {}",
                self.path.display(),
                self.table.rows[0].1[column]
            ));
        }
        Ok(offsets.into_iter().map(|offset| offset - own).collect())
    }

    /// Seconds from the start, and whether they are whole days.
    fn times(&self, columns: &[usize], loader: &mut Loader) -> Result<(Vec<f64>, bool)> {
        let cells = self.time_cells(columns);
        let format = self.spec.date_format.as_deref();
        let start = loader.start;
        if format.is_none()
            && !cells[0].1.contains([':', '/'])
            && !is_date(&cells[0].1)
            && date_time(&cells[0].1).is_none()
        {
            return Ok((self.elapsed(columns[0], loader)?, false));
        }
        // A day above twelve shows which comes first.
        let fits = |order: Order| cells.iter().all(|(_, cell)| date_time_in(cell, order).is_some() || !is_date(cell));
        let order = match [Order::DayFirst, Order::MonthFirst].map(fits) {
            [true, false] => Order::DayFirst,
            [false, true] => Order::MonthFirst,
            _ => Order::Unknown,
        };
        let instant = |cell: &str| {
            format.map_or_else(
                || date_time_in(cell, order).or_else(|| date_time(cell)),
                |format| dates::formatted(cell, format),
            )
        };
        let parse =
            |((line, cell), zone): (&(usize, String), f64)| match (instant(cell), clock_time(cell), start, format) {
                (Some(instant), _, Some(start), _) => Ok(instant - zone - start.seconds),
                (Some(_), _, None, _) => refuse!("line {line}: `{cell}` is a date, so [time] needs a `start`"),
                (None, .., Some(format)) => {
                    refuse!("line {line}: `{}` does not fit the date_format `{format}`", text::excerpt(cell))
                }
                (None, Some(elapsed), None, _) => Ok(elapsed),
                (None, Some(_), Some(_), _) => {
                    refuse!("line {line}: `{cell}` may be a time of day or the time since the start; add the date")
                }
                _ => refuse!(
                    "line {line}: the date `{}` is ambiguous or malformed; give a date_format such as \"%d/%m/%Y \
                     %H:%M\"",
                    text::excerpt(cell)
                ),
            };
        let times = cells.iter().zip(self.zones(start, loader)?).map(parse).collect::<Result<_>>()?;
        Ok((
            times,
            format.is_none_or(|format| !format.contains("%H")) && cells.iter().all(|(_, cell)| !cell.contains(':')),
        ))
    }

    /// NaN in the gaps that may be skipped.
    fn values(&self, column: usize, quantity: Quantity, loader: &mut Loader) -> Result<Vec<f64>> {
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
        let gaps: Vec<_> =
            self.table.cells(column).zip(&values).filter(|(_, value)| value.is_nan()).map(|(cell, _)| cell).collect();
        if let Some((line, cell)) = gaps.first().filter(|_| quantity != Quantity::Observation) {
            let path = self.path.display();
            let count = gaps.len();
            let remedy = if quantity == Quantity::Rain { "taken as no rain" } else { "bridged by a straight line" };
            loader.warn(format!(
                "{path}: line {line}: `{}` is a missing value; {count} such are {remedy}",
                text::excerpt(cell)
            ));
        }
        Ok(values)
    }

    /// From depths of rain in metres, each over an interval or all since the start, to rates.
    fn rates(
        &self,
        mut rows: Vec<[f64; 2]>,
        column: usize,
        are_days: bool,
        loader: &mut Loader,
    ) -> Result<Vec<[f64; 2]>> {
        let last = rows.len() - 1;
        let name = self.table.name_of(column).unwrap_or_default().to_lowercase();
        if last == 0 || rows.windows(2).any(|pair| pair[0][0] >= pair[1][0]) {
            refuse!("depths of rain need two times or more, and none twice");
        }
        let is_running = name.contains("cumul") && rows.windows(2).all(|pair| pair[0][1] <= pair[1][1]);
        let guess = if is_running {
            Stamps::Running
        } else if are_days || (rows[0][0] == 0.0 && rows[0][1] > 0.0) {
            Stamps::Start
        } else {
            Stamps::End
        };
        let stamps = self.spec.stamps.unwrap_or(guess);
        let first_step = rows[1][0] - rows[0][0];
        let last_step = rows[last][0] - rows[last - 1][0];
        let (mut times, mut depths): (Vec<f64>, Vec<f64>) = rows.drain(..).map(|[time, depth]| (time, depth)).unzip();
        match stamps {
            Stamps::Start => times.push(times[last] + last_step),
            Stamps::End => times.insert(0, times[0] - first_step),
            Stamps::Running => depths = depths.windows(2).map(|pair| pair[1] - pair[0]).collect(),
        }
        if self.spec.stamps.is_none() {
            loader.notes.push(format!(
                "{}: each row is taken as the rain {}; `stamps` can say otherwise",
                self.path.display(),
                stamps.meaning()
            ));
        }
        rows.extend((times[0] > 0.0).then_some([0.0; 2]));
        rows.extend(
            times
                .windows(2)
                .zip(depths)
                .map(|(span, depth)| [span[0], depth / (span[1] - span[0]) / units::MM_PER_HOUR]),
        );
        rows.push([times[times.len() - 1], 0.0]);
        Ok(rows)
    }

    pub fn series(&self, quantity: Quantity, loader: &mut Loader) -> Result<Series> {
        let time_columns = self.time_columns()?;
        let column = self.value_column(&time_columns, quantity)?;
        let (times, are_days) = self.times(&time_columns, loader)?;
        let (size, is_depth_of_rain) = match (self.unit(column, quantity, loader)?, quantity) {
            (Some((size, SPEED)), Quantity::Rain) => {
                (Some(size / units::MM_PER_HOUR).filter(|size| (size - 1.0).abs() > 1e-12).unwrap_or(1.0), false)
            }
            (unit, _) => (unit.map_or(1.0, |unit| unit.0), quantity == Quantity::Rain && unit.is_some()),
        };
        let scale = size * self.spec.scale.map_or(1.0, |scale| scale.0);
        let offset = self.spec.offset.unwrap_or_default().0;
        let values = self
            .values(column, quantity, loader)?
            .into_iter()
            .map(|value| if quantity == Quantity::Rain && value.is_nan() { 0.0 } else { value * scale + offset });
        let lines = self.table.rows.iter().map(|row| row.0);
        let mut rows: Vec<_> = lines
            .zip(times.into_iter().zip(values))
            .filter(|(_, (_, value))| !value.is_nan())
            .map(|(line, row)| (line, <[f64; 2]>::from(row)))
            .collect();
        if rows.first().zip(rows.last()).is_some_and(|(first, last)| first.1[0] > last.1[0]) {
            rows.reverse();
        }
        if let Some(three) = rows.windows(3).find(|three| three[0].1[0] == three[2].1[0] && are_days) {
            refuse!(
                "line {}: three rows share one day; name the column with the time of day as `time_column`",
                three[2].0
            );
        }
        let (lines, mut rows): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        Series::check_order(&rows, |row| format!("line {}", lines[row]))?;
        if is_depth_of_rain {
            rows = self.rates(rows, column, are_days, loader)?;
        }
        Ok(Series::Rows { rows, stepped: quantity == Quantity::Rain })
    }
}
