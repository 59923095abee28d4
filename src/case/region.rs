//! Parts of the plane. A point on an outline is inside.

use super::expression::Expression;
use crate::formats::polygons::Rings;
use crate::formats::{Point, bounds};
use std::sync::atomic::{AtomicBool, Ordering};

pub enum Shape {
    Box([Point; 2]),
    Circle([f64; 3]),
    Where(Expression),
    Polygons(Polygons),
}

pub struct Region {
    shape: Shape,
    /// What the case file uses it for.
    pub label: String,
    has_selected: AtomicBool,
}

/// Covers the round-off in a node's coordinates.
fn tolerance([x, y]: Point) -> f64 {
    1e-14 * (1.0 + x.abs() + y.abs())
}

fn in_box([low, high]: [Point; 2], point: Point) -> bool {
    let slack = tolerance(point);
    (0..2).all(|axis| low[axis] - slack <= point[axis] && point[axis] <= high[axis] + slack)
}

impl Region {
    pub fn new(shape: Shape, label: String) -> Self {
        Self { shape, label, has_selected: AtomicBool::new(false) }
    }

    pub fn contains(&self, point: Point) -> bool {
        let is_inside = match &self.shape {
            Shape::Box(corners) => in_box(*corners, point),
            Shape::Circle([x, y, radius]) => {
                (point[0] - x).powi(2) + (point[1] - y).powi(2) <= (radius + tolerance(point)).powi(2)
            }
            Shape::Where(condition) => condition.at(point, 0.0).abs() > 0.0,
            Shape::Polygons(polygons) => polygons.contains(point),
        };
        if is_inside && !self.has_selected() {
            self.has_selected.store(true, Ordering::Relaxed);
        }
        is_inside
    }

    /// Whether any point asked about so far was inside.
    pub fn has_selected(&self) -> bool {
        self.has_selected.load(Ordering::Relaxed)
    }

    pub fn bounds(&self) -> Option<[Point; 2]> {
        match &self.shape {
            Shape::Box(corners) => Some(*corners),
            Shape::Circle([x, y, radius]) => Some([[x - radius, y - radius], [x + radius, y + radius]]),
            Shape::Where(_) => None,
            Shape::Polygons(polygons) => Some(polygons.bounds),
        }
    }
}

/// Sorted into a square of buckets, so that a town's buildings cost no more than a few.
pub struct Polygons {
    polygons: Vec<([Point; 2], Rings)>,
    bounds: [Point; 2],
    side: usize,
    buckets: Vec<Vec<u32>>,
}

impl Polygons {
    pub fn new(polygons: Vec<Rings>) -> Self {
        let polygons: Vec<_> = polygons.into_iter().map(|rings| (bounds(rings[0].iter().copied()), rings)).collect();
        let (side, all) = (polygons.len().isqrt().clamp(1, 256), bounds(polygons.iter().flat_map(|polygon| polygon.0)));
        let mut index = Self { polygons, bounds: all, side, buckets: vec![Vec::new(); side * side] };
        for number in 0..index.polygons.len() {
            let [low, high] = index.polygons[number].0.map(|corner| index.bucket(corner));
            for row in low[1]..=high[1] {
                (low[0]..=high[0]).for_each(|column| index.buckets[row * side + column].push(number as u32));
            }
        }
        index
    }

    fn bucket(&self, point: Point) -> [usize; 2] {
        let [low, high] = self.bounds;
        [0, 1].map(|axis| {
            (((point[axis] - low[axis]) / (high[axis] - low[axis]) * self.side as f64) as usize).min(self.side - 1)
        })
    }

    fn contains(&self, point: Point) -> bool {
        in_box(self.bounds, point) && {
            let [column, row] = self.bucket(point);
            let mut near = self.buckets[row * self.side + column].iter().map(|&number| &self.polygons[number as usize]);
            near.any(|(bounds, rings)| in_box(*bounds, point) && in_rings(rings, point))
        }
    }
}

/// The even-odd rule.
fn in_rings(rings: &Rings, point: Point) -> bool {
    let (mut is_inside, slack) = (false, tolerance(point));
    for ring in rings {
        for (&a, &b) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            if a[1].min(b[1]) - slack > point[1] || a[1].max(b[1]) + slack < point[1] {
                continue;
            }
            let side = (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]);
            if side.abs() <= slack * ((b[0] - a[0]).abs() + (b[1] - a[1]).abs()) && in_box(bounds([a, b]), point) {
                return true;
            }
            is_inside ^= (a[1] > point[1]) != (b[1] > point[1]) && (side > 0.0) == (b[1] > a[1]);
        }
    }
    is_inside
}
