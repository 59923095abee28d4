//! Finds a mesh's boundary, and tells its outline from islands and holes.

use super::{Incidence, centre};
use crate::case::model::{Boundary, Model, OuterFace};
use crate::error::{Result, refuse};
use crate::formats::mesh::Element;
use crate::mesh::chunk::{Face, SMOOTH_FACES, SMOOTH_TURN};
use crate::mesh::partition::CLUSTER;
use crate::mesh::sides::Sides;
use crate::plane::Point;
use crate::plane::cross;
use crate::team::{Team, batches};
use std::collections::HashMap;
use std::f64::consts::{PI, TAU};
use std::ops::Range;

/// A side without a kept element beyond it.
struct Exposed {
    nodes: [u32; 2],
    element: usize,
    corner: usize,
    /// It has none at all.
    is_original: bool,
}

/// Those that start at these nodes.
fn exposed_sides(
    nodes: Range<usize>,
    (points, elements): (&[Point], &[Element]),
    incidence: &Incidence,
    is_removed: &[bool],
) -> Result<Vec<Exposed>> {
    let mut exposed = Vec::new();
    let mut fan = Vec::new();
    for node in nodes.start as u32..nodes.end as u32 {
        if (node as usize).is_multiple_of(CLUSTER) {
            incidence.fetch(node..(nodes.end as u32).min(node + CLUSTER as u32), |index| elements[index].id);
        }
        // Each element around the node, the node's corner in it, and the nodes before and after.
        fan.clear();
        fan.extend(incidence.of(node).iter().map(|&index| {
            let around = elements[index as usize].nodes();
            let corner: usize = (1..around.len()).map(|corner| corner * usize::from(around[corner] == node)).sum();
            let [before, after] =
                [corner + around.len() - 1, corner + 1].map(|at| at.min(at.wrapping_sub(around.len())));
            (index as usize, corner, around[before], around[after])
        }));
        for &(element, corner, before, after) in &fan {
            let is_segment = before == after;
            let mut beyond = None;
            for &(other, _, other_before, other_after) in &fan {
                let is_other = other != element;
                beyond = if is_other & (is_segment | (other_before == after)) { Some(other) } else { beyond };
                if is_other & !is_segment & (other_after == after) {
                    let [a, b] = [element, other].map(|index| &elements[index]);
                    refuse!("elements {} and {} overlap at {:?}", a.id, b.id, centre(points, a.nodes()));
                }
            }
            if beyond.is_none_or(|other| is_removed.get(other) == Some(&true)) {
                exposed.push(Exposed { nodes: [node, after], element, corner, is_original: beyond.is_none() });
            }
        }
    }
    Ok(exposed)
}

/// `is_removed` is empty if nothing is.
pub fn faces(
    (points, elements): (&[Point], &[Element]),
    incidence: &Incidence,
    is_removed: &[bool],
    model: &Model,
    team: &Team,
) -> Result<Vec<Face>> {
    let found =
        team.map(batches(points.len()), |batch| exposed_sides(batch, (points, elements), incidence, is_removed));
    let mut exposed: Vec<_> = found.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    exposed.sort_unstable_by_key(|side| (side.element, side.corner));
    let areas = loop_areas(points, exposed.iter().filter(|side| side.is_original).map(|side| side.nodes));
    let is_end = elements.first().is_some_and(|element| element.nodes().len() == 2);
    let middle_and_normal = |nodes: [u32; 2]| match nodes.map(|node| points[node as usize]) {
        [a, b] if is_end => (a, [(a[0] - b[0]).signum(), 0.0]),
        [a, b] => ([0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1])], [b[1] - a[1], a[0] - b[0]]),
    };
    let is_outer = |nodes: [u32; 2], is_original: bool| is_original && (is_end || areas[&nodes[0]] > 0.0);
    let outline: Vec<_> = exposed
        .iter()
        .filter(|side| is_outer(side.nodes, side.is_original))
        .map(|side| middle_and_normal(side.nodes))
        .collect();
    let scale = model.domain.scale;
    let sides = Sides::new(&outline);
    let outer: Vec<_> = outline.iter().map(|&(centre, normal)| OuterFace { centre, normal, outlook: normal }).collect();
    Boundary::learn_outline(&model.boundaries, &outer, scale);
    let mut faces = Vec::new();
    exposed.retain(|side| is_removed.get(side.element) != Some(&true));
    let chain = [0, 1].map(|end| exposed.iter().map(|side| (side.nodes[1 - end], side.nodes)).collect());
    for Exposed { nodes, is_original, .. } in exposed {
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
            ..Face::default()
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
    let mut next = HashMap::<u32, Vec<u32>>::new();
    let mut areas = HashMap::new();
    for [from, to] in sides.clone() {
        next.entry(from).or_default().push(to);
    }
    for [start, _] in sides {
        let mut pending = vec![start];
        let mut members = Vec::new();
        let mut area = 0.0;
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
