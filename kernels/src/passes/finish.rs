//! The end of a substep: forces, friction, and the result.
//!
//! ```text
//! q ← rotated q + wind − τ h ∇p/ρ        q ← 2q / (1 + √(1 + 4τ g n² |q| / h^(7/3)))
//! ```

use super::{Input, Largest, Output, Pass};
use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::marks::{ANY_WET, FIRST_WET, LAST_WET};
use crate::physics::{friction_factor, friction_load};
use crate::ring::common::private::{FRICTION_LOAD, UPDATE};

/// In metres. In thinner water the wind's stress fades, or it would drive a film at any speed. Grass and stubble of about
/// this height shelter such water.
pub(super) const WIND_DEPTH: f64 = 0.1;
/// Anything larger counts as not finite: its fourth power would not be, in `f32`.
pub(super) const LARGEST_VALUE: f64 = 1e9;

#[inline(always)]
fn forced<V: Lanes>([h, q_x, q_y]: [V; 3], block: usize, input: &Input<V>) -> [V; 2] {
    if !input.is_forced {
        return [q_x, q_y];
    }
    let [cos, sin] = input.rotation;
    let wind = input.substep.wind;
    let exposure = (h * h.constant(1.0 / WIND_DEPTH)).min(h.constant(1.0));
    let mut q = [
        (cos * q_x).plus(sin, q_y).plus(exposure, h.constant(wind[0])),
        (cos * q_y).minus(sin, q_x).plus(exposure, h.constant(wind[1])),
    ];
    if let Some(air) = input.substep.air {
        let nodes = input.layout.nodes();
        let first = block * V::N;
        for (axis, q) in q.iter_mut().enumerate() {
            let stress = V::read(h.simd(), air, axis * nodes + first);
            let acceleration = V::read(h.simd(), air, (2 + axis) * nodes + first);
            *q = q.plus(input.tau, (exposure * stress).plus(h, acceleration));
        }
    }
    q
}

/// The term under the root, apart from the rest so that the two roots do not wait for each other.
pub(super) struct Friction;

impl Pass for Friction {
    named!("friction");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        if !input.has_friction {
            return;
        }
        let update = at.kept(UPDATE);
        let drag = match input.nodal_drag {
            Some(values) => input.drag * V::read(at.simd(), values, block * V::N),
            None => input.drag,
        };
        at.keep([FRICTION_LOAD], [friction_load(update[0].max(input.dry), forced(update, block, input), drag)]);
    }
}

#[inline(always)]
pub(super) fn wet_mark<V: Lanes>(h: V) -> u8 {
    let wet = h.positive_lanes();
    ANY_WET * u8::from(wet != 0) + FIRST_WET * (wet & 1) as u8 + LAST_WET * (wet >> (V::N - 1)) as u8
}

/// Writes `U_i + blend (U⁰_i − U_i)`, and marks the block wet or dry.
pub(super) struct Finish;

impl Pass for Finish {
    named!("finish");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let [h, q_x, q_y] = at.kept(UPDATE);
        let zero = V::of(at.simd(), 0.0);
        let blend = input.substep.blend;
        let is_finite = (h.abs() + q_x.abs() + q_y.abs()).less(h.constant(LARGEST_VALUE));
        if geometry.if_owned((-h).when(is_finite, h.constant(1.0))).any_positive() {
            let broken = geometry.if_owned(zero.when(is_finite, h.constant(1.0)));
            let outcome = &mut output.outcome;
            if broken.any_positive() {
                outcome.non_finite_node.get_or_insert(block * V::N + Largest::of(broken).lane);
            }
            outcome.undershoot = outcome.undershoot.max(Largest::of(geometry.if_owned(-h)).value);
        }

        let h = geometry.if_owned(h.max(zero));
        let mut q = forced([h, q_x, q_y], block, input);
        if input.has_friction {
            let factor = friction_factor(at.kept([FRICTION_LOAD])[0]);
            q = [q[0] * factor, q[1] * factor];
        }
        let mut state = [h, q[0].when(zero.less(h), zero), q[1].when(zero.less(h), zero)];
        if blend > 0.0 {
            let start = input.first.read(at.simd(), block);
            for m in 0..3 {
                state[m] = geometry.if_owned(state[m].plus(h.constant(blend), start[m] - state[m]));
            }
        }
        output.result.write(block, state, wet_mark(state[0]));
    }
}
