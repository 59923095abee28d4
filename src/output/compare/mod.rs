//! What one run changes of another: two maps, some figures, and a report.

mod changes;
mod hydrographs;
mod results;

use super::folder::{REPORT, SUMMARY, is_ours};
use super::report;
use super::writer::Writer;
use crate::error::{Context, Result, refuse};
use crate::team::{Share, Team};
use results::Results;
use serde::Serialize;
use std::path::Path;

pub use changes::{Change, Overview};
pub use hydrographs::{Hydrographs, Pair};

const FIGURES: &str = "comparison.json";
const MAPS: [&str; 2] = ["level_change.tif", "extent_change.tif"];

/// In metres and square metres, over the ground that both runs have.
#[derive(Default, Serialize)]
pub struct Figures {
    /// Neither is negative.
    pub greatest_rise: f64,
    pub greatest_fall: f64,
    pub newly_flooded_area: f64,
    pub no_longer_flooded_area: f64,
    /// What both flood, over what either does.
    pub overlap: f64,
    pub compared_area: f64,
    pub base: String,
    pub other: String,
    pub warnings: Vec<String>,
}

pub struct Comparison {
    pub figures: Figures,
    pub overview: Overview,
    pub hydrographs: Hydrographs,
}

fn claim(out: &Path, overwrite: bool) -> Result<()> {
    if out.join(SUMMARY).exists() {
        refuse!("{} holds the results of a run, whose report this would replace; choose another --out", out.display());
    }
    for (name, path) in MAPS.into_iter().chain([FIGURES, REPORT]).map(|name| (name, out.join(name))) {
        if path.exists() && !is_ours(&path, name) {
            refuse!("{} was not written by swe, and would be replaced; choose another --out", path.display());
        } else if path.exists() && !overwrite {
            refuse!("{} already holds a comparison; add --overwrite, or choose another --out", out.display());
        }
    }
    std::fs::create_dir_all(out).at(format_args!("cannot write to {}", out.display()))
}

/// Takes the results folders of the base and of the other run. Writes nothing unless they can be compared.
pub fn compare(folders: [&Path; 2], out: &Path, overwrite: bool) -> Result<Figures> {
    let team = Team::new(None, false, Share::ALONE)?;
    let runs = [Results::open(folders[0], &team)?, Results::open(folders[1], &team)?];
    let ground = changes::Ground::shared_by(&runs, &team)?;
    let hydrographs = Hydrographs::read(&runs)?;
    claim(out, overwrite)?;
    let writer = Writer::start(out, true, &team);
    let (figures, overview) = ground.write_maps(&writer, &team)?;
    let [base, other] = folders.map(|folder| folder.display().to_string());
    let figures = Figures { base, other, warnings: results::doubts(&runs), ..figures };
    let comparison = Comparison { figures, overview, hydrographs };
    writer.replace(REPORT, report::page(&comparison.findings()));
    writer.replace(FIGURES, comparison.figures.json());
    writer.sync();
    writer.wait()?;
    Ok(comparison.figures)
}

impl Figures {
    pub fn json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }
}
