//! Sums a node's edges into its low-order update, its bounds and its high-order rate.

use super::bounds::bounds;
use super::{Input, Output, Pass};
use crate::access::{Access, private, shared};
use crate::geometry::{Geometry, for_slots, link, node};
use crate::lanes::Lanes;
use crate::physics::{GRAVITY, dot};

pub(crate) struct LowOrder;

impl Pass for LowOrder {
    const NAME: &str = "low_order";
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        _: &mut Output<V>,
    ) {
        let rain = match input.source {
            Some(depth) => input.rain + V::read(at.simd(), depth, block * V::N),
            None => input.rain,
        };
        let ([h, _, v_x, v_y], [viscosity]) = (at.own(shared::STATE), at.kept(private::SUMS));
        let (zero, two, s) = (h.constant(0.0), h.constant(2.0), geometry.boundary());
        let (mut inflow, mut carried, mut slope, mut corrections) = (zero, [zero; 3], [zero; 2], [zero; 3]);
        for_slots!(slot in geometry: G, {
                   let (edge, correction) = (at.edge(slot), at.correction(slot));
                   inflow = inflow + edge.inflow;
                   for m in 0..3 {
                       (carried[m], corrections[m]) = (carried[m].plus(edge.d, edge.bar[m]), corrections[m] + correction[m]);
                   }
                   match G::THETA {
                       Some(false) => {}

                       None if A::SHARES_EDGES => slope = geometry.push(slot, slope, at.slope(slot) * geometry.link(slot, link::THETA)),
        _ => slope = geometry.push(slot, slope, at.slope(slot)),
                   }
               });
        // FL_ij = 2 d_ij Ū_ij − 2 (d_ij + u_i) U*_i, and this is twice Σ_j (d_ij + u_i) H_i.
        let mut leaving = two * carried[0] - inflow;
        if !G::UNIFORM {
            let outflow = h * dot([v_x, v_y], s);
            (inflow, leaving) = (inflow - outflow, leaving + outflow);
        }
        let rate = [
            inflow,
            slope[0].plus(two, carried[1]).minus(leaving, v_x),
            slope[1].plus(two, carried[2]).minus(leaving, v_y),
        ];
        let (inverse_mass, q) = (geometry.node(node::INVERSE_MASS), [h * v_x, h * v_y]);
        let step = input.tau * inverse_mass;
        at.keep(private::UPDATE, [h + rain.plus(step, rate[0]), q[0].plus(step, rate[1]), q[1].plus(step, rate[2])]);

        let mut high = [rate[0] + corrections[0], rate[1] + corrections[1], rate[2] + corrections[2]];
        if !G::UNIFORM && input.history > 0 {
            let force = history_of_pressure(at, input);
            (high[1], high[2]) = (high[1].minus(force, s[0]), high[2].minus(force, s[1]));
        }
        at.share(shared::RATE, [high[0] * inverse_mass, high[1] * inverse_mass, high[2] * inverse_mass]);

        let held_back = step * (two * h * viscosity - leaving).max(zero);
        let shift = [held_back + rain, (held_back * v_x).plus(step, slope[0]), (held_back * v_y).plus(step, slope[1])];
        let [mut h_min, mut h_max, fastest] = bounds(at, geometry, shift, input);
        if !G::UNIFORM {
            // Friction alone damps a sheet that is thinner than the bed's fall towards the boundary.
            let is_sheet = (h.constant(0.5 * GRAVITY) * h * h * dot(s, s)).less(dot(slope, s));
            let is_first_order = zero.less(zero.when(is_sheet, geometry.node(node::FIRST_ORDER)));
            // Bounds that leave no room on either side refuse every correction.
            (h_min, h_max) = (h.constant(f64::INFINITY).when(is_first_order, h_min), zero.when(is_first_order, h_max));
        }
        at.keep(private::BOUNDS, [h_min, h_max, fastest]);
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        at.share(shared::RATE, [V::of(at.simd(), 0.0); 3]);
    }
}

/// The edges carry `−g (Σ_k w_k h_k² − h²) c_ij`, which sums to zero only inside.
#[inline(always)]
fn history_of_pressure<V: Lanes>(at: impl Access<V>, input: &Input<V>) -> V {
    let ([h, mean_change, ..], changes) = (at.own(shared::STATE), at.own(shared::HISTORY));
    let mut squares = (h + h) * mean_change;
    for (change, weight) in changes.into_iter().zip(input.weights) {
        squares = squares.plus(weight * change, change);
    }
    squares * h.constant(0.5 * GRAVITY)
}
