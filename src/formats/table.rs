//! Columns of numbers, as people and spreadsheets save them.

use super::text;
use crate::error::{Result, refuse};
use jiff::civil::DateTime;

/// They start like a comment, but stand for a missing number.
const SPREADSHEET_ERRORS: [&str; 7] = ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"];

#[derive(Debug)]
pub struct Table {
    /// The lines above the data, split like it.
    headers: Vec<Vec<String>>,
    /// Each with its line number.
    pub rows: Vec<(usize, Vec<String>)>,
    pub width: usize,
}

/// Seconds since 1970 of `2024-03-01 12:00`, in ISO's, slashed year-first or dotted form.
pub fn date_time(text: &str) -> Option<f64> {
    let text = text.trim();
    if let Ok(instant) = text.parse::<jiff::Timestamp>() {
        return Some(instant.as_duration().as_secs_f64());
    }
    let (date, clock) = text.split_once([' ', 'T']).unwrap_or((text, "0:00"));
    let date = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y"].iter().find_map(|form| DateTime::strptime(form, date).ok())?;
    (date.year() > 999)
        .then_some(date.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs_f64() + clock_time(clock)?)
}

/// Seconds of `1:30` or `01:30:15.5`.
pub fn clock_time(text: &str) -> Option<f64> {
    match text.split(':').map(text::number).collect::<Option<Vec<_>>>()?[..] {
        [hours, minutes] => Some(3600.0 * hours + 60.0 * minutes),
        [hours, minutes, seconds] => Some(3600.0 * hours + 60.0 * minutes + seconds),
        _ => None,
    }
}

/// Whether a cell is made of what numbers, dates and times are made of.
fn is_data(cell: &str) -> bool {
    let is_spaced = cell.contains(' ') && !cell.contains(':');
    cell.contains(|c: char| c.is_ascii_digit())
        && !is_spaced
        && cell.starts_with(|c: char| !c.is_alphabetic())
        && cell.chars().all(|c| c.is_ascii_digit() || "+-−.,:/ eEdDTZAPM".contains(c))
}

fn split(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    if delimiter == b' ' {
        for word in line.split_whitespace().map(|word| word.trim_matches('"')) {
            match cells.last_mut() {
                Some(last) if word.starts_with(['(', '[']) || (word.contains(':') && date_time(last).is_some()) => {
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
    cells.iter_mut().for_each(|cell| *cell = cell.trim().trim_matches('"').to_owned());
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

fn is_row(cells: &[String]) -> bool {
    cells.iter().filter(|cell| is_data(cell)).count() >= 2
}

impl Table {
    pub fn parse(text: &str) -> Result<Self> {
        let lines: Vec<(usize, &str)> = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).collect();
        let rows_with =
            |delimiter: u8| lines.iter().take(500).filter(|(_, line)| is_row(&split(line, delimiter))).count();
        // The last of equals wins. A comma comes early, because it may be a decimal one.
        let delimiter =
            [b' ', b',', b'|', b'\t', b';'].into_iter().max_by_key(|&delimiter| rows_with(delimiter)).unwrap_or(b',');
        let mut table = Self { headers: Vec::new(), rows: Vec::new(), width: 0 };
        // A line with a single number, right above the rows, is a damaged row rather than a title.
        let mut doubtful = None;
        for (number, line) in lines {
            let is_error = SPREADSHEET_ERRORS.iter().any(|error| line.trim_start().starts_with(error));
            let is_comment = line.trim_start().starts_with(['#', '%']) && !is_error;
            let cells = split(line.trim_start_matches(['#', '%']), delimiter);
            if table.rows.is_empty() && (is_comment || !is_row(&cells)) && !cells.is_empty() {
                if !is_comment {
                    let has_number =
                        |cell: &String| is_data(cell) && !cell.contains(['/', ':']) || date_time(cell).is_some();
                    doubtful = (line.trim().contains(char::from(delimiter)) && cells.iter().any(has_number))
                        .then_some((number, line));
                }
                table.headers.push(cells);
            } else if !is_comment && !cells.is_empty() {
                table.width = table.width.max(cells.len());
                table.rows.push((number, cells));
            }
        }
        if table.rows.is_empty() {
            refuse!("no row has two numbers, separated by commas, semicolons, tabs or spaces");
        }
        match doubtful {
            Some((number, line)) => {
                refuse!("line {number}: expected numbers, found `{}`; start a title with #", text::excerpt(line))
            }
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
                .find(|&column| self.names(column).filter_map(|name| name.split(['(', '[']).next()).any(same))
        })
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = (usize, &str)> + Clone {
        self.rows.iter().map(move |(line, cells)| (*line, cells.get(column).map_or("", String::as_str)))
    }

    pub fn numbers(&self, column: usize) -> Result<Vec<f64>> {
        self.check_separators(column)?;
        let parse = |(line, cell): (usize, &str)| match text::number(cell) {
            Some(value) if value.is_finite() => Ok(value),
            _ if cell.is_empty() => refuse!("line {line}: column {} is empty", column + 1),
            _ => refuse!("line {line}: expected a number in column {}, found `{}`", column + 1, text::excerpt(cell)),
        };
        self.cells(column).map(parse).collect()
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
                "line {line}: `{cell}` may be a decimal or have a thousands separator; use decimal points throughout, and no separators"
            ),
            None => Ok(()),
        }
    }
}
