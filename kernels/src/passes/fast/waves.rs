//! All of an edge that needs no α: its reconstruction, viscosity, cap and forces.
//!
//! ```text
//! d_ij = |c_ij| √(g max(H_i, H_j)) + max(|u_i|, |u_j|)
//! low-order force       ½g (H_j² − H_i²) + θ D
//! correction's force    ½g [(h_i + h_j − H_i − H_j)(H_j − H_i) + (δh_i + δh_j) Δz] + (1 − θ) D
//! ```

use super::frame::Frame;
use crate::access::{Access, Fields};
use crate::geometry::{Geometry, unrolled};
use crate::lanes::Lanes;
use crate::passes::water::Water;
use crate::passes::{Input, Output, Pass};
use crate::physics::{Climb, GRAVITY, Reconstructed, Slope, reconstruct, upwards};
use crate::ring::OfEdge;
use crate::ring::fast::{edge, shared};

/// See [`Climb::sill`]. At three, some lakes on random steps wake.
const SILL_RATIO: f64 = 2.0;

/// Takes each edge of a lattice once. A graph takes its edges from both ends, with the low-order update.
pub(super) struct Waves;

impl Pass for Waves {
    named!("waves");
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        unrolled!([0, 1], |slot| {
            Wave::find(at, geometry, slot, water(at, None), water(at, Some(slot))).store::<G>(at.edge_fields(slot));
        });
    }
}

#[inline(always)]
pub(super) fn water<V: Lanes, A: Access<V>>(at: A, slot: Option<usize>) -> Water<V> {
    let water = Water::of(at, slot);
    if A::SHARES_EDGES { Water { speed_squared: at.shared(slot, [shared::SPEED_SQUARED])[0], ..water } } else { water }
}

#[derive(Clone, Copy)]
pub(super) struct Wave<V> {
    pub viscosity: V,
    /// `H` at both ends.
    pub depths: [V; 2],
    pub climb: Climb<V>,
    /// The sign that turns a flux into the first end into one uphill.
    pub upwards: V,
    /// At both ends. A graph uses only the first.
    pub low_order_forces: [V; 2],
    pub correcting_forces: [V; 2],
}

impl<V: Lanes> Wave<V> {
    #[inline(always)]
    pub fn find<G: Geometry<V>>(at: impl Access<V>, geometry: G, slot: usize, own: Water<V>, other: Water<V>) -> Self {
        let rise = at.rise(geometry, slot);
        let norm_squared = geometry.scale_squared(slot);
        let [i, j] = if G::is_first(slot) { [own, other] } else { [other, own] };
        let rise = if G::is_first(slot) { rise } else { -rise };
        let g = rise.constant(GRAVITY);
        let half_g = rise.constant(0.5 * GRAVITY);
        let Reconstructed { depth: depths, slope } = reconstruct(geometry, slot, [i.h, j.h], rise);
        let depth = depths[0].max(depths[1]);
        let u_i = geometry.component(slot, i.v);
        let u_j = geometry.component(slot, j.v);
        let viscosity = (depth * (norm_squared * g)).sqrt() + u_i.abs().max(u_j.abs());
        let speed_squared = [i.speed_squared, j.speed_squared];
        let step = Slope { h: [i.h, j.h], speed_squared, rise, depth, gain: u_j - u_i, norm_squared };
        let climb = step.climb(geometry, slot, None, SILL_RATIO);

        let jump = depths[1] - depths[0];
        let sum = depths[0] + depths[1];
        let pressure = half_g * jump * sum;
        let bed = half_g * ((i.h + j.h - sum) * jump).plus(i.depth_change + j.depth_change, rise);
        let mut low_order_forces = [pressure; 2];
        let mut correcting_forces = [bed; 2];
        unrolled!([0, 1], |end| {
            low_order_forces[end] = geometry.by_theta(slot, pressure.plus(g, slope[end]), pressure);
            correcting_forces[end] = geometry.by_theta(slot, bed, bed.plus(g, slope[end]));
        });
        Self { viscosity, depths, climb, upwards: upwards(rise), low_order_forces, correcting_forces }
    }

    #[inline(always)]
    pub fn store<G: Geometry<V>>(self, fields: Fields<V, OfEdge>) {
        fields.set(edge::DEPTHS, self.depths);
        fields.set(edge::FORCES_AT_FIRST, [self.low_order_forces[0], self.correcting_forces[0]]);
        if G::IS_LATTICE {
            fields.set(edge::FORCES_AT_SECOND, [self.low_order_forces[1], self.correcting_forces[1]]);
        }
        fields.set([edge::VISCOSITY, edge::UPWARDS], [self.viscosity, self.upwards]);
        fields.set([edge::MOST_CLIMBING, edge::SILL], [self.climb.most, self.climb.sill]);
    }

    #[inline(always)]
    pub fn load<G: Geometry<V>>(fields: Fields<V, OfEdge>) -> Self {
        let at_first = fields.get(edge::FORCES_AT_FIRST);
        let at_second = if G::IS_LATTICE { fields.get(edge::FORCES_AT_SECOND) } else { at_first };
        Self {
            viscosity: fields.one(edge::VISCOSITY),
            depths: fields.get(edge::DEPTHS),
            climb: Climb { most: fields.one(edge::MOST_CLIMBING), sill: fields.one(edge::SILL) },
            upwards: fields.one(edge::UPWARDS),
            low_order_forces: [at_first[0], at_second[0]],
            correcting_forces: [at_first[1], at_second[1]],
        }
    }
}
