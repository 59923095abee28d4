//! What the report says of a run, as plain text and numbers.

use super::numbers::{duration, figure, time_unit};
use super::{Chart, Findings, Line, Part};
use crate::case::series::Series;
use crate::choice::Choice;
use crate::output::digest::{Curve, Digest};
use crate::output::origin::Origin;
use crate::output::overview::{Overview, Pixel};
use crate::output::summary::{Ending, Summary};
use crate::plane::Point;
use crate::solver::{GaugeMarks, Ledger, Precision, Solver};

/// In one part of the page. The result files have the rest.
const MOST_ROWS: usize = 200;
const MOST_CHARTS: usize = 36;
const LONGEST_TEXT: usize = 600;
/// The keys that a reader of the results needs to know.
const RECORDED: [&str; 14] = [
    "domain",
    "initial",
    "friction",
    "rain",
    "inflow",
    "infiltration",
    "wind",
    "pressure",
    "coriolis",
    "boundary",
    "levee",
    "culvert",
    "pump",
    "terrain_edit",
];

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

fn area(square_metres: f64) -> String {
    if square_metres >= 1e6 {
        format!("{} km²", figure(square_metres / 1e6))
    } else {
        format!("{} m²", figure(square_metres))
    }
}

pub fn shortened(text: &str, most: usize) -> String {
    text.char_indices().nth(most).map_or(text.into(), |(end, _)| format!("{}…", &text[..end]))
}

/// One gauge, section or structure: its size for ranking, its row and its chart.
type Entry = (f64, Vec<String>, Option<Chart>);

/// If there are too many entries, the largest come first.
fn part(title: &'static str, heads: &[&str], mut entries: Vec<Entry>) -> Part {
    let count = entries.len();
    let mut part = Part { title, ..Part::default() };
    if count > MOST_CHARTS {
        entries.sort_by(|a, b| b.0.total_cmp(&a.0));
    }
    if count > MOST_ROWS {
        part.remark = format!("The first {MOST_ROWS} of {count}; the result files have them all.");
    }
    part.rows.extend((count > 0).then(|| heads.iter().map(|head| head.to_string()).collect()));
    for (_, row, chart) in entries.into_iter().take(MOST_ROWS) {
        part.rows.push(row.iter().map(|cell| shortened(cell, 200)).collect());
        part.charts.extend(chart.filter(|_| part.charts.len() < MOST_CHARTS));
    }
    part
}

impl Run<'_> {
    /// The share of a quantity that may be round-off.
    pub(super) fn noise(&self) -> f64 {
        if self.solver.machine.precision == Precision::F32 { 1e-5 } else { 1e-11 }
    }

    fn time(&self, seconds: f64) -> String {
        let (name, unit) = time_unit(self.solver.progress.time);
        format!("{} {name}", figure(seconds / unit))
    }

    fn chart(&self, title: &str, label: &str, mut lines: Vec<Line>, peak: Option<(Point, String)>) -> Chart {
        let (name, unit) = time_unit(self.solver.progress.time);
        lines.iter_mut().flat_map(|line| &mut line.points).for_each(|point| point[0] /= unit);
        let peak =
            peak.map(|([time, value], text)| ([time / unit, value], format!("peak {text} at {}", self.time(time))));
        Chart { title: shortened(title, 80), labels: [format!("time ({name})"), label.into()], lines, peak }
    }

    pub fn findings(&self) -> Findings {
        let model = &self.solver.model;
        let progress = &self.solver.progress;
        let summary = self.summary;
        let stem = std::path::Path::new(&model.name).file_stem().unwrap_or_default().to_string_lossy();
        let ending = match self.ending {
            Ending::Finished => None,
            Ending::Interrupted => {
                Some(format!("The run was interrupted after {} of {}.", duration(progress.time), duration(model.end)))
            }
            Ending::Failed(error) => Some(format!("The run failed: {error}.")),
        };
        let more =
            self.warnings.len().checked_sub(21).map(|more| format!("summary.json has {} more warnings.", more + 1));
        let notices = ending
            .iter()
            .chain(self.warnings.iter().take(20))
            .chain(&more)
            .map(|text| shortened(text, LONGEST_TEXT))
            .collect();
        let mut cards = vec![("Simulated time", duration(progress.time))];
        if model.output.maps {
            let real = |value: f64, size: f64| if value > 10.0 * self.noise() * size { value } else { 0.0 };
            cards.push(("Greatest depth", format!("{} m", figure(summary.max_depth))));
            cards.extend(
                (progress.initial_volume > 0.0)
                    .then(|| ("Greatest rise", format!("{} m", figure(real(summary.max_rise, summary.max_depth))))),
            );
            cards.push((
                "Greatest speed",
                format!("{} m/s", figure(real(summary.max_speed, 10.0 * summary.max_depth.sqrt()))),
            ));
            cards.push(("Newly flooded area", area(summary.newly_flooded_area)));
        }
        cards.push((
            "Volume error",
            if summary.relative_error < 1e-15 { "< 1e-15".into() } else { figure(summary.relative_error) },
        ));
        let system =
            if model.domain.crs.is_placed() { format!(", in {}", model.domain.crs.name()) } else { String::new() };
        Findings {
            title: shortened(model.title.as_deref().unwrap_or(&stem), 200),
            subtitle: format!("Shallow-water simulation on {} nodes{system}", figure(self.solver.census.nodes as f64)),
            notices,
            cards,
            map: self.map(),
            parts: vec![
                self.profile(),
                self.gauges(),
                self.sections(),
                self.structures(),
                self.balance(),
                self.inputs(),
                self.computation(),
                self.limits(),
            ],
            footer: format!("Computed with swe {}. State hash {}.", env!("CARGO_PKG_VERSION"), summary.state_hash),
        }
    }

    fn profile(&self) -> Part {
        let Some(overview) = self.overview.as_ref().filter(|overview| overview.full.size[1] == 1) else {
            return Part::default();
        };
        let line = |name, height: fn(&Pixel) -> f32| {
            let points = overview
                .pixels
                .iter()
                .enumerate()
                .map(|(id, pixel)| [overview.grid().point_of(id)[0], height(pixel).into()]);
            Line { name, points: points.filter(|point| !point[1].is_nan()).collect() }
        };
        let lines = vec![line("maximum level", |pixel| pixel.bed + pixel.depth), line("bed", |pixel| pixel.bed)];
        let chart = Chart { title: "Profile".into(), labels: ["x (m)".into(), "height (m)".into()], lines, peak: None };
        Part { title: "Maximum level", charts: vec![chart], ..Part::default() }
    }

    fn gauges(&self) -> Part {
        let gauges = &self.solver.model.output.gauges;
        let progress = &self.solver.progress;
        let has_observations = gauges.iter().any(|gauge| gauge.observed.is_some());
        let entry = |(index, gauge): (usize, &crate::case::model::Gauge)| {
            let peak = progress.gauges[index]?;
            let levels = self.digest.curves.levels[index].0.clone();
            let GaugeMarks { initial_depth, peak_time } = progress.gauge_marks.get(index).copied().unwrap_or_default();
            let observed: Vec<Point> = match &gauge.observed {
                Some(Series::Rows { rows, .. }) => {
                    rows.iter().copied().filter(|row| (0.0..=progress.time).contains(&row[0])).collect()
                }
                Some(formula) => levels.iter().map(|point| [point[0], formula.at(point[0])]).collect(),
                None => Vec::new(),
            };
            let decimals = if self.summary.max_depth.max(peak.max_depth) < 0.5 { 4 } else { 2 };
            let metres = |value: f64| format!("{value:.decimals$}");
            let rises = peak.max_depth - initial_depth > 10.0 * self.noise() * initial_depth;
            let arrival = peak
                .arrival_time
                .map_or(if initial_depth > 0.0 { "none" } else { "dry" }.into(), |time| self.time(time));
            let mut row = vec![
                gauge.name.clone(),
                arrival,
                metres(peak.max_depth),
                metres(peak.max_level),
                if rises { self.time(peak_time) } else { "–".into() },
            ];
            let highest = observed.iter().map(|point| point[1]).reduce(f64::max);
            let compared = [highest, highest.map(|highest| peak.max_level - highest)]
                .map(|value| value.map_or("–".into(), metres));
            row.extend(compared.into_iter().filter(|_| has_observations));
            let lines = [Line { name: "computed", points: levels }]
                .into_iter()
                .chain(highest.map(|_| Line { name: "observed", points: observed }))
                .collect();
            let mark = rises.then(|| ([peak_time, peak.max_level], format!("{} m", metres(peak.max_level))));
            Some((
                peak.max_depth - initial_depth,
                row,
                (peak.max_depth > 0.0).then(|| self.chart(&gauge.name, "level (m)", lines, mark)),
            ))
        };
        let heads = [
            "Gauge",
            "Arrival",
            "Peak depth (m)",
            "Peak level (m)",
            "Time of peak",
            "Observed peak (m)",
            "Difference (m)",
        ];
        part(
            "Gauges",
            &heads[..if has_observations { 7 } else { 5 }],
            gauges.iter().enumerate().filter_map(entry).collect(),
        )
    }

    /// The discharge that round-off alone could give: a share of what a wave carries across the whole domain.
    fn least_flow(&self) -> f64 {
        let census = &self.solver.census;
        let progress = &self.solver.progress;
        let depth = progress.initial_volume.max(self.summary.final_volume) / census.area.get();
        self.noise() * depth * (swe_kernels::GRAVITY * depth).sqrt() * census.area.get().sqrt()
    }

    fn hydrograph(&self, name: &str, curve: &Curve, volume: f64) -> Entry {
        let points: Vec<Point> = curve
            .0
            .iter()
            .map(|&[time, flow]| [time, if flow.abs() > self.least_flow() { flow } else { 0.0 }])
            .collect();
        match points
            .iter()
            .copied()
            .reduce(|peak, point| if point[1].abs() > peak[1].abs() { point } else { peak })
            .filter(|peak| peak[1] != 0.0)
        {
            Some(peak) => {
                let volume = if volume.abs() > self.least_flow() * self.solver.progress.time { volume } else { 0.0 };
                let chart = self.chart(
                    name,
                    "discharge (m³/s)",
                    vec![Line { name: "", points }],
                    Some((peak, format!("{} m³/s", figure(peak[1])))),
                );
                (peak[1].abs(), vec![name.into(), figure(peak[1]), self.time(peak[0]), figure(volume)], Some(chart))
            }
            None => (0.0, vec![name.into(), "no flow".into(), "–".into(), "0".into()], None),
        }
    }

    fn sections(&self) -> Part {
        let all = self
            .solver
            .model
            .output
            .sections
            .iter()
            .zip(&self.digest.curves.discharges)
            .zip(&self.solver.progress.ledger.sections);
        let entries =
            all.map(|((section, curve), account)| self.hydrograph(&section.name, curve, account.net())).collect();
        part("Sections", &["Section", "Peak (m³/s)", "Time of peak", "Volume (m³)"], entries)
    }

    fn structures(&self) -> Part {
        let structures = &self.solver.model.structures;
        let progress = &self.solver.progress;
        let all = structures
            .names()
            .zip(&self.digest.curves.discharges[progress.ledger.sections.len()..])
            .zip(&progress.structures);
        let entries = all.map(|((name, curve), state)| self.hydrograph(name, curve, state.passed.net())).collect();
        let mut part = part("Structures", &["Structure", "Peak (m³/s)", "Time of peak", "Volume (m³)"], entries);
        for (breach, start) in structures.levees.breaches.iter().zip(&progress.breaches).take(20) {
            let outcome = start
                .filter(|&start| start <= progress.time)
                .map_or("did not start".into(), |start| format!("started at {}", self.time(start)));
            part.remark +=
                &format!(" The breach of {} {outcome}.", shortened(&structures.levees.all[breach.levee].name, 80));
        }
        part
    }

    fn balance(&self) -> Part {
        let progress = &self.solver.progress;
        let volume = self.summary.final_volume;
        let total = progress.initial_volume + progress.ledger.flows()[0];
        let (label, unit) = if total > 1e6 { ("million m³", 1e6) } else { ("m³", 1.0) };
        let line = |(name, curve): (&'static str, &Curve)| Line {
            name,
            points: curve.0.iter().map(|&[time, value]| [time, value / unit]).collect(),
        };
        let lines =
            ["in the domain", "entered", "left"].into_iter().zip(&self.digest.curves.volumes).map(line).collect();
        let mut rows = vec![("At the start".to_owned(), progress.initial_volume)];
        // Only a boundary's volumes come of the scheme's own fluxes, and so have round-off.
        let ledger = &progress.ledger;
        let noise = self.least_flow() * progress.time;
        let leasts = ledger.supplies.iter().map(|_| 0.0).chain(ledger.boundaries.iter().map(|_| noise)).chain([0.0]);
        for ((name, account), least) in Ledger::names(&self.solver.model).into_iter().zip(ledger.accounts()).zip(leasts)
        {
            let entries =
                [(format!("In: {name}"), account.inflow.get()), (format!("Out: {name}"), -account.outflow.get())];
            rows.extend(entries.into_iter().filter(|(_, volume)| volume.abs() > least));
        }
        rows.truncate(MOST_ROWS - 2);
        rows.push(("At the end".into(), volume));
        let mut entries: Vec<Entry> =
            rows.into_iter().map(|(name, volume)| (0.0, vec![name, figure(volume)], None)).collect();
        let unexplained = Some(progress.imbalance(volume)).filter(|error| error.abs() > self.noise() * total);
        entries.push((
            0.0,
            vec!["Unaccounted for".into(), unexplained.map_or("only round-off".into(), figure)],
            Some(self.chart("Volume over time", label, lines, None)),
        ));
        part("Volume balance", &["Water", "Volume (m³)"], entries)
    }

    fn inputs(&self) -> Part {
        let keys = RECORDED
            .iter()
            .flat_map(|table| self.origin.keys.iter().filter(move |(key, _)| key.split('.').next() == Some(table)));
        let mut rows: Vec<_> = keys
            .take(MOST_ROWS / 2)
            .chain(&self.origin.files)
            .map(|(name, value)| (0.0, vec![name.clone(), value.clone()], None))
            .collect();
        for resumption in self.origin.resumptions.iter().rev().take(20) {
            let changes = resumption.changes_in_words();
            rows.insert(
                0,
                (
                    0.0,
                    vec![
                        format!("Resumed at {}", self.time(resumption.time)),
                        if changes.is_empty() { "unchanged".into() } else { changes },
                    ],
                    None,
                ),
            );
        }
        let notes: Vec<_> = self
            .solver
            .model
            .notes
            .iter()
            .take(10)
            .map(|note| format!("Note: {}.", shortened(note, LONGEST_TEXT)))
            .collect();
        let part = part("Inputs", &["Key or file", "Value"], rows);
        Part { remark: format!("{} {}", notes.join(" "), part.remark), ..part }
    }

    fn computation(&self) -> Part {
        let Solver { model, progress, machine, .. } = self.solver;
        let facts = [
            (
                "Method",
                format!(
                    "{}, with {} at CFL {}",
                    model.stepping.method.name(),
                    model.stepping.scheme.name(),
                    self.solver.cfl()
                ),
            ),
            ("Time steps (redone)", format!("{} ({})", figure(progress.cycles as f64), progress.redone_cycles)),
            ("Mean step", duration(progress.time / progress.cycles.max(1) as f64)),
            ("Precision and instructions", format!("{}, {}", machine.precision.name(), machine.isa.name())),
            ("Threads", machine.threads.unwrap_or(1).to_string()),
            ("Time spent stepping", duration(progress.seconds)),
            ("Million node updates a second", figure(progress.throughput(0)[0])),
        ];
        part("Computation", &["", ""], facts.map(|(name, value)| (0.0, vec![name.into(), value], None)).into())
    }

    /// The nodes that have set the most steps, each with their number.
    pub(super) fn limiting_nodes(&self) -> Vec<(Point, u64)> {
        let mut limits: Vec<_> = self
            .solver
            .progress
            .limiting_nodes
            .iter()
            .map(|(&id, &cycles)| (self.solver.mesh.point(id), cycles))
            .collect();
        limits.sort_by_key(|(_, cycles)| std::cmp::Reverse(*cycles));
        limits.truncate(5);
        limits
    }

    /// Of a coordinate.
    pub(super) fn decimals(&self) -> usize {
        (self.solver.model.domain.scale[0].log10() + if self.solver.census.area.get() < 1e4 { 3.0 } else { 1.0 })
            .round() as usize
    }

    fn limits(&self) -> Part {
        let decimals = self.decimals();
        let cycles = self.solver.progress.cycles as f64;
        let row = |(([x, y], own), rank): ((Point, u64), u8)| {
            (
                0.0,
                vec![
                    rank.to_string(),
                    format!("{x:.decimals$}"),
                    format!("{y:.decimals$}"),
                    format!("{:.1}%", 100.0 * own as f64 / cycles),
                ],
                None,
            )
        };
        let remark = "Deep, fast water in small cells sets the step. A place that sets most steps is worth a look; \
                      the map can show them."
            .into();
        Part {
            remark,
            ..part(
                "Where the time step was limited",
                &["Place", "x", "y", "Share of steps"],
                self.limiting_nodes().into_iter().zip(1..).map(row).collect(),
            )
        }
    }
}
