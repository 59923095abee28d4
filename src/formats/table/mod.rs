//! Columns of numbers, as people and spreadsheets save them.

mod header;
mod parts;
mod workbook;

use super::dates::{Order, date_time_in};
use super::names::{self, Names};
use super::{extension, foreign};
use crate::error::{Context, Result, refuse};
use crate::formats::text;
use parts::{Line, is_row};
use std::path::Path;

/// The bytes that a table takes for each of its text's.
pub const GROWTH: f64 = 14.0;

/// They start like a comment, but stand for a missing number.
const SPREADSHEET_ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

#[derive(Debug)]
pub struct Table {
    /// The lines above the data, split like it. Comments count only if there is nothing else.
    headers: Vec<Vec<String>>,
    /// Those above the data.
    comments: Vec<Vec<String>>,
    has_commented_header: bool,
    /// It is in the USGS's rdb format.
    pub is_rdb: bool,
    /// Each with its line number.
    pub rows: Vec<(usize, Vec<String>)>,
    /// The numbers of the last lines, which sum up the rows and are left out.
    pub totals: Vec<usize>,
    pub width: usize,
}

/// Whether a cell is made of what numbers, dates and times are made of.
fn is_data(cell: &str) -> bool {
    let is_spaced = cell.contains(' ') && !cell.contains(':');
    cell.contains(|c: char| c.is_ascii_digit())
        && !is_spaced
        && cell.starts_with(|c: char| !c.is_alphabetic())
        && cell.chars().all(|c| c.is_ascii_digit() || "+-−.,:/ eEdDTZAPM".contains(c))
        || is_date(cell)
}

fn is_comment(line: &str) -> bool {
    line.trim_start().starts_with(['#', '%'])
        && !SPREADSHEET_ERRORS.iter().any(|error| line.trim_start().starts_with(error))
}

/// In any order of day and month.
pub fn is_date(cell: &str) -> bool {
    [Order::DayFirst, Order::MonthFirst].into_iter().any(|order| date_time_in(cell, order).is_some())
}

fn split(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    if delimiter == b' ' {
        for word in line.split_whitespace().map(|word| word.trim_matches('"')) {
            match cells.last_mut() {
                Some(last)
                    if word.starts_with(['(', '['])
                        || (word.contains(':') && is_date(last))
                        || (["AM", "PM"].contains(&word) && last.contains(':')) =>
                {
                    *last = format!("{last} {word}");
                }
                _ => cells.push(word.to_owned()),
            }
        }
    } else if line.contains('"') {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
        cells.extend(reader.records().flatten().flat_map(|row| row.iter().map(str::to_owned).collect::<Vec<_>>()));
    } else {
        cells.extend(line.split(char::from(delimiter)).map(str::to_owned));
    }
    for cell in cells.iter_mut() {
        *cell = cell.trim().trim_matches('"').to_owned();
    }
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// Each with its number. A quoted cell may hold line breaks, and then its row counts as one line.
fn lines(text: &str) -> Vec<(usize, &str)> {
    const MOST_BREAKS: usize = 20;
    let all: Vec<&str> = text.split_inclusive('\n').collect();
    let is_unclosed = |line: &str| line.matches('"').count() % 2 == 1;
    let mut lines = Vec::new();
    let mut index = 0;
    let mut start = 0;
    while let Some(line) = all.get(index) {
        let starts_cell =
            line.rsplit_once('"').is_some_and(|(before, _)| before.is_empty() || before.ends_with([',', ';', '\t']));
        let closing = || all[index + 1..].iter().take(MOST_BREAKS).position(|line| is_unclosed(line));
        let count =
            if starts_cell && is_unclosed(line) && !is_comment(line) { closing().map_or(1, |at| at + 2) } else { 1 };
        let end = start + all[index..index + count].iter().map(|line| line.len()).sum::<usize>();
        lines.push((index + 1, text[start..end].trim_end_matches(['\r', '\n'])));
        index += count;
        start = end;
    }
    lines.retain(|(_, line)| !line.trim().is_empty());
    lines
}

impl Table {
    /// Text, or a sheet of a workbook.
    pub fn read(path: &Path, sheet: Option<&str>) -> Result<Self> {
        if extension(path) != "xyz" && extension(path) != "tab" {
            foreign::refuse_known(path)?;
        }
        text::open(path)?;
        match extension(path).as_str() {
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => foreign::guarded(|| workbook::read(path, sheet)),
            "nc" | "nc4" => refuse!(
                "{}: this is a NetCDF file, not a table; rain, wind and pressure take one as their `grid`",
                path.display()
            ),
            _ => Self::parse(&text::read_to_parse(path, GROWTH)?),
        }
        .at(path.display())
    }

    pub fn parse(text: &str) -> Result<Self> {
        let lines = lines(text);
        let sample = || lines.iter().filter(|(_, line)| !is_comment(line)).take(500);
        let rows_with = |delimiter: u8| sample().filter(|(_, line)| is_row(&split(line, delimiter))).count();
        // Spaces hide an empty cell, so they must not win over a delimiter that every row has.
        let is_everywhere = |delimiter: u8| {
            delimiter != b' '
                && rows_with(delimiter) > 0
                && sample()
                    .filter(|(_, line)| is_row(&split(line, b' ')))
                    .all(|(_, line)| line.contains(char::from(delimiter)))
        };
        // The last of equals wins. A comma comes early, because it may be a decimal one.
        let delimiter = [b' ', b',', b'|', b'\t', b';']
            .into_iter()
            .max_by_key(|&delimiter| (delimiter != b',' && is_everywhere(delimiter), rows_with(delimiter)))
            .unwrap_or(b',');
        let split_line = |(number, line): (usize, &str)| Line {
            number,
            is_comment: is_comment(line),
            cells: split(line.trim_start_matches(['#', '%']), delimiter),
            has_delimiter: line.trim().contains(char::from(delimiter)),
        };
        let table = Self::from_lines(lines.into_iter().map(split_line))?;
        let numbers = |row: &(usize, Vec<String>)| row.1.iter().filter(|cell| is_data(cell)).count();
        let most = table.rows.iter().filter(|_| delimiter == b' ').map(numbers).max().unwrap_or(0);
        match table.rows.iter().find(|row| most > 2 && row.1.len() < most) {
            Some((line, _)) => refuse!(
                "line {line} has fewer than {most} values, and spaces do not show which is missing; write NaN in its \
                 place"
            ),
            None => Ok(table),
        }
    }

    /// The first column that holds anything: spreadsheets often leave some empty.
    pub fn first_column(&self) -> usize {
        self.rows.iter().filter_map(|(_, cells)| cells.iter().position(|cell| !cell.is_empty())).min().unwrap_or(0)
    }

    /// Whether a column holds any number, date or time, rather than remarks or nothing.
    pub fn has_data(&self, column: usize) -> bool {
        self.cells(column).any(|(_, cell)| is_data(cell))
    }

    /// The names above a column, nearest first.
    pub fn names(&self, column: usize) -> impl Iterator<Item = &str> {
        let headers = self.headers.iter().rev().filter(|cells| cells.len() > 1);
        headers.filter_map(move |cells| cells.get(column)).map(String::as_str).filter(|name| !name.is_empty())
    }

    /// Case does not matter, nor does a unit in brackets.
    pub fn column_called(&self, wanted: &str) -> Option<usize> {
        let same = |name: &str| name.trim().to_lowercase() == wanted.trim().to_lowercase();
        let exact = (0..self.width).find(|&column| self.names(column).any(same));
        exact.or_else(|| {
            (0..self.width)
                .find(|&column| self.names(column).filter_map(|name| name.split(names::OPENING).next()).any(same))
        })
    }

    /// The column that has the earliest of some usual names, perhaps with a unit after it.
    pub fn column_among(&self, wanted: Names) -> Option<usize> {
        let by = |stem: fn(&str) -> Option<&str>| {
            let stems = |column: usize| self.names(column).filter_map(stem).map(names::squeezed);
            let called = |name: &str| (0..self.width).find(|&column| stems(column).any(|own| own == name));
            wanted.split_whitespace().find_map(called)
        };
        by(|name| name.split(names::OPENING).next()).or_else(|| by(|name| Some(names::split_unit(name)?[0])))
    }

    /// Those that hold any number, date or time.
    pub fn filled_columns(&self) -> Vec<usize> {
        (0..self.width).filter(|&column| self.has_data(column)).collect()
    }

    /// Its name, or else its number.
    pub fn label(&self, column: usize) -> String {
        self.name_of(column).map_or((column + 1).to_string(), text::excerpt)
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.rows.iter().map(move |(line, cells)| (*line, cells.get(column).map_or("", String::as_str)))
    }

    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        self.numbers_or_gaps(column)?.into_iter().collect()
    }

    /// A cell that holds no number gives the message that says so.
    pub fn numbers_or_gaps(&self, column: usize) -> Result<Vec<Result<f64>>> {
        self.check_separators(column)?;
        let parse = |(line, cell): (usize, &str)| match text::number(cell) {
            Some(value) if value.is_finite() => Ok(value),
            _ if cell.is_empty() => refuse!("line {line}: column {} is empty", column + 1),
            _ => refuse!("line {line}: expected a number in column {}, found `{}`", column + 1, text::excerpt(cell)),
        };
        Ok(self.cells(column).map(parse).collect())
    }

    /// By name, or else by number from 1.
    pub fn column(&self, label: &str) -> Result<usize> {
        let by_number = || label.parse::<usize>().ok()?.checked_sub(1).filter(|&column| column < self.width);
        let by_code = || {
            (0..self.width)
                .find(|&column| self.is_rdb && self.names(column).any(|name| name.ends_with(&format!("_{label}"))))
        };
        match self.column_called(label).or_else(by_code).or_else(by_number) {
            Some(column) => Ok(column),
            None => refuse!("no column is called `{label}`; there are: {}", self.column_names()),
        }
    }

    pub fn column_names(&self) -> String {
        (0..self.width.min(30)).map(|column| self.label(column)).collect::<Vec<_>>().join(", ")
    }

    /// `1,234` is a decimal only if the table shows that it uses decimal commas; and then `1.234`
    /// may be a thousand.
    fn check_separators(&self, column: usize) -> Result<()> {
        let may_be_grouped = |cell: &str, mark: char| {
            let parts = cell.trim_start_matches('-').split_once(mark);
            parts.is_some_and(|(whole, rest)| {
                (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
            })
        };
        let mut all = self.rows.iter().flat_map(|(_, cells)| cells);
        let has_decimal_commas =
            all.any(|cell| cell.contains(',') && !may_be_grouped(cell, ',') && text::number(cell).is_some());
        let doubtful = if has_decimal_commas { '.' } else { ',' };
        match self.cells(column).find(|(_, cell)| may_be_grouped(cell, doubtful)) {
            Some((line, cell)) => refuse!(
                "line {line}: `{cell}` may be a decimal or have a thousands separator; use decimal points throughout, \
                 and no separators"
            ),
            None => Ok(()),
        }
    }
}
