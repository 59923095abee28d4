//! The sum that limits the time step at a node, in place of `Σ_j d_ij`.
//!
//! That sum keeps depth positive. Linear stability asks for more where the edges do not spread evenly: in a channel,
//! on long cells, and in a pool of two nodes. So each of those counts for what its fastest mode needs.

use super::frame::Frame;
use crate::Real;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::physics::dot;
use crate::table::{link, node};

/// Makes a CFL number of 1.8 one of 1.4 where all edges lie along one line.
const LINE_FACTOR: f64 = 9.0 / 7.0;

/// In place of 3, for the worst pool: its depths differ by the sill's ratio. With less, some pools of random lakes grow.
const POOL_LEAN: f64 = 7.0;

/// Sums over a node's edges of `d_ij` times the unit vector `n` along it, and times `n_x²`, `n_x n_y`, `n_y²`.
pub(super) struct Pace<V> {
    lean: [V; 2],
    spread: [V; 3],
}

impl<V: Lanes> Pace<V> {
    #[inline(always)]
    pub fn none(simd: V::Simd) -> Self {
        Self { lean: [V::of(simd, -0.0); 2], spread: [V::of(simd, -0.0); 3] }
    }

    #[inline(always)]
    pub fn add<G: Geometry<V>>(&mut self, geometry: G, slot: usize, d: V) {
        if G::IS_LATTICE {
            let axis = slot % 2;
            self.lean[axis] = geometry.add_gain(slot, self.lean[axis], d);
            self.spread[2 * axis] = geometry.add(slot, self.spread[2 * axis], d);
        } else {
            let inverse = d.constant(1.0) / (geometry.norm_squared(slot).sqrt() + d.constant(V::Real::TINY));
            let n = [geometry.link(slot, link::C[0]) * inverse, geometry.link(slot, link::C[1]) * inverse];
            let x = d * n[0];
            let y = d * n[1];
            let [xx, xy, yy] = self.spread;
            self.lean = [self.lean[0] + x, self.lean[1] + y];
            self.spread = [xx.plus(x, n[0]), xy.plus(x, n[1]), yy.plus(y, n[1])];
        }
    }

    /// `Σ_j d_ij`
    #[inline(always)]
    pub fn viscosity(&self) -> V {
        self.spread[0] + self.spread[2]
    }

    #[inline(always)]
    pub fn modes<G: Geometry<V>>(&self, geometry: G) -> Modes<V> {
        let [xx, xy, yy] = self.spread;
        let mut lean = self.lean;
        if !G::UNIFORM {
            // A boundary's conditions keep its own lean from ringing.
            let perimeter = geometry.node(node::PERIMETER) + xx.constant(V::Real::TINY);
            let half_mean = xx.constant(0.5) * self.viscosity() / perimeter;
            let s = geometry.boundary();
            lean = [lean[0].plus(half_mean, s[0]), lean[1].plus(half_mean, s[1])];
        }
        let spread = if G::IS_LATTICE { (xx * xx).plus(yy, yy) } else { (xx * xx).plus(yy, yy).plus(xy + xy, xy) };
        Modes { spread, lean: dot(lean, lean) }
    }
}

/// The squared norms of a `Pace`'s sums.
pub(super) struct Modes<V> {
    spread: V,
    lean: V,
}

impl<V: Lanes> Modes<V> {
    /// Exact inside a lattice, along a line, and in even pools of two and of four nodes.
    #[inline(always)]
    pub fn fastest(&self) -> V {
        self.spread.plus(self.lean.constant(3.0), self.lean).sqrt() * self.lean.constant(LINE_FACTOR)
    }

    /// A small pool rings faster than `fastest` says if its depths differ, and its viscosity narrows the range in which the
    /// stages are stable. Half of the corrections are stable there. So the few such nodes that are near the limit take less,
    /// and the step of all others stays as it is. `step` is `τ / m_i` over the scheme's stable CFL number.
    #[inline(always)]
    pub fn stable_share(&self, step: V) -> V {
        let scale = step * step * step.constant(8.0 * LINE_FACTOR * LINE_FACTOR);
        let share = step.constant(3.0).minus(scale, self.spread.plus(step.constant(POOL_LEAN), self.lean));
        share.max(step.constant(0.5)).min(step.constant(1.0))
    }
}
