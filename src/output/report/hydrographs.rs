//! The report's gauges, sections and structures.

use super::analysis::Run;
use super::numbers::figure;
use super::table::{Entry, shortened, table};
use super::{Line, Part, Peak};
use crate::case::functions::series::Series;
use crate::case::model::Gauge;
use crate::output::digest::Curve;
use crate::plane::Point;
use crate::solver::GaugeMarks;

const NOTHING: &str = "–";

impl Run<'_> {
    /// A formula is taken at the times of the computed levels.
    fn observed(&self, gauge: &Gauge, computed: &[Point]) -> Vec<Point> {
        let span = 0.0..=self.solver.progress.time;
        match &gauge.observed {
            Some(Series::Rows { rows, .. }) => rows.iter().copied().filter(|row| span.contains(&row[0])).collect(),
            Some(formula) => computed.iter().map(|point| [point[0], formula.at(point[0])]).collect(),
            None => Vec::new(),
        }
    }

    /// None for a gauge outside the domain.
    fn gauge(&self, index: usize, has_observations: bool) -> Option<Entry> {
        let gauge = &self.solver.model.output.gauges[index];
        let progress = &self.solver.progress;
        let peak = progress.gauges[index]?;
        let GaugeMarks { initial_depth, peak_time } = progress.gauge_marks.get(index).copied().unwrap_or_default();
        let levels = self.digest.curves.levels[index].0.clone();
        let observed = self.observed(gauge, &levels);
        let decimals = if self.summary.max_depth.max(peak.max_depth) < 0.5 { 4 } else { 2 };
        let metres = |value: f64| format!("{value:.decimals$}");
        let gain = peak.max_depth - initial_depth;
        let rises = gain > 10.0 * self.noise() * initial_depth;
        let arrival = match peak.arrival_time {
            Some(time) => self.time(time),
            None if initial_depth > 0.0 => "none".into(),
            None => "dry".into(),
        };
        let time_of_peak = if rises { self.time(peak_time) } else { NOTHING.into() };
        let mut row = vec![gauge.name.clone(), arrival, metres(peak.max_depth), metres(peak.max_level), time_of_peak];
        let mut lines = vec![Line { name: "computed", points: levels }];
        if let Some(highest) = observed.iter().map(|point| point[1]).reduce(f64::max) {
            row.extend([metres(highest), metres(peak.max_level - highest)]);
            lines.push(Line { name: "observed", points: observed });
        } else if has_observations {
            row.extend([NOTHING.into(), NOTHING.into()]);
        }
        let mark =
            rises.then(|| Peak { at: [peak_time, peak.max_level], text: format!("{} m", metres(peak.max_level)) });
        let chart = (peak.max_depth > 0.0).then(|| self.chart(&gauge.name, "level (m)", lines, mark));
        Some(Entry { size: gain, row, chart })
    }

    pub(super) fn gauges(&self) -> Part {
        let gauges = &self.solver.model.output.gauges;
        let has_observations = gauges.iter().any(|gauge| gauge.observed.is_some());
        let mut heads = vec!["Gauge", "Arrival", "Peak depth (m)", "Peak level (m)", "Time of peak"];
        if has_observations {
            heads.extend(["Observed peak (m)", "Difference (m)"]);
        }
        table("Gauges", &heads, (0..gauges.len()).filter_map(|index| self.gauge(index, has_observations)).collect())
    }

    fn hydrograph(&self, name: &str, curve: &Curve, volume: f64) -> Entry {
        let least = self.least_flow();
        let real = |&[time, flow]: &Point| [time, if flow.abs() > least { flow } else { 0.0 }];
        let points: Vec<Point> = curve.0.iter().map(real).collect();
        let peak =
            points.iter().copied().reduce(|peak, point| if point[1].abs() > peak[1].abs() { point } else { peak });
        let Some([time, flow]) = peak.filter(|peak| peak[1] != 0.0) else {
            return Entry::plain([name, "no flow", NOTHING, "0"].map(String::from));
        };
        let volume = if volume.abs() > least * self.solver.progress.time { volume } else { 0.0 };
        let peak = Peak { at: [time, flow], text: format!("{} m³/s", figure(flow)) };
        Entry {
            size: flow.abs(),
            row: vec![name.into(), figure(flow), self.time(time), figure(volume)],
            chart: Some(self.chart(name, "discharge (m³/s)", vec![Line { name: "", points }], Some(peak))),
        }
    }

    pub(super) fn sections(&self) -> Part {
        let mut entries = Vec::new();
        for (index, section) in self.solver.model.output.sections.iter().enumerate() {
            let volume = self.solver.progress.ledger.sections[index].net();
            entries.push(self.hydrograph(&section.name, &self.digest.curves.discharges[index], volume));
        }
        table("Sections", &["Section", "Peak (m³/s)", "Time of peak", "Volume (m³)"], entries)
    }

    pub(super) fn structures(&self) -> Part {
        let structures = &self.solver.model.structures;
        let progress = &self.solver.progress;
        let curves = &self.digest.curves.discharges[progress.ledger.sections.len()..];
        let mut entries = Vec::new();
        for (index, name) in structures.names().enumerate() {
            entries.push(self.hydrograph(name, &curves[index], progress.structures[index].passed.net()));
        }
        let mut part = table("Structures", &["Structure", "Peak (m³/s)", "Time of peak", "Volume (m³)"], entries);
        for (breach, start) in structures.levees.breaches.iter().zip(&progress.breaches).take(20) {
            let outcome = match *start {
                Some(start) if start <= progress.time => format!("started at {}", self.time(start)),
                _ => "did not start".into(),
            };
            let levee = shortened(&structures.levees.all[breach.levee].name, 80);
            part.remark += &format!(" The breach of {levee} {outcome}.");
        }
        part
    }
}
