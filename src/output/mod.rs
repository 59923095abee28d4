//! Everything that a run writes. Only the root rank touches the files, but all ranks call here.

mod checkpoint;
mod folder;
mod maps;
mod netcdf;
mod paraview;
mod rasterise;
mod report;
mod schedule;
mod series;
mod summary;
mod writer;

pub use checkpoint::method_in;
pub use folder::{Mode, REPORT};
pub use report::{duration, figure};
pub use summary::{Ending, Summary};

use crate::error::{Result, refuse};
use crate::plane::Grid;
use crate::solver::{Node, Solver};
use checkpoint::Written;
use folder::{Folder, SUMMARY};
use netcdf::Dataset;
use series::SeriesFiles;
use std::ops::Range;
use std::path::Path;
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
}

fn resume(solver: &mut Solver, path: &Path, notes: &mut Vec<String>) -> Result<Option<Written>> {
    let world = solver.world;
    let written = world.agree(checkpoint::restore(solver, path, notes))?;
    if world.all(written.is_some()).contains(&written.is_none()) {
        refuse!("not all ranks can see the checkpoint in {}; use a shared file system", path.display());
    } else if written.is_some() {
        solver.resume();
    } else if world.all(path.join(SUMMARY).exists())[0] {
        refuse!("{} holds results but no checkpoint to resume from; start again with --overwrite", path.display());
    } else {
        notes.push(format!("{} holds no checkpoint yet, so the run starts from the beginning", path.display()));
    }
    Ok(written)
}

impl Recorder {
    /// Changes nothing in the folder until all checks have passed. Adds to `notes` what the user
    /// should know.
    pub fn open(solver: &mut Solver, path: &Path, mode: Mode, notes: &mut Vec<String>) -> Result<Self> {
        let (world, model) = (solver.world, solver.model.clone());
        let settings = &model.output;
        let map_grid = world.agree(settings.maps.then(|| rasterise::map_grid(&solver.mesh, &model)).transpose())?;
        let folder = world.agree(world.is_root().then(|| Folder::claim(path, mode)).transpose())?;
        let resumed = if mode == Mode::Resume { resume(solver, path, notes)? } else { None };
        let (writer, Written { series, mut frames }) =
            (Writer::start(path, world.is_root()), resumed.clone().unwrap_or_default());

        let has_frames = settings.frames.is_some() || !frames.is_empty();
        let dataset = (has_frames || settings.maps).then(|| Dataset::new(solver, has_frames, &writer)).transpose()?;
        if let Some(dataset) = dataset.as_ref().filter(|_| !frames.is_empty())
            && !world.all(world.agree(dataset.holds(frames.len()))?)[0]
        {
            notes.push(format!("{} has lost frames from before the checkpoint, and starts anew", netcdf::FILE));
            frames.clear();
        }
        let all_frames = settings.frames.map_or(0, |interval| (model.end / interval) as usize + 1);
        let bytes = dataset.as_ref().map_or(0.0, |dataset| dataset.bytes(all_frames) as f64)
            + if settings.vtu { paraview::NODE_BYTES * (solver.mesh.len() * all_frames) as f64 } else { 0.0 }
            + settings.checkpoint.map_or(0.0, |_| checkpoint::bytes(solver));
        // A summary vouches for the files beside it, so a resumed run must not keep the old one.
        let is_outdated = |name: &str| resumed.is_none() || name == SUMMARY;
        world.agree(
            folder
                .as_ref()
                .map_or(Ok(()), |folder| folder.require_space(bytes).and_then(|()| folder.remove(is_outdated))),
        )?;

        match &dataset {
            Some(dataset) if !frames.is_empty() => dataset.keep_frames(frames.len()),
            Some(dataset) if has_frames => dataset.create(solver),
            _ => {}
        }
        let paraview = (settings.vtu && settings.frames.is_some()).then(|| paraview::Frames::new(solver)).flatten();
        if settings.vtu {
            paraview::list_frames(&frames, &writer);
        }
        let (series, short) = SeriesFiles::open(series, solver, &writer);
        notes.extend(short.into_iter().map(|name| format!("{name} has lost rows from before the checkpoint")));
        let mut recorder = Self { _folder: folder, writer, series, dataset, frames, paraview, map_grid };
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
            let (index, names) = (self.frames.len(), netcdf::FRAME_FIELDS.map(|[name, ..]| name));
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
                file.iter().zip(for_paraview).for_each(|(file, parts)| file.place(parts));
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
        self.series.record(solver, &self.writer);
        self.record_frames(solver);
        self.writer.status()
    }

    pub fn checkpoint(&mut self, solver: &Solver) {
        self.series.flush(&self.writer);
        let durable =
            series::files(solver).iter().copied().chain((!self.frames.is_empty()).then_some(netcdf::FILE)).collect();
        checkpoint::write(
            solver,
            Written { series: self.series.position.clone(), frames: self.frames.clone() },
            durable,
            &self.writer,
        );
    }

    /// Writes the results so far, however the run ended.
    pub fn finish(mut self, solver: &Solver, ending: &Ending, warnings: &[String]) -> Result<Summary> {
        self.series.record(solver, &self.writer);
        self.series.flush(&self.writer);
        // The report reads the CSV files back.
        let has_tables = self.writer.wait().is_ok();
        if matches!(ending, Ending::Interrupted) || solver.model.output.checkpoint.is_some() {
            self.checkpoint(solver);
        }
        let write_maps = |(dataset, grid)| maps::write(solver, grid, dataset, !self.frames.is_empty(), &self.writer);
        let overview = self.dataset.as_ref().zip(self.map_grid).map(write_maps);
        let summary = Summary::of(solver);
        let json = summary.json(solver, ending);
        if has_tables && solver.world.is_root() {
            let run = report::Run {
                solver,
                summary: &summary,
                ending,
                warnings,
                overview,
                tables: series::FILES.map(|name| self.writer.path(name)),
            };
            self.writer.replace(REPORT, run.page());
        }
        self.writer.replace(SUMMARY, json);
        solver.world.agree(self.writer.wait()).map(|()| summary)
    }
}
