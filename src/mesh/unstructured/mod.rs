//! A general mesh: checked, partitioned, and assembled a piece at a time.

mod assembly;
mod checks;
mod rim;

use super::element::interpolation_weights;
use super::{Cutting, partition};
use crate::case::model::Model;
use crate::error::{Context, Result, refuse};
use crate::formats::mesh_file::{Element, MeshFile};
use crate::formats::{Point, bounds};

/// The kernels count a node's edges in a byte.
const MOST_ELEMENTS_AT_A_NODE: usize = 80;

pub struct Unstructured {
    pub points: Vec<Point>,
    /// Anticlockwise and convex.
    pub elements: Vec<Element>,
    pub bounds: [Point; 2],
    pub(super) owners: Vec<u32>,
    /// The owned nodes of each piece.
    pub parts: Vec<Vec<u32>>,
    method: swe_kernels::Method,
    lanes: usize,
    /// NaN at unused nodes.
    bed: Vec<f64>,
    manning: Vec<f64>,
    incidence: Incidence,
    /// Sorted by node, which here is the input's.
    faces: Vec<super::piece::Face>,
    /// The element that holds each gauge.
    gauges: Vec<Option<(Element, [f64; 4])>>,
}

/// The elements around each node, in the input's order.
#[derive(Default)]
struct Incidence {
    first: Vec<u32>,
    elements: Vec<u32>,
}

impl Incidence {
    fn new(nodes: usize, elements: &[Element]) -> Self {
        let mut first = vec![0; nodes + 1];
        elements.iter().flat_map(Element::nodes).for_each(|&node| first[node as usize] += 1);
        (1..=nodes).for_each(|node| first[node] += first[node - 1]);
        let mut around = vec![0; first[nodes] as usize];
        for (index, element) in elements.iter().enumerate().rev() {
            for &node in element.nodes() {
                first[node as usize] -= 1;
                around[first[node as usize] as usize] = index as u32;
            }
        }
        Self { first, elements: around }
    }

    fn of(&self, node: u32) -> &[u32] {
        &self.elements[self.first[node as usize] as usize..self.first[node as usize + 1] as usize]
    }
}

/// An element's corners, and how many there are.
fn corners(points: &[Point], element: &Element) -> ([Point; 4], usize) {
    let mut corners = [[0.0; 2]; 4];
    corners.iter_mut().zip(element.nodes()).for_each(|(corner, &node)| *corner = points[node as usize]);
    (corners, element.nodes().len())
}

fn centre(points: &[Point], element: &Element) -> Point {
    let (corners, count) = corners(points, element);
    [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / count as f64)
}

impl Unstructured {
    pub fn new(file: MeshFile, model: &Model, cutting: Cutting) -> Result<Self> {
        let MeshFile { points, mut bed, mut elements, .. } = file;
        checks::orient(&points, &mut elements)?;
        if let Some(clip) = &model.domain.clip {
            elements.retain(|element| clip.contains(centre(&points, element)));
        }
        let extent = bounds(elements.iter().flat_map(Element::nodes).map(|&node| points[node as usize]));
        let is_removed: Vec<bool> =
            elements.iter().map(|element| model.ground.is_removed(centre(&points, element))).collect();
        let mut incidence = Incidence::new(points.len(), &elements);
        if let Some(node) = (0..points.len()).find(|&node| incidence.of(node as u32).len() > MOST_ELEMENTS_AT_A_NODE) {
            refuse!("more than {MOST_ELEMENTS_AT_A_NODE} elements meet at the node at {:?}", points[node]);
        }
        let faces = rim::faces(&points, &elements, &incidence, &is_removed, model)?;
        if is_removed.contains(&true) {
            elements = elements
                .into_iter()
                .zip(is_removed)
                .filter(|(_, is_removed)| !is_removed)
                .map(|(element, _)| element)
                .collect();
            incidence = Incidence::new(points.len(), &elements);
        }
        if elements.is_empty() {
            refuse!("`clip` and `remove` leave no element");
        }

        let used: Vec<u32> = (0..points.len() as u32).filter(|&node| !incidence.of(node).is_empty()).collect();
        let own_bed = std::mem::replace(&mut bed, vec![f64::NAN; points.len()]);
        let parts = partition::bisect(used, &points, model.domain.scale, cutting.workers);
        let (mut owners, mut terrain) =
            (vec![0; points.len()], model.domain.terrain.as_ref().map(|terrain| terrain.sampler()));
        for (owner, part) in (0..).zip(&parts) {
            for node in part.iter().map(|&node| node as usize) {
                owners[node] = owner;
                bed[node] = terrain
                    .as_mut()
                    .map_or_else(|| Ok(own_bed[node]), |terrain| terrain.at(points[node]))
                    .at("domain.terrain")?;
            }
        }
        model.ground.edit_bed(&points, &mut bed)?;
        for (node, bed) in bed.iter_mut().enumerate() {
            if incidence.of(node as u32).is_empty() {
                *bed = f64::NAN;
            } else if bed.is_nan() || bed.abs() > 1e6 || *bed == -9999.0 {
                refuse!(
                    "the terrain has no data ({bed}) at the node at {:?}; fill it with a [[terrain_edit]], or clip the mesh",
                    points[node]
                );
            }
        }
        let manning = model.ground.manning(&points, &bed)?;
        let holder = |point: Point| {
            elements.iter().find_map(|element| {
                let (corners, count) = corners(&points, element);
                Some((*element, interpolation_weights(&corners[..count], point)?))
            })
        };
        let gauges = model.output.gauges.iter().map(|gauge| holder(gauge.at)).collect();
        Ok(Self {
            points,
            elements,
            bounds: extent,
            owners,
            parts,
            method: cutting.method,
            lanes: cutting.lanes,
            bed,
            manning,
            incidence,
            faces,
            gauges,
        })
    }

    pub fn finish_cutting(&mut self) {
        (self.owners, self.parts, self.bed, self.manning, self.incidence) = Default::default();
    }

    pub fn most_corners(&self) -> usize {
        self.elements.iter().map(|element| element.nodes().len()).max().unwrap_or(0)
    }

    pub fn corners(&self, element: &Element) -> ([Point; 4], usize) {
        corners(&self.points, element)
    }
}
