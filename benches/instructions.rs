//! Instruction counts, which no other load on the machine can disturb. Run it through `perf/instructions.py`.

mod workload;

use iai_callgrind::{library_benchmark, library_benchmark_group, main};
use std::hint::black_box;
use swe::{Case, Machine, Simulation};
use swe_kernels::Method;
use workload::{Flow, Layout, Workload};

// Each returns its input, so that freeing that is not counted.

#[library_benchmark]
#[bench::lattice_smooth(Workload::new(Method::Paper, Layout::Lattice, Flow::Smooth))]
#[bench::lattice_rough(Workload::new(Method::Paper, Layout::Lattice, Flow::Rough))]
#[bench::triangles_smooth(Workload::new(Method::Paper, Layout::Triangles, Flow::Smooth))]
#[bench::triangles_rough(Workload::new(Method::Paper, Layout::Triangles, Flow::Rough))]
#[bench::fast_lattice_rough(Workload::new(Method::Fast, Layout::Lattice, Flow::Rough))]
#[bench::fast_triangles_rough(Workload::new(Method::Fast, Layout::Triangles, Flow::Rough))]
fn substep_f64(mut workload: Workload<f64>) -> Workload<f64> {
    black_box(workload.substep());
    workload
}

#[library_benchmark]
#[bench::lattice_smooth(Workload::new(Method::Paper, Layout::Lattice, Flow::Smooth))]
#[bench::lattice_rough(Workload::new(Method::Paper, Layout::Lattice, Flow::Rough))]
#[bench::triangles_smooth(Workload::new(Method::Paper, Layout::Triangles, Flow::Smooth))]
#[bench::triangles_rough(Workload::new(Method::Paper, Layout::Triangles, Flow::Rough))]
#[bench::fast_lattice_rough(Workload::new(Method::Fast, Layout::Lattice, Flow::Rough))]
#[bench::fast_triangles_rough(Workload::new(Method::Fast, Layout::Triangles, Flow::Rough))]
fn substep_f32(mut workload: Workload<f32>) -> Workload<f32> {
    black_box(workload.substep());
    workload
}

fn volume_at(end: f64, case: &Case) -> Result<f64, swe::Error> {
    let mut machine = Machine::default();
    machine.threads = Some(1);
    let mut simulation = Simulation::new(case, machine)?;
    simulation.advance_to(end)?;
    Ok(simulation.volume())
}

// The solver works on a thread of its own, so these count the whole process, set-up included.
#[library_benchmark(config = iai_callgrind::LibraryBenchmarkConfig::default().tool(iai_callgrind::Callgrind::default().entry_point(iai_callgrind::EntryPoint::None)))]
#[bench::lattice("paper", "lattice")]
#[bench::triangles("paper", "triangles")]
#[bench::fast_lattice("fast", "lattice")]
#[bench::fast_triangles("fast", "triangles")]
fn whole_run(method: &str, mesh: &str) -> Result<f64, swe::Error> {
    let mut case = Case::parse(include_str!("../examples/three-cones.toml"))?;
    case.set("domain.rectangle.cells", "[180, 40]")?.set("domain.rectangle.mesh", mesh)?.set("time.method", method)?;
    volume_at(4.0, &case)
}

#[library_benchmark(config = iai_callgrind::LibraryBenchmarkConfig::default().tool(iai_callgrind::Callgrind::default().entry_point(iai_callgrind::EntryPoint::None)))]
#[bench::bare("")]
#[bench::steady_loss("infiltration = [{ mm_per_hour = 1 }]")]
#[bench::green_ampt("infiltration = [{ mm_per_hour = 1, suction = 0.01, moisture_deficit = 0.1 }]")]
#[bench::curve_number("loss = [{ curve_number = '99 + x/500' }]")]
fn rain(losses: &str) -> Result<f64, swe::Error> {
    let case = Case::parse(&format!(
        "domain = {{ rectangle = {{ x = [0, 500], y = [0, 500], cells = [100, 100] }}, terrain = '0.01*x' }}\n\
         initial.depth = 0.05\nfriction.manning = 0.04\nrain = [{{ mm_per_hour = 60 }}]\ntime.end = 400\n{losses}"
    ))?;
    volume_at(400.0, &case)
}

#[library_benchmark(config = iai_callgrind::LibraryBenchmarkConfig::default().tool(iai_callgrind::Callgrind::default().entry_point(iai_callgrind::EntryPoint::None)))]
#[bench::holding(5.0)]
#[bench::overtopped(1.2)]
fn levee(crest: f64) -> Result<f64, swe::Error> {
    let case = Case::parse(&format!(
        "domain.rectangle = {{ x = [0, 400], y = [0, 2000], cells = [40, 200] }}\n\
         initial.level = '2 - x/1000'\nfriction.manning = 0.03\ntime.end = 60\n\
         levee = [{{ line = [[100, 0], [300, 2000]], crest = {crest} }}]\n\
         culvert = [{{ line = [[170, 1000], [230, 1000]], diameter = 1.5 }}]"
    ))?;
    volume_at(60.0, &case)
}

#[library_benchmark(config = iai_callgrind::LibraryBenchmarkConfig::default().tool(iai_callgrind::Callgrind::default().entry_point(iai_callgrind::EntryPoint::None)))]
#[bench::set_up(0.0)]
#[bench::flood(1200.0)]
fn subgrid(end: f64) -> Result<f64, swe::Error> {
    let mut case = Case::load(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/meander.toml"))?;
    case.set("initial.depth", "0.1")?;
    volume_at(end, &case)
}

library_benchmark_group!(name = counts; benchmarks = substep_f64, substep_f32, whole_run, rain, levee, subgrid);
main!(library_benchmark_groups = counts);
