//! Line charts, as inline SVG.

use super::numbers::{round_down, tick};
use super::{Chart, Line};
use crate::formats::text::escape_markup;
use crate::plane::{Point, bounds};

const COLOURS: [&str; 6] = ["#1769aa", "#d1561b", "#2e7d4f", "#7b4fa3", "#8a6d1d", "#5b6770"];
/// The left, top, right and bottom of the plot, in a picture of 440 by 250.
const FRAME: [f64; 4] = [58.0, 22.0, 426.0, 212.0];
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

pub fn svg(Chart { title, labels, lines, peak }: &Chart) -> String {
    let [mut low, mut high] =
        bounds(lines.iter().flat_map(|line| line.points.iter().copied()).chain(peak.iter().map(|peak| peak.0)));
    if !(high[0] - low[0] + high[1] - low[1]).is_finite() {
        return String::new();
    }
    let steps = [0, 1].map(|axis| {
        high[axis] =
            high[axis].max(low[axis] + (1e-4 * low[axis].abs()).max(if low[axis] == 0.0 { 1e-6 } else { 1e-3 }));
        round_down((high[axis] - low[axis]) / 3.0)
    });
    low[1] = (low[1] / steps[1]).floor() * steps[1];
    high[1] = (high[1] / steps[1]).ceil() * steps[1];
    let [left, top, right, bottom] = FRAME;
    let place = |value: f64, axis: usize| {
        let share = (value - low[axis]) / (high[axis] - low[axis]);
        if axis == 0 { left + share * (right - left) } else { bottom + share * (top - bottom) }
    };
    let mut svg = String::new();
    for axis in 0..2 {
        for index in (low[axis] / steps[axis] - 1e-6).ceil() as i64..=(high[axis] / steps[axis] + 1e-6).floor() as i64 {
            let at = place(index as f64 * steps[axis], axis);
            let text = tick(index as f64 * steps[axis], steps[axis]);
            svg += &match axis {
                0 => format!(
                    r#"<path class="grid" d="M{at:.1} {top}V{bottom}"/><text x="{at:.1}" y="227" text-anchor="middle">{text}</text>"#
                ),
                _ => format!(
                    r#"<path class="grid" d="M{left} {at:.1}H{right}"/><text x="52" y="{:.1}" text-anchor="end">{text}</text>"#,
                    at + 4.0
                ),
            };
        }
    }
    let mut legend = String::new();
    for (line, colour) in lines.iter().zip(COLOURS.iter().cycle()) {
        let points: String = line.drawn().map(|[x, y]| format!("{:.1},{:.1} ", place(x, 0), place(y, 1))).collect();
        let (dashes, style) = if line.name == "observed" { ("5 3", "dashed") } else { ("none", "solid") };
        svg += &format!(r#"<polyline points="{points}" stroke="{colour}" stroke-dasharray="{dashes}"/>"#);
        if lines.len() > 1 {
            legend += &format!(r#"<span><i style="border-top:2px {style} {colour}"></i>{}</span>"#, line.name);
        }
    }
    svg.extend(
        peak.iter().map(|([x, y], _)| format!(r#"<circle cx="{:.1}" cy="{:.1}" r="4"/>"#, place(*x, 0), place(*y, 1))),
    );
    let title = escape_markup(title);
    let [across, up] = labels;
    let peak = peak.as_ref().map_or("", |peak| &peak.1);
    format!(
        r#"<figure class="chart"><figcaption>{title} <span>{peak}</span></figcaption><svg viewBox="0 0 440 250" role="img" aria-label="{title}">{svg}
<text x="242" y="245" text-anchor="middle">{across}</text><text x="4" y="12">{up}</text></svg><div class="key">{legend}</div></figure>"#
    )
}
