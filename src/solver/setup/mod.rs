//! From a model to a solver that is ready to step.

pub mod census;
mod diagonals;
mod estimate;
mod notes;
pub mod ponds;
pub mod suspicions;
mod warnings;

use crate::case::Case;
use crate::case::domain::Nodes;
use crate::case::keys::spec::Spec;
use crate::case::model::Model;
use crate::error::{Context, Result, refuse};
use crate::mesh::{Cutting, Lattice, Mesh, join_levees, place_springs};
use crate::solver::chunk::Chunk;
use crate::solver::chunk::arrays::Sizes;
use crate::solver::chunk::step::Constants;
use crate::solver::parallel::duties::Duties;
use crate::solver::parallel::halo::Post;
use crate::solver::stepping::tableau;
use crate::solver::{Machine, Precision, Progress, Solver, World};
use crate::team::{Team, balance};
use census::Census;
use estimate::Estimate;
use std::sync::{Arc, RwLock};
use swe_kernels::{Backend, LatticeChunk};

/// What a run has to work with.
struct Resources<'a> {
    machine: Machine,
    backend: Backend,
    world: World,
    team: &'a Team,
}

/// This rank's chunks, and what all ranks have found in theirs.
struct Assembled {
    chunks: Vec<Chunk>,
    census: Census,
    post: Post,
    /// By chunk.
    ponds: Vec<ponds::Ponds>,
}

/// The greatest initial depth, within a range that leaves the dry depth far below any flood's and above round-off.
fn typical_depth(census: &Census) -> f64 {
    if census.deepest > 0.0 { census.deepest.clamp(1e-3, 1.0) } else { 1.0 }
}

impl Resources<'_> {
    fn cutting(&self, model: &Model) -> Result<Cutting> {
        let method = model.stepping.method.kernels();
        let is_single = self.machine.precision == Precision::F32;
        let lanes = if is_single { self.backend.lanes::<f32>() } else { self.backend.lanes::<f64>() };
        if self.world.all(lanes).iter().any(|&other| other != lanes) {
            refuse!("the ranks' processors differ in vector width; choose one that all have with --isa");
        }
        let widest = if is_single { LatticeChunk::widest::<f32> } else { LatticeChunk::widest::<f64> };
        Ok(Cutting {
            method,
            lanes,
            widest: widest(method, lanes),
            workers: self.world.all(self.team.threads()).into_iter().sum(),
            wet_share: f64::from(model.forcing.rains_everywhere() || model.ground.may_start_full()),
            kept_share: 1.0,
        })
    }

    /// Of the domain's nodes, only `counted` may be known to be in it.
    fn require_memory(&self, estimate: &Estimate, nodes: usize, counted: usize, model: &Model) -> Result<()> {
        let what = format!("{}: a domain of {nodes} nodes", model.name);
        let bytes = estimate.bytes(counted, self.world.size);
        self.world.agree(crate::memory::require_each(bytes, self.world.neighbours(), what))
    }

    /// Finds where a lattice has cells and water, and cuts it to suit.
    fn survey(&self, lattice: &mut Lattice, cutting: Cutting, model: &Model) -> Result<()> {
        let world = self.world;
        let of_all_chunks = |lattice: &Lattice| {
            let chunks = world.rank * lattice.chunks() / world.size..(world.rank + 1) * lattice.chunks() / world.size;
            let own: Result<Vec<_>> = self.team.map(chunks, |chunk| lattice.survey(chunk, model)).into_iter().collect();
            world.agree(own).map(|own| world.all(own).into_iter().flatten().collect::<Vec<_>>())
        };
        let mut surveys = of_all_chunks(lattice)?;
        if lattice.recut(cutting, &surveys, model) {
            surveys = of_all_chunks(lattice)?;
        }
        lattice.learn(surveys, model);
        Ok(())
    }

    fn cut(&self, nodes: Nodes, cutting: Cutting, estimate: &Estimate, model: &mut Model) -> Result<Mesh> {
        let len = match &nodes {
            Nodes::Lattice { grid, .. } => grid.len(),
            Nodes::Mesh { file, .. } => file.points.len(),
        };
        // A raster may be mostly no-data, so at first only a hopeless size is refused.
        let may_be_sparse = matches!(nodes, Nodes::Lattice { .. }) && !model.rasters.is_empty();
        self.require_memory(estimate, len, if may_be_sparse { len / 10 } else { len }, model)?;
        let mut mesh = self.world.agree(Mesh::new(nodes, model, cutting, self.team).at(&model.name))?;
        if let Mesh::Lattice(lattice) = &mut mesh {
            if model.domain.opens_diagonals {
                let note = diagonals::open(lattice, model, self.team, self.world).at(&model.name)?;
                model.notes.push(note);
            }
            self.survey(lattice, cutting, model).at(&model.name)?;
        }
        let kept = mesh.chunk_sizes().iter().sum();
        if kept == 0 {
            refuse!(
                "{}: the domain is empty: no cell has terrain at all four corners, inside `clip` and outside `remove`",
                model.name
            );
        }
        self.require_memory(estimate, kept, kept, model)?;
        Ok(mesh)
    }

    fn assemble(&self, mesh: &mut Mesh, model: &Model, sizes: Sizes) -> Result<Assembled> {
        let world = self.world;
        let node_counts = mesh.chunk_sizes();
        let starts = balance(&node_counts, world.size);
        let own: Vec<usize> =
            (starts[world.rank]..starts[world.rank + 1]).filter(|&index| node_counts[index] > 0).collect();
        let costs: Vec<usize> = own.iter().map(|&index| node_counts[index]).collect();
        crate::memory::give_back();
        let built =
            self.team.map_by_cost(&costs, |at| Chunk::build(own[at], mesh, model, self.machine.precision, sizes));
        let built = world.agree(built.into_iter().collect::<Result<Vec<_>>>().at(&model.name))?;
        mesh.finish_cutting();
        crate::memory::give_back();

        let mut chunks = Vec::new();
        let mut census = Census::default();
        let mut requests = Vec::new();
        let mut ponds = Vec::new();
        for part in built {
            ponds.push(part.ponds);
            chunks.push(part.chunk);
            census = census.merged(part.census);
            requests.extend(part.requests);
        }
        let mut census = world.all(census).into_iter().fold(Census::default(), Census::merged);
        census.spread_uniform_supplies(model);

        let numberings = own.iter().copied().zip(chunks.iter().map(|chunk| &chunk.numbering)).collect();
        let rank_of = |index: usize| starts.partition_point(|&start| start <= index) - 1;
        let (post, mut links) = Post::new(requests, &numberings, rank_of, world, self.team);
        for (chunk, index) in chunks.iter_mut().zip(&own) {
            chunk.links = links.remove(index).unwrap_or_default();
        }
        Ok(Assembled { chunks, census, post, ponds })
    }

    fn constants(&self, model: &Model, census: &Census, dimension: u8) -> Constants {
        let area = census.area.get();
        Constants {
            backend: self.backend,
            cfl: model.stepping.cfl(census.elongation),
            stable_cfl: model.stepping.stable_cfl(),
            dry_depth: typical_depth(census) * if self.machine.precision == Precision::F64 { 1e-12 } else { 1e-5 },
            wet_depth: model.output.wet_depth,
            domain_size: if dimension == 1 { area } else { area.sqrt() },
            high_order: model.stepping.high_order,
            skip_dry: self.machine.skip_dry,
            check_bounds: self.machine.check_bounds,
            is_crowded: self.team.is_crowded,
        }
    }
}

impl Solver {
    /// With the case's own initial water, even if it is to start from another run's.
    pub fn new(case: &Case, spec: &Spec, machine: Machine, world: World) -> Result<Self> {
        let team = Arc::new(world.agree(Team::new(machine.threads, machine.pin, world.share()))?);
        team.clone().enter(|| Self::on_team(case, spec, machine, world, team))
    }

    fn on_team(case: &Case, spec: &Spec, machine: Machine, world: World, team: Arc<Team>) -> Result<Self> {
        let (isa, backend) = world.agree(machine.isa.resolve())?;
        let resources = Resources { machine, backend, world, team: &team };
        let (mut model, nodes) = world.agree(Model::load(&case.name(), case.folders(), spec, &team).at(case.name()))?;
        world.agree(join_levees(&nodes, &mut model, &team).at(case.name()))?;
        world.agree(place_springs(&nodes, &mut model, &team).at(case.name()))?;
        let cutting = resources.cutting(&model)?;
        let stages = tableau::stages(model.stepping.scheme);
        let mut sizes =
            Sizes { lanes: cutting.lanes, dimension: 2, states: stages.len() + 1, has_maxima: model.output.maps };
        let estimate = Estimate::new(&model, &nodes, machine.precision, sizes, team.threads());
        let mut mesh = resources.cut(nodes, cutting, &estimate, &mut model)?;
        sizes.dimension = mesh.dimension();
        let Assembled { chunks, census, post, ponds } = resources.assemble(&mut mesh, &model, sizes)?;
        let has_corner_gaps = census.suspicions.has_corner_gaps();
        let mut solver = Self {
            pits: diagonals::closed_pits(&mesh, has_corner_gaps, &model, &team, world).at(&model.name)?,
            constants: resources.constants(&model, &census, sizes.dimension),
            typical_depth: typical_depth(&census),
            progress: Progress::new(&model),
            machine: Machine { isa, threads: Some(cutting.workers), ..machine },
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
            cut_off_water: None,
            model: Arc::new(model),
            mesh: Arc::new(mesh),
            world,
            team,
            census,
            stages,
            post,
        };
        solver.sort_out_ponds(ponds)?;
        solver.start()?;
        Ok(solver)
    }
}
