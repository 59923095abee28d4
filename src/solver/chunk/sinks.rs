//! Extraction and infiltration. They act once a cycle, on the halo as on its owner.

use super::arrays::Arrays;
use super::fields::Fields;
use super::step::Constants;
use crate::mesh::Numbering;
use crate::solver::state::ledger::Account;
use swe_kernels::{Compiled, Infiltration, Rainfall};

/// Nodes whose volumes are added up while they are in the first-level cache.
const BATCH: usize = 1024;

pub trait Sinks {
    /// Takes this depth from each node, or all that is there, and leaves the velocity as it was.
    fn extract(&mut self, nodes: &[u32], depth: f64, numbering: &Numbering, account: &mut Account);
    fn infiltrate(&mut self, duration: f64, constants: &Constants, account: &mut Account);
    /// The depth that a node's soil has taken.
    fn infiltrated(&self, node: usize) -> f64;
    fn set_infiltrated(&mut self, node: usize, depth: f64);
    /// Books what the cycle's rain has lost.
    fn accept_losses(&mut self, account: &mut Account);
    /// The depth of rain that a node has had, if the case has losses.
    fn fallen(&self, node: usize) -> f64;
    fn set_fallen(&mut self, node: usize, depth: f64);
}

impl<T: Compiled> Sinks for Arrays<T> {
    fn extract(&mut self, nodes: &[u32], depth: f64, numbering: &Numbering, account: &mut Account) {
        for node in nodes.iter().map(|&node| node as usize) {
            let [h, q_x, q_y] = self.get(0, node);
            if h > 0.0 {
                let left = (h - depth).max(0.0);
                let taken = h - self.set(0, node, [left, q_x * left / h, q_y * left / h]);
                if self.owns(node) {
                    account.book(-taken * numbering.mass(node));
                }
            }
        }
    }

    fn infiltrate(&mut self, duration: f64, constants: &Constants, account: &mut Account) {
        let state = &mut self.states[0];
        let Some(soils) = self.soils.as_mut().filter(|_| !state.is_dry()) else { return };
        let lanes = constants.backend.lanes::<T>();
        let layout = &self.layout;
        let nodes = layout.nodes();
        let rainfall = Rainfall { uniform: self.rain, source: self.source.as_ref() };
        let mut volumes = [0.0; BATCH];
        for first in (0..nodes).step_by(BATCH) {
            let blocks = first / lanes..nodes.min(first + BATCH) / lanes;
            let work = Infiltration { layout, rainfall, soils, state, blocks, duration, volumes: &mut volumes };
            let count = constants.backend.infiltrate(work);
            account.outflow.add_all(&volumes[..count]);
        }
    }

    fn infiltrated(&self, node: usize) -> f64 {
        self.soils.as_ref().map_or(0.0, |soils| soils.infiltrated[node])
    }

    fn set_infiltrated(&mut self, node: usize, depth: f64) {
        if let Some(soils) = &mut self.soils {
            soils.infiltrated[node] = depth;
        }
    }

    fn accept_losses(&mut self, account: &mut Account) {
        if let Some(losses) = &mut self.losses {
            losses.accept(account);
        }
    }

    fn fallen(&self, node: usize) -> f64 {
        self.losses.as_ref().map_or(0.0, |losses| losses.fallen[node])
    }

    fn set_fallen(&mut self, node: usize, depth: f64) {
        if let Some(losses) = &mut self.losses {
            losses.fallen[node] = depth;
        }
    }
}
