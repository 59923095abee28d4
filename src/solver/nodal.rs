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
    /// NaN outside the domain. Only the root rank gets the values.
    pub fn read<const N: usize>(&self, band: &Range<usize>, values: impl Fn(Node) -> [f64; N]) -> Vec<[f64; N]> {
        let (is_root, mut message) = (self.world.is_root(), Vec::new());
        let mut all = vec![[f64::NAN; N]; if is_root { band.len() } else { 0 }];
        for chunk in &self.chunks {
            let chunk = &*chunk.lock().unwrap();
            chunk.numbering.for_band(band, |index, id| match chunk.fields.owns(index) {
                true if is_root => all[id - band.start] = values(Node { solver: self, chunk, index }),
                true => message.extend([(id - band.start) as f64].into_iter().chain(values(Node {
                    solver: self,
                    chunk,
                    index,
                }))),
                false => {}
            });
        }
        for message in self.world.gather(&message) {
            message.chunks(N + 1).for_each(|entry| all[entry[0] as usize].copy_from_slice(&entry[1..]));
        }
        all
    }

    pub fn read_one(&self, band: &Range<usize>, value: impl Fn(Node) -> f64) -> Vec<f64> {
        self.read(band, |node| [value(node)]).into_flattened()
    }

    /// Sets this rank's nodes, halos included.
    pub fn restore(&mut self, band: &Range<usize>, records: &[Record]) {
        for chunk in self.chunks.iter_mut().map(|chunk| chunk.get_mut().unwrap()) {
            chunk.numbering.for_band(band, |node, id| {
                let [h, q_x, q_y, depth, speed, hazard, arrival, infiltrated] = records[id - band.start];
                chunk.fields.set(0, node, [h, q_x, q_y]);
                chunk.fields.set_maxima(node, [depth, speed, hazard, arrival]);
                if let Some(own) = chunk.sinks.infiltrated.get_mut(node) {
                    *own = infiltrated;
                }
            });
        }
    }
}
