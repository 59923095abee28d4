//! The share α of the low-order viscosity that the high-order flux keeps.
//!
//! ```text
//! A = Σ_j (F_j − F_i)·c_ij        B = ∇E(U_i) · Σ_j (f_j − f_i) c_ij
//! α = min(1, max(|A − B| / (|A| + |B| + r_i E_i Σ_j d_ij), 2 |Σ_j (h_j − h_i)| / Σ_j (h_j + h_i)))
//! ```

use super::Input;
use super::water::Water;
use crate::Real;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::physics::{GRAVITY, dot};
use crate::table::node;

/// Sums over the neighbours: of their depth, and of `c_ij` times each part of their flux.
pub(super) struct Surroundings<V> {
    depth: V,
    mass: V,
    momentum: [V; 2],
    /// Twice the entropy flux.
    entropy: V,
    /// `−h²`
    pressure: [V; 2],
}

impl<V: Lanes> Surroundings<V> {
    #[inline(always)]
    pub fn none(simd: V::Simd) -> Self {
        // Unlike +0, this vanishes from a sum at compile time.
        let zero = V::of(simd, -0.0);
        Self { depth: zero, mass: zero, momentum: [zero; 2], entropy: zero, pressure: [zero; 2] }
    }

    #[inline(always)]
    fn advect(&mut self, mass: V, Water { h, v, speed_squared, .. }: Water<V>) {
        self.mass = self.mass + mass;
        self.momentum = [self.momentum[0].plus(mass, v[0]), self.momentum[1].plus(mass, v[1])];
        self.entropy = self.entropy.plus(mass, speed_squared.plus(h.constant(2.0 * GRAVITY), h));
    }

    #[inline(always)]
    pub fn add(&mut self, geometry: impl Geometry<V>, slot: usize, neighbour: Water<V>) {
        let Water { h, v, .. } = neighbour;
        self.depth = self.depth + geometry.if_linked(slot, h, h.constant(0.0));
        self.advect(h * geometry.along(slot, v), neighbour);
        self.pressure = geometry.push(slot, self.pressure, h * h);
    }

    /// `viscosity` is `Σ_j d_ij`, or an estimate of it.
    #[inline(always)]
    pub fn half_alpha<G: Geometry<V>>(mut self, geometry: G, own: Water<V>, viscosity: V, input: &Input<V>) -> V {
        let Water { h, v, speed_squared, .. } = own;
        let half = h.constant(0.5);
        let g = h.constant(GRAVITY);
        let tiny = h.constant(V::Real::TINY);
        if !G::UNIFORM {
            // The node's own flux enters with −Σ_j c_ij = s_i / 2.
            let s = geometry.boundary();
            let weight = half * h;
            self.advect(weight * dot(v, s), own);
            self.pressure = [self.pressure[0].minus(weight * h, s[0]), self.pressure[1].minus(weight * h, s[1])];
        }
        // All three terms of the quotient are doubled.
        let a = self.entropy;
        let transport = dot(v, self.momentum);
        let b = (transport + transport).plus((g + g) * h - speed_squared, self.mass).minus(g, dot(v, self.pressure));
        let floor = geometry.node(node::SIZE) * input.size_scale * h * speed_squared.plus(g, h);
        let by_entropy = half * (a - b).abs() / (a.abs() + b.abs() + tiny).plus(floor, viscosity);
        let degree = geometry.node(node::DEGREE);
        let by_roughness = self.depth.minus(degree, h).abs() / (self.depth + tiny).plus(degree, h);
        by_entropy.max(by_roughness).min(half)
    }
}
