//! Tells the west, east, south and north of a domain's outline from its banks.

use crate::case::model::Side;
use crate::plane::{Point, bounds};

/// Each side with its axis and outward sign.
const COMPASS: [(Side, usize, f64); 4] =
    [(Side::West, 0, -1.0), (Side::East, 0, 1.0), (Side::South, 1, -1.0), (Side::North, 1, 1.0)];
/// A straight end may be this ragged, as a share of its length.
const RAGGED: f64 = 0.02;
/// Just behind a straight end, the domain is on average at most this much wider.
const WIDENING: f64 = 1.5;

#[derive(Default)]
pub struct Sides {
    bounds: [Point; 2],
    /// By side: how far from the bounds its faces may lie, if the domain ends in a straight line there.
    straight: [Option<f64>; 4],
}

fn looks_straight(normal: [f64; 2], axis: usize, sign: f64) -> bool {
    sign * normal[axis] > 10.0 * normal[1 - axis].abs()
}

impl Sides {
    /// Takes the middle and the outward normal, as long as the face, of each face of the outline.
    pub fn new(outline: &[(Point, [f64; 2])]) -> Self {
        let mut sides = Self { bounds: bounds(outline.iter().map(|face| face.0)), straight: [None; 4] };
        sides.straight = COMPASS.map(|(_, axis, sign)| {
            let length_within = |slack: f64| {
                let is_on_line = |(centre, normal): &&(Point, [f64; 2])| {
                    looks_straight(*normal, axis, sign) && sides.depth(*centre, axis, sign) <= slack
                };
                outline.iter().filter(is_on_line).map(|face| face.1[axis].abs()).sum::<f64>()
            };
            let slack = RAGGED * length_within(1e-6 * (sides.bounds[1][axis] - sides.bounds[0][axis]));
            let length = length_within(slack);
            // The area of the strip that is as deep as the end is long, by the divergence theorem.
            let area = outline.iter().map(|(centre, normal)| {
                let depth = sides.depth(*centre, axis, sign);
                let half = 0.5 * normal[1 - axis].abs();
                let within = ((depth + half).min(length) - (depth - half)).max(0.0);
                within.copysign(normal[1 - axis]) * (centre[1 - axis] - sides.bounds[0][1 - axis])
            });
            (length > 0.0 && area.sum::<f64>() <= WIDENING * length * length).then_some(slack)
        });
        sides
    }

    fn depth(&self, centre: Point, axis: usize, sign: f64) -> f64 {
        sign * (self.bounds[usize::from(sign > 0.0)][axis] - centre[axis])
    }

    /// A straight end is a side by itself. Any other side is the part of the outline that looks that way, in that
    /// half of the domain. `outlook` is the normal of the outline around the face, without its stairs.
    pub fn of(&self, centre: Point, normal: [f64; 2], outlook: [f64; 2]) -> Side {
        let sides = || COMPASS.into_iter().zip(self.straight);
        let on_line = sides().find(|&((_, axis, sign), slack)| {
            looks_straight(normal, axis, sign) && self.depth(centre, axis, sign) <= slack.unwrap_or(0.0)
        });
        let facing = sides().find(|&((_, axis, sign), slack)| {
            let is_near = self.depth(centre, axis, sign) <= self.depth(centre, axis, -sign);
            slack.is_none() && is_near && sign * outlook[axis] >= outlook[1 - axis].abs()
        });
        on_line.or(facing).map_or(Side::Bank, |((side, ..), _)| side)
    }
}
