//! Runs a random problem through a back end.

use super::reference::{self, G, Settings, U};
use super::{Domain, Layout, SPACING};
use swe_kernels::*;

#[derive(Clone, Copy, PartialEq)]
pub enum Options {
    Usual,
    LowOrder,
    NoSkipping,
    Checked,
    /// Every edge is watched.
    Recorded,
}

pub struct Swept {
    pub state: Vec<U>,
    pub outcome: Outcome,
    /// By node: the volume that has entered through its watched edges.
    pub recorded: Vec<f64>,
}

struct Chunk<T> {
    layout: ChunkLayout<T>,
    /// Of each node, by its id.
    places: Vec<usize>,
}

impl Domain {
    fn lattice_chunk<T: Compiled>(&self, lanes: usize) -> Chunk<T> {
        let graph = &self.graph;
        let method = graph.method;
        let width = self.size[0];
        let halo = LatticeChunk::halo_columns(method, lanes);
        let columns = width.next_multiple_of(lanes) + 2 * halo;
        let rows = self.size[1] + 2 * method.halo();
        let len = (columns + 2) * (rows + 2);
        let mut cells = vec![false; len];
        let mut bed = vec![0.0; len];
        let mut rough = vec![false; len];
        let mut closed = vec![0; len];
        let mut places = Vec::new();
        for id in 0..self.points.len() {
            let column = id % width + halo;
            let row = id / width + method.halo();
            let at = (row + 1) * (columns + 2) + column + 1;
            cells[at] = self.cells[id];
            bed[at] = graph.bed[id];
            rough[at] = graph.manning[id] > 0.0;
            closed[at] = self.closed_slots(id);
            places.push(row * columns + column);
        }
        let lattice = LatticeChunk {
            method,
            columns,
            rows,
            spacing: SPACING,
            cells: &cells,
            bed: &bed,
            rough: &rough,
            closed: &closed,
        };
        Chunk { layout: ChunkLayout::lattice(lanes, &lattice), places }
    }

    fn chunk<T: Compiled>(&self, backend: Backend) -> Chunk<T> {
        let lanes = backend.lanes::<T>();
        if self.layout == Layout::Lattice { self.lattice_chunk(lanes) } else { self.graph_chunk(lanes) }
    }

    /// Takes each node's soil and what it has taken before. Returns the water that is left, and the volume lost.
    pub fn infiltrate<T: Compiled>(
        &self,
        backend: Backend,
        water: &[U],
        soil: impl Fn(usize) -> Soil,
        before: impl Fn(usize) -> f64,
        duration: f64,
    ) -> (Vec<U>, f64) {
        let chunk = self.chunk::<T>(backend);
        let nodes = chunk.layout.nodes();
        let mut all = vec![Soil::default(); nodes];
        let mut masses = vec![0.0; nodes];
        for id in self.nodes() {
            all[chunk.places[id]] = soil(id);
            masses[chunk.places[id]] = self.graph.mass[id];
        }
        let soils = &mut Soils::new(&chunk.layout, &all, |node| masses[node]);
        for id in self.nodes() {
            soils.infiltrated[chunk.places[id]] = before(id);
        }
        let state = &mut self.state(&chunk, water);
        let volumes = &mut vec![0.0; nodes];
        let blocks = 0..nodes / backend.lanes::<T>();
        let rainfall = Rainfall { uniform: 0.0, source: None };
        let count = backend.infiltrate(Infiltration {
            layout: &chunk.layout,
            rainfall,
            soils,
            state,
            blocks,
            duration,
            volumes,
        });
        (chunk.places.iter().map(|&place| state.get(place).map(T::get)).collect(), volumes[..count].iter().sum())
    }

    fn closed_slots(&self, id: usize) -> u8 {
        let mut slots = 0;
        for (slot, [right, down]) in LATTICE_STEPS.into_iter().enumerate() {
            let point = self.points[id];
            let other = [point[0] + right as f64 * SPACING[0], point[1] + down as f64 * SPACING[1]];
            slots |= u8::from(self.levee.is_some_and(|levee| levee.parts(point, other))) << slot;
        }
        slots
    }

    fn graph_chunk<T: Compiled>(&self, lanes: usize) -> Chunk<T> {
        let graph = &self.graph;
        let [columns, rows] = self.size;
        let width = columns.next_multiple_of(lanes);
        let places: Vec<usize> = (0..self.points.len()).map(|id| id / columns * width + id % columns).collect();
        let mut nodes = vec![GraphNode::default(); width * rows];
        let mut links = Vec::new();
        for i in self.nodes() {
            let first = links.len();
            links.extend(graph.links[i].iter().map(|link| GraphLink {
                to: places[link.to],
                c: link.c,
                mass: link.mass,
                rise: graph.bed[link.to] - graph.bed[i],
                rough: graph.manning[i] > 0.0 && graph.manning[link.to] > 0.0,
                skirts_slope: link.skirts_slope,
            }));
            let boundary = graph.boundary(i).map(|part| if part.abs() < 1e-12 { 0.0 } else { part });
            nodes[places[i]] = GraphNode { mass: graph.mass[i], boundary, layer: 0, links: first..links.len() };
        }
        let starts: Vec<_> = (0..=rows).map(|row| row * width).collect();
        Chunk { layout: ChunkLayout::graph(graph.method, lanes, graph.dimension, &starts, &nodes, &links), places }
    }

    /// Returns the id of each edge's node, and the edge's place in the record.
    fn watch_all<T: Compiled>(&self, chunk: &mut Chunk<T>) -> Vec<(usize, usize)> {
        let mut ids = Vec::new();
        let mut edges = Vec::new();
        for id in self.nodes() {
            let slots = if self.layout == Layout::Lattice { LATTICE_STEPS.len() } else { self.graph.links[id].len() };
            for slot in 0..slots {
                ids.push(id);
                edges.push(EdgeEnd { node: chunk.places[id], slot });
            }
        }
        ids.into_iter().zip(chunk.layout.watch(&edges)).collect()
    }

    fn state<T: Compiled>(&self, chunk: &Chunk<T>, water: &[U]) -> State<T> {
        let mut state = State::dry(&chunk.layout);
        for id in self.nodes() {
            state.set(chunk.places[id], water[id].map(T::of));
        }
        state
    }

    pub fn sweep<T: Compiled>(
        &self,
        backend: Backend,
        stages: &[Vec<U>],
        settings: &Settings,
        options: Options,
    ) -> Swept {
        let mut chunk = self.chunk(backend);
        let watched = if options == Options::Recorded { self.watch_all(&mut chunk) } else { Vec::new() };
        let nodal = Nodal::<T>::new(self, &chunk, settings);
        let substep = Substep {
            stages: &stages.iter().map(|stage| self.state(&chunk, stage)).collect::<Vec<_>>(),
            weights: settings.weights,
            blend: settings.blend,
            tau: settings.tau,
            stable_cfl: reference::STABLE_CFL,
            rain: 0.0,
            source: Some(&nodal.source),
            inflow: Some(&nodal.inflow),
            roughness: &nodal.roughness,
            rotation: settings.forces.rotation,
            wind: settings.forces.wind,
            air: (!settings.forces.air.is_empty()).then_some(&nodal.air),
            dry_depth: settings.dry,
            domain_size: self.graph.size(),
            high_order: options != Options::LowOrder,
            skip_dry: options != Options::NoSkipping,
            check_bounds: options == Options::Checked,
        };
        let mut result = State::dry(&chunk.layout);
        let mut scratch = Scratch::default();
        let mut record = vec![T::of(0.0); chunk.layout.record_len()];
        // A sweep of other water comes first, so that stale values would show.
        let other: Vec<U> = (0..self.points.len()).map(|id| [1.0 + (id % 3) as f64, (id % 5) as f64, -1.0]).collect();
        let earlier = Substep { stages: &[self.state(&chunk, &other)], weights: &[1.0], ..substep };
        backend.sweep(&chunk.layout, &earlier, &mut result, &mut record, &mut scratch);
        let outcome = backend.sweep(&chunk.layout, &substep, &mut result, &mut record, &mut scratch);
        let mut recorded = vec![0.0; self.points.len()];
        for (id, place) in watched {
            recorded[id] += record[place].get();
        }
        Swept { state: chunk.places.iter().map(|&place| result.get(place).map(T::get)).collect(), outcome, recorded }
    }
}

/// The settings that differ from node to node, as the kernels take them.
struct Nodal<T> {
    source: Source<T, 1>,
    inflow: Source<T, 3>,
    roughness: Roughness<T>,
    air: Vec<T>,
}

impl<T: Compiled> Nodal<T> {
    fn new(domain: &Domain, Chunk { layout, places }: &Chunk<T>, settings: &Settings) -> Self {
        let all = || domain.nodes().map(|id| places[id]);
        let mut source = Source::new(layout, all());
        let mut inflow = Source::new(layout, all());
        let mut drag = Aligned::zeroed(layout.nodes());
        let mut air = vec![T::of(0.0); 4 * layout.nodes()];
        for id in domain.nodes() {
            source.add(places[id], [T::of(settings.rain[id])]);
            inflow.add(places[id], settings.inflow[id].map(T::of));
            drag[places[id]] = T::of(G * domain.graph.manning[id].powi(2));
            let own = settings.forces.air.get(id).copied().unwrap_or_default();
            for (field, &value) in [own.stress, own.acceleration].as_flattened().iter().enumerate() {
                air[field * layout.nodes() + places[id]] = T::of(value);
            }
        }
        Self { source, inflow, roughness: Roughness::Nodal(drag), air }
    }
}
