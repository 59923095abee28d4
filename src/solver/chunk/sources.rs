//! What the next sweep adds to a chunk from outside the scheme's own edges.

use super::arrays::Arrays;
use super::fields::Water;
use super::staggering::Staggering;
use swe_kernels::{Compiled, Weight};

/// In the order of [`swe_kernels::Substep::air`].
#[derive(Clone, Copy)]
pub enum AirForce {
    WindStress,
    PressureAcceleration,
}

pub trait Sources: Staggering {
    /// Volume and momentum that enter a node of an open boundary or a levee each second.
    fn add_inflow(&mut self, node: usize, inflow: Water);
    /// Gives a supply new weights, on some of the nodes that it started with.
    fn reweigh(&mut self, supply: usize, weights: &[Weight]);
    /// Takes a vector for each node.
    fn set_air(&mut self, force: AirForce, vectors: &[[f32; 2]]);
}

impl<T: Compiled> Sources for Arrays<T> {
    fn add_inflow(&mut self, node: usize, inflow: Water) {
        self.inflow.as_mut().expect("the chunk has an open boundary or a levee").add(node, inflow.map(T::of));
    }

    fn reweigh(&mut self, supply: usize, weights: &[Weight]) {
        if let Some(source) = &self.source {
            self.supplies[supply] = source.weights(weights);
        }
    }

    fn set_air(&mut self, force: AirForce, vectors: &[[f32; 2]]) {
        let nodes = vectors.len();
        self.air.resize(4 * nodes, T::of(0.0));
        let (all_x, all_y) = self.air[2 * force as usize * nodes..].split_at_mut(nodes);
        for ((x, y), vector) in all_x.iter_mut().zip(all_y).zip(vectors) {
            *x = T::of(vector[0].into());
            *y = T::of(vector[1].into());
        }
    }
}
