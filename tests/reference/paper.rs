//! The paper's method: consistent mass, and two passes of convex limiting.

use super::{Edge, G, Limited, Node, Stage, U, dot, force, sum, times};
use std::array::from_fn;

/// `(d_ij + u_i) H_i`, as far as the cap leaves it.
fn leaving(edge: &Edge) -> f64 {
    edge.kept() * (edge.d + dot(edge.star_i.v, edge.c)) * edge.star_i.h
}

fn bar_state(edge: &Edge) -> U {
    let i = edge.star_i;
    let j = edge.star_j;
    let carried = sum([times(edge.d, sum([i.u(), j.u()])), i.advection(edge.c), times(-1.0, j.advection(edge.c))]);
    let doubled = sum([times(edge.kept(), carried), force(-edge.pressure(), edge.c)]);
    times(if edge.d > 0.0 { 0.5 / edge.d } else { 0.0 }, doubled)
}

fn bounds(stage: &Stage, i: usize) -> [f64; 3] {
    let own = stage.nodes[i];
    let edges = &stage.edges[i];
    let settings = stage.settings;
    let held_back = |edge: &Edge| {
        let moving = Node { h: 2.0 * ((edge.d + dot(own.v, edge.c)) * own.h - leaving(edge)), ..own };
        sum([moving.u(), force(-edge.theta * edge.bed_force, edge.c)])
    };
    let shift = sum([times(stage.step(i), sum(edges.iter().map(held_back))), [settings.rain[i], 0.0, 0.0]]);
    let shifted = edges.iter().map(bar_state).chain([own.u()]).map(|state| sum([state, shift]));
    let mut least = f64::MAX;
    let mut most = 0f64;
    let mut fastest = 0f64;
    for [h, q_x, q_y] in shifted.chain([stage.low_order(i)]) {
        least = least.min(h);
        most = most.max(h);
        fastest = fastest.max((q_x * q_x + q_y * q_y) / h.max(settings.dry).powi(2));
    }
    let rho = stage.relative_size(i).powf(1.5);
    let curvature: f64 = edges.iter().map(|edge| dot(edge.star_j.v, edge.star_j.v) - dot(own.v, own.v)).sum();
    let slack = (rho * fastest).min(2.0 * curvature.abs() / (edges.len() + 1) as f64);
    let relaxed = fastest + if fastest < 100.0 * G * most { slack } else { 0.0 };
    [least * (1.0 - rho), most * (1.0 + rho), (relaxed * (1.0 + 100.0 * settings.epsilon)).min(1e8)]
}

/// The largest l in [0, 1] that keeps `u + l p` within the bounds; for the speed, by bisection.
fn limit(u: U, p: U, [h_min, h_max, speed_squared]: [f64; 3]) -> f64 {
    let room = if p[0] > 0.0 { h_max - u[0] } else { u[0] - h_min }.max(0.0);
    let most = if room < p[0].abs() { room / p[0].abs() } else { f64::from(h_max > 0.0) };
    let is_slow =
        |l: f64| (u[1] + l * p[1]).powi(2) + (u[2] + l * p[2]).powi(2) <= speed_squared * (u[0] + l * p[0]).powi(2);
    if is_slow(most) {
        most
    } else {
        (1..60)
            .map(|halvings| most / 2f64.powi(halvings))
            .fold(0.0, |l, step| if is_slow(l + step) { l + step } else { l })
    }
}

/// Applies one limiter pass to `state`, and leaves the rest in `p`.
fn limiter_pass(state: &mut [U], p: &mut [Vec<U>], edges: &[Vec<Edge>], bounds: &[[f64; 3]]) {
    let own: Vec<Vec<f64>> =
        (0..state.len()).map(|i| p[i].iter().map(|&p| limit(state[i], p, bounds[i])).collect()).collect();
    for i in 0..state.len() {
        for (slot, edge) in edges[i].iter().enumerate() {
            let l = own[i][slot].min(own[edge.j][edges[edge.j].iter().position(|back| back.j == i).unwrap()]);
            state[i] = sum([state[i], times(l / edges[i].len() as f64, p[i][slot])]);
            p[i][slot] = times(1.0 - l, p[i][slot]);
        }
    }
}

pub(super) fn limited(stage: &Stage) -> Limited {
    let all = || 0..stage.nodes.len();
    let Stage { graph, nodes, edges, .. } = stage;
    let alpha: Vec<f64> = all().map(|i| stage.indicator(i, stage.viscosity(i))).collect();
    let difference = |i: usize, edge: &Edge| {
        let slopes = stage.history.iter().map(|(nodes, w)| w * nodes[i].h * (nodes[edge.j].h - nodes[i].h + edge.rise));
        let shore = G * nodes[i].h * edge.drop - edge.bed_force;
        sum([
            stage.central_advection(i, edge),
            times(0.5 * (alpha[i] + alpha[edge.j]), edge.diffusion()),
            force(shore - G * slopes.sum::<f64>() - G * stage.change(i, 2), edge.c),
            times(-1.0, edge.low_order_flux()),
        ])
    };
    let high_rate: Vec<U> = all()
        .map(|i| {
            times(
                1.0 / graph.mass[i],
                sum(edges[i]
                    .iter()
                    .map(|edge| sum([difference(i, edge), stage.rebalancing(i, edge)]))
                    .chain([stage.low_order_rate(i)])),
            )
        })
        .collect();
    let mut capped_corrections = 0;
    let mut correction = |i: usize, edge: &Edge| {
        let whole = sum([difference(i, edge), from_fn(|m| edge.mass * (high_rate[i][m] - high_rate[edge.j][m]))]);
        capped_corrections += usize::from(edge.share_of(whole) < edge.sill);
        times(
            stage.step(i) * edges[i].len() as f64,
            sum([times(edge.share_of(whole), whole), stage.rebalancing(i, edge)]),
        )
    };
    let mut p: Vec<Vec<U>> = all().map(|i| edges[i].iter().map(|edge| correction(i, edge)).collect()).collect();
    let (bounds, mut state): (Vec<_>, Vec<_>) = all().map(|i| (bounds(stage, i), stage.low_order(i))).unzip();
    limiter_pass(&mut state, &mut p, edges, &bounds);
    limiter_pass(&mut state, &mut p, edges, &bounds);
    Limited { state, bounds, capped_corrections }
}
