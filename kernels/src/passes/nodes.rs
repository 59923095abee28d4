//! Velocities, and the stages combined node by node, so that edges pay little for history.

use super::{Input, Output, Pass};
use crate::access::{Access, shared};
use crate::geometry::{Geometry, unrolled};
use crate::lanes::Lanes;
use crate::physics::velocity;

pub(crate) struct Nodes;

impl Pass for Nodes {
    const NAME: &str = "nodes";
    const RING: u8 = 4;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let state = input.read_state(input.current, block);
        let (h, v) = (state[0], velocity(state, input.dry));
        let zero = h.constant(0.0);
        let mut flux = add_advection([zero; 5], input.current_weight * h, v);
        let (mut changes, mut mean_change) = ([zero; 4], zero);
        unrolled!(stage in [0 1 2 3] {
            if stage < input.history {
                let (earlier, weight) = (input.read_state(input.earlier[stage], block), input.weights[stage]);
                flux = add_advection(flux, weight * earlier[0], velocity(earlier, input.dry));
                changes[stage] = earlier[0] - h;
                mean_change = mean_change.plus(weight, changes[stage]);
            }
        });
        at.share(shared::STATE, [h, mean_change, v[0], v[1]]);
        at.share(shared::VELOCITY + 2, [flux[4]]);
        at.share(shared::FLUX, [flux[0], flux[1], flux[2], flux[3]]);
        if input.history > 0 {
            at.share(shared::HISTORY, changes);
        }
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        for field in [shared::STATE, shared::VELOCITY, shared::FLUX, shared::HISTORY] {
            at.share(field, [V::of(at.simd(), 0.0); 4]);
        }
    }
}

/// Adds `h (v_x, v_y, v_x², v_x v_y, v_y²)`.
#[inline(always)]
fn add_advection<V: Lanes>(sum: [V; 5], h: V, [x, y]: [V; 2]) -> [V; 5] {
    let (q_x, q_y) = (h * x, h * y);
    [sum[0] + q_x, sum[1] + q_y, sum[2].plus(q_x, x), sum[3].plus(q_x, y), sum[4].plus(q_y, y)]
}
