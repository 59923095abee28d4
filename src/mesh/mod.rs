//! From a lattice or from elements to chunks of a graph, each with its halo.

mod barriers;
mod chunk;
mod crossings;
mod cutting;
mod element;
mod joints;
mod lattice;
mod numbering;
mod outfall;
mod partition;
mod sides;
mod springs;
mod unstructured;
mod vicinity;

pub use barriers::{Barrier, CrestReader, Crossing, NO_CREST};
pub use chunk::{ChunkMesh, Connectivity, Face, Frontage, GaugeNodes, LoweredRidge, SMOOTH_TURN};
pub use crossings::EdgeFinder;
pub use cutting::Cutting;
pub use element::interpolation_weights;
pub use joints::join_levees;
pub use lattice::{Lattice, Pits, subgrid};
pub use numbering::Numbering;
pub use outfall::Outfall;
pub use springs::place_springs;
pub use unstructured::Unstructured;

use crate::case::domain::Nodes;
use crate::case::model::Model;
use crate::error::{Context, Result};
use crate::plane::Point;
use crate::team::{BATCH, Team};

pub enum Mesh {
    Lattice(Lattice),
    Unstructured(Unstructured),
}

impl Mesh {
    pub fn new(nodes: Nodes, model: &Model, cutting: Cutting, team: &Team) -> Result<Self> {
        Ok(match nodes {
            Nodes::Lattice { grid, samples } => {
                Self::Lattice(Lattice::new(grid, samples, model.domain.pixels, cutting))
            }
            Nodes::Mesh { file, name } => Self::Unstructured(Unstructured::new(file, model, cutting, team).at(name)?),
        })
    }

    /// The nodes of the input, including those that no element uses.
    pub fn len(&self) -> usize {
        match self {
            Self::Lattice(lattice) => lattice.grid.len(),
            Self::Unstructured(mesh) => mesh.points.len(),
        }
    }

    pub fn point(&self, id: usize) -> Point {
        match self {
            Self::Lattice(lattice) => lattice.grid.point_of(id),
            Self::Unstructured(mesh) => mesh.points[id],
        }
    }

    pub fn bounds(&self) -> [Point; 2] {
        match self {
            Self::Lattice(lattice) => lattice.terrain_grid().bounds(),
            Self::Unstructured(mesh) => mesh.bounds,
        }
    }

    /// Of where its nodes are, from a sample of them.
    pub fn digest(&self) -> u64 {
        let ids = (0..self.len()).step_by(self.len() / 4096 + 1).chain([self.len() - 1]);
        let bytes: Vec<u8> = ids.flat_map(|id| self.point(id)).flat_map(f64::to_le_bytes).collect();
        xxhash_rust::xxh3::xxh3_64(&bytes)
    }

    pub fn dimension(&self) -> u8 {
        match self {
            Self::Unstructured(mesh) if mesh.elements.most_corners == 2 => 1,
            _ => 2,
        }
    }

    /// The chunk that advances a node.
    pub fn owner(&self, id: usize) -> usize {
        match self {
            Self::Lattice(lattice) => lattice.owner(id),
            Self::Unstructured(mesh) => mesh.owners[id] as usize,
        }
    }

    /// Roughly each chunk's nodes; zero if it has none.
    pub fn chunk_sizes(&self) -> Vec<usize> {
        match self {
            Self::Lattice(lattice) => lattice.chunk_sizes.clone(),
            Self::Unstructured(mesh) => mesh.parts.iter().map(Vec::len).collect(),
        }
    }

    pub fn chunk(&self, index: usize, model: &Model) -> Result<ChunkMesh> {
        match self {
            Self::Lattice(lattice) => lattice.chunk(index, model),
            Self::Unstructured(mesh) => mesh.chunk(index, model),
        }
    }

    /// Runs of the input's nodes, small enough to hold, and whole rows of a lattice.
    pub fn bands(&self) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let len = self.len();
        let band = match self {
            Self::Lattice(lattice) => lattice.grid.band_len(),
            Self::Unstructured(_) => BATCH,
        };
        (0..len).step_by(band).map(move |start| start..len.min(start + band))
    }

    /// Frees what only `chunk` and `owner` need.
    pub fn finish_cutting(&mut self) {
        match self {
            Self::Lattice(lattice) => lattice.finish_cutting(),
            Self::Unstructured(mesh) => mesh.finish_cutting(),
        }
    }
}
