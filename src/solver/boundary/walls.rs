//! Makes water slide along a wall whose direction is known. The stairs of an oblique one only push:
//! turning the flow at each would rob a channel of its momentum.

use super::Findings;
use crate::mesh::{ChunkMesh, Face, Frontage, SMOOTH_TURN};
use crate::solver::chunk::fields::{Fields, Slip, Water};
use crate::solver::chunk::step::Constants;
use swe_kernels::{GRAVITY, Method};

/// An owned node on the boundary.
#[derive(Clone, Copy)]
pub struct WallNode {
    node: u32,
    is_inner_corner: bool,
    stiffness: f64,
    mass: f64,
    /// How much faster it rings if it is left free, for the size of its wall.
    ringing: f64,
}

#[derive(Clone, Default)]
pub struct Walls {
    normals: Vec<Slip>,
    /// The nodes that are left free, and for each the rate of its fastest mode over the wave speed.
    stairs: Vec<u32>,
    stiffnesses: Vec<f64>,
}

impl WallNode {
    pub fn new(chunk: &ChunkMesh, node: usize, faces: &[Face]) -> Self {
        // At an inner corner, no edge leads out past either face.
        let mut is_inner_corner = faces.len() == 2;
        chunk.for_edges(node, |_, other, _| {
            let offset = [0, 1].map(|axis| chunk.points[other][axis] - chunk.points[node][axis]);
            let size = (offset[0] * offset[0] + offset[1] * offset[1]).sqrt();
            is_inner_corner &= faces.iter().all(|face| face.unit_normal_along(offset) < 0.5 * size);
        });
        // Enough for channels one cell wide, in which neighbours ring together.
        let ringing = match chunk.method {
            Method::Paper => 1.0,
            Method::Fast | Method::Subgrid => 4.0,
        };
        Self {
            node: node as u32,
            is_inner_corner,
            stiffness: chunk.stiffness(node),
            mass: chunk.numbering.mass(node),
            ringing,
        }
    }
}

impl Walls {
    /// Takes those of the node's faces that are closed.
    pub fn add(&mut self, at: WallNode, walls: &[Face]) {
        let Some(Frontage { normal, length }) = Face::combined(walls) else { return };
        let turn = walls.iter().map(|face| 2.0 * face.unit_normal_along(normal).min(1.0).acos()).fold(0.0, f64::max);
        let is_smooth = walls.iter().all(|face| face.is_smooth);
        if is_smooth && turn < SMOOTH_TURN {
            self.normals.push(Slip { node: at.node, normal });
        } else if is_smooth && at.is_inner_corner && turn > 2.0 * SMOOTH_TURN {
            self.normals.extend([[1.0, 0.0], [0.0, 1.0]].map(|normal| Slip { node: at.node, normal }));
        } else {
            self.stairs.push(at.node);
            self.stiffnesses.push((at.stiffness.powi(2) + at.ringing * (length / at.mass).powi(2)).sqrt());
        }
    }

    pub fn slip(&self, fields: &mut dyn Fields, stage: usize) {
        fields.slip(stage, &self.normals);
    }

    /// A free node on a wall has less mass than its neighbours, and rings faster than the kernels allow for.
    pub fn note_ringing(
        &self,
        fields: &dyn Fields,
        constants: &Constants,
        water: &mut Vec<Water>,
        findings: &mut Findings,
    ) {
        fields.read(0, &self.stairs, water);
        for ((&node, stiffness), &water) in
            self.stairs.iter().zip(&self.stiffnesses).zip(water.iter()).filter(|(_, water)| water[0] > 0.0)
        {
            let [u, v] = constants.velocity(water);
            findings.note_rate(stiffness * (GRAVITY * water[0] + u * u + v * v).sqrt(), node as usize);
        }
    }
}
