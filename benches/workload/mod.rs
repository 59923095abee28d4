//! One chunk's worth of water, ready for the last substep of an `rk33` cycle.

#[allow(dead_code)] // Only the assembly is needed.
#[path = "../../tests/reference/graph.rs"]
mod graph;

use swe_kernels::*;

const SIDE: usize = 128;
const WEIGHTS: [&[f64]; 3] = [&[1.0], &[-1.0, 2.0], &[0.75, -2.0, 2.25]];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Layout {
    Lattice,
    Triangles,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flow {
    /// Deep and frictionless: the limiter mostly returns early.
    Smooth,
    /// A sheet on rough terrain, with friction: the limiter works everywhere.
    Rough,
}

pub struct Workload<T> {
    backend: Backend,
    chunk: ChunkLayout<T>,
    states: Vec<State<T>>,
    roughness: Roughness<T>,
    pub scratch: Scratch<T>,
}

fn bed(flow: Flow, [x, y]: [f64; 2]) -> f64 {
    if flow == Flow::Rough { 0.01 * x + 0.05 * (x / 1.8 + y / 2.6).sin() * (y / 1.4).sin() } else { 0.0 }
}

fn point(id: usize) -> [f64; 2] {
    [(id % SIDE) as f64, (id / SIDE) as f64]
}

fn starts_cell(id: &usize) -> bool {
    id % SIDE + 1 < SIDE && id / SIDE + 1 < SIDE
}

/// A chunk, and where the square lies in it.
struct Square<T> {
    chunk: ChunkLayout<T>,
    first: usize,
    stride: usize,
}

fn lattice<T: Compiled>(method: Method, flow: Flow, lanes: usize) -> Square<T> {
    let halo = LatticeChunk::halo_columns(method, lanes);
    let halo_rows = method.halo();
    let columns = SIDE + 2 * halo;
    let rows = SIDE + 2 * halo_rows;
    let mut cells = vec![false; (columns + 2) * (rows + 2)];
    let mut heights = vec![0.0; (columns + 2) * (rows + 2)];
    for id in 0..SIDE * SIDE {
        let at = (id / SIDE + halo_rows + 1) * (columns + 2) + id % SIDE + halo + 1;
        cells[at] = starts_cell(&id);
        heights[at] = bed(flow, point(id));
    }
    let rough = &vec![flow == Flow::Rough; cells.len()];
    let lattice =
        LatticeChunk { method, columns, rows, spacing: [1.0, -1.0], cells: &cells, bed: &heights, rough, closed: &[] };
    Square { chunk: ChunkLayout::lattice(lanes, &lattice), first: halo_rows * columns + halo, stride: columns }
}

fn triangles<T: Compiled>(method: Method, flow: Flow, lanes: usize) -> Square<T> {
    let rough = flow == Flow::Rough;
    let points: Vec<_> = (0..SIDE * SIDE).map(point).collect();
    let elements = (0..SIDE * SIDE)
        .filter(starts_cell)
        .flat_map(|id| [vec![id, id + 1, id + SIDE + 1], vec![id, id + SIDE + 1, id + SIDE]]);
    let graph = graph::Graph::assemble(method, &points, &elements.collect::<Vec<_>>(), Vec::new(), Vec::new());
    let mut nodes = Vec::new();
    let mut links = Vec::new();
    for (id, own) in graph.links.iter().enumerate() {
        let rise = |to: usize| bed(flow, points[to]) - bed(flow, points[id]);
        links.extend(own.iter().map(|link| GraphLink {
            to: link.to,
            c: link.c,
            mass: link.mass,
            rise: rise(link.to),
            rough,
            skirts_slope: false,
        }));
        nodes.push(GraphNode {
            mass: graph.mass[id],
            boundary: graph.boundary(id),
            links: links.len() - own.len()..links.len(),
            ..GraphNode::default()
        });
    }
    let rows: Vec<_> = (0..=SIDE).map(|row| row * SIDE).collect();
    Square { chunk: ChunkLayout::graph(method, lanes, 2, &rows, &nodes, &links), first: 0, stride: SIDE }
}

impl<T: Compiled> Workload<T> {
    /// Takes AVX2 or NEON, which valgrind can run and every machine of its kind has.
    pub fn new(method: Method, layout: Layout, flow: Flow) -> Self {
        let backend = [InstructionSet::Avx2, InstructionSet::Neon]
            .into_iter()
            .find_map(Backend::new)
            .expect("the benchmarks need AVX2 or NEON");
        let Square { chunk, first, stride } = match layout {
            Layout::Lattice => lattice(method, flow, backend.lanes::<T>()),
            Layout::Triangles => triangles(method, flow, backend.lanes::<T>()),
        };
        let mut states: Vec<_> = (0..=WEIGHTS.len()).map(|_| State::dry(&chunk)).collect();
        for id in 0..SIDE * SIDE {
            let [x, y] = point(id);
            let water = if flow == Flow::Rough {
                [0.02, -0.002, 0.0]
            } else {
                [2.0 + 0.01 * (x / 20.0).sin(), 1.0 + 0.1 * (y / 15.0).sin(), 1.0]
            };
            states[0].set(first + id / SIDE * stride + id % SIDE, water.map(T::of));
        }
        let roughness =
            if flow == Flow::Rough { Roughness::Uniform(T::of(GRAVITY * 0.04 * 0.04)) } else { Roughness::None };
        let mut workload = Self { backend, chunk, states, roughness, scratch: Scratch::default() };
        for stage in 0..WEIGHTS.len() {
            _ = workload.stage(stage);
        }
        workload
    }

    fn stage(&mut self, stage: usize) -> Outcome {
        let (stages, later) = self.states.split_at_mut(stage + 1);
        let substep = Substep {
            stages,
            weights: WEIGHTS[stage],
            blend: 0.0,
            tau: if matches!(self.roughness, Roughness::None) { 0.01 } else { 0.3 },
            rain: 0.0,
            source: None,
            inflow: None,
            roughness: &self.roughness,
            rotation: 0.0,
            wind: [0.0; 2],
            air: None,
            dry_depth: 1e-5,
            domain_size: SIDE as f64,
            high_order: true,
            check_bounds: false,
            stable_cfl: 1.8,
            skip_dry: true,
        };
        self.backend.sweep(&self.chunk, &substep, &mut later[0], &mut [], &mut self.scratch)
    }

    /// Returns the nodes updated.
    pub fn substep(&mut self) -> usize {
        self.stage(WEIGHTS.len() - 1).updated
    }
}
