//! `swe verify`

use super::console::print;
use super::machine::{MachineOptions, Threads};
use super::{Status, one_of};
use crate::case::spec::{MeshKind, Method, Scheme};
use crate::choice::Choice;
use crate::error::Result;
use crate::solver::World;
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

pub fn run(options: &Options, world: World) -> Result<Status> {
    let machine = options.machine.machine(options.threads.threads);
    let method = options.method;
    let mut status = Status::Done;
    let scheme = options.scheme.unwrap_or(method.default_scheme());
    for &problem in Problem::ALL.iter().filter(|&&problem| options.name.is_none_or(|name| name == problem)) {
        let mesh = options.mesh.unwrap_or(if problem == Problem::Rest { MeshKind::Quads } else { MeshKind::Lattice });
        let name = problem.name();
        let mut coarser = None::<(usize, f64)>;
        for &cells in if options.cells.is_empty() { quick_sizes(problem) } else { &options.cells } {
            let setup = Setup { problem, cells, mesh, method, scheme, timing: None };
            let mut solver = setup.solver(machine, world)?;
            solver.advance_to(solver.model.end)?;
            let errors = setup.errors(&solver).expect("each problem that can be named has a solution");
            let error = errors.headline(problem);
            let limit = setup.limit(machine.precision);
            let nodes = solver.census.nodes;
            let discharge_error = (problem == Problem::Hillside).then_some(errors.relative[1]);
            let passed =
                world.all(error <= limit && discharge_error.is_none_or(|error| error < setup.discharge_limit()))[0];
            status = if passed { status } else { Status::Missed };
            if options.json {
                let facts = serde_json::json!({
                    "case": name, "method": method.name(), "scheme": scheme.name(), "nodes": nodes, "error": error, "passed": passed,
                    "limit": limit, "paper_error": setup.paper_error(), "discharge_error": discharge_error,
                });
                print(world, facts);
                continue;
            }
            if coarser.is_none() {
                let mesh = if solver.mesh.dimension() == 1 { "interval" } else { mesh.name() };
                print(
                    world,
                    format_args!(
                        "\n{name} ({mesh}, {}, {}, {})",
                        method.name(),
                        scheme.name(),
                        machine.precision.name()
                    ),
                );
                print(world, "    nodes      error   rate      paper      limit");
            }
            let rate = coarser
                .map_or("-".into(), |(before, was)| format!("{:.2}", (was / error).log(cells as f64 / before as f64)));
            let paper = setup.paper_error().map_or("-".into(), |error| format!("{error:.2e}"));
            let remark = discharge_error.map_or(String::new(), |error| format!(" (discharge: {error:.1e})"));
            print(
                world,
                format_args!(
                    "{nodes:9} {error:10.2e} {rate:>6} {paper:>10} {limit:10.2e}  {}{remark}",
                    if passed { "ok" } else { "MISS" }
                ),
            );
            coarser = Some((cells, error));
        }
    }
    Ok(status)
}
