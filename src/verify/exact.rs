//! Exact solutions. Each gives the depth and the two components of velocity.

use crate::plane::Point;
use std::f64::consts::{FRAC_1_SQRT_2, PI};
use swe_kernels::GRAVITY;

pub type Solution = fn(Point, f64) -> [f64; 3];

/// Ricchiuto and Bollermann's vortex, carried along the diagonal.
pub fn vortex(point: Point, time: f64) -> [f64; 3] {
    let [x, y] = point.map(|coordinate| coordinate + 1.0 - FRAC_1_SQRT_2 * time);
    let stream = (0.5 * (1.0 - x * x - y * y)).exp() / PI;
    [2.0 - stream * stream / (2.0 * GRAVITY), FRAC_1_SQRT_2 - y * stream, FRAC_1_SQRT_2 + x * stream]
}

/// Thacker's planar surface, circling in a paraboloid.
pub fn bowl([x, y]: Point, time: f64) -> [f64; 3] {
    let frequency = (0.2 * GRAVITY).sqrt();
    let (sin, cos) = (frequency * time).sin_cos();
    [(0.1 * (x * cos + y * sin + 1.0 - x * x - y * y)).max(0.0), -0.5 * frequency * sin, 0.5 * frequency * cos]
}

/// A lake around Kawahara and Umetsu's three cones.
pub fn rest([x, y]: Point, _: f64) -> [f64; 3] {
    let cones = [
        1.0 - (x - 30.0).hypot(y - 6.0) / 8.0,
        1.0 - (x - 30.0).hypot(y - 24.0) / 8.0,
        3.0 - 0.3 * (x - 47.5).hypot(y - 15.0),
    ];
    [(1.5 - cones.into_iter().fold(0.0, f64::max)).max(0.0), 0.0, 0.0]
}

fn normal_flow(discharge: f64, manning: f64, slope: f64) -> [f64; 3] {
    let depth = (discharge * manning / slope.sqrt()).powf(0.6);
    [depth, if depth > 0.0 { discharge / depth } else { 0.0 }, 0.0]
}

pub fn incline(_: Point, _: f64) -> [f64; 3] {
    normal_flow(0.1, 0.02, 0.01)
}

/// The steady kinematic wave under 50 mm/h.
pub fn hillside([x, _]: Point, _: f64) -> [f64; 3] {
    normal_flow(0.05 / 3600.0 * x, 0.05, 0.05)
}

const RESERVOIR: f64 = 0.005;

/// Inside or behind the rarefaction of a dam break, at `x / t`.
fn rarefaction(speed: f64) -> [f64; 3] {
    let still = (GRAVITY * RESERVOIR).sqrt();
    let celerity = ((2.0 * still - speed) / 3.0).clamp(0.0, still);
    [celerity * celerity / GRAVITY, 2.0 * (still - celerity), 0.0]
}

/// The clock starts a second after the dam has gone.
pub fn ritter([x, _]: Point, time: f64) -> [f64; 3] {
    rarefaction((x - 5.0) / (time + 1.0))
}

pub fn stoker([x, _]: Point, time: f64) -> [f64; 3] {
    const AHEAD: f64 = 0.001;
    let behind_shock = |h: f64| (h - AHEAD) * (0.5 * GRAVITY * (h + AHEAD) / (h * AHEAD)).sqrt();
    let after_rarefaction = |h: f64| 2.0 * ((GRAVITY * RESERVOIR).sqrt() - (GRAVITY * h).sqrt());
    let mut h = AHEAD;
    let mut range = RESERVOIR - AHEAD;
    for _ in 0..60 {
        range *= 0.5;
        h += if behind_shock(h + range) < after_rarefaction(h + range) { range } else { 0.0 };
    }
    match (x - 5.0) / time {
        // At first, the node on the dam holds the mean, so that the volume is exact.
        speed if speed.is_nan() => [0.5 * (RESERVOIR + AHEAD), 0.0, 0.0],
        speed if speed > h * behind_shock(h) / (h - AHEAD) => [AHEAD, 0.0, 0.0],
        speed => rarefaction(speed.min(behind_shock(h) - (GRAVITY * h).sqrt())),
    }
}
