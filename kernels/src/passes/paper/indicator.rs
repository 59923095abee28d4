//! The indicator α, and the largest safe step. `passes/indicator.rs` has the formula for α.
//!
//! ```text
//! rate = 2 Σ_j d_ij / m_i        curvature = Σ_j (|v_j|² − |v_i|²)
//! ```

use super::edges::Origin;
use super::handover::PaperAccess;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::indicator::Surroundings;
use crate::passes::water::Water;
use crate::passes::{Input, Output, Pass, boundary};
use crate::ring::paper::{private, sensors, shared};
use crate::table::node;

pub(super) struct Indicator;

impl Pass for Indicator {
    named!("indicator");
    const LAYER: u8 = 3;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        input.upcoming.fetch_current_stage(block);
        let origin = Origin::new(at, input);
        let Water { h, v, speed_squared, .. } = origin.water;
        let zero = V::of(at.simd(), 0.0);
        let mut viscosity = zero;
        let mut curvature = zero;
        let mut surroundings = Surroundings::none(at.simd());
        for_slots!(G, geometry, |slot| {
            at.prefetch(slot);
            geometry.prefetch(slot);
            let there = Water::of(at, Some(slot));
            let celerities =
                if A::SHARES_EDGES { [zero; 2] } else { origin.reconstruct(at, geometry, slot, there, input) };
            curvature = curvature + geometry.if_linked(slot, there.speed_squared, zero);
            surroundings.add(geometry, slot, there);
            let d = if A::SHARES_EDGES {
                at.edge(slot).d
            } else {
                let climb =
                    if input.layout.has_steps { Some(origin.climb(at, geometry, slot, there, input)) } else { None };
                origin.solve(at, geometry, slot, there, celerities, climb)
            };
            viscosity = viscosity + d;
        });
        let half_alpha = surroundings.half_alpha(geometry, origin.water, viscosity, input);
        if A::SHARES_EDGES {
            at.share([shared::HALF_ALPHA], [half_alpha]);
        } else {
            at.share(sensors(false), [v[0], v[1], at.kept([private::FLUX_YY])[0], half_alpha]);
        }
        at.keep([private::VISCOSITY], [viscosity]);
        at.keep([private::CURVATURE], [curvature.minus(geometry.node(node::DEGREE), speed_squared)]);
        if !G::UNIFORM {
            viscosity =
                viscosity.max(h.constant(0.5) * boundary::drainage(geometry, block, origin.water, viscosity, input));
        }
        output.note_viscosity(geometry, block, viscosity, input);
    }
}
