//! A rectangle of pixels with their bed, and the links between them that levees cut.

use super::Cells;
use crate::case::domain::Pixels;
use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::lattice::Lattice;
use crate::mesh::lattice::levees::beside;
use crate::plane::line::sense;
use crate::plane::{Point, bounds};

/// A *place* is a pixel's number in it. It may reach beyond the terrain.
pub struct Window {
    pub pixels: Pixels,
    pub first: [isize; 2],
    pub size: [usize; 2],
    /// NaN outside the domain.
    pub bed: Vec<f64>,
    /// A bit for each axis along which a levee parts the pixel from the next. Empty if none does.
    cuts: Vec<u8>,
}

impl Window {
    /// Some cells and a margin of pixels. `covered` is given each row's place and bed, before edits remove any ground.
    pub fn read(
        lattice: &Lattice,
        cells: &Cells,
        margin: [usize; 2],
        model: &Model,
        mut covered: impl FnMut([isize; 2], &[f64]),
    ) -> Result<Self> {
        let pixels = model.domain.pixels.expect("the method is subgrid");
        let first = [0, 1].map(|axis| cells.0[axis].start * pixels.per_cell[axis] as isize - margin[axis] as isize);
        let size = [0, 1].map(|axis| cells.0[axis].len() * pixels.per_cell[axis] + 2 * margin[axis]);
        let [columns, rows] = [0, 1]
            .map(|axis| first[axis].max(0)..(first[axis] + size[axis] as isize).min(pixels.grid.size[axis] as isize));
        let mut window = Self { pixels, first, size, bed: vec![f64::NAN; size[0] * size[1]], cuts: Vec::new() };
        let mut terrain = model.domain.terrain.as_ref().expect("pixels are a terrain's").sampler();
        let mut points = Vec::new();
        for row in rows {
            points.clear();
            points.extend(columns.clone().map(|column| pixels.grid.point(column as f64, row as f64)));
            let mut bed = model.bed_at(&points, &mut terrain)?;
            covered([columns.start, row], &bed);
            if model.ground.has_holes() {
                for (bed, &point) in bed.iter_mut().zip(&points) {
                    *bed = if !bed.is_nan() && model.ground.is_removed(point) { f64::NAN } else { *bed };
                }
            }
            let start = window.place([columns.start, row]);
            window.bed[start..start + bed.len()].copy_from_slice(&bed);
        }
        lattice.cut_through_corners(first, size, &mut window.bed);
        Ok(window)
    }

    pub fn cut_by_levees(&mut self, model: &Model) {
        let corners = bounds([0, self.bed.len() - 1].map(|place| self.point(place)));
        for stretch in model.structures.levees.near(corners) {
            for place in beside(self.first, self.size, &self.pixels.grid, stretch.segment) {
                for (axis, stride) in self.strides().into_iter().enumerate() {
                    if sense(stretch.segment, [self.point(place), self.point(place + stride)]) != 0.0 {
                        self.cuts.resize(self.bed.len(), 0);
                        self.cuts[place] |= 1 << axis;
                    }
                }
            }
        }
    }

    /// To the next pixel along each axis.
    pub fn strides(&self) -> [usize; 2] {
        [1, self.size[0]]
    }

    pub fn place(&self, [column, row]: [isize; 2]) -> usize {
        (row - self.first[1]) as usize * self.size[0] + (column - self.first[0]) as usize
    }

    /// Of a cell's north-western pixel.
    pub fn corner(&self, cell: [isize; 2]) -> usize {
        self.place([0, 1].map(|axis| cell[axis] * self.pixels.per_cell[axis] as isize))
    }

    /// Row by row.
    pub fn places_in(&self, cell: [isize; 2]) -> impl Iterator<Item = usize> + use<> {
        let corner = self.corner(cell);
        let width = self.size[0];
        let [across, down] = self.pixels.per_cell;
        (0..down).flat_map(move |row| corner + row * width..corner + row * width + across)
    }

    /// The column and row in the terrain.
    #[inline]
    pub fn index(&self, place: usize) -> [isize; 2] {
        let row = place as u32 / self.size[0] as u32;
        [(place - row as usize * self.size[0]) as isize + self.first[0], row as isize + self.first[1]]
    }

    #[inline]
    pub fn point(&self, place: usize) -> Point {
        let [column, row] = self.index(place);
        self.pixels.grid.point(column as f64, row as f64)
    }

    /// From the next pixel along an axis.
    #[inline]
    pub fn is_cut(&self, place: usize, axis: usize) -> bool {
        self.cuts.get(place).is_some_and(|cuts| cuts >> axis & 1 == 1)
    }

    /// The level that water needs to pass between a pixel and the next. Infinite if it cannot.
    #[inline]
    pub fn link(&self, place: usize, axis: usize) -> f64 {
        let own = self.bed[place];
        let next = self.bed[place + self.strides()[axis]];
        if (own + next).is_nan() || self.is_cut(place, axis) {
            f64::INFINITY
        } else if own > next {
            own
        } else {
            next
        }
    }
}
