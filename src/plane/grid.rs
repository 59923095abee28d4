//! Evenly spaced points: pixel centres, or the nodes of a lattice.

use super::Point;

/// This keeps a report to a few megabytes.
const FILM_PIXELS: f64 = 90_000.0;

/// Rows run from north to south, and points are numbered row by row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The north-western point.
    pub origin: Point,
    /// To the next column (positive) and the next row (negative).
    pub step: [f64; 2],
    /// Columns and rows.
    pub size: [usize; 2],
}

impl Grid {
    pub fn len(&self) -> usize {
        self.size[0] * self.size[1]
    }

    pub fn point(&self, column: f64, row: f64) -> Point {
        [self.origin[0] + column * self.step[0], self.origin[1] + row * self.step[1]]
    }

    pub fn point_of(&self, id: usize) -> Point {
        self.point((id % self.size[0]) as f64, (id / self.size[0]) as f64)
    }

    /// The fractional column and row. What is whole but for round-off becomes whole.
    pub fn locate(&self, point: Point) -> [f64; 2] {
        [0, 1].map(|axis| {
            let index = (point[axis] - self.origin[axis]) / self.step[axis];
            let whole = (index + 0.5f64.copysign(index)) as i64 as f64;
            if (index - whole).abs() < 1e-6 { whole } else { index }
        })
    }

    /// The points in a run of whole rows that is small enough to hold.
    pub fn band_len(&self) -> usize {
        (1usize << 15).next_multiple_of(self.size[0])
    }

    /// The side of the squares that leave at most about this many points, and no side longer than a browser's canvas.
    pub fn stride_for(&self, most: f64) -> usize {
        let fits = |stride: &usize| (self.size[0].div_ceil(*stride) * self.size[1].div_ceil(*stride)) as f64 <= most;
        (self.size[0].max(self.size[1]).div_ceil(4000)..).find(fits).unwrap_or(1)
    }

    /// The side of the squares in a report's film.
    pub fn film_stride(&self) -> usize {
        self.stride_for(FILM_PIXELS)
    }

    /// The column or row in the middle of a square, or the last one.
    pub fn middle_of_square(&self, square: usize, stride: usize, axis: usize) -> usize {
        (square * stride + stride / 2).min(self.size[axis] - 1)
    }

    /// A point in the middle of each square of `stride` by `stride`.
    pub fn coarsened(&self, stride: usize) -> Self {
        let middle = 0.5 * (stride - 1) as f64;
        Self {
            origin: self.point(middle, middle),
            step: self.step.map(|step| step * stride as f64),
            size: self.size.map(|size| size.div_ceil(stride)),
        }
    }

    /// The lower left and upper right points.
    pub fn bounds(&self) -> [Point; 2] {
        super::bounds([self.origin, self.point_of(self.len() - 1)])
    }
}
