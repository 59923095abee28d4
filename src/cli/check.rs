//! `swe check`

use super::console::{print, tell};
use super::machine::{MachineOptions, Threads};
use super::{CaseOptions, Status};
use crate::choice::Choice;
use crate::error::Result;
use crate::output::{duration, figure};
use crate::solver::{Solver, World};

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

pub fn run(options: &Options, world: World) -> Result<Status> {
    let solver =
        Solver::new(&world.agree(options.case.load())?, options.machine.machine(options.threads.threads), world)?;
    let warnings = solver.warnings();
    let census = &solver.census;
    let [low, high] = solver.mesh.bounds();
    for warning in warnings.iter() {
        tell(world, format_args!("warning: {warning}"));
    }
    let [bed_min, bed_max] = census.bed_range;
    let area = census.area.get();
    let volume = solver.progress.initial_volume;
    let first_step = solver.first_step()?;
    let epsg = solver.model.domain.crs.epsg;
    let [rain, inflow] = solver.planned_volumes()?;
    let notes = &solver.model.notes;
    for note in notes.iter() {
        tell(world, format_args!("note: {note}"));
    }
    let crs = &solver.model.domain.crs;
    let stepping = solver.model.stepping;
    let halo_share = census.halo_nodes as f64 / census.nodes as f64;
    let threads = solver.idle_threads().unwrap_or_else(|| format!("threads: {}", solver.threads_used));
    if options.json {
        let facts = serde_json::json!({
            "nodes": census.nodes, "bed_min": bed_min, "bed_max": bed_max, "area": area, "volume": volume,
            "extent": [low[0], low[1], high[0], high[1]], "epsg": epsg, "first_step": first_step, "memory": solver.memory.round(),
            "method": stepping.method.name(), "scheme": stepping.scheme.name(), "cfl": solver.cfl(), "warnings": warnings,
            "chunks": census.chunks, "halo_share": halo_share, "threads_used": solver.threads_used,
            "rain": rain, "inflow": inflow, "notes": notes, "crs": crs.is_placed().then(|| crs.name()),
        });
        print(world, facts);
        return Ok(Status::Done);
    }
    let short = |value: f64| (value * 1e6).round() / 1e6;
    let system = if crs.is_placed() { format!(" ({})", crs.name()) } else { String::new() };
    for (name, value) in [
        ("nodes", figure(census.nodes as f64)),
        (
            "extent",
            format!("x {} to {}, y {} to {}{system}", short(low[0]), short(high[0]), short(low[1]), short(high[1])),
        ),
        ("area", format!("{} m2", figure(area))),
        ("bed", format!("{bed_min:.3} to {bed_max:.3} m")),
        ("volume", format!("{} m3", figure(volume))),
        ("rain", format!("{} m3, which is {} mm", figure(rain), figure(1e3 * rain / area))),
        ("inflow", format!("{} m3", figure(inflow))),
        ("method", format!("{}, with {} at CFL {}", stepping.method.name(), stepping.scheme.name(), solver.cfl())),
        ("first step", format!("{} s, in a run of {}", figure(first_step), duration(solver.model.end))),
        ("chunks", format!("{}, with {:.0}% of halo; {threads}", census.chunks, 100.0 * halo_share)),
        ("memory", format!("about {:.0} MB", (solver.memory / 1e6).ceil())),
    ] {
        print(world, format_args!("{name:11} {value}"));
    }
    Ok(Status::Done)
}
