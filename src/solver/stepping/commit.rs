//! Between cycles: accepts a state, drains it, measures it, and switches boundaries.

use crate::case::model::{Boundary, Condition};
use crate::error::Result;
use crate::solver::boundary::{Inlet, Means};
use crate::solver::chunk::Chunk;
use crate::solver::chunk::probes::Reading;
use crate::solver::chunk::step::Step;
use crate::solver::setup::census::Coverage;
use crate::solver::state::ledger::Ledger;
use crate::solver::structures::Findings;
use crate::solver::{Progress, Solver};
use serde::{Deserialize, Serialize};

/// What a thread or a rank has measured.
#[derive(Serialize, Deserialize)]
struct Tally {
    min_depth: f64,
    ledger: Ledger,
    means: Vec<Means>,
    readings: Vec<Reading>,
    structures: Findings,
    /// Of the chunks whose cost has changed much.
    #[serde(skip)]
    costs: Vec<NewCost>,
}

struct NewCost {
    chunk: usize,
    cost: usize,
}

impl Tally {
    fn merged(mut self, other: Self) -> Self {
        self.min_depth = self.min_depth.min(other.min_depth);
        self.ledger.merge(&other.ledger);
        for (sum, part) in self.means.iter_mut().zip(other.means) {
            *sum = sum.merged(part);
        }
        self.readings.extend(other.readings);
        self.structures.merge(other.structures);
        self.costs.extend(other.costs);
        self
    }

    /// So that its size depends on the case, but not on the number of ranks.
    fn condensed(mut self) -> Self {
        self.structures.condense();
        self
    }
}

impl Solver {
    pub fn start(&mut self) -> Result<()> {
        self.join_structures()?;
        for raster in &self.model.rasters {
            raster.free_tiles();
        }
        self.arrange_boundaries();
        self.progress.initial_volume = self.volume();
        self.measure_rate()
    }

    /// Starts afresh from the state that another run has left. `has_edges` says that it has given the edges' velocities.
    pub fn start_again(&mut self, has_edges: bool) -> Result<()> {
        self.for_chunks(|chunk| {
            if self.model.domain.pixels.is_some() {
                chunk.fields.stagger(!has_edges);
            }
            if !self.model.ground.has_initial_water() {
                chunk.boundary.take_as_initial(&*chunk.fields);
            }
        });
        self.progress = Progress { ledger: self.progress.ledger.clone(), ..Progress::new(&self.model) };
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
    pub fn arrange_boundaries(&mut self) {
        let boundaries = &self.model.boundaries;
        let time = self.progress.time;
        let active = Boundary::set_of(boundaries, |boundary| (boundary.span[0]..boundary.span[1]).contains(&time));
        self.for_chunks(|chunk| chunk.boundary.arrange(boundaries, active));
        let nodes_of = |index: usize| {
            let own = self
                .chunks
                .iter()
                .flat_map(|chunk| chunk.read().unwrap().boundary.inlet_nodes(index).collect::<Vec<_>>());
            self.world.all(own.collect::<Vec<_>>()).concat()
        };
        let inlet = |(index, boundary): (usize, &Boundary)| match &boundary.condition {
            Condition::Wall | Condition::Free | Condition::Normal { .. } => Inlet::default(),
            Condition::Discharge(_) => Inlet::new(nodes_of(index)),
            Condition::Rating(rating) => Inlet::new(nodes_of(index)).tabulate(rating.levels()[1]),
            _ => Inlet::new(
                nodes_of(index)
                    .into_iter()
                    .min_by(|a, b| a.storage.bed().total_cmp(&b.storage.bed()).then(a.id.cmp(&b.id)))
                    .into_iter()
                    .collect(),
            ),
        };
        self.inlets = boundaries.iter().enumerate().map(inlet).collect();
        self.for_chunks(|chunk| chunk.boundary.join(boundaries, &self.inlets));
        self.measure();
    }

    /// By boundary: the points of its nodes.
    pub fn boundary_points(&self) -> Vec<Vec<crate::plane::Point>> {
        let own = self.fold_chunks(Vec::new, |all, _, chunk| all.extend(chunk.boundary.selected())).concat();
        let mut points = vec![Vec::new(); self.model.boundaries.len()];
        for (boundary, point) in self.world.all(own).into_iter().flatten() {
            points[boundary].push(point);
        }
        points
    }

    pub fn commit(&mut self, steps: &[Step]) {
        let mut extracted = Vec::new();
        for (index, Coverage { area, .. }) in self.census.supplies.iter().enumerate() {
            let depths = || steps.iter().map(|step| step.stage.share() * step.supplies[index]);
            self.progress.ledger.supplies[index].book(area.get() * depths().map(|depth| depth.max(0.0)).sum::<f64>());
            extracted.push(depths().map(|depth| (-depth).max(0.0)).sum());
        }
        let duration = self.progress.time - self.previous_time;
        let tally = self.tally(self.previous_time, |chunk, findings| {
            chunk.weirs.book(&mut findings.levees, &mut chunk.ledger.sections);
            self.post.receive(&chunk.links, &mut *chunk.fields, steps.len());
            chunk.fields.accept();
            chunk.drain(&extracted, duration, &self.constants);
        });
        let findings = self.absorb(tally);
        self.book_structures(&findings);
    }

    /// Measures the present state, and books nothing.
    pub fn measure(&mut self) {
        let tally = self.tally(self.progress.time, |chunk, _| chunk.ledger.clear());
        self.absorb(tally);
    }

    /// Of this rank. `since` is the time of the last one.
    fn tally(&self, since: f64, prepare: impl Fn(&mut Chunk, &mut Findings) + Sync) -> Tally {
        let start = || Tally {
            min_depth: f64::MAX,
            ledger: Ledger::new(&self.model),
            means: vec![Means::default(); self.inlets.len()],
            readings: Vec::new(),
            structures: Findings::default(),
            costs: Vec::new(),
        };
        let tallies = self.fold_chunks(start, |tally, index, chunk| {
            prepare(chunk, &mut tally.structures);
            let structures = &self.structures;
            let sites = &mut tally.structures.sites;
            chunk.weirs.measure(&*chunk.fields, sites);
            chunk.mouths.measure(&*chunk.fields, &structures.mouths, structures.first_conduit_site(), sites);
            tally.min_depth = tally.min_depth.min(chunk.fields.observe([since, self.progress.time], &self.constants));
            tally.readings.extend(chunk.probes.readings(&*chunk.fields, &self.constants));
            tally.ledger.merge(&chunk.ledger);
            chunk.boundary.add_to_means(&*chunk.fields, &self.model.boundaries, &mut tally.means);
            let cost = chunk.cost();
            tally.costs.extend(
                (cost.abs_diff(self.duties.costs[index]) > cost / 16).then_some(NewCost { chunk: index, cost }),
            );
        });
        tallies.into_iter().reduce(Tally::merged).unwrap_or_else(start)
    }

    fn absorb(&mut self, own: Tally) -> Findings {
        if !own.costs.is_empty() {
            for &NewCost { chunk, cost } in own.costs.iter() {
                self.duties.costs[chunk] = cost;
            }
            self.duties.share_out(&self.team);
        }
        let tally = self.world.reduce(own, |sum, part| sum.merged(part).condensed());
        let progress = &mut self.progress;
        self.means = tally.means;
        self.readings = vec![None; progress.gauges.len()];
        progress.min_depth = progress.min_depth.min(tally.min_depth);
        progress.ledger.merge(&tally.ledger);
        for reading in tally.readings {
            self.readings[reading.gauge] = Some(reading);
            progress.note_reading(reading, self.constants.wet_depth);
        }
        self.watch_structures(&tally.structures);
        tally.structures
    }
}
