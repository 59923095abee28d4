//! Tells a table's rows from the titles above them and the totals below.

use super::{Table, is_data};
use crate::error::{Result, refuse};
use crate::formats::dates::date_time;
use crate::formats::{names, text};

/// Among the titles, no more lines than this look like rows.
const MOST_FALSE_ROWS: usize = 8;

pub struct Line {
    pub number: usize,
    pub is_comment: bool,
    pub cells: Vec<String>,
    pub has_delimiter: bool,
}

fn data_in(cells: &[String]) -> usize {
    cells.iter().filter(|cell| is_data(cell)).count()
}

/// Its other columns may be called by stations' numbers.
fn names_the_times(cells: &[String]) -> bool {
    let name = cells[0].split(names::OPENING).next().unwrap_or_default();
    names::is_among(name, names::TIME) || names::is_among(name, names::OTHER_TIME)
}

pub fn is_row(cells: &[String]) -> bool {
    data_in(cells) >= 2 && !names_the_times(cells)
}

/// The second line of an rdb file, which gives each column's width and type.
fn is_rdb_format(cells: &[String]) -> bool {
    let is_format = |cell: &String| {
        cell.strip_suffix(['s', 'd', 'n', 'S', 'D', 'N']).is_some_and(|width| width.parse::<u8>().is_ok())
    };
    cells.len() > 1 && cells.iter().all(is_format) && cells.iter().any(|cell| cell.ends_with(['n', 'N']))
}

/// The first row, but for titles with two numbers. Those have names below them, and then rows of another shape.
fn first_row(lines: &[Line]) -> usize {
    let shape = |at: usize| lines[at].cells.iter().map(|cell| is_data(cell)).collect::<Vec<_>>();
    let rows: Vec<usize> = (0..lines.len()).filter(|&at| is_row(&lines[at].cells)).take(MOST_FALSE_ROWS + 1).collect();
    let starts_anew = |&place: &usize| {
        let above = &lines[rows[place] - 1].cells;
        let are_names =
            above.len() >= lines[rows[place]].cells.len() && (data_in(above) == 0 || names_the_times(above));
        are_names && rows[..place].iter().all(|&earlier| shape(earlier) != shape(rows[place]))
    };
    rows.get((1..rows.len()).rfind(starts_anew).unwrap_or(0)).copied().unwrap_or(lines.len())
}

/// Whether the last of some rows sums up the others: by its label, or by its values.
fn ends_in_totals(rows: &[Line]) -> bool {
    let [others @ .., Line { cells: last, .. }] = rows else { return false };
    let label = last.iter().find(|cell| !cell.is_empty()).and_then(|cell| cell.split([' ', ':']).next());
    let is_sum = |(column, cell): (usize, &String)| {
        let sum: f64 = others.iter().filter_map(|row| text::number(row.cells.get(column)?)).sum();
        cell.is_empty() || text::number(cell).is_some_and(|total| (total - sum).abs() <= 0.01 * sum.abs())
    };
    let is_total = || label.is_some_and(|label| names::is_among(label, names::TOTAL));
    let is_short = others.first().is_some_and(|first| data_in(last) < data_in(&first.cells));
    let adds_up = || last.iter().enumerate().skip(1).all(is_sum);
    (is_total() && (is_short || adds_up())) || (is_short && last[0].is_empty() && adds_up())
}

/// A line with a single number, right above the rows, is a damaged row rather than a title.
fn is_damaged_row(line: &Line) -> bool {
    let has_number = |cell: &String| is_data(cell) && !cell.contains(['/', ':']) || date_time(cell).is_some();
    line.has_delimiter && line.cells.iter().any(has_number) && !names_the_times(&line.cells)
}

impl Table {
    pub(super) fn from_lines(lines: impl Iterator<Item = Line>) -> Result<Self> {
        let (comments, mut titles): (Vec<_>, Vec<_>) =
            lines.filter(|line| !line.cells.is_empty()).partition(|line| line.is_comment);
        let first = first_row(&titles);
        let format = titles.iter().take(first + 1).position(|line| is_rdb_format(&line.cells));
        let mut rows = titles.split_off(format.map_or(first, |at| at + 1));
        titles.truncate(format.unwrap_or(first));
        let Some(first_number) = rows.first().map(|row| row.number) else {
            refuse!("no row has two numbers, separated by commas, semicolons, tabs or spaces");
        };
        let mut totals = Vec::new();
        while ends_in_totals(&rows) {
            totals.extend(rows.pop().map(|row| row.number));
        }
        let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
        if let Some(line) = titles.pop_if(|line| format.is_none() && is_damaged_row(line)) {
            if !is_data(&line.cells[0]) || titles.last().is_none_or(|names| names.cells.len() < width) {
                let found = text::excerpt(&line.cells.join(","));
                refuse!("line {}: expected numbers, found `{found}`; start a title with #", line.number);
            }
            rows.insert(0, line);
        }
        let comments: Vec<_> =
            comments.into_iter().filter(|line| line.number < first_number).map(|line| line.cells).collect();
        let mut headers: Vec<_> = titles.into_iter().map(|line| line.cells).collect();
        let has_commented_header = !headers.iter().any(|cells| cells.len() > 1);
        if has_commented_header {
            headers.extend(comments.iter().filter(|cells| cells.len() == width).cloned());
        }
        let rows = rows.into_iter().map(|line| (line.number, line.cells)).collect();
        Ok(Self { headers, comments, has_commented_header, is_rdb: format.is_some(), rows, totals, width })
    }
}
