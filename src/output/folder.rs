//! Claims the results folder for one run, and protects what is in it.

use super::origin::with_sidecars;
use super::{checkpoint, maps, netcdf, paraview, series, writer};
use crate::case::Case;
use crate::case::model::Model;
use crate::error::{Context, Result, refuse};
use std::collections::HashSet;
use std::fs::{File, TryLockError};
use std::io::Read;
use std::path::{Path, PathBuf};

pub const SUMMARY: &str = "summary.json";
pub const REPORT: &str = "report.html";
const LOCK: &str = ".swe.lock";
/// Cases of version 0.1 may keep files of their own under these names, and must still run.
const OPTIONAL: [&str; 3] = [series::BOUNDARIES, "hazard_class.tif", maps::OUTLINE];

/// What to do with earlier results in a folder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Earlier {
    /// Leaves them, and fails.
    #[default]
    Refuse,
    /// Replaces them.
    Overwrite,
    /// Goes on from their checkpoint, or starts afresh if there is none yet.
    Resume,
}

/// Holds the lock for as long as it lives. The system releases it if the process dies.
pub struct Folder {
    path: PathBuf,
    /// The files of earlier runs, other than those that this one reads.
    results: Vec<String>,
    /// Other files, which keep this run from writing results of their names.
    pub spared: Vec<String>,
    _lock: File,
}

fn is_result(name: &str) -> bool {
    let name = name.strip_suffix(writer::PARTIAL).unwrap_or(name);
    [SUMMARY, REPORT, netcdf::FILE, paraview::COLLECTION, maps::OUTLINE]
        .iter()
        .chain(&checkpoint::FILES)
        .chain(&series::FILES)
        .any(|known| *known == name)
        || maps::names().any(|map| name.strip_suffix(".tif") == Some(map))
        || paraview::is_frame(name)
}

fn will_write(name: &str, model: &Model) -> bool {
    match crate::formats::extension(Path::new(name)).as_str() {
        "tif" | "gpkg" => model.output.maps,
        "nc" => model.output.maps || model.output.frames.is_some(),
        "vtu" | "pvd" => model.output.vtu,
        "csv" => series::files(model).contains(&name),
        _ => true,
    }
}

/// Whether a file starts as swe starts one of its name. A kill may have cut it short.
pub fn is_ours(path: &Path, name: &str) -> bool {
    let mut head = Vec::new();
    if !path.is_file() || File::open(path).and_then(|file| file.take(1024).read_to_end(&mut head)).is_err() {
        return false;
    }
    let holds = |text: &str| head.windows(text.len()).any(|bytes| bytes == text.as_bytes());
    let starts = |text: &str| head.iter().zip(text.bytes()).all(|(own, wanted)| *own == wanted);
    match crate::formats::extension(path).as_str() {
        "csv" => series::FILES.iter().zip(series::HEADERS).any(|(file, header)| *file == name && starts(header)),
        "gpkg" => crate::formats::vector::geopackage_writer::is_ours(path),
        "json" => starts("{\n  \"status\": ") || starts("{\n  \"greatest_rise\": "),
        "html" => starts("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\""),
        "nc" => holds(netcdf::SOURCE),
        "tif" => head.starts_with(b"II") && head.get(16) == Some(&0x78) && (head[2] == b'+' || head[8..16] == [0; 8]),
        "vtu" => holds("<Cells>\n<DataArray type=\"Int64\" Name=\"connectivity\" format=\"appended\" offset=\"0\"/>"),
        "pvd" => holds("<Collection>\n</") || holds("\" file=\"frame-"),
        _ => true,
    }
}

impl Folder {
    pub fn claim(path: &Path, earlier: Earlier, case: &Case, model: &Model) -> Result<Self> {
        let place = format!("cannot write results to {}", path.display());
        std::fs::create_dir_all(path).at(&place)?;
        let lock = File::options().write(true).create(true).truncate(false).open(path.join(LOCK)).at(&place)?;
        // Some network file systems have no locks; that is no reason not to run.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            refuse!("another run is using {}; choose another folder with --out", path.display());
        }
        // Where a file system ignores case, Gauges.csv is gauges.csv.
        let names = std::fs::read_dir(path)
            .at(path.display())?
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        let names: std::collections::BTreeSet<_> = names
            .map(|name| name.to_lowercase())
            .filter(|name| is_result(name) && path.join(name).symlink_metadata().is_ok())
            .collect();
        let inputs = with_sidecars(if names.is_empty() { &[] } else { &model.inputs })
            .into_iter()
            .chain(case.path().map(Path::to_owned));
        let inputs: HashSet<_> = inputs.filter_map(|input| input.canonicalize().ok()).collect();
        let mut results = Vec::new();
        let mut spared = Vec::new();
        for name in names {
            let file = path.join(&name);
            let is_input = file.canonicalize().is_ok_and(|file| inputs.contains(&file));
            match (is_input, is_ours(&file, &name)) {
                (false, true) => results.push(name),
                _ if !will_write(&name, model) => {}
                _ if OPTIONAL.contains(&name.as_str()) => spared.push(name),
                (true, _) => refuse!(
                    "{} is an input of this case, and a result would replace it; choose another --out, or move it",
                    file.display()
                ),
                _ => refuse!(
                    "{} was not written by swe, and a result would replace it; choose another --out, or move it",
                    file.display()
                ),
            }
        }
        if let Some(name) = results.first().filter(|_| earlier == Earlier::Refuse) {
            refuse!(
                "{} already holds results ({name}); add --resume or --overwrite, or choose another --out",
                path.display()
            );
        }
        Ok(Self { path: path.to_owned(), results, spared, _lock: lock })
    }

    /// Removes these of swe's own files, and never any other.
    pub fn remove(&self, is_outdated: impl Fn(&str) -> bool) -> Result<()> {
        for path in self.results.iter().filter(|name| is_outdated(name)).map(|name| self.path.join(name)) {
            let removed = std::fs::remove_file(&path).and_then(|()| writer::remove_sidecars(&path));
            removed.at(format_args!("cannot replace {}", path.display()))?;
        }
        Ok(())
    }

    /// Earlier results count as free, since they are replaced or are part of the estimate.
    pub fn require_space(&self, bytes: f64) -> Result<()> {
        let used: u64 =
            self.results.iter().filter_map(|name| self.path.join(name).metadata().ok()).map(|file| file.len()).sum();
        match fs4::available_space(&self.path) {
            Ok(free) if ((free + used) as f64) < bytes => refuse!(
                "the disk of {} has {:.1} MB free, but the results need about {:.1} MB; make room, or write fewer frames",
                self.path.display(),
                free as f64 / 1e6,
                bytes / 1e6
            ),
            _ => Ok(()),
        }
    }
}
