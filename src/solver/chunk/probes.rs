//! A chunk's gauges, and its edges that cross sections.

use super::fields::{Constants, Fields};
use crate::case::model::Model;
use crate::mesh::{ChunkMesh, EdgeFinder};
use crate::plane::Point;
use crate::solver::state::ledger::Account;

/// Depth, level, and the two components of velocity.
pub type Reading = [f64; 4];

pub struct Probes {
    gauges: Vec<(usize, Vec<(usize, f64)>)>,
    /// The section that each watched edge crosses.
    pub crossings: Vec<usize>,
}

impl Probes {
    /// Each crossing edge is watched from its node on the right of the line. A gauge reads no node behind a levee.
    pub fn new(chunk: &ChunkMesh, fields: &mut dyn Fields, model: &Model, domain: [Point; 2]) -> Self {
        let sections = &model.output.sections;
        let mut edges = Vec::new();
        let mut crossings = Vec::new();
        let finder = (!sections.is_empty()).then(|| EdgeFinder::new(chunk, |node| fields.owns(node)));
        for ((index, section), finder) in sections.iter().enumerate().zip(finder.iter().cycle()) {
            for segment in section.segments(domain) {
                finder.for_crossings(segment, |node, slot, _| {
                    edges.push((node, slot));
                    crossings.push(index);
                });
            }
        }
        fields.watch(&edges);
        let on_own_side = |(gauge, weights): &(usize, Vec<(usize, f64)>)| {
            let is_behind =
                |node: usize| model.structures.levees.part([model.output.gauges[*gauge].at, chunk.points[node]]);
            let kept: Vec<_> = weights.iter().copied().filter(|&(node, _)| !is_behind(node)).collect();
            let total: f64 = kept.iter().map(|(_, weight)| weight).sum();
            if kept.len() < weights.len() && total > 0.0 {
                (*gauge, kept.into_iter().map(|(node, weight)| (node, weight / total)).collect())
            } else {
                (*gauge, weights.clone())
            }
        };
        Self { gauges: chunk.gauges.iter().map(on_own_side).collect(), crossings }
    }

    pub fn book_crossings(&self, fields: &dyn Fields, share: f64, sections: &mut [Account]) {
        for (edge, &section) in self.crossings.iter().enumerate() {
            sections[section].book(share * fields.recorded(edge));
        }
    }

    /// Interpolates, but a dry bank does not raise the level above that of the water beside it.
    pub fn readings(&self, fields: &dyn Fields, bed: &[f64], constants: &Constants) -> Vec<(usize, Reading)> {
        let read = |weights: &[(usize, f64)]| {
            let mut water = [0.0; 3];
            let mut ground = 0.0;
            let mut wet = 0.0;
            let mut wet_level = 0.0;
            for &(node, weight) in weights {
                let own = fields.get(0, node);
                for component in 0..3 {
                    water[component] += weight * own[component];
                }
                ground += weight * bed[node];
                let wetness = weight * own[0].min(constants.wet_depth);
                wet = wet + wetness;
                wet_level = wet_level + wetness * (own[0] + bed[node]);
            }
            let depth = if wet > 0.0 { water[0].min(wet_level / wet - ground) } else { water[0] }.max(0.0);
            let [u, v] = if depth > 0.0 { constants.velocity(water) } else { [0.0; 2] };
            [depth, ground + depth, u, v]
        };
        self.gauges.iter().map(|(gauge, weights)| (*gauge, read(weights))).collect()
    }
}
