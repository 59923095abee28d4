//! Every back end and precision against the scalar reference, and the scheme's invariants.

mod common;
mod subgrid;

use common::reference::{self, Air, Forces, Node, Settings, U, dot};
use common::{BACKENDS, Domain, LAYOUTS, Options, Random};
use swe_kernels::{Backend, Bound, Compiled, Method, Soil};

const SEEDS: u64 = 80;
const WEIGHTS: [&[f64]; 5] = [
    &[1.0],
    &[-1.0, 2.0],
    &[0.75, -2.0, 2.25],
    &[0.0, 5.0 / 3.0, -10.0 / 3.0, 8.0 / 3.0],
    &[-1.6, 1.8, 1.1, -2.1, 1.8],
];

struct Trial {
    name: String,
    domain: Domain,
    stages: Vec<Vec<U>>,
    weights: &'static [f64],
    rain: Vec<f64>,
    inflow: Vec<U>,
    forces: Forces,
    /// Over the safe one.
    cfl: f64,
}

fn trials(is_plain: bool) -> impl Iterator<Item = Trial> {
    (0..SEEDS).flat_map(|seed| LAYOUTS.map(|layout| (seed, layout))).map(move |(seed, layout)| {
        let mut random = Random(seed);
        let weights = WEIGHTS[seed as usize % 5];
        let method = if seed < SEEDS / 2 { Method::Paper } else { Method::Fast };
        let mut domain = Domain::random(&mut random, method, layout, is_plain);
        if !is_plain && seed % 4 == 1 {
            domain.add_levee(&mut Random(SEEDS + seed));
        }
        let rain = domain
            .points
            .iter()
            .map(|[x, _]| if !is_plain && seed % 3 == 0 && *x < 4.0 { 1e-3 } else { 0.0 })
            .collect();
        let stages = domain.stages(&mut random, weights.len());
        // In every other trial the boundary is open: water leaves through it as it is, and some enters.
        let crossing = |(id, &water): (usize, &U)| {
            let Node { h, v } = Node::new(water, 1e-12);
            let s = domain.graph.boundary(id);
            let is_open = !is_plain && seed % 2 == 0 && dot(s, s) > 1e-20;
            let volume = if is_open { f64::from(id % 7 == 0) * 0.01 - h * dot(v, s) } else { 0.0 };
            [volume, volume * v[0], volume * v[1]]
        };
        Trial {
            inflow: stages[stages.len() - 1].iter().enumerate().map(crossing).collect(),
            name: format!("seed {seed}, {method:?}, {layout:?} {:?}", domain.size),
            stages,
            domain,
            weights,
            rain,
            forces: Forces::default(),
            cfl: random.between(0.3, 1.0),
        }
    })
}

impl Trial {
    fn settings<T: Compiled>(&self) -> Settings<'_> {
        let mut settings = Settings {
            weights: self.weights,
            tau: 0.0,
            rain: &self.rain,
            inflow: &self.inflow,
            forces: &self.forces,
            blend: 0.0,
            dry: if T::IS_SINGLE { 1e-5 } else { 1e-12 },
            epsilon: T::EPSILON,
        };
        settings.tau = self.cfl * self.domain.graph.method.safe_cfl()
            / reference::substep(&self.domain.graph, &self.stages, &settings).rate.max(1.0);
        settings
    }

    fn last(&self) -> &[U] {
        &self.stages[self.stages.len() - 1]
    }
}

/// Runs a check in both precisions, with the tolerance of each.
macro_rules! in_both_precisions {
    ($check:ident, $double:expr, $single:expr) => {{
        $check::<f64>(&BACKENDS, $double);
        $check::<f32>(&BACKENDS, $single);
    }};
}

type Backends = [(String, Backend)];

#[test]
fn sweeps_match_the_reference_and_keep_its_bounds() {
    fn check<T: Compiled>(backends: &Backends, tolerance: f64) {
        let mut capped = [[0; 2]; 2];
        for trial in trials(false).chain(trials(true)) {
            let settings = trial.settings::<T>();
            let expected = reference::substep(&trial.domain.graph, &trial.stages, &settings);
            for (total, edges) in capped[trial.domain.graph.method as usize].iter_mut().zip(expected.capped) {
                *total += edges;
            }
            for (name, backend) in backends {
                let swept = trial.domain.sweep::<T>(*backend, &trial.stages, &settings, Options::Usual);
                let state = swept.state;
                let outcome = swept.outcome;
                assert!((outcome.rate - expected.rate).abs() <= tolerance * expected.rate, "{name}, {}", trial.name);
                assert_eq!(outcome.non_finite_node, None, "{name}, {}", trial.name);
                assert!(outcome.undershoot < 4.0 * T::EPSILON, "{name}, {}: {outcome:?}", trial.name);
                for id in trial.domain.nodes() {
                    let [h, q_x, q_y] = state[id];
                    let [h_min, h_max, speed_squared] = expected.bounds[id];
                    let place =
                        || format!("{name}, {}, node {id}: {:?}, not {:?}", trial.name, state[id], expected.state[id]);
                    assert!((0..3).all(|m| (state[id][m] - expected.state[id][m]).abs() < tolerance), "{}", place());
                    assert!(h > h_min - tolerance && h < h_max + tolerance, "depth: {}", place());
                    assert!(q_x.hypot(q_y) < h * speed_squared.sqrt() + tolerance, "speed: {}", place());
                }
            }
        }
        assert!(capped.as_flattened().iter().all(|&edges| edges > 100), "the trials must meet the cap: {capped:?}");
    }
    in_both_precisions!(check, 1e-11, 1e-4);
}

/// Each of the forces and the blend is there in half of the trials, and all are large against the tolerance.
#[test]
fn forces_and_the_blend_match_the_reference() {
    fn check<T: Compiled>(backends: &Backends, tolerance: f64) {
        for (number, mut trial) in trials(false).enumerate().step_by(5) {
            let mut random = Random(number as u64);
            let mut vector = || [random.between(-0.5, 0.5), random.between(-0.5, 0.5)];
            let has = |bit: usize| number >> bit & 1 == 1;
            trial.forces.rotation = if has(0) { vector()[0] } else { 0.0 };
            trial.forces.wind = if has(1) { vector() } else { [0.0; 2] };
            if has(2) {
                let air = trial.domain.points.iter().map(|_| Air { stress: vector(), acceleration: vector() });
                trial.forces.air = air.collect();
            }
            let settings = Settings { blend: if has(3) { 0.75 } else { 0.0 }, ..trial.settings::<T>() };
            let expected = reference::substep(&trial.domain.graph, &trial.stages, &settings).state;
            for (name, backend) in backends {
                let state = trial.domain.sweep::<T>(*backend, &trial.stages, &settings, Options::Usual).state;
                for id in trial.domain.nodes() {
                    let is_same = (0..3).all(|m| (state[id][m] - expected[id][m]).abs() < tolerance);
                    assert!(is_same, "{name}, {}, node {id}: {:?}, not {:?}", trial.name, state[id], expected[id]);
                }
            }
        }
    }
    in_both_precisions!(check, 1e-11, 1e-4);
}

#[test]
fn what_is_recorded_on_a_nodes_edges_is_what_it_gains() {
    fn check<T: Compiled>(backends: &Backends, tolerance: f64) {
        for (trial, (name, backend)) in trials(false).zip(backends.iter().flat_map(|backend| [backend; 3]).cycle()) {
            let settings = trial.settings::<T>();
            let swept = trial.domain.sweep::<T>(*backend, &trial.stages, &settings, Options::Recorded);
            for id in trial.domain.nodes() {
                let gain = swept.state[id][0] - trial.last()[id][0] - trial.rain[id];
                let entered = swept.recorded[id] + settings.tau * trial.inflow[id][0];
                let error = gain - entered / trial.domain.graph.mass[id];
                assert!(error.abs() < tolerance, "{name}, {}, node {id}: {error:e}", trial.name);
            }
        }
    }
    in_both_precisions!(check, 1e-14, 1e-5);
}

#[test]
fn a_step_that_is_too_long_shows_as_undershoot() {
    for method in [Method::Paper, Method::Fast] {
        let undershoots = trials(false).filter(|trial| trial.domain.graph.method == method).filter(|trial| {
            let settings = Settings { tau: 30.0 * trial.settings::<f64>().tau, ..trial.settings::<f64>() };
            trial.domain.sweep::<f64>(BACKENDS[0].1, &trial.stages, &settings, Options::Usual).outcome.undershoot > 1e-3
        });
        assert!(undershoots.count() > 20, "{method:?}");
    }
}

#[test]
fn the_check_of_bounds_passes_a_safe_step_unchanged_and_finds_one_that_is_too_long() {
    fn check<T: Compiled>(backends: &Backends, _: ()) {
        let mut found = Vec::new();
        for (trial, (name, backend)) in trials(false).zip(backends.iter().flat_map(|backend| [backend; 3]).cycle()) {
            let safe = trial.settings::<T>();
            let checked = trial.domain.sweep::<T>(*backend, &trial.stages, &safe, Options::Checked);
            assert!(checked.outcome.violation.is_none(), "{name}, {}: {:?}", trial.name, checked.outcome);
            assert!(checked.state == trial.domain.sweep::<T>(*backend, &trial.stages, &safe, Options::Usual).state);

            let too_long = Settings { tau: 30.0 * safe.tau, ..safe };
            let outcome = trial.domain.sweep::<T>(*backend, &trial.stages, &too_long, Options::Checked).outcome;
            if outcome.undershoot > 1e-2 {
                let violation = outcome.violation.expect("a negative depth breaks a bound");
                assert!(violation.bound == Bound::Positivity && violation.excess == outcome.undershoot, "{outcome:?}");
                found.push(trial.domain.graph.method);
            }
        }
        assert!(found.contains(&Method::Paper) && found.contains(&Method::Fast));
    }
    in_both_precisions!(check, (), ());
}

#[test]
fn skipping_dry_blocks_changes_no_result() {
    fn check<T: Compiled>(backends: &Backends, _: ()) {
        let mut skipped = 0;
        for (trial, (name, backend)) in trials(false).zip(backends.iter().flat_map(|backend| [backend; 3]).cycle()) {
            let run = |options| trial.domain.sweep::<T>(*backend, &trial.stages, &trial.settings::<T>(), options);
            let skipping = run(Options::Usual);
            let whole = run(Options::NoSkipping);
            assert!(skipping.state == whole.state, "{name}, {}", trial.name);
            assert!(skipping.outcome.rate == whole.outcome.rate, "{name}, {}", trial.name);
            skipped += whole.outcome.updated - skipping.outcome.updated;
        }
        assert!(skipped > 500, "the trials must have dry land to skip");
    }
    in_both_precisions!(check, (), ());
}

#[test]
fn volume_changes_only_by_rain_and_boundary_flux() {
    fn check<T: Compiled>(backends: &Backends, tolerance: f64) {
        for trial in trials(false) {
            let settings = trial.settings::<T>();
            let graph = &trial.domain.graph;
            for (name, backend) in backends {
                let state = trial.domain.sweep::<T>(*backend, &trial.stages, &settings, Options::Usual).state;
                let gain = |id: usize| {
                    graph.mass[id] * (state[id][0] - trial.last()[id][0] - trial.rain[id])
                        - settings.tau * trial.inflow[id][0]
                };
                let error = trial.domain.nodes().map(gain).sum::<f64>() / graph.mass.iter().sum::<f64>();
                assert!(error.abs() < tolerance, "{name}, {}: {error:e}", trial.name);
            }
        }
    }
    in_both_precisions!(check, 1e-15, 2e-7);
}

#[test]
fn momentum_is_conserved_on_a_flat_smooth_bed_away_from_walls() {
    fn check<T: Compiled>(backends: &Backends, tolerance: f64) {
        for mut trial in trials(true) {
            let [columns, rows] = trial.domain.size;
            let is_near_wall = |id: usize| {
                !(4..columns - 4).contains(&(id % columns)) || (rows > 1 && !(4..rows - 4).contains(&(id / columns)))
            };
            for stage in trial.stages.iter_mut() {
                for id in (0..stage.len()).filter(|&id| is_near_wall(id)) {
                    stage[id] = [0.0; 3];
                }
            }
            // An even film moves momentum along edges whose correction moves no water.
            for water in trial.stages.iter_mut().flatten().filter(|water| (1e-5..2e-4).contains(&water[0])) {
                water[0] = 1.0 / 8192.0;
            }
            for (name, backend) in backends {
                let state =
                    trial.domain.sweep::<T>(*backend, &trial.stages, &trial.settings::<T>(), Options::Usual).state;
                for m in 1..3 {
                    let gain: f64 = trial
                        .domain
                        .nodes()
                        .map(|id| trial.domain.graph.mass[id] * (state[id][m] - trial.last()[id][m]))
                        .sum();
                    assert!(gain.abs() < tolerance * state.len() as f64, "{name}, {}: {gain:e}", trial.name);
                }
            }
        }
    }
    in_both_precisions!(check, 1e-15, 2e-7);
}

#[test]
fn the_papers_low_order_step_satisfies_the_entropy_inequality() {
    fn check<T: Compiled>(backends: &Backends, tolerance: f64) {
        for trial in trials(true).filter(|trial| trial.domain.graph.method == Method::Paper) {
            let settings = trial.settings::<T>();
            let graph = &trial.domain.graph;
            let viscosity = reference::substep(graph, &trial.stages, &settings).viscosity;
            let node = |id: usize| Node::new(trial.last()[id], settings.dry);
            for (name, backend) in backends {
                let state = trial.domain.sweep::<T>(*backend, &trial.stages, &settings, Options::LowOrder).state;
                for i in trial.domain.nodes().filter(|&i| dot(graph.boundary(i), graph.boundary(i)) < 1e-20) {
                    let leaving = graph.links[i].iter().zip(&viscosity[i]).map(|(link, d)| {
                        node(link.to).entropy_flux(link.c) - d * (node(link.to).entropy() - node(i).entropy())
                    });
                    let production = Node::new(state[i], settings.dry).entropy() - node(i).entropy()
                        + settings.tau / graph.mass[i] * leaving.sum::<f64>();
                    assert!(production < tolerance, "{name}, {}, node {i}: {production:e}", trial.name);
                }
            }
        }
    }
    in_both_precisions!(check, 1e-12, 1e-4);
}

#[test]
fn infiltration_takes_what_green_ampt_allows_and_keeps_the_velocity() {
    fn check<T: Compiled>(backends: &Backends, tolerance: f64) {
        const DURATION: f64 = 30.0;
        for (trial, (name, backend)) in trials(false).zip(backends.iter().flat_map(|backend| [backend; 3]).cycle()) {
            let soil = |id: usize| Soil { conductivity: 1e-3 * (id % 4) as f64, suction: 0.05 * (id % 3) as f64 };
            let before = |id: usize| 0.01 * (id % 5) as f64;
            let (state, volume) = trial.domain.infiltrate::<T>(*backend, trial.last(), soil, before, DURATION);
            let mut expected_volume = 0.0;
            for id in trial.domain.nodes() {
                let [h, q_x, q_y] = trial.last()[id];
                let Soil { conductivity, suction } = soil(id);
                // The implicit midpoint rule, by iteration.
                let rate = |taken: f64| conductivity * (1.0 + suction / (before(id) + 0.5 * taken + 1e-30));
                let capacity = (0..200).fold(1.0, |taken, _| 0.5 * (taken + DURATION * rate(taken)));
                let kept = if h > capacity { 1.0 - capacity / h } else { 0.0 };
                let expected = [h, q_x, q_y].map(|value| kept * value);
                let is_same = (0..3).all(|m| (state[id][m] - expected[m]).abs() < tolerance);
                assert!(is_same, "{name}, {}, node {id}: {:?}, not {expected:?}", trial.name, state[id]);
                expected_volume += trial.domain.graph.mass[id] * (h - state[id][0]);
            }
            assert!((volume - expected_volume).abs() <= 1e-12 * expected_volume, "{name}, {}", trial.name);
        }
    }
    in_both_precisions!(check, 1e-13, 1e-5);
}

#[test]
fn a_non_finite_value_is_reported() {
    for (trial, (name, backend)) in trials(true).zip(BACKENDS.iter().flat_map(|backend| [backend; 3]).cycle()) {
        let mut stages = trial.stages.clone();
        stages.last_mut().unwrap()[5] = [1.0, f64::NAN, 0.0];
        let swept = trial.domain.sweep::<f32>(*backend, &stages, &trial.settings::<f32>(), Options::Usual);
        assert!(swept.outcome.non_finite_node.is_some(), "{name}");
    }
}
