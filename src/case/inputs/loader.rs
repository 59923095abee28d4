//! What all inputs share while a case is loaded: its folder, its system, and what has been read and said so far.

use super::frame::Frame;
use crate::case::functions::region::Region;
use crate::case::keys::values::Instant;
use crate::error::{Context, Result, refuse};
use crate::formats::mesh::Group;
use crate::formats::raster::Raster;
use crate::plane::Point;
use crate::team::Team;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Loader {
    pub team: Arc<Team>,
    pub folder: PathBuf,
    /// The date and time of t = 0, and the end of the run.
    pub start: Option<Instant>,
    pub end: f64,
    pub frame: Frame,
    pub has_heights_in_feet: bool,
    pub warnings: Vec<String>,
    /// Choices that swe has made, which are no mistakes.
    pub notes: Vec<String>,
    /// The files that have been read.
    pub inputs: Vec<PathBuf>,
    pub regions: Vec<Arc<Region>>,
    pub rasters: Vec<Arc<Raster>>,
    pub materials: Vec<Group<Vec<Point>>>,
}

impl Loader {
    pub fn new(folder: &Path, start: Option<Instant>, end: f64, team: &Arc<Team>) -> Self {
        Self {
            team: team.clone(),
            folder: folder.to_owned(),
            start,
            end,
            frame: Frame::default(),
            has_heights_in_feet: false,
            warnings: Vec::new(),
            notes: Vec::new(),
            inputs: Vec::new(),
            regions: Vec::new(),
            rasters: Vec::new(),
            materials: Vec::new(),
        }
    }

    /// A file that is placed twice, or used twice, warns once.
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name.trim().replace('\\', "/"))
    }

    pub(super) fn paths(&self, patterns: &[String]) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for pattern in patterns {
            let path = self.path(pattern);
            if path.exists() || !pattern.contains(['*', '?', '[']) {
                paths.push(path);
                continue;
            }
            let in_folder =
                Path::new(&glob::Pattern::escape(&self.folder.to_string_lossy())).join(pattern.replace('\\', "/"));
            let known = paths.len();
            paths.extend(glob::glob(&in_folder.to_string_lossy()).at(pattern)?.flatten());
            if paths.len() == known {
                refuse!("no file matches {}", path.display());
            }
        }
        Ok(paths)
    }
}
