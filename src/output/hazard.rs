//! The general flood hazard classes H1 to H6 of the Australian Disaster Resilience Guideline 7-3 (2017), after Smith, Davey and
//! Cox (2014).

use super::fields::MapValues;

pub const MAP: &str = "hazard_class";

/// The greatest depth times speed, depth, and speed of H1 to H5.
pub const LIMITS: [[f64; 3]; 5] = [[0.3, 0.3, 2.0], [0.6, 0.5, 2.0], [0.6, 1.2, 2.0], [1.0, 2.0, 2.0], [4.0, 4.0, 4.0]];

/// Zero where it never flooded. A class is left as soon as any one limit is passed, so the three maxima that a run
/// tracks give the highest class of any moment.
pub fn class(values: &MapValues) -> f64 {
    if values.max_level.is_nan() {
        return if values.max_depth.is_nan() { f64::NAN } else { 0.0 };
    }
    let reached = [values.max_hazard, values.max_depth, values.max_speed].map(|value| value as f32);
    let is_passed = |limits: &&[f64; 3]| reached.iter().zip(*limits).any(|(&value, &limit)| value > limit as f32);
    1.0 + LIMITS.iter().filter(is_passed).count() as f64
}
