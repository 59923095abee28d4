//! What leaves through a metre of open boundary: volume, and momentum outwards and along it, beyond a wall's push.

use super::riemann::Flow;
use crate::mesh::Outfall;
use swe_kernels::GRAVITY;

#[derive(Clone, Copy, Default)]
pub struct Flux {
    pub leaving: [f64; 3],
    /// Of the fastest wave that the face sends in. The kernels see only the water inside.
    pub wave_speed: f64,
    /// The condition sets the volume, whatever the discharge inside is.
    pub sets_discharge: bool,
}

impl Flux {
    /// With this state on the face.
    pub fn of(face: Flow, inside: Flow) -> Self {
        let volume = face.discharge();
        let push = 0.5 * GRAVITY * (face.h - inside.h) * (face.h + inside.h);
        let wave_speed = if face.h > inside.h { face.celerity() + face.outward.abs() } else { 0.0 };
        Self { leaving: [volume, volume * face.outward + push, volume * face.along], wave_speed, sets_discharge: false }
    }

    /// This much of the water inside leaves as it is.
    pub fn drawn(volume: f64, inside: Flow) -> Self {
        Self { leaving: [volume, volume * inside.outward, volume * inside.along], ..Self::default() }
    }

    /// The same, unless that is more than can leave.
    fn demanded(volume: f64, inside: Flow) -> Self {
        let most = inside.overfall().discharge();
        Self { sets_discharge: volume < most, ..Self::drawn(volume.min(most), inside) }
    }

    /// Manning's flow at a slope. `conveyance` is `√S / n`, and a sill hides some of the river's depth.
    pub fn normal(inside: Flow, conveyance: f64, sill: f64) -> Self {
        let depth = inside.h + sill.min(inside.h);
        let celerity = inside.celerity();
        let speed = conveyance * depth.cbrt().powi(2);
        // The flow may cross the face at up to 60°.
        let volume = depth * (speed * speed - inside.along * inside.along).max(0.25 * speed * speed).sqrt();
        if inside.outward > celerity && inside.discharge() > volume {
            // A torrent sweeps a jump out. One that is barely critical must not, or it would draw the river down for good.
            let sweep = (2.0 * (inside.outward / celerity - 1.0)).min(1.0);
            return Self::drawn(volume + sweep * (inside.discharge() - volume), inside);
        }
        Self::demanded(volume, inside)
    }

    /// The river goes on as it came. Where it has no slope to go by, the outside stays as it started.
    pub fn free(inside: Flow, outfall: Option<Outfall>, manning: f64, initial: Flow) -> Self {
        match outfall {
            Some(Outfall { slope, sill }) if manning > 0.0 => Self::normal(inside, slope.sqrt() / manning, sill),
            _ => Some(inside.open(initial))
                .filter(|face| face.outward > 0.0)
                .map_or(Self::default(), |face| Self::of(face, inside)),
        }
    }

    /// A discharge enters square to the face, at most at critical speed. A negative one takes what can leave.
    pub fn fed(inside: Flow, discharge: f64) -> Self {
        if discharge <= 0.0 {
            return Self::demanded(-discharge, inside);
        }
        let h = inside.h.max((discharge * discharge / GRAVITY).cbrt());
        let Self { leaving: [_, outward, along], wave_speed, .. } =
            Self::of(Flow { h, outward: -discharge / h, along: 0.0 }, inside);
        Self { leaving: [-discharge, outward, along], wave_speed, sets_discharge: true }
    }
}
