//! An edge's low-order flux and its correction, together.
//!
//! ```text
//! d_ij = |c_ij| √(g max(H_i, H_j)) + max(|u_i|, |u_j|)        out = (d_ij + u_i) H_i        into = (d_ij − u_j) H_j
//! low        = into (1, v_j) − out (1, v_i)                   with the force ½g (H_j² − H_i²) + θ D
//! correction = ½(α_i + α_j) d_ij (U*_j − U*_i) − central flux − low − (0, ½g (δp_i + δp_j) c_ij)
//!              with the force ½g [(h_i + h_j − H_i − H_j)(H_j − H_i) + (δh_i + δh_j) Δz] + (1 − θ) D
//! ```

use super::frame::{Flux, Frame};
use super::ring::{edge, shared};
use crate::Real;
use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::passes::{Input, Output, Pass};
use crate::physics::{Climb, GRAVITY, Reconstructed, reconstruct};

/// See [`Climb::sill`]. At three, some lakes on random steps wake.
const SILL_RATIO: f64 = 2.0;

/// Evaluates each edge of a lattice once.
pub(super) struct Edges;

impl Pass for Edges {
    const NAME: &str = "edges";
    const RING: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        crate::geometry::unrolled!([0, 1], |slot| {
            let (d, low) = evaluate(at, geometry, slot, End::own(at));
            geometry.store(slot, at.edge_fields(slot), edge::LOW_ORDER_FLUX, low);
            at.edge_fields(slot).set(edge::VISCOSITY, [d]);
        });
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        for slot in 0..2 {
            at.edge_fields(slot).set(edge::LOW_ORDER_FLUX, [zero; 4]);
            at.edge_fields(slot).set(edge::VISCOSITY, [zero]);
            at.correction_fields(slot).set(0, [zero; 4]);
        }
    }
}

/// What an edge needs of one of its nodes.
#[derive(Clone, Copy)]
pub(super) struct End<V> {
    pub h: V,
    pub v: [V; 2],
    speed_squared: V,
    /// The weighted `q`, and `q_x v_x`, `q_x v_y`, `q_y v_y`.
    discharge: [V; 2],
    advection: [V; 3],
    depth_change: V,
    pub square_change: V,
    half_alpha: V,
}

impl<V: Lanes> End<V> {
    #[inline(always)]
    fn new(state: [V; 4], flux: [V; 4], history: [V; 4]) -> Self {
        let ([h, v_x, v_y, speed_squared], [q_x, q_y, xx, xy]) = (state, flux);
        let [yy, depth_change, square_change, half_alpha] = history;
        let (v, discharge, advection) = ([v_x, v_y], [q_x, q_y], [xx, xy, yy]);
        Self { h, v, speed_squared, discharge, advection, depth_change, square_change, half_alpha }
    }

    #[inline(always)]
    pub fn own(at: impl Access<V>) -> Self {
        Self::new(at.own(shared::STATE), at.own(shared::FLUX), at.own(shared::HISTORY))
    }
}

/// Stores the correction, and returns the viscosity and the low-order flux.
#[inline(always)]
pub(super) fn evaluate<V: Lanes, G: Geometry<V>>(
    at: impl Access<V>,
    geometry: G,
    slot: usize,
    own: End<V>,
) -> (V, Flux<V>) {
    let other =
        End::new(at.across(slot, shared::STATE), at.across(slot, shared::FLUX), at.across(slot, shared::HISTORY));
    let rise = at.rise(geometry, slot);
    let (i, j, rise) = if G::is_first(slot) { (own, other, rise) } else { (other, own, -rise) };
    let (zero, one, g, half_g) =
        (rise.constant(0.0), rise.constant(1.0), rise.constant(GRAVITY), rise.constant(0.5 * GRAVITY));

    let Reconstructed { depth, slope } = reconstruct(geometry, slot, [i.h, j.h], rise);
    let (u_i, u_j) = (geometry.component(slot, i.v), geometry.component(slot, j.v));
    let celerity = geometry.scaled(slot, (g * depth[0].max(depth[1])).sqrt());
    let d = celerity + u_i.abs().max(u_j.abs());
    let (mut out, mut into) = ((d + u_i) * depth[0], (d - u_j) * depth[1]);
    let (jump, viscosity) = (depth[1] - depth[0], d * (i.half_alpha + j.half_alpha));
    let central = geometry.component(slot, [i.discharge[0] + j.discharge[0], i.discharge[1] + j.discharge[1]]);
    let high = (-central).plus(viscosity, jump);

    let climb = Climb::new([i.h, j.h], [i.speed_squared, j.speed_squared], rise, u_j - u_i, celerity);
    let (low_up, high_up, mut share) = (climb.upwards(into - out), climb.upwards(high), one);
    if V::any(d.both([climb.is_capped, zero.less(low_up.max(high_up))])) {
        let most = geometry.scaled(slot, climb.most(one));
        let (is_over, will_be_over) =
            (d.both([climb.is_capped, most.less(low_up)]), d.both([climb.is_capped, most.less(high_up)]));
        // One division serves for the share of the low-order flux, or else of the correction.
        let ratio =
            most.when(is_over, most - low_up) / low_up.when(is_over, high_up - low_up + d.constant(V::Real::TINY));
        let kept = ratio.when(is_over, one);
        (out, into, share) = (out * kept, into * kept, zero.when(is_over, ratio).when(will_be_over, one));
    }

    let [open, deep] = climb.sill(depth, SILL_RATIO);
    if V::any(open.less(deep)) {
        share = share.min((open / deep).when(open.less(deep), one));
    }
    let (mass, sum) = (into - out, depth[0] + depth[1]);
    let momentum = [(into * j.v[0]).minus(out, i.v[0]), (into * j.v[1]).minus(out, i.v[1])];
    let pressure = half_g * jump * sum;
    let force = [pressure.plus(g, slope[0]), pressure.plus(g, slope[1])];
    let force = [geometry.by_theta(slot, force[0], pressure), geometry.by_theta(slot, force[1], pressure)];
    let low = Flux { mass, momentum, force };

    let [xx, xy, yy] =
        [i.advection[0] + j.advection[0], i.advection[1] + j.advection[1], i.advection[2] + j.advection[2]];
    let history = i.square_change + j.square_change;
    let central = [
        geometry.component(slot, [xx.plus(half_g, history), xy]),
        geometry.component(slot, [xy, yy.plus(half_g, history)]),
    ];
    let (from_i, from_j) = (out.minus(viscosity, depth[0]), into.minus(viscosity, depth[1]));
    let momentum = [
        share * (-central[0]).plus(from_i, i.v[0]).minus(from_j, j.v[0]),
        share * (-central[1]).plus(from_i, i.v[1]).minus(from_j, j.v[1]),
    ];
    let bed = half_g * ((i.h + j.h - sum) * jump).plus(i.depth_change + j.depth_change, rise);
    let force =
        [geometry.by_theta(slot, bed, bed.plus(g, slope[0])), geometry.by_theta(slot, bed, bed.plus(g, slope[1]))];
    let correction = Flux { mass: share * (high - mass), momentum, force: [share * force[0], share * force[1]] };
    geometry.store(slot, at.correction_fields(slot), 0, correction);
    (d, low)
}
