//! The ground within half a width of some lines. They are round at their bends, and square at their ends.

use crate::plane::buckets::Buckets;
use crate::plane::line::{self, Segment};
use crate::plane::{Point, bounds};

/// In metres, so that a node on a strip's edge is inside it.
const SLACK: f64 = 1e-6;

pub struct Strip {
    pub segment: Segment,
    /// In metres.
    pub width: f64,
    /// Whether its line ends at its first and at its second point.
    pub is_end: [bool; 2],
}

/// Where a point lies on a region that has several parts.
#[derive(Clone, Copy)]
pub struct Part {
    pub number: usize,
    /// Of the way along a strip.
    pub share: f64,
}

pub struct Strips {
    all: Vec<Strip>,
    /// The metres in a unit of each coordinate.
    scale: [f64; 2],
    pub bounds: [Point; 2],
    buckets: Buckets,
}

impl Strips {
    pub fn new(all: Vec<Strip>, scale: [f64; 2]) -> Self {
        let around = |strip: &Strip| {
            let [low, high] = bounds(strip.segment);
            let reach = scale.map(|metres| (0.5 * strip.width + SLACK) / metres);
            [[low[0] - reach[0], low[1] - reach[1]], [high[0] + reach[0], high[1] + reach[1]]]
        };
        let boxes: Vec<_> = all.iter().map(around).collect();
        Self { all, scale, bounds: bounds(boxes.iter().flatten().copied()), buckets: Buckets::new(&boxes) }
    }

    /// The nearest strip that covers a point.
    pub fn part_at(&self, point: Point) -> Option<Part> {
        let near = self.buckets.near(point).filter_map(|number| {
            let Strip { segment, width, is_end } = self.all[number];
            let share = line::nearest_share(segment, point, self.scale);
            let distance = line::length([line::between(segment, share), point], self.scale);
            let overshoot = line::overshoot(segment, point, self.scale);
            let is_past_an_end = (is_end[0] && overshoot < -SLACK) || (is_end[1] && overshoot > SLACK);
            (distance <= 0.5 * width + SLACK).then_some((distance, is_past_an_end, Part { number, share }))
        });
        let nearest = near.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        nearest.filter(|&(_, is_past_an_end, _)| !is_past_an_end).map(|(.., part)| part)
    }

    /// A point of one whose nodes do not all join side by side, on square cells of this size.
    pub fn too_thin(&self, cell: f64) -> Option<Point> {
        let is_thin = |strip: &&Strip| {
            let [a, b] = strip.segment;
            let stairs: f64 = (0..2).map(|axis| (b[axis] - a[axis]).abs() * self.scale[axis]).sum();
            strip.width < 0.99 * cell * stairs / line::length(strip.segment, self.scale)
        };
        self.all.iter().find(is_thin).map(|strip| strip.segment[0])
    }
}
