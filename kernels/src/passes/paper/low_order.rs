//! Sums a node's edges into its low-order update, its bounds and its high-order rate.
//!
//! ```text
//! UL_i = U_i + τ/m_i (Σ_j FL_ij + inflow) + (rain, 0)        FL_ij = 2 d_ij Ū_ij − 2 out (1, v_i) − (0, θ D_i c_ij)
//! ```

use super::bounds::bounds;
use super::handover::PaperAccess;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::water::Water;
use crate::passes::{Input, Output, Pass, boundary};
use crate::physics::dot;
use crate::ring::paper::{private, shared};
use crate::table::{link, node};

/// Over a node's edges.
struct Sums<V> {
    inflow: V,
    /// `d_ij Ū_ij`
    carried: [V; 3],
    /// `−θ D_i c_ij`
    slope: [V; 2],
    corrections: [V; 3],
}

impl<V: Lanes> Sums<V> {
    #[inline(always)]
    fn of<A: Access<V>, G: Geometry<V>>(at: A, geometry: G) -> Self {
        let zero = V::of(at.simd(), -0.0);
        let mut sums = Self { inflow: zero, carried: [zero; 3], slope: [zero; 2], corrections: [zero; 3] };
        for_slots!(G, geometry, |slot| {
            let edge = at.edge(slot);
            let correction = at.correction(slot);
            sums.inflow = sums.inflow + edge.inflow;
            for m in 0..3 {
                sums.carried[m] = sums.carried[m].plus(edge.d, edge.bar[m]);
            }
            for (sum, part) in sums.corrections.iter_mut().zip(correction) {
                *sum = *sum + part;
            }
            sums.slope = match G::THETA {
                Some(false) => sums.slope,
                None if A::SHARES_EDGES => {
                    geometry.push(slot, sums.slope, at.slope(slot) * geometry.link(slot, link::THETA))
                }
                _ => geometry.push(slot, sums.slope, at.slope(slot)),
            };
        });
        sums
    }
}

pub(super) struct LowOrder;

impl Pass for LowOrder {
    named!("low_order");
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        _: &mut Output<V>,
    ) {
        if !A::SHARES_EDGES {
            input.upcoming.fetch_earlier_stages(block);
        }
        input.upcoming.fetch_others(block);
        let Water { h, v: [v_x, v_y], .. } = Water::of(at, None);
        let [viscosity] = at.kept([private::VISCOSITY]);
        let two = h.constant(2.0);
        let rain = input.added_depth(block);
        let Sums { inflow, carried, slope, corrections } = Sums::of(at, geometry);
        // Twice the sum of `out`.
        let mut leaving = two * carried[0] - inflow;
        let mut rate = [
            inflow,
            slope[0].plus(two, carried[1]).minus(leaving, v_x),
            slope[1].plus(two, carried[2]).minus(leaving, v_y),
        ];
        if !G::UNIFORM {
            rate = boundary::add_inflow(rate, input, block);
            leaving = leaving.plus(h, dot([v_x, v_y], geometry.boundary()));
        }
        let inverse_mass = geometry.node(node::INVERSE_MASS);
        let q = [h * v_x, h * v_y];
        let step = input.tau * inverse_mass;
        let update = [h + rain.plus(step, rate[0]), q[0].plus(step, rate[1]), q[1].plus(step, rate[2])];
        at.keep(private::UPDATE, update);
        let mut high = [rate[0] + corrections[0], rate[1] + corrections[1], rate[2] + corrections[2]];
        if let Some(pressure) = boundary::unbalanced_pressure(geometry, square_change(at, input)) {
            let s = geometry.boundary();
            let half = pressure * h.constant(0.5);
            high[1] = high[1].minus(half, s[0]);
            high[2] = high[2].minus(half, s[1]);
        }
        at.share(shared::RATE, [high[0] * inverse_mass, high[1] * inverse_mass, high[2] * inverse_mass]);

        let held_back = step * (two * h * viscosity - leaving).max(h.constant(0.0));
        let shift = [held_back + rain, (held_back * v_x).plus(step, slope[0]), (held_back * v_y).plus(step, slope[1])];
        at.keep(private::BOUNDS, bounds(at, geometry, shift, update, input));
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        at.share(shared::RATE, [V::of(at.simd(), 0.0); 3]);
    }
}

/// `Σ_k w_k ((h^k)² − h²)`
#[inline(always)]
pub(super) fn square_change<V: Lanes>(at: impl Access<V>, input: &Input<V>) -> V {
    let Water { h, depth_change, .. } = Water::of(at, None);
    let changes = at.own(shared::HISTORY);
    let mut squares = (h + h) * depth_change;
    if input.history > 0 {
        for (change, weight) in changes.into_iter().zip(input.weights) {
            squares = squares.plus(weight * change, change);
        }
    }
    squares
}
