//! The report's rain, boundaries, gauges, sections and structures.

use super::analysis::Run;
use super::clock::LEVEL;
use super::numbers::figure;
use super::table::{Entry, NOTHING, shortened, table};
use super::{Line, Part, Peak};
use crate::case::functions::series::Series;
use crate::case::model::Gauge;
use crate::formats::units::MM_PER_HOUR;
use crate::output::digest::Curve;
use crate::output::flows::{self, Kind};
use crate::plane::Point;
use crate::solver::GaugeMarks;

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
            Some(time) => self.clock().time(time),
            None if initial_depth > 0.0 => "none".into(),
            None => "dry".into(),
        };
        let time_of_peak = if rises { self.clock().time(peak_time) } else { NOTHING.into() };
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
        let chart = (peak.max_depth > 0.0).then(|| self.clock().chart(&gauge.name, LEVEL, lines, mark));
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
        let Some([time, flow]) = curve.peak().filter(|peak| peak[1].abs() > least) else {
            return Entry::plain([name, "no flow", NOTHING, "0"].map(String::from));
        };
        let volume = if volume.abs() > least * self.solver.progress.time { volume } else { 0.0 };
        let peak = Peak { at: [time, flow], text: format!("{} m³/s", figure(flow)) };
        Entry {
            size: flow.abs(),
            row: vec![name.into(), figure(flow), self.clock().time(time), figure(volume)],
            chart: Some(self.clock().chart(name, "discharge (m³/s)", vec![Line { name: "", points }], Some(peak))),
        }
    }

    /// The name, the curve and the volume of each.
    fn flows_of(&self, kind: Kind) -> impl Iterator<Item = (String, &Curve, f64)> {
        let all =
            flows::all(self.solver).into_iter().zip(&self.digest.curves.discharges).zip(flows::volumes(self.solver));
        all.filter(move |((flow, _), _)| flow.kind == kind).map(|((flow, curve), volume)| (flow.name, curve, volume))
    }

    pub(super) fn flows(&self, kind: Kind, title: &'static str, head: &str) -> Part {
        let entries = self.flows_of(kind).map(|(name, curve, volume)| self.hydrograph(&name, curve, volume));
        table(title, &[head, "Peak (m³/s)", "Time of peak", "Volume (m³)"], entries.collect())
    }

    pub(super) fn boundaries(&self) -> Part {
        let part = self.flows(Kind::Boundary, "Boundaries", "Boundary");
        Part { remark: "What enters is positive, and what leaves negative.".into(), ..part }
    }

    /// As means over the domain.
    pub(super) fn rain(&self) -> Part {
        let area = self.solver.census.area.get();
        let mut entries = Vec::new();
        let mut lines = Vec::new();
        for ((_, curve, volume), name) in
            self.flows_of(Kind::Rain).zip(["Rain", "Loss"]).filter(|((.., volume), _)| *volume > 0.0)
        {
            let intensity = |flow: f64| flow / area / MM_PER_HOUR;
            let peak = intensity(curve.peak().unwrap_or_default()[1]);
            entries.push(Entry::plain([name.into(), figure(1e3 * volume / area), figure(peak), figure(volume)]));
            lines.push(Line { name, points: curve.0.iter().map(|&[time, flow]| [time, intensity(flow)]).collect() });
        }
        let chart = (!lines.is_empty()).then(|| self.clock().chart("Mean over the domain", "mm/h", lines, None));
        Part {
            charts: chart.into_iter().collect(),
            ..table("Rain", &["", "Depth (mm)", "Peak (mm/h)", "Volume (m³)"], entries)
        }
    }

    pub(super) fn structures(&self) -> Part {
        let structures = &self.solver.model.structures;
        let progress = &self.solver.progress;
        let mut part = self.flows(Kind::Structure, "Structures", "Structure");
        for (breach, start) in structures.levees.breaches.iter().zip(&progress.breaches).take(20) {
            let outcome = match *start {
                Some(start) if start <= progress.time => format!("started at {}", self.clock().time(start)),
                _ => "did not start".into(),
            };
            let levee = shortened(&structures.levees.all[breach.levee].name, 80);
            part.remark += &format!(" The breach of {levee} {outcome}.");
        }
        part
    }
}
