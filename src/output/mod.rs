//! Everything that a run writes. Only the root rank touches the files, but all ranks call here.

mod checkpoint;
mod compare;
mod digest;
mod fields;
mod film;
mod flows;
mod folder;
mod hazard;
mod maps;
mod netcdf;
mod origin;
mod overview;
mod paraview;
mod pixels;
mod rasterise;
mod report;
mod schedule;
mod series;
mod summary;
mod writer;

pub use checkpoint::{Checkpoint, Written, method_in};
pub use compare::compare;
pub use folder::{Earlier, Folder, REPORT, SUMMARY};
pub use origin::{Origin, Resumption};
pub use report::{duration, figure};
pub use summary::Ending;

use crate::error::Result;
use crate::plane::Grid;
use crate::solver::Solver;
use digest::Digest;
use fields::{FRAME_FIELDS, FrameRow, FrameValues};
use film::Camera;
use netcdf::{Dataset, Held};
use series::SeriesFiles;
use std::ops::Range;
use std::path::Path;
use summary::Summary;
use writer::Writer;

pub struct Recorder {
    _folder: Option<Folder>,
    writer: Writer,
    series: SeriesFiles,
    /// None if the case wants neither frames nor maps.
    dataset: Option<Dataset>,
    frames: Vec<f64>,
    paraview: Option<paraview::Frames>,
    map_grid: Option<Grid>,
    origin: Origin,
    digest: Digest,
    camera: Option<Camera>,
}

/// What is left of the results once the run has ended.
pub struct Finished {
    /// The text of summary.json.
    pub summary: String,
    pub relative_error: f64,
}

/// A resumed run's start.
#[derive(Default)]
pub struct Resumed {
    /// How far the checkpoint says that the files had got.
    pub written: Written,
    /// The latest checkpoint is damaged, and this is the one before.
    pub is_fallback: bool,
}

/// The most that the results take at any time, if the maps do not compress at all.
fn bytes_needed(solver: &Solver, dataset: Option<&Dataset>, map_grid: Option<Grid>) -> f64 {
    let settings = &solver.model.output;
    let frames = settings.frames.map_or(0, |interval| (solver.model.end / interval) as usize + 1);
    let dataset = dataset.map_or(0.0, |dataset| dataset.bytes(frames) as f64);
    let paraview = if settings.vtu { paraview::NODE_BYTES * (solver.mesh.len() * frames) as f64 } else { 0.0 };
    let maps = map_grid.map_or(0, |grid| size_of::<f32>() * maps::names().count() * grid.len()) as f64;
    let checkpoints = settings.checkpoint.map_or(0.0, |_| checkpoint::MOST_AT_ONCE * checkpoint::bytes(solver));
    dataset + paraview + maps + checkpoints
}

/// Forgets the frames if the file has lost any.
fn held_frames(
    solver: &Solver,
    dataset: Option<&Dataset>,
    frames: &mut Vec<f64>,
    notes: &mut Vec<String>,
) -> Result<Option<Held>> {
    let Some(dataset) = dataset.filter(|_| !frames.is_empty()) else { return Ok(None) };
    let world = solver.world;
    let held = world.all(world.agree(dataset.holds(frames.len(), &solver.model))?)[0];
    if held.is_none() {
        notes.push(format!("{} has lost frames from before the checkpoint, and starts anew", netcdf::FILE));
        frames.clear();
    }
    Ok(held)
}

fn clear(folder: &Folder, bytes: f64, resumed: Option<&Resumed>) -> Result<()> {
    folder.require_space(bytes)?;
    folder.remove(|name| match resumed {
        // A summary vouches for the files beside it. A damaged checkpoint would be rotated over the sound one.
        Some(resumed) => name == SUMMARY || (resumed.is_fallback && name == checkpoint::FILES[0]),
        None => true,
    })
}

impl Recorder {
    /// Changes nothing in the folder until all checks have passed.
    pub fn open(
        solver: &Solver,
        path: &Path,
        folder: Option<Folder>,
        resumed: Option<Resumed>,
        origin: Origin,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let world = solver.world;
        let settings = &solver.model.output;
        let map_grid = settings.maps.then(|| rasterise::map_grid(&solver.mesh, &solver.model));
        let map_grid = world.agree(map_grid.transpose())?;
        let mut writer = Writer::start(path, world.is_root(), &solver.team);
        writer.spared.extend(folder.iter().flat_map(|folder| folder.spared.clone()));
        notes.extend(
            writer.spared.iter().map(|name| format!("{name} is not written, since another file has that name")),
        );
        let Written { series, mut frames, mut digest } =
            resumed.as_ref().map(|resumed| resumed.written.clone()).unwrap_or_default();
        let has_frames = settings.frames.is_some() || !frames.is_empty();
        let dataset = (has_frames || settings.maps).then(|| Dataset::new(solver, has_frames, &writer)).transpose()?;
        let held = held_frames(solver, dataset.as_ref(), &mut frames, notes)?;
        let bytes = bytes_needed(solver, dataset.as_ref(), map_grid);
        world.agree(folder.as_ref().map_or(Ok(()), |folder| clear(folder, bytes, resumed.as_ref())))?;

        match &dataset {
            Some(dataset) if held.is_some_and(|held| held.is_current) => dataset.keep_frames(frames.len()),
            Some(dataset) if has_frames => dataset.create(solver, held),
            _ => {}
        }
        digest.curves.prepare(solver);
        let camera = map_grid.filter(|grid| grid.size[1] > 1).map(|grid| Camera::new(solver, grid, &mut digest.film));
        if let Some(camera) = &camera {
            camera.shoot(solver, &mut digest.film, false);
        }
        let paraview = (settings.vtu && settings.frames.is_some()).then(|| paraview::Frames::new(solver)).flatten();
        if settings.vtu {
            paraview::list_frames(&frames, &writer);
        }
        let (series, short) = SeriesFiles::open(series, solver, &writer);
        notes.extend(short.into_iter().map(|name| format!("{name} has lost rows from before the checkpoint")));
        let mut recorder =
            Self { _folder: folder, writer, series, dataset, frames, paraview, map_grid, origin, digest, camera };
        recorder.record_frames(solver);
        world.agree(recorder.writer.wait())?;
        Ok(recorder)
    }

    fn record_frames(&mut self, solver: &Solver) {
        let Some(interval) = solver.model.output.frames else { return };
        let mut last = self.frames.last().copied();
        while let Some(time) = schedule::next_time(last, interval, solver.model.end)
            && time <= solver.progress.time
        {
            last = Some(time);
            if time >= solver.previous_time {
                self.record_frame(solver, time);
            }
        }
    }

    fn record_frame(&mut self, solver: &Solver, time: f64) {
        let Some(dataset) = &self.dataset else { return };
        let index = self.frames.len();
        let names = FRAME_FIELDS.map(|field| field.name);
        let file = self.paraview.as_ref().map(|frames| frames.begin(solver, index, &self.writer));
        let encode = |band: Range<usize>, nodes: Vec<FrameRow>| {
            let for_dataset = dataset.parts(&names, index, band.start, &nodes);
            let for_paraview = self.paraview.as_ref().map(|frames| frames.nodes(&solver.mesh, band, &nodes));
            (for_dataset, for_paraview)
        };
        let place = |(for_dataset, for_paraview): (_, Option<_>)| {
            dataset.place(for_dataset);
            if let Some((file, parts)) = file.as_ref().zip(for_paraview) {
                file.place(parts);
            }
        };
        solver.read(|node| FrameValues::of(&node, time).row(), encode, place);
        dataset.place(dataset.parts(&["time"], index, 0, &[[time]]));
        self.frames.push(time);
        dataset.keep_frames(self.frames.len());
        if let Some(file) = file {
            file.finish(|_, _| Ok(()));
            paraview::add_to_list(&self.frames, &self.writer);
        }
    }

    /// Call it after every cycle. It reports this rank's earlier failures to write.
    pub fn record(&mut self, solver: &Solver) -> Result<()> {
        self.series.record(solver, &self.writer, &mut self.digest.curves);
        if let Some(camera) = &self.camera {
            camera.shoot(solver, &mut self.digest.film, false);
        }
        self.record_frames(solver);
        self.writer.status()
    }

    pub fn checkpoint(&mut self, solver: &Solver) {
        self.series.flush(&self.writer);
        // A checkpoint vouches for the files beside it.
        self.writer.sync();
        let written =
            Written { series: self.series.position.clone(), frames: self.frames.clone(), digest: self.digest.clone() };
        checkpoint::write(solver, written, &self.origin, &self.writer);
        self.writer.sync();
    }

    /// Writes the results so far, however the run ended.
    pub fn finish(mut self, solver: &Solver, ending: &Ending, warnings: &[String]) -> Result<Finished> {
        self.series.record(solver, &self.writer, &mut self.digest.curves);
        self.series.flush(&self.writer);
        if let Some(camera) = &self.camera {
            camera.shoot(solver, &mut self.digest.film, true);
        }
        solver.free_stages();
        if matches!(ending, Ending::Interrupted) || solver.model.output.checkpoint.is_some() {
            self.checkpoint(solver);
        }
        let write_maps = |(dataset, grid)| maps::write(solver, grid, dataset, !self.frames.is_empty(), &self.writer);
        let drawn = self.dataset.as_ref().zip(self.map_grid).map(write_maps).transpose()?;
        crate::memory::give_back();
        // The disk takes the maps while the summary and the report are worked out.
        self.writer.sync();
        let summary = Summary::of(solver, drawn.as_ref().and_then(|drawn| drawn.extent));
        let boundaries = solver.boundary_points();
        let json = summary.json(solver, ending, &self.origin, &self.digest.curves, warnings);
        if solver.world.is_root() {
            let run = report::Run {
                solver,
                summary: &summary,
                ending,
                warnings,
                origin: &self.origin,
                digest: &self.digest,
                overview: drawn.map(|drawn| drawn.overview),
                boundaries,
            };
            self.writer.replace(REPORT, report::page(&run.findings()));
        }
        self.writer.replace(SUMMARY, json.clone());
        self.writer.sync();
        solver.world.agree(self.writer.wait())?;
        Ok(Finished { summary: json, relative_error: summary.relative_error })
    }
}
