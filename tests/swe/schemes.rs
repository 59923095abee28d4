//! Whole cycles against the reference, and each scheme's order in time.

use crate::reference::{self, Graph, Method, Settings, U, dot};
use crate::support::*;
use swe::Precision;

/// Butcher rows, of which the last gives the result; or, for an SSP scheme, the blends.
fn butcher(scheme: &str) -> (&'static [&'static [f64]], &'static [f64]) {
    match scheme {
        "euler" => (&[&[1.0]], &[]),
        "rk22" => (&[&[0.5], &[0.0, 1.0]], &[]),
        "rk33" => (&[&[1.0 / 3.0], &[0.0, 2.0 / 3.0], &[0.25, 0.0, 0.75]], &[]),
        "rk43" => (&[&[0.25], &[0.0, 0.5], &[0.0, 0.25, 0.5], &[0.0, 2.0 / 3.0, -1.0 / 3.0, 2.0 / 3.0]], &[]),
        "rk54" => (
            &[
                &[0.2],
                &[0.260_755_822_695_549_2, 0.139_244_177_304_451],
                &[-0.258_565_178_725_702_8, 0.911_362_741_662_807_4, -0.052_797_562_937_104_2],
                &[0.216_232_764_315_037_8, 0.515_342_230_996_024_2, -0.816_627_941_992_655_4, 0.885_052_946_681_593_8],
                &[
                    -0.105_116_784_546_919,
                    0.878_800_471_521_008_6,
                    -0.589_034_040_614_844_6,
                    0.462_133_804_854_340_6,
                    0.353_216_548_786_415,
                ],
            ],
            &[],
        ),
        "ssprk22" => (&[], &[0.0, 0.5]),
        _ => (&[], &[0.0, 0.75, 1.0 / 3.0]),
    }
}

/// The mesh's boundary is smooth, but for its four corners.
fn slip(graph: &Graph, mut state: Vec<U>) -> Vec<U> {
    let side = state.len().isqrt();
    for (i, [_, q_x, q_y]) in state.iter_mut().enumerate() {
        let s = graph.boundary(i);
        let is_corner = [i % side, i / side].iter().all(|index| index % (side - 1) == 0);
        let across = if dot(s, s) > 1e-20 { dot([*q_x, *q_y], s) / dot(s, s) } else { 0.0 };
        (*q_x, *q_y) = if is_corner { (0.0, 0.0) } else { (*q_x - across * s[0], *q_y - across * s[1]) };
    }
    state
}

fn reference_cycle(graph: &Graph, start: Vec<U>, scheme: &str, length: f64) -> Vec<U> {
    let (rows, blends) = butcher(scheme);
    let tau = length / rows.len().max(1) as f64;
    let mut stages = vec![start];
    let rain = &vec![1e-3 * tau; graph.mass.len()];
    let inflow = &vec![[0.0; 3]; graph.mass.len()];
    let advance = |stages: &[Vec<U>], weights: &[f64]| {
        let forces = &Default::default();
        let settings = Settings { weights, tau, rain, inflow, forces, blend: 0.0, dry: 1e-12, epsilon: f64::EPSILON };
        reference::substep(graph, stages, &settings).state
    };
    for (l, row) in rows.iter().enumerate() {
        let weights: Vec<f64> =
            (0..=l).map(|k| rows.len() as f64 * (row[k] - if k < l { rows[l - 1][k] } else { 0.0 })).collect();
        stages.push(slip(graph, advance(&stages, &weights)));
    }
    for (l, blend) in blends.iter().enumerate() {
        let mixed = advance(&stages[l..], &[1.0])
            .into_iter()
            .zip(&stages[0])
            .map(|(new, old)| [0, 1, 2].map(|m| (1.0 - blend) * new[m] + blend * old[m]));
        stages.push(slip(graph, mixed.collect()));
    }
    stages.pop().unwrap()
}

#[test]
fn cycles_on_a_mesh_file_match_the_reference() {
    let (points, elements) = graded_mesh(13);
    let bed: Vec<f64> = points.iter().map(|[x, y]| 0.08 * x + 0.3 * (y / 2.0).sin()).collect();
    let manning: Vec<f64> = points.iter().map(|[_, y]| if *y > 9.0 { 0.03 } else { 0.0 }).collect();
    let study = Study::new("");
    study.write("mesh.2dm", sms_mesh(&points, &bed, &elements));
    for (scheme, method) in with_methods(SCHEMES) {
        let kind = if method == "fast" { Method::Fast } else { Method::Paper };
        let graph = Graph::assemble(kind, &points, &elements, bed.clone(), manning.clone());
        let case = format!(
            "domain.mesh = {:?}\ninitial = {{ level = 'if(x < 5, 1.5, 1)', velocity = [0.3, 'sin(x)'] }}\n\
             friction.manning = 'if(y > 9, 0.03, 0)'\nrain = [{{ mm_per_hour = 3600 }}]\ntime = {{ end = 1, method = '{method}', scheme = '{scheme}' }}",
            study.path("mesh.2dm")
        );
        let mut simulation = simulate(&case, Precision::F64, 0.0);
        let state = |simulation: &swe::Simulation| {
            simulation.depth().into_iter().zip(simulation.discharge()).map(|(h, [x, y])| [h, x, y]).collect::<Vec<_>>()
        };
        let mut expected = state(&simulation);
        for cycle in 1..=4 {
            simulation.advance_to(0.015 * f64::from(cycle)).unwrap();
            expected = reference_cycle(&graph, expected, scheme, 0.015);
        }
        let error = largest(state(&simulation).as_flattened().iter().zip(expected.as_flattened()).map(|(a, b)| a - b));
        assert!(error < 1e-11, "{method}, {scheme}: {error:e}");
    }
}

/// On a smooth, monotone wave neither the limiter nor the viscosity hides the order.
#[test]
fn each_scheme_has_its_order_in_time() {
    for (scheme, order) in SCHEMES.into_iter().zip([1.0, 2.0, 3.0, 3.0, 4.0, 2.0, 3.0]) {
        let case = format!(
            "domain.interval = {{ x = [-30, 30], cells = 150 }}\ntime = {{ end = 1, scheme = '{scheme}', cfl = 1 }}\n\
             initial = {{ depth = '1 + 1e-5*tanh(x/2)', velocity = ['1 + 1e-5*sqrt(9.81)*tanh(x/2)', 0] }}\n\
             boundary = [{{ where = 'all', type = 'fixed' }}]"
        );
        let depth = |cycles: u32| {
            let mut simulation = simulate(&case, Precision::F64, 0.0);
            for cycle in 1..=cycles {
                simulation.advance_to(f64::from(cycle) / f64::from(cycles)).unwrap();
            }
            simulation.depth()
        };
        let coarsest = (25.0 / butcher(scheme).0.len().max(1) as f64).ceil() as u32;
        let [coarse, middle, fine] = [coarsest, 2 * coarsest, 4 * coarsest].map(depth);
        let distance = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let measured = (distance(&coarse, &middle) / distance(&middle, &fine)).log2();
        println!("{scheme}: {measured:.2}");
        assert!(measured > order - 0.2, "{scheme}: {measured}");
    }
}
