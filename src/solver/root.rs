//! Solves an equation in one unknown.

/// Where a rising function crosses zero, between two points at which it has these values.
pub fn root(function: impl Fn(f64) -> f64, low: [f64; 2], high: [f64; 2]) -> f64 {
    root_within(1e-13, function, low, high)
}

/// The same, until the function is this share of its range.
pub fn root_within(share: f64, function: impl Fn(f64) -> f64, mut low: [f64; 2], mut high: [f64; 2]) -> f64 {
    let tolerance = share * (high[1] - low[1]);
    let mut last_side = 0.0;
    let mut middle = low[0];
    for _ in 0..40 {
        // False position, with the Illinois rule against an end that sticks.
        middle = low[0] - low[1] * (high[0] - low[0]) / (high[1] - low[1]);
        let value = function(middle);
        if value.abs() <= tolerance || value.is_nan() {
            break;
        }
        let (moved, stuck) = if value < 0.0 { (&mut low, &mut high) } else { (&mut high, &mut low) };
        *moved = [middle, value];
        stuck[1] *= if value.signum() == last_side { 0.5 } else { 1.0 };
        last_side = value.signum();
    }
    middle
}
