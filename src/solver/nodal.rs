//! Reads and writes nodal values in the input's order, a band at a time.

use super::Solver;
use super::chunk::Chunk;
use super::fields::Water;
use std::ops::Range;

/// One owned node.
pub struct Node<'a> {
    solver: &'a Solver,
    chunk: &'a Chunk,
    index: usize,
}

/// The state, the maxima, and the depth infiltrated: all that a checkpoint holds of a node.
pub type Record = [f64; 8];

impl Node<'_> {
    pub fn bed(&self) -> f64 {
        self.chunk.bed[self.index]
    }

    pub fn mass(&self) -> f64 {
        self.chunk.numbering.mass(self.index)
    }

    pub fn water(&self) -> Water {
        self.chunk.fields.get(0, self.index)
    }

    /// Depth and velocity, interpolated to a time within the last cycle.
    pub fn flow_at(&self, time: f64) -> [f64; 3] {
        let (solver, mut water) = (self.solver, self.water());
        if time < solver.progress.time {
            let share = (solver.progress.time - time) / (solver.progress.time - solver.previous_time);
            let before = self.chunk.fields.get(solver.stages.len(), self.index);
            water = [0, 1, 2].map(|component| (1.0 - share) * water[component] + share * before[component]);
        }
        let [u, v] = solver.constants.velocity(water);
        [water[0], u, v]
    }

    /// Depth, speed, hazard and arrival time.
    pub fn maxima(&self) -> [f64; 4] {
        self.chunk.fields.maxima(self.index)
    }

    pub fn record(&self) -> Record {
        let ([h, q_x, q_y], [depth, speed, hazard, arrival]) = (self.water(), self.maxima());
        [
            h,
            q_x,
            q_y,
            depth,
            speed,
            hazard,
            arrival,
            self.chunk.sinks.infiltrated.get(self.index).copied().unwrap_or(0.0),
        ]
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
        let (team, bands) = (&self.team, self.mesh.bands());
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
                entries.for_each(|entry| all[entry[0] as usize].copy_from_slice(&entry[1..]));
                (band, all)
            });
            team.stream(whole, digest).for_each(take);
        } else {
            let message = |band: Range<usize>| {
                let mut message = Vec::new();
                self.for_nodes(&band, |place, node| message.extend([place as f64].into_iter().chain(values(node))));
                message
            };
            team.stream(bands, message).for_each(|message| _ = self.world.gather(&message));
        }
    }

    /// Sets this rank's nodes, halos included, from the record at each place of a band.
    pub fn restore(&mut self, band: &Range<usize>, record: impl Fn(usize) -> Record + Sync) {
        self.for_chunks(|chunk| {
            chunk.numbering.for_band(band, |node, id| {
                let [h, q_x, q_y, depth, speed, hazard, arrival, infiltrated] = record(id - band.start);
                chunk.fields.set(0, node, [h, q_x, q_y]);
                chunk.fields.set_maxima(node, [depth, speed, hazard, arrival]);
                if let Some(own) = chunk.sinks.infiltrated.get_mut(node) {
                    *own = infiltrated;
                }
            });
        });
    }
}
