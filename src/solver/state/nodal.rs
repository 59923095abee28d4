//! Reads and writes nodal values in the input's order, a band at a time.

use crate::solver::Solver;
use crate::solver::chunk::Chunk;
use crate::solver::chunk::fields::{Pick, Picked, Water};
use crate::solver::chunk::histories::History;
use crate::solver::chunk::staggering::SubgridRecord;
use crate::storage::Storage;
use std::ops::Range;

/// One owned node.
pub struct Node<'a> {
    solver: &'a Solver,
    chunk: &'a Chunk,
    index: usize,
}

/// All that a checkpoint holds of a node.
#[derive(Clone, Copy, Default)]
pub struct Record {
    pub water: Water,
    pub history: History,
    pub infiltrated: f64,
    /// The depth of rain, for the losses.
    pub fallen: f64,
    /// Of the water, for a run that starts from this one on another bed.
    pub level: f64,
}

/// Some nodes whose depth is wanted again and again, by chunk.
pub struct Selection(Vec<Vec<Pick>>);

impl Record {
    fn of(chunk: &Chunk, node: usize) -> Self {
        let fields = &chunk.fields;
        let water = fields.get(0, node);
        Self {
            water,
            history: fields.history(node),
            infiltrated: fields.infiltrated(node),
            fallen: fields.fallen(node),
            level: chunk.storage(node).level(water[0]),
        }
    }

    /// As the start of another run, at a node that stores water so. It keeps its level and its velocity.
    fn carried_over(self, storage: Storage) -> Self {
        let [h, q_x, q_y] = self.water;
        let water = if h > 0.0 {
            let is_unchanged = self.level.is_nan() || storage.level(h) == self.level;
            let depth = if is_unchanged { h } else { storage.depth(self.level).max(0.0) };
            [depth, q_x * (depth / h), q_y * (depth / h)]
        } else {
            [0.0; 3]
        };
        // A node that was outside the domain has only NaN, which `max` drops.
        Self {
            water,
            history: History { initial_depth: water[0], ..History::default() },
            infiltrated: self.infiltrated.max(0.0),
            fallen: self.fallen.max(0.0),
            ..self
        }
    }

    fn put(self, chunk: &mut Chunk, node: usize) {
        chunk.fields.set(0, node, self.water);
        chunk.fields.set_history(node, self.history);
        chunk.fields.set_infiltrated(node, self.infiltrated);
        chunk.fields.set_fallen(node, self.fallen);
    }
}

impl Node<'_> {
    pub fn bed(&self) -> f64 {
        self.chunk.bed[self.index]
    }

    /// Under this depth.
    pub fn level(&self, depth: f64) -> f64 {
        self.chunk.storage(self.index).level(depth)
    }

    /// Of the level, between two depths.
    pub fn rise(&self, from: f64, to: f64) -> f64 {
        self.chunk.storage(self.index).rise(from, to)
    }

    /// Of the level above the bed, under this depth.
    pub fn height(&self, depth: f64) -> f64 {
        self.chunk.storage(self.index).height(depth)
    }

    /// With the subgrid method: of its eastern and its southern face, above the bed. Infinite where there is none.
    pub fn sills(&self) -> [f64; 2] {
        self.chunk.fields.sills(self.index)
    }

    /// Only with the subgrid method.
    pub fn subgrid_record(&self) -> SubgridRecord {
        self.chunk.fields.subgrid_record(self.index)
    }

    pub fn mass(&self) -> f64 {
        self.chunk.numbering.mass(self.index)
    }

    pub fn water(&self) -> Water {
        self.chunk.fields.get(0, self.index)
    }

    /// Depth and velocity, interpolated to a time within the last cycle.
    pub fn flow_at(&self, time: f64) -> [f64; 3] {
        let solver = self.solver;
        let mut water = self.water();
        if time < solver.progress.time {
            let share = (solver.progress.time - time) / (solver.progress.time - solver.previous_time);
            let before = self.chunk.fields.get(solver.stages.len(), self.index);
            water = [0, 1, 2].map(|component| (1.0 - share) * water[component] + share * before[component]);
        }
        let [u, v] = solver.constants.velocity(water);
        [water[0], u, v]
    }

    pub fn history(&self) -> History {
        self.chunk.fields.history(self.index)
    }

    pub fn record(&self) -> Record {
        Record::of(self.chunk, self.index)
    }
}

impl Solver {
    /// Visits this rank's owned nodes in a band, each with its place in the band.
    fn for_nodes(&self, band: &Range<usize>, mut visit: impl FnMut(usize, Node)) {
        for (chunk, _) in
            self.chunks.iter().zip(&self.spans).filter(|(_, span)| span.start < band.end && band.start < span.end)
        {
            let chunk = &*chunk.read().unwrap();
            chunk.numbering.for_band(band, |index, id| {
                if chunk.fields.owns(index) {
                    visit(id - band.start, Node { solver: self, chunk, index });
                }
            });
        }
    }

    /// Threads read and `digest` the bands, in which nodes outside the domain are NaN, and `take` gets the results in
    /// order. All ranks must call it, but only the root digests and takes.
    pub fn read<const N: usize, R: Send>(
        &self,
        values: impl Fn(Node) -> [f64; N] + Sync,
        digest: impl Fn(Range<usize>, Vec<[f64; N]>) -> R + Sync,
        take: impl FnMut(R),
    ) {
        let team = &self.team;
        let bands = self.mesh.bands();
        let own_part = |band: Range<usize>| {
            let mut all = vec![[f64::NAN; N]; band.len()];
            self.for_nodes(&band, |place, node| all[place] = values(node));
            (band, all)
        };
        let digest = |(band, all)| digest(band, all);
        if self.world.size == 1 {
            team.stream(bands, |band| digest(own_part(band))).for_each(take);
        } else if self.world.is_root() {
            let whole = team.stream(bands, own_part).map(|(band, mut all)| {
                let messages = self.world.gather(&[]);
                let entries = messages.iter().flat_map(|message| message.chunks(N + 1));
                for entry in entries {
                    all[entry[0] as usize].copy_from_slice(&entry[1..]);
                }
                (band, all)
            });
            team.stream(whole, digest).for_each(take);
        } else {
            let message = |band: Range<usize>| {
                let mut message = Vec::new();
                self.for_nodes(&band, |place, node| message.extend([place as f64].into_iter().chain(values(node))));
                message
            };
            for message in team.stream(bands, message) {
                _ = self.world.gather(&message);
            }
        }
    }

    /// Replaces the record of each of this rank's nodes in a band, halos included, given its place there.
    pub fn restore(&mut self, band: &Range<usize>, record: impl Fn(usize, Record) -> Record + Sync) {
        self.replace_records(band, |place, chunk, node| record(place, Record::of(chunk, node)));
    }

    /// The same, with the records of another run's end.
    pub fn carry_over(&mut self, band: &Range<usize>, record: impl Fn(usize) -> Record + Sync) {
        self.replace_records(band, |place, chunk, node| record(place).carried_over(chunk.storage(node)));
    }

    fn replace_records(&mut self, band: &Range<usize>, record: impl Fn(usize, &Chunk, usize) -> Record + Sync) {
        self.for_chunks(|chunk| {
            let mut nodes = Vec::new();
            chunk.numbering.for_band(band, |node, id| nodes.push([node, id - band.start]));
            for [node, place] in nodes {
                record(place, chunk, node).put(chunk, node);
            }
        });
    }

    /// The same for what only the subgrid method has.
    pub fn restore_subgrid(&mut self, band: &Range<usize>, record: impl Fn(usize) -> SubgridRecord + Sync) {
        self.for_chunks(|chunk| {
            chunk.numbering.for_band(band, |node, id| chunk.fields.set_subgrid_record(node, record(id - band.start)));
        });
    }

    /// Changes the water at every node, given its id, and books the volume. Edges with velocities of their own keep them,
    /// unless it `sets_motion`.
    pub fn edit(
        &mut self,
        sets_motion: bool,
        change: impl Fn(usize, Water) -> Water + Sync,
    ) -> crate::error::Result<()> {
        let before = self.volume();
        self.restore(&(0..self.mesh.len()), |id, record| Record { water: change(id, record.water), ..record });
        if self.model.domain.pixels.is_some() {
            self.for_chunks(|chunk| chunk.fields.stagger(sets_motion));
        }
        let gained = self.volume() - before;
        self.progress.ledger.edits.book(gained);
        self.previous_time = self.progress.time;
        self.measure();
        self.measure_rate()
    }

    /// `place` gives an id its place in the result, if it has one.
    pub fn select(&self, place: impl Fn(usize) -> Option<u32> + Sync) -> Selection {
        Selection(self.team.map(&self.chunks, |chunk| {
            let chunk = chunk.read().unwrap();
            let mut own = Vec::new();
            chunk.numbering.for_band(&(0..self.mesh.len()), |node, id| {
                own.extend(place(id).filter(|_| chunk.fields.owns(node)).map(|place| Pick { node: node as u32, place }))
            });
            own
        }))
    }

    /// Complete on the root rank only.
    pub fn depths(&self, Selection(nodes): &Selection, len: usize) -> Vec<f32> {
        self.gather_picked(len, |wet, index, chunk| chunk.fields.pick_depths(&nodes[index], wet))
    }

    /// Two components for each place. They are zero where it is not flooded.
    pub fn velocities(&self, Selection(nodes): &Selection, len: usize) -> Vec<f32> {
        let least = self.wet_depth() / self.model.domain.pixels.map_or(1.0, |pixels| pixels.in_cell() as f64);
        self.gather_picked(2 * len, |wet, index, chunk| {
            let mut water = Vec::new();
            chunk.fields.read(0, &nodes[index].iter().map(|pick| pick.node).collect::<Vec<_>>(), &mut water);
            for (pick, &water) in nodes[index].iter().zip(&water).filter(|(_, water)| water[0] > least) {
                let components = self.constants.velocity(water).into_iter().zip(2 * pick.place..);
                wet.extend(components.map(|(value, place)| Picked { place, value: value as f32 }));
            }
        })
    }

    /// The depths on the pixels of the subgrid method's film, under their nodes' levels.
    pub fn film_depths(&self, len: usize) -> Vec<f32> {
        self.gather_picked(len, |wet, _, chunk| {
            for own in chunk.film.chunk_by(|a, b| a.node == b.node) {
                let node = own[0].node as usize;
                let depth = chunk.fields.get(0, node)[0];
                let height = if depth > 0.0 { chunk.storage(node).height(depth) as f32 } else { 0.0 };
                let covered = own.iter().filter(|pixel| pixel.height < height);
                wet.extend(covered.map(|pixel| Picked { place: pixel.place, value: height - pixel.height }));
            }
        })
    }

    fn gather_picked(&self, len: usize, pick: impl Fn(&mut Vec<Picked>, usize, &mut Chunk) + Sync) -> Vec<f32> {
        let own = self.fold_chunks(Vec::new, pick);
        let mut all = vec![0.0; len];
        for part in &own {
            for &Picked { place, value } in part {
                all[place as usize] = value;
            }
        }
        if self.world.size > 1 {
            let pairs: Vec<f64> = own.iter().flatten().flat_map(|wet| [wet.place.into(), wet.value.into()]).collect();
            for &[place, h] in self.world.gather(&pairs).iter().flat_map(|pairs| pairs.as_chunks().0) {
                all[place as usize] = h as f32;
            }
        }
        all
    }
}
