//! A rectangle of the grid's points with their bed, and which of its cells are in the domain.

use crate::case::functions::field::bilinear_weights;
use crate::case::model::Model;
use crate::error::{Context, Result};
use crate::plane::{Grid, Point};
use swe_kernels::Weight;

/// It may reach beyond the grid.
pub struct Crop {
    pub first: [isize; 2],
    pub size: [usize; 2],
    pub points: Vec<Point>,
    pub bed: Vec<f64>,
    /// Whether the cell to the next column and row has a bed and is not clipped.
    pub covered: Vec<bool>,
    /// Whether it is not removed either.
    pub cells: Vec<bool>,
    /// What resampling has taken off crests. Empty without it.
    pub lost_heights: Vec<f64>,
}

impl Crop {
    /// A node's bed is the mean of `samples` by `samples` points of the terrain.
    pub fn read(grid: Grid, samples: usize, first: [isize; 2], size: [usize; 2], model: &Model) -> Result<Self> {
        let len = size[0] * size[1];
        let domain = &model.domain;
        let mut points = vec![[f64::NAN; 2]; len];
        let mut bed = vec![f64::NAN; len];
        let mut peaks = vec![f64::NAN; if samples > 1 { len } else { 0 }];
        let mut terrain = domain.terrain.as_ref().expect("a lattice has a terrain").sampler();
        let inside =
            |axis: usize| first[axis].max(0)..(first[axis] + size[axis] as isize).min(grid.size[axis] as isize);
        for row in inside(1) {
            for column in inside(0) {
                let at = (row - first[1]) as usize * size[0] + (column - first[0]) as usize;
                points[at] = grid.point(column as f64, row as f64);
                let [mean, peak] = terrain.mean_and_peak(points[at], grid.step, samples).at("domain.terrain")?;
                bed[at] = mean;
                if let Some(place) = peaks.get_mut(at) {
                    *place = peak;
                }
            }
        }
        let lost_heights = super::ridges::lost_heights(&bed, &peaks, size[0]);
        model.ground.edit_bed(&points, &mut bed)?;
        let mut covered = vec![false; len];
        let mut cells = vec![false; len];
        for at in (0..size[1] - 1).flat_map(|row| row * size[0]..(row + 1) * size[0] - 1) {
            let centre = [points[at][0] + 0.5 * grid.step[0], points[at][1] + 0.5 * grid.step[1]];
            let has_bed = !(bed[at] + bed[at + 1] + bed[at + size[0]] + bed[at + size[0] + 1]).is_nan();
            covered[at] = has_bed && domain.clip.as_ref().is_none_or(|clip| clip.contains(centre));
            cells[at] = covered[at] && !model.ground.is_removed(centre);
        }
        Ok(Self { first, size, points, bed, covered, cells, lost_heights })
    }

    /// Leaves a bed only at the corners of the domain's cells.
    pub fn keep_corners(mut self) -> Self {
        let mut is_corner = vec![false; self.bed.len()];
        let stride = self.size[0];
        for cell in (0..self.cells.len()).filter(|&cell| self.cells[cell]) {
            for corner in [0, 1, stride, stride + 1] {
                is_corner[cell + corner] = true;
            }
        }
        for (bed, _) in self.bed.iter_mut().zip(is_corner).filter(|(_, is_corner)| !is_corner) {
            *bed = f64::NAN;
        }
        self
    }

    /// The point that lies some columns and rows from another.
    pub fn neighbour(&self, at: usize, [right, down]: [isize; 2]) -> Option<usize> {
        let column = (at % self.size[0]).wrapping_add_signed(right);
        let other = at.wrapping_add_signed(down * self.size[0] as isize + right);
        (column < self.size[0] && other < self.bed.len()).then_some(other)
    }

    /// The column and row of a point in the whole grid.
    pub fn index(&self, at: usize) -> [isize; 2] {
        [(at % self.size[0]) as isize + self.first[0], (at / self.size[0]) as isize + self.first[1]]
    }

    /// In the first cell of the domain that holds the point, by the numbers of the nodes inside a margin of one.
    pub fn interpolation(&self, [x, y]: [f64; 2]) -> Option<Vec<Weight>> {
        let columns = self.size[0] - 2;
        let mut cells =
            [y.floor(), y.ceil() - 1.0].into_iter().flat_map(|row| [[x.floor(), row], [x.ceil() - 1.0, row]]);
        cells.find_map(|cell| {
            let [column, row] = [0, 1].map(|axis| cell[axis] - self.first[axis] as f64 - 1.0);
            let is_local =
                (0.0..(columns - 1) as f64).contains(&column) && (0.0..(self.size[1] - 3) as f64).contains(&row);
            let column = column as usize;
            let row = row as usize;
            (is_local && self.cells[(row + 1) * self.size[0] + column + 1]).then(|| {
                let nodes = [0, 1, columns, columns + 1].map(|corner| row * columns + column + corner);
                let weights = bilinear_weights(x - cell[0], y - cell[1]);
                nodes.into_iter().zip(weights).map(|(node, weight)| Weight { node: node as u32, weight }).collect()
            })
        })
    }
}
