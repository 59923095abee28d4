//! What all inputs share while a case is loaded: its folder, its system, and what has been read and said so far.

use super::attributes::Usage;
use super::frame::Frame;
use super::readings::Reading;
use crate::case::functions::field::{Classes, Field};
use crate::case::functions::region::Region;
use crate::error::{Context, Result, refuse};
use crate::formats::dates::Instant;
use crate::formats::mesh::Group;
use crate::formats::raster::Raster;
use crate::plane::Point;
use crate::team::Team;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A path that starts with this names an array of the Python package.
const ARRAYS: &str = "<arrays>/";

/// Where a case's files are.
#[derive(Clone, Debug, Default)]
pub struct Folders {
    pub case: PathBuf,
    pub arrays: Option<PathBuf>,
}

impl Folders {
    pub fn path(&self, name: &str) -> PathBuf {
        match name.strip_prefix(ARRAYS).zip(self.arrays.as_ref()) {
            Some((file, folder)) => folder.join(file),
            None => self.case.join(name.trim().replace('\\', "/")),
        }
    }

    /// As the case names it.
    pub fn name_of(&self, path: &Path) -> String {
        match self.arrays.as_ref().and_then(|folder| path.strip_prefix(folder).ok()) {
            Some(file) => format!("{ARRAYS}{}", file.display()),
            None => path.strip_prefix(&self.case).unwrap_or(path).display().to_string(),
        }
    }
}

pub struct Loader {
    pub team: Arc<Team>,
    pub folders: Folders,
    /// The one that is being loaded, such as `rain 2`.
    pub entry: String,
    /// The date and time of t = 0, and the end of the run.
    pub start: Option<Instant>,
    pub end: f64,
    pub frame: Frame,
    /// Once the domain is loaded, unless its mesh has its own bed.
    pub terrain: Option<Field>,
    pub has_heights_in_feet: bool,
    pub readings: Vec<Reading>,
    /// Of the layers, whose readings wait until all their attributes have been asked for.
    pub(super) usages: Vec<Arc<Usage>>,
    pub warnings: Vec<String>,
    /// Choices that swe has made, which are no mistakes.
    pub notes: Vec<String>,
    /// The files that have been read.
    pub inputs: Vec<PathBuf>,
    pub regions: Vec<Arc<Region>>,
    pub rasters: Vec<Arc<Raster>>,
    pub classes: Vec<Arc<Classes>>,
    pub materials: Vec<Group<Vec<Point>>>,
}

impl Loader {
    pub fn new(folders: Folders, start: Option<Instant>, end: f64, team: &Arc<Team>) -> Self {
        Self {
            team: team.clone(),
            folders,
            entry: String::new(),
            terrain: None,
            readings: Vec::new(),
            usages: Vec::new(),
            start,
            end,
            frame: Frame::default(),
            has_heights_in_feet: false,
            warnings: Vec::new(),
            notes: Vec::new(),
            inputs: Vec::new(),
            regions: Vec::new(),
            rasters: Vec::new(),
            classes: Vec::new(),
            materials: Vec::new(),
        }
    }

    /// A file that is placed twice, or used twice, warns once.
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Loads one entry of the case, and names it in any message and any reading.
    pub fn within<T>(&mut self, entry: &str, load: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = std::mem::replace(&mut self.entry, entry.to_owned());
        let loaded = load(self).at(entry);
        self.entry = before;
        loaded
    }

    /// An empty one, to be filled and reported.
    pub fn reading(&self, path: &Path) -> Reading {
        Reading { key: self.entry.clone(), file: self.folders.name_of(path), ..Reading::default() }
    }

    /// A file that the features of one entry read alike is reported once.
    pub fn report(&mut self, reading: Reading) {
        for assumption in &reading.assumed {
            self.note(format!("{}: {assumption}", reading.file));
        }
        let is_same = |known: &Reading| {
            known.key == reading.key && known.file == reading.file && known.in_words() == reading.in_words()
        };
        if !self.readings.iter().rev().take(8).any(is_same) {
            self.readings.push(reading);
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folders.path(name)
    }

    pub(super) fn paths(&self, patterns: &[String]) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for pattern in patterns {
            let path = self.path(pattern);
            if path.exists() || !pattern.contains(['*', '?', '[']) {
                paths.push(path);
                continue;
            }
            let in_folder = Path::new(&glob::Pattern::escape(&self.folders.case.to_string_lossy()))
                .join(pattern.replace('\\', "/"));
            let known = paths.len();
            paths.extend(glob::glob(&in_folder.to_string_lossy()).at(pattern)?.flatten());
            if paths.len() == known {
                refuse!("no file matches {}", path.display());
            }
        }
        Ok(paths)
    }
}
