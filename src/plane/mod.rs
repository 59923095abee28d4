//! Points, boxes, lines and grids.

pub mod buckets;
mod grid;
pub mod line;
pub mod outlines;

pub use grid::Grid;

/// `[x, y]`
pub type Point = [f64; 2];

/// The lower left and upper right corners around some points.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> [Point; 2] {
    points.into_iter().fold([[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]], |[low, high], [x, y]| {
        [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
    })
}

/// Twice the signed area of a triangle.
pub fn cross(a: Point, b: Point, c: Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}
