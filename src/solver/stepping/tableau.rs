//! The Runge-Kutta schemes, as sequences of substeps of one length τ.

use crate::case::keys::spec::Scheme;

#[derive(Clone, Copy)]
pub struct Stage {
    /// Of the latest stages' central fluxes.
    pub weights: &'static [f64],
    /// The share of the cycle's first state in the result.
    pub blend: f64,
    /// The time over which sources act, in units of τ from the cycle's start.
    pub span: [f64; 2],
    /// The time of the result, likewise.
    pub time: f64,
    /// The share of a change to the result that survives later blends.
    pub carry: f64,
}

/// Differences of successive Butcher rows, times the number of stages (Ern and Guermond, 2022).
fn weights(scheme: Scheme) -> &'static [&'static [f64]] {
    match scheme {
        Scheme::Euler => &[&[1.0]],
        Scheme::Rk22 => &[&[1.0], &[-1.0, 2.0]],
        Scheme::Rk33 => &[&[1.0], &[-1.0, 2.0], &[0.75, -2.0, 2.25]],
        Scheme::Rk43 => &[&[1.0], &[-1.0, 2.0], &[-1.0, 2.0], &[5.0 / 3.0, -10.0 / 3.0, 8.0 / 3.0]],
        Scheme::Rk54 => &[
            &[1.0],
            &[0.303_779_113_477_746, 0.696_220_886_522_255],
            &[-2.596_605_007_106_26, 3.860_592_821_791_782, -0.263_987_814_685_521],
            &[2.373_989_715_203_703, -1.980_102_553_333_916, -3.819_151_895_277_756, 4.425_264_733_407_969],
            &[
                -1.606_747_744_309_784,
                1.817_291_202_624_922,
                1.137_969_506_889_054,
                -2.114_595_709_136_266,
                1.766_082_743_932_075,
            ],
        ],
        Scheme::Ssprk22 => &[&[1.0], &[1.0]],
        Scheme::Ssprk33 => &[&[1.0], &[1.0], &[1.0]],
    }
}

/// The last stage's `time` is the cycle's length.
pub fn stages(scheme: Scheme) -> Vec<Stage> {
    let blends: &[f64] = match scheme {
        Scheme::Ssprk22 => &[0.0, 0.5],
        Scheme::Ssprk33 => &[0.0, 0.75, 1.0 / 3.0],
        _ => &[],
    };
    let stage = |(index, &weights): (usize, &&'static [f64])| match blends.get(index) {
        None => Stage {
            weights,
            blend: 0.0,
            span: [index as f64, index as f64 + 1.0],
            time: index as f64 + 1.0,
            carry: 1.0,
        },
        Some(&blend) => Stage {
            weights,
            blend,
            span: [0.0, 1.0],
            time: if index == 1 && blends.len() == 3 { 0.5 } else { 1.0 },
            carry: blends[index + 1..].iter().map(|later| 1.0 - later).product(),
        },
    };
    weights(scheme).iter().enumerate().map(stage).collect()
}

impl Stage {
    /// The share of the substep's fluxes and sources in the cycle's result.
    pub fn share(&self) -> f64 {
        (1.0 - self.blend) * self.carry
    }
}
