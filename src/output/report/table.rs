//! A part of the report that is a table, with a chart for some of its rows.

use super::{Chart, Part};

/// In one part of the page. The result files have the rest.
pub const MOST_ROWS: usize = 200;
const MOST_CHARTS: usize = 36;
pub const NOTHING: &str = "–";
pub const LONGEST_TEXT: usize = 600;

pub fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

pub struct Entry {
    /// For ranking.
    pub size: f64,
    pub row: Vec<String>,
    pub chart: Option<Chart>,
}

impl Entry {
    pub fn plain(row: impl Into<Vec<String>>) -> Self {
        Self { size: 0.0, row: row.into(), chart: None }
    }
}

/// If there are too many entries, the largest come first.
pub fn table(title: &'static str, heads: &[&str], mut entries: Vec<Entry>) -> Part {
    let count = entries.len();
    let mut part = Part { title, ..Part::default() };
    if count > MOST_CHARTS {
        entries.sort_by(|a, b| b.size.total_cmp(&a.size));
    }
    if count > MOST_ROWS {
        part.remark = format!("The first {MOST_ROWS} of {count}; the result files have them all.");
    }
    if count > 0 {
        part.rows.push(heads.iter().map(|head| head.to_string()).collect());
    }
    for Entry { row, chart, .. } in entries.into_iter().take(MOST_ROWS) {
        part.rows.push(row.iter().map(|cell| shortened(cell, 200)).collect());
        part.charts.extend(chart.filter(|_| part.charts.len() < MOST_CHARTS));
    }
    part
}
