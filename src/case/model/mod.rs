//! A case with its files opened and its values checked.

mod air;
mod boundary;
mod classes;
mod forcing;
mod ground;
mod levees;
mod output;
mod radar;
mod rating;
mod stepping;
mod structures;

pub use air::{Film, Pressure, WATER_DENSITY, WindSource};
pub use boundary::{Boundary, BoundarySet, Condition, Exterior, Side};
pub use forcing::{Forcing, MM_PER_HOUR, Supply};
pub use ground::Ground;
pub use levees::{Crest, End, Joint, Levee, Levees, Onset, Stretch};
pub use output::{Gauge, OutputSettings};
pub use radar::Radar;
pub use rating::Rating;
pub use stepping::Stepping;
pub use structures::{Conduit, Culvert, Device, Structures};

use super::Case;
use super::domain::{self, Domain, Nodes};
use super::load::Loader;
use super::region::Region;
use super::spec::Spec;
use crate::error::{Context, Error, Result, refuse};
use crate::formats::raster::Raster;
use crate::team::Team;
use std::sync::Arc;

pub struct Model {
    pub name: String,
    pub title: Option<String>,
    pub domain: Domain,
    pub ground: Ground,
    pub forcing: Forcing,
    pub boundaries: Vec<Boundary>,
    pub structures: Structures,
    pub end: f64,
    /// The date and time of t = 0, in seconds since 1970.
    pub start: Option<f64>,
    pub stepping: Stepping,
    pub output: OutputSettings,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    /// The files that it was made of, but for the case itself.
    pub inputs: Vec<std::path::PathBuf>,
    /// All that were loaded, to warn about them once they have been used.
    pub regions: Vec<Arc<Region>>,
    pub rasters: Vec<Arc<Raster>>,
}

/// Loads each entry of a list, and names the entry in any message.
fn load_list<S, T>(list: &[S], name: &str, mut load: impl FnMut(&S, &str) -> Result<T>) -> Result<Vec<T>> {
    let load_entry = |(number, spec)| {
        let label = format!("{name} {number}");
        load(spec, &label).at(label)
    };
    (1..).zip(list).map(load_entry).collect()
}

/// The value of whichever of two keys is given.
fn at_most_one<T>(keys: [&str; 2], first: Option<T>, second: Option<T>) -> Result<Option<T>> {
    if first.is_some() && second.is_some() {
        refuse!("give `{}` or `{}`, not both", keys[0], keys[1]);
    }
    Ok(first.or(second))
}

impl Model {
    pub fn load(case: &Case, spec: &Spec, team: &Arc<Team>) -> Result<(Self, Nodes)> {
        let load = || {
            let end = spec.time.end.0;
            let start = spec.time.start;
            let stepping = Stepping::load(spec)?;
            let mut loader = Loader::new(case.folder(), start, end, team);
            let (nodes, domain) = domain::load(&spec.domain, &mut loader).at("domain")?;
            let model = Self {
                name: case.name(),
                title: spec.title.clone(),
                ground: Ground::load(spec, &mut loader)?,
                forcing: Forcing::load(spec, &mut loader)?,
                boundaries: boundary::load(&spec.boundary, &nodes, &mut loader)?,
                structures: Structures::load(spec, domain.scale, &mut loader)?,
                output: OutputSettings::load(spec, &mut loader)?,
                stepping,
                domain,
                end,
                start: start.map(|start| start.seconds),
                warnings: loader.warnings,
                notes: loader.notes,
                inputs: loader.inputs,
                regions: loader.regions,
                rasters: loader.rasters,
            };
            Ok::<_, Error>((model, nodes))
        };
        load().at(case.name())
    }
}
