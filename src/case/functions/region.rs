//! Parts of the plane. A point on an outline is inside.

use super::expression::Expression;
use super::mask::Mask;
use super::polygon::{Polygon, in_box, tolerance};
use super::strips::{Part, Strips};
use crate::formats::crs::Transform;
use crate::formats::vector::Rings;
use crate::plane::buckets::{Buckets, EVERYWHERE};
use crate::plane::{Point, bounds};
use std::sync::atomic::{AtomicBool, Ordering};

pub enum Shape {
    Box([Point; 2]),
    Circle([f64; 3]),
    Where(Expression),
    Polygons(Polygons),
    Strips(Strips),
    Masks(Vec<Mask>),
    /// Some nodes, and nothing between them.
    Points(Vec<Point>),
    /// A shape in other coordinates, the way to them, and a box around it in the domain's.
    Moved(Box<Self>, Transform, Option<[Point; 2]>),
}

pub struct Region {
    pub(super) shape: Shape,
    /// What the case file uses it for.
    pub label: String,
    has_selected: AtomicBool,
}

impl Shape {
    pub(super) fn holds(&self, point: Point) -> bool {
        match self {
            Self::Box(corners) => in_box(*corners, point),
            Self::Circle([x, y, radius]) => {
                (point[0] - x).powi(2) + (point[1] - y).powi(2) <= (radius + tolerance(point)).powi(2)
            }
            Self::Where(condition) => condition.at(point, 0.0).abs() > 0.0,
            Self::Polygons(polygons) => polygons.last_at(point).is_some(),
            Self::Strips(strips) => strips.part_at(point).is_some(),
            Self::Masks(masks) => masks.iter().any(|mask| mask.contains(point)),
            Self::Points(points) => points.iter().any(|&own| in_box([own; 2], point)),
            Self::Moved(shape, to_own, _) => shape.holds(to_own.apply(point)),
        }
    }

    pub fn bounds(&self) -> Option<[Point; 2]> {
        match self {
            Self::Box(corners) => Some(*corners),
            Self::Circle([x, y, radius]) => Some([[x - radius, y - radius], [x + radius, y + radius]]),
            Self::Where(_) => None,
            Self::Moved(.., bounds) => *bounds,
            Self::Polygons(polygons) => Some(polygons.bounds),
            Self::Strips(strips) => Some(strips.bounds),
            Self::Masks(masks) => Some(bounds(masks.iter().flat_map(|mask| mask.tile.reach))),
            Self::Points(points) => Some(bounds(points.iter().copied())),
        }
    }
}

impl Region {
    pub fn new(shape: Shape, label: String) -> Self {
        Self { shape, label, has_selected: AtomicBool::new(false) }
    }

    /// Also notes that it has selected something.
    pub fn contains(&self, point: Point) -> bool {
        let is_inside = self.shape.holds(point);
        if is_inside && !self.has_selected() {
            self.has_selected.store(true, Ordering::Relaxed);
        }
        is_inside
    }

    /// The last of its polygons that holds a point, or the nearest of its strips.
    pub fn part_at(&self, point: Point) -> Option<Part> {
        match &self.shape {
            Shape::Polygons(polygons) => polygons.last_at(point).map(|number| Part { number, share: 0.0 }),
            Shape::Strips(strips) => strips.part_at(point),
            whole => whole.holds(point).then_some(Part { number: 0, share: 0.0 }),
        }
    }

    /// Whether any point asked about so far was inside.
    pub fn has_selected(&self) -> bool {
        self.has_selected.load(Ordering::Relaxed)
    }

    /// A box around where something applies.
    pub fn reach(region: Option<&Self>) -> [Point; 2] {
        region.and_then(Self::bounds).unwrap_or(EVERYWHERE)
    }

    pub fn bounds(&self) -> Option<[Point; 2]> {
        self.shape.bounds()
    }
}

/// Sorted into buckets, so that a town's buildings cost no more than a few.
pub struct Polygons {
    polygons: Vec<Polygon>,
    bounds: [Point; 2],
    buckets: Buckets,
}

impl Polygons {
    pub fn new(polygons: Vec<Rings>) -> Self {
        let polygons: Vec<_> = polygons.into_iter().map(Polygon::new).collect();
        let boxes: Vec<_> = polygons.iter().map(|polygon| polygon.bounds).collect();
        Self { polygons, bounds: bounds(boxes.iter().flatten().copied()), buckets: Buckets::new(&boxes) }
    }

    pub(super) fn outlines(&self) -> impl Iterator<Item = &[Point]> {
        self.polygons.iter().map(|polygon| &polygon.rings[0][..])
    }

    fn last_at(&self, point: Point) -> Option<usize> {
        let holds = |&number: &usize| self.polygons[number].contains(point);
        in_box(self.bounds, point).then(|| self.buckets.near(point).rfind(holds))?
    }
}
