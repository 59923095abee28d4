//! An edge's low-order flux and its correction, together.
//!
//! ```text
//! out = (d_ij + u_i) H_i        into = (d_ij − u_j) H_j        both scaled down where too much climbs
//! low        = into (1, v_j) − out (1, v_i)
//! correction = ½(α_i + α_j) d_ij (U*_j − U*_i) − central flux − low − (0, ½g (δp_i + δp_j) c_ij)
//! ```

use super::frame::{Flux, Frame};
use crate::Real;
use crate::access::Access;
use crate::geometry::{Geometry, unrolled};
use crate::lanes::Lanes;
use crate::passes::water::End;
use crate::passes::{Input, Output, Pass};
use crate::ring::fast::{CORRECTION, FluxFields, LOW_ORDER_FLUX, edge};

/// Takes each edge of a lattice once. A graph takes its edges from both ends, with the low-order update.
pub(super) struct Edges;

impl Pass for Edges {
    const NAME: &str = "edges";
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        unrolled!([0, 1], |slot| {
            let low = evaluate(at, geometry, slot, End::of(at, None));
            geometry.store(slot, at.edge_fields(slot), LOW_ORDER_FLUX, low);
        });
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        let zero = V::of(at.simd(), 0.0);
        let all_of = |FluxFields { mass, momentum: [x, y], along_at_second }| [mass, x, y, along_at_second];
        for slot in 0..2 {
            at.edge_fields(slot).set([edge::VISCOSITY], [zero]);
            at.edge_fields(slot).set(all_of(LOW_ORDER_FLUX), [zero; 4]);
            at.correction_fields(slot).set(all_of(CORRECTION), [zero; 4]);
        }
    }
}

/// Stores the correction, and returns the low-order flux.
#[inline(always)]
pub(super) fn evaluate<V: Lanes, G: Geometry<V>>(at: impl Access<V>, geometry: G, slot: usize, own: End<V>) -> Flux<V> {
    let (other, fields) = (End::of(at, Some(slot)), at.edge_fields(slot));
    let (i, j) = if G::is_first(slot) { (own, other) } else { (other, own) };
    let (d, depth) = (fields.one(edge::VISCOSITY), fields.get(edge::DEPTHS));
    let [most, upwards, sill] = fields.get([edge::MOST_CLIMBING, edge::UPWARDS, edge::SILL]);
    let (mut out, mut into) =
        ((d + geometry.component(slot, i.v)) * depth[0], (d - geometry.component(slot, j.v)) * depth[1]);
    let (viscosity, mut central) = (d * (i.half_alpha + j.half_alpha), [d; 3]);
    unrolled!([0, 1, 2], |m| {
        central[m] = geometry.component(slot, [i.fluxes[m][0] + j.fluxes[m][0], i.fluxes[m][1] + j.fluxes[m][1]]);
    });
    let high = (-central[0]).plus(viscosity, depth[1] - depth[0]);

    let (low_up, high_up, mut share) = (upwards * (into - out), upwards * high, sill);
    if V::any(most.less(low_up.max(high_up))) {
        let (is_over, will_be_over) = (most.less(low_up), most.less(high_up));
        // One division serves for the share of the low-order flux, or else of the correction.
        let ratio =
            most.when(is_over, most - low_up) / low_up.when(is_over, high_up - low_up + d.constant(V::Real::TINY));
        let kept = ratio.when(is_over, d.constant(1.0));
        (out, into, share) =
            (out * kept, into * kept, d.constant(0.0).when(is_over, ratio).min(sill).when(will_be_over, sill));
    }

    let (from_i, from_j, mass) = (out.minus(viscosity, depth[0]), into.minus(viscosity, depth[1]), into - out);
    let momentum = [
        share * (-central[1]).plus(from_i, i.v[0]).minus(from_j, j.v[0]),
        share * (-central[2]).plus(from_i, i.v[1]).minus(from_j, j.v[1]),
    ];
    let [low_i, high_i] = fields.get(edge::FORCES_AT_FIRST);
    let [low_j, high_j] = if G::IS_LATTICE { fields.get(edge::FORCES_AT_SECOND) } else { [low_i, high_i] };
    let correction = Flux { mass: share * (high - mass), momentum, force: [share * high_i, share * high_j] };
    geometry.store(slot, at.correction_fields(slot), CORRECTION, correction);
    Flux {
        mass,
        momentum: [(into * j.v[0]).minus(out, i.v[0]), (into * j.v[1]).minus(out, i.v[1])],
        force: [low_i, low_j],
    }
}
