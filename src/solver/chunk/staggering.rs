//! What only the subgrid method has: the curves of its nodes, and a velocity on each edge.

use super::arrays::Arrays;
use super::fields::Fields;
use crate::storage::Storage;
use swe_kernels::{Compiled, MarkTimes, NodeCurve, Staggered};

/// An edge, as the node to its west or north holds it.
#[derive(Clone, Copy)]
pub struct HeldEdge {
    pub node: usize,
    pub axis: usize,
}

/// All that a checkpoint holds of a node beyond its `Record`.
#[derive(Clone, Copy, Default)]
pub struct SubgridRecord {
    pub staggered: Staggered,
    pub marks: MarkTimes,
}

pub trait Staggering: Fields {
    /// None with another method.
    fn curve(&self, node: usize) -> Option<NodeCurve>;
    /// Of the eastern and the southern face, above the bed. Infinite where there is none.
    fn sills(&self, node: usize) -> [f64; 2];
    /// To the next node along each axis.
    fn strides(&self) -> [usize; 2];
    /// Eastwards or southwards.
    fn edge_velocity(&self, stage: usize, edge: HeldEdge) -> f64;
    fn set_edge_velocity(&mut self, stage: usize, edge: HeldEdge, velocity: f64);
    /// Takes the levels as they are now for those of a step ago, and if asked gives each edge its nodes' velocity.
    fn stagger(&mut self, sets_velocities: bool);
    fn subgrid_record(&self, node: usize) -> SubgridRecord;
    fn set_subgrid_record(&mut self, node: usize, record: SubgridRecord);
}

impl<T: Compiled> Staggering for Arrays<T> {
    fn curve(&self, node: usize) -> Option<NodeCurve> {
        self.layout.curve(node)
    }

    fn sills(&self, node: usize) -> [f64; 2] {
        self.layout.sills(node)
    }

    fn strides(&self) -> [usize; 2] {
        [1, self.layout.columns()]
    }

    fn edge_velocity(&self, stage: usize, HeldEdge { node, axis }: HeldEdge) -> f64 {
        self.states[stage].staggered(node).velocities[axis]
    }

    fn set_edge_velocity(&mut self, stage: usize, HeldEdge { node, axis }: HeldEdge, velocity: f64) {
        let mut staggered = self.states[stage].staggered(node);
        staggered.velocities[axis] = velocity;
        self.states[stage].set_staggered(node, staggered);
    }

    fn stagger(&mut self, sets_velocities: bool) {
        for node in 0..self.layout.nodes() {
            let Some(curve) = self.curve(node) else { continue };
            let own = self.get(0, node);
            let mut staggered = self.states[0].staggered(node);
            staggered.last_height = Storage::new(0.0, Some(curve)).height(own[0]);
            for (axis, sill) in self.sills(node).into_iter().enumerate().filter(|_| sets_velocities) {
                let next = if sill.is_finite() { self.get(0, node + self.strides()[axis]) } else { [0.0; 3] };
                let is_wet = sill.is_finite() && own[0] + next[0] > 0.0;
                let forwards = [1.0, -1.0][axis] * (own[1 + axis] + next[1 + axis]);
                staggered.velocities[axis] = if is_wet { forwards / (own[0] + next[0]) } else { 0.0 };
            }
            self.states[0].set_staggered(node, staggered);
        }
    }

    fn subgrid_record(&self, node: usize) -> SubgridRecord {
        let tidemarks = self.maxima.as_ref().and_then(|maxima| maxima.tidemarks.as_ref());
        let marks = tidemarks.map_or_else(MarkTimes::default, |all| all.times(node));
        SubgridRecord { staggered: self.states[0].staggered(node), marks }
    }

    fn set_subgrid_record(&mut self, node: usize, record: SubgridRecord) {
        self.states[0].set_staggered(node, record.staggered);
        if let Some(all) = self.maxima.as_mut().and_then(|maxima| maxima.tidemarks.as_mut()) {
            all.set_times(node, record.marks);
        }
    }
}
