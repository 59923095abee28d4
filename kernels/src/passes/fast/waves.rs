//! All of an edge that needs no α: its reconstruction, viscosity, cap and forces.
//!
//! ```text
//! d_ij = |c_ij| √(g max(H_i, H_j)) + max(|u_i|, |u_j|)
//! low-order force       ½g (H_j² − H_i²) + θ D
//! correction's force    ½g [(h_i + h_j − H_i − H_j)(H_j − H_i) + (δh_i + δh_j) Δz] + (1 − θ) D
//! ```

use super::frame::Frame;
use crate::access::Access;
use crate::geometry::{Geometry, unrolled};
use crate::lanes::Lanes;
use crate::passes::water::Water;
use crate::passes::{Input, Output, Pass};
use crate::physics::{CRITICAL_FLOW, Climb, GRAVITY, Reconstructed, Slope, reconstruct, upwards};
use crate::ring::fast::{edge, shared};

/// See [`Climb::sill`]. At three, some lakes on random steps wake.
const SILL_RATIO: f64 = 2.0;

/// Takes each edge of a lattice once. A graph takes its edges from both ends, with the indicator.
pub(super) struct Waves;

impl Pass for Waves {
    const NAME: &str = "waves";
    const LAYER: u8 = 2;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, geometry: G, _: usize, _: &Input<V>, _: &mut Output<V>) {
        unrolled!([0, 1], |slot| find_waves(at, geometry, slot, water(at, None), water(at, Some(slot))));
    }
}

#[inline(always)]
pub(super) fn water<V: Lanes, A: Access<V>>(at: A, slot: Option<usize>) -> Water<V> {
    let water = Water::of(at, slot);
    if A::SHARES_EDGES { Water { speed_squared: at.shared(slot, [shared::SPEED_SQUARED])[0], ..water } } else { water }
}

#[inline(always)]
pub(super) fn find_waves<V: Lanes, G: Geometry<V>>(
    at: impl Access<V>,
    geometry: G,
    slot: usize,
    own: Water<V>,
    other: Water<V>,
) {
    let rise = at.rise(geometry, slot);
    let norm_squared = geometry.scale_squared(slot);
    let fields = at.edge_fields(slot);
    let (i, j, rise) = if G::is_first(slot) { (own, other, rise) } else { (other, own, -rise) };
    let g = rise.constant(GRAVITY);
    let half_g = rise.constant(0.5 * GRAVITY);
    let Reconstructed { depth: depths, slope } = reconstruct(geometry, slot, [i.h, j.h], rise);
    fields.set(edge::DEPTHS, depths);

    let jump = depths[1] - depths[0];
    let sum = depths[0] + depths[1];
    let pressure = half_g * jump * sum;
    let bed = half_g * ((i.h + j.h - sum) * jump).plus(i.depth_change + j.depth_change, rise);
    unrolled!([0, 1], |end| {
        if end == 0 || G::IS_LATTICE {
            let low = geometry.by_theta(slot, pressure.plus(g, slope[end]), pressure);
            fields.set(
                [edge::FORCES_AT_FIRST, edge::FORCES_AT_SECOND][end],
                [low, geometry.by_theta(slot, bed, bed.plus(g, slope[end]))],
            );
        }
    });

    let u_i = geometry.component(slot, i.v);
    let u_j = geometry.component(slot, j.v);
    let depth = depths[0].max(depths[1]);
    fields.set([edge::VISCOSITY], [(depth * (norm_squared * g)).sqrt() + u_i.abs().max(u_j.abs())]);
    let speed_squared = [i.speed_squared, j.speed_squared];
    let Climb { most, sill } = Slope { h: [i.h, j.h], speed_squared, rise, depth, gain: u_j - u_i, norm_squared }
        .climb(geometry, slot, CRITICAL_FLOW, SILL_RATIO);
    fields.set([edge::MOST_CLIMBING, edge::UPWARDS, edge::SILL], [most, upwards(rise), sill]);
}
