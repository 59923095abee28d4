//! All that a run has accumulated apart from its nodal arrays. Checkpoints store it as it is.

use super::ledger::Ledger;
use crate::case::model::Model;
use crate::solver::chunk::probes::Reading;
use crate::solver::structures::StructureState;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct GaugePeak {
    pub max_depth: f64,
    pub max_level: f64,
    pub arrival_time: Option<f64>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct GaugeMarks {
    pub initial_depth: f64,
    /// Of the highest level.
    pub peak_time: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    pub time: f64,
    /// The largest `2 Σ_j d_ij / m_i` of recent cycles, from which the next takes its step.
    pub rate: f64,
    pub cycles: u64,
    pub substeps: u64,
    pub redone_cycles: u64,
    /// Node updates in accepted substeps.
    pub updates: u64,
    /// Wall time spent stepping.
    pub seconds: f64,
    pub min_depth: f64,
    /// The most by which a depth fell below zero before it was set to zero.
    #[serde(default)]
    pub undershoot: f64,
    pub initial_volume: f64,
    #[serde(default)]
    pub ledger: Ledger,
    /// None outside the domain.
    pub gauges: Vec<Option<GaugePeak>>,
    /// How many cycles each node has limited.
    pub limiting_nodes: BTreeMap<usize, u64>,
    #[serde(default)]
    pub structures: Vec<StructureState>,
    /// When each starts, once that is known.
    #[serde(default)]
    pub breaches: Vec<Option<f64>>,
    #[serde(default)]
    pub gauge_marks: Vec<GaugeMarks>,
}

impl Progress {
    pub fn new(model: &Model) -> Self {
        Self {
            min_depth: f64::MAX,
            ledger: Ledger::new(model),
            gauges: vec![None; model.output.gauges.len()],
            structures: vec![StructureState::default(); model.structures.len()],
            breaches: vec![None; model.structures.levees.breaches.len()],
            ..Self::default()
        }
    }

    pub fn note_reading(&mut self, Reading { gauge, depth, level, .. }: Reading, wet_depth: f64) {
        let peak =
            self.gauges[gauge].get_or_insert(GaugePeak { max_depth: depth, max_level: level, arrival_time: None });
        self.gauge_marks.resize(self.gauge_marks.len().max(gauge + 1), GaugeMarks::default());
        let GaugeMarks { initial_depth, peak_time } = &mut self.gauge_marks[gauge];
        *initial_depth = if self.time == 0.0 { depth } else { *initial_depth };
        *peak_time = if level > peak.max_level { self.time } else { *peak_time };
        peak.max_depth = peak.max_depth.max(depth);
        peak.max_level = peak.max_level.max(level);
        let standing = if *initial_depth > wet_depth { *initial_depth } else { 0.0 };
        peak.arrival_time = peak.arrival_time.or(((depth - standing).abs() > wet_depth).then_some(self.time));
    }

    /// The part of a volume that the ledger does not explain.
    pub fn imbalance(&self, volume: f64) -> f64 {
        let [inflow, outflow] = self.ledger.flows();
        volume - self.initial_volume - (inflow - outflow)
    }

    /// Millions of node updates a second: those computed, and those of `nodes` in every substep.
    pub fn throughput(&self, nodes: usize) -> [f64; 2] {
        [self.updates, self.substeps * nodes as u64].map(|updates| updates as f64 / self.seconds.max(1e-9) / 1e6)
    }
}
