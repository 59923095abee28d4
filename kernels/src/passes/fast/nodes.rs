//! What is known of a node before its edges are: its velocity and history, then α, β and its neighbours' extremes.
//!
//! ```text
//! v = 2hq / (h² + max(h, h_dry)²)        δh = Σ_k w_k (h^k − h)        δp = Σ_k w_k ((h^k)² − h²)
//! q̄ = Σ_k w_k (h v)^k                    v̄ = Σ_k w_k v^k               β = min(1, ‖Σ_j (v_j − v_i)‖₁ / (deg_i |v_i|))
//! ```

use super::waves::water;
use crate::Real;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::indicator::Surroundings;
use crate::passes::stages::{Combined, combine};
use crate::passes::water::{Water, show, show_dry};
use crate::passes::{Input, Output, Pass};
use crate::physics::{GRAVITY, dot};
use crate::ring::fast::{MEANS, SENSORS, private, shared};
use crate::table::node;

/// The share of β that counts on a boundary, where the sum is one-sided and takes a mere slope for roughness. In full it
/// drags a channel along an oblique wall by a further 7% of its depth; below this share a pond's wall keeps eddies longer.
const AT_BOUNDARY: f64 = 0.25;

pub(super) struct Nodes;

impl Pass for Nodes {
    named!("nodes");
    const LAYER: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let Combined { h, v, advection, mean_velocity, depth_change, square_change, .. } = combine(input, block);
        let half = h.constant(0.5);
        show(at, h, depth_change, v);
        at.share(MEANS, [advection[0], advection[1], half * mean_velocity[0], half * mean_velocity[1]]);
        if A::SHARES_EDGES {
            at.share([shared::PRESSURE_CHANGE], [h.constant(0.5 * GRAVITY) * square_change]);
            at.share([shared::SPEED_SQUARED], [dot(v, v)]);
        } else {
            at.keep([private::SQUARE_CHANGE], [square_change]);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        show_dry(at);
        at.share(MEANS, [zero; 4]);
        at.share(SENSORS, [zero; 3]);
        if A::SHARES_EDGES {
            at.share([shared::SPEED_SQUARED], [zero]);
        }
    }
}

/// What a node's neighbours add to its bounds and to β.
struct Neighbourhood<V> {
    least_depth: V,
    most_depth: V,
    most_speed_squared: V,
    /// `Σ_j v_j`
    velocities: [V; 2],
}

impl<V: Lanes> Neighbourhood<V> {
    #[inline(always)]
    fn of(own: Water<V>) -> Self {
        let velocities = [own.h.constant(-0.0); 2];
        Self { least_depth: own.h, most_depth: own.h, most_speed_squared: own.speed_squared, velocities }
    }

    #[inline(always)]
    fn add(&mut self, geometry: impl Geometry<V>, slot: usize, own: Water<V>, other: Water<V>) {
        let zero = own.h.constant(0.0);
        let depth = geometry.or_own(slot, other.h, own.h);
        let speed_squared = geometry.or_own(slot, other.speed_squared, own.speed_squared);
        self.least_depth = self.least_depth.min(depth);
        self.most_depth = self.most_depth.max(depth);
        self.most_speed_squared = self.most_speed_squared.max(speed_squared);
        self.velocities[0] = self.velocities[0] + geometry.if_linked(slot, other.v[0], zero);
        self.velocities[1] = self.velocities[1] + geometry.if_linked(slot, other.v[1], zero);
    }

    /// β upwinds a velocity that is rough, so that noise decays.
    #[inline(always)]
    fn quarter_beta<G: Geometry<V>>(&self, geometry: G, own: Water<V>) -> V {
        let degree = geometry.node(node::DEGREE);
        let quarter = degree.constant(0.25);
        let bend = self.velocities[0].minus(degree, own.v[0]).abs() + self.velocities[1].minus(degree, own.v[1]).abs();
        let scale = degree.constant(V::Real::TINY).plus(degree, own.speed_squared.sqrt());
        let quarter_beta = quarter * (bend / scale).min(degree.constant(1.0));
        if G::UNIFORM {
            quarter_beta
        } else {
            (quarter_beta * degree.constant(AT_BOUNDARY)).when(geometry.is_on_boundary(), quarter_beta)
        }
    }
}

/// α as `passes/indicator.rs` has it, with `Σ_j |c_ij| √(g h_i + |v_i|²)` for `Σ_j d_ij`; and β.
pub(super) struct Indicator;

impl Pass for Indicator {
    named!("indicator");
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        _: &mut Output<V>,
    ) {
        input.upcoming.fetch_current_stage(block);
        let own = water(at, None);
        let gravity = own.h.constant(GRAVITY);
        let viscosity = geometry.node(node::PERIMETER) * own.speed_squared.plus(gravity, own.h).sqrt();
        let mut surroundings = Surroundings::none(at.simd());
        let mut around = Neighbourhood::of(own);
        for_slots!(G, geometry, |slot| {
            let other = water(at, Some(slot));
            surroundings.add(geometry, slot, other);
            around.add(geometry, slot, own, other);
        });
        at.keep(private::EXTREMES, [around.least_depth, around.most_depth, around.most_speed_squared.sqrt()]);
        let half_alpha = surroundings.half_alpha(geometry, own, viscosity, input);
        let quarter_beta = around.quarter_beta(geometry, own);
        if A::SHARES_EDGES {
            at.share([shared::HALF_ALPHA, shared::QUARTER_BETA], [half_alpha, quarter_beta]);
        } else {
            let [square_change] = at.kept([private::SQUARE_CHANGE]);
            at.share(SENSORS, [half_alpha, quarter_beta, own.h.constant(0.5 * GRAVITY) * square_change]);
        }
    }
}
