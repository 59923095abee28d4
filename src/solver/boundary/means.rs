//! Means over all nodes of one boundary, taken between cycles.

use super::riemann::Flow;
use crate::solver::state::ledger::Volume;
use crate::storage::Storage;
use serde::{Deserialize, Serialize};

/// Each is a sum of the nodes' lengths times something, in fixed point so that its order does not matter.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Means {
    depth: Volume,
    depth_times_level: Volume,
    /// Just inside: `h^1.5`, the discharge inwards, and its vector.
    capacity: Volume,
    inflow: Volume,
    inflow_vector: [Volume; 2],
}

impl Means {
    pub fn add_level(&mut self, length: f64, storage: Storage, h: f64) {
        self.depth.add(length * h);
        self.depth_times_level.add(length * h * storage.level(h));
    }

    pub fn add_flow(&mut self, length: f64, normal: [f64; 2], [h, q_x, q_y]: [f64; 3]) {
        self.capacity.add(length * h * h.sqrt());
        self.inflow.add(-length * (q_x * normal[0] + q_y * normal[1]));
        self.inflow_vector[0].add(length * q_x);
        self.inflow_vector[1].add(length * q_y);
    }

    pub fn merged(self, other: Self) -> Self {
        let sum = |part: fn(&Self) -> Volume| Volume::sum([part(&self), part(&other)]);
        Self {
            depth: sum(|means| means.depth),
            depth_times_level: sum(|means| means.depth_times_level),
            capacity: sum(|means| means.capacity),
            inflow: sum(|means| means.inflow),
            inflow_vector: [sum(|means| means.inflow_vector[0]), sum(|means| means.inflow_vector[1])],
        }
    }

    pub fn level(&self) -> Option<f64> {
        (self.depth.get() > 1e-9).then(|| self.depth_times_level.get() / self.depth.get())
    }

    /// Water of this depth that moves like that just inside, with its mean direction and Froude number.
    pub fn flow(&self, depth: f64, normal: [f64; 2]) -> Flow {
        let scale = depth.sqrt() / self.capacity.get().max(1e-9);
        let flow = Flow::new(depth, self.inflow_vector.map(|sum| scale * sum.get()), normal);
        // Water that converges from all sides has no mean direction.
        let outward = flow.outward.min(-scale * self.inflow.get());
        let critical = flow.celerity();
        Flow { outward: outward.max(-critical).min(0.0), along: flow.along.max(-critical).min(critical), ..flow }
    }
}
