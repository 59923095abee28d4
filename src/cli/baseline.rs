//! Saved `swe-bench` results, one JSON object a line.

use crate::error::{Context, Error, Result};
use crate::formats::text;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// What must be the same for two throughputs to be compared.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Work {
    pub case: String,
    pub mesh: String,
    /// Files from before there were two have none.
    #[serde(default = "paper")]
    pub method: String,
    pub scheme: String,
    pub precision: String,
    pub isa: String,
    pub threads: usize,
    pub nodes: usize,
}

fn paper() -> String {
    "paper".into()
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Measurement {
    #[serde(flatten)]
    pub work: Work,
    pub cycles: u64,
    pub substeps: u64,
    pub seconds: f64,
    pub mq_per_s: f64,
    pub effective_mq_per_s: f64,
    pub error: Option<f64>,
}

impl Measurement {
    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("a measurement is plain data")
    }
}

pub fn read(path: &Path) -> Result<Vec<Measurement>> {
    let text = text::read(path)?;
    let all = serde_json::Deserializer::from_str(&text).into_iter().collect::<Result<_, _>>();
    all.at(format_args!("{}: not a file of swe-bench --save", path.display()))
}

/// Replaces the entries for the same work, and keeps the others.
pub fn save(path: &Path, mut saved: Vec<Measurement>, new: Vec<Measurement>) -> Result<()> {
    saved.retain(|old| new.iter().all(|new| new.work != old.work));
    let text: String = saved.iter().chain(&new).map(|entry| entry.json() + "\n").collect();
    std::fs::write(path, text).map_err(|cause| Error::writing(path, cause))
}
