//! The low-order update with its bounds, and what the high-order flux adds to it.

use super::{Input, Output, Pass};
use crate::Real;
use crate::access::{Access, Edge, private, shared};
use crate::geometry::{Geometry, for_slots, link, node};
use crate::lanes::Lanes;
use crate::physics::{GRAVITY, dot};

/// (10 km/s)²: no flow comes near it, and it keeps the limiter's squares finite in `f32`.
const LARGEST_SPEED_SQUARED: f64 = 1e8;

/// In a frictionless film, the slack in the bound on speed would compound without end.
const LARGEST_RELAXED_FROUDE: f64 = 10.0;

pub(crate) struct LowOrder;

impl Pass for LowOrder {
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        _: &mut Output<V>,
    ) {
        let [h, _, v_x, v_y] = at.own(shared::STATE);
        let (v, zero, half) = ([v_x, v_y], h.constant(0.0), h.constant(0.5));
        let (mut inflow, mut outflow, mut held_back) = (zero, zero, zero);
        let (mut momentum, mut slope) = ([zero; 2], [zero; 2]);
        for_slots!(slot in geometry: G, {
            let (Edge { d, depth, slope: bed_force, .. }, [x_j, y_j, ..]) = (at.edge(slot), at.across(slot, shared::VELOCITY));
            let leaving = d + geometry.along(slot, v);
            let (out, into) = (leaving * depth[0], (d - geometry.along(slot, [x_j, y_j])) * depth[1]);
            let pressure = h.constant(0.5 * GRAVITY) * (depth[1] - depth[0]) * (depth[0] + depth[1]);
            let arriving = geometry.push(slot, [into * x_j, into * y_j], pressure);
            (inflow, outflow) = (inflow + into, outflow + out);
            momentum = [momentum[0] + arriving[0], momentum[1] + arriving[1]];
            held_back = held_back.plus(leaving, h - depth[0]);
            match G::THETA {
                Some(false) => {}
                Some(true) => slope = geometry.push(slot, slope, bed_force),
                None => slope = geometry.push(slot, slope, bed_force * geometry.link(slot, link::THETA)),
            }
            let inverse = half / d.max(h.constant(V::Real::TINY));
            at.set_slot(slot, [(into + out) * inverse, arriving[0].plus(out, v_x) * inverse, arriving[1].plus(out, v_y) * inverse]);
        });
        if !G::UNIFORM {
            outflow = outflow.plus(h, dot(v, geometry.boundary()));
        }
        let rate = [
            inflow - outflow,
            (momentum[0] + slope[0]).minus(outflow, v_x),
            (momentum[1] + slope[1]).minus(outflow, v_y),
        ];
        let step = input.tau * geometry.node(node::INVERSE_MASS);
        let rain = match input.source {
            Some(depth) => input.rain + V::read(at.simd(), depth, block * V::N),
            None => input.rain,
        };
        let q = [h * v_x, h * v_y];
        at.keep(private::UPDATE, [h + rain.plus(step, rate[0]), q[0].plus(step, rate[1]), q[1].plus(step, rate[2])]);
        at.keep(private::UNLIMITED, rate);

        let held_back = (step + step) * held_back;
        let shift = [held_back + rain, (held_back * v_x).plus(step, slope[0]), (held_back * v_y).plus(step, slope[1])];
        let [mut h_min, mut h_max, fastest] = bounds(at, geometry, [h, q[0], q[1]], shift, input);
        if !G::UNIFORM {
            // Friction alone damps a sheet that is thinner than the bed's fall towards the boundary.
            let s = geometry.boundary();
            let is_sheet = (h.constant(0.5 * GRAVITY) * h * h * dot(s, s)).less(dot(slope, s));
            let is_first_order = zero.less(zero.when(is_sheet, geometry.node(node::FIRST_ORDER)));
            // Bounds that leave no room on either side refuse every correction.
            (h_min, h_max) = (h.constant(f64::INFINITY).when(is_first_order, h_min), zero.when(is_first_order, h_max));
        }
        at.keep(private::BOUNDS, [h_min, h_max, fastest]);
    }
}

/// The relaxed bounds of the shifted auxiliary states.
#[inline(always)]
fn bounds<V: Lanes, G: Geometry<V>>(
    at: impl Access<V>,
    geometry: G,
    own: [V; 3],
    shift: [V; 3],
    input: &Input<V>,
) -> [V; 3] {
    let (zero, one) = (own[0].constant(0.0), own[0].constant(1.0));
    let (mut least, mut most, mut fastest) = (own[0], own[0], shifted_speed_squared(own, shift, input.dry));
    for_slots!(slot in geometry: G, {
        let state = at.slot(slot);
        least = least.min(geometry.if_linked(slot, state[0], own[0]));
        most = most.max(state[0]);
        fastest = fastest.max(geometry.if_linked(slot, shifted_speed_squared(state, shift, input.dry), zero));
    });
    let relaxation = geometry.node(node::RELAXATION) * input.relaxation_scale;
    let [curvature] = at.kept(private::CURVATURE);
    let (least, most) = (least + shift[0], most + shift[0]);
    let slack = (relaxation * fastest).min((curvature + curvature).abs() / (geometry.node(node::DEGREE) + one));
    let slack = slack.when(fastest.less(most * one.constant(LARGEST_RELAXED_FROUDE.powi(2) * GRAVITY)), zero);
    let fastest =
        ((fastest + slack) * one.constant(1.0 + 100.0 * V::Real::EPSILON)).min(one.constant(LARGEST_SPEED_SQUARED));
    [least * (one - relaxation), most * (one + relaxation), fastest]
}

#[inline(always)]
fn shifted_speed_squared<V: Lanes>(state: [V; 3], shift: [V; 3], dry: V) -> V {
    let (h, q) = ((state[0] + shift[0]).max(dry), [state[1] + shift[1], state[2] + shift[2]]);
    dot(q, q) / (h * h)
}

pub(crate) struct HighOrder;

impl Pass for HighOrder {
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, input: &Input<V>, _: &mut Output<V>) {
        let ([v_x, v_y, yy, smoothness], [q_x, q_y, xx, xy]) = (at.own(shared::VELOCITY), at.own(shared::FLUX));
        let mut rate: [V; 3] = at.kept(private::UNLIMITED);
        for_slots!(slot in geometry: G, {
            let Edge { d, depth, pressure, .. } = at.edge(slot);
            let [x_j, y_j, yy_j, smoothness_j] = at.across(slot, shared::VELOCITY);
            let [q_x_j, q_y_j, xx_j, xy_j] = at.across(slot, shared::FLUX);
            // The viscosity that the high-order flux does without.
            let spared = d * (smoothness + smoothness_j);
            let own = depth[0] * (geometry.along(slot, [v_x, v_y]) + spared);
            let other = depth[1] * (geometry.along(slot, [x_j, y_j]) - spared);
            let mass = (own + other) - geometry.along(slot, [q_x + q_x_j, q_y + q_y_j]);
            let shear = xy + xy_j;
            let x = (own * v_x).plus(other, x_j) - geometry.along(slot, [xx + xx_j, shear]);
            let y = (own * v_y).plus(other, y_j) - geometry.along(slot, [shear, yy + yy_j]);
            let [x, y] = geometry.push(slot, [x, y], pressure);
            at.set_slot(slot, [mass, x, y]);
            rate = [rate[0] + mass, rate[1] + x, rate[2] + y];
        });
        if !G::UNIFORM && input.history > 0 {
            // The edges carry −g (Σ_k w_k h_k² − h²) c_ij, which sums to zero only inside.
            let ([h, mean_change, ..], changes, s) =
                (at.own(shared::STATE), at.own(shared::HISTORY), geometry.boundary());
            let mut squares = (h + h) * mean_change;
            for (change, weight) in changes.into_iter().zip(input.weights) {
                squares = squares.plus(weight * change, change);
            }
            let force = squares * h.constant(0.5 * GRAVITY);
            (rate[1], rate[2]) = (rate[1].minus(force, s[0]), rate[2].minus(force, s[1]));
        }
        let inverse_mass = geometry.node(node::INVERSE_MASS);
        at.share(shared::RATE, [rate[0] * inverse_mass, rate[1] * inverse_mass, rate[2] * inverse_mass]);
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        at.share(shared::RATE, [V::of(at.simd(), 0.0); 3]);
    }
}
