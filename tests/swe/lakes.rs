//! A lake on random steps, disturbed by a micrometre, stays at rest at the default step.

use crate::support::*;
use swe::Precision;

/// In m/s. The disturbance itself moves the water at some 1e-6; a lake that wakes reaches 1e-2 or more.
const CALM: f64 = 1e-4;
/// Lakes with a pool that rings faster than the nodes around it show.
const HARD_SEEDS: [u32; 7] = [38, 53, 211, 266, 567, 871, 1065];

#[derive(Clone, Copy, Debug)]
struct Lake {
    mesh: &'static str,
    method: &'static str,
    seed: u32,
    manning: f64,
    precision: Precision,
}

impl Lake {
    fn usual(mesh: &'static str, seed: u32) -> Self {
        Self { mesh, method: "fast", seed, manning: 0.03, precision: Precision::F64 }
    }

    /// The greatest speed in water over a centimetre deep, in 1000 s.
    fn unrest(self) -> f64 {
        let Self { mesh, method, manning, .. } = self;
        let case = format!(
            "domain = {{ rectangle = {{ x = [0, 16], y = [0, 16], cells = [16, 16], mesh = '{mesh}' }}, terrain = '3*{}' }}\n\
             initial.level = '1 + 1e-6*sin(x*y)'\nfriction.manning = {manning}\n\
             time = {{ end = 1000, method = '{method}' }}\noutput.maps = false",
            noise(self.seed)
        );
        let mut simulation = simulate(&case, self.precision, 0.0);
        let mut speeds = Vec::new();
        for time in [100.0, 400.0, 1000.0] {
            simulation.advance_to(time).unwrap();
            let nodes = simulation.depth().into_iter().zip(simulation.discharge());
            speeds.extend(nodes.filter(|(h, _)| *h > 0.01).map(|(h, [q_x, q_y])| q_x.hypot(q_y) / h));
        }
        largest(speeds)
    }
}

fn assert_at_rest(lakes: impl IntoIterator<Item = Lake>) {
    let mut woken = Vec::new();
    for lake in lakes {
        let speed = lake.unrest();
        if speed.is_nan() || speed >= CALM {
            woken.push(format!("{lake:?}: {speed:.1e} m/s"));
        }
    }
    assert!(woken.is_empty(), "{woken:#?}");
}

#[test]
fn the_hardest_lakes_stay_at_rest() {
    assert_at_rest(HARD_SEEDS.map(|seed| Lake::usual("lattice", seed)));
}

#[test]
fn lakes_stay_at_rest_with_either_method_in_either_precision_and_without_friction() {
    for (mesh, method) in with_methods(MESHES) {
        let lake = |seed| Lake { method, ..Lake::usual(mesh, seed) };
        assert_at_rest([lake(0), Lake { manning: 0.0, ..lake(1) }, Lake { precision: Precision::F32, ..lake(2) }]);
    }
}

fn assert_many_at_rest(mesh: &'static str) {
    assert_at_rest((0..5000).map(|seed| Lake::usual(mesh, seed)));
}

#[test]
#[ignore = "takes minutes"]
fn five_thousand_lakes_on_a_lattice_stay_at_rest() {
    assert_many_at_rest("lattice");
}

#[test]
#[ignore = "takes minutes"]
fn five_thousand_lakes_on_quadrilaterals_stay_at_rest() {
    assert_many_at_rest("quads");
}

#[test]
#[ignore = "takes minutes"]
fn five_thousand_lakes_on_triangles_stay_at_rest() {
    assert_many_at_rest("triangles");
}
