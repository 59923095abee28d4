//! Finds a mesh's boundary, and tells its outer rim from islands and holes.

use super::{Incidence, centre};
use crate::case::model::{Boundary, Model, Side};
use crate::error::{Result, refuse};
use crate::formats::Point;
use crate::formats::mesh_file::Element;
use crate::mesh::element::cross;
use crate::mesh::piece::Face;
use std::collections::HashMap;

fn sides(element: &Element) -> impl Iterator<Item = [u32; 2]> {
    let nodes = element.nodes();
    (0..nodes.len()).map(|corner| [nodes[corner], nodes[(corner + 1) % nodes.len()]])
}

pub fn faces(
    points: &[Point],
    elements: &[Element],
    incidence: &Incidence,
    is_removed: &[bool],
    extent: [Point; 2],
    model: &Model,
) -> Result<Vec<Face>> {
    // Each side without a kept element beyond it, its element, and whether it has none at all.
    let mut exposed = Vec::new();
    for (index, element) in elements.iter().enumerate() {
        for [a, b] in sides(element) {
            let mut beyond = None;
            for other in incidence.of(a).iter().map(|&other| other as usize).filter(|&other| other != index) {
                if element.nodes().len() == 2 || sides(&elements[other]).any(|side| side == [b, a]) {
                    beyond = Some(other);
                } else if sides(&elements[other]).any(|side| side == [a, b]) {
                    refuse!(
                        "elements {} and {} overlap at {:?}",
                        element.id,
                        elements[other].id,
                        centre(points, element)
                    );
                }
            }
            if beyond.is_none_or(|other| is_removed[other]) {
                exposed.push(([a, b], index, beyond.is_none()));
            }
        }
    }
    let areas = loop_areas(points, exposed.iter().filter(|side| side.2).map(|side| side.0));
    let (scale, mut faces) = (model.domain.scale, Vec::new());
    for (nodes, index, is_original) in exposed.into_iter().filter(|side| !is_removed[side.1]) {
        let [a, b] = nodes.map(|node| points[node as usize]);
        let is_end = elements[index].nodes().len() == 2;
        let (middle, outward) = if is_end {
            (a, [a[0] - b[0], 0.0])
        } else {
            ([0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])], [b[1] - a[1], a[0] - b[0]])
        };
        let side = (is_original && (is_end || areas[&nodes[0]] > 0.0)).then(|| Side::nearest(middle, outward, extent));
        let boundaries = Boundary::selecting(&model.boundaries, middle, side, nodes);
        let normal = if is_end {
            [outward[0].signum(), 0.0]
        } else {
            [0.5 * outward[0] * scale[1], 0.5 * outward[1] * scale[0]]
        };
        faces.extend(nodes[..if is_end { 1 } else { 2 }].iter().map(|&node| Face {
            node: node as usize,
            normal,
            boundaries,
        }));
    }
    faces.sort_by_key(|face| face.node);
    Ok(faces)
}

/// For each boundary node, twice the signed area of its loop: negative around an island.
fn loop_areas(points: &[Point], sides: impl Iterator<Item = [u32; 2]> + Clone) -> HashMap<u32, f64> {
    let (mut next, mut areas) = (HashMap::<u32, Vec<u32>>::new(), HashMap::new());
    sides.clone().for_each(|[from, to]| next.entry(from).or_default().push(to));
    for [start, _] in sides {
        let (mut pending, mut members, mut area) = (vec![start], Vec::new(), 0.0);
        while let Some(from) = pending.pop() {
            for to in next.remove(&from).unwrap_or_default() {
                area += cross(points[start as usize], points[from as usize], points[to as usize]);
                members.push(from);
                pending.push(to);
            }
        }
        areas.extend(members.into_iter().map(|node| (node, area)));
    }
    areas
}
