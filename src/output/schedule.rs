//! The times at which rows and frames are due.

/// The first multiple of `interval` after `last`, or `end` if that comes first.
pub fn next_time(last: Option<f64>, interval: f64, end: f64) -> Option<f64> {
    let Some(last) = last else { return Some(0.0) };
    // Twelve digits, so that three times 0.1 reads 0.3.
    let multiple = |count: f64| format!("{:.11e}", count * interval).parse().unwrap_or(count * interval);
    let count = (last / interval).floor();
    let rounded = [1.0, 2.0]
        .map(|more| multiple(count + more))
        .into_iter()
        .find(|&time| time > last * (1.0 + 1e-11))
        .unwrap_or(end);
    (last < end).then_some(if rounded > end * (1.0 - 1e-11) { end } else { rounded })
}

#[test]
fn times_are_round_and_end_with_the_run() {
    let times = |interval, end| {
        std::iter::successors(Some(0.0), move |&last| next_time(Some(last), interval, end)).collect::<Vec<_>>()
    };
    assert_eq!(times(0.1, 0.45), [0.0, 0.1, 0.2, 0.3, 0.4, 0.45]);
    assert_eq!(times(1.0 / 3.0, 1.0).len(), 4);
    assert_eq!(times(5.0, 5.0), [0.0, 5.0]);
    assert_eq!(times(1e9, 5.0), [0.0, 5.0]);
    assert_eq!(times(1.0 / 300.0, 1200.0).len(), 360_001);
}
