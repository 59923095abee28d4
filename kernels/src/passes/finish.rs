//! The end of a substep: forces, friction, and the result.
//!
//! ```text
//! q ← rotated q + wind        q ← 2q / (1 + √(1 + 4τ g n² |q| / h^(7/3)))
//! ```

use super::{Input, Output, largest_lane};
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::physics::friction_factor;
use crate::state::{ANY_WET, FIRST_WET, LAST_WET};
use crate::{Real, Roughness};

/// In thinner water the wind's stress fades, or it would drive a film at any speed.
const WIND_DEPTH: f64 = 0.1;
/// Anything larger counts as not finite: its fourth power would not be, in `f32`.
const LARGEST_VALUE: f64 = 1e9;

#[inline(always)]
pub(super) fn finish<V: Lanes>(
    geometry: impl Geometry<V>,
    block: usize,
    [h, q_x, q_y]: [V; 3],
    input: &Input<V>,
    output: &mut Output<V>,
) {
    let (substep, first, zero) = (input.substep, block * V::N, h.constant(0.0));
    let is_finite = (h.abs() + q_x.abs() + q_y.abs()).less(h.constant(LARGEST_VALUE));
    if geometry.if_owned((-h).when(is_finite, h.constant(1.0))).any_positive() {
        let (broken, outcome) = (geometry.if_owned(zero.when(is_finite, h.constant(1.0))), &mut output.outcome);
        if broken.any_positive() {
            outcome.non_finite_node.get_or_insert(first + largest_lane(broken).0);
        }
        outcome.undershoot = outcome.undershoot.max(largest_lane(geometry.if_owned(-h)).1);
    }

    let h = geometry.if_owned(h.max(zero));
    let mut q = [q_x, q_y];
    if input.is_forced {
        let ([cos, sin], exposure) = (input.rotation, (h * h.constant(1.0 / WIND_DEPTH)).min(h.constant(1.0)));
        q = [(cos * q_x).plus(sin, q_y), (cos * q_y).minus(sin, q_x)];
        q = [q[0].plus(exposure, h.constant(substep.wind[0])), q[1].plus(exposure, h.constant(substep.wind[1]))];
    }
    let roughness = match substep.roughness {
        Roughness::None => None,
        Roughness::Uniform(value) => Some(V::splat(h.simd(), *value)),
        Roughness::Nodal(values) => Some(V::read(h.simd(), values, first)),
    };
    if let Some(roughness) = roughness {
        let factor = friction_factor(h.max(input.dry), q, h.constant(4.0) * input.tau * roughness);
        q = [q[0] * factor, q[1] * factor];
    }
    let mut state = [h, q[0].when(zero.less(h), zero), q[1].when(zero.less(h), zero)];
    if substep.blend != 0.0 {
        let start = input.read_state(&substep.stages[0].values, block);
        for m in 0..3 {
            state[m] = geometry.if_owned(state[m].plus(h.constant(substep.blend), start[m] - state[m]));
        }
    }
    for (field, value) in state.into_iter().enumerate() {
        value.write(output.values, field * input.nodes + first);
    }
    let depths = &output.values[first..first + V::N];
    let mark = |bit: u8, is_wet: bool| bit * u8::from(is_wet);
    output.wet[block] = mark(ANY_WET, state[0].any_positive())
        | mark(FIRST_WET, depths[0] > V::Real::of(0.0))
        | mark(LAST_WET, depths[V::N - 1] > V::Real::of(0.0));
}
