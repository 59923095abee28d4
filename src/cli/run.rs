//! `swe run`

use super::console::tell;
use super::machine::{MachineOptions, Threads};
use super::progress::Meter;
use super::{CaseOptions, Status};
use crate::case::spec::word;
use crate::error::{Error, Result};
use crate::output::{Ending, Mode, REPORT, Recorder, duration, figure, method_in};
use crate::solver::{Solver, World};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swe run flood.toml                                  results go to flood-results
  swe run flood.toml --precision f32 --out quick      nearly twice as fast
  swe run flood.toml --set friction.manning=0.06 --out rough
  swe run flood.toml --resume --set time.end=2h       go on from the checkpoint")]
pub struct Options {
    #[command(flatten)]
    case: CaseOptions,
    /// The results folder [default: NAME-results, beside NAME.toml]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Continues from the folder's checkpoint
    #[arg(long)]
    resume: bool,
    /// Replaces earlier results in the folder
    #[arg(long, conflicts_with = "resume")]
    overwrite: bool,
    /// Prints only warnings and errors
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    machine: MachineOptions,
}

fn catch_signals() -> Result<Arc<AtomicBool>> {
    let is_interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, is_interrupted.clone()).map_err(Error::run)?;
    }
    // Caught, a file-size limit becomes an error of the write instead of a silent death.
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default()).map_err(Error::run)?;
    Ok(is_interrupted)
}

/// An error means that results could not be written.
fn advance(
    solver: &mut Solver,
    recorder: &mut Recorder,
    mut meter: Meter,
    is_interrupted: &AtomicBool,
) -> Result<Ending> {
    let (end, interval, mut last_checkpoint) = (solver.model.end, solver.model.output.checkpoint, Instant::now());
    while solver.progress.time < end {
        if let Err(error) = solver.cycle(end) {
            return Ok(Ending::Failed(error));
        }
        let failure = recorder.record(solver).err();
        meter.update(solver);
        let is_due = interval.is_some_and(|interval| last_checkpoint.elapsed().as_secs_f64() >= interval);
        let votes = solver.world.all((failure, is_interrupted.load(Ordering::Relaxed), is_due));
        if let Some(failure) = votes[0].0.clone() {
            return Err(failure);
        } else if solver.progress.time >= end {
            break;
        } else if votes.iter().any(|(_, is_interrupted, _)| *is_interrupted) {
            return Ok(Ending::Interrupted);
        } else if votes[0].2 {
            recorder.checkpoint(solver);
            last_checkpoint = Instant::now();
        }
    }
    Ok(Ending::Finished)
}

pub fn run(options: &Options, world: World) -> Result<Status> {
    let (clock, path) = (Instant::now(), &options.case.path);
    let beside = || path.with_file_name(format!("{}-results", path.file_stem().unwrap_or_default().to_string_lossy()));
    let (folder, case) = (options.out.clone().unwrap_or_else(beside), world.agree(options.case.load())?);
    let mut spec = world.agree(case.spec())?;
    if options.resume && spec.time.method.is_none() {
        spec.time.method = world.all(world.is_root().then(|| method_in(&folder)).flatten())[0];
    }
    let solver = Solver::from_spec(&case, &spec, options.machine.machine(options.threads.threads), world)?;
    solver.team.clone().enter(|| run_solver(solver, options, &folder, clock))
}

fn run_solver(mut solver: Solver, options: &Options, folder: &Path, clock: Instant) -> Result<Status> {
    let (world, path) = (solver.world, &options.case.path);
    let (warnings, mut notes) = (solver.warnings(), Vec::new());
    warnings.iter().for_each(|warning| tell(world, format_args!("warning: {warning}")));
    let mode = if options.resume {
        Mode::Resume
    } else if options.overwrite {
        Mode::Overwrite
    } else {
        Mode::Refuse
    };
    // Until now an interrupt simply ends the process, with earlier results untouched.
    let is_interrupted = catch_signals()?;
    let mut recorder = Recorder::open(&mut solver, folder, mode, &mut notes)?;
    notes.iter().for_each(|note| tell(world, format_args!("warning: {note}")));
    let inform = |line: String| (!options.quiet).then(|| tell(world, line));
    let (machine, nodes) = (solver.machine, figure(solver.census.nodes as f64));
    let (threads, set_up) = (machine.threads.unwrap_or(1), duration(clock.elapsed().as_secs_f64()));
    inform(format!(
        "{nodes} nodes set up in {set_up}; method: {}, {}, {}, threads: {threads}",
        word(solver.model.stepping.method),
        machine.precision.name(),
        machine.isa.name()
    ));
    solver.model.notes.iter().for_each(|note| _ = inform(format!("note: {note}")));
    solver.idle_threads().map(inform);
    if solver.progress.time > 0.0 {
        inform(format!("resuming at t = {} s", solver.progress.time));
    }

    let meter = Meter::new(&solver, options.quiet);
    let ending = advance(&mut solver, &mut recorder, meter, &is_interrupted)?;
    let (summary, progress) = (recorder.finish(&solver, &ending, &warnings)?, &solver.progress);
    match ending {
        Ending::Failed(error) => {
            Err(Error::run(format!("{}: {error}; the results so far are in {}", path.display(), folder.display())))
        }
        Ending::Interrupted => {
            tell(
                world,
                format_args!("interrupted at t = {} s, with a checkpoint; add --resume to go on", progress.time),
            );
            Ok(Status::Interrupted)
        }
        Ending::Finished => {
            let (wall, rate) = (duration(clock.elapsed().as_secs_f64()), figure(progress.throughput(0)[0]));
            inform(format!(
                "{} simulated in {wall} at {rate} MQ/s; relative volume error {:.1e}",
                duration(progress.time),
                summary.relative_error
            ));
            inform(format!("open {}", folder.join(REPORT).display()));
            Ok(Status::Done)
        }
    }
}
