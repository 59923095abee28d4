//! Numbers as people like to read them.

/// Three significant digits, or a whole number with its thousands set apart.
pub fn figure(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-3..1e12).contains(&size) => format!("{value:.1e}"),
        size if size >= 99.95 || size.fract() == 0.0 => {
            let digits = format!("{size:.0}");
            let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
            format!("{}{}", if value < 0.0 { "-" } else { "" }, groups.join(","))
        }
        size => format!("{value:.*}", (2.0 - size.log10().floor()) as usize),
    }
}

/// The unit that suits a span of time, and its seconds.
pub fn time_unit(seconds: f64) -> (&'static str, f64) {
    [("d", 86400.0), ("h", 3600.0), ("min", 60.0)].into_iter().find(|unit| seconds > 4.0 * unit.1).unwrap_or(("s", 1.0))
}

pub fn duration(seconds: f64) -> String {
    let (name, unit) = time_unit(seconds);
    format!("{} {name}", figure(seconds / unit))
}

/// The largest of 1, 2 and 5 times a power of ten that does not exceed the value.
pub fn round_down(value: f64) -> f64 {
    let power = 10f64.powf((value.log10() + 1e-9).floor());
    power * [5.0, 2.0].into_iter().find(|factor| factor * power <= value * (1.0 + 1e-9)).unwrap_or(1.0)
}

/// A multiple of `step`, with no more decimals than that needs.
pub fn tick(value: f64, step: f64) -> String {
    format!("{:.*}", (-(step.log10() + 1e-9).floor()) as usize, value + 0.0)
}

#[test]
fn figures_are_short() {
    assert_eq!(
        [0.0, 0.012345, 3.0, 12.345, -1234567.8, 2e-15].map(figure),
        ["0", "0.0123", "3", "12.3", "-1,234,568", "2.0e-15"]
    );
    assert_eq!([0.3, 1.0, 70.0].map(|value| tick(round_down(value), round_down(value))), ["0.2", "1", "50"]);
}
