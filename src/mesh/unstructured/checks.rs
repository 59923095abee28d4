//! Makes every element anticlockwise and convex, or says which one cannot be.

use super::{centre, corners};
use crate::error::{Result, refuse};
use crate::formats::mesh_file::Element;
use crate::formats::{Point, bounds};
use crate::mesh::element::cross;

pub fn orient(points: &[Point], elements: &mut Vec<Element>) -> Result<()> {
    let mut index = 0;
    while let Some(element) = elements.get_mut(index).filter(|element| element.nodes().len() > 2) {
        let (at, count) = corners(points, element);
        let [low, high] = bounds(at[..count].iter().copied());
        let least_area = 1e-10 * ((high[0] - low[0]).powi(2) + (high[1] - low[1]).powi(2));
        let turn = |corner: usize| cross(at[(corner + count - 1) % count], at[corner], at[(corner + 1) % count]);
        let area = if count == 3 { turn(0) } else { turn(0) + turn(2) };
        let mut blunt = (0..count).filter(|&corner| turn(corner) <= least_area);
        match (blunt.next(), blunt.next()) {
            _ if area < -least_area => element.reverse(),
            (None, _) => index += 1,
            // The bilinear map would fold here, so the diagonal from this corner makes two triangles.
            (Some(corner), None) if count == 4 => {
                let [a, b, c, d] = [0, 1, 2, 3].map(|offset| element.nodes()[(corner + offset) % 4]);
                let id = element.id;
                *element = Element::new(id, &[a, b, c]);
                elements.push(Element::new(id, &[a, c, d]));
            }
            _ => refuse!(
                "element {} at {:?} is degenerate: it has no area, or its sides cross",
                element.id,
                centre(points, element)
            ),
        }
    }
    Ok(())
}
