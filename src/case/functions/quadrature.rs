//! The integral of a formula in time, however short its pulses are beside the step.

use super::expression::{Expression, hull};

const TOLERANCE: f64 = 1e-13;
/// Bounds the work on a wild formula. A jump takes about 45.
const MOST_SPLITS: usize = 2000;
/// A range is a little wider than a formula's values, so only an excess beyond this share is suspect.
const SUSPECT_EXCESS: f64 = 0.02;

/// An integral that has run out of splits still counts if its error is below this share: more digits than are ever shown.
const SETTLED: f64 = 1e-7;
/// Of a total, which then takes a second or two. They suffice for some ten thousand jumps.
const MOST_PIECES: usize = 1000;

pub struct Integral {
    pub value: f64,
    is_settled: bool,
}

struct Panel {
    span: [f64; 2],
    integral: f64,
    error: f64,
}

impl Panel {
    /// Simpson's rule. Samples alone would miss a pulse between them, but the formula's range cannot.
    fn new(formula: &Expression, span: [f64; 2]) -> Self {
        let length = span[1] - span[0];
        let values = [0.0, 0.25, 0.5, 0.75, 1.0].map(|share| formula.at([0.0; 2], span[0] + share * length));
        let [a, left, middle, right, b] = values;
        let coarse = length / 6.0 * (a + 4.0 * middle + b);
        let integral = length / 12.0 * (a + 4.0 * (left + right) + 2.0 * middle + b);
        let [least, most] = hull(values);
        let [low, high] = formula.range([0.0; 2], span);
        let unseen = (high - most).max(least - low).min(1e30);
        let is_suspect = unseen > SUSPECT_EXCESS * least.abs().max(most.abs());
        let error = (integral - coarse).abs() + if is_suspect { unseen * length } else { 0.0 };
        Self { span, integral, error: if span[0].next_up() < span[1] { error } else { 0.0 } }
    }
}

/// Halves the worst panel until none matters.
pub fn integral(formula: &Expression, span: [f64; 2]) -> Integral {
    let mut panels = vec![Panel::new(formula, span)];
    let mut size = panels[0].integral.abs();
    for _ in 0..MOST_SPLITS {
        let Some(worst) = panels.pop_if(|worst| worst.error > TOLERANCE * size) else { break };
        let [from, to] = worst.span;
        size -= worst.integral.abs();
        for half in [[from, 0.5 * (from + to)], [0.5 * (from + to), to]].map(|span| Panel::new(formula, span)) {
            size += half.integral.abs();
            panels.insert(panels.partition_point(|panel| panel.error < half.error), half);
        }
    }
    let error: f64 = panels.iter().map(|panel| panel.error).sum();
    Integral { value: panels.iter().map(|panel| panel.integral).sum(), is_settled: error <= SETTLED * size }
}

/// Halves a long span until each piece settles. None if they do not.
pub fn total(formula: &Expression, span: [f64; 2]) -> Option<f64> {
    let mut pending = vec![span];
    let mut sum = 0.0;
    for _ in 0..MOST_PIECES {
        let Some([from, to]) = pending.pop() else { return Some(sum) };
        let piece = integral(formula, [from, to]);
        if piece.is_settled || !piece.value.is_finite() {
            sum += piece.value;
        } else {
            pending.extend([[0.5 * (from + to), to], [from, 0.5 * (from + to)]]);
        }
    }
    None
}
