//! The share of a correction that a node's bounds admit.

use crate::Real;
use crate::lanes::Lanes;

/// The room that a node's bounds leave around its state, for changes times a `scale`.
#[derive(Clone, Copy)]
pub(super) struct Room<V> {
    state: [V; 3],
    scale: V,
    below: V,
    above: V,
    h_max: V,
    speed_squared: V,
}

impl<V: Lanes> Room<V> {
    #[inline(always)]
    pub fn new(state: [V; 3], [h_min, h_max, speed_squared]: [V; 3], scale: V) -> Self {
        let zero = h_min.constant(0.0);
        Self {
            state,
            scale,
            below: (state[0] - h_min).max(zero),
            above: (h_max - state[0]).max(zero),
            h_max,
            speed_squared,
        }
    }

    /// `|q|² − h²V²` of a state.
    #[inline(always)]
    fn overspeed(&self, [h, q_x, q_y]: [V; 3]) -> V {
        (q_x * q_x).plus(q_y, q_y).minus(h * h, self.speed_squared)
    }

    #[inline(always)]
    fn overspeed_after(&self, factor: V, p: [V; 3]) -> V {
        self.overspeed([
            self.state[0].plus(factor, p[0]),
            self.state[1].plus(factor, p[1]),
            self.state[2].plus(factor, p[2]),
        ])
    }

    /// Positive where adding `p` breaks the bound on speed.
    #[inline(always)]
    pub fn speed_excess(&self, p: [V; 3]) -> V {
        self.overspeed_after(self.scale, p)
    }

    /// Positive where a change of depth in this range breaks a bound.
    #[inline(always)]
    pub fn depth_excess(&self, least: V, most: V) -> V {
        (most * self.scale - self.above).max(-least * self.scale - self.below)
    }

    /// Like `share`, but exactly one where neither excess is positive, so that a shortcut for whole
    /// blocks changes no bit.
    #[inline(always)]
    pub fn limit(&self, p: [V; 3]) -> V {
        let zero = p[0].constant(0.0);
        let one = p[0].constant(1.0);
        let excess = self.speed_excess(p).max(self.depth_excess(p[0], p[0]));
        self.share(p).when(zero.less(excess), one.when(zero.less(self.h_max), zero))
    }

    /// The largest share of `p` that keeps all bounds. A node with no water around it takes
    /// nothing, which is what a skipped block reports. Branches here would be mispredicted.
    #[inline(always)]
    pub fn share(&self, p: [V; 3]) -> V {
        let [h, q_x, q_y] = self.state;
        let w = self.speed_squared;
        let zero = h.constant(0.0);
        let one = h.constant(1.0);
        // The first root of a l² + 2b l = c, as a fraction in the form that does not cancel.
        let a = self.overspeed(p);
        let b = (q_x * p[1]).plus(q_y, p[2]).minus(h * w, p[0]);
        let c = (-self.overspeed(self.state)).max(zero);
        let sum = (b * b).plus(a, c).max(zero).sqrt() + b.abs();
        let receding = b.less(zero);
        let by_speed =
            [sum.when(receding, c), a.when(receding, sum.max(a * h.constant(V::Real::EPSILON))) * self.scale];

        let room = self.above.when(zero.less(p[0]), self.below);
        let size = p[0].abs() * self.scale;
        let whole = one.when(zero.less(self.h_max), zero);
        let is_tight = room.less(size);
        let by_depth =
            [room.when(is_tight, whole), size.plus(h.constant(V::Real::EPSILON), self.h_max).when(is_tight, one)];
        let speed_is_stricter = (by_speed[0] * by_depth[1]).less(by_depth[0] * by_speed[1]);
        by_speed[0].when(speed_is_stricter, by_depth[0]) / by_speed[1].when(speed_is_stricter, by_depth[1])
    }
}
