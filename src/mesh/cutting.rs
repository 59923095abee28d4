//! How finely to cut a domain. More chunks even out the threads' work, but each computes its halo again.

use crate::case::model::{Model, Wetness};
use swe_kernels::Method;

/// A chunk with fewer nodes than this is mostly halo.
const SMALLEST: usize = 800;
/// A chunk's rows. More would only make set-up hold more at a time.
const TALLEST: usize = 320;
/// Small enough for a chunk's rows to stay in cache, and large enough for its halo not to matter.
const LARGEST_ON_MESH: usize = 80_000;
/// A flood from a dry start is taken to cover this share of the domain.
const LEAST_WET: f64 = 0.1;

/// How the machine wants the domain cut. No result depends on it, given the lanes.
#[derive(Clone, Copy)]
pub struct Cutting {
    pub method: Method,
    pub lanes: usize,
    /// The most owned columns of a lattice's chunk.
    pub widest: usize,
    /// Threads on all ranks.
    pub workers: usize,
    /// The share of the domain that is known to get wet.
    pub wet_share: f64,
    /// The share of a lattice that is in the domain.
    pub kept_share: f64,
}

impl Cutting {
    pub fn with_wetness(self, samples: impl Iterator<Item = Wetness> + Clone, model: &Model) -> Self {
        let wet: usize = samples.clone().map(|sample| sample.wet).sum();
        let all: usize = samples.map(|sample| sample.sampled).sum();
        Self { wet_share: if model.forcing.rains_everywhere() { 1.0 } else { wet as f64 / all.max(1) as f64 }, ..self }
    }

    /// The nodes that a cut adds to the length of a chunk's side, as far as they cost like owned ones.
    fn halo(&self) -> f64 {
        2.0 * self.method.halo() as f64 - 2.0
    }

    /// The share of the area that is work.
    fn work_share(&self) -> f64 {
        self.wet_share.max(LEAST_WET) * self.kept_share
    }

    /// A substep's length in node updates, if this many chunks are wet and each costs this much.
    fn duration(&self, wet_chunks: f64, cost: f64) -> f64 {
        let turns = wet_chunks / self.workers as f64;
        // Where water comes and goes, the last thread finishes about a third of a chunk late.
        cost * if self.work_share() > 0.9 {
            (turns / self.work_share() - 1e-9).ceil() + 0.05
        } else {
            turns.max(1.0) + 0.35
        }
    }

    fn lattice_duration(&self, size: [usize; 2], chunk: [usize; 2]) -> f64 {
        // A halo's columns come in whole vectors, and each row has its overhead too.
        let halo = [self.halo().max(2.0 * self.lanes as f64), self.halo()];
        let mut wet_chunks = 1.0;
        let mut cost = 1.0;
        for axis in 0..2 {
            let count = size[axis].div_ceil(chunk[axis]) as f64;
            let side = self.work_share().sqrt();
            wet_chunks *= (count * side).max(1.0);
            let wet = (chunk[axis] as f64).min(side * size[axis] as f64);
            cost *= wet + if count > 1.0 { halo[axis] } else { 0.0 } + if axis == 0 { self.lanes as f64 } else { 0.0 };
        }
        self.duration(wet_chunks, cost)
    }

    /// The owned columns and rows of a lattice's chunks. They are as much wider than tall as the halo is.
    pub fn chunk_size(&self, size: [usize; 2]) -> [usize; 2] {
        let fewest = [size[0].div_ceil(self.widest * 7 / 8), size[1].div_ceil(TALLEST)];
        let chunk = |across: usize, down: usize| {
            [size[0].div_ceil(across).next_multiple_of(self.lanes), size[1].div_ceil(down)]
        };
        let coarsest = chunk(fewest[0], fewest[1]);
        if self.workers == 1 {
            return coarsest;
        }
        let widths = (self.lanes..=coarsest[0]).step_by(self.lanes).map(|width| size[0].div_ceil(width));
        let all =
            widths.flat_map(|across| (4..=coarsest[1]).map(move |height| chunk(across, size[1].div_ceil(height))));
        let all = all.filter(|chunk| chunk[0].min(size[0]) * chunk[1] >= SMALLEST).chain([coarsest]);
        let count = |chunk: [usize; 2]| size[0].div_ceil(chunk[0]) * size[1].div_ceil(chunk[1]);
        // A cut that leaves threads without a chunk is the last resort.
        let rank = |chunk: [usize; 2]| (self.workers.saturating_sub(count(chunk)), self.lattice_duration(size, chunk));
        all.min_by(|a, b| rank(*a).partial_cmp(&rank(*b)).expect("durations are numbers")).unwrap_or(coarsest)
    }

    /// Whether another size would be quicker by enough to cut again.
    pub fn regrets(&self, size: [usize; 2], chunk: [usize; 2]) -> bool {
        self.lattice_duration(size, chunk) > 1.03 * self.lattice_duration(size, self.chunk_size(size))
    }

    /// The number of a mesh's chunks.
    pub fn chunk_count(&self, nodes: usize) -> usize {
        // The smallest chunks pay only by giving a thread its first.
        let fewest = nodes.div_ceil(LARGEST_ON_MESH);
        let most = self.workers.clamp(nodes / (SMALLEST * 5 / 3), nodes / SMALLEST);
        let duration = |count: usize| {
            let side = (nodes as f64 / count as f64).sqrt() + if count > 1 { self.halo() } else { 0.0 };
            self.duration(count as f64 * self.work_share(), side * side)
        };
        let counts = (fewest.max(self.workers).min(most)..=most).filter(|_| self.workers > 1);
        counts.min_by(|a, b| duration(*a).total_cmp(&duration(*b))).unwrap_or(0).max(fewest)
    }
}
