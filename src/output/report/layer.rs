//! A layer of the report's map: its values, and its classes of colour.

use super::numbers::round_down;
use crate::output::film::packed;
use crate::plane::Grid;
use serde::Serialize;
use serde_json::{Value, json};

const CLASSES: usize = 7;
const SAMPLE: usize = 20_000;

/// As `layers.js` takes it.
#[derive(Serialize)]
pub struct Layer {
    /// Of its field.
    pub key: &'static str,
    /// On its button, and over its legend.
    pub name: &'static str,
    pub title: &'static str,
    pub colours: &'static str,
    #[serde(flatten)]
    pub legend: Legend,
}

#[derive(Default, Serialize)]
pub struct Legend {
    pub unit: &'static str,
    /// Of that unit, in those of the field.
    pub size: f64,
    /// The least value of each class. The first class also takes what is below.
    pub limits: Vec<f64>,
    /// Of the classes, if they are no ranges.
    pub names: &'static [&'static str],
}

/// Each value is a whole number of `step`s. What is stored is zero for none, or one more than the zigzag code of the difference
/// from the value before, seven bits to a byte.
pub fn encoded(values: impl ExactSizeIterator<Item = f64>, step: f64) -> Value {
    let mut bytes = Vec::with_capacity(2 * values.len());
    let mut before = 0;
    let per_step = 1.0 / step;
    for value in values.map(|value| value * per_step) {
        let count = (value + 0.5f64.copysign(value)).clamp(-1e12, 1e12) as i64;
        let difference = if value.is_nan() { 0 } else { count - std::mem::replace(&mut before, count) };
        let mut code = if value.is_nan() { 0 } else { 1 + ((difference << 1) ^ (difference >> 63)) as u64 };
        while code > 127 {
            bytes.push(code as u8 | 128);
            code >>= 7;
        }
        bytes.push(code as u8);
    }
    json!({ "step": step, "data": packed(&bytes) })
}

/// Where a map lies, which has a value for each square of `stride` pixels.
pub fn placing(full: Grid, stride: usize, scale: [f64; 2], decimals: usize) -> Value {
    json!({
        "corner": full.point(-0.5, -0.5), "step": full.step, "full": full.size, "scale": scale, "decimals": decimals,
        "size": full.coarsened(stride).size, "stride": stride,
    })
}

/// Some of a layer's values, in order.
pub struct Sample(Vec<f64>);

impl Sample {
    /// There are at most `count` values.
    pub fn new(values: impl Iterator<Item = f64>, count: usize) -> Self {
        let mut values: Vec<f64> = values.step_by(1 + count / SAMPLE).filter(|value| !value.is_nan()).collect();
        values.sort_unstable_by(f64::total_cmp);
        Self(values)
    }

    /// The value that this share of them is below.
    pub fn quantile(&self, share: f64) -> f64 {
        self.0.get((self.0.len().saturating_sub(1) as f64 * share) as usize).copied().unwrap_or(0.0)
    }

    /// Even classes where the values crowd near their top, and otherwise ones that grow. None is below `least`.
    pub fn limits(&self, least: f64) -> Vec<f64> {
        let [low, middle, top] = [0.05, 0.5, 0.995].map(|share| self.quantile(share));
        if 4.0 * middle < top {
            return rising(least, top);
        }
        let mut limits = even([low, top]);
        limits.retain(|&limit| limit > least);
        if limits.len() < CLASSES && limits.first().is_none_or(|&first| first > self.quantile(0.0)) {
            limits.insert(0, least);
        } else if self.quantile(0.0) < limits[0] {
            limits[0] = least;
        }
        limits
    }
}

/// Round limits that double or so from one class to the next.
pub fn rising(least: f64, top: f64) -> Vec<f64> {
    let limits = std::iter::successors((top > 0.0).then(|| round_down(top)), |limit| Some(round_down(0.9 * limit)));
    let mut limits: Vec<f64> = limits.take(CLASSES - 1).filter(|&limit| limit > 1.01 * least).chain([least]).collect();
    limits.reverse();
    limits
}

/// The narrowest round classes that span a range.
pub fn even([low, high]: [f64; 2]) -> Vec<f64> {
    let power = 10f64.powf(((high - low) / 10.0).max(1e-3).log10().floor());
    let classes = |step: f64| (low / step).floor() as i64..=(high / step).floor() as i64;
    let steps = [1.0, 2.0, 2.5, 5.0, 10.0, 20.0].map(|factor| factor * power);
    let step = steps.into_iter().find(|&step| classes(step).take(CLASSES + 1).count() <= CLASSES).unwrap_or(steps[5]);
    classes(step).take(CLASSES).map(|class| class as f64 * step).collect()
}

#[test]
fn the_classes_span_the_values() {
    let limits = |value: fn(f64) -> f64| Sample::new((0..=100).map(|at| value(f64::from(at) / 100.0)), 101).limits(0.0);
    assert_eq!(limits(|share| 11.0 + 6.5 * share), [11.0, 12.0, 13.0, 14.0, 15.0, 16.0, 17.0]);
    assert_eq!(limits(|share| 60.0 * share.powi(6)), [0.0, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0]);
    assert_eq!(limits(|_| 0.0), [0.0]);
}
