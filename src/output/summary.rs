//! summary.json, and the figures that the report and the terminal repeat.

use super::digest::Curves;
use super::fields::MapValues;
use super::flows::{self, Kind};
use super::origin::Origin;
use crate::case::inputs::readings::Reading;
use crate::choice::Choice;
use crate::solver::{Account, History, Node, Solver, StructureState};
use serde_json::{Map, Value, json};

/// How a run ended.
pub enum Ending {
    Finished,
    Interrupted,
    Failed(crate::Error),
}

pub struct Summary {
    pub state_hash: String,
    pub max_depth: f64,
    pub max_speed: f64,
    pub flooded_area: f64,
    /// Of that, what started dry.
    pub newly_flooded_area: f64,
    pub max_rise: f64,
    pub final_volume: f64,
    /// Of all the water that has been in the domain.
    pub relative_error: f64,
    pub readings: Vec<Reading>,
}

/// What some nodes add to the summary.
#[derive(Default)]
struct Band {
    for_hash: Vec<u8>,
    greatest: Greatest,
    /// Kept apart, so that they are added in one order whatever the bands are.
    flooded: Vec<Flooded>,
}

#[derive(Clone, Copy, Default)]
pub struct Greatest {
    depth: f64,
    speed: f64,
    rise: f64,
}

struct Flooded {
    area: f64,
    was_dry: bool,
}

/// What maps on the terrain's pixels show, which the summary takes in place of what the nodes do.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub pixel_area: f64,
    pub greatest: Greatest,
    /// In pixels.
    pub flooded: usize,
    pub newly_flooded: usize,
}

impl Extent {
    pub fn add_pixel(&mut self, values: &MapValues, initial_depth: f64, wet_depth: f64) {
        let depth = values.max_depth;
        self.greatest.merge(Greatest { depth, speed: values.max_speed, rise: depth - initial_depth });
        self.flooded += usize::from(depth > wet_depth);
        self.newly_flooded += usize::from(depth > wet_depth && initial_depth <= wet_depth);
    }

    pub fn merge(&mut self, other: Self) {
        self.pixel_area = other.pixel_area;
        self.greatest.merge(other.greatest);
        self.flooded += other.flooded;
        self.newly_flooded += other.newly_flooded;
    }
}

impl Greatest {
    fn merge(&mut self, other: Self) {
        self.depth = self.depth.max(other.depth);
        self.speed = self.speed.max(other.speed);
        self.rise = self.rise.max(other.rise);
    }
}

impl Band {
    fn row(node: Node) -> [f64; 8] {
        let [h, q_x, q_y] = node.water();
        let History { max_depth, max_speed, initial_depth, .. } = node.history();
        [h, q_x, q_y, max_depth, max_speed, node.rise(initial_depth, max_depth), initial_depth, node.mass()]
    }

    fn of(rows: Vec<[f64; 8]>, wet_depth: f64) -> Self {
        let mut band = Self { for_hash: Vec::with_capacity(24 * rows.len()), ..Self::default() };
        for [h, q_x, q_y, depth, speed, rise, initial_depth, area] in rows {
            if h.is_nan() {
                continue;
            }
            // Adding zero takes the sign off a negative zero.
            band.for_hash.extend([h, q_x, q_y].map(|value| (value + 0.0).to_le_bytes()).as_flattened());
            band.greatest.merge(Greatest { depth, speed, rise });
            if depth > wet_depth {
                band.flooded.push(Flooded { area, was_dry: initial_depth <= wet_depth });
            }
        }
        band
    }
}

fn gauges(solver: &Solver) -> Map<String, Value> {
    let outside = json!({ "max_depth": null, "max_level": null, "arrival_time": null });
    let peaks = solver.progress.gauges.iter().map(|peak| peak.map_or_else(|| outside.clone(), |peak| json!(peak)));
    solver.model.output.gauges.iter().map(|gauge| gauge.name.clone()).zip(peaks).collect()
}

fn structures(solver: &Solver) -> Map<String, Value> {
    let structures = &solver.model.structures;
    let progress = &solver.progress;
    let describe = |(index, state): (usize, &StructureState)| {
        let breaches = structures.levees.breaches.iter().zip(&progress.breaches);
        let own = breaches.filter(|(breach, _)| breach.levee == index);
        let starts: Vec<_> = own.map(|(_, start)| start.filter(|&start| start <= progress.time)).collect();
        json!({
            "volume": state.passed.net(),
            "peak_discharge": state.peak,
            "peak_time": state.peak_time,
            "breach_times": starts,
        })
    };
    structures.names().cloned().zip(progress.structures.iter().enumerate().map(describe)).collect()
}

/// The peak is that of the rows.
fn flows_of(kind: Kind, solver: &Solver, curves: &Curves) -> Map<String, Value> {
    let all = flows::all(solver).into_iter().zip(flows::volumes(solver)).zip(&curves.discharges);
    let own = all.filter(|((flow, _), _)| flow.kind == kind).map(|((flow, volume), curve)| {
        let [time, discharge] = curve.peak().unwrap_or_default();
        (flow.name, json!({ "volume": volume, "peak_discharge": discharge, "peak_time": time }))
    });
    own.collect()
}

fn accounts(solver: &Solver) -> Value {
    let describe = |(name, account): (String, &Account)| json!({ "name": name, "inflow": account.inflow.get(), "outflow": account.outflow.get() });
    let ledger = &solver.progress.ledger;
    ledger.names(&solver.model).into_iter().zip(ledger.accounts()).map(describe).collect()
}

impl Summary {
    /// Complete on the root rank only.
    pub fn of(solver: &Solver, on_pixels: Option<Extent>) -> Self {
        let mut hash = xxhash_rust::xxh3::Xxh3::new();
        let mut greatest = Greatest::default();
        let mut flooded_area = 0.0;
        let mut newly_flooded_area = 0.0;
        let take = |band: Band| {
            hash.update(&band.for_hash);
            greatest.merge(band.greatest);
            for Flooded { area, was_dry } in band.flooded {
                flooded_area += area;
                newly_flooded_area += if was_dry { area } else { 0.0 };
            }
        };
        solver.read(Band::row, |_, rows| Band::of(rows, solver.wet_depth()), take);
        if let Some(extent) = on_pixels {
            greatest = extent.greatest;
            flooded_area = extent.flooded as f64 * extent.pixel_area;
            newly_flooded_area = extent.newly_flooded as f64 * extent.pixel_area;
        }
        let progress = &solver.progress;
        let final_volume = solver.volume();
        let relative_error =
            progress.imbalance(final_volume).abs() / (progress.initial_volume + progress.ledger.flows()[0]).max(1e-300);
        Self {
            state_hash: format!("{:016x}", hash.digest()),
            max_depth: greatest.depth,
            max_speed: greatest.speed,
            flooded_area,
            newly_flooded_area,
            max_rise: greatest.rise,
            final_volume,
            relative_error,
            readings: solver.input_readings(),
        }
    }

    pub fn json(
        &self,
        solver: &Solver,
        ending: &Ending,
        origin: &Origin,
        curves: &Curves,
        warnings: &[String],
    ) -> String {
        let model = &solver.model;
        let progress = &solver.progress;
        let machine = solver.machine;
        let [inflow, outflow] = progress.ledger.flows();
        let [rate, effective_rate] = progress.throughput(solver.census.nodes);
        let (status, error) = match ending {
            Ending::Finished => ("finished", None),
            Ending::Interrupted => ("interrupted", None),
            Ending::Failed(error) => ("failed", Some(error.to_string())),
        };
        let tracked = |value: f64| model.output.maps.then_some(value);
        let summary = json!({
            "status": status, "error": error, "version": env!("CARGO_PKG_VERSION"),
            "nodes": solver.census.nodes, "end_time": progress.time,
            "method": model.stepping.method.name(), "scheme": model.stepping.scheme.name(), "cfl": solver.cfl(),
            "cycles": progress.cycles, "substeps": progress.substeps, "redone_cycles": progress.redone_cycles,
            "seconds": progress.seconds, "mq_per_s": rate, "effective_mq_per_s": effective_rate,
            "isa": machine.isa.name(), "precision": machine.precision.name(), "threads": machine.threads,
            "threads_used": solver.threads_used, "chunks": solver.census.chunks,
            "ranks": solver.world.size, "halo_nodes": solver.largest_halo(), "sent_bytes": solver.traffic(),
            "min_depth": progress.min_depth, "undershoot": progress.undershoot,
            "max_depth": tracked(self.max_depth), "max_speed": tracked(self.max_speed),
            "flooded_area": tracked(self.flooded_area), "state_hash": self.state_hash,
            "newly_flooded_area": tracked(self.newly_flooded_area), "max_rise": tracked(self.max_rise),
            "volume": {
                "initial": progress.initial_volume, "final": self.final_volume, "inflow": inflow, "outflow": outflow,
                "relative_error": self.relative_error,
                "accounts": accounts(solver),
            },
            "gauges": gauges(solver), "structures": structures(solver),
            "sections": flows_of(Kind::Section, solver, curves), "boundaries": flows_of(Kind::Boundary, solver, curves),
            "crs": model.domain.crs.is_placed().then(|| model.domain.crs.name()), "inputs": origin.files,
            "resumed": origin.resumptions, "warnings": warnings, "notes": solver.notes(), "readings": self.readings,
        });
        format!("{summary:#}\n")
    }
}
