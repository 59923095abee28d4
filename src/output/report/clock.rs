//! A run's times in words, and on the axes of charts.

use super::numbers::{figure, round_down, tick, time_unit};
use super::table::shortened;
use super::{Chart, Line, Peak, Tick};
use crate::formats::dates::Instant;

/// The label of an axis.
pub const LEVEL: &str = "level (m)";
const MINUTE: f64 = 60.0;
const HOUR: f64 = 3600.0;
const DAY: f64 = 86_400.0;
/// In minutes: the steps at which a clock is read.
const STEPS: [f64; 11] = [1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 180.0, 360.0, 720.0];
const MOST_TICKS: f64 = 7.0;

#[derive(Clone, Copy)]
pub struct Clock {
    pub end: f64,
    pub start: Option<Instant>,
}

/// Such as `2 h 15 min`, to the second of two units.
pub fn in_words(seconds: f64) -> String {
    let units = [("d", DAY), ("h", HOUR), ("min", MINUTE), ("s", 1.0)];
    let fits = |pair: &&[(&str, f64); 2]| seconds >= if pair[0].1 == HOUR { HOUR } else { 2.0 * pair[0].1 };
    let Some(&[(large, size), (small, part)]) = units.array_windows().find(fits) else {
        return format!("{} s", figure(seconds));
    };
    let rounded = (seconds / part).round() * part;
    let whole = figure((rounded / size).floor());
    match rounded % size / part {
        0.0 => format!("{whole} {large}"),
        rest => format!("{whole} {large} {rest} {small}"),
    }
}

impl Clock {
    /// Of a run that is long enough for dates to tell its moments apart.
    fn calendar(&self) -> Option<Instant> {
        self.start.filter(|_| self.end >= 5.0 * MINUTE)
    }

    pub fn date(&self, seconds: f64) -> Option<String> {
        Some(self.start?.clock_after(seconds + 0.5 * MINUTE).strftime("%-d %b %Y %H:%M").to_string())
    }

    pub fn time(&self, seconds: f64) -> String {
        self.calendar().and_then(|_| self.date(seconds)).unwrap_or_else(|| in_words(seconds))
    }

    fn dated_ticks(&self, start: Instant) -> Vec<Tick> {
        let least = self.end / MOST_TICKS;
        let in_days = || DAY * round_down(2.5 * (least / DAY).max(0.4));
        let step = STEPS.iter().map(|minutes| minutes * MINUTE).find(|&step| step >= least).unwrap_or_else(in_days);
        let on_the_clock = start.seconds + start.zone.unwrap_or(0.0);
        let first = (-on_the_clock).rem_euclid(step.min(DAY));
        let times = (0..).map(|count| first + f64::from(count) * step).take_while(|&time| time <= self.end);
        let tick = |at: f64| {
            let form = if (on_the_clock + at).rem_euclid(DAY) == 0.0 { "%-d %b" } else { "%H:%M" };
            Tick { at, text: start.clock_after(at).strftime(form).to_string() }
        };
        times.map(tick).collect()
    }

    /// Takes times in seconds.
    pub fn chart(&self, title: &str, label: &str, lines: Vec<Line>, peak: Option<Peak>) -> Chart {
        let (name, unit) = time_unit(self.end);
        let step = round_down(self.end.max(1e-6) / unit / 3.0);
        let plain = (0..=(self.end / unit / step + 1e-6) as u32).map(|count| f64::from(count) * step);
        let (axis, ticks) = match self.calendar() {
            Some(start) => (format!("from {} {}", self.time(0.0), start.zone_in_words()), self.dated_ticks(start)),
            None => (format!("time ({name})"), plain.map(|at| Tick { at: at * unit, text: tick(at, step) }).collect()),
        };
        let peak = peak.map(|Peak { at, text }| Peak { at, text: format!("peak {text} at {}", self.time(at[0])) });
        Chart {
            title: shortened(title, 80),
            labels: [axis, label.into()],
            ticks,
            shows_zero: label != LEVEL,
            lines,
            peak,
        }
    }
}

#[test]
fn times_are_words_or_dates() {
    let words = [0.25, 90.0, 150.0, 7199.7, 8100.0, 180_000.0].map(in_words);
    assert_eq!(words, ["0.250 s", "90 s", "2 min 30 s", "2 h", "2 h 15 min", "2 d 2 h"]);
    let chart =
        Clock { end: 20.0 * HOUR, start: Instant::of("2024-02-29T19:10+01:00") }.chart("", "", Vec::new(), None);
    let ticks: Vec<&str> = chart.ticks.iter().take(3).map(|tick| tick.text.as_str()).collect();
    assert_eq!((ticks, chart.labels[0].as_str()), (vec!["21:00", "1 Mar", "03:00"], "from 29 Feb 2024 19:10 +01:00"));
}
