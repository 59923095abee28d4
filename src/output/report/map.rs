//! The data of the report's map: its layers, their classes of colour, the film, and what is drawn on top.

use super::analysis::Run;
use super::layer::{Layer, Legend, Sample, encoded, even, placing};
use super::numbers::time_unit;
use super::table::shortened;
use crate::case::inputs::features::flat;
use crate::output::film::velocity_grid;
use crate::output::hazard;
use crate::output::overview::{Overview, Pixel};
use crate::plane::Point;
use serde_json::{Value, json};

/// Of all layers, in characters, and of all that is drawn on top, in points and in names. With the film's 6.5 MB, and the
/// limits on tables and charts, the page stays under 15 MB.
const MOST_CHARACTERS: usize = 5_500_000;
const MOST_POINTS: usize = 60_000;
const MOST_MARKS: usize = 3000;

const HAZARDS: [&str; 6] = [
    "H1 generally safe",
    "H2 unsafe for small cars",
    "H3 unsafe for cars, children, the elderly",
    "H4 unsafe for all people",
    "H5 buildings at risk",
    "H6 buildings may fail",
];

type Reading = fn(&Pixel) -> f32;

/// Something that is drawn on top.
struct Mark {
    kind: &'static str,
    name: String,
    points: Vec<Point>,
}

impl Run<'_> {
    fn layers(&self, overview: &Overview) -> Vec<Layer> {
        let wet = self.solver.model.output.wet_depth;
        let flooded: Vec<&Pixel> = overview.pixels.iter().filter(|pixel| !pixel.rise.is_nan()).collect();
        let sample = |value: Reading| Sample::new(flooded.iter().map(|pixel| value(pixel).into()), flooded.len());
        let legend = |unit, limits| Legend { unit, size: 1.0, limits, ..Legend::default() };
        let in_time = |value| {
            let latest = sample(value).quantile(0.98);
            let (unit, size) = time_unit(latest);
            Legend { size, ..legend(unit, even([0.0, latest / size])) }
        };
        let from = |least: f64, unit, value| {
            let sample = sample(value);
            legend(unit, if sample.quantile(0.995) > 1e3 * self.noise() { sample.limits(least) } else { vec![least] })
        };
        let levels = sample(|pixel| pixel.level);
        let levels = legend("m", even([0.005, 0.995].map(|share| levels.quantile(share))));
        let classes = Legend { names: &HAZARDS, ..legend("", (1..=6).map(f64::from).collect()) };
        let layer = |key, name, title, colours, legend| Layer { key, name, title, colours, legend };
        vec![
            layer("depth", "Depth", "Maximum depth", "blue", from(wet, "m", |pixel| pixel.depth)),
            layer("level", "Level", "Maximum level", "green", levels),
            layer("rise", "Rise", "Greatest rise above the initial level", "warm", from(0.0, "m", |pixel| pixel.rise)),
            layer("speed", "Speed", "Maximum speed", "warm", from(0.0, "m/s", |pixel| pixel.speed)),
            layer(
                "hazard",
                "Depth × speed",
                "Maximum depth times speed",
                "warm",
                from(0.0, "m²/s", |pixel| pixel.hazard),
            ),
            layer("class", "Hazard", "Hazard class", "hazard", classes),
            layer("arrival", "Arrival", "Arrival time", "late", in_time(|pixel| pixel.arrival)),
            layer("duration", "Duration", "Time spent flooded", "blue", in_time(|pixel| pixel.duration)),
            layer("final", "Final depth", "Final depth", "blue", from(wet, "m", |pixel| pixel.final_depth)),
        ]
    }

    fn fields(&self, overview: &Overview) -> Value {
        let fine = |size: f64| 10f64.powf((size.max(1e-6) / 1000.0).log10().floor());
        let height = fine(self.summary.max_depth).clamp(1e-5, 0.01);
        let time = fine(self.solver.progress.time);
        let fields: [(&str, Reading, f64); 9] = [
            ("final", |pixel| pixel.final_depth, height),
            ("class", |pixel| pixel.class, 1.0),
            ("bed", |pixel| pixel.bed, height),
            ("depth", |pixel| pixel.depth, height),
            ("rise", |pixel| pixel.rise, fine(self.summary.max_rise).clamp(1e-5, 0.01)),
            ("speed", |pixel| pixel.speed, fine(10.0 * self.summary.max_speed).clamp(1e-4, 0.01)),
            ("hazard", |pixel| pixel.hazard, fine(self.summary.max_speed * self.summary.max_depth).clamp(1e-6, 0.01)),
            ("arrival", |pixel| pixel.arrival, time),
            ("duration", |pixel| pixel.duration, time),
        ];
        let encode = |(key, value, step): (_, Reading, _)| {
            (key, encoded(overview.pixels.iter().map(|pixel| value(pixel).into()), step))
        };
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
        let film = &self.digest.film;
        let flow = velocity_grid(self.solver, full);
        let mut data = placing(full, overview.stride, self.solver.model.domain.scale, self.decimals());
        data["fields"] = fields;
        data["layers"] = json!(self.layers(overview));
        data["marks"] = self.marks(overview).into();
        data["first"] = if self.is_sea() { "rise" } else { "depth" }.into();
        data["film"] = json!({
            "size": film.size, "stride": full.film_stride(), "base": film.base, "shots": film.shots,
            "times": film.shots.iter().map(|shot| self.clock().time(shot.time)).collect::<Vec<_>>(),
            "flow": { "size": flow.size, "corner": full.locate(flow.point(-0.5, -0.5)).map(|at| at + 0.5), "stride": flow.step[0] / full.step[0] },
            "wet": self.solver.model.output.wet_depth, "hazardLimits": hazard::LIMITS,
        });
        Some(data)
    }
}
