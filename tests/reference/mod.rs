//! One substep in plain scalar `f64`, formula by formula as in `docs/method.md`.
//! It shares no code with the kernels.

mod graph;

pub use graph::{Graph, Link};
use std::array::from_fn;

pub const G: f64 = 9.81;

/// `[h, q_x, q_y]`
pub type U = [f64; 3];

pub struct Settings<'a> {
    pub weights: &'a [f64],
    pub tau: f64,
    /// The depth added at each node.
    pub rain: &'a [f64],
    pub dry: f64,
    /// Of the precision under test.
    pub epsilon: f64,
}

pub struct Substep {
    pub state: Vec<U>,
    /// `h_min`, `h_max`, `V²`
    pub bounds: Vec<[f64; 3]>,
    pub viscosity: Vec<Vec<f64>>,
    /// `max_i 2 Σ_j d_ij / m_i`
    pub rate: f64,
}

pub fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

fn sum(terms: impl IntoIterator<Item = U>) -> U {
    terms.into_iter().fold([0.0; 3], |sum, term| from_fn(|m| sum[m] + term[m]))
}

fn times(factor: f64, u: U) -> U {
    u.map(|value| factor * value)
}

/// `(0, size c)`
fn force(size: f64, c: [f64; 2]) -> U {
    [0.0, size * c[0], size * c[1]]
}

#[derive(Clone, Copy)]
pub struct Node {
    pub h: f64,
    pub v: [f64; 2],
}

impl Node {
    pub fn new([h, q_x, q_y]: U, dry: f64) -> Self {
        Self { h, v: [q_x, q_y].map(|q| 2.0 * h * q / (h * h + h.max(dry).powi(2))) }
    }

    fn u(self) -> U {
        [self.h, self.h * self.v[0], self.h * self.v[1]]
    }

    /// `U (v·c)`
    fn advection(self, c: [f64; 2]) -> U {
        times(dot(self.v, c), self.u())
    }

    /// `f(U) c`
    fn flux(self, c: [f64; 2]) -> U {
        sum([self.advection(c), force(0.5 * G * self.h * self.h, c)])
    }

    pub fn entropy(self) -> f64 {
        0.5 * G * self.h * self.h + 0.5 * self.h * dot(self.v, self.v)
    }

    pub fn entropy_flux(self, c: [f64; 2]) -> f64 {
        dot(self.v, c) * (self.entropy() + 0.5 * G * self.h * self.h)
    }
}

/// Seen from node i.
struct Edge {
    j: usize,
    c: [f64; 2],
    mass: f64,
    rise: f64,
    theta: f64,
    star_i: Node,
    star_j: Node,
    drop: f64,
    bed_force: f64,
    d: f64,
}

impl Edge {
    fn new(graph: &Graph, nodes: &[Node], i: usize, &Link { to: j, c, mass }: &Link) -> Self {
        let (h_i, h_j, rise) = (nodes[i].h, nodes[j].h, graph.bed[j] - graph.bed[i]);
        let theta = f64::from(graph.manning[i] > 0.0 && graph.manning[j] > 0.0);
        let floor = theta * h_i.min(h_j);
        let star_i = Node { h: floor.max(h_i - rise.max(0.0)), ..nodes[i] };
        let star_j = Node { h: floor.max(h_j - (-rise).max(0.0)), ..nodes[j] };
        let drop = (h_j - h_i + rise) - (star_j.h - star_i.h);
        let (high, low) = if rise > 0.0 { (h_j, h_i) } else { (h_i, h_j) };
        let cap = (2.0 - theta) * high + theta * (low - rise.abs()).max(0.0);
        let (u_i, u_j) = (dot(star_i.v, c), dot(star_j.v, c));
        let [a_i, a_j] = [star_i.h, star_j.h].map(|h| (dot(c, c) * G * h).sqrt());
        let d = (a_i - u_i).max(u_j + a_j).max(2.0 * a_j - a_i - u_j).max(2.0 * a_i - a_j + u_i);
        Self { j, c, mass, rise, theta, star_i, star_j, drop, bed_force: G * h_i.min(cap) * drop, d }
    }

    /// `d_ij (U*_j − U*_i)`
    fn diffusion(&self) -> U {
        from_fn(|m| self.d * (self.star_j.u()[m] - self.star_i.u()[m]))
    }

    fn low_order_flux(&self) -> U {
        let pressure = 0.5 * G * (self.star_j.h.powi(2) - self.star_i.h.powi(2)) + self.theta * self.bed_force;
        sum([
            self.diffusion(),
            times(-1.0, sum([self.star_i.advection(self.c), self.star_j.advection(self.c), force(pressure, self.c)])),
        ])
    }

    fn bar_state(&self) -> U {
        let (i, j) = (self.star_i, self.star_j);
        from_fn(|m| {
            if self.d > 0.0 {
                0.5 * (i.u()[m] + j.u()[m]) - (j.flux(self.c)[m] - i.flux(self.c)[m]) / (2.0 * self.d)
            } else {
                0.0
            }
        })
    }
}

fn indicator(own: Node, edges: &[Edge], nodes: &[Node], r: f64) -> f64 {
    let a: f64 = edges.iter().map(|edge| nodes[edge.j].entropy_flux(edge.c) - own.entropy_flux(edge.c)).sum();
    let divergence = sum(edges.iter().map(|edge| sum([nodes[edge.j].flux(edge.c), times(-1.0, own.flux(edge.c))])));
    let b = (G * own.h - 0.5 * dot(own.v, own.v)) * divergence[0] + dot(own.v, [divergence[1], divergence[2]]);
    (a - b).abs() / (a.abs() + b.abs() + r * own.entropy() * edges.iter().map(|edge| edge.d).sum::<f64>() + 1e-300)
}

/// `step` is `τ / m_i`.
fn bounds(own: Node, edges: &[Edge], step: f64, rain: f64, r: f64, settings: &Settings) -> [f64; 3] {
    let held_back = |edge: &Edge| {
        let moving = Node { h: 2.0 * (edge.d + dot(own.v, edge.c)) * (own.h - edge.star_i.h), ..own };
        sum([moving.u(), force(-edge.theta * edge.bed_force, edge.c)])
    };
    let shift = sum([times(step, sum(edges.iter().map(held_back))), [rain, 0.0, 0.0]]);
    let (mut least, mut most, mut fastest) = (f64::MAX, 0f64, 0f64);
    for [h, q_x, q_y] in edges.iter().map(Edge::bar_state).chain([own.u()]).map(|state| sum([state, shift])) {
        (least, most, fastest) =
            (least.min(h), most.max(h), fastest.max((q_x * q_x + q_y * q_y) / h.max(settings.dry).powi(2)));
    }
    let (rho, curvature) =
        (r.powf(1.5), edges.iter().map(|edge| dot(edge.star_j.v, edge.star_j.v) - dot(own.v, own.v)).sum::<f64>());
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

fn friction([h, q_x, q_y]: U, manning: f64, settings: &Settings) -> U {
    let factor = 2.0
        / (1.0
            + (1.0
                + 4.0 * settings.tau * G * manning * manning * q_x.hypot(q_y) / h.max(settings.dry).powf(7.0 / 3.0))
            .sqrt());
    if h > 0.0 { [h, factor * q_x, factor * q_y] } else { [0.0; 3] }
}

/// Advances the last of the stages, each of which has a weight.
pub fn substep(graph: &Graph, stages: &[Vec<U>], settings: &Settings) -> Substep {
    let (n, size, tau) = (graph.mass.len(), graph.size(), settings.tau);
    let stages: Vec<Vec<Node>> =
        stages.iter().map(|stage| stage.iter().map(|&u| Node::new(u, settings.dry)).collect()).collect();
    let nodes = &stages[stages.len() - 1];
    let history = || stages.iter().zip(settings.weights.iter().copied());
    let edges: Vec<Vec<Edge>> =
        (0..n).map(|i| graph.links[i].iter().map(|link| Edge::new(graph, nodes, i, link)).collect()).collect();
    let r = |i: usize| graph.mass[i].powf(1.0 / f64::from(graph.dimension)) / size;
    let step = |i: usize| if edges[i].is_empty() { 0.0 } else { tau / graph.mass[i] };
    let alpha: Vec<f64> = (0..n).map(|i| indicator(nodes[i], &edges[i], nodes, r(i))).collect();
    let high_order_flux = |i: usize, edge: &Edge| {
        let central = history().map(|(stage, w)| {
            let (own, other) = (stage[i], stage[edge.j]);
            times(
                -w,
                sum([
                    own.advection(edge.c),
                    other.advection(edge.c),
                    force(G * own.h * (other.h - own.h + edge.rise), edge.c),
                ]),
            )
        });
        let shore = force(G * nodes[i].h * edge.drop - edge.bed_force, edge.c);
        sum(central.chain([times(0.5 * (alpha[i] + alpha[edge.j]), edge.diffusion()), shore]))
    };
    let total = |i: usize, fluxes: U| sum([fluxes, times(-1.0, nodes[i].advection(graph.boundary(i)))]);
    let high_rate: Vec<U> = (0..n)
        .map(|i| times(1.0 / graph.mass[i], total(i, sum(edges[i].iter().map(|edge| high_order_flux(i, edge))))))
        .collect();
    let correction = |i: usize, edge: &Edge| {
        let squares = history().map(|(stage, w)| w * stage[i].h.powi(2)).sum::<f64>() - nodes[i].h.powi(2);
        let consistent_mass = from_fn(|m| edge.mass * (high_rate[i][m] - high_rate[edge.j][m]));
        let terms = [
            high_order_flux(i, edge),
            times(-1.0, edge.low_order_flux()),
            force(-G * squares, edge.c),
            consistent_mass,
        ];
        times(step(i) * edges[i].len() as f64, sum(terms))
    };
    let low_order = |i: usize| {
        sum([
            nodes[i].u(),
            times(step(i), total(i, sum(edges[i].iter().map(Edge::low_order_flux)))),
            [settings.rain[i], 0.0, 0.0],
        ])
    };

    let bounds: Vec<_> =
        (0..n).map(|i| bounds(nodes[i], &edges[i], step(i), settings.rain[i], r(i), settings)).collect();
    let mut state: Vec<U> = (0..n).map(low_order).collect();
    let mut p: Vec<Vec<U>> = (0..n).map(|i| edges[i].iter().map(|edge| correction(i, edge)).collect()).collect();
    limiter_pass(&mut state, &mut p, &edges, &bounds);
    limiter_pass(&mut state, &mut p, &edges, &bounds);
    let viscosity: Vec<Vec<f64>> = edges.iter().map(|edges| edges.iter().map(|edge| edge.d).collect()).collect();
    let rate = (0..n).map(|i| 2.0 * viscosity[i].iter().sum::<f64>() / graph.mass[i]).fold(0.0, f64::max);
    Substep { state: (0..n).map(|i| friction(state[i], graph.manning[i], settings)).collect(), bounds, viscosity, rate }
}
