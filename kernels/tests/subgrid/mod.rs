//! The subgrid method on every back end and in both precisions, against its scalar reference.

#[path = "../../../tests/reference/subgrid.rs"]
mod reference;

use crate::common::{BACKENDS, Random};
use reference::{Given, Step, Water};
use swe_kernels::*;

const SEEDS: u64 = 24;
const SIDES: [f64; 2] = [8.0, 6.0];
const TAU: f64 = 0.5;
const DRY_DEPTH: f64 = 1e-5;

/// A number that both precisions hold exactly.
fn single(random: &mut Random, low: f64, high: f64) -> f64 {
    (random.between(low, high) as f32).into()
}

fn node_curve(random: &mut Random) -> NodeCurve {
    let mut curve = NodeCurve::FLAT;
    let mut depth = 0.0;
    curve.slopes[0] = single(random, 1.0, 30.0);
    for chord in 1..NODE_CHORDS {
        depth += random.between(0.01, 0.2);
        let slope = 1.0 + (curve.slopes[chord - 1] - 1.0) * random.between(0.1, 0.8);
        curve.slopes[chord] = (slope as f32).into();
        curve.offsets[chord] = ((curve.offsets[chord - 1] + (curve.slopes[chord - 1] - slope) * depth) as f32).into();
    }
    curve
}

fn face_curve(random: &mut Random) -> FaceCurve {
    let mut curve = FaceCurve::default();
    let mut height = 0.0;
    curve.widths[0] = random.between(0.1, 0.4) as f32;
    curve.gains[0] = random.between(4.0, 12.0) as f32;
    for chord in 1..FACE_CHORDS {
        height += random.between(0.1, 0.6) as f32;
        curve.areas[chord] = curve.offsets[chord - 1] + curve.widths[chord - 1] * height;
        curve.widths[chord] = curve.widths[chord - 1] + random.between(0.0, 0.3) as f32;
        curve.offsets[chord] = curve.areas[chord] - curve.widths[chord] * height;
        curve.gains[chord] = random.between(-1.0, 1.0) as f32;
    }
    curve
}

struct Trial {
    size: [usize; 2],
    nodes: Vec<SubgridNode>,
    water: Vec<Water>,
    given: Vec<Given>,
    is_forced: bool,
}

/// What a sweep gave, by the trial's nodes.
#[derive(PartialEq, Debug)]
struct Swept {
    water: Vec<Water>,
    /// The volume that has entered each through its eastern edge.
    recorded: Vec<f64>,
    rate: f64,
}

impl Trial {
    fn ground(random: &mut Random, size: [usize; 2]) -> Vec<SubgridNode> {
        let beds: Vec<f64> = (0..size[0] * size[1]).map(|_| (64.0 * random.between(0.0, 1.0)).round() / 64.0).collect();
        let node = |_| SubgridNode {
            share: if random.chance(0.05) { 0.0 } else { single(random, 0.2, 1.5) },
            curve: node_curve(random),
            ..SubgridNode::OUTSIDE
        };
        let mut nodes: Vec<_> = beds.iter().map(node).collect();
        for id in 0..nodes.len() {
            for (axis, next) in [id + 1, id + size[0]].into_iter().enumerate() {
                let is_inside = next < nodes.len() && (axis == 1 || next % size[0] > 0);
                if is_inside && nodes[id].share * nodes[next].share > 0.0 && random.chance(0.9) {
                    let rise = beds[next] - beds[id];
                    let sill = rise.max(0.0) + if random.chance(0.5) { 0.0 } else { 0.25 };
                    nodes[id].faces[axis] = SubgridFace { rise, sill, curve: face_curve(random) };
                }
            }
        }
        nodes
    }

    fn new(seed: u64) -> Self {
        let random = &mut Random(seed);
        let size = [random.between(2.0, 70.0) as usize, random.between(1.0, 14.0) as usize];
        let nodes = Self::ground(random, size);
        let is_forced = seed % 2 == 1;
        let wet_columns = random.between(1.0, 1.5 * size[0] as f64) as usize;
        let mut water = vec![Water::default(); nodes.len()];
        let mut given = vec![Given::default(); nodes.len()];
        for id in (0..nodes.len()).filter(|&id| nodes[id].share > 0.0 && id % size[0] < wet_columns) {
            let depth = if random.chance(0.15) { 0.0 } else { (random.between(0.03, 1.2).powi(2) as f32).into() };
            let mut on_edges =
                || nodes[id].faces.map(|face| if face.is_open() { single(random, -1.0, 1.0) } else { 0.0 });
            let staggered =
                Staggered { velocities: on_edges(), fluxes: on_edges(), last_height: single(random, 0.0, 1.0) };
            water[id] = Water { depth, discharge: [0, 1].map(|_| single(random, -depth, depth)), staggered };
            if is_forced {
                let inflow = [single(random, -depth, 1.0), single(random, -0.1, 0.1), single(random, -0.1, 0.1)];
                let [stress, acceleration] = [0, 1].map(|_| [0, 1].map(|_| single(random, -0.01, 0.01)));
                given[id] = Given { rain: single(random, 0.0, 0.01), inflow, stress, acceleration };
            }
        }
        Self { size, nodes, water, given, is_forced }
    }

    fn rotation(&self) -> f64 {
        if self.is_forced { 0.1 } else { 0.0 }
    }

    fn reference<T: Real>(&self) -> Step<'_> {
        Step {
            size: self.size,
            sides: SIDES,
            nodes: &self.nodes,
            water: &self.water,
            given: &self.given,
            tau: TAU,
            rotation: self.rotation(),
            dry_depth: DRY_DEPTH,
            dry_area: if T::IS_SINGLE { 1e-6 } else { 1e-9 },
            epsilon: T::EPSILON,
        }
    }

    fn inside(&self) -> Vec<usize> {
        (0..self.nodes.len()).filter(|&id| self.nodes[id].share > 0.0).collect()
    }

    /// Returns the number that each of the trial's nodes has in it.
    fn layout<T: Compiled>(&self, lanes: usize) -> (ChunkLayout<T>, Vec<usize>) {
        let halo = [LatticeChunk::halo_columns(Method::Subgrid, lanes), Method::Subgrid.halo()];
        let columns = self.size[0].next_multiple_of(lanes) + 2 * halo[0];
        let place = |id: usize| (id / self.size[0] + halo[1]) * columns + id % self.size[0] + halo[0];
        let mut nodes = vec![SubgridNode::OUTSIDE; columns * (self.size[1] + 2 * halo[1])];
        for id in self.inside() {
            nodes[place(id)] = self.nodes[id];
        }
        let chunk = SubgridChunk { columns, spacing: [SIDES[0], -SIDES[1]], nodes: &nodes };
        (ChunkLayout::subgrid(lanes, &chunk), (0..self.nodes.len()).map(place).collect())
    }

    fn sweep<T: Compiled>(&self, backend: Backend, skip_dry: bool, scratch: &mut Scratch<T>) -> Swept {
        let (mut layout, places) = self.layout::<T>(backend.lanes::<T>());
        let inside = self.inside();
        let watched = layout.watch(&inside.iter().map(|&id| EdgeEnd { node: places[id], slot: 0 }).collect::<Vec<_>>());
        let mut state = State::dry(&layout);
        let mut source = Source::new(&layout, places.iter().copied());
        let mut inflow = Source::new(&layout, places.iter().copied());
        let mut air = vec![T::of(0.0); 4 * layout.nodes()];
        for &id in &inside {
            let Water { depth, discharge, staggered } = self.water[id];
            let given = self.given[id];
            state.set(places[id], [depth, discharge[0], discharge[1]].map(T::of));
            state.set_staggered(places[id], staggered);
            source.add(places[id], [T::of(given.rain)]);
            inflow.add(places[id], given.inflow.map(T::of));
            for (field, value) in [given.stress, given.acceleration].concat().into_iter().enumerate() {
                air[field * layout.nodes() + places[id]] = T::of(value);
            }
        }
        let substep = Substep {
            source: Some(&source),
            inflow: Some(&inflow),
            rotation: self.rotation(),
            air: self.is_forced.then_some(&air),
            skip_dry,
            ..plain_substep(std::slice::from_ref(&state))
        };
        let mut result = State::dry(&layout);
        let mut record = vec![T::of(0.0); layout.record_len()];
        let outcome = backend.sweep(&layout, &substep, &mut result, &mut record, scratch);
        assert!(outcome.violation.is_none() && outcome.non_finite_node.is_none(), "{outcome:?}");
        let water = |&id: &usize| {
            let [depth, q_x, q_y] = result.get(places[id]).map(T::get);
            Water { depth, discharge: [q_x, q_y], staggered: result.staggered(places[id]) }
        };
        let recorded = watched.iter().map(|&place| record[place].get()).collect();
        Swept { water: inside.iter().map(water).collect(), recorded, rate: outcome.rate }
    }
}

fn plain_substep<T>(stages: &[State<T>]) -> Substep<'_, T> {
    Substep {
        stages,
        weights: &[1.0],
        blend: 0.0,
        tau: TAU,
        stable_cfl: 0.6,
        rain: 0.0,
        source: None,
        inflow: None,
        roughness: const { &Roughness::None },
        rotation: 0.0,
        wind: [0.0; 2],
        air: None,
        dry_depth: DRY_DEPTH,
        domain_size: 1.0,
        high_order: false,
        skip_dry: true,
        check_bounds: true,
    }
}

fn values(Water { depth, discharge, mut staggered }: Water) -> Vec<f64> {
    [depth, discharge[0], discharge[1]].into_iter().chain(staggered.values().map(|value| *value)).collect()
}

fn assert_matches<T: Compiled>(tolerance: f64) {
    let mut scratch = Scratch::<T>::default();
    for seed in 0..SEEDS {
        let trial = Trial::new(seed);
        let step = trial.reference::<T>();
        let ats: Vec<_> =
            trial.inside().iter().map(|id| [id % trial.size[0], id / trial.size[0]].map(|at| at as isize)).collect();
        let expected: Vec<_> = ats.iter().map(|&at| step.result(at)).collect();
        let rate = ats.iter().map(|&at| step.rate(at)).fold(0.0, f64::max);
        for (name, backend) in BACKENDS.iter() {
            let swept = trial.sweep(*backend, true, &mut scratch);
            assert_eq!(swept, trial.sweep(*backend, false, &mut scratch), "{name}, seed {seed}: dry skipping");
            assert!((swept.rate - rate).abs() <= tolerance * rate, "{name}, seed {seed}: {} for {rate}", swept.rate);
            for ((&got, &wanted), recorded) in swept.water.iter().zip(&expected).zip(&swept.recorded) {
                let is_near =
                    values(got).iter().zip(values(wanted)).all(|(got, wanted)| (got - wanted).abs() < tolerance);
                assert!(is_near, "{name}, seed {seed}: {got:?} for {wanted:?}");
                assert!((recorded / (TAU * SIDES[1]) + wanted.staggered.fluxes[0]).abs() < tolerance);
            }
        }
    }
}

#[test]
fn subgrid_matches_the_reference_in_f64() {
    assert_matches::<f64>(1e-12);
}

#[test]
fn subgrid_matches_the_reference_in_f32() {
    assert_matches::<f32>(2e-5);
}
