//! The memory that a run takes at its peak, once all of it is wet. `perf/memory.py` compares this with what is measured.

use crate::case::domain::Nodes;
use crate::case::model::{Model, Pressure, WindSource};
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

pub struct Estimate {
    /// For each node of a rank, and for each node of the whole domain on every rank.
    own: f64,
    everywhere: f64,
    output: f64,
}

impl Estimate {
    pub fn new(model: &Model, nodes: &Nodes, precision: Precision, sizes: Sizes) -> Self {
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
        Self {
            own: WITH_HALO * own,
            everywhere: if is_lattice { 0.0 } else { 50.0 },
            output: QUEUE + if sizes.has_maxima { MAP } else { 0.0 },
        }
    }

    /// Of one rank.
    pub fn bytes(&self, nodes: usize, ranks: usize) -> f64 {
        BASE + self.output * MOST_IN_OUTPUT.min(nodes as f64)
            + nodes as f64 * (self.own / ranks as f64 + self.everywhere)
    }
}
