//! Nodes and elements as a mesh file gives them.

mod gmsh;
mod selafin;
mod sms;

use super::text;
use crate::error::{Context, Result, refuse};
use crate::plane::Point;
use std::collections::HashMap;
use std::path::Path;

/// A segment, a triangle or a quadrilateral.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    corners: [u32; 4],
    len: u8,
    /// Its number in the file.
    pub id: u32,
}

impl Element {
    /// A quadrilateral that repeats a corner is the triangle that was meant.
    pub fn new(id: u32, nodes: &[u32]) -> Self {
        let mut element = Self { corners: [0; 4], len: nodes.len() as u8, id };
        element.corners[..nodes.len()].copy_from_slice(nodes);
        if nodes.len() == 4
            && let Some(twin) = (0..4).find(|&corner| nodes[corner] == nodes[(corner + 1) % 4])
        {
            element.corners[twin..].rotate_left(1);
            element.len = 3;
        }
        element
    }

    pub fn nodes(&self) -> &[u32] {
        &self.corners[..self.len.into()]
    }

    pub fn reverse(&mut self) {
        self.corners[..self.len.into()].reverse();
    }
}

/// Something in the mesh that a case can name: a boundary's edges, or a material's elements.
#[derive(Clone, Debug, Default)]
pub struct Group<T> {
    pub number: i64,
    pub name: String,
    pub members: Vec<T>,
}

impl<T> Group<T> {
    pub fn is_called(&self, name: &str) -> bool {
        self.name == name || name.parse() == Ok(self.number)
    }

    pub fn label(&self) -> String {
        if self.name.is_empty() { self.number.to_string() } else { format!("{} ({})", self.name, self.number) }
    }
}

pub(super) fn add_member<T>(groups: &mut Vec<Group<T>>, number: i64, member: T) {
    match groups.iter_mut().rev().find(|group| group.number == number) {
        Some(group) => group.members.push(member),
        None => groups.push(Group { number, name: String::new(), members: vec![member] }),
    }
}

#[derive(Clone, Debug, Default)]
pub struct MeshFile {
    pub points: Vec<Point>,
    /// Empty if the file has no heights.
    pub bed: Vec<f64>,
    pub elements: Vec<Element>,
    pub boundaries: Vec<Group<[u32; 2]>>,
    /// Members are indices into `elements`.
    pub materials: Vec<Group<u32>>,
}

impl MeshFile {
    pub fn read(path: &Path) -> Result<Self> {
        let parse = match crate::formats::extension(path).as_str() {
            "msh" => gmsh::parse,
            "2dm" => sms::parse,
            "slf" | "sel" | "srf" | "ser" | "geo" => selafin::parse,
            _ => refuse!("{}: a mesh must be a .msh (Gmsh), .2dm (SMS) or .slf (Selafin) file", path.display()),
        };
        let mesh = parse(&text::read_bytes(path)?).at(path.display())?;
        if mesh.elements.is_empty() {
            refuse!("{}: the file has no triangles or quadrilaterals", path.display());
        }
        if let Some(node) = mesh.points.iter().position(|point| !point.iter().all(|value| value.abs() < 1e12)) {
            refuse!("{}: node {} in the file's order lies at {:?}", path.display(), node + 1, mesh.points[node]);
        }
        Ok(mesh)
    }
}

/// From a file's node numbers, which may have gaps, to indices.
#[derive(Default)]
pub(super) struct NodeNumbers(HashMap<u64, u32>);

impl NodeNumbers {
    pub fn add(&mut self, number: u64) -> Result<()> {
        let index = self.0.len() as u32;
        match self.0.insert(number, index) {
            Some(_) => refuse!("node {number} is defined twice"),
            None => Ok(()),
        }
    }

    pub fn index(&self, number: u64) -> Result<u32> {
        match self.0.get(&number) {
            Some(&index) => Ok(index),
            None => refuse!("node {number} is used but not defined"),
        }
    }
}
