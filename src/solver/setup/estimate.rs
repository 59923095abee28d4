//! The memory that a run takes at its peak, once all of it is wet. `perf/memory.py` compares this with what is measured.

use crate::case::domain::{Nodes, Pixels};
use crate::case::model::{Model, Pressure, WindSource};
use crate::mesh::subgrid::Cells;
use crate::plane::bounds;
use crate::solver::Precision;
use crate::solver::chunk::arrays::Sizes;

// These are fitted to the peaks that `perf/memory.py` measures.

/// The program itself.
const BASE: f64 = 1.5e7;
/// For each node up to `MOST_IN_OUTPUT`: the writer's queue, and the report's map.
const QUEUE: f64 = 35.0;
const MAP: f64 = 65.0;
const MOST_IN_OUTPUT: f64 = 6e5;
/// A chunk's arrays also cover its halo.
const WITH_HALO: f64 = 1.08;

/// With the subgrid method: for each pixel of a band that a thread maps, and for each node that the maps are made from.
const BAND_PIXEL: f64 = 36.0;
const MAPPED_NODE: f64 = 100.0;

pub struct Estimate {
    /// For each node of a rank, and for each node of the whole domain on every rank.
    own: f64,
    everywhere: f64,
    output: f64,
    /// What does not follow the number of nodes.
    fixed: f64,
}

/// The pixels that a rank's threads hold at once.
fn bytes_of_bands(pixels: &Pixels, threads: usize) -> f64 {
    let whole = Cells::all(pixels);
    let height = whole.band_height(pixels);
    let rows = (threads * (height + 7)).min(whole.0[1].len());
    BAND_PIXEL * (rows * whole.0[0].len() * pixels.in_cell()) as f64
        + MAP * MOST_IN_OUTPUT.min(pixels.grid.len() as f64)
}

impl Estimate {
    pub fn new(model: &Model, nodes: &Nodes, precision: Precision, sizes: Sizes, threads: usize) -> Self {
        let real = if precision == Precision::F64 { 8.0 } else { 4.0 };
        let forcing = &model.forcing;
        let has_diagonals = model.stepping.method.kernels().has_diagonals();
        let edges_at = |corners: usize| if corners == 4 && has_diagonals { 2.0 } else { 1.0 };
        let (is_lattice, domain, edges) = match nodes {
            Nodes::Lattice { grid, .. } => (true, grid.bounds(), 4.0 * edges_at(4)),
            Nodes::Mesh { file, .. } => {
                let corners = file.elements.iter().map(|element| element.nodes().len());
                let ends: f64 = corners.map(|corners| corners as f64 * edges_at(corners)).sum();
                // A block has room for the most edges of any of its nodes.
                (false, bounds(file.points.iter().copied()), 1.05 * ends / file.points.len() as f64)
            }
        };
        let mut own = real * (3 * sizes.states + if sizes.has_maxima { 6 } else { 0 }) as f64 + 8.0;
        // A graph's table, its offsets and flags, and its numbering. The paper's method has a further value and offset an edge.
        let of_edge = if has_diagonals { 4.0 * real + 9.0 } else { 3.0 * real + 5.0 };
        own += if is_lattice { 11.0 } else { 4.0 * real + of_edge * edges + 16.0 };
        own += if model.ground.has_varied_roughness() { real } else { 0.0 }
            + if model.ground.has_infiltration() { 16.0 + 2.0 * real } else { 0.0 };
        own += if forcing.losses.is_empty() { 0.0 } else { 40.0 + real };
        let covered: Vec<f64> = forcing.supplies.iter().map(|supply| supply.share_of(domain)).collect();
        own += real * covered.iter().sum::<f64>().min(1.0);
        for (supply, share) in forcing.supplies.iter().zip(covered) {
            own += share
                * (real
                    + 1.0
                    + if supply.is_total { 4.0 } else { 0.0 }
                    + if supply.radar.is_some() { 13.0 } else { 0.0 });
        }
        let has_winds = forcing.wind.as_ref().is_some_and(|wind| matches!(wind.source, WindSource::Grid(..)));
        own +=
            if has_winds { 32.0 } else { 0.0 } + if has_winds || forcing.pressure.is_some() { 4.0 * real } else { 0.0 };
        own += forcing
            .pressure
            .as_ref()
            .map_or(0.0, |pressure| 16.0 * edges + if matches!(pressure, Pressure::Grid(_)) { 32.0 } else { 16.0 });
        let all = Self {
            own: WITH_HALO * own,
            everywhere: if is_lattice { 0.0 } else { 50.0 },
            output: QUEUE + if sizes.has_maxima { MAP } else { 0.0 },
            fixed: BASE,
        };
        model.domain.pixels.iter().fold(all, |all, pixels| all.with_pixels(pixels, real, sizes, threads))
    }

    /// Adds the subgrid method's further state, its curves and its tidemarks.
    fn with_pixels(self, pixels: &Pixels, real: f64, sizes: Sizes, threads: usize) -> Self {
        let has_maps = f64::from(sizes.has_maxima);
        let own = real * (5.0 * sizes.states as f64 + 17.0 + 13.0 * has_maps) + 28.0 * 4.0;
        Self {
            own: self.own + WITH_HALO * own,
            everywhere: has_maps * MAPPED_NODE,
            output: QUEUE,
            fixed: self.fixed + bytes_of_bands(pixels, threads),
        }
    }

    /// Of one rank.
    pub fn bytes(&self, nodes: usize, ranks: usize) -> f64 {
        self.fixed
            + self.output * MOST_IN_OUTPUT.min(nodes as f64)
            + nodes as f64 * (self.own / ranks as f64 + self.everywhere)
    }
}
