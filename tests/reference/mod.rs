//! One substep in plain scalar `f64`, formula by formula as in `docs/method.md`.
//! It shares no code with the kernels.

mod fast;
mod graph;
mod paper;

pub use graph::{Graph, Link};
use std::array::from_fn;
pub use swe_kernels::Method;

pub const G: f64 = 9.81;
/// Of the fast method's default scheme.
pub const STABLE_CFL: f64 = 1.8;

/// `[h, q_x, q_y]`
pub type U = [f64; 3];

pub struct Settings<'a> {
    pub weights: &'a [f64],
    pub tau: f64,
    /// The depth added at each node.
    pub rain: &'a [f64],
    /// What enters each node through an open boundary, each second.
    pub inflow: &'a [U],
    pub forces: &'a Forces,
    /// The share of the first stage in the result.
    pub blend: f64,
    pub dry: f64,
    /// Of the precision under test.
    pub epsilon: f64,
}

#[derive(Default)]
pub struct Forces {
    /// The angle by which the discharge turns clockwise.
    pub rotation: f64,
    /// The discharge that an even wind adds.
    pub wind: [f64; 2],
    /// By node, or empty.
    pub air: Vec<Air>,
}

#[derive(Clone, Copy, Default)]
pub struct Air {
    /// Of the wind, over the density.
    pub stress: [f64; 2],
    /// By the pressure.
    pub acceleration: [f64; 2],
}

pub struct Substep {
    pub state: Vec<U>,
    /// `h_min`, `h_max`, `V²`
    pub bounds: Vec<[f64; 3]>,
    pub viscosity: Vec<Vec<f64>>,
    /// `max_i 2 Σ_j d_ij / m_i`
    pub rate: f64,
    /// The edges on which the cap held back the low-order flux, and the correction.
    pub capped: [usize; 2],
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
    method: Method,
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
    /// The most that may climb the step, and the sign that turns a flux into node i into one uphill.
    most: f64,
    upwards: f64,
    /// The greatest share of a correction that counts.
    sill: f64,
}

impl Edge {
    fn new(graph: &Graph, nodes: &[Node], i: usize, &Link { to: j, c, mass, skirts_slope }: &Link) -> Self {
        let h_i = nodes[i].h;
        let h_j = nodes[j].h;
        let rise = graph.bed[j] - graph.bed[i];
        let theta = f64::from(graph.manning[i] > 0.0 && graph.manning[j] > 0.0);
        let floor = theta * h_i.min(h_j);
        let star_i = Node { h: floor.max(h_i - rise.max(0.0)), ..nodes[i] };
        let star_j = Node { h: floor.max(h_j - (-rise).max(0.0)), ..nodes[j] };
        let drop = (h_j - h_i + rise) - (star_j.h - star_i.h);
        let (high, low) = if rise > 0.0 { (h_j, h_i) } else { (h_i, h_j) };
        let cap = (2.0 - theta) * high + theta * (low - rise.abs()).max(0.0);
        let u_i = dot(star_i.v, c);
        let u_j = dot(star_j.v, c);
        let [a_i, a_j] = [star_i.h, star_j.h].map(|h| (dot(c, c) * G * h).sqrt());
        let d = match graph.method {
            Method::Paper => (a_i - u_i).max(u_j + a_j).max(2.0 * a_j - a_i - u_j).max(2.0 * a_i - a_j + u_i),
            Method::Fast => a_i.max(a_j) + u_i.abs().max(u_j.abs()),
            Method::Subgrid => unreachable!("subgrid.rs is its reference"),
        };
        let below = nodes[if rise > 0.0 { i } else { j }];
        let head = below.h + dot(below.v, below.v) / (2.0 * G) - rise.abs();
        let climbs = rise != 0.0 && !(skirts_slope && theta == 1.0);
        let is_capped = climbs && (head <= 0.0 || u_j - u_i > 0.25 * a_i.max(a_j));
        let sill_ratio = if graph.method == Method::Paper { 5.0 } else { 2.0 };
        let unspent = if graph.method == Method::Paper && graph.dimension == 2 { 0.0826 } else { 0.0 };
        let driving = head.max(0.0) - unspent * (below.h - rise.abs()).max(0.0);
        let in_full = sill_ratio * head.max(star_i.h).max(star_j.h);
        let sill = if in_full < below.h { in_full / below.h } else { 1.0 };
        let most = if is_capped { 2.0 * dot(c, c).sqrt() * 1.705 * driving.powf(1.5) } else { f64::INFINITY };
        let bed_force = G * h_i.min(cap) * drop;
        let upwards = -rise.signum();
        Self { method: graph.method, j, c, mass, rise, theta, star_i, star_j, drop, bed_force, d, most, upwards, sill }
    }

    /// `d_ij (U*_j − U*_i)`
    fn diffusion(&self) -> U {
        from_fn(|m| self.d * (self.star_j.u()[m] - self.star_i.u()[m]))
    }

    /// The advective and viscous part of the low-order flux.
    fn uncapped_transport(&self) -> U {
        match self.method {
            Method::Paper => sum([
                self.diffusion(),
                times(-1.0, sum([self.star_i.advection(self.c), self.star_j.advection(self.c)])),
            ]),
            Method::Fast => fast::transport(self, 1.0),
            Method::Subgrid => unreachable!("subgrid.rs is its reference"),
        }
    }

    /// The share of the advective and viscous flux that the cap leaves.
    fn kept(&self) -> f64 {
        let climbing = self.upwards * self.uncapped_transport()[0];
        if climbing > self.most { self.most / climbing } else { 1.0 }
    }

    fn transport(&self) -> U {
        match self.method {
            Method::Paper => times(self.kept(), self.uncapped_transport()),
            Method::Fast => fast::transport(self, self.kept()),
            Method::Subgrid => unreachable!("subgrid.rs is its reference"),
        }
    }

    fn pressure(&self) -> f64 {
        0.5 * G * (self.star_j.h.powi(2) - self.star_i.h.powi(2))
    }

    fn low_order_flux(&self) -> U {
        sum([self.transport(), force(-self.pressure() - self.theta * self.bed_force, self.c)])
    }

    /// The share of a correction that the cap and the sill leave.
    fn share_of(&self, correction: U) -> f64 {
        let room = if self.kept() < 1.0 { 0.0 } else { self.most - self.upwards * self.transport()[0] };
        if self.upwards * correction[0] > room {
            (room / (self.upwards * correction[0])).min(self.sill)
        } else {
            self.sill
        }
    }
}

/// What both methods start from.
struct Stage<'a> {
    graph: &'a Graph,
    settings: &'a Settings<'a>,
    /// Each with its weight. The last is advanced.
    history: Vec<(Vec<Node>, f64)>,
    nodes: Vec<Node>,
    edges: Vec<Vec<Edge>>,
}

impl Stage<'_> {
    fn relative_size(&self, i: usize) -> f64 {
        self.graph.mass[i].powf(1.0 / f64::from(self.graph.dimension)) / self.graph.size()
    }

    /// `τ / m_i`
    fn step(&self, i: usize) -> f64 {
        if self.edges[i].is_empty() { 0.0 } else { self.settings.tau / self.graph.mass[i] }
    }

    fn viscosity(&self, i: usize) -> f64 {
        self.edges[i].iter().map(|edge| edge.d).sum()
    }

    /// `Σ_k w_k ((h^k)^power − h^power)`
    fn change(&self, i: usize, power: i32) -> f64 {
        self.history.iter().map(|(stage, w)| w * (stage[i].h.powi(power) - self.nodes[i].h.powi(power))).sum()
    }

    fn central_advection(&self, i: usize, edge: &Edge) -> U {
        let term = |(stage, w): &(Vec<Node>, f64)| {
            times(-w, sum([stage[i].advection(edge.c), stage[edge.j].advection(edge.c)]))
        };
        sum(self.history.iter().map(term))
    }

    fn indicator(&self, i: usize, viscosity: f64) -> f64 {
        let own = self.nodes[i];
        let around = || self.edges[i].iter().map(|edge| (self.nodes[edge.j], edge.c));
        let a: f64 = around().map(|(other, c)| other.entropy_flux(c) - own.entropy_flux(c)).sum();
        let divergence = sum(around().map(|(other, c)| sum([other.flux(c), times(-1.0, own.flux(c))])));
        let b = (G * own.h - 0.5 * dot(own.v, own.v)) * divergence[0] + dot(own.v, [divergence[1], divergence[2]]);
        let by_entropy =
            (a - b).abs() / (a.abs() + b.abs() + self.relative_size(i) * own.entropy() * viscosity + 1e-300);
        let [difference, total] =
            [-1.0, 1.0].map(|sign| around().map(|(other, _)| other.h + sign * own.h).sum::<f64>());
        by_entropy.max(2.0 * difference.abs() / (total + 1e-300)).min(1.0)
    }

    fn low_order_rate(&self, i: usize) -> U {
        sum(self.edges[i].iter().map(Edge::low_order_flux).chain([self.settings.inflow[i]]))
    }

    fn is_on_boundary(&self, i: usize) -> bool {
        let s = self.graph.boundary(i);
        dot(s, s) > 1e-20
    }

    /// On a boundary, the node's own history of pressure is taken out of its corrections again.
    fn rebalancing(&self, i: usize, edge: &Edge) -> U {
        force(if self.is_on_boundary(i) { G * self.change(i, 2) } else { 0.0 }, edge.c)
    }

    fn low_order(&self, i: usize) -> U {
        sum([self.nodes[i].u(), times(self.step(i), self.low_order_rate(i)), [self.settings.rain[i], 0.0, 0.0]])
    }

    /// `9/7 √(‖Σ_j d_ij n nᵀ‖² + weight ‖Σ_j d_ij n‖²)`
    fn ringing(&self, i: usize, weight: f64) -> f64 {
        let length = |edge: &Edge| dot(edge.c, edge.c).sqrt();
        let s = self.graph.boundary(i);
        let mean = self.viscosity(i) / self.edges[i].iter().map(length).sum::<f64>();
        let lean = |axis: usize| {
            self.edges[i].iter().map(|edge| edge.d * edge.c[axis] / length(edge)).sum::<f64>() + 0.5 * mean * s[axis]
        };
        let spread = |a: usize, b: usize| {
            self.edges[i].iter().map(|edge| edge.d * edge.c[a] * edge.c[b] / dot(edge.c, edge.c)).sum::<f64>()
        };
        let squares = spread(0, 0).powi(2) + 2.0 * spread(0, 1).powi(2) + spread(1, 1).powi(2);
        9.0 / 7.0 * (squares + weight * (lean(0).powi(2) + lean(1).powi(2))).sqrt()
    }

    fn rate(&self, i: usize) -> f64 {
        let own = self.nodes[i];
        let outflow = -self.settings.inflow[i][0];
        let drainage = self.viscosity(i) - 0.5 * dot(own.v, self.graph.boundary(i)) + outflow / (own.h + 1e-300);
        let sum = match self.graph.method {
            Method::Paper => self.viscosity(i).max(0.5 * drainage),
            Method::Fast => self.viscosity(i).max(drainage).max(self.ringing(i, 3.0)),
            Method::Subgrid => unreachable!("subgrid.rs is its reference"),
        };
        2.0 * sum / self.graph.mass[i]
    }
}

/// Before friction.
struct Limited {
    state: Vec<U>,
    bounds: Vec<[f64; 3]>,
    capped_corrections: usize,
}

fn forced([h, q_x, q_y]: U, i: usize, settings: &Settings) -> U {
    let Forces { rotation, wind, air } = settings.forces;
    let Air { stress, acceleration } = air.get(i).copied().unwrap_or_default();
    let exposure = (h / 0.1).min(1.0);
    let gain =
        |axis: usize| exposure * (wind[axis] + settings.tau * stress[axis]) + settings.tau * h * acceleration[axis];
    let (sin, cos) = rotation.sin_cos();
    [h, cos * q_x + sin * q_y + gain(0), cos * q_y - sin * q_x + gain(1)]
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
    let all = 0..graph.mass.len();
    let nodes_of = |stage: &Vec<U>| stage.iter().map(|&u| Node::new(u, settings.dry)).collect();
    let history: Vec<(Vec<Node>, f64)> = stages.iter().map(nodes_of).zip(settings.weights.iter().copied()).collect();
    let nodes = history[history.len() - 1].0.clone();
    let edges =
        all.clone().map(|i| graph.links[i].iter().map(|link| Edge::new(graph, &nodes, i, link)).collect()).collect();
    let stage = Stage { graph, settings, history, nodes, edges };
    let Limited { state, bounds, capped_corrections } = match graph.method {
        Method::Paper => paper::limited(&stage),
        Method::Fast => fast::limited(&stage),
        Method::Subgrid => unreachable!("subgrid.rs is its reference"),
    };
    let finished = |i: usize| {
        let own = friction(forced(state[i], i, settings), graph.manning[i], settings);
        sum([times(1.0 - settings.blend, own), times(settings.blend, stages[0][i])])
    };
    Substep {
        state: all.clone().map(finished).collect(),
        bounds,
        viscosity: stage.edges.iter().map(|edges| edges.iter().map(|edge| edge.d).collect()).collect(),
        rate: all.filter(|&i| graph.mass[i] > 0.0).map(|i| stage.rate(i)).fold(0.0, f64::max),
        capped: [stage.edges.iter().flatten().filter(|edge| edge.kept() < 1.0).count(), capped_corrections],
    }
}
