//! The library's face of the solver.

use crate::error::{Error, refuse};
use crate::solver::{Node, Solver, World};
use crate::{Case, Machine};

/// A case in motion. It writes no files.
///
/// Nodal values come in the input's order: a mesh file's own, or row by row from the north-west
/// for a lattice. They are NaN at nodes outside the domain.
pub struct Simulation(Solver);

impl Simulation {
    /// Reads the case's files and sets up its initial state.
    pub fn new(case: &Case, machine: Machine) -> Result<Self, Error> {
        Solver::new(case, machine, World::ALONE).map(Self)
    }

    /// Advances to exactly this time, in seconds, which may lie beyond the case's end.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Error> {
        if !(self.time()..f64::INFINITY).contains(&time) {
            refuse!("cannot advance from {} s to {time} s", self.time());
        }
        self.0.advance_to(time)
    }

    /// Seconds since the start.
    pub fn time(&self) -> f64 {
        self.0.progress.time
    }

    /// Each node's x and y, in the case's coordinates.
    pub fn points(&self) -> Vec<[f64; 2]> {
        (0..self.0.mesh.len()).map(|id| self.0.mesh.point(id)).collect()
    }

    fn nodal<const N: usize>(&self, values: impl Fn(Node) -> [f64; N] + Sync) -> Vec<[f64; N]> {
        let mut all = Vec::with_capacity(self.0.mesh.len());
        self.0.read(values, |_, band| band, |band| all.extend(band));
        all
    }

    /// The height of the bed, in metres.
    pub fn bed(&self) -> Vec<f64> {
        self.nodal(|node| [node.bed()]).into_flattened()
    }

    /// In metres.
    pub fn depth(&self) -> Vec<f64> {
        self.nodal(|node| [node.water()[0]]).into_flattened()
    }

    /// Depth times velocity, in m²/s.
    pub fn discharge(&self) -> Vec<[f64; 2]> {
        self.nodal(|node| [node.water()[1], node.water()[2]])
    }

    /// All the water in the domain, in m³.
    pub fn volume(&self) -> f64 {
        self.0.volume()
    }
}
