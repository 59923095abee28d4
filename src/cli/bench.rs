//! `swe-bench`

use super::baseline::{self, Measurement, Settings, Work};
use super::console::{print, tell};
use super::machine::MachineOptions;
use super::{Status, one_of};
use crate::case::keys::spec::{MeshKind, Method, Scheme};
use crate::choice::Choice;
use crate::error::{Error, Result, refuse};
use crate::solver::{Solver, World};
use crate::verify::{EFFICIENCY, Efficiency, Problem, Setup, Timing};
use clap::ValueEnum;
use std::path::{Path, PathBuf};
use std::time::Instant;

const PAPER_CELLS: usize = 256;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Workload {
    /// Smooth flow on a flat bed: the paper's efficiency test
    Vortex,
    /// A moving shoreline; the dry land beyond it is skipped, and does not count
    Bowl,
    /// Rain with friction on rough terrain, wet everywhere
    Flood,
}

/// Measures throughput in MQ/s: millions of node updates a second.
///
/// Without options it prints the efficiency table of Guermond, Maier and Tovar beside our own.
#[derive(clap::Parser)]
#[command(
    name = "swe-bench",
    version,
    after_help = "Examples:
  swe-bench                                       the paper's table
  swe-bench --scheme rk54 --mesh triangles --precision f32
  swe-bench --case flood --cells 1000 --substeps 60 --method fast --threads 1,2,4
  swe-bench --repeat 5 --save before.json         then, after a change:
  swe-bench --repeat 5 --compare before.json"
)]
pub struct Options {
    /// paper is the discretisation of the paper's table; subgrid takes --case flood, on cells of 4 pixels
    #[arg(long, default_value = "paper", value_parser = one_of::<Method>())]
    method: Method,
    /// [default: the paper's six; the method's own in a scaling table]
    #[arg(long, value_parser = ["euler", "rk22", "rk33", "rk43", "rk54", "ssprk22", "ssprk33", "all"])]
    scheme: Option<String>,
    #[arg(long, default_value = "vortex")]
    case: Workload,
    /// lattice is a regular grid; quads and triangles are jittered and shuffled
    #[arg(long, default_value = "lattice", value_parser = one_of::<MeshKind>())]
    mesh: MeshKind,
    /// Cells a side
    #[arg(long, value_name = "N", default_value_t = PAPER_CELLS)]
    cells: usize,
    /// Runs this many substeps, rounded up to whole time steps, instead of to the end time
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    substeps: Option<u64>,
    /// Reports the median of this many runs
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..))]
    repeat: u16,
    /// Prints one JSON object a scheme
    #[arg(long)]
    json: bool,
    /// Records the results, beside those of other settings in the file
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Exits with 1 if a result is slower than the saved one
    #[arg(long, value_name = "FILE")]
    compare: Option<PathBuf>,
    /// The slowdown that --compare puts down to noise
    #[arg(long, value_name = "PERCENT", default_value_t = 10, value_parser = clap::value_parser!(u8).range(..100))]
    tolerance: u8,
    /// Threads in each process. A list, such as 1,2,4, prints a scaling table
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1", help_heading = "Machine")]
    threads: Vec<usize>,
    #[command(flatten)]
    machine: MachineOptions,
}

impl Options {
    fn setup(&self, scheme: Scheme) -> Setup {
        let (problem, timing) = match self.case {
            Workload::Vortex => (Problem::Vortex, Some(Timing { end: 0.5, cfl: 0.2 })),
            Workload::Bowl => (Problem::Bowl, Some(Timing { end: 1.0, cfl: 0.5 })),
            Workload::Flood => (Problem::Flood, None),
        };
        Setup { problem, cells: self.cells, mesh: self.mesh, method: self.method, scheme, timing }
    }

    fn work(&self, setup: &Setup, solver: &Solver) -> Work {
        let machine = solver.machine;
        Work {
            case: setup.problem.name().into(),
            mesh: setup.mesh.name().into(),
            method: setup.method.name().into(),
            scheme: setup.scheme.name().into(),
            precision: machine.precision.name().into(),
            isa: machine.isa.name().into(),
            threads: machine.threads.unwrap_or(1),
            nodes: solver.census.nodes,
            settings: Some(Settings {
                substep_limit: self.substeps,
                dry_skipping: machine.skip_dry,
                pin: machine.pin,
                ranks: solver.world.size,
            }),
        }
    }
}

fn measure(options: &Options, scheme: Scheme, threads: usize, world: World) -> Result<Measurement> {
    let setup = options.setup(scheme);
    let terrain = world.agree(setup.terrain())?;
    let clock = Instant::now();
    let mut solver = setup.solver(terrain.as_ref(), options.machine.machine(Some(threads)), world)?;
    let set_up_seconds = clock.elapsed().as_secs_f64();
    let shared_set_up = solver.team.shared_seconds();
    let end = if options.substeps.is_some() { f64::INFINITY } else { solver.model.end };
    solver.team.clone().enter(|| {
        while solver.progress.time < end && options.substeps.is_none_or(|substeps| solver.progress.substeps < substeps)
        {
            solver.cycle(end)?;
        }
        Ok::<_, Error>(())
    })?;
    let progress = &solver.progress;
    let [mq_per_s, effective_mq_per_s] = progress.throughput(solver.census.nodes);
    Ok(Measurement {
        work: options.work(&setup, &solver),
        chunks: solver.census.chunks,
        set_up_seconds,
        serial_share: 1.0 - (solver.team.shared_seconds() - shared_set_up) / progress.seconds,
        set_up_serial_share: 1.0 - shared_set_up / set_up_seconds,
        cycles: progress.cycles,
        substeps: progress.substeps,
        seconds: progress.seconds,
        mq_per_s,
        effective_mq_per_s,
        error: setup.errors(&solver).map(|errors| errors.headline(setup.problem)),
    })
}

fn print_row(options: &Options, scheme: Scheme, result: &Measurement, is_first: bool, world: World) {
    let is_papers = options.method == Method::Paper
        && options.case == Workload::Vortex
        && options.cells == PAPER_CELLS
        && options.mesh == MeshKind::Lattice
        && options.substeps.is_none()
        && result.work.threads == 1
        && result.work.precision == "f64";
    let Work { case, mesh, method, precision, isa, threads, nodes, .. } = &result.work;
    if is_first {
        print(
            world,
            format_args!("{case}, {mesh}, {nodes} nodes, method: {method}, {precision}, {isa}, threads: {threads}\n"),
        );
        let paper = if is_papers { " | paper: cycles   MQ/s  seconds | speed-up" } else { "" };
        print(world, format_args!("scheme   cycles     MQ/s  seconds     error{paper}"));
    }
    let paper = match EFFICIENCY.iter().find(|row| is_papers && row.scheme == scheme) {
        Some(Efficiency { cycles, mq_per_s, seconds, .. }) => {
            format!(" | {cycles:13} {mq_per_s:6.4} {seconds:8.2} | {:7.1}x", result.mq_per_s / mq_per_s)
        }
        None => String::new(),
    };
    let error = result.error.map_or("-".into(), |error| format!("{error:.2e}"));
    print(
        world,
        format_args!(
            "{:8} {:6} {:8.2} {:8.2} {error:>9}{paper}",
            scheme.name(),
            result.cycles,
            result.mq_per_s,
            result.seconds
        ),
    );
}

/// `first` is the same scheme on the first number of threads.
fn print_scaling(result: &Measurement, first: Option<&Measurement>, world: World) {
    let Work { case, mesh, method, scheme, precision, isa, threads, nodes, .. } = &result.work;
    if first.is_none() {
        print(world, format_args!("{case}, {mesh}, {nodes} nodes, method: {method}, {scheme}, {precision}, {isa}\n"));
        print(world, "threads  chunks     MQ/s  seconds  speed-up  efficiency  serial | set-up: seconds  serial");
    }
    let first = first.unwrap_or(result);
    let speed_up = first.seconds / result.seconds;
    let efficiency = 100.0 * speed_up * first.work.threads as f64 / *threads as f64;
    let serial = 100.0 * result.serial_share;
    let serial_set_up = 100.0 * result.set_up_serial_share;
    let Measurement { chunks, mq_per_s, seconds, set_up_seconds, .. } = result;
    let cycles = format!("{mq_per_s:8.2} {seconds:8.2} {speed_up:8.2}x {efficiency:10.0}% {serial:6.2}%");
    print(world, format_args!("{threads:7} {chunks:7} {cycles} | {set_up_seconds:15.2} {serial_set_up:6.1}%"));
}

/// Says how the result compares with those in a file.
fn is_slower(result: &Measurement, earlier: &[Measurement], path: &Path, tolerance: u8, world: World) -> Result<bool> {
    let Some(before) = earlier.iter().find(|before| before.is_like(result)) else {
        refuse!(
            "{} has no result for {} with these settings; record one with --save",
            path.display(),
            result.work.scheme
        );
    };
    let change = 100.0 * (result.mq_per_s / before.mq_per_s - 1.0);
    let is_slower = change < -f64::from(tolerance);
    let remark = if is_slower { ": SLOWER" } else { "" };
    tell(world, format_args!("{change:+.1}% against {:.2} MQ/s{remark}", before.mq_per_s));
    Ok(is_slower)
}

pub fn run(options: &Options, world: World) -> Result<Status> {
    let schemes = match options.scheme.as_deref() {
        Some(word) if options.method == Method::Subgrid && !["euler", "all"].contains(&word) => {
            refuse!("the method `subgrid` has one stage a step; leave out --scheme")
        }
        _ if options.method == Method::Subgrid => vec![options.method.default_scheme()],
        Some(word) => Scheme::ALL.iter().copied().filter(|scheme| word == "all" || word == scheme.name()).collect(),
        None if options.threads.len() > 1 => vec![options.method.default_scheme()],
        None => EFFICIENCY.map(|row| row.scheme).to_vec(),
    };
    let earlier = world.agree(options.compare.as_deref().map(baseline::read).transpose())?;
    let saved = world.agree(options.save.as_deref().filter(|path| path.exists()).map(baseline::read).transpose())?;
    let mut results = Vec::new();
    let mut status = Status::Done;
    for (scheme, &threads) in
        schemes.into_iter().flat_map(|scheme| options.threads.iter().map(move |threads| (scheme, threads)))
    {
        let mut runs =
            (0..options.repeat).map(|_| measure(options, scheme, threads, world)).collect::<Result<Vec<_>>>()?;
        runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let result = runs.swap_remove(runs.len() / 2);
        if options.json {
            print(world, result.json())
        } else if options.threads.len() > 1 {
            print_scaling(&result, results.get(results.len() / options.threads.len() * options.threads.len()), world)
        } else {
            print_row(options, scheme, &result, results.is_empty(), world)
        }
        if let Some((path, earlier)) = options.compare.as_ref().zip(earlier.as_ref())
            && is_slower(&result, earlier, path, options.tolerance, world)?
        {
            status = Status::Missed;
        }
        results.push(result);
    }
    if let Some(path) = options.save.as_deref().filter(|_| world.is_root()) {
        baseline::save(path, saved.unwrap_or_default(), results)?;
    }
    Ok(status)
}
