//! What the report says of a run, as plain text and numbers.

use super::clock::{Clock, in_words};
use super::numbers::figure;
use super::table::{LONGEST_TEXT, shortened};
use super::{Chart, Findings, Line, Part};
use crate::case::model::Condition;
use crate::output::digest::Digest;
use crate::output::flows::Kind;
use crate::output::origin::Origin;
use crate::output::overview::{Overview, Pixel};
use crate::output::summary::{Ending, Summary};
use crate::plane::Point;
use crate::solver::{Precision, Solver};

const MOST_WARNINGS: usize = 20;

pub struct Run<'a> {
    pub solver: &'a Solver,
    pub summary: &'a Summary,
    pub ending: &'a Ending,
    pub warnings: &'a [String],
    pub origin: &'a Origin,
    pub digest: &'a Digest,
    pub overview: Option<Overview>,
    pub boundaries: Vec<Vec<Point>>,
}

pub(super) fn area(square_metres: f64) -> String {
    if square_metres >= 1e6 {
        format!("{} km²", figure(square_metres / 1e6))
    } else {
        format!("{} m²", figure(square_metres))
    }
}

impl Run<'_> {
    /// The share of a quantity that may be round-off.
    pub(super) fn noise(&self) -> f64 {
        if self.solver.machine.precision == Precision::F32 { 1e-5 } else { 1e-11 }
    }

    /// The discharge that round-off alone could give: a share of what a wave carries across the whole domain.
    pub(super) fn least_flow(&self) -> f64 {
        let area = self.solver.census.area.get();
        let depth = self.solver.progress.initial_volume.max(self.summary.final_volume) / area;
        self.noise() * depth * (swe_kernels::GRAVITY * depth).sqrt() * area.sqrt()
    }

    pub(super) fn clock(&self) -> Clock {
        Clock { end: self.solver.progress.time, start: self.solver.model.start }
    }

    /// Over a sea, the depth says nothing of the flood.
    pub(super) fn is_sea(&self) -> bool {
        let Summary { newly_flooded_area, flooded_area, max_rise, max_depth, .. } = *self.summary;
        let model = &self.solver.model;
        let has =
            |is_wanted: fn(&Condition) -> bool| model.boundaries.iter().any(|boundary| is_wanted(&boundary.condition));
        let is_coast = model.ground.starts_from_a_level()
            && has(|condition| matches!(condition, Condition::Level(_) | Condition::Open(_)))
            && !has(|condition| matches!(condition, Condition::Discharge(_)));
        (is_coast && newly_flooded_area < 0.9 * flooded_area)
            || (2.0 * newly_flooded_area < flooded_area && 4.0 * max_rise < 3.0 * max_depth)
    }

    fn notices(&self) -> Vec<String> {
        let mut notices = Vec::new();
        match self.ending {
            Ending::Finished => {}
            Ending::Interrupted => {
                let reached = in_words(self.solver.progress.time);
                notices
                    .push(format!("The run was interrupted after {reached} of {}.", in_words(self.solver.model.end)));
            }
            Ending::Failed(error) => notices.push(format!("The run failed: {error}.")),
        }
        notices.extend(self.warnings.iter().take(MOST_WARNINGS).cloned());
        if self.warnings.len() > MOST_WARNINGS {
            notices.push(format!("summary.json has {} more warnings.", self.warnings.len() - MOST_WARNINGS));
        }
        notices.iter().map(|text| shortened(text, LONGEST_TEXT)).collect()
    }

    fn cards(&self) -> Vec<(&'static str, String)> {
        let progress = &self.solver.progress;
        let summary = self.summary;
        let mut cards = Vec::new();
        if self.solver.model.output.maps {
            let real = |value: f64, size: f64| figure(if value > 10.0 * self.noise() * size { value } else { 0.0 });
            let depth = ("Greatest depth", format!("{} m", figure(summary.max_depth)));
            let rise = ("Greatest rise", format!("{} m", real(summary.max_rise, summary.max_depth)));
            let has_standing_water = progress.initial_volume > 0.0;
            cards.extend(if self.is_sea() {
                vec![rise, depth]
            } else {
                [depth].into_iter().chain(has_standing_water.then_some(rise)).collect()
            });
            cards.push(("Greatest speed", format!("{} m/s", real(summary.max_speed, 10.0 * summary.max_depth.sqrt()))));
            cards.push(("Newly flooded area", area(summary.newly_flooded_area)));
        }
        let error = if summary.relative_error < 1e-15 { "< 1e-15".into() } else { figure(summary.relative_error) };
        cards.extend([("Simulated time", in_words(progress.time)), ("Volume error", error)]);
        cards
    }

    pub fn findings(&self) -> Findings {
        let model = &self.solver.model;
        let crs = &model.domain.crs;
        let stem = std::path::Path::new(&model.name).file_stem().unwrap_or_default().to_string_lossy();
        let system = if crs.is_placed() { format!(", in {}", crs.name()) } else { String::new() };
        let [from, to] = [0.0, self.solver.progress.time].map(|time| self.clock().date(time));
        let period = from.zip(to).map_or(String::new(), |(from, to)| format!(", from {from} to {to}"));
        Findings {
            title: shortened(model.title.as_deref().unwrap_or(&stem), 200),
            subtitle: format!(
                "Shallow-water simulation on {} nodes{system}{period}",
                figure(self.solver.census.nodes as f64)
            ),
            notices: self.notices(),
            cards: self.cards(),
            map: self.map(),
            parts: vec![
                self.profile(),
                self.rain(),
                self.boundaries(),
                self.gauges(),
                self.flows(Kind::Section, "Sections", "Section"),
                self.structures(),
                self.balance(),
                self.inputs(),
                self.notes(),
                self.computation(),
                self.limits(),
            ],
            footer: format!("Computed with swe {}. State hash {}.", env!("CARGO_PKG_VERSION"), self.summary.state_hash),
        }
    }

    fn profile(&self) -> Part {
        let Some(overview) = self.overview.as_ref().filter(|overview| overview.full.size[1] == 1) else {
            return Part::default();
        };
        let line = |name, height: fn(&Pixel) -> f32| {
            let point = |(id, pixel)| [overview.grid().point_of(id)[0], height(pixel).into()];
            let points = overview.pixels.iter().enumerate().map(point);
            Line { name, points: points.filter(|point: &Point| !point[1].is_nan()).collect() }
        };
        let lines = vec![line("maximum level", |pixel| pixel.level), line("bed", |pixel| pixel.bed)];
        let chart = Chart {
            title: "Profile".into(),
            labels: ["x (m)".into(), "height (m)".into()],
            ticks: Vec::new(),
            shows_zero: false,
            lines,
            peak: None,
        };
        Part { title: "Maximum level", charts: vec![chart], ..Part::default() }
    }
}
