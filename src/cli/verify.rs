//! `swe verify`

use super::console::print;
use super::machine::{MachineOptions, Threads};
use super::{Status, one_of};
use crate::case::keys::spec::{MeshKind, Method, Scheme};
use crate::choice::Choice;
use crate::error::Result;
use crate::solver::{Machine, World};
use crate::verify::{Problem, Setup};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  swe verify                               the quick suite
  swe verify vortex --cells 256,512,1024   the paper's finest meshes
  swe verify rest --mesh triangles --precision f32")]
pub struct Options {
    /// One problem [default: all]
    #[arg(value_parser = one_of::<Problem>())]
    name: Option<Problem>,
    /// Cells a side; several make a convergence table
    #[arg(long, value_name = "N", value_delimiter = ',')]
    cells: Vec<usize>,
    #[arg(long, default_value = "paper", value_parser = one_of::<Method>())]
    method: Method,
    /// [default: rk33 for paper, rk43 for fast]
    #[arg(long, value_parser = one_of::<Scheme>())]
    scheme: Option<Scheme>,
    /// Of the two-dimensional problems [default: quads for rest, else lattice]
    #[arg(long, value_parser = one_of::<MeshKind>())]
    mesh: Option<MeshKind>,
    /// Prints one JSON object a run
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    machine: MachineOptions,
}

fn quick_sizes(problem: Problem) -> &'static [usize] {
    match problem {
        Problem::Vortex | Problem::Bowl => &[32, 64, 128],
        Problem::Rest => &[64],
        Problem::Incline => &[512],
        Problem::Hillside => &[20, 100],
        _ => &[400],
    }
}

/// How one run did.
struct Verdict {
    setup: Setup,
    nodes: usize,
    is_line: bool,
    error: f64,
    limit: f64,
    discharge_error: Option<f64>,
    passed: bool,
}

impl Verdict {
    fn of(setup: Setup, machine: Machine, world: World) -> Result<Self> {
        let mut solver = setup.solver(setup.terrain()?.as_ref(), machine, world)?;
        solver.advance_to(solver.model.end)?;
        let errors = setup.errors(&solver).expect("each problem that can be named has a solution");
        let error = errors.headline(setup.problem);
        let limit = setup.limit(machine.precision);
        let discharge_error = (setup.problem == Problem::Hillside).then_some(errors.relative[1]);
        let passed = error <= limit && discharge_error.is_none_or(|error| error < setup.discharge_limit());
        Ok(Self {
            setup,
            nodes: solver.census.nodes,
            is_line: solver.mesh.dimension() == 1,
            error,
            limit,
            discharge_error,
            passed: world.all(passed)[0],
        })
    }

    fn json(&self) -> serde_json::Value {
        serde_json::json!({
            "case": self.setup.problem.name(),
            "method": self.setup.method.name(),
            "scheme": self.setup.scheme.name(),
            "nodes": self.nodes,
            "error": self.error,
            "passed": self.passed,
            "limit": self.limit,
            "paper_error": self.setup.paper_error(),
            "discharge_error": self.discharge_error,
        })
    }

    fn heading(&self, machine: Machine) -> String {
        let name = self.setup.problem.name();
        let mesh = if self.is_line { "interval" } else { self.setup.mesh.name() };
        let settings = [mesh, self.setup.method.name(), self.setup.scheme.name(), machine.precision.name()];
        format!("\n{name} ({})\n    nodes      error   rate      paper      limit", settings.join(", "))
    }

    fn row(&self, coarser: Option<&Self>) -> String {
        let Self { nodes, error, limit, .. } = self;
        let rate = coarser.map_or("-".into(), |coarser| {
            let refinement = self.setup.cells as f64 / coarser.setup.cells as f64;
            format!("{:.2}", (coarser.error / error).log(refinement))
        });
        let paper = self.setup.paper_error().map_or("-".into(), |error| format!("{error:.2e}"));
        let remark = self.discharge_error.map_or(String::new(), |error| format!(" (discharge: {error:.1e})"));
        let verdict = if self.passed { "ok" } else { "MISS" };
        format!("{nodes:9} {error:10.2e} {rate:>6} {paper:>10} {limit:10.2e}  {verdict}{remark}")
    }
}

pub fn run(options: &Options, world: World) -> Result<Status> {
    let machine = options.machine.machine(options.threads.threads);
    let method = options.method;
    let mut status = Status::Done;
    let scheme = options.scheme.unwrap_or(method.default_scheme());
    for &problem in Problem::ALL.iter().filter(|&&problem| options.name.is_none_or(|name| name == problem)) {
        let mesh = options.mesh.unwrap_or(if problem == Problem::Rest { MeshKind::Quads } else { MeshKind::Lattice });
        let mut coarser = None;
        for &cells in if options.cells.is_empty() { quick_sizes(problem) } else { &options.cells } {
            let verdict = Verdict::of(Setup { problem, cells, mesh, method, scheme, timing: None }, machine, world)?;
            if !verdict.passed {
                status = Status::Missed;
            }
            if options.json {
                print(world, verdict.json());
                continue;
            }
            if coarser.is_none() {
                print(world, verdict.heading(machine));
            }
            print(world, verdict.row(coarser.as_ref()));
            coarser = Some(verdict);
        }
    }
    Ok(status)
}
