//! From a model to a solver that is ready to step.

pub mod census;
mod diagonals;
mod estimate;
pub mod suspicions;
mod warnings;

use crate::case::Case;
use crate::case::domain::Nodes;
use crate::case::model::Model;
use crate::case::spec::Spec;
use crate::error::{Context, Result, refuse};
use crate::mesh::{Cutting, Lattice, Mesh, join_levees};
use crate::solver::chunk::Chunk;
use crate::solver::chunk::fields::{Constants, Sizes};
use crate::solver::parallel::duties::Duties;
use crate::solver::parallel::halo::Post;
use crate::solver::stepping::tableau;
use crate::solver::{Machine, Precision, Progress, Solver, World};
use crate::team::{Team, balance};
use census::Census;
use estimate::Estimate;
use std::sync::{Arc, RwLock};
use swe_kernels::LatticeChunk;

/// Finds where a lattice has cells and water, and cuts it to suit.
fn survey(lattice: &mut Lattice, cutting: Cutting, model: &Model, team: &Team, world: World) -> Result<()> {
    let of_all_chunks = |lattice: &Lattice| {
        let chunks = world.rank * lattice.chunks() / world.size..(world.rank + 1) * lattice.chunks() / world.size;
        let own: Result<Vec<_>> = team.map(chunks, |chunk| lattice.survey(chunk, model)).into_iter().collect();
        world.agree(own).map(|own| world.all(own).into_iter().flatten().collect::<Vec<_>>())
    };
    let mut surveys = of_all_chunks(lattice)?;
    if lattice.recut(cutting, &surveys, model) {
        surveys = of_all_chunks(lattice)?;
    }
    lattice.learn(surveys);
    Ok(())
}

impl Solver {
    pub fn new(case: &Case, machine: Machine, world: World) -> Result<Self> {
        Self::from_spec(case, &world.agree(case.spec())?, machine, world)
    }

    pub fn from_spec(case: &Case, spec: &Spec, machine: Machine, world: World) -> Result<Self> {
        let team = Arc::new(world.agree(Team::new(machine.threads, machine.pin, world.share()))?);
        team.clone().enter(|| Self::on_team(case, spec, machine, world, team))
    }

    fn on_team(case: &Case, spec: &Spec, machine: Machine, world: World, team: Arc<Team>) -> Result<Self> {
        let (isa, backend) = world.agree(machine.isa.resolve())?;
        let (mut model, nodes) = world.agree(Model::load(case, spec, &team))?;
        world.agree(join_levees(&nodes, &mut model, &team).at(case.name()))?;
        let method = model.stepping.method.kernels();
        let (lanes, widest) = match machine.precision {
            Precision::F64 => (backend.lanes::<f64>(), LatticeChunk::widest::<f64>(method, backend.lanes::<f64>())),
            Precision::F32 => (backend.lanes::<f32>(), LatticeChunk::widest::<f32>(method, backend.lanes::<f32>())),
        };
        let (lanes_of_ranks, threads_of_ranks): (Vec<usize>, Vec<usize>) =
            world.all((lanes, team.threads())).into_iter().unzip();
        if lanes_of_ranks.iter().any(|&other| other != lanes) {
            refuse!("the ranks' processors differ in vector width; choose one that all have with --isa");
        }
        let stages = tableau::stages(model.stepping.scheme);
        let workers = threads_of_ranks.iter().sum();
        let mut sizes = Sizes { lanes, dimension: 2, states: stages.len() + 1, has_maxima: model.output.maps };
        let (len, is_lattice) = match &nodes {
            Nodes::Lattice { grid, .. } => (grid.len(), true),
            Nodes::Mesh { file, .. } => (file.points.len(), false),
        };
        let estimate = Estimate::new(&model, &nodes, machine.precision, sizes);
        let neighbours = world.neighbours();
        let fits = |nodes: usize, counted: usize| {
            let what = format!("{}: a domain of {nodes} nodes", model.name);
            world.agree(crate::memory::require_each(estimate.bytes(counted, world.size), neighbours, what))
        };
        // A raster may be mostly no-data, so at first only a hopeless size is refused.
        fits(len, if is_lattice && !model.rasters.is_empty() { len / 10 } else { len })?;
        let wet_share = f64::from(model.forcing.rains_everywhere() || model.ground.may_start_full());
        let cutting = Cutting { method, lanes, widest, workers, wet_share, kept_share: 1.0 };
        let mut mesh = world.agree(Mesh::new(nodes, &model, cutting, &team).at(&model.name))?;
        if let Mesh::Lattice(lattice) = &mut mesh {
            if model.domain.opens_diagonals {
                let note = diagonals::open(lattice, &model, &team, world).at(&model.name)?;
                model.notes.push(note);
            }
            survey(lattice, cutting, &model, &team, world).at(&model.name)?;
        }
        let node_counts = mesh.chunk_sizes();
        if node_counts.iter().all(|&size| size == 0) {
            refuse!(
                "{}: the domain is empty: no cell has terrain at all four corners, inside `clip` and outside `remove`",
                model.name
            );
        }
        fits(node_counts.iter().sum(), node_counts.iter().sum())?;
        sizes.dimension = mesh.dimension();
        let starts = balance(&node_counts, world.size);
        let own: Vec<usize> =
            (starts[world.rank]..starts[world.rank + 1]).filter(|&index| node_counts[index] > 0).collect();
        let costs: Vec<usize> = own.iter().map(|&index| node_counts[index]).collect();
        let built = team.map_by_cost(&costs, |at| Chunk::new(own[at], &mesh, &model, machine.precision, sizes));
        let built = world.agree(built.into_iter().collect::<Result<Vec<_>>>().at(&model.name))?;
        mesh.finish_cutting();
        let (mut chunks, censuses, requests): (Vec<_>, Vec<_>, Vec<_>) = built.into_iter().collect();
        let merge = |parts: Vec<Census>| parts.into_iter().fold(Census::default(), Census::merged);
        let mut census = merge(world.all(merge(censuses)));
        for (_, own) in
            model.forcing.supplies.iter().zip(&mut census.supplies).filter(|(supply, _)| supply.is_uniform())
        {
            *own = (census.area, census.stiffness);
        }
        let has_corner_gaps = census.suspicions.has_corner_gaps();
        let pits = diagonals::closed_pits(&mesh, has_corner_gaps, &model, &team, world).at(&model.name)?;
        let numberings = own.iter().copied().zip(chunks.iter().map(|chunk| &chunk.numbering)).collect();
        let rank_of = |index: usize| starts.partition_point(|&start| start <= index) - 1;
        let (post, mut links) = Post::new(requests.into_iter().flatten().collect(), &numberings, rank_of, world, &team);
        for (chunk, index) in chunks.iter_mut().zip(&own) {
            chunk.links = links.remove(index).unwrap_or_default();
        }

        let typical_depth = if census.deepest > 0.0 { census.deepest.clamp(1e-3, 1.0) } else { 1.0 };
        let constants = Constants {
            backend,
            cfl: model.stepping.cfl(census.elongation),
            stable_cfl: model.stepping.stable_cfl(),
            dry_depth: typical_depth * if machine.precision == Precision::F64 { 1e-12 } else { 1e-5 },
            wet_depth: model.output.wet_depth,
            domain_size: if sizes.dimension == 1 { census.area.get() } else { census.area.get().sqrt() },
            high_order: model.stepping.high_order,
            skip_dry: machine.skip_dry,
            check_bounds: machine.check_bounds,
            is_crowded: team.is_crowded,
        };
        let mut solver = Self {
            progress: Progress::new(&model),
            machine: Machine { isa, threads: Some(workers), ..machine },
            memory: estimate.bytes(census.nodes, world.size) * world.size as f64,
            readings: Vec::new(),
            threads_used: world.all(team.threads().min(chunks.len())).into_iter().sum(),
            duties: Duties::new(&chunks, &team),
            spans: chunks.iter().map(|chunk| chunk.numbering.span()).collect(),
            chunks: chunks.into_iter().map(RwLock::new).collect(),
            inlets: Vec::new(),
            means: Vec::new(),
            structures: Default::default(),
            showing: Default::default(),
            previous_time: 0.0,
            model: Arc::new(model),
            mesh: Arc::new(mesh),
            world,
            team,
            census,
            constants,
            typical_depth,
            pits,
            stages,
            post,
        };
        solver.start()?;
        Ok(solver)
    }
}
