//! Forces and friction, and the result.

use super::{Input, Output, Pass, largest_lane};
use crate::Roughness;
use crate::access::{Access, private};
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::physics::friction_factor;

/// In thinner water the wind's stress fades, or it would drive a film at any speed.
const WIND_DEPTH: f64 = 0.1;
/// Anything larger counts as not finite: its fourth power would not be, in `f32`.
const LARGEST_VALUE: f64 = 1e9;

pub(crate) struct Finish;

impl Pass for Finish {
    const NAME: &str = "finish";
    const RING: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let (substep, first, zero) = (input.substep, block * V::N, V::of(at.simd(), 0.0));
        let [h, q_x, q_y] = at.kept(private::UPDATE);
        let is_finite = (h.abs() + q_x.abs() + q_y.abs()).less(h.constant(LARGEST_VALUE));
        let broken = geometry.if_owned(zero.when(is_finite, h.constant(1.0)));
        if broken.any_positive() {
            output.outcome.non_finite_node.get_or_insert(first + largest_lane(broken).0);
        }

        // Only round-off can take the depth below zero.
        let h = geometry.if_owned(h.max(zero));
        let mut q = [q_x, q_y];
        if input.is_forced {
            let ([cos, sin], exposure) = (input.rotation, (h * h.constant(1.0 / WIND_DEPTH)).min(h.constant(1.0)));
            q = [(cos * q_x).plus(sin, q_y), (cos * q_y).minus(sin, q_x)];
            q = [q[0].plus(exposure, h.constant(substep.wind[0])), q[1].plus(exposure, h.constant(substep.wind[1]))];
        }
        let roughness = match substep.roughness {
            Roughness::None => None,
            Roughness::Uniform(value) => Some(V::splat(at.simd(), *value)),
            Roughness::Nodal(values) => Some(V::read(at.simd(), values, first)),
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
        output.wet[block] = u8::from(state[0].any_positive());
    }
}
