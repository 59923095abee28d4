//! The few cells of the domain around each of some points, found before the domain is cut into chunks.

use super::element::interpolation_weights;
use super::lattice::cells_near;
use crate::case::domain::Nodes;
use crate::case::inputs::features::flat;
use crate::case::model::Model;
use crate::error::Result;
use crate::formats::mesh::{Element, MeshFile};
use crate::formats::vector::Vertex;
use crate::plane::buckets::{Buckets, overlap};
use crate::plane::line::{self, Segment};
use crate::plane::{Point, bounds};
use crate::team::{BATCH, Team};

/// In cells.
const REACH: usize = 3;

/// A side of a cell.
#[derive(Clone, Copy)]
pub struct Side {
    pub segment: Segment,
    /// The higher of its two.
    pub bed: f64,
}

pub struct Vicinity {
    /// The mean side of the cell that holds the point, in metres.
    pub cell: f64,
    /// Of that cell.
    pub corners: Vec<Point>,
    /// Those of two cells come twice.
    pub sides: Vec<Side>,
}

fn sides_of(cell: &[Vertex]) -> impl Iterator<Item = Side> {
    let next = cell.iter().cycle().skip(1);
    cell.iter().zip(next).map(|(a, b)| Side { segment: [flat(a), flat(b)], bed: a[2].max(b[2]) })
}

impl Vicinity {
    /// None if no cell holds the point.
    fn new(point: Point, cells: &[Vec<Vertex>], scale: [f64; 2]) -> Option<Self> {
        let holds = |cell: &&Vec<Vertex>| {
            let corners: Vec<Point> = cell.iter().map(flat).collect();
            interpolation_weights(&corners, point).is_some()
        };
        let holder = cells.iter().find(holds)?;
        let perimeter: f64 = sides_of(holder).map(|side| line::length(side.segment, scale)).sum();
        Some(Self {
            cell: perimeter / holder.len() as f64,
            corners: holder.iter().map(flat).collect(),
            sides: cells.iter().flat_map(|cell| sides_of(cell)).collect(),
        })
    }

    /// The sides that only one cell has. Those that are `REACH` cells away may only seem so.
    pub fn walls(&self) -> Vec<Segment> {
        let count = |[a, b]: Segment| self.sides.iter().filter(|side| [[a, b], [b, a]].contains(&side.segment)).count();
        self.sides.iter().map(|side| side.segment).filter(|&segment| count(segment) == 1).collect()
    }

    pub fn of_each(points: &[Point], nodes: &Nodes, model: &Model, team: &Team) -> Result<Vec<Option<Self>>> {
        let cells: Vec<Result<_>> = match nodes {
            &Nodes::Lattice { grid, samples } => {
                team.map(points, |&point| cells_near(grid, samples, point, REACH, model))
            }
            Nodes::Mesh { file, .. } => {
                team.map(elements_near(file, points, team), |near| in_domain(file, &near, model))
            }
        };
        points.iter().zip(cells).map(|(&point, cells)| Ok(Self::new(point, &cells?, model.domain.scale))).collect()
    }
}

fn extent(file: &MeshFile, element: &Element) -> [Point; 2] {
    bounds(element.nodes().iter().map(|&node| file.points[node as usize]))
}

/// By box: the elements that may overlap it.
fn elements_in(file: &MeshFile, boxes: &[[Point; 2]], team: &Team) -> Vec<Vec<Element>> {
    let buckets = Buckets::new(boxes);
    let search = |batch: &[Element]| {
        let mut found = Vec::new();
        for element in batch.iter().filter(|element| element.nodes().len() > 2) {
            let corners = extent(file, element);
            let mut near: Vec<usize> =
                buckets.within(corners).filter(|&index| overlap(boxes[index], corners)).collect();
            near.sort_unstable();
            near.dedup();
            found.extend(near.into_iter().map(|index| (index, *element)));
        }
        found
    };
    let mut all = vec![Vec::new(); boxes.len()];
    for (index, element) in team.map(file.elements.chunks(BATCH), search).into_iter().flatten() {
        all[index].push(element);
    }
    all
}

fn elements_near(file: &MeshFile, points: &[Point], team: &Team) -> Vec<Vec<Element>> {
    let spots: Vec<[Point; 2]> = points.iter().map(|&point| [point; 2]).collect();
    let around = |(point, holders): (&Point, Vec<Element>)| {
        let size = holders.iter().map(|element| line::extent(extent(file, element))).fold(0.0, f64::max);
        [-1.0, 1.0].map(|sign| point.map(|coordinate| coordinate + sign * REACH as f64 * size))
    };
    let boxes: Vec<[Point; 2]> = points.iter().zip(elements_in(file, &spots, team)).map(around).collect();
    elements_in(file, &boxes, team)
}

/// The corners, with their beds, of those elements that are neither clipped nor removed.
fn in_domain(file: &MeshFile, elements: &[Element], model: &Model) -> Result<Vec<Vec<Vertex>>> {
    let mut terrain = model.domain.terrain.as_ref().map(|terrain| terrain.sampler());
    let mut cells = Vec::new();
    for element in elements {
        let corners: Vec<Point> = element.nodes().iter().map(|&node| file.points[node as usize]).collect();
        let centre = [0, 1].map(|axis| corners.iter().map(|corner| corner[axis]).sum::<f64>() / corners.len() as f64);
        if model.domain.clip.as_ref().is_some_and(|clip| !clip.contains(centre)) || model.ground.is_removed(centre) {
            continue;
        }
        let mut beds: Vec<f64> = match &mut terrain {
            Some(terrain) => corners.iter().map(|&corner| terrain.at(corner)).collect::<Result<_>>()?,
            None => element.nodes().iter().map(|&node| file.bed[node as usize]).collect(),
        };
        model.ground.edit_bed(&corners, &mut beds)?;
        cells.push(corners.iter().zip(beds).map(|([x, y], bed)| [*x, *y, bed]).collect());
    }
    Ok(cells)
}
