//! A case with its files opened and its values checked.

mod air;
mod boundary;
mod classes;
mod entries;
mod forcing;
mod ground;
mod levees;
mod losses;
mod openings;
mod output;
mod places;
mod radar;
mod rating;
mod stack;
mod stations;
mod stepping;
mod structures;

pub use air::{Film, Pressure, WATER_DENSITY, WindSource};
pub use boundary::{Boundary, BoundarySet, Condition, Exterior, Spot};
pub use forcing::{Forcing, Spring};
pub use ground::{Ground, Wetness};
pub use levees::{BROAD_CRESTED, Crest, End, Joint, Levee, Levees, Onset, Stretch};
pub use losses::{LossKeys, LossLaw};
pub use openings::{Bridge, Opening};
pub use output::{Gauge, OutputSettings};
pub use places::{OuterFace, Side};
pub use radar::Radar;
pub use rating::Rating;
pub use stepping::Stepping;
pub use structures::{Conduit, Culvert, Device, Structures};

use crate::case::domain::{self, Domain, Nodes};
use crate::case::functions::field::{Classes, Sampler};
use crate::case::functions::region::Region;
use crate::case::inputs::loader::{Folders, Loader};
use crate::case::inputs::readings::Reading;
use crate::case::keys::spec::Spec;
use crate::error::{Context, Result};
use crate::formats::dates::Instant;
use crate::formats::raster::Raster;
use crate::plane::Point;
use crate::team::Team;
use std::path::PathBuf;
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
    /// The date and time of t = 0.
    pub start: Option<Instant>,
    pub stepping: Stepping,
    pub output: OutputSettings,
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub readings: Vec<Reading>,
    /// The files that it was made of, but for the case itself.
    pub inputs: Vec<PathBuf>,
    /// All that were loaded, to warn about them once they have been used.
    pub regions: Vec<Arc<Region>>,
    pub rasters: Vec<Arc<Raster>>,
    pub classes: Vec<Arc<Classes>>,
}

impl Model {
    /// The terrain with its edits, at evenly spaced points on a line. NaN where that has no data or is clipped.
    pub fn bed_at(&self, points: &[Point], terrain: &mut Sampler) -> Result<Vec<f64>> {
        let mut bed = terrain.along_row(points).at("domain.terrain")?;
        self.ground.edit_bed(points, &mut bed)?;
        if let Some(clip) = &self.domain.clip {
            for (bed, _) in bed.iter_mut().zip(points).filter(|(bed, point)| !bed.is_nan() && !clip.contains(**point)) {
                *bed = f64::NAN;
            }
        }
        Ok(bed)
    }

    pub fn load(name: &str, folders: Folders, spec: &Spec, team: &Arc<Team>) -> Result<(Self, Nodes)> {
        let end = spec.time.seconds()?;
        let start = spec.time.start;
        let stepping = Stepping::load(spec)?;
        let mut loader = Loader::new(folders, start, end, team);
        let (nodes, domain) = loader.within("domain", |loader| domain::load(&spec.domain, stepping.method, loader))?;
        loader.terrain = domain.terrain.clone();
        let ground = Ground::load(spec, domain.scale, &mut loader)?;
        let forcing = Forcing::load(spec, &mut loader)?;
        let boundaries = boundary::load(spec, &nodes, domain.scale, &mut loader)?;
        let structures = Structures::load(spec, domain.scale, &mut loader)?;
        let output = OutputSettings::load(spec, &mut loader)?;
        loader.report_layers();
        let Loader { warnings, notes, readings, inputs, regions, rasters, classes, .. } = loader;
        let model = Self {
            name: name.to_owned(),
            title: spec.title.clone(),
            domain,
            ground,
            forcing,
            boundaries,
            structures,
            end,
            start,
            stepping,
            output,
            warnings,
            notes,
            readings,
            inputs,
            regions,
            rasters,
            classes,
        };
        Ok((model, nodes))
    }
}
