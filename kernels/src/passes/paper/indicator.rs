//! The indicator α, and the largest safe step.

use super::edges::Origin;
use super::ring::{PaperAccess, private, shared};
use crate::access::Access;
use crate::geometry::{Geometry, for_slots, node};
use crate::lanes::Lanes;
use crate::passes::indicator::Surroundings;
use crate::passes::{Input, Output, Pass, boundary};
use crate::physics::dot;

pub(super) struct Indicator;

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
        let (v, zero) = ([v_x, v_y], h.constant(0.0));
        let (mut viscosity, mut curvature, mut surroundings) = (zero, zero, Surroundings::none(at.simd()));
        for_slots!(G, geometry, |slot| {
            let there = at.across(slot, shared::STATE);
            let (h_j, v_j) = (there[0], [there[2], there[3]]);
            let celerities =
                if A::SHARES_EDGES { [zero; 2] } else { origin.reconstruct(at, geometry, slot, there, input) };
            curvature = curvature + geometry.if_linked(slot, dot(v_j, v_j), zero);
            surroundings.add(geometry, slot, (h_j, v_j, dot(v_j, v_j)));
            let d = if A::SHARES_EDGES {
                at.edge(slot).d
            } else {
                origin.solve(at, geometry, slot, there, celerities, input)
            };
            viscosity = viscosity + d;
        });
        at.share(shared::HALF_ALPHA, [surroundings.half_alpha(geometry, (h, v, dot(v, v)), viscosity, input)]);
        at.keep(private::VISCOSITY, [viscosity]);
        at.keep(private::CURVATURE, [curvature.minus(geometry.node(node::DEGREE), dot(v, v))]);
        if !G::UNIFORM {
            viscosity = viscosity.max(h.constant(0.5) * boundary::drainage(geometry, block, (h, v), viscosity, input));
        }
        output.note_viscosity(geometry, block, viscosity, input);
    }
}
