//! How an edge is oriented, and how its fluxes are scaled and stored.
//!
//! A lattice's edge runs east or north, and its fluxes are per unit of `|c_ij|`, so that evaluating it
//! needs no geometry. A graph's edge runs away from the node, and its fluxes include `c_ij`.

use crate::access::Fields;
use crate::geometry::{Geometry, link};
use crate::lanes::Lanes;

/// The edge's first end gains `(mass, momentum − force[0] c)`, and its second loses `(mass, momentum + force[1] c)`.
pub(super) struct Flux<V> {
    pub mass: V,
    pub momentum: [V; 2],
    pub force: [V; 2],
}

pub(super) trait Frame<V: Lanes>: Geometry<V> {
    /// Whether the node is the edge's first end.
    #[inline(always)]
    fn is_first(slot: usize) -> bool {
        !Self::IS_LATTICE || slot == 0 || slot == 5
    }

    /// `v · c`
    #[inline(always)]
    fn component(self, slot: usize, v: [V; 2]) -> V {
        if Self::IS_LATTICE { v[slot % 2] } else { self.along(slot, v) }
    }

    /// `|c|²`
    #[inline(always)]
    fn scale_squared(self, slot: usize) -> V {
        let weight = self.link(slot, link::WEIGHT);
        if Self::IS_LATTICE { weight.constant(1.0) } else { weight * weight }
    }

    /// From one of the edge's fluxes to its size in m³/s.
    #[inline(always)]
    fn weighted(self, slot: usize, value: V) -> V {
        if Self::IS_LATTICE { value * self.link(slot, link::WEIGHT) } else { value }
    }

    /// `sum + weighted(value)`
    #[inline(always)]
    fn add(self, slot: usize, sum: V, value: V) -> V {
        if Self::IS_LATTICE { sum.plus(value, self.link(slot, link::WEIGHT)) } else { sum + value }
    }

    /// The same for a flux as [`Self::load`] gives it, so that the sum is what the node gains.
    #[inline(always)]
    fn add_gain(self, slot: usize, sum: V, value: V) -> V {
        if Self::is_first(slot) { self.add(slot, sum, value) } else { sum.minus(value, self.link(slot, link::WEIGHT)) }
    }

    /// What the first end of a graph's edge gains.
    #[inline(always)]
    fn gain(self, slot: usize, Flux { mass, momentum, force }: Flux<V>) -> [V; 3] {
        let [x, y] = self.push(slot, momentum, force[0]);
        [mass, x, y]
    }

    /// A lattice keeps the mass, the momentum across the edge, and that along it at each end.
    #[inline(always)]
    fn store(self, slot: usize, fields: Fields<V>, first: usize, flux: Flux<V>) {
        if Self::IS_LATTICE {
            let (along, across) = (flux.momentum[slot % 2], flux.momentum[1 - slot % 2]);
            fields.set(first, [flux.mass, across, along - flux.force[0], along + flux.force[1]]);
        } else {
            fields.set(first, self.gain(slot, flux));
        }
    }

    /// Adds `(0, pressure c_ij)` to what the node gains, at this end alone.
    #[inline(always)]
    fn push_own_end(self, slot: usize, fields: Fields<V>, pressure: V) {
        if Self::IS_LATTICE {
            let field = if Self::is_first(slot) { 2 } else { 3 };
            fields.set(field, [fields.one(field) + pressure]);
        } else {
            fields.set(1, self.push(slot, fields.get(1), -pressure));
        }
    }

    /// What the node gains if it is the first end, or else what it loses.
    #[inline(always)]
    fn load(self, slot: usize, fields: Fields<V>, first: usize) -> [V; 3] {
        if !Self::IS_LATTICE {
            return fields.get(first);
        }
        let [mass, across, at_first, at_second] = fields.get(first);
        let along = if Self::is_first(slot) { at_first } else { at_second };
        if slot.is_multiple_of(2) { [mass, along, across] } else { [mass, across, along] }
    }
}

impl<V: Lanes, G: Geometry<V>> Frame<V> for G {}
