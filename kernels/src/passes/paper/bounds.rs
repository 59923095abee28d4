//! The relaxed bounds of the shifted auxiliary states: `U_i` and each `Ū_ij`, plus the shift.
//!
//! ```text
//! h_min = (1 − ρ) min h        h_max = (1 + ρ) max h        V² = max |v|² + min(ρ max |v|², 2 |curvature| / (deg_i + 1))
//! ```

use super::handover::PaperAccess;
use crate::Real;
use crate::access::Access;
use crate::geometry::{Geometry, for_slots};
use crate::lanes::Lanes;
use crate::passes::Input;
use crate::passes::water::Water;
use crate::physics::{GRAVITY, LARGEST_RELAXED_FROUDE, LARGEST_SPEED_SQUARED, dot};
use crate::ring::paper::private;
use crate::table::node;

/// `h_min`, `h_max`, `V²`
#[inline(always)]
pub(super) fn bounds<V: Lanes, G: Geometry<V>>(
    at: impl Access<V>,
    geometry: G,
    shift: [V; 3],
    update: [V; 3],
    input: &Input<V>,
) -> [V; 3] {
    let Water { h, v: [v_x, v_y], .. } = Water::of(at, None);
    let [curvature] = at.kept([private::CURVATURE]);
    let zero = h.constant(0.0);
    let one = h.constant(1.0);
    let mut least = h;
    let mut most = h;
    let mut fastest = shifted_speed_squared([h, h * v_x, h * v_y], shift, input.dry);
    for_slots!(G, geometry, |slot| {
        let state = at.edge(slot).bar;
        least = least.min(geometry.if_linked(slot, state[0], h));
        most = most.max(state[0]);
        fastest = fastest.max(geometry.if_linked(slot, shifted_speed_squared(state, shift, input.dry), zero));
    });
    least = least + shift[0];
    most = most + shift[0];
    if !G::UNIFORM {
        // Elsewhere the low-order update is a mean of the shifted states.
        least = least.min(update[0]);
        most = most.max(update[0]);
        fastest = fastest.max(shifted_speed_squared(update, [zero; 3], input.dry));
    }
    let relaxation = geometry.node(node::RELAXATION) * input.relaxation_scale;
    let slack = (relaxation * fastest).min(curvature.abs() * geometry.node(node::CURVATURE_WEIGHT));
    let slack = slack.when(fastest.less(most * h.constant(LARGEST_RELAXED_FROUDE.powi(2) * GRAVITY)), zero);
    let fastest =
        ((fastest + slack) * h.constant(1.0 + 100.0 * V::Real::EPSILON)).min(h.constant(LARGEST_SPEED_SQUARED));
    [least * (one - relaxation), most * (one + relaxation), fastest]
}

#[inline(always)]
fn shifted_speed_squared<V: Lanes>(state: [V; 3], shift: [V; 3], dry: V) -> V {
    let h = (state[0] + shift[0]).max(dry);
    let q = [state[1] + shift[1], state[2] + shift[2]];
    dot(q, q) / (h * h)
}
