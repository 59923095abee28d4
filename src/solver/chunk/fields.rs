//! A chunk's arrays in the run's precision. This is the only caller of the kernels.

use super::scratch::with_scratch;
use crate::mesh::{ChunkMesh, Connectivity, Numbering};
use crate::solver::state::ledger::Volume;
use crate::solver::stepping::tableau::Stage;
use swe_kernels::*;

/// `[h, q_x, q_y]`
pub type Water = [f64; 3];

/// What a node has been through.
#[derive(Clone, Copy, Default)]
pub struct History {
    pub max_depth: f64,
    pub max_speed: f64,
    pub max_hazard: f64,
    /// Zero until the flood arrives.
    pub arrival: f64,
    pub duration: f64,
    pub initial_depth: f64,
}

/// What stays the same through a run.
#[derive(Clone, Copy)]
pub struct Constants {
    pub backend: Backend,
    pub cfl: f64,
    pub stable_cfl: f64,
    pub dry_depth: f64,
    pub wet_depth: f64,
    pub domain_size: f64,
    pub high_order: bool,
    pub skip_dry: bool,
    pub check_bounds: bool,
    /// There are more threads than cores.
    pub is_crowded: bool,
}

impl Constants {
    /// The kernels' regularised velocity.
    pub fn velocity(&self, [h, q_x, q_y]: Water) -> [f64; 2] {
        let inverse = 2.0 * h / (h * h + h.max(self.dry_depth).powi(2));
        [q_x * inverse, q_y * inverse]
    }
}

/// One substep, from stage `index` into the next.
pub struct Step {
    pub index: usize,
    pub stage: Stage,
    /// Of the cycle.
    pub start: f64,
    /// Of the state that it advances.
    pub state_time: f64,
    pub tau: f64,
    /// What τ would be if the cycle were not cut short to end on time.
    pub whole_tau: f64,
    /// The depth added everywhere, and by each supply where its weight is one.
    pub rain: f64,
    pub supplies: Vec<f64>,
    /// By boundary: the mean total of a `discharge`.
    pub discharges: Vec<f64>,
    pub rotation: f64,
    pub wind: [f64; 2],
}

impl Step {
    pub fn span(&self) -> [f64; 2] {
        self.stage.span.map(|steps| self.start + steps * self.tau)
    }
}

/// Stage 0 holds the present state. Between cycles, the last stage holds the one before.
pub trait Fields: Send + Sync {
    fn owns(&self, node: usize) -> bool;
    fn get(&self, stage: usize, node: usize) -> Water;
    /// Returns the depth as it was rounded.
    fn set(&mut self, stage: usize, node: usize, water: Water) -> f64;
    /// Leaves `values` empty if the chunk is dry.
    fn read(&self, stage: usize, nodes: &[u32], values: &mut Vec<Water>);
    fn read_depths(&self, stage: usize, nodes: &[u32], depths: &mut Vec<f64>);
    /// Takes nodes, each with a label, and adds the label and the depth of all that may be wet.
    fn gather_depths(&self, nodes: &[(u32, u32)], found: &mut Vec<(u32, f32)>);
    /// The nodes in a unit of the halo, and its bytes in the mail.
    fn mail_unit(&self) -> [usize; 2];
    /// Takes the first node of each unit.
    fn pack(&self, stage: usize, units: &[u32], mail: &mut Vec<u8>);
    fn unpack(&mut self, stage: usize, units: &[u32], mail: &[u8]);
    /// Adds a depth at each node. What leaves takes its momentum along, and what enters brings none. Returns the place in
    /// the list of the first node that had too little.
    fn add_depths(&mut self, stage: usize, changes: &[(u32, f64)]) -> Option<usize>;
    /// Removes the discharge along each node's unit normal.
    fn slip(&mut self, stage: usize, walls: &[(u32, [f64; 2])]);
    /// Volume and momentum that enter a node of an open boundary or a levee each second, in the next sweep.
    fn add_inflow(&mut self, node: usize, inflow: Water);
    fn sweep(&mut self, step: &Step, constants: &Constants) -> Outcome;
    /// Gives a supply new weights, on some of the nodes that it started with.
    fn reweigh(&mut self, supply: usize, weights: &[(u32, f64)]);
    /// Two of the four fields of [`Substep::air`], from this one on.
    fn set_air(&mut self, field: usize, values: &[[f32; 2]]);
    /// Each node and slot whose inflow `recorded` is to give, in that order.
    fn watch(&mut self, edges: &[(usize, usize)]);
    fn recorded(&self, edge: usize) -> f64;
    /// Makes the cycle's result the present state.
    fn accept(&mut self);
    /// Updates the maxima, and returns the least depth.
    fn observe(&mut self, times: [f64; 2], constants: &Constants) -> f64;
    fn history(&self, node: usize) -> History;
    fn set_history(&mut self, node: usize, history: History);
    fn wet_nodes(&self) -> Vec<u32>;
    fn volume(&self, numbering: &Numbering) -> Volume;
}

pub struct Arrays<T> {
    layout: ChunkLayout<T>,
    states: Vec<State<T>>,
    roughness: Roughness<T>,
    /// Empty for a supply that is uniform or lies elsewhere.
    supplies: Vec<Weights<T>>,
    source: Option<Source<T, 1>>,
    inflow: Option<Source<T, 3>>,
    air: Vec<T>,
    maxima: Option<Maxima<T>>,
    record: Vec<T>,
    record_places: Vec<usize>,
}

/// The sizes of a chunk's arrays.
#[derive(Clone, Copy)]
pub struct Sizes {
    pub lanes: usize,
    pub dimension: u8,
    pub states: usize,
    pub has_maxima: bool,
}

impl<T: Compiled> Arrays<T> {
    pub fn boxed(chunk: &ChunkMesh, supplies: &[Vec<(u32, f64)>], sizes: Sizes) -> Box<dyn Fields> {
        let layout = match &chunk.connectivity {
            &Connectivity::Lattice {
                size: [columns, rows],
                spacing,
                ref cells,
                ref bed,
                ref rough,
                ref closed,
                ..
            } => ChunkLayout::lattice(
                sizes.lanes,
                &LatticeChunk { method: chunk.method, columns, rows, spacing, cells, bed, rough, closed },
            ),
            Connectivity::Graph { rows, nodes, links } => {
                ChunkLayout::graph(chunk.method, sizes.lanes, sizes.dimension, rows, nodes, links)
            }
        };
        let drag = |n: f64| T::of(GRAVITY * n * n);
        let mut manning = chunk.manning.iter().zip(&chunk.bed).filter(|(_, bed)| !bed.is_nan()).map(|(n, _)| *n);
        let roughness = match manning.next().unwrap_or(0.0) {
            first if manning.any(|n| n != first) => {
                Roughness::Nodal(Aligned::copy_of(&chunk.manning.iter().map(|&n| drag(n)).collect::<Vec<_>>()))
            }
            0.0 => Roughness::None,
            first => Roughness::Uniform(drag(first)),
        };
        let source = Source::new(&layout, supplies.iter().flatten().map(|&(node, _)| node as usize));
        let weirs = || chunk.barriers.iter().flat_map(|barrier| barrier.nodes);
        let open = || chunk.faces.iter().filter(|face| face.boundaries != 0).map(|face| face.node).chain(weirs());
        Box::new(Self {
            states: (0..sizes.states).map(|_| State::dry(&layout)).collect(),
            roughness,
            supplies: supplies.iter().map(|weights| source.weights(weights)).collect(),
            source: supplies.iter().any(|weights| !weights.is_empty()).then_some(source),
            inflow: open().next().map(|_| Source::new(&layout, open())),
            maxima: sizes.has_maxima.then(|| Maxima::none(&layout)),
            air: Vec::new(),
            record: Vec::new(),
            record_places: Vec::new(),
            layout,
        })
    }
}

impl<T: Compiled> Fields for Arrays<T> {
    fn owns(&self, node: usize) -> bool {
        self.layout.owns(node)
    }

    fn get(&self, stage: usize, node: usize) -> Water {
        self.states[stage].get(node).map(T::get)
    }

    fn set(&mut self, stage: usize, node: usize, water: Water) -> f64 {
        self.states[stage].set(node, water.map(T::of));
        self.get(stage, node)[0]
    }

    fn read(&self, stage: usize, nodes: &[u32], values: &mut Vec<Water>) {
        let state = &self.states[stage];
        values.clear();
        if !nodes.is_empty() && !state.is_dry() {
            values.resize(nodes.len(), [0.0; 3]);
            for (value, &node) in values.iter_mut().zip(nodes).filter(|(_, node)| state.may_be_wet(**node as usize)) {
                *value = state.get(node as usize).map(T::get);
            }
        }
    }

    fn read_depths(&self, stage: usize, nodes: &[u32], depths: &mut Vec<f64>) {
        let all = self.states[stage].depths();
        depths.clear();
        depths.extend(nodes.iter().map(|&node| all[node as usize].get()));
    }

    fn gather_depths(&self, nodes: &[(u32, u32)], found: &mut Vec<(u32, f32)>) {
        let state = &self.states[0];
        let depths = self.states[0].depths();
        found.reserve(nodes.len());
        for &(node, place) in nodes.iter().filter(|(node, _)| state.may_be_wet(*node as usize)) {
            found.push((place, depths[node as usize].get() as f32));
        }
    }

    fn mail_unit(&self) -> [usize; 2] {
        [self.layout.mail_unit(), self.layout.mail_entry_bytes()]
    }

    fn pack(&self, stage: usize, units: &[u32], mail: &mut Vec<u8>) {
        self.states[stage].pack(&self.layout, units, mail);
    }

    fn unpack(&mut self, stage: usize, units: &[u32], mail: &[u8]) {
        self.states[stage].unpack(&self.layout, units, mail);
    }

    fn add_depths(&mut self, stage: usize, changes: &[(u32, f64)]) -> Option<usize> {
        let state = &mut self.states[stage];
        let mut short = None;
        for (place, &(node, change)) in changes.iter().enumerate().filter(|(_, (_, change))| *change != 0.0) {
            let [h, q_x, q_y] = state.get(node as usize).map(T::get);
            let depth = h + change;
            short = short.or((depth < 0.0).then_some(place));
            let kept = if h > 0.0 { (depth / h).min(1.0) } else { 1.0 };
            state.set(node as usize, [depth, kept * q_x, kept * q_y].map(T::of));
        }
        short
    }

    fn slip(&mut self, stage: usize, walls: &[(u32, [f64; 2])]) {
        let state = &mut self.states[stage];
        if state.is_dry() {
            return;
        }
        for &(node, [x, y]) in walls {
            if !state.may_be_wet(node as usize) {
                continue;
            }
            let [h, q_x, q_y] = state.get(node as usize).map(T::get);
            let across = q_x * x + q_y * y;
            if across != 0.0 {
                state.set(node as usize, [h, q_x - across * x, q_y - across * y].map(T::of));
            }
        }
    }

    fn add_inflow(&mut self, node: usize, inflow: Water) {
        self.inflow.as_mut().expect("the chunk has an open boundary or a levee").add(node, inflow.map(T::of));
    }

    fn sweep(&mut self, step: &Step, constants: &Constants) -> Outcome {
        if let Some(source) = &mut self.source {
            source.clear();
            for (&depth, weights) in step.supplies.iter().zip(&self.supplies).filter(|(depth, _)| **depth > 0.0) {
                source.spread(T::of(depth), weights);
            }
        }
        let (stages, later) = self.states.split_at_mut(step.index + 1);
        let substep = Substep {
            stages,
            weights: step.stage.weights,
            blend: step.stage.blend,
            tau: step.tau,
            stable_cfl: constants.stable_cfl,
            rain: step.rain,
            source: self.source.as_ref(),
            inflow: self.inflow.as_ref(),
            roughness: &self.roughness,
            rotation: step.rotation,
            wind: step.wind,
            air: Some(&self.air[..]).filter(|air| !air.is_empty()),
            dry_depth: constants.dry_depth,
            domain_size: constants.domain_size,
            high_order: constants.high_order,
            skip_dry: constants.skip_dry,
            check_bounds: constants.check_bounds,
        };
        let outcome = with_scratch(constants.is_crowded, |scratch| {
            constants.backend.sweep(&self.layout, &substep, &mut later[0], &mut self.record, scratch)
        });
        self.inflow.iter_mut().for_each(Source::clear);
        outcome
    }

    fn reweigh(&mut self, supply: usize, weights: &[(u32, f64)]) {
        if let Some(source) = &self.source {
            self.supplies[supply] = source.weights(weights);
        }
    }

    fn set_air(&mut self, field: usize, values: &[[f32; 2]]) {
        self.air.resize(4 * values.len(), T::of(0.0));
        let (x, y) = self.air[field * values.len()..].split_at_mut(values.len());
        for ((x, y), value) in x.iter_mut().zip(y).zip(values) {
            [*x, *y] = value.map(|part| T::of(part.into()));
        }
    }

    fn watch(&mut self, edges: &[(usize, usize)]) {
        let (len, places) = self.layout.watch(edges);
        self.record = vec![T::of(0.0); len];
        self.record_places = places;
    }

    fn recorded(&self, edge: usize) -> f64 {
        self.record[self.record_places[edge]].get()
    }

    fn accept(&mut self) {
        let last = self.states.len() - 1;
        self.states.swap(0, last);
    }

    fn observe(&mut self, times: [f64; 2], constants: &Constants) -> f64 {
        let layout = &self.layout;
        let state = &self.states[0];
        let maxima = self.maxima.as_mut();
        let Constants { backend, wet_depth, dry_depth, .. } = *constants;
        backend.observe(Observation { layout, state, maxima, times, wet_depth, dry_depth })
    }

    fn history(&self, node: usize) -> History {
        self.maxima.as_ref().map_or_else(History::default, |all| History {
            max_depth: all.depth[node].get(),
            max_speed: all.speed[node].get(),
            max_hazard: all.hazard[node].get(),
            arrival: all.arrival[node].get(),
            duration: all.duration[node].get(),
            initial_depth: all.initial_depth(node).get(),
        })
    }

    fn set_history(
        &mut self,
        node: usize,
        History { max_depth, max_speed, max_hazard, arrival, duration, initial_depth }: History,
    ) {
        if let Some(all) = &mut self.maxima {
            [all.depth[node], all.speed[node], all.hazard[node], all.arrival[node], all.duration[node]] =
                [max_depth, max_speed, max_hazard, arrival, duration].map(T::of);
            all.set_initial_depth(&self.layout, node, T::of(initial_depth));
        }
    }

    fn wet_nodes(&self) -> Vec<u32> {
        let state = &self.states[0];
        state.wet_nodes().filter(|&node| state.get(node)[0].get() > 0.0).map(|node| node as u32).collect()
    }

    fn volume(&self, numbering: &Numbering) -> Volume {
        let state = &self.states[0];
        let mut volume = Volume::default();
        let mut amounts = Vec::new();
        for nodes in state.owned_runs(&self.layout) {
            numbering.masses(nodes.clone(), &mut amounts);
            for (amount, h) in amounts.iter_mut().zip(&state.depths()[nodes]) {
                *amount *= h.get();
            }
            volume.add_all(&amounts);
        }
        volume
    }
}
