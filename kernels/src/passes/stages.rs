//! Combines a cycle's stages node by node, so that edges pay little for their history.

use super::Input;
use crate::geometry::unrolled;
use crate::lanes::Lanes;
use crate::physics::velocity;

pub(super) struct Combined<V> {
    /// Of the current stage.
    pub h: V,
    pub v: [V; 2],
    /// `Σ_k w_k h (v_x, v_y, v_x², v_x v_y, v_y²)`
    pub advection: [V; 5],
    /// `Σ_k w_k v`
    pub mean_velocity: [V; 2],
    /// `h^k − h` of the earlier stages.
    pub changes: [V; 4],
    /// `Σ_k w_k (h^k − h)`
    pub depth_change: V,
    /// `Σ_k w_k ((h^k)² − h²)`
    pub square_change: V,
}

#[inline(always)]
pub(super) fn combine<V: Lanes>(input: &Input<V>, block: usize) -> Combined<V> {
    let state = input.current.read(input.dry.simd(), block);
    let h = state[0];
    let v = velocity(state, input.dry);
    let zero = state[0].constant(0.0);
    let q = [input.current_weight * h * v[0], input.current_weight * h * v[1]];
    let advection = [q[0], q[1], q[0] * v[0], q[0] * v[1], q[1] * v[1]];
    let mean_velocity = [input.current_weight * v[0], input.current_weight * v[1]];
    let mut all =
        Combined { h, v, advection, mean_velocity, changes: [zero; 4], depth_change: zero, square_change: zero };
    unrolled!([0, 1, 2, 3], |stage| {
        if stage >= input.history {
            return all;
        }
        let earlier = input.earlier[stage].read(h.simd(), block);
        let weight = input.weights[stage];
        let [x, y] = velocity(earlier, input.dry);
        let sum = all.advection;
        let q_x = weight * earlier[0] * x;
        let q_y = weight * earlier[0] * y;
        all.advection = [sum[0] + q_x, sum[1] + q_y, sum[2].plus(q_x, x), sum[3].plus(q_x, y), sum[4].plus(q_y, y)];
        all.mean_velocity = [all.mean_velocity[0].plus(weight, x), all.mean_velocity[1].plus(weight, y)];
        all.changes[stage] = earlier[0] - h;
        all.depth_change = all.depth_change.plus(weight, all.changes[stage]);
        all.square_change = all.square_change.plus(weight * all.changes[stage], earlier[0] + h);
    });
    all
}
