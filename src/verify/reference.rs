//! The figures of Guermond, Maier and Tovar (arXiv:2403.17123), and the limits that we hold to.

use super::problem::{Problem, Setup};
use crate::case::keys::spec::{MeshKind, Method, Scheme};
use crate::solver::Precision;

pub struct Efficiency {
    pub scheme: Scheme,
    pub cycles: u32,
    pub mq_per_s: f64,
    pub seconds: f64,
}

/// The efficiency table: one core, for the vortex on 66,049 nodes.
pub const EFFICIENCY: [Efficiency; 6] = [
    Efficiency { scheme: Scheme::Ssprk22, cycles: 1019, mq_per_s: 1.3564, seconds: 99.64 },
    Efficiency { scheme: Scheme::Rk22, cycles: 510, mq_per_s: 1.2762, seconds: 52.99 },
    Efficiency { scheme: Scheme::Ssprk33, cycles: 1019, mq_per_s: 1.3578, seconds: 149.20 },
    Efficiency { scheme: Scheme::Rk33, cycles: 340, mq_per_s: 1.2511, seconds: 54.01 },
    Efficiency { scheme: Scheme::Rk43, cycles: 255, mq_per_s: 1.2312, seconds: 54.91 },
    Efficiency { scheme: Scheme::Rk54, cycles: 204, mq_per_s: 1.1494, seconds: 58.79 },
];

/// Cells a side, and the errors of `rk33` and `ssprk33`.
fn paper_table(problem: Problem) -> &'static [(usize, [f64; 2])] {
    match problem {
        Problem::Vortex => &[
            (32, [3.57866e-3, 3.57241e-3]),
            (64, [6.28104e-4, 6.27444e-4]),
            (128, [8.41359e-5, 8.39931e-5]),
            (256, [1.09506e-5, 1.09353e-5]),
            (512, [1.42512e-6, 1.42405e-6]),
            (1024, [2.81145e-7, 1.91891e-7]),
        ],
        Problem::Bowl => &[
            (32, [0.221698, 0.22683]),
            (64, [6.32759e-2, 6.47327e-2]),
            (128, [1.72272e-2, 1.78517e-2]),
            (256, [5.10551e-3, 5.35852e-3]),
            (512, [1.7404e-3, 1.83409e-3]),
            (1024, [7.04076e-4, 7.38643e-4]),
        ],
        Problem::Rest => &[(64, [1.33e-15, 9.44e-14]), (128, [1.33e-15, 2.12e-13])],
        Problem::Incline => &[(512, [6.62e-14, 5.30e-13]), (1024, [1.64e-14, 6.26e-13])],
        _ => &[],
    }
}

/// Follows a table's straight lines on log-log paper, beyond its ends too.
fn interpolate(table: &[(usize, f64)], cells: usize) -> f64 {
    let at = table.partition_point(|row| row.0 < cells).clamp(1, table.len() - 1);
    let (coarse, from) = table[at - 1];
    let (fine, to) = table[at];
    from * (to / from).powf((cells as f64 / coarse as f64).log(fine as f64 / coarse as f64))
}

impl Setup {
    /// The paper's error, if it has this very run.
    pub fn paper_error(&self) -> Option<f64> {
        let column = [Scheme::Rk33, Scheme::Ssprk33].iter().position(|&scheme| scheme == self.scheme)?;
        let is_comparable = self.mesh == MeshKind::Lattice || !matches!(self.problem, Problem::Vortex | Problem::Bowl);
        paper_table(self.problem)
            .iter()
            .find(|row| row.0 == self.cells && is_comparable && self.method == Method::Paper)
            .map(|row| row.1[column])
    }

    /// The largest error that passes. `docs/verification.md` gives the reasons.
    pub fn limit(&self, precision: Precision) -> f64 {
        let column = usize::from(self.scheme == Scheme::Ssprk33);
        let paper = || {
            interpolate(
                &paper_table(self.problem).iter().map(|row| (row.0, row.1[column])).collect::<Vec<_>>(),
                self.cells,
            )
        };
        let near = |table: [(usize, f64); 2]| 1.5 * interpolate(&table, self.cells);
        let fast = |table: &[(usize, f64)]| interpolate(table, self.cells) * 1.3;
        let in_space = match (self.problem, self.mesh) {
            (Problem::Rest | Problem::Incline | Problem::Flood, _) => 1e-12,
            (problem, mesh) if self.method == Method::Fast => match problem {
                Problem::Vortex if mesh == MeshKind::Lattice => fast(&[(32, 7.6e-3), (64, 1.9e-3), (128, 4.8e-4)]),
                Problem::Vortex => fast(&[(64, 4.4e-3), (128, 1.6e-3)]),
                Problem::Bowl => {
                    fast(&[(32, 0.169), (64, 4.7e-2), (128, 1.34e-2)])
                        * if mesh == MeshKind::Lattice { 1.0 } else { 1.5 }
                }
                Problem::Hillside => fast(&[(20, 3.8e-2), (100, 3.3e-3), (400, 1.2e-3)]),
                Problem::Ritter => fast(&[(400, 1.2e-3), (800, 1.2e-3 / 2.0)]),
                _ => fast(&[(400, 2.9e-3), (800, 2.9e-3 / 2.0)]),
            },
            (Problem::Vortex, MeshKind::Lattice) => paper() / if (32..=256).contains(&self.cells) { 3.0 } else { 1.0 },
            (Problem::Vortex, _) => near([(64, 3.1e-3), (128, 1.1e-3)]),
            // The cap on climbing slows a shoreline that only a few nodes resolve.
            (Problem::Bowl, MeshKind::Lattice) => paper() * if self.cells < 64 { 1.12 } else { 1.0 },
            (Problem::Bowl, _) => 1.5 * paper(),
            (Problem::Hillside, _) => near([(20, 1.5e-2), (100, 3.2e-3)]),
            (Problem::Ritter, _) => near([(400, 4.3e-4), (800, 4.3e-4 / 2.0)]),
            (Problem::Stoker, _) => near([(400, 2.5e-3), (800, 2.5e-3 / 2.0)]),
        };
        in_space + if precision == Precision::F32 { 1e-5 } else { 0.0 }
    }

    /// Of the discharge on the hillside.
    pub fn discharge_limit(&self) -> f64 {
        if self.method == Method::Fast && self.cells < 100 { 1.3 * 3e-2 } else { 1e-3 }
    }
}
