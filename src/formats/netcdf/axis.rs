//! Evenly spaced columns or rows for a coordinate's values, which may run backwards or be uneven.

/// Of a step: how far a coordinate may be from its even place.
const UNEVENNESS: f64 = 0.02;
/// An uneven axis gets its finest step, unless that would give more than this many times its values.
const MOST_REFINEMENT: f64 = 8.0;

#[derive(Clone)]
pub struct Axis {
    pub first: f64,
    pub step: f64,
    pub len: usize,
    /// The file has them in the opposite order.
    is_flipped: bool,
    /// Of an uneven axis: each one's fractional index in the file.
    places: Option<Vec<f64>>,
}

/// `values` rise or fall throughout.
fn place_among(values: &[f64], wanted: f64) -> f64 {
    let sign = (values[1] - values[0]).signum();
    let next = values.partition_point(|value| sign * value < sign * wanted).clamp(1, values.len() - 1);
    (next - 1) as f64 + ((wanted - values[next - 1]) / (values[next] - values[next - 1])).clamp(0.0, 1.0)
}

impl Axis {
    /// None unless there are two values or more, in order. `should_rise` is the order that it is to have.
    pub fn new(mut values: Vec<f64>, is_longitude: bool, should_rise: bool) -> Option<Self> {
        for at in (1..values.len()).filter(|_| is_longitude) {
            values[at] -= 360.0 * ((values[at] - values[at - 1]) / 360.0).round();
        }
        let &first = values.first()?;
        let span = values.last()? - first;
        let mean_step = span / (values.len() - 1) as f64;
        // Coordinates in single precision are rounded, so they may be that uneven.
        let is_even = |(at, value): (usize, &f64)| {
            (value - first - at as f64 * mean_step).abs() <= UNEVENNESS * mean_step.abs() + 2e-7 * value.abs()
        };
        let steps = || values.windows(2).map(|pair| (pair[1] - pair[0]) / mean_step);
        let mut axis =
            Self { first, step: mean_step, len: values.len(), is_flipped: (span > 0.0) != should_rise, places: None };
        if !mean_step.is_normal() {
            return None;
        } else if !values.iter().enumerate().all(is_even) {
            let finest = steps().all(|step| step > 0.0).then(|| steps().fold(1.0, f64::min))?;
            axis.len = 1 + ((values.len() - 1) as f64 / finest.max(1.0 / MOST_REFINEMENT)).round() as usize;
            axis.step = span / (axis.len - 1) as f64;
            axis.places = Some((0..axis.len).map(|at| place_among(&values, first + at as f64 * axis.step)).collect());
        }
        if axis.is_flipped {
            axis.first += (axis.len - 1) as f64 * axis.step;
            axis.step = -axis.step;
        }
        Some(axis)
    }

    pub fn is_resampled(&self) -> bool {
        self.places.is_some()
    }

    /// The fractional index in the file of a column or row.
    pub fn place(&self, index: usize) -> f64 {
        let index = if self.is_flipped { self.len - 1 - index } else { index };
        self.places.as_ref().map_or(index as f64, |places| places[index])
    }
}
