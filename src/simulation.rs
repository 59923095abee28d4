//! The library's face of the solver.

use crate::error::{Error, refuse};
use crate::mesh::Mesh;
use crate::solver::{Node, Solver, World};
use crate::{Case, Machine};

/// A case in motion. It writes no files.
///
/// Nodal values come in the input's order: a mesh file's own, or row by row from the north-west
/// for a grid. They are NaN at nodes outside the domain. With the subgrid method a node is a cell: its bed is its lowest
/// pixel, and its depth and discharge are means over its pixels.
pub struct Simulation(Solver);

impl Simulation {
    /// Reads the case's files and sets up its initial state.
    pub fn new(case: &Case, machine: Machine) -> Result<Self, Error> {
        crate::run::prepare(case, &case.spec()?, machine, World::ALONE).map(Self)
    }

    /// Advances to exactly this time, in seconds, which may lie beyond the case's end.
    pub fn advance_to(&mut self, time: f64) -> Result<(), Error> {
        self.advance_while(time, || true)
    }

    /// The same, but it stops early once `goes_on`, which is asked before each step, says no.
    pub fn advance_while(&mut self, time: f64, goes_on: impl FnMut() -> bool + Send) -> Result<(), Error> {
        if !(self.time()..f64::INFINITY).contains(&time) {
            refuse!("cannot advance from {} s to {time} s", self.time());
        }
        self.0.advance_while(time, goes_on)
    }

    /// Seconds since the start.
    pub fn time(&self) -> f64 {
        self.0.progress.time
    }

    /// Each node's x and y, in the case's coordinates.
    pub fn points(&self) -> Vec<[f64; 2]> {
        (0..self.0.mesh.len()).map(|id| self.0.mesh.point(id)).collect()
    }

    /// The rows and columns of a grid's nodes. None for a mesh.
    pub fn shape(&self) -> Option<[usize; 2]> {
        if let Mesh::Lattice(lattice) = &*self.0.mesh {
            Some([lattice.grid.size[1], lattice.grid.size[0]])
        } else {
            None
        }
    }

    /// What is probably a mistake in the case.
    pub fn warnings(&self) -> Vec<String> {
        self.0.warnings()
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

    /// That of the water in metres, or of the bed where it is dry.
    pub fn level(&self) -> Vec<f64> {
        self.nodal(|node| [node.level(node.water()[0])]).into_flattened()
    }

    /// Depth times velocity, in m²/s.
    pub fn discharge(&self) -> Vec<[f64; 2]> {
        self.nodal(|node| [node.water()[1], node.water()[2]])
    }

    fn require<const N: usize>(&self, name: &str, values: &[[f64; N]], least: f64) -> Result<(), Error> {
        let bed = self.bed();
        if values.len() != bed.len() {
            refuse!("the {name} needs {} values, one for each node, not {}", bed.len(), values.len());
        }
        match (0..bed.len())
            .find(|&id| !bed[id].is_nan() && !values[id].iter().all(|value| (least..1e6).contains(value)))
        {
            Some(id) => refuse!("the {name} at node {id}, at {:?}, cannot be {:?}", self.0.mesh.point(id), values[id]),
            None => Ok(()),
        }
    }

    /// Values outside the domain are ignored. Water that is added is still, and water that is taken keeps the velocity of the rest.
    pub fn set_depth(&mut self, depth: &[f64]) -> Result<(), Error> {
        self.require("depth", depth.as_chunks::<1>().0, 0.0)?;
        self.0.edit(false, |id, [h, q_x, q_y]| {
            let kept = if depth[id] < h { depth[id] / h } else { 1.0 };
            [depth[id], kept * q_x, kept * q_y]
        })
    }

    /// Values at dry nodes and outside the domain are ignored.
    pub fn set_discharge(&mut self, discharge: &[[f64; 2]]) -> Result<(), Error> {
        self.require("discharge", discharge, -1e6)?;
        self.0.edit(true, |id, [h, ..]| [h, discharge[id][0], discharge[id][1]])
    }

    /// The m³ that have entered and left so far, through sources, boundaries and [`set_depth`](Self::set_depth).
    pub fn flows(&self) -> [f64; 2] {
        self.0.progress.ledger.flows()
    }

    /// The m³ that the initial volume and those flows do not explain: round-off.
    pub fn volume_error(&self) -> f64 {
        self.0.progress.imbalance(self.0.volume())
    }

    /// All the water in the domain, in m³.
    pub fn volume(&self) -> f64 {
        self.0.volume()
    }
}
