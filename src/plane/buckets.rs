//! Finds, among many boxes, the few that may hold a point.

use crate::plane::{Point, bounds};

/// A box that holds every point.
pub const EVERYWHERE: [Point; 2] = [[f64::NEG_INFINITY; 2], [f64::INFINITY; 2]];

/// A box cut into equal cells. Those at its sides reach outwards without end.
#[derive(Clone, Copy, Default)]
pub struct Cells {
    low: Point,
    per_unit: [f64; 2],
    pub side: usize,
}

impl Cells {
    pub fn new([low, high]: [Point; 2], side: usize) -> Self {
        Self { low, per_unit: [0, 1].map(|axis| side as f64 / (high[axis] - low[axis]).max(1e-300)), side }
    }

    /// The column and the row.
    pub fn of(&self, point: Point) -> [usize; 2] {
        [0, 1].map(|axis| (((point[axis] - self.low[axis]) * self.per_unit[axis]) as usize).min(self.side - 1))
    }

    pub fn number(&self, point: Point) -> usize {
        let [column, row] = self.of(point);
        row * self.side + column
    }

    /// The numbers of the cells that a box touches, or misses only by round-off.
    pub fn under(&self, corners: [Point; 2]) -> impl Iterator<Item = usize> + use<> {
        let [low, high] = widened(corners).map(|corner| self.of(corner));
        let side = self.side;
        (low[1]..=high[1]).flat_map(move |row| row * side + low[0]..=row * side + high[0])
    }
}

pub fn widened([low, high]: [Point; 2]) -> [Point; 2] {
    let slack = 1e-12 * (1.0 + low.iter().chain(&high).map(|value| value.abs()).sum::<f64>());
    [low.map(|value| value - slack), high.map(|value| value + slack)]
}

pub fn overlap(a: [Point; 2], b: [Point; 2]) -> bool {
    (0..2).all(|axis| a[0][axis] <= b[1][axis] && b[0][axis] <= a[1][axis])
}

#[derive(Default)]
pub struct Buckets {
    cells: Cells,
    members: Vec<Vec<u32>>,
}

impl Buckets {
    pub fn new(boxes: &[[Point; 2]]) -> Self {
        let extent = bounds(boxes.iter().filter(|&&corners| corners != EVERYWHERE).flatten().copied());
        let mut cells = Cells::new(extent, (2 * boxes.len().isqrt()).clamp(1, 512));
        // Large boxes lie in many cells, which then only waste memory.
        let entries = |cells: Cells| boxes.iter().flat_map(move |&corners| cells.under(corners));
        while cells.side > 1 && entries(cells).nth(32 * boxes.len()).is_some() {
            cells = Cells::new(extent, cells.side / 2);
        }
        let mut members = vec![Vec::new(); cells.side * cells.side];
        for (number, &corners) in (0..).zip(boxes) {
            for cell in cells.under(corners) {
                members[cell].push(number);
            }
        }
        Self { cells, members }
    }

    /// Those that may overlap a box, some more than once.
    pub fn within(&self, corners: [Point; 2]) -> impl Iterator<Item = usize> {
        self.cells.under(corners).flat_map(|cell| &self.members[cell]).map(|&number| number as usize)
    }

    /// The numbers of the boxes, in rising order.
    pub fn near(&self, point: Point) -> impl DoubleEndedIterator<Item = usize> {
        let members = if self.members.is_empty() { &[][..] } else { &self.members[self.cells.number(point)] };
        members.iter().map(|&number| number as usize)
    }
}
