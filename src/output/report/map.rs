//! The data of the report's map: its layers, their classes of colour, the film, and what is drawn on top.

use super::analysis::Run;
use super::numbers::{round_down, time_unit};
use super::table::shortened;
use crate::case::inputs::features::flat;
use crate::output::digest::packed;
use crate::output::overview::{Overview, Pixel};
use crate::plane::Point;
use serde_json::{Value, json};

/// Of all layers, in characters, and of all that is drawn on top, in points and in names. With the film's 5 MB, and the
/// limits on tables and charts, the page stays under 15 MB.
const MOST_CHARACTERS: usize = 6_500_000;
const MOST_POINTS: usize = 60_000;
const MOST_MARKS: usize = 3000;
const CLASSES: usize = 7;

type Reading = fn(&Pixel) -> f32;

/// Each value is a whole number of `step`s. What is stored is zero for none, or one more than the zigzag code of the difference
/// from the value before, seven bits to a byte.
fn encoded(pixels: &[Pixel], value: Reading, step: f64) -> Value {
    let mut bytes = Vec::with_capacity(2 * pixels.len());
    let mut before = 0;
    let per_step = 1.0 / step;
    for value in pixels.iter().map(|pixel| f64::from(value(pixel)) * per_step) {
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

/// The values that these shares of a sample of the flooded pixels are below.
fn quantiles<const N: usize>(overview: &Overview, value: Reading, shares: [f64; N]) -> [f64; N] {
    let flooded = || overview.pixels.iter().filter(|pixel| !pixel.rise.is_nan());
    let mut values: Vec<f32> =
        flooded().step_by(1 + flooded().count() / 20_000).map(value).filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f32::total_cmp);
    shares.map(|share| {
        values.get((values.len().saturating_sub(1) as f64 * share) as usize).map_or(0.0, |&value| value.into())
    })
}

/// Round limits that double or so from one class to the next.
fn rising(least: f64, top: f64) -> Vec<f64> {
    let limits = std::iter::successors((top > 0.0).then(|| round_down(top)), |limit| Some(round_down(0.9 * limit)));
    let mut limits: Vec<f64> = limits.take(CLASSES - 1).filter(|&limit| limit > 1.01 * least).chain([least]).collect();
    limits.reverse();
    limits
}

fn even([low, high]: [f64; 2]) -> Vec<f64> {
    let step = round_down(((high - low) / 2.5).max(1e-3));
    let first = (low / step).floor();
    (0..CLASSES)
        .map(|class| (first + class as f64) * step)
        .take_while(|&limit| limit <= high.max(first * step))
        .collect()
}

/// The classes of a layer's colours.
struct Legend {
    unit: &'static str,
    /// Of that unit, in those of the field.
    size: f64,
    limits: Vec<f64>,
}

impl Legend {
    fn new(unit: &'static str, limits: Vec<f64>) -> Self {
        Self { unit, size: 1.0, limits }
    }
}

/// Something that is drawn on top.
struct Mark {
    kind: &'static str,
    name: String,
    points: Vec<Point>,
}

impl Run<'_> {
    fn layers(&self, overview: &Overview) -> Value {
        let wet = self.solver.model.output.wet_depth;
        let top = |value| quantiles(overview, value, [0.995])[0];
        let in_time = |value| {
            let latest = quantiles(overview, value, [0.98])[0];
            let (unit, size) = time_unit(latest);
            Legend { unit, size, limits: even([0.0, latest / size]) }
        };
        let least = 1e3 * self.noise();
        let from_zero = |unit, value| {
            let top = top(value);
            Legend::new(unit, rising(0.0, if top > least { top } else { 0.0 }))
        };
        let layer = |name: &str, title: &str, colours: &str, Legend { unit, size, limits }| {
            json!({
                "key": name.to_lowercase(), "name": name, "title": title, "colours": colours,
                "unit": unit, "size": size, "limits": limits,
            })
        };
        let depths = Legend::new("m", rising(wet, top(|pixel| pixel.depth)));
        let levels = Legend::new("m", even(quantiles(overview, |pixel| pixel.level, [0.005, 0.995])));
        json!([
            layer("Depth", "Maximum depth", "blue", depths),
            layer("Level", "Maximum level", "green", levels),
            layer("Speed", "Maximum speed", "warm", from_zero("m/s", |pixel| pixel.speed)),
            layer("Hazard", "Maximum depth times speed", "warm", from_zero("m²/s", |pixel| pixel.hazard)),
            layer("Arrival", "Arrival time", "late", in_time(|pixel| pixel.arrival)),
            layer("Rise", "Greatest rise above the initial level", "warm", from_zero("m", |pixel| pixel.rise)),
            layer("Duration", "Time spent flooded", "blue", in_time(|pixel| pixel.duration)),
        ])
    }

    fn fields(&self, overview: &Overview) -> Value {
        let fine = |size: f64| 10f64.powf((size.max(1e-6) / 1000.0).log10().floor());
        let height = fine(self.summary.max_depth).clamp(1e-5, 0.01);
        let time = fine(self.solver.progress.time);
        let fields: [(&str, Reading, f64); 7] = [
            ("bed", |pixel| pixel.bed, height),
            ("depth", |pixel| pixel.depth, height),
            ("rise", |pixel| pixel.rise, fine(self.summary.max_rise).clamp(1e-5, 0.01)),
            ("speed", |pixel| pixel.speed, fine(10.0 * self.summary.max_speed).clamp(1e-4, 0.01)),
            ("hazard", |pixel| pixel.hazard, fine(self.summary.max_speed * self.summary.max_depth).clamp(1e-6, 0.01)),
            ("arrival", |pixel| pixel.arrival, time),
            ("duration", |pixel| pixel.duration, time),
        ];
        let encode = |(key, value, step)| (key, encoded(&overview.pixels, value, step));
        self.solver.team.map(fields, encode).into_iter().collect()
    }

    /// The most important come first.
    fn all_marks(&self) -> Vec<Mark> {
        let model = &self.solver.model;
        let mut all = Vec::new();
        let mut add = |kind, name: &str, points| all.push(Mark { kind, name: name.into(), points });
        for gauge in &model.output.gauges {
            add("gauge", &gauge.name, vec![gauge.at]);
        }
        for (index, limit) in self.limiting_nodes().iter().enumerate() {
            add("limit", &(index + 1).to_string(), vec![limit.point]);
        }
        for (boundary, points) in model.boundaries.iter().zip(&self.boundaries) {
            add("boundary", &boundary.name, points.clone());
        }
        for section in &model.output.sections {
            add("section", &section.name, section.line.clone());
        }
        for breach in &model.structures.levees.breaches {
            add("breach", "breach", vec![breach.at]);
        }
        for levee in &model.structures.levees.all {
            for part in &levee.parts {
                add(levee.kind(), &levee.name, part.iter().map(flat).collect());
            }
        }
        for conduit in &model.structures.conduits {
            add(conduit.kind(), &conduit.name, conduit.line.clone());
        }
        all
    }

    /// Each with its kind, its name, and its points in pixels of the full map.
    fn marks(&self, overview: &Overview) -> Vec<Value> {
        let full = overview.full;
        let mut all = self.all_marks();
        all.truncate(MOST_MARKS);
        let stride = all.iter().map(|mark| mark.points.len()).sum::<usize>().div_ceil(MOST_POINTS).max(1);
        let mark = |Mark { kind, name, mut points }| {
            if kind == "boundary" {
                points.sort_by(|a, b| a.partial_cmp(b).expect("nodes have places"));
            }
            let kept = points.iter().step_by(stride).chain(points.last().filter(|_| stride > 1));
            let pixels: Vec<_> = kept
                .map(|&point| full.locate(point).map(|at| (10.0 * (at + 0.5).clamp(-1e7, 1e7)).round() / 10.0))
                .collect();
            json!({ "kind": kind, "name": shortened(&name, 40), "points": pixels })
        };
        all.into_iter().filter(|mark| !mark.points.is_empty()).map(mark).collect()
    }

    pub(super) fn map(&self) -> Option<Value> {
        let mut overview = self.overview.as_ref().filter(|overview| overview.full.size[1] > 1)?;
        let mut smaller = None;
        let mut fields = self.fields(overview);
        while fields.as_object()?.values().map(|field| field["data"].as_str().map_or(0, str::len)).sum::<usize>()
            > MOST_CHARACTERS
        {
            let half = overview.halved();
            overview = smaller.insert(half);
            fields = self.fields(overview);
        }
        let full = overview.full;
        let summary = self.summary;
        let film = &self.digest.film;
        let (time_name, time_size) = time_unit(self.solver.progress.time);
        // Over a sea, the depth says nothing of the flood.
        let is_sea =
            2.0 * summary.newly_flooded_area < summary.flooded_area && 4.0 * summary.max_rise < 3.0 * summary.max_depth;
        Some(json!({
            "corner": full.point(-0.5, -0.5), "step": full.step, "full": full.size, "scale": self.solver.model.domain.scale,
            "decimals": self.decimals(), "size": overview.grid().size, "stride": overview.stride,
            "wet": self.solver.model.output.wet_depth,
            "fields": fields, "layers": self.layers(overview), "marks": self.marks(overview),
            "first": if is_sea { "rise" } else { "depth" },
            "film": film, "filmStride": full.film_stride(), "time": [time_name, time_size],
        }))
    }
}
