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
    /// An older file has none of these.
    #[serde(flatten)]
    pub settings: Option<Settings>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Settings {
    pub substep_limit: Option<u64>,
    pub dry_skipping: bool,
    pub pin: bool,
    pub ranks: usize,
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
    #[serde(default)]
    pub chunks: usize,
    #[serde(default)]
    pub set_up_seconds: f64,
    /// The shares of the cycles' and of set-up's time in which only one thread can work.
    #[serde(default)]
    pub serial_share: f64,
    #[serde(default)]
    pub set_up_serial_share: f64,
}

impl Measurement {
    /// Whether it timed the same work as a new one. Where settings were not saved, the counts must tell.
    pub fn is_like(&self, new: &Self) -> bool {
        if self.work.settings.is_some() {
            return self.work == new.work;
        }
        let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 0.25;
        self.work == Work { settings: None, ..new.work.clone() }
            && is_near(self.substeps as f64, new.substeps as f64)
            && is_near(self.mq_per_s / self.effective_mq_per_s, new.mq_per_s / new.effective_mq_per_s)
    }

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
    saved.retain(|old| new.iter().all(|new| !old.is_like(new)));
    let text: String = saved.iter().chain(&new).map(|entry| entry.json() + "\n").collect();
    std::fs::write(path, text).map_err(|cause| Error::writing(path, cause))
}
