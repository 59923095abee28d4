//! A run's results, as they are read back.

use crate::case::functions::field::bilinear_weights;
use crate::error::{Context, Result, refuse};
use crate::formats::raster::{Raster, Reader};
use crate::output::folder::SUMMARY;
use crate::plane::{Grid, Point};
use crate::team::Team;
use serde::Deserialize;
use std::path::{Path, PathBuf};

#[derive(Deserialize)]
pub struct Summary {
    status: String,
    pub end_time: f64,
}

pub struct Results {
    pub folder: PathBuf,
    pub summary: Summary,
    /// It has data wherever the domain is, and the level only where that has flooded.
    pub depth: Raster,
    level: Raster,
    /// Of a grid's nodes.
    pub bed: Option<Raster>,
}

#[derive(Clone, Copy)]
pub enum Peak {
    Outside,
    Dry,
    Level(f64),
}

impl Results {
    pub fn open(folder: &Path, team: &Team) -> Result<Self> {
        let path = folder.join(SUMMARY);
        let text =
            std::fs::read(&path).at(format_args!("{} holds no results of a run: {SUMMARY}", folder.display()))?;
        let map = |name: &str| {
            if !folder.join(name).exists() {
                refuse!("{} has no {name}; run its case without output.maps = false", folder.display());
            }
            Raster::open(&folder.join(name), None, team.threads())
        };
        let results = Self {
            folder: folder.to_owned(),
            summary: serde_json::from_slice(&text).at(path.display())?,
            depth: map("max_depth.tif")?,
            level: map("max_level.tif")?,
            bed: Raster::open(&folder.join("results.nc"), Some("bed"), team.threads()).ok(),
        };
        if results.level.header.grid != results.grid() {
            refuse!("{}: max_depth.tif and max_level.tif have different grids", folder.display());
        }
        Ok(results)
    }

    pub fn grid(&self) -> Grid {
        self.depth.header.grid
    }

    pub fn peaks(&self) -> Peaks<'_> {
        Peaks { depths: self.depth.reader(), levels: self.level.reader() }
    }
}

/// NaN beyond the raster.
pub fn nearest(reader: &mut Reader, point: Point) -> Result<f64> {
    let header = &reader.raster.header;
    let index = header.locate(point).map(|at| (at + 0.5).floor());
    let is_inside = (0..2).all(|axis| (0.0..header.size[axis] as f64).contains(&index[axis]));
    if is_inside { reader.pixel(index[0] as usize, index[1] as usize) } else { Ok(f64::NAN) }
}

pub struct Peaks<'a> {
    depths: Reader<'a>,
    levels: Reader<'a>,
}

impl Peaks<'_> {
    /// A point is flooded if its pixel is. Its level is interpolated among the flooded pixels around it.
    pub fn at(&mut self, point: Point) -> Result<Peak> {
        let own = nearest(&mut self.levels, point)?;
        if own.is_nan() {
            return Ok(if nearest(&mut self.depths, point)?.is_nan() { Peak::Outside } else { Peak::Dry });
        }
        let grid = self.levels.raster.header.grid;
        let [column, row] = grid.locate(point);
        let weights = bilinear_weights(column - column.floor(), row - row.floor());
        let mut excess = 0.0;
        let mut total = 0.0;
        for (corner, weight) in weights.into_iter().enumerate().filter(|&(_, weight)| weight > 0.0 && weight < 1.0) {
            let centre = grid.point(column.floor() + (corner % 2) as f64, row.floor() + (corner / 2) as f64);
            let level = nearest(&mut self.levels, centre)?;
            if !level.is_nan() {
                excess += weight * (level - own);
                total += weight;
            }
        }
        Ok(Peak::Level(if total > 0.0 { own + excess / total } else { own }))
    }
}

/// What makes two runs a poor pair.
pub fn doubts(runs: &[Results; 2]) -> Vec<String> {
    let unfinished = runs.iter().filter(|run| run.summary.status != "finished");
    let mut warnings: Vec<_> =
        unfinished.map(|run| format!("the run in {} has not finished", run.folder.display())).collect();
    let [base, other] = runs.each_ref().map(|run| run.summary.end_time);
    if base != other {
        warnings.push(format!(
            "the base ends at {base} s and the other run at {other} s, so their maxima span other times"
        ));
    }
    if runs[0].depth.header.crs.is_placed() != runs[1].depth.header.crs.is_placed() {
        warnings.push("only one run names a coordinate system; the other is taken to have the same".into());
    }
    warnings
}
