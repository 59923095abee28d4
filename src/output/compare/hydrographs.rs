//! Both runs' hydrographs, thinned as they are read.

use super::results::Results;
use crate::error::{Context, Result, refuse};
use crate::formats::dates::Instant;
use crate::output::digest::{Curve, MOST_SPANS};
use std::collections::HashMap;

/// The curves of one name, in the base and in the other run. Either may be empty.
pub struct Pair {
    pub name: String,
    pub curves: [Curve; 2],
}

#[derive(Default)]
pub struct Hydrographs {
    pub gauges: Vec<Pair>,
    pub sections: Vec<Pair>,
    pub structures: Vec<Pair>,
    pub boundaries: Vec<Pair>,
    pub end: f64,
    /// If the runs have the same.
    pub start: Option<Instant>,
}

fn pairs(runs: &[Results; 2], file: &str, column: &str) -> Result<Vec<Pair>> {
    let mut pairs = Vec::<Pair>::new();
    let mut places = HashMap::new();
    for (side, run) in runs.iter().enumerate().filter(|(_, run)| run.folder.join(file).exists()) {
        let path = run.folder.join(file);
        let mut reader = csv::Reader::from_path(&path).at(path.display())?;
        let heads = reader.headers().at(path.display())?;
        let is_a_result = heads.get(0) == Some("time");
        let Some(index) = heads.iter().position(|name| name == column).filter(|_| is_a_result) else { continue };
        for (row, line) in reader.records().zip(2..) {
            let row = row.at(path.display())?;
            let [Ok(time), Ok(value)] = [0, index].map(|cell| row[cell].parse::<f64>()) else {
                refuse!("{}: line {line}: expected a time and a {column}", path.display());
            };
            let place = *places.entry(row[1].to_owned()).or_insert_with(|| {
                pairs.push(Pair { name: row[1].to_owned(), curves: Default::default() });
                pairs.len() - 1
            });
            pairs[place].curves[side].add([time, value], run.summary.end_time.max(1e-9) / MOST_SPANS as f64);
        }
    }
    Ok(pairs)
}

fn start_of(run: &Results) -> Option<Instant> {
    let mut reader = csv::Reader::from_path(run.folder.join("volume.csv")).ok()?;
    Instant::of(reader.records().next()?.ok()?.iter().next_back().filter(|date| date.contains('T'))?)
}

impl Hydrographs {
    pub fn read(runs: &[Results; 2]) -> Result<Self> {
        let [start, other] = runs.each_ref().map(start_of);
        Ok(Self {
            gauges: pairs(runs, "gauges.csv", "level")?,
            sections: pairs(runs, "sections.csv", "discharge")?,
            structures: pairs(runs, "structures.csv", "discharge")?,
            boundaries: pairs(runs, "boundaries.csv", "discharge")?,
            end: runs[0].summary.end_time.max(runs[1].summary.end_time),
            start: start.filter(|start| other.is_some_and(|other| other.since(*start) == 0.0)),
        })
    }
}
