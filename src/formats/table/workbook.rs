//! Reads a sheet of an Excel or OpenDocument workbook as a table.

use super::{Line, Table, is_comment};
use crate::error::{Context, Result, refuse};
use calamine::{Data, Reader};
use std::path::Path;

fn text(cell: &Data) -> String {
    match cell {
        Data::DateTime(time) if time.is_duration() || time.as_f64() < 1.0 => {
            let seconds = (time.as_f64() * 86400.0).round() as u64;
            format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        Data::DateTime(time) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            if time.as_f64().fract() == 0.0 {
                date
            } else {
                format!("{date} {hour}:{minute:02}:{second:02}.{milli:03}")
            }
        }
        // In this form no point can be taken for a thousands separator.
        Data::Float(number) if number.fract() != 0.0 => format!("{number:e}"),
        other => other.to_string().trim().to_owned(),
    }
}

/// Without a name, the only sheet that holds a table.
pub fn read(path: &Path, sheet: Option<&str>) -> Result<Table> {
    let mut book = calamine::open_workbook_auto(path).at("not a readable workbook")?;
    let names = book.sheet_names();
    let mut tables = Vec::new();
    for name in names.iter().filter(|name| sheet.is_none_or(|sheet| sheet.eq_ignore_ascii_case(name))) {
        let range = book.worksheet_range(name).at(name)?;
        let (top, left) = range.start().unwrap_or_default();
        let line = |(number, row): (usize, &[Data])| {
            let mut cells: Vec<String> = (0..left).map(|_| String::new()).chain(row.iter().map(text)).collect();
            cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
            Line {
                number,
                is_comment: cells.first().is_some_and(|first| is_comment(first)),
                cells,
                has_delimiter: false,
            }
        };
        tables.push(
            Table::from_lines((top as usize + 1..).zip(range.rows()).map(line)).at(format_args!("sheet `{name}`")),
        );
    }
    if tables.iter().any(Result::is_ok) {
        tables.retain(Result::is_ok);
    }
    match tables.pop() {
        Some(table) if tables.iter().all(Result::is_err) => table,
        _ => refuse!("choose a sheet with {{ file = ..., sheet = ... }}; there are: {}", names.join(", ")),
    }
}
