//! The entropy indicator α, and the largest safe step.

use super::edges::Origin;
use super::{Input, Output, Pass, largest_lane};
use crate::Real;
use crate::access::{Access, Edge, private, shared};
use crate::geometry::{Geometry, for_slots, node};
use crate::lanes::Lanes;
use crate::physics::{GRAVITY, dot};

pub(crate) struct Indicator;

impl Pass for Indicator {
    const NAME: &str = "indicator";
    const RING: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let origin = Origin::new(at, input);
        let [h, _, v_x, v_y] = origin.state;
        let (v, zero, half, two_g) = ([v_x, v_y], h.constant(0.0), h.constant(0.5), h.constant(2.0 * GRAVITY));
        let speed_squared = dot(v, v);
        let (mut viscosity, mut curvature, mut sums) = (zero, zero, Divergences::zero(zero));
        for_slots!(slot in geometry: G, {
            let there = at.across(slot, shared::STATE);
            let [h_j, _, x_j, y_j] = there;
            if !A::SHARES_EDGES {
                // The edge's fields hold what `solve` needs until it fills them.
                let [a_i, a_j] = origin.reconstruct(at, geometry, slot, there, input);
                at.set_edge(slot, Edge { d: a_i, inflow: a_j, bar: [x_j, y_j, zero] });
            }
            let v_j = [x_j, y_j];
            let speed_squared_j = dot(v_j, v_j);
            curvature = curvature + geometry.if_linked(slot, speed_squared_j, zero);
            sums.advect(h_j * geometry.along(slot, v_j), v_j, speed_squared_j.plus(two_g, h_j));
            sums.pressure = geometry.push(slot, sums.pressure, h_j * h_j);
        });
        for_slots!(slot in geometry: G, {
            let Edge { d, inflow, bar: [x_j, y_j, _] } = at.edge(slot);
            viscosity = viscosity + if A::SHARES_EDGES { d } else { origin.solve(at, geometry, slot, [x_j, y_j], [d, inflow]) };
        });
        if !G::UNIFORM {
            // The node's own flux enters with −Σ_j c_ij = s_i / 2.
            let (s, weight) = (geometry.boundary(), half * h);
            sums.advect(weight * dot(v, s), v, speed_squared.plus(two_g, h));
            sums.pressure = [sums.pressure[0].minus(weight * h, s[0]), sums.pressure[1].minus(weight * h, s[1])];
        }
        // All three terms of the quotient are doubled.
        let (g, a, transport) = (h.constant(GRAVITY), sums.entropy, dot(v, sums.momentum));
        let b = (transport + transport).plus(two_g * h - speed_squared, sums.mass).minus(g, dot(v, sums.pressure));
        let floor = geometry.node(node::SIZE) * input.size_scale * h * speed_squared.plus(g, h);
        let alpha = (a - b).abs() / (a.abs() + b.abs() + h.constant(V::Real::TINY)).plus(floor, viscosity);
        at.share(shared::SMOOTHNESS, [half.minus(half, alpha)]);
        at.keep(private::SUMS, [viscosity, curvature.minus(geometry.node(node::DEGREE), speed_squared)]);

        let rate = geometry.if_owned((viscosity + viscosity) * geometry.node(node::INVERSE_MASS));
        if V::any(output.rate.less(rate)) && input.patch.blocks[block].ring == 0 {
            let (lane, largest) = largest_lane(rate);
            (output.outcome.fastest_node, output.outcome.rate) = (block * V::N + lane, largest);
            output.rate = h.constant(largest);
        }
    }
}

/// Sums over the neighbours of `c_ij` times each part of the flux.
struct Divergences<V> {
    mass: V,
    momentum: [V; 2],
    /// Twice the entropy flux.
    entropy: V,
    /// `−h²`
    pressure: [V; 2],
}

impl<V: Lanes> Divergences<V> {
    #[inline(always)]
    fn zero(zero: V) -> Self {
        Self { mass: zero, momentum: [zero; 2], entropy: zero, pressure: [zero; 2] }
    }

    /// `head` is `2gh + |v|²`.
    #[inline(always)]
    fn advect(&mut self, mass: V, v: [V; 2], head: V) {
        self.mass = self.mass + mass;
        self.momentum = [self.momentum[0].plus(mass, v[0]), self.momentum[1].plus(mass, v[1])];
        self.entropy = self.entropy.plus(mass, head);
    }
}
