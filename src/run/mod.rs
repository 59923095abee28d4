//! A whole run, from a case to a folder of results. The command line and Python both go through here.

mod resume;
mod sequel;

use crate::case::Case;
use crate::case::keys::spec::Spec;
use crate::error::{Error, Result, refuse};
use crate::output::{Earlier, Ending, Finished, Folder, Origin, Recorder, method_in};
use crate::solver::{Machine, Solver, World};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Where and how to run a case. Start from `RunOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The results folder. By default it is `NAME-results`, beside `NAME.toml`.
    pub out: Option<PathBuf>,
    /// What to do with results that are in it.
    pub earlier: Earlier,
    /// What to run on.
    pub machine: Machine,
    /// Once this is set, the run writes a checkpoint and its results so far, and returns.
    pub stop: Arc<AtomicBool>,
}

/// What came of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RunOutcome {
    /// Where its results are.
    pub folder: PathBuf,
    /// It reached its end, rather than being stopped.
    pub is_finished: bool,
    /// The text of `summary.json`.
    pub summary: String,
    /// What is probably a mistake in the case, and what has changed since a checkpoint.
    pub warnings: Vec<String>,
}

/// Follows a run.
pub(crate) trait Watcher: Send {
    fn warn(&mut self, _warning: &str) {}

    /// Until this is called, nothing in the folder has changed.
    fn before_writing(&mut self) -> Result<()> {
        Ok(())
    }

    fn begin(&mut self, _solver: &Solver) {}

    fn advanced(&mut self, _solver: &Solver) {}

    fn finished(&mut self, _solver: &Solver, _relative_error: f64) {}
}

impl Watcher for () {}

/// Runs a case and writes its results, as `swe run` does. A run that fails still writes those of its last good state.
pub fn run(case: &Case, options: &RunOptions) -> Result<RunOutcome, Error> {
    watched(case, options, World::ALONE, &mut ())
}

/// A solver at the case's start.
pub(crate) fn prepare(case: &Case, spec: &Spec, machine: Machine, world: World) -> Result<Solver> {
    let mut solver = Solver::new(case, spec, machine, world)?;
    solver.team.clone().enter(|| sequel::take_over(&mut solver))?;
    Ok(solver)
}

pub(crate) fn watched(
    case: &Case,
    options: &RunOptions,
    world: World,
    watcher: &mut dyn Watcher,
) -> Result<RunOutcome> {
    let beside = |path: &Path| {
        path.with_file_name(format!("{}-results", path.file_stem().unwrap_or_default().to_string_lossy()))
    };
    let Some(folder) = options.out.clone().or(case.path().map(beside)) else {
        refuse!("a case that has no file needs a folder for its results: give `out`")
    };
    let mut spec = world.agree(case.spec())?;
    if options.earlier == Earlier::Resume && spec.time.method.is_none() {
        spec.time.method = world.all(world.is_root().then(|| method_in(&folder)).flatten())[0];
    }
    let solver = prepare(case, &spec, options.machine, world)?;
    solver.team.clone().enter(|| conduct(solver, case, options, folder, watcher))
}

fn conduct(
    mut solver: Solver,
    case: &Case,
    options: &RunOptions,
    path: PathBuf,
    watcher: &mut dyn Watcher,
) -> Result<RunOutcome> {
    let world = solver.world;
    let mut warnings = solver.warnings();
    for warning in warnings.iter() {
        watcher.warn(warning);
    }
    let origin = world.agree(world.is_root().then(|| Origin::of(case, &solver)).transpose())?;
    let mut origin = world.all(origin).swap_remove(0).expect("the root has one");
    let folder = world.is_root().then(|| Folder::claim(&path, options.earlier, case, &solver.model));
    let folder = world.agree(folder.transpose())?;
    let told = warnings.len();
    let resumed = if options.earlier == Earlier::Resume {
        resume::resume(&mut solver, &path, &mut origin, &mut warnings)?
    } else {
        None
    };
    watcher.before_writing()?;
    let mut recorder = Recorder::open(&solver, &path, folder, resumed, origin, &mut warnings)?;
    for warning in warnings[told..].iter() {
        watcher.warn(warning);
    }
    watcher.begin(&solver);
    let ending = advance(&mut solver, &mut recorder, &options.stop, watcher)?;
    let Finished { summary, relative_error } = recorder.finish(&solver, &ending, &warnings)?;
    match ending {
        Ending::Failed(error) => {
            return Err(Error::run(format!("{}: {error}; the results so far are in {}", case.name(), path.display())));
        }
        Ending::Finished => watcher.finished(&solver, relative_error),
        Ending::Interrupted => {}
    }
    Ok(RunOutcome { folder: path, is_finished: matches!(ending, Ending::Finished), summary, warnings })
}

/// What some ranks want after a cycle.
#[derive(serde::Serialize, serde::Deserialize)]
struct Vote {
    has_failed_to_write: bool,
    is_stopped: bool,
    checkpoint_is_due: bool,
}

impl Vote {
    fn merged(self, other: Self) -> Self {
        Self {
            has_failed_to_write: self.has_failed_to_write || other.has_failed_to_write,
            is_stopped: self.is_stopped || other.is_stopped,
            checkpoint_is_due: self.checkpoint_is_due || other.checkpoint_is_due,
        }
    }
}

/// An error means that results could not be written.
fn advance(
    solver: &mut Solver,
    recorder: &mut Recorder,
    stop: &AtomicBool,
    watcher: &mut dyn Watcher,
) -> Result<Ending> {
    let end = solver.model.end;
    let interval = solver.model.output.checkpoint;
    let mut last_checkpoint = Instant::now();
    while solver.progress.time < end {
        if let Err(error) = solver.cycle(end) {
            return Ok(Ending::Failed(error));
        }
        let written = recorder.record(solver);
        watcher.advanced(solver);
        let checkpoint_is_due = interval.is_some_and(|interval| last_checkpoint.elapsed().as_secs_f64() >= interval);
        let own =
            Vote { has_failed_to_write: written.is_err(), is_stopped: stop.load(Ordering::Relaxed), checkpoint_is_due };
        let vote = solver.world.reduce(own, Vote::merged);
        if vote.has_failed_to_write {
            solver.world.agree(written)?;
        } else if solver.progress.time >= end {
            break;
        } else if vote.is_stopped {
            return Ok(Ending::Interrupted);
        } else if vote.checkpoint_is_due {
            recorder.checkpoint(solver);
            last_checkpoint = Instant::now();
        }
    }
    Ok(Ending::Finished)
}
