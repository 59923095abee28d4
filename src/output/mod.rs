//! Everything that a run writes. Only the root rank touches the files, but all ranks call here.

mod checkpoint;
mod digest;
mod folder;
mod maps;
mod netcdf;
mod origin;
mod overview;
mod paraview;
mod rasterise;
mod report;
mod schedule;
mod series;
mod summary;
mod writer;

pub use checkpoint::{Checkpoint, Written, method_in};
pub use folder::{Earlier, Folder, REPORT, SUMMARY};
pub use origin::{Origin, Resumption};
pub use report::{duration, figure};
pub use summary::Ending;

use crate::error::Result;
use crate::plane::Grid;
use crate::solver::{Node, Solver};
use digest::{Camera, Digest};
use netcdf::Dataset;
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

impl Recorder {
    /// Changes nothing in the folder until all checks have passed. `resumed` is how far a checkpoint says the files had got.
    pub fn open(
        solver: &Solver,
        path: &Path,
        folder: Option<Folder>,
        resumed: Option<Written>,
        origin: Origin,
        notes: &mut Vec<String>,
    ) -> Result<Self> {
        let world = solver.world;
        let model = solver.model.clone();
        let settings = &model.output;
        let map_grid = world.agree(settings.maps.then(|| rasterise::map_grid(&solver.mesh, &model)).transpose())?;
        let writer = Writer::start(path, world.is_root());
        let is_resumed = resumed.is_some();
        let Written { series, mut frames, mut digest } = resumed.unwrap_or_default();
        let has_frames = settings.frames.is_some() || !frames.is_empty();
        let dataset = (has_frames || settings.maps).then(|| Dataset::new(solver, has_frames, &writer)).transpose()?;
        let held = dataset
            .as_ref()
            .filter(|_| !frames.is_empty())
            .map_or(Ok(None), |dataset| dataset.holds(frames.len(), &model));
        let held = world.all(world.agree(held)?)[0];
        if held.is_none() && !frames.is_empty() {
            notes.push(format!("{} has lost frames from before the checkpoint, and starts anew", netcdf::FILE));
            frames.clear();
        }
        let all_frames = settings.frames.map_or(0, |interval| (model.end / interval) as usize + 1);
        let bytes = dataset.as_ref().map_or(0.0, |dataset| dataset.bytes(all_frames) as f64)
            + if settings.vtu { paraview::NODE_BYTES * (solver.mesh.len() * all_frames) as f64 } else { 0.0 }
            + settings.checkpoint.map_or(0.0, |_| checkpoint::bytes(solver));
        // A summary vouches for the files beside it, so a resumed run must not keep the old one.
        let is_outdated = |name: &str| !is_resumed || name == SUMMARY;
        world.agree(
            folder
                .as_ref()
                .map_or(Ok(()), |folder| folder.require_space(bytes).and_then(|()| folder.remove(is_outdated))),
        )?;

        match (&dataset, held) {
            (Some(dataset), Some((_, true))) => dataset.keep_frames(frames.len()),
            (Some(dataset), _) if has_frames => dataset.create(solver, held.map(|(start, _)| (start, frames.len()))),
            _ => {}
        }
        digest.curves.prepare(solver);
        let camera = map_grid.filter(|grid| grid.size[1] > 1).map(|grid| Camera::new(solver, grid, &mut digest.film));
        for camera in camera.iter() {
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
        let (model, Some(dataset), Some(interval)) = (&solver.model, &self.dataset, solver.model.output.frames) else {
            return;
        };
        let mut last = self.frames.last().copied();
        while let Some(time) =
            schedule::next_time(last, interval, model.end).filter(|&time| time <= solver.progress.time)
        {
            last = Some(time);
            if time < solver.previous_time {
                continue;
            }
            let index = self.frames.len();
            let names = netcdf::FRAME_FIELDS.map(|[name, ..]| name);
            let file = self.paraview.as_ref().map(|frames| frames.begin(solver, index, &self.writer));
            let values = |node: Node| {
                let [h, u, v] = node.flow_at(time);
                [h, node.bed() + h, u, v, node.bed()]
            };
            let encode = |band: Range<usize>, nodes: Vec<[f64; 5]>| {
                let parts = dataset.parts(&names, index, band.start, &nodes);
                (parts, self.paraview.as_ref().map(|frames| frames.nodes(&solver.mesh, band, &nodes)))
            };
            solver.read(values, encode, |(parts, for_paraview)| {
                dataset.place(parts);
                for (file, parts) in file.iter().zip(for_paraview) {
                    file.place(parts);
                }
            });
            dataset.place(dataset.parts(&["time"], index, 0, &[[time]]));
            self.frames.push(time);
            dataset.keep_frames(self.frames.len());
            if let Some(file) = file {
                file.finish(|_, _| Ok(()));
                paraview::list_frames(&self.frames, &self.writer);
            }
        }
    }

    /// Call it after every cycle. It reports this rank's earlier failures to write.
    pub fn record(&mut self, solver: &Solver) -> Result<()> {
        self.series.record(solver, &self.writer, &mut self.digest.curves);
        for camera in &self.camera {
            camera.shoot(solver, &mut self.digest.film, false);
        }
        self.record_frames(solver);
        self.writer.status()
    }

    pub fn checkpoint(&mut self, solver: &Solver) {
        self.series.flush(&self.writer);
        let durable = series::files(&solver.model)
            .iter()
            .copied()
            .chain((!self.frames.is_empty()).then_some(netcdf::FILE))
            .collect();
        checkpoint::write(
            solver,
            Written { series: self.series.position.clone(), frames: self.frames.clone(), digest: self.digest.clone() },
            &self.origin,
            durable,
            &self.writer,
        );
    }

    /// Writes the results so far, however the run ended. Returns the summary's text and the relative error of the volume.
    pub fn finish(mut self, solver: &Solver, ending: &Ending, warnings: &[String]) -> Result<(String, f64)> {
        self.series.record(solver, &self.writer, &mut self.digest.curves);
        self.series.flush(&self.writer);
        for camera in &self.camera {
            camera.shoot(solver, &mut self.digest.film, true);
        }
        if matches!(ending, Ending::Interrupted) || solver.model.output.checkpoint.is_some() {
            self.checkpoint(solver);
        }
        let write_maps = |(dataset, grid)| maps::write(solver, grid, dataset, !self.frames.is_empty(), &self.writer);
        let overview = self.dataset.as_ref().zip(self.map_grid).map(write_maps);
        let summary = Summary::of(solver);
        let boundaries = solver.boundary_points();
        let json = summary.json(solver, ending, &self.origin, warnings);
        if solver.world.is_root() {
            let run = report::Run {
                solver,
                summary: &summary,
                ending,
                warnings,
                origin: &self.origin,
                digest: &self.digest,
                overview,
                boundaries,
            };
            self.writer.replace(REPORT, report::page(&run.findings()));
        }
        self.writer.replace(SUMMARY, json.clone());
        solver.world.agree(self.writer.wait()).map(|()| (json, summary.relative_error))
    }
}
