//! A lake on random steps, disturbed by a micrometre, stays at rest at the default step.

use crate::support::*;
use swe::Precision;

/// The greatest speed in water over a centimetre deep, in 1000 s.
fn unrest(mesh: &str, method: &str, seed: u32, manning: f64, precision: Precision) -> f64 {
    let extra = std::env::var("EXTRA").unwrap_or_default();
    let case = format!(
        "domain = {{ rectangle = {{ x = [0, 16], y = [0, 16], cells = [16, 16], mesh = '{mesh}' }}, terrain = '3*{}' }}\n\
         initial.level = '1 + 1e-6*sin(x*y)'\nfriction.manning = {manning}\n\
         time = {{ end = 1000, method = '{method}'{extra} }}\noutput.maps = false",
        noise(seed)
    );
    let mut simulation = simulate(&case, precision, 0.0);
    let mut speeds = Vec::new();
    for time in [100.0, 400.0, 1000.0] {
        simulation.advance_to(time).unwrap();
        let nodes = simulation.depth().into_iter().zip(simulation.discharge());
        speeds.extend(nodes.filter(|(h, _)| *h > 0.01).map(|(h, [q_x, q_y])| q_x.hypot(q_y) / h));
    }
    largest(speeds)
}

#[test]
#[ignore = "takes a quarter of an hour"]
fn five_thousand_lakes_on_each_mesh_stay_at_rest() {
    let mut woken = Vec::new();
    let seeds: Vec<u32> = std::env::var("SEEDS")
        .unwrap()
        .split(',')
        .flat_map(|s| match s.split_once('-') {
            Some((a, b)) => a.parse().unwrap()..b.parse().unwrap(),
            None => s.parse().unwrap()..s.parse::<u32>().unwrap() + 1,
        })
        .collect();
    for mesh in std::env::var("MESH").unwrap().split(',') {
        for &seed in &seeds {
            let speed = unrest(mesh, "fast", seed, 0.03, Precision::F64);
            if speed >= 1e-4 {
                woken.push(format!("{mesh}, seed {seed}: {speed:.1e} m/s"));
            }
        }
    }
    assert!(woken.is_empty(), "{woken:#?}");
}
