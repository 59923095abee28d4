//! How an edge is oriented, and how its fluxes are scaled and stored.
//!
//! A lattice's edge runs east or north, and its fluxes are per unit of `|c_ij|`, so that evaluating it
//! needs no geometry. A graph's edge runs away from the node, and its fluxes include `c_ij`.

use crate::access::Fields;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::ring::fast::{CORRECTION, FluxFields};
use crate::ring::{Field, OfCorrection};
use crate::table::link;

/// The edge's first end gains `(mass, momentum − force[0] c)`, and its second loses `(mass, momentum + force[1] c)`.
#[derive(Clone, Copy)]
pub(super) struct Flux<V> {
    pub mass: V,
    pub momentum: [V; 2],
    pub force: [V; 2],
}

impl<V: Lanes> Flux<V> {
    #[inline(always)]
    pub fn store_on_lattice<K: Copy>(self, slot: usize, fields: Fields<V, K>, place: FluxFields<K>) {
        let along = slot % 2;
        let across = 1 - slot % 2;
        let at_first = self.momentum[along] - self.force[0];
        let at_second = self.momentum[along] + self.force[1];
        fields.set([place.mass, place.momentum[across]], [self.mass, self.momentum[across]]);
        fields.set([place.momentum[along], place.along_at_second], [at_first, at_second]);
    }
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
        let norm_squared = self.norm_squared(slot);
        if Self::IS_LATTICE { norm_squared.constant(1.0) } else { norm_squared }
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

    #[inline(always)]
    fn store<K: Copy>(self, slot: usize, fields: Fields<V, K>, place: FluxFields<K>, flux: Flux<V>) {
        if Self::IS_LATTICE {
            flux.store_on_lattice(slot, fields, place);
        } else {
            fields.set([place.mass, place.momentum[0], place.momentum[1]], self.gain(slot, flux));
        }
    }

    /// Where the momentum is that this end of the edge gains or loses.
    #[inline(always)]
    fn own_momentum<K: Copy>(slot: usize, place: FluxFields<K>) -> [Field<K>; 2] {
        let [x, y] = place.momentum;
        match (Self::is_first(slot), slot % 2) {
            (true, _) => [x, y],
            (false, 0) => [place.along_at_second, y],
            (false, _) => [x, place.along_at_second],
        }
    }

    /// Adds `(0, pressure c_ij)` to what the node gains by a correction, at this end alone.
    #[inline(always)]
    fn push_own_end(self, slot: usize, fields: Fields<V, OfCorrection>, pressure: V) {
        let momentum = Self::own_momentum(slot, CORRECTION);
        if Self::IS_LATTICE {
            fields.set([momentum[slot % 2]], [fields.one(momentum[slot % 2]) + pressure]);
        } else {
            fields.set(momentum, self.push(slot, fields.get(momentum), -pressure));
        }
    }

    /// What the node gains if it is the first end, or else what it loses.
    #[inline(always)]
    fn load<K: Copy>(self, slot: usize, fields: Fields<V, K>, place: FluxFields<K>) -> [V; 3] {
        let [x, y] = Self::own_momentum(slot, place);
        fields.get([place.mass, x, y])
    }
}

impl<V: Lanes, G: Geometry<V>> Frame<V> for G {}
