//! summary.json, and the figures that the report and the terminal repeat.

use super::origin::Origin;
use crate::choice::Choice;
use crate::solver::{Account, History, Ledger, Node, Solver, StructureState};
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
}

impl Summary {
    /// Complete on the root rank only.
    pub fn of(solver: &Solver) -> Self {
        let mut hash = xxhash_rust::xxh3::Xxh3::new();
        let mut greatest = [0f64; 3];
        let mut areas = [0.0; 2];
        let values = |node: Node| {
            let [h, q_x, q_y] = node.water();
            let History { max_depth, max_speed, initial_depth, .. } = node.history();
            [h, q_x, q_y, max_depth, max_speed, initial_depth, node.mass()]
        };
        let digest = |_, nodes: Vec<[f64; 7]>| {
            let mut bytes = Vec::with_capacity(24 * nodes.len());
            let mut greatest = [0f64; 3];
            let mut flooded = Vec::new();
            for [h, q_x, q_y, depth, speed, initial, mass] in nodes.into_iter().filter(|node| !node[0].is_nan()) {
                // Adding zero takes the sign off a negative zero.
                bytes.extend([h, q_x, q_y].map(|value| (value + 0.0).to_le_bytes()).as_flattened());
                greatest = [greatest[0].max(depth), greatest[1].max(speed), greatest[2].max(depth - initial)];
                flooded.extend(
                    (depth > solver.wet_depth())
                        .then_some([mass, if initial > solver.wet_depth() { 0.0 } else { mass }]),
                );
            }
            (bytes, greatest, flooded)
        };
        solver.read(values, digest, |(bytes, own, flooded)| {
            hash.update(&bytes);
            greatest = [0, 1, 2].map(|kind| greatest[kind].max(own[kind]));
            for own in flooded {
                areas = [areas[0] + own[0], areas[1] + own[1]];
            }
        });
        let [max_depth, max_speed, max_rise] = greatest;
        let [flooded_area, newly_flooded_area] = areas;
        let progress = &solver.progress;
        let final_volume = solver.volume();
        let relative_error =
            progress.imbalance(final_volume).abs() / (progress.initial_volume + progress.ledger.flows()[0]).max(1e-300);
        Self {
            state_hash: format!("{:016x}", hash.digest()),
            max_depth,
            max_speed,
            flooded_area,
            newly_flooded_area,
            max_rise,
            final_volume,
            relative_error,
        }
    }

    pub fn json(&self, solver: &Solver, ending: &Ending, origin: &Origin, warnings: &[String]) -> String {
        let model = &solver.model;
        let progress = &solver.progress;
        let machine = solver.machine;
        let [inflow, outflow] = progress.ledger.flows();
        let [rate, effective_rate] = progress.throughput(solver.census.nodes);
        let outside = json!({ "max_depth": null, "max_level": null, "arrival_time": null });
        let peaks = progress.gauges.iter().map(|peak| peak.map_or_else(|| outside.clone(), |peak| json!(peak)));
        let gauges: Map<_, _> = model.output.gauges.iter().map(|gauge| gauge.name.clone()).zip(peaks).collect();
        let account = |(name, account): (String, &Account)| {
            let inflow = account.inflow.get();
            let outflow = account.outflow.get();
            json!({ "name": name, "inflow": inflow, "outflow": outflow })
        };
        let (status, error) = match ending {
            Ending::Finished => ("finished", None),
            Ending::Interrupted => ("interrupted", None),
            Ending::Failed(error) => ("failed", Some(error.to_string())),
        };
        let structure = |(index, state): (usize, &StructureState)| {
            let own = model
                .structures
                .levees
                .breaches
                .iter()
                .zip(&progress.breaches)
                .filter(|(breach, _)| breach.levee == index);
            let starts: Vec<_> = own.map(|(_, start)| start.filter(|&start| start <= progress.time)).collect();
            json!({ "volume": state.passed.net(), "peak_discharge": state.peak, "peak_time": state.peak_time, "breach_times": starts })
        };
        let structures: Map<_, _> =
            model.structures.names().cloned().zip(progress.structures.iter().enumerate().map(structure)).collect();
        let tracked = |value: f64| model.output.maps.then_some(value);
        let summary = json!({
            "status": status, "error": error, "version": env!("CARGO_PKG_VERSION"),
            "nodes": solver.census.nodes, "end_time": progress.time,
            "method": model.stepping.method.name(), "scheme": model.stepping.scheme.name(), "cfl": solver.cfl(),
            "cycles": progress.cycles, "substeps": progress.substeps, "redone_cycles": progress.redone_cycles,
            "seconds": progress.seconds, "mq_per_s": rate, "effective_mq_per_s": effective_rate,
            "isa": machine.isa.name(), "precision": machine.precision.name(), "threads": machine.threads,
            "threads_used": solver.threads_used, "chunks": solver.census.chunks,
            "ranks": solver.world.size, "halo_nodes": solver.largest_halo(),
            "min_depth": progress.min_depth, "undershoot": progress.undershoot,
            "max_depth": tracked(self.max_depth), "max_speed": tracked(self.max_speed),
            "flooded_area": tracked(self.flooded_area), "state_hash": self.state_hash,
            "newly_flooded_area": tracked(self.newly_flooded_area), "max_rise": tracked(self.max_rise),
            "volume": {
                "initial": progress.initial_volume, "final": self.final_volume, "inflow": inflow, "outflow": outflow,
                "relative_error": self.relative_error,
                "accounts": Ledger::names(model).into_iter().zip(progress.ledger.accounts()).map(account).collect::<Value>(),
            },
            "gauges": gauges, "structures": structures,
            "crs": model.domain.crs.is_placed().then(|| model.domain.crs.name()), "inputs": origin.files,
            "resumed": origin.resumptions, "warnings": warnings, "notes": model.notes,
        });
        format!("{summary:#}\n")
    }
}
