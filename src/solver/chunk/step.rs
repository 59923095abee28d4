//! What a chunk is told of the run, and of each substep.

use super::fields::Water;
use crate::solver::stepping::tableau::Stage;
use swe_kernels::Backend;

/// What stays the same through a run.
#[derive(Clone, Copy)]
pub struct Constants {
    pub backend: Backend,
    pub cfl: f64,
    pub stable_cfl: f64,
    pub dry_depth: f64,
    pub wet_depth: f64,
    pub domain_size: f64,
    pub high_order: bool,
    pub skip_dry: bool,
    pub check_bounds: bool,
    /// There are more threads than cores.
    pub is_crowded: bool,
}

impl Constants {
    /// The kernels' regularised velocity.
    pub fn velocity(&self, [h, q_x, q_y]: Water) -> [f64; 2] {
        let inverse = 2.0 * h / (h * h + h.max(self.dry_depth).powi(2));
        [q_x * inverse, q_y * inverse]
    }
}

/// One substep, from stage `index` into the next.
pub struct Step {
    pub index: usize,
    pub stage: Stage,
    /// Of the cycle.
    pub start: f64,
    /// Of the state that it advances.
    pub state_time: f64,
    pub tau: f64,
    /// What τ would be if the cycle were not cut short to end on time.
    pub whole_tau: f64,
    /// In substeps.
    pub cycle_length: f64,
    /// The depth added everywhere, and by each supply where its weight is one.
    pub rain: f64,
    pub supplies: Vec<f64>,
    /// By boundary: the mean total of a `discharge`.
    pub discharges: Vec<f64>,
    pub rotation: f64,
    pub wind: [f64; 2],
}

impl Step {
    pub fn span(&self) -> [f64; 2] {
        self.stage.span.map(|steps| self.start + steps * self.tau)
    }
}
