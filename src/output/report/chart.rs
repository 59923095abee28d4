//! Line charts, as inline SVG.

use super::numbers::{round_down, tick};
use super::{Chart, Line, Peak, Tick};
use crate::formats::text::escape_markup;
use crate::plane::{Point, bounds};

const COLOURS: [&str; 6] = ["#1769aa", "#d1561b", "#2e7d4f", "#7b4fa3", "#8a6d1d", "#5b6770"];
/// The plot's edges, in a picture of 440 by 250.
const LEFT: f64 = 58.0;
const TOP: f64 = 22.0;
const RIGHT: f64 = 426.0;
const BOTTOM: f64 = 212.0;
const MOST_POINTS: usize = 500;

impl Line {
    /// Thinned, but with every peak and trough.
    fn drawn(&self) -> impl Iterator<Item = Point> {
        self.points.chunks((2 * self.points.len()).div_ceil(MOST_POINTS).max(1)).flat_map(|points| {
            let by_height = |a: &&Point, b: &&Point| a[1].total_cmp(&b[1]);
            let mut ends: Vec<Point> =
                points.iter().min_by(by_height).into_iter().chain(points.iter().max_by(by_height)).copied().collect();
            ends.sort_by(|a, b| a[0].total_cmp(&b[0]));
            ends.dedup();
            ends
        })
    }
}

struct Axis {
    low: f64,
    high: f64,
    /// Between two ticks.
    step: f64,
    /// Where its ends lie in the picture.
    ends: [f64; 2],
}

impl Axis {
    fn new(low: f64, high: f64, ends: [f64; 2]) -> Self {
        let least_span = (1e-4 * low.abs()).max(if low == 0.0 { 1e-6 } else { 1e-3 });
        let high = high.max(low + least_span);
        Self { low, high, step: round_down((high - low) / 3.0), ends }
    }

    fn ending_on_ticks(self) -> Self {
        let step = self.step;
        Self { low: (self.low / step).floor() * step, high: (self.high / step).ceil() * step, ..self }
    }

    fn place(&self, value: f64) -> f64 {
        self.ends[0] + (value - self.low) / (self.high - self.low) * (self.ends[1] - self.ends[0])
    }

    fn ticks(&self) -> Vec<Tick> {
        let first = (self.low / self.step - 1e-6).ceil() as i64;
        let last = (self.high / self.step + 1e-6).floor() as i64;
        (first..=last).map(|index| index as f64 * self.step).map(|at| Tick { at, text: tick(at, self.step) }).collect()
    }
}

fn grid(across: &Axis, ticks: &[Tick], up: &Axis) -> String {
    let mut svg = String::new();
    for Tick { at, text } in ticks.iter().filter(|tick| (LEFT - 1.0..RIGHT + 1.0).contains(&across.place(tick.at))) {
        let x = across.place(*at);
        svg += &format!(r#"<path class="grid" d="M{x:.1} {TOP}V{BOTTOM}"/>"#);
        svg += &format!(r#"<text x="{x:.1}" y="227" text-anchor="middle">{text}</text>"#);
    }
    for Tick { at, text } in up.ticks() {
        let y = up.place(at);
        svg += &format!(r#"<path class="grid" d="M{LEFT} {y:.1}H{RIGHT}"/>"#);
        svg += &format!(r#"<text x="52" y="{:.1}" text-anchor="end">{text}</text>"#, y + 4.0);
    }
    svg
}

pub fn svg(Chart { title, labels, ticks, shows_zero, lines, peak }: &Chart) -> String {
    let points = lines.iter().flat_map(|line| line.points.iter().copied());
    let [low, high] = bounds(points.chain(peak.iter().map(|peak| peak.at)));
    if !(high[0] - low[0] + high[1] - low[1]).is_finite() {
        return String::new();
    }
    let across = Axis::new(low[0], high[0], [LEFT, RIGHT]);
    let [bottom, top] = if *shows_zero { [low[1].min(0.0), high[1].max(0.0)] } else { [low[1], high[1]] };
    let up = Axis::new(bottom, top, [BOTTOM, TOP]).ending_on_ticks();
    let mut svg = if ticks.is_empty() { grid(&across, &across.ticks(), &up) } else { grid(&across, ticks, &up) };
    let mut legend = String::new();
    for (line, colour) in lines.iter().zip(COLOURS.iter().cycle()) {
        let points: String = line.drawn().map(|[x, y]| format!("{:.1},{:.1} ", across.place(x), up.place(y))).collect();
        let (dashes, style) = if line.name == "observed" { ("5 3", "dashed") } else { ("none", "solid") };
        svg += &format!(r#"<polyline points="{points}" stroke="{colour}" stroke-dasharray="{dashes}"/>"#);
        if lines.len() > 1 {
            legend += &format!(r#"<span><i style="border-top:2px {style} {colour}"></i>{}</span>"#, line.name);
        }
    }
    if let Some(Peak { at: [x, y], .. }) = *peak {
        svg += &format!(r#"<circle cx="{:.1}" cy="{:.1}" r="4"/>"#, across.place(x), up.place(y));
    }
    let title = escape_markup(title);
    let [across, up] = labels;
    let peak = peak.as_ref().map_or("", |peak| &peak.text);
    format!(
        r#"<figure class="chart"><figcaption>{title} <span>{peak}</span></figcaption><svg viewBox="0 0 440 250" role="img" aria-label="{title}">{svg}
<text x="242" y="245" text-anchor="middle">{across}</text><text x="4" y="12">{up}</text></svg><div class="key">{legend}</div></figure>"#
    )
}
