//! The fast method: lumped mass, bounds from nodes, and one pass of Zalesak's limiter.

use super::{Edge, G, Limited, Node, STABLE_CFL, Stage, U, dot, force, sum, times};

fn speed(node: Node) -> f64 {
    dot(node.v, node.v).sqrt()
}

/// `into` and `out`, of which the cap leaves the share `kept`.
fn exchange(edge: &Edge, kept: f64) -> [f64; 2] {
    let into = (edge.d - dot(edge.star_j.v, edge.c)) * edge.star_j.h;
    let out = (edge.d + dot(edge.star_i.v, edge.c)) * edge.star_i.h;
    [kept * into, kept * out]
}

/// `νL`
fn low_mixing(edge: &Edge, kept: f64) -> f64 {
    let [into, out] = exchange(edge, kept);
    let both_ways = into.min(out);
    let at_jump = 4.0 * edge.d * (edge.star_j.h - edge.star_i.h).abs();
    0.5 * (into - out).abs() + both_ways.min(0.05 * both_ways + at_jump)
}

/// A flux of water that carries the mean of two velocities, while `mixing` evens out those of the edge's nodes.
fn carrying(edge: &Edge, mass: f64, [v_i, v_j]: [[f64; 2]; 2], mixing: f64) -> U {
    let momentum =
        |axis: usize| 0.5 * mass * (v_i[axis] + v_j[axis]) + mixing * (edge.star_j.v[axis] - edge.star_i.v[axis]);
    [mass, momentum(0), momentum(1)]
}

pub(super) fn transport(edge: &Edge, kept: f64) -> U {
    let [into, out] = exchange(edge, kept);
    carrying(edge, into - out, [edge.star_i.v, edge.star_j.v], low_mixing(edge, kept))
}

fn beta(stage: &Stage, i: usize) -> f64 {
    let own = stage.nodes[i];
    let bend = |axis: usize| stage.edges[i].iter().map(|edge| stage.nodes[edge.j].v[axis] - own.v[axis]).sum::<f64>();
    let beta = (bend(0).abs() + bend(1).abs()) / (stage.edges[i].len() as f64 * speed(own) + 1e-300);
    beta.min(1.0) * if stage.is_on_boundary(i) { 0.25 } else { 1.0 }
}

/// The advective and viscous part of the high-order flux. `alpha` and `beta` are the means of both nodes'.
fn high_order_transport(stage: &Stage, i: usize, edge: &Edge, alpha: f64, beta: f64) -> U {
    let mean_velocity = |node: usize| {
        [0, 1].map(|axis| stage.history.iter().map(|(nodes, weight)| weight * nodes[node].v[axis]).sum::<f64>())
    };
    let mass = stage.central_advection(i, edge)[0] + alpha * edge.diffusion()[0];
    let mixing = (alpha * low_mixing(edge, edge.kept())).max(0.5 * beta * mass.abs());
    carrying(edge, mass, [mean_velocity(i), mean_velocity(edge.j)], mixing)
}

/// `h_min`, `h_max`, `V²`
fn bounds(stage: &Stage, i: usize, low: Node) -> [f64; 3] {
    let states = || stage.edges[i].iter().map(|edge| stage.nodes[edge.j]).chain([stage.nodes[i], low]);
    let rho = stage.relative_size(i).powf(1.5);
    let celerity = (G * low.h).sqrt();
    let fastest = states().map(speed).fold(0.0, f64::max);
    [
        (1.0 - rho) * states().map(|node| node.h).fold(f64::MAX, f64::min),
        (1.0 + rho) * states().map(|node| node.h).fold(0.0, f64::max),
        (fastest + if fastest < 10.0 * celerity { 0.5 * celerity } else { 0.0 }).powi(2),
    ]
}

/// `R⁺`, `R⁻`
fn shares(low: Node, p: &[U], [h_min, h_max, speed_squared]: [f64; 3]) -> [f64; 2] {
    let [gains, losses] = [1.0, -1.0].map(|sign| p.iter().map(|p| (sign * p[0]).max(0.0)).sum::<f64>());
    let kicks: f64 = p.iter().map(|p| (p[1] - low.v[0] * p[0]).abs() + (p[2] - low.v[1] * p[0]).abs()).sum();
    let slack = (speed_squared.sqrt() - speed(low)).max(0.0);
    let by_speed = (slack * low.h / (kicks + slack * losses + 1e-300)).min(1.0);
    [by_speed.min((h_max - low.h) / (gains + 1e-300)), by_speed.min((low.h - h_min) / (losses + 1e-300))]
}

fn stable_share(stage: &Stage, i: usize) -> f64 {
    let nearness = 2.0 * stage.step(i) * stage.ringing(i, 7.0) / STABLE_CFL;
    (3.0 - 2.0 * nearness * nearness).clamp(0.5, 1.0)
}

/// A node's `P_ij`, from its edges' whole corrections.
fn counted(stage: &Stage, i: usize, wholes: &[U]) -> Vec<U> {
    let edges = || stage.edges[i].iter().zip(wholes);
    let is_unbalanced = stage.is_on_boundary(i) || edges().any(|(edge, &whole)| edge.share_of(whole) < 1.0);
    let pressure = if is_unbalanced { G * stage.change(i, 2) } else { 0.0 };
    let count = |(edge, &whole): (&Edge, &U)| {
        times(stage.step(i) * edge.share_of(whole), sum([whole, force(pressure, edge.c)]))
    };
    edges().map(count).collect()
}

pub(super) fn limited(stage: &Stage) -> Limited {
    let all = || 0..stage.nodes.len();
    let Stage { nodes, edges, .. } = stage;
    let estimate = |i: usize| {
        edges[i].iter().map(|edge| dot(edge.c, edge.c).sqrt()).sum::<f64>()
            * (G * nodes[i].h + speed(nodes[i]).powi(2)).sqrt()
    };
    let alpha: Vec<f64> = all().map(|i| stage.indicator(i, estimate(i))).collect();
    let beta: Vec<f64> = all().map(|i| beta(stage, i)).collect();
    let mut capped_corrections = 0;
    let mut correction = |i: usize, edge: &Edge| {
        let star_i = edge.star_i.h;
        let star_j = edge.star_j.h;
        let j = edge.j;
        let [depths, squares] = [1, 2].map(|power| stage.change(i, power) + stage.change(j, power));
        let bed = 0.5 * G * ((nodes[i].h + nodes[j].h - star_i - star_j) * (star_j - star_i) + depths * edge.rise);
        let whole = sum([
            high_order_transport(stage, i, edge, 0.5 * (alpha[i] + alpha[j]), 0.5 * (beta[i] + beta[j])),
            times(-1.0, edge.transport()),
            force(-(0.5 * G * squares + bed + (1.0 - edge.theta) * edge.bed_force), edge.c),
        ]);
        capped_corrections += usize::from(edge.share_of(whole) < edge.sill);
        whole
    };
    let wholes: Vec<Vec<U>> = all().map(|i| edges[i].iter().map(|edge| correction(i, edge)).collect()).collect();
    let p: Vec<Vec<U>> = all().map(|i| counted(stage, i, &wholes[i])).collect();
    let low: Vec<Node> = all().map(|i| Node::new(stage.low_order(i), stage.settings.dry)).collect();
    let bounds: Vec<_> = all().map(|i| bounds(stage, i, low[i])).collect();
    let shares: Vec<_> =
        all().map(|i| shares(low[i], &p[i], bounds[i]).map(|share| share.min(stable_share(stage, i)))).collect();
    let corrected = |i: usize| {
        let limited = edges[i].iter().zip(&p[i]).map(|(edge, &p)| {
            let [gain_i, loss_i] = shares[i];
            let [gain_j, loss_j] = shares[edge.j];
            let gains = if p[0] == 0.0 { dot(edge.c, [1.0, 0.6]) < 0.0 } else { p[0] > 0.0 };
            times(if gains { gain_i.min(loss_j) } else { loss_i.min(gain_j) }, p)
        });
        sum(limited.chain([stage.low_order(i)]))
    };
    Limited { state: all().map(corrected).collect(), bounds, capped_corrections }
}
