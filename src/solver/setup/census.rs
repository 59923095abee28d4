//! Facts about the whole domain, added up from its chunks.

use super::suspicions::Suspicions;
use crate::case::model::{BoundarySet, Model};
use crate::mesh::ChunkMesh;
use crate::solver::chunk::fields::Fields;
use crate::solver::state::ledger::Volume;
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::BTreeSet;
use swe_kernels::Weight;

/// Where a supply falls.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Coverage {
    /// `Σ m_i weight_i`
    pub area: Volume,
    /// The largest stiffness times the root of the weight.
    pub stiffness: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Census {
    pub nodes: usize,
    pub chunks: usize,
    /// The nodes that chunks read of each other, as often as they are read.
    pub halo_nodes: usize,
    pub area: Volume,
    pub bed_range: [f64; 2],
    pub deepest: f64,
    /// The largest `2 Σ_j |c_ij| / m_i`: times a wave speed, the rate that limits the step.
    pub stiffness: f64,
    pub stiffest_node: usize,
    /// Of that node.
    pub elongation: f64,
    pub total_stiffness: Volume,
    pub supplies: Vec<Coverage>,
    /// Those that select something.
    pub boundaries: BoundarySet,
    /// The `free` ones that start under deep, still water.
    pub submerged: BoundarySet,
    pub suspicions: Suspicions,
    pub sections: BTreeSet<usize>,
    /// Digests each node's number, position, bed and mass.
    pub fingerprint: u64,
}

impl Census {
    pub fn of(chunk: &ChunkMesh, fields: &dyn Fields, supplies: &[Vec<Weight>]) -> Self {
        let mut census =
            Self { chunks: 1, halo_nodes: chunk.halo.len(), bed_range: [f64::MAX, f64::MIN], ..Self::default() };
        for node in (0..chunk.bed.len()).filter(|&node| fields.owns(node)) {
            let id = chunk.numbering.id(node);
            let bed = chunk.bed[node];
            let mass = chunk.numbering.mass(node);
            let stiffness = chunk.stiffness(node);
            census.nodes += 1;
            census.area.add(mass);
            census.bed_range = [census.bed_range[0].min(bed), census.bed_range[1].max(bed)];
            census.deepest = census.deepest.max(fields.get(0, node)[0]);
            census.total_stiffness.add(stiffness);
            if (stiffness, Reverse(id)) > (census.stiffness, Reverse(census.stiffest_node)) {
                census.stiffness = stiffness;
                census.stiffest_node = id;
                census.elongation = chunk.elongation(node);
            }
            let bed = chunk.storage(node).mean_bed();
            // Beds and masses are rounded, so that another system's `sin` gives the same digest.
            let [x, y] = chunk.points[node];
            let bytes = [id as f64, x, y, f64::from(bed as f32), f64::from(mass as f32)].map(f64::to_le_bytes);
            census.fingerprint = census.fingerprint.wrapping_add(xxhash_rust::xxh3::xxh3_64(bytes.as_flattened()));
        }
        census.bed_range[1] =
            chunk.pixels.iter().fold(census.bed_range[1], |highest, pixels| highest.max(pixels.highest));
        for weights in supplies {
            let mut coverage = Coverage::default();
            for &Weight { node, weight } in weights.iter().filter(|own| fields.owns(own.node as usize)) {
                coverage.area.add(weight * chunk.numbering.mass(node as usize));
                coverage.stiffness = coverage.stiffness.max(chunk.stiffness(node as usize) * weight.sqrt());
            }
            census.supplies.push(coverage);
        }
        census
    }

    /// They have no weights for the chunks to add up.
    pub fn spread_uniform_supplies(&mut self, model: &Model) {
        for (supply, coverage) in model.forcing.supplies.iter().zip(&mut self.supplies) {
            if supply.is_uniform() {
                *coverage = Coverage { area: self.area, stiffness: self.stiffness };
            }
        }
    }

    pub fn merged(mut self, other: Self) -> Self {
        if self.nodes == 0 {
            return other;
        } else if other.nodes == 0 {
            return self;
        }
        self.nodes += other.nodes;
        self.chunks += other.chunks;
        self.halo_nodes += other.halo_nodes;
        self.area.merge(other.area);
        self.bed_range = [self.bed_range[0].min(other.bed_range[0]), self.bed_range[1].max(other.bed_range[1])];
        self.deepest = self.deepest.max(other.deepest);
        if (other.stiffness, Reverse(other.stiffest_node)) > (self.stiffness, Reverse(self.stiffest_node)) {
            self.stiffness = other.stiffness;
            self.stiffest_node = other.stiffest_node;
            self.elongation = other.elongation;
        }
        self.total_stiffness.merge(other.total_stiffness);
        for (own, other) in self.supplies.iter_mut().zip(other.supplies) {
            own.area.merge(other.area);
            own.stiffness = own.stiffness.max(other.stiffness);
        }
        self.boundaries |= other.boundaries;
        self.submerged |= other.submerged;
        self.suspicions.merge(other.suspicions);
        self.sections.extend(other.sections);
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
        self
    }
}
