//! Between cycles: accepts a state, drains it, measures it, and switches boundaries.

use super::Solver;
use super::boundary::{Inlet, Means};
use super::chunk::Chunk;
use super::fields::Step;
use super::ledger::Account;
use super::probes::Reading;
use crate::case::model::{Boundary, Condition};
use crate::error::Result;
use serde::{Deserialize, Serialize};
use std::sync::Mutex;

/// What one rank has measured.
#[derive(Serialize, Deserialize)]
struct Tally {
    min_depth: f64,
    accounts: Vec<Account>,
    means: Vec<Means>,
    readings: Vec<(usize, Reading)>,
}

impl Solver {
    pub(super) fn start(&mut self) -> Result<()> {
        self.arrange_boundaries();
        self.progress.initial_volume = self.volume();
        self.measure_rate()
    }

    /// Goes on from a state and a `progress` that were read from a checkpoint.
    pub fn resume(&mut self) {
        self.previous_time = self.progress.time;
        self.arrange_boundaries();
    }

    /// Opens the boundaries that are active now, and measures the state.
    pub(super) fn arrange_boundaries(&mut self) {
        let (boundaries, time) = (&self.model.boundaries, self.progress.time);
        let active = Boundary::set_of(boundaries, |boundary| (boundary.span[0]..boundary.span[1]).contains(&time));
        self.for_chunks(|chunk| chunk.boundary.arrange(boundaries, active));
        let nodes_of = |index: usize| {
            let own = self
                .chunks
                .iter()
                .flat_map(|chunk| chunk.lock().unwrap().boundary.inlet_nodes(index).collect::<Vec<_>>());
            self.world.all(own.collect::<Vec<_>>()).concat()
        };
        let inlet = |(index, boundary): (usize, &Boundary)| match &boundary.condition {
            Condition::Wall | Condition::Free | Condition::Normal { .. } => Inlet::default(),
            Condition::Discharge(_) => Inlet::new(nodes_of(index)),
            Condition::Rating(rating) => Inlet::new(nodes_of(index)).tabulate(rating.levels()[1]),
            _ => Inlet::new(
                nodes_of(index)
                    .into_iter()
                    .min_by(|a, b| a.bed.total_cmp(&b.bed).then(a.id.cmp(&b.id)))
                    .into_iter()
                    .collect(),
            ),
        };
        self.inlets = boundaries.iter().enumerate().map(inlet).collect();
        self.for_chunks(|chunk| chunk.boundary.join(boundaries, &self.inlets));
        self.measure();
    }

    pub(super) fn commit(&mut self, steps: &[Step]) {
        let mut extracted = Vec::new();
        for (index, (area, _)) in self.census.supplies.iter().enumerate() {
            let depths = || steps.iter().map(|step| step.stage.share() * step.supplies[index]);
            self.progress.accounts[index].book(area.get() * depths().map(|depth| depth.max(0.0)).sum::<f64>());
            extracted.push(depths().map(|depth| (-depth).max(0.0)).sum());
        }
        let (duration, accounts) = (self.progress.time - self.previous_time, self.progress.accounts.len());
        let tallies = self.tally(|chunk| {
            self.post.receive(&chunk.links, &mut *chunk.fields, steps.len());
            chunk.fields.accept();
            chunk.sinks.drain(
                &mut *chunk.fields,
                &chunk.numbering,
                &extracted,
                duration,
                &mut chunk.accounts[..accounts],
            );
        });
        self.absorb(tallies);
    }

    /// Measures the present state, and books nothing.
    fn measure(&mut self) {
        let tallies = self.tally(|chunk| chunk.accounts.fill(Account::default()));
        self.absorb(tallies);
    }

    fn tally(&self, prepare: impl Fn(&mut Chunk) + Sync) -> Vec<Tally> {
        let total = Mutex::new(Tally {
            min_depth: f64::MAX,
            accounts: vec![Account::default(); self.progress.accounts.len() + self.progress.sections.len()],
            means: vec![Means::default(); self.inlets.len()],
            readings: Vec::new(),
        });
        self.for_chunks(|chunk| {
            prepare(chunk);
            let least = chunk.fields.observe(self.progress.time, &self.constants);
            let readings = chunk.probes.readings(&*chunk.fields, &chunk.bed, &self.constants);
            let total = &mut *total.lock().unwrap();
            total.min_depth = total.min_depth.min(least);
            total.readings.extend(readings);
            Account::merge_all(&mut total.accounts, &chunk.accounts);
            chunk.boundary.add_to_means(&*chunk.fields, &self.model.boundaries, &mut total.means);
        });
        self.world.all(total.into_inner().unwrap())
    }

    fn absorb(&mut self, tallies: Vec<Tally>) {
        let progress = &mut self.progress;
        let merged = |index: usize| tallies.iter().fold(Means::default(), |sum, tally| sum.merged(tally.means[index]));
        self.means = (0..self.inlets.len()).map(merged).collect();
        self.readings = vec![None; progress.gauges.len()];
        for tally in tallies {
            progress.min_depth = progress.min_depth.min(tally.min_depth);
            Account::merge_all(&mut progress.accounts, &tally.accounts);
            Account::merge_all(&mut progress.sections, &tally.accounts[progress.accounts.len()..]);
            for (gauge, reading) in tally.readings {
                self.readings[gauge] = Some(reading);
                progress.note_reading(gauge, reading, self.constants.wet_depth);
            }
        }
    }
}
