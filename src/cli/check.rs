//! `swe check`

use super::console::{print, tell};
use super::machine::{MachineOptions, Threads};
use super::{CaseOptions, Status};
use crate::case::inputs::readings::Reading;
use crate::choice::Choice;
use crate::error::Result;
use crate::output::{duration, figure};
use crate::solver::{PlannedVolumes, Solver, World};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swe check flood.toml
  swe check flood.toml --set domain.cell_size=2 --precision f32    would this fit?")]
pub struct Options {
    #[command(flatten)]
    case: CaseOptions,
    /// Prints one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    machine: MachineOptions,
}

const NO_TOTAL: &str = "no total: a formula changes too often to be added up beforehand; a run books what it delivers";

struct Facts<'a> {
    solver: &'a Solver,
    warnings: Vec<String>,
    readings: Vec<Reading>,
    first_step: f64,
    planned: PlannedVolumes,
}

impl Facts<'_> {
    fn halo_share(&self) -> f64 {
        self.solver.census.halo_nodes as f64 / self.solver.census.nodes as f64
    }

    fn json(&self) -> serde_json::Value {
        let solver = self.solver;
        let census = &solver.census;
        let crs = &solver.model.domain.crs;
        serde_json::json!({
            "nodes": census.nodes,
            "bed_min": census.bed_range[0],
            "bed_max": census.bed_range[1],
            "area": census.area.get(),
            "volume": solver.progress.initial_volume,
            "extent": solver.mesh.bounds().as_flattened(),
            "epsg": crs.epsg,
            "first_step": self.first_step,
            "memory": solver.memory.round(),
            "method": solver.model.stepping.method.name(),
            "scheme": solver.model.stepping.scheme.name(),
            "cfl": solver.cfl(),
            "warnings": self.warnings,
            "chunks": census.chunks,
            "halo_share": self.halo_share(),
            "threads_used": solver.threads_used,
            "rain": self.planned.rain,
            "inflow": self.planned.inflow,
            "notes": solver.notes(),
            "readings": self.readings,
            "crs": crs.is_placed().then(|| crs.name()),
        })
    }

    /// Each with its name.
    fn lines(&self) -> Vec<(&'static str, String)> {
        let solver = self.solver;
        let census = &solver.census;
        let crs = &solver.model.domain.crs;
        let stepping = solver.model.stepping;
        let [low, high] = solver.mesh.bounds().map(|corner| corner.map(|value| (value * 1e6).round() / 1e6));
        let [bed_min, bed_max] = census.bed_range;
        let area = census.area.get();
        let PlannedVolumes { rain, inflow } = self.planned;
        let system = if crs.is_placed() { format!(" ({})", crs.name()) } else { String::new() };
        let threads = solver.idle_threads().unwrap_or_else(|| format!("threads: {}", solver.threads_used));
        vec![
            ("nodes", figure(census.nodes as f64)),
            ("extent", format!("x {} to {}, y {} to {}{system}", low[0], high[0], low[1], high[1])),
            ("area", format!("{} m2", figure(area))),
            ("bed", format!("{bed_min:.3} to {bed_max:.3} m")),
            ("volume", format!("{} m3", figure(solver.progress.initial_volume))),
            (
                "rain",
                rain.map_or(NO_TOTAL.into(), |rain| {
                    format!("{} m3, which is {} mm", figure(rain), figure(1e3 * rain / area))
                }),
            ),
            ("inflow", inflow.map_or(NO_TOTAL.into(), |inflow| format!("{} m3", figure(inflow)))),
            ("method", format!("{}, with {} at CFL {}", stepping.method.name(), stepping.scheme.name(), solver.cfl())),
            ("first step", format!("{} s, in a run of {}", figure(self.first_step), duration(solver.model.end))),
            ("chunks", format!("{}, with {:.0}% of halo; {threads}", census.chunks, 100.0 * self.halo_share())),
            ("memory", format!("about {:.0} MB", (solver.memory / 1e6).ceil())),
        ]
    }
}

pub fn run(options: &Options, world: World) -> Result<Status> {
    let case = world.agree(options.case.load())?;
    let solver = crate::run::prepare(
        &case,
        &world.agree(case.spec())?,
        options.machine.machine(options.threads.threads),
        world,
    )?;
    let warnings = solver.warnings();
    for warning in &warnings {
        tell(world, format_args!("warning: {warning}"));
    }
    let facts = Facts {
        solver: &solver,
        warnings,
        readings: solver.input_readings(),
        first_step: solver.first_step()?,
        planned: solver.planned_volumes()?,
    };
    for note in solver.notes() {
        tell(world, format_args!("note: {note}"));
    }
    if options.json {
        if facts.planned.rain.is_none() || facts.planned.inflow.is_none() {
            tell(world, format_args!("note: {NO_TOTAL}"));
        }
        print(world, facts.json());
    } else {
        for (name, value) in facts.lines() {
            print(world, format_args!("{name:11} {value}"));
        }
        for reading in &facts.readings {
            print(world, format_args!("{:11} {}, {}: {}", "read", reading.key, reading.file, reading.in_words()));
        }
    }
    Ok(Status::Done)
}
