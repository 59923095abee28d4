//! Quantities that vary in time.

use super::expression::{Expression, hull};
use super::quadrature;
use super::values::{Label, TableSpec, seconds_per};
use crate::error::{Result, refuse};
use crate::formats::table::{Table, clock_time, date_time};
use crate::formats::text;
use crate::plane::Point;

#[derive(Clone)]
pub enum Series {
    Formula(Expression),
    /// `[t, value]`, in order. The end values hold beyond them.
    Rows {
        rows: Vec<[f64; 2]>,
        stepped: bool,
    },
}

impl Series {
    /// Two rows may share a time, which makes a jump. `place` names a row by its index.
    pub fn from_rows(rows: Vec<[f64; 2]>, stepped: bool, place: impl Fn(usize) -> String) -> Result<Self> {
        if rows.is_empty() {
            refuse!("the series has no rows");
        } else if let Some(row) = rows.windows(2).position(|pair| pair[1][0] < pair[0][0]) {
            refuse!("{}: the time goes back from {} s to {} s", place(row + 1), rows[row][0], rows[row + 1][0]);
        }
        Ok(Self::Rows { rows, stepped })
    }

    /// `start` is the date and time of t = 0, in seconds since 1970.
    pub fn from_table(text: &str, spec: &TableSpec, start: Option<f64>, stepped: bool) -> Result<Self> {
        let table = Table::parse(text)?;
        let named = ["date", "datetime", "timestamp", "time"].into_iter().find_map(|name| table.column_called(name));
        let time_column = spec
            .time_column
            .as_ref()
            .map_or(Ok(named.unwrap_or(table.first_column())), |label| column(&table, label))?;
        let others: Vec<usize> =
            (0..table.width).filter(|&column| column != time_column && table.has_data(column)).collect();
        let value_column = match &spec.column {
            Some(label) => column(&table, label)?,
            None if others.len() == 1 => others[0],
            None => refuse!(
                "there are {} columns ({}); choose one with {{ file = ..., column = ... }}, and quote any decimal commas",
                table.width,
                column_names(&table)
            ),
        };
        let (scale, offset) = (spec.scale.map_or(1.0, |scale| scale.0), spec.offset.unwrap_or_default().0);
        let times = times(&table, time_column, spec.time_unit.as_deref(), start)?;
        let rows =
            times.into_iter().zip(table.numbers(value_column)?).map(|(time, value)| [time, value * scale + offset]);
        Self::from_rows(rows.collect(), stepped, |row| format!("line {}", table.rows[row].0))
    }

    pub fn at(&self, time: f64) -> f64 {
        self.at_point([0.0; 2], time)
    }

    pub fn at_point(&self, point: Point, time: f64) -> f64 {
        match self {
            Self::Formula(formula) => formula.at(point, time),
            Self::Rows { rows, stepped } => match rows.partition_point(|row| row[0] <= time) {
                0 => rows[0][1],
                next if next == rows.len() || *stepped => rows[next - 1][1],
                next => {
                    let ([t_0, before], [t_1, after]) = (rows[next - 1], rows[next]);
                    before + (after - before) * (time - t_0) / (t_1 - t_0)
                }
            },
        }
    }

    /// Exact for rows, so that a storm's volume does not depend on the steps.
    pub fn integral(&self, from: f64, to: f64) -> f64 {
        match self {
            Self::Formula(formula) if !formula.uses_time() => (to - from) * self.at(from),
            Self::Formula(formula) => quadrature::integral(formula, [from, to]),
            Self::Rows { rows, .. } => {
                let later = rows[rows.partition_point(|row| row[0] <= from)..].iter().map(|row| row[0]);
                let (mut sum, mut start) = (0.0, from);
                for end in later.take_while(|&time| time < to).chain([to]) {
                    (sum, start) = (sum + (end - start) * self.at(0.5 * (start + end)), end);
                }
                sum
            }
        }
    }

    /// Holds every value between two times, and perhaps more.
    pub fn range(&self, point: Point, [from, to]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::Formula(formula) => formula.range(point, [from, to]),
            Self::Rows { rows, .. } => {
                let within = rows[rows.partition_point(|row| row[0] <= from)..].iter().take_while(|row| row[0] <= to);
                hull(within.map(|row| row[1]).chain([self.at(from), self.at(to)]))
            }
        }
    }

    pub fn varies_in_time(&self) -> bool {
        match self {
            Self::Formula(formula) => formula.uses_time() && !matches!(formula, Expression::Compiled(_)),
            Self::Rows { rows, .. } => rows.iter().any(|row| row[1] != rows[0][1]),
        }
    }
}

pub(super) fn column_names(table: &Table) -> String {
    let name = |column: usize| table.names(column).last().map_or((column + 1).to_string(), text::excerpt);
    (0..table.width.min(30)).map(name).collect::<Vec<_>>().join(", ")
}

/// By name, or else by number from 1.
pub(super) fn column(table: &Table, Label(label): &Label) -> Result<usize> {
    let by_number = || label.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < table.width);
    match table.column_called(label).or_else(by_number) {
        Some(column) => Ok(column),
        None => refuse!("no column is called `{label}`; there are: {}", column_names(table)),
    }
}

fn times(table: &Table, column: usize, unit: Option<&str>, start: Option<f64>) -> Result<Vec<f64>> {
    let is_date = |cell: &str| cell.contains([':', '/']) || date_time(cell).is_some();
    if !table.cells(column).next().is_some_and(|(_, cell)| is_date(cell)) {
        let words = table.names(column).flat_map(|name| name.split(|c: char| !c.is_alphabetic()));
        let seconds = match unit.map(seconds_per) {
            Some(Some(seconds)) => seconds,
            Some(None) => refuse!("time_unit must be s, min, h or d"),
            None => words.filter_map(seconds_per).next().unwrap_or(1.0),
        };
        return Ok(table.numbers(column)?.into_iter().map(|time| time * seconds).collect());
    }
    let parse = |(line, cell): (usize, &str)| match (date_time(cell), clock_time(cell), start) {
        (Some(instant), _, Some(start)) => Ok(instant - start),
        (Some(_), _, None) => refuse!("line {line}: `{cell}` is a date, so [time] needs a `start`"),
        (None, Some(elapsed), None) => Ok(elapsed),
        (None, Some(_), Some(_)) => {
            refuse!("line {line}: `{cell}` may be a time of day or the time since the start; add the date")
        }
        _ => refuse!(
            "line {line}: the date `{}` is ambiguous or malformed; write it as 2024-03-01 06:00",
            text::excerpt(cell)
        ),
    };
    table.cells(column).map(parse).collect()
}
