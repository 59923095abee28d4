//! The fast method: lumped mass, bounds from nodes, and one pass of Zalesak's limiter.

use super::{Edge, G, Limited, Node, Stage, U, dot, force, sum, times};

fn speed(node: Node) -> f64 {
    dot(node.v, node.v).sqrt()
}

/// `h_min`, `h_max`, `V²`
fn bounds(stage: &Stage, i: usize, low: Node) -> [f64; 3] {
    let states = || stage.edges[i].iter().map(|edge| stage.nodes[edge.j]).chain([stage.nodes[i], low]);
    let (rho, celerity) = (stage.relative_size(i).powf(1.5), (G * low.h).sqrt());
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

pub(super) fn limited(stage: &Stage) -> Limited {
    let (all, Stage { nodes, edges, .. }) = (|| 0..stage.nodes.len(), stage);
    let estimate = |i: usize| {
        edges[i].iter().map(|edge| dot(edge.c, edge.c).sqrt()).sum::<f64>()
            * (G * nodes[i].h + speed(nodes[i]).powi(2)).sqrt()
    };
    let alpha: Vec<f64> = all().map(|i| stage.indicator(i, estimate(i))).collect();
    let mut capped_corrections = 0;
    let mut correction = |i: usize, edge: &Edge| {
        let ([star_i, star_j], j) = ([edge.star_i.h, edge.star_j.h], edge.j);
        let [depths, squares] = [1, 2].map(|power| stage.change(i, power) + stage.change(j, power));
        let bed = 0.5 * G * ((nodes[i].h + nodes[j].h - star_i - star_j) * (star_j - star_i) + depths * edge.rise);
        let whole = sum([
            stage.central_advection(i, edge),
            times(0.5 * (alpha[i] + alpha[j]), edge.diffusion()),
            times(-1.0, edge.transport()),
            force(-(0.5 * G * squares + bed + (1.0 - edge.theta) * edge.bed_force), edge.c),
        ]);
        capped_corrections += usize::from(edge.share_of(whole) < edge.sill);
        times(stage.step(i), sum([times(edge.share_of(whole), whole), stage.rebalancing(i, edge)]))
    };
    let p: Vec<Vec<U>> = all().map(|i| edges[i].iter().map(|edge| correction(i, edge)).collect()).collect();
    let low: Vec<Node> = all().map(|i| Node::new(stage.low_order(i), stage.settings.dry)).collect();
    let bounds: Vec<_> = all().map(|i| bounds(stage, i, low[i])).collect();
    let shares: Vec<_> = all().map(|i| shares(low[i], &p[i], bounds[i])).collect();
    let corrected = |i: usize| {
        let limited = edges[i].iter().zip(&p[i]).map(|(edge, &p)| {
            let ([gain_i, loss_i], [gain_j, loss_j]) = (shares[i], shares[edge.j]);
            let gains = if p[0] == 0.0 { dot(edge.c, [1.0, 0.6]) < 0.0 } else { p[0] > 0.0 };
            times(if gains { gain_i.min(loss_j) } else { loss_i.min(gain_j) }, p)
        });
        sum(limited.chain([stage.low_order(i)]))
    };
    Limited { state: all().map(corrected).collect(), bounds, capped_corrections }
}
