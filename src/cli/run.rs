//! `swe run`

use super::console::tell;
use super::machine::{MachineOptions, Threads};
use super::progress::Meter;
use super::{CaseOptions, Status};
use crate::choice::Choice;
use crate::error::{Error, Result};
use crate::output::{Earlier, REPORT, duration, figure};
use crate::run::{RunOptions, Watcher, watched};
use crate::solver::{Machine, Solver, World};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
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
    /// Verifies positivity and the limiter's bounds at every substep, and fails where one is broken
    #[arg(long)]
    check_bounds: bool,
    /// Prints only warnings and errors
    #[arg(long, short)]
    quiet: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    machine: MachineOptions,
}

/// As under `nohup`.
#[cfg(unix)]
fn is_ignored(signal: i32) -> bool {
    // SAFETY: all zeros are a valid `sigaction`, and without a new action the call only fills in the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

struct Terminal {
    world: World,
    is_quiet: bool,
    clock: Instant,
    stop: Arc<AtomicBool>,
    meter: Option<Meter>,
    /// In the simulation.
    time: f64,
}

impl Terminal {
    fn inform(&self, line: impl std::fmt::Display) {
        if !self.is_quiet {
            tell(self.world, line);
        }
    }
}

impl Watcher for Terminal {
    fn warn(&mut self, warning: &str) {
        tell(self.world, format_args!("warning: {warning}"));
    }

    /// Until now an interrupt simply ends the process.
    fn before_writing(&mut self) -> Result<()> {
        use signal_hook::consts::*;
        let catch = |signal, flag: &Arc<AtomicBool>| {
            signal_hook::flag::register(signal, flag.clone()).map(drop).map_err(Error::run)
        };
        #[cfg(unix)]
        {
            // Caught, a file-size limit becomes an error of the write instead of a silent death.
            catch(SIGXFSZ, &Arc::default())?;
            if !is_ignored(SIGHUP) {
                catch(SIGHUP, &self.stop)?;
            }
        }
        catch(SIGINT, &self.stop).and_then(|()| catch(SIGTERM, &self.stop))
    }

    fn begin(&mut self, solver: &Solver) {
        let machine = solver.machine;
        let nodes = figure(solver.census.nodes as f64);
        let threads = machine.threads.unwrap_or(1);
        let set_up = duration(self.clock.elapsed().as_secs_f64());
        let method = solver.model.stepping.method.name();
        let precision = machine.precision.name();
        let isa = machine.isa.name();
        self.inform(format_args!(
            "{nodes} nodes set up in {set_up}; method: {method}, {precision}, {isa}, threads: {threads}"
        ));
        for note in solver.notes() {
            self.inform(format_args!("note: {note}"));
        }
        if let Some(line) = solver.idle_threads() {
            self.inform(line);
        }
        if solver.progress.time > 0.0 {
            self.inform(format_args!("resuming at t = {} s", solver.progress.time));
        }
        self.meter = Some(Meter::new(solver, self.is_quiet));
    }

    fn advanced(&mut self, solver: &Solver) {
        self.time = solver.progress.time;
        if let Some(meter) = &mut self.meter {
            meter.update(solver);
        }
    }

    fn finished(&mut self, solver: &Solver, relative_error: f64) {
        self.meter = None;
        let wall = duration(self.clock.elapsed().as_secs_f64());
        let rate = figure(solver.progress.throughput(0)[0]);
        self.inform(format_args!(
            "{} simulated in {wall} at {rate} MQ/s; relative volume error {relative_error:.1e}",
            duration(solver.progress.time)
        ));
    }
}

pub fn run(options: &Options, world: World) -> Result<Status> {
    let earlier = match (options.resume, options.overwrite) {
        (true, _) => Earlier::Resume,
        (_, true) => Earlier::Overwrite,
        _ => Earlier::Refuse,
    };
    let settings = RunOptions {
        out: options.out.clone(),
        earlier,
        machine: Machine { check_bounds: options.check_bounds, ..options.machine.machine(options.threads.threads) },
        stop: Arc::default(),
    };
    let mut terminal = Terminal {
        world,
        is_quiet: options.quiet,
        clock: Instant::now(),
        stop: settings.stop.clone(),
        meter: None,
        time: 0.0,
    };
    let outcome = watched(&world.agree(options.case.load())?, &settings, world, &mut terminal)?;
    terminal.meter = None;
    if outcome.is_finished {
        terminal.inform(format_args!("open {}", outcome.folder.join(REPORT).display()));
        return Ok(Status::Done);
    }
    tell(world, format_args!("interrupted at t = {} s, with a checkpoint; add --resume to go on", terminal.time));
    Ok(Status::Interrupted)
}
