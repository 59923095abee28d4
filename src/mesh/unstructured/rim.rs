//! Finds a mesh's boundary, and tells its outer rim from islands and holes.

use super::{Incidence, centre};
use crate::case::model::{Boundary, Model};
use crate::error::{Result, refuse};
use crate::formats::Point;
use crate::formats::mesh_file::Element;
use crate::mesh::element::cross;
use crate::mesh::piece::{Face, SMOOTH_FACES, SMOOTH_TURN};
use crate::mesh::sides::Sides;
use std::collections::HashMap;
use std::f64::consts::{PI, TAU};

fn sides(element: &Element) -> impl Iterator<Item = [u32; 2]> {
    let nodes = element.nodes();
    (0..nodes.len()).map(|corner| [nodes[corner], nodes[(corner + 1) % nodes.len()]])
}

pub fn faces(
    points: &[Point],
    elements: &[Element],
    incidence: &Incidence,
    is_removed: &[bool],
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
    let is_end = elements.first().is_some_and(|element| element.nodes().len() == 2);
    let middle_and_normal = |nodes: [u32; 2]| match nodes.map(|node| points[node as usize]) {
        [a, b] if is_end => (a, [(a[0] - b[0]).signum(), 0.0]),
        [a, b] => ([0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])], [b[1] - a[1], a[0] - b[0]]),
    };
    let is_outer = |nodes: [u32; 2], is_original: bool| is_original && (is_end || areas[&nodes[0]] > 0.0);
    let outline: Vec<_> =
        exposed.iter().filter(|side| is_outer(side.0, side.2)).map(|side| middle_and_normal(side.0)).collect();
    let (scale, sides, mut faces) = (model.domain.scale, Sides::new(&outline), Vec::new());
    exposed.retain(|side| !is_removed[side.1]);
    let chain = [0, 1].map(|end| exposed.iter().map(|side| (side.0[1 - end], side.0)).collect());
    for (nodes, _, is_original) in exposed {
        let is_smooth = is_end || is_smooth(points, &chain, nodes);
        let (middle, outward) = middle_and_normal(nodes);
        let side = is_outer(nodes, is_original).then(|| sides.of(middle, outward, outward));
        let boundaries = Boundary::selecting(&model.boundaries, middle, side, nodes);
        let normal = if is_end { outward } else { [0.5 * outward[0] * scale[1], 0.5 * outward[1] * scale[0]] };
        faces.extend(nodes[..if is_end { 1 } else { 2 }].iter().map(|&node| Face {
            node: node as usize,
            normal,
            boundaries,
            is_smooth,
        }));
    }
    faces.sort_by_key(|face| face.node);
    Ok(faces)
}

/// `chain` finds the side that ends at a node, and the one that starts there.
fn is_smooth(points: &[Point], chain: &[HashMap<u32, [u32; 2]>; 2], side: [u32; 2]) -> bool {
    let heading = |side: [u32; 2]| {
        let [a, b] = side.map(|node| points[node as usize]);
        (b[1] - a[1]).atan2(b[0] - a[0])
    };
    let [(before, is_closed_before), (after, is_closed_after)] = [0, 1].map(|end| {
        let mut last = side;
        for faces in 0..SMOOTH_FACES - 1 {
            let next = chain[end][&last[end]];
            // The domain is on the left, so an inner corner turns that way.
            let turn = ((heading(next) - heading(last)) * (2.0 * end as f64 - 1.0) + PI).rem_euclid(TAU) - PI;
            if turn.abs() >= SMOOTH_TURN {
                return (faces, turn > 0.0);
            }
            last = next;
        }
        (SMOOTH_FACES - 1, false)
    });
    before + 1 + after >= SMOOTH_FACES || (is_closed_before && is_closed_after)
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
