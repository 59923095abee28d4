//! The CSV files: gauges, sections and the ledger, interpolated to their rows' times.

use super::digest::Curves;
use super::flows::{self, Flow, Kind};
use super::schedule::next_time;
use super::writer::Writer;
use crate::case::model::Model;
use crate::solver::{Reading, Solver};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt::Write;
use std::time::Instant;

pub const BOUNDARIES: &str = "boundaries.csv";
pub const FILES: [&str; 5] = ["gauges.csv", "sections.csv", "volume.csv", "structures.csv", BOUNDARIES];

pub const HEADERS: [&str; FILES.len()] = [
    "time,gauge,depth,level,u,v",
    "time,section,discharge",
    "time,volume,inflow,outflow,error",
    "time,structure,discharge,upstream_level,downstream_level",
    "time,boundary,discharge",
];

/// That of the structures is only for a case that has some.
pub fn files(model: &Model) -> Vec<&'static str> {
    FILES.into_iter().filter(|&name| name != "structures.csv" || model.structures.len() > 0).collect()
}

/// How far the files have got. A checkpoint stores it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Position {
    last_time: Option<f64>,
    lengths: Vec<u64>,
    /// The volume of each flow until `last_time`.
    crossed: Vec<f64>,
    /// A resumed file keeps the columns that it began with.
    #[serde(default)]
    has_dates: bool,
}

/// The solver's values at the end of a cycle.
struct Sample {
    time: f64,
    gauges: Vec<Option<Reading>>,
    crossed: Vec<f64>,
    structure_levels: Vec<[f64; 2]>,
    /// The total inflow and outflow.
    flows: [f64; 2],
    net_inflows: Vec<f64>,
}

impl Sample {
    fn of(solver: &Solver) -> Self {
        let progress = &solver.progress;
        Self {
            time: progress.time,
            gauges: solver.readings.clone(),
            crossed: flows::volumes(solver),
            structure_levels: solver.structure_levels(),
            flows: progress.ledger.flows(),
            net_inflows: progress.ledger.accounts().map(|account| account.net()).collect(),
        }
    }
}

/// A time within the last cycle.
struct Moment<'a> {
    time: f64,
    /// How each of its rows starts and ends.
    stamp: String,
    ending: String,
    before: &'a Sample,
    now: &'a Sample,
}

impl Moment<'_> {
    fn blend(&self, from: f64, to: f64) -> f64 {
        let span = self.now.time - self.before.time;
        let share = if span > 0.0 { (self.time - self.before.time) / span } else { 1.0 };
        if share == 1.0 { to } else { from + share * (to - from) }
    }

    fn blend_all(&self, values: impl Fn(&Sample) -> &[f64]) -> Vec<f64> {
        values(self.before).iter().zip(values(self.now)).map(|(&from, &to)| self.blend(from, to)).collect()
    }

    fn add_row(&self, text: &mut String, name: Option<&str>, values: impl IntoIterator<Item = f64>) {
        text.push_str(&self.stamp);
        if let Some(name) = name {
            text.extend([",", &cell(name)]);
        }
        for value in values {
            _ = if value != 0.0 && value.abs() < 1e-5 {
                write!(text, ",{value:e}")
            } else {
                write!(text, ",{}", value + 0.0)
            };
        }
        text.push_str(&self.ending);
    }

    fn add_gauges(&self, text: &mut String, model: &Model, curves: &mut Curves) {
        for (index, gauge) in model.output.gauges.iter().enumerate() {
            let Some((from, to)) = self.before.gauges[index].zip(self.now.gauges[index]) else { continue };
            let depth = self.blend(from.depth, to.depth);
            let level = self.blend(from.level, to.level);
            let [u, v] = [0, 1].map(|axis| self.blend(from.velocity[axis], to.velocity[axis]));
            curves.levels[index].add([self.time, level], curves.span);
            self.add_row(text, Some(&gauge.name), [depth, level, u, v]);
        }
    }

    fn add_volumes(&self, text: &mut String, initial_volume: f64, imbalance: f64, curves: &mut Curves) {
        let [inflow, outflow] = [0, 1].map(|way| self.blend(self.before.flows[way], self.now.flows[way]));
        let error = if self.time > 0.0 { imbalance } else { 0.0 };
        let volume = initial_volume + (inflow - outflow) + error;
        for (curve, value) in curves.volumes.iter_mut().zip([volume, inflow, outflow]) {
            curve.add([self.time, value], curves.span);
        }
        let net_inflows = self.blend_all(|sample| &sample.net_inflows);
        self.add_row(text, None, [volume, inflow, outflow, error].into_iter().chain(net_inflows));
    }
}

pub struct SeriesFiles {
    pub position: Position,
    before: Sample,
    flows: Vec<Flow>,
    pending: [String; FILES.len()],
    last_flush: Instant,
}

/// Quotes a name, and keeps a spreadsheet from taking it for a formula.
fn cell(name: &str) -> Cow<'_, str> {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) || name.starts_with(['\t', '\r']);
    let text = if is_formula { format!("'{name}").into() } else { Cow::from(name) };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text
    }
}

impl SeriesFiles {
    /// Cuts the files back to the position. Returns the names of those that fall short of it.
    pub fn open(mut position: Position, solver: &Solver, writer: &Writer) -> (Self, Vec<&'static str>) {
        let accounts: String =
            solver.progress.ledger.names(&solver.model).iter().map(|name| format!(",{}", cell(name))).collect();
        let mut pending = <[String; FILES.len()]>::default();
        let mut short = Vec::new();
        position.lengths.resize(FILES.len(), 0);
        position.has_dates |= position.last_time.is_none() && solver.model.start.is_some();
        let date = if position.has_dates { ",date" } else { "" };
        let wanted = files(&solver.model);
        for (index, name) in FILES.into_iter().enumerate().filter(|(_, name)| wanted.contains(name)) {
            let length = &mut position.lengths[index];
            if writer.path(name).metadata().map_or(0, |file| file.len()) < *length {
                let text = std::fs::read(writer.path(name)).unwrap_or_default();
                *length = text.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last as u64 + 1);
                short.push(name);
            }
            let length = *length;
            // Windows lets no handle that only appends change a length.
            writer.job(name, move |path| {
                std::fs::File::options().write(true).create(true).truncate(false).open(path)?.set_len(length)
            });
            pending[index] = if length == 0 {
                format!("{}{}{date}\n", HEADERS[index], if name == "volume.csv" { &accounts } else { "" })
            } else {
                String::new()
            };
        }
        let before = Sample::of(solver);
        // An older checkpoint has fewer flows.
        position.crossed.extend(before.crossed.iter().skip(position.crossed.len()));
        let mut files = Self { position, before, flows: flows::all(solver), pending, last_flush: Instant::now() };
        files.flush(writer);
        (files, short)
    }

    /// Adds the rows that are due within the last cycle.
    pub fn record(&mut self, solver: &Solver, writer: &Writer, curves: &mut Curves) {
        let model = &solver.model;
        let now = Sample::of(solver);
        let mut volume = None;
        // A shorter interval after a resume must not reach back before the checkpoint.
        let since = self.before.time * (1.0 - 1e-10);
        while let Some(time) =
            next_time(self.position.last_time.map(|last| last.max(since)), model.output.series, model.end)
                .filter(|&time| time <= now.time)
        {
            let imbalance = solver.progress.imbalance(*volume.get_or_insert_with(|| solver.volume()));
            self.add_rows(time, &now, imbalance, solver, curves);
            self.position.last_time = Some(time);
            if self.pending.iter().any(|text| text.len() > 1 << 16) {
                self.flush(writer);
            }
        }
        if self.last_flush.elapsed().as_secs_f64() > 0.2 {
            self.flush(writer);
        }
        self.before = now;
    }

    fn add_rows(&mut self, time: f64, now: &Sample, imbalance: f64, solver: &Solver, curves: &mut Curves) {
        let date = solver.model.start.map(|start| format!("{}{}", start.clock_after(time), start.zone_in_words()));
        let ending = if self.position.has_dates { format!(",{}\n", date.unwrap_or_default()) } else { "\n".into() };
        let moment = Moment { time, stamp: time.to_string(), ending, before: &self.before, now };
        let [gauges, sections, volumes, structures, boundaries] = &mut self.pending;
        moment.add_gauges(gauges, &solver.model, curves);
        moment.add_volumes(volumes, solver.progress.initial_volume, imbalance, curves);
        let crossed = moment.blend_all(|sample| &sample.crossed);
        let discharge = |index: usize| match self.position.last_time {
            Some(last) => (crossed[index] - self.position.crossed[index]) / (time - last),
            None => now.crossed[index] / now.time.max(f64::MIN_POSITIVE),
        };
        for (index, Flow { kind, name }) in self.flows.iter().enumerate() {
            let discharge = discharge(index);
            match kind {
                Kind::Section => moment.add_row(sections, Some(name), [discharge]),
                Kind::Structure => {
                    let structure = index - solver.model.output.sections.len();
                    let levels = moment.blend_all(|sample| &sample.structure_levels[structure]);
                    moment.add_row(structures, Some(name), [discharge].into_iter().chain(levels));
                }
                Kind::Boundary => moment.add_row(boundaries, Some(name), [discharge]),
                Kind::Rain => {}
            }
            curves.discharges[index].add([time, discharge], curves.span);
        }
        self.position.crossed = crossed;
    }

    pub fn flush(&mut self, writer: &Writer) {
        for (index, text) in self.pending.iter_mut().enumerate() {
            if !text.is_empty() {
                self.position.lengths[index] += text.len() as u64;
                writer.append(FILES[index], std::mem::take(text));
            }
        }
        self.last_flush = Instant::now();
    }
}
