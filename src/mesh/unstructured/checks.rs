//! Makes every element anticlockwise and convex, or says which one cannot be.

use super::{centre, corners};
use crate::error::{Result, refuse};
use crate::formats::mesh::Element;
use crate::mesh::partition::CLUSTER;
use crate::plane::cross;
use crate::plane::{Point, bounds};
use crate::team::{BATCH, Team};
use std::collections::VecDeque;
use std::hint::black_box;

/// Whether it is clockwise, and the first two corners that do not turn left.
fn examine(points: &[Point], element: &Element) -> (bool, [Option<usize>; 2]) {
    let (at, count) = corners(points, element.nodes());
    let [low, high] = bounds(at[..count].iter().copied());
    let least_area = 1e-10 * ((high[0] - low[0]).powi(2) + (high[1] - low[1]).powi(2));
    let wrapped = |corner: usize| at[corner.min(corner.wrapping_sub(count))];
    let turn = |corner: usize| cross(wrapped(corner + count - 1), at[corner], wrapped(corner + 1));
    let area = if count == 3 { turn(0) } else { turn(0) + turn(2) };
    let mut blunt = (0..count).filter(|&corner| turn(corner) <= least_area);
    (area < -least_area, [blunt.next(), blunt.next()])
}

/// Reverses the element if it is clockwise, and says whether it is then convex.
fn turn_left(points: &[Point], element: &mut Element) -> bool {
    let (is_clockwise, [blunt, _]) = examine(points, element);
    if is_clockwise {
        element.reverse();
        return examine(points, element).1[0].is_none();
    }
    blunt.is_none()
}

pub fn orient(points: &[Point], elements: &mut Vec<Element>, team: &Team) -> Result<()> {
    if elements.first().is_none_or(|element| element.nodes().len() == 2) {
        return Ok(());
    }
    let faulty = team.map(elements.chunks_mut(BATCH).zip((0..).step_by(BATCH)), |(batch, first)| {
        let mut faulty = Vec::new();
        for (cluster, first) in batch.chunks_mut(CLUSTER).zip((first..).step_by(CLUSTER)) {
            // In a loop this short, the cache misses overlap.
            black_box(
                cluster.iter().flat_map(Element::nodes).fold(0, |sum, &node| sum ^ points[node as usize][0].to_bits()),
            );
            faulty.extend((0..cluster.len()).filter(|&at| !turn_left(points, &mut cluster[at])).map(|at| first + at));
        }
        faulty
    });
    let mut pending = VecDeque::from(faulty.concat());
    while let Some(index) = pending.pop_front() {
        let element = &mut elements[index];
        if turn_left(points, element) {
            continue;
        }
        match examine(points, element).1 {
            // The bilinear map would fold here, so the diagonal from this corner makes two triangles.
            [Some(corner), None] if element.nodes().len() == 4 => {
                let [a, b, c, d] = [0, 1, 2, 3].map(|offset| element.nodes()[(corner + offset) % 4]);
                let id = element.id;
                *element = Element::new(id, &[a, b, c]);
                pending.extend([index, elements.len()]);
                elements.push(Element::new(id, &[a, c, d]));
            }
            _ => refuse!(
                "element {} at {:?} is degenerate: it has no area, or its sides cross",
                element.id,
                centre(points, element.nodes())
            ),
        }
    }
    Ok(())
}
