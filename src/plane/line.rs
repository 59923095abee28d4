//! Segments, and what crosses them.

use super::{Point, bounds, cross};

pub type Segment = [Point; 2];

/// In metres, if a unit of each coordinate is this long.
pub fn length([a, b]: Segment, scale: [f64; 2]) -> f64 {
    ((b[0] - a[0]) * scale[0]).hypot((b[1] - a[1]) * scale[1])
}

pub fn between([a, b]: Segment, share: f64) -> Point {
    [0, 1].map(|axis| a[axis] + share * (b[axis] - a[axis]))
}

/// The share of the way along a segment at which it is nearest to a point.
pub fn nearest_share(segment: Segment, point: Point, scale: [f64; 2]) -> f64 {
    share_beside(segment, point, scale).clamp(0.0, 1.0)
}

/// The same on the endless line through it.
fn share_beside([a, b]: Segment, point: Point, scale: [f64; 2]) -> f64 {
    let dot =
        |to: Point| (0..2).map(|axis| (to[axis] - a[axis]) * (b[axis] - a[axis]) * scale[axis].powi(2)).sum::<f64>();
    dot(point) / dot(b)
}

/// The metres by which a point lies beyond a segment's end. Negative before its start, and zero beside it.
pub fn overshoot(segment: Segment, point: Point, scale: [f64; 2]) -> f64 {
    let share = share_beside(segment, point, scale);
    (share - share.clamp(0.0, 1.0)) * length(segment, scale)
}

/// A segment's unit normal, to its right.
pub fn normal([a, b]: Segment, scale: [f64; 2]) -> [f64; 2] {
    let length = length([a, b], scale);
    [(b[1] - a[1]) * scale[1] / length, (a[0] - b[0]) * scale[0] / length]
}

/// The point of a line that is nearest to another.
#[derive(Clone, Copy)]
pub struct Foot {
    /// In metres: from the line's start, and from the other point.
    pub chainage: f64,
    pub distance: f64,
    pub segment: Segment,
    /// The other point lies before the line's start or beyond its end.
    pub is_past_an_end: bool,
}

/// The line has two different points or more.
pub fn foot(line: &[Point], point: Point, scale: [f64; 2]) -> Foot {
    let mut start = 0.0;
    let on_segment = |(index, pair): (usize, &[Point])| {
        let segment = [pair[0], pair[1]];
        let share = share_beside(segment, point, scale);
        let chainage = start + share.clamp(0.0, 1.0) * length(segment, scale);
        start += length(segment, scale);
        let is_past_an_end = (index == 0 && share < 0.0) || (index + 2 == line.len() && share > 1.0);
        let distance = length([between(segment, share.clamp(0.0, 1.0)), point], scale);
        Foot { chainage, distance, segment, is_past_an_end }
    };
    let feet = line.windows(2).enumerate().map(on_segment);
    feet.min_by(|a, b| a.distance.total_cmp(&b.distance)).expect("the line has a segment")
}

/// Of a line, in metres.
pub fn total_length(line: &[Point], scale: [f64; 2]) -> f64 {
    line.windows(2).map(|pair| length([pair[0], pair[1]], scale)).sum()
}

/// Whether a step crosses a segment from its left to its right.
pub fn crosses_rightwards([a, b]: Segment, [left, right]: Segment) -> bool {
    let side = |end: Point| cross(right, left, end) < 0.0;
    cross(a, b, right) < 0.0 && cross(a, b, left) >= 0.0 && side(a) != side(b)
}

/// One if a step crosses a segment rightwards, minus one if leftwards, and otherwise zero.
pub fn sense(segment: Segment, [from, to]: Segment) -> f64 {
    f64::from(crosses_rightwards(segment, [from, to])) - f64::from(crosses_rightwards(segment, [to, from]))
}

/// The share of the way along a segment at which another crosses it.
pub fn crossing_share([a, b]: Segment, [from, to]: Segment) -> f64 {
    let before = cross(from, to, a);
    let after = cross(from, to, b);
    (before / (before - after)).clamp(0.0, 1.0)
}

/// The diagonal of the box around some points.
pub fn extent(points: impl IntoIterator<Item = Point>) -> f64 {
    length(bounds(points), [1.0; 2])
}

/// Shifts a line by a hair, so that it passes through no node, and makes it a little longer, so that it cuts the edges
/// along a wall on which it ends.
pub fn off_the_nodes(line: &[Point], shift: [f64; 2], overhang: f64) -> Vec<Segment> {
    let last = line.len() - 1;
    let mut moved: Vec<Point> = line.iter().map(|point| [point[0] + shift[0], point[1] + shift[1]]).collect();
    for (end, next) in [(0, 1), (last, last - 1)].into_iter().filter(|_| line[0] != line[last]) {
        let away = [0, 1].map(|axis| line[end][axis] - line[next][axis]);
        moved[end] = [0, 1].map(|axis| moved[end][axis] + overhang * away[axis] / away[0].hypot(away[1]));
    }
    moved.windows(2).map(|pair| [pair[0], pair[1]]).collect()
}
