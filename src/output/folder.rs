//! Claims the results folder for one run, and protects what is in it.

use super::{checkpoint, maps, netcdf, paraview, series, writer};
use crate::error::{Context, Result, refuse};
use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

pub const SUMMARY: &str = "summary.json";
pub const REPORT: &str = "report.html";
const LOCK: &str = ".swe.lock";

/// What to do with earlier results.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Refuse,
    Overwrite,
    Resume,
}

/// Holds the lock for as long as it lives. The system releases it if the process dies.
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

fn is_result(name: &str) -> bool {
    let name = name.strip_suffix(writer::PARTIAL).unwrap_or(name);
    [SUMMARY, REPORT, netcdf::FILE, paraview::COLLECTION]
        .iter()
        .chain(&checkpoint::FILES)
        .chain(&series::FILES)
        .any(|known| *known == name)
        || maps::MAPS.iter().any(|map| name.strip_suffix(".tif") == Some(map.name))
        || paraview::is_frame(name)
}

impl Folder {
    pub fn claim(path: &Path, mode: Mode) -> Result<Self> {
        let place = format!("cannot write results to {}", path.display());
        std::fs::create_dir_all(path).at(&place)?;
        let lock = File::create(path.join(LOCK)).at(&place)?;
        // Some network file systems have no locks; that is no reason not to run.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            refuse!("another run is using {}; choose another folder with --out", path.display());
        }
        let folder = Self { path: path.to_owned(), _lock: lock };
        if let Some(name) = folder.results()?.first().filter(|_| mode == Mode::Refuse) {
            refuse!(
                "{} already holds results ({name}); add --resume or --overwrite, or choose another --out",
                path.display()
            );
        }
        Ok(folder)
    }

    fn results(&self) -> Result<Vec<String>> {
        let entries = std::fs::read_dir(&self.path).at(self.path.display())?.flatten();
        let mut names: Vec<_> =
            entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| is_result(name)).collect();
        names.sort();
        Ok(names)
    }

    /// Removes these of swe's own files, and never any other.
    pub fn remove(&self, is_outdated: impl Fn(&str) -> bool) -> Result<()> {
        for path in self.results()?.into_iter().filter(|name| is_outdated(name)).map(|name| self.path.join(name)) {
            std::fs::remove_file(&path).at(format_args!("cannot replace {}", path.display()))?;
        }
        Ok(())
    }

    /// Earlier results count as free, since they are replaced or are part of the estimate.
    pub fn require_space(&self, bytes: f64) -> Result<()> {
        let used: u64 =
            self.results()?.iter().filter_map(|name| self.path.join(name).metadata().ok()).map(|file| file.len()).sum();
        match fs4::available_space(&self.path) {
            Ok(free) if ((free + used) as f64) < bytes => refuse!(
                "the disk of {} has {:.1} MB free, but the results need at least {:.1} MB; make room, or write fewer frames",
                self.path.display(),
                free as f64 / 1e6,
                bytes / 1e6
            ),
            _ => Ok(()),
        }
    }
}
