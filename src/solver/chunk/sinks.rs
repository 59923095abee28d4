//! Extraction and infiltration. They act once a cycle, on the halo as on its owner.

use super::fields::Fields;
use crate::case::model::{Model, Soil};
use crate::error::Result;
use crate::mesh::{ChunkMesh, Numbering};
use crate::solver::state::ledger::{Account, Ledger};
use swe_kernels::Weight;

pub struct Sinks {
    /// The nodes of each supply that can extract.
    pub regions: Vec<Vec<u32>>,
    /// Empty if unused.
    pub soil: Vec<Soil>,
    /// The depth that each node's soil has taken.
    pub infiltrated: Vec<f64>,
}

/// Green-Ampt's `F' = K (1 + suction / F)` by the implicit midpoint rule, which starts from zero.
fn capacity(Soil { conductivity, suction }: Soil, infiltrated: f64, duration: f64) -> f64 {
    let saturated = conductivity * duration;
    if suction == 0.0 || saturated == 0.0 {
        return saturated;
    }
    let b = infiltrated - 0.5 * saturated;
    let c = 2.0 * saturated * (infiltrated + suction);
    c / (b + (b * b + c).sqrt())
}

/// Takes no more than is there, and leaves the velocity as it was. Returns the depth taken.
fn take(fields: &mut dyn Fields, numbering: &Numbering, node: usize, depth: f64, account: &mut Account) -> f64 {
    let [h, q_x, q_y] = fields.get(0, node);
    if h == 0.0 || depth == 0.0 {
        return 0.0;
    }
    let left = (h - depth).max(0.0);
    let taken = h - fields.set(0, node, [left, q_x * left / h, q_y * left / h]);
    if fields.owns(node) {
        account.book(-taken * numbering.mass(node));
    }
    taken
}

impl Sinks {
    pub fn new(chunk: &ChunkMesh, supplies: &[Vec<Weight>], model: &Model) -> Result<Self> {
        let soil = model.ground.soil(&chunk.points, &chunk.bed)?;
        let mut regions = Vec::new();
        for (supply, weights) in model.forcing.supplies.iter().zip(supplies) {
            regions.push(weights.iter().filter(|_| supply.is_total).map(|weight| weight.node).collect());
        }
        Ok(Self { regions, infiltrated: vec![0.0; soil.len()], soil })
    }

    /// `extracted` is each supply's depth.
    pub fn drain(
        &mut self,
        fields: &mut dyn Fields,
        numbering: &Numbering,
        extracted: &[f64],
        duration: f64,
        ledger: &mut Ledger,
    ) {
        for ((nodes, &depth), account) in
            self.regions.iter().zip(extracted).zip(&mut ledger.supplies).filter(|((_, depth), _)| **depth > 0.0)
        {
            for &node in nodes {
                take(fields, numbering, node as usize, depth, account);
            }
        }
        if let Some(account) = ledger.infiltration.as_mut().filter(|_| !self.soil.is_empty()) {
            for node in fields.wet_nodes().into_iter().map(|node| node as usize) {
                let depth = capacity(self.soil[node], self.infiltrated[node], duration);
                self.infiltrated[node] += take(fields, numbering, node, depth, account);
            }
        }
    }
}
