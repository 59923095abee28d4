//! Finds the edges of a lattice that levees cross.

use super::crop::Crop;
use crate::case::model::Model;
use crate::mesh::barriers::Cut;
use crate::plane::line::{Segment, between, crosses_rightwards};
use crate::plane::{Grid, Point, bounds};
use crate::storage::Storage;
use swe_kernels::{LATTICE_STEPS, LatticeChunk, Method, lattice_coupling};

/// What levees do to a crop.
pub struct Closures<'a> {
    /// By point: a bit for each slot that is closed. Empty if none is.
    pub closed: Vec<u8>,
    /// Between the inner points, by their place in the crop.
    pub cuts: Vec<Cut<'a>>,
}

/// The points of a rectangle of the grid, less a margin of one, that lie within a cell of a segment.
pub fn beside(
    first: [isize; 2],
    size: [usize; 2],
    grid: &Grid,
    segment: Segment,
) -> impl Iterator<Item = usize> + use<> {
    let ends =
        segment.map(|end| [0, 1].map(|axis| (end[axis] - grid.origin[axis]) / grid.step[axis] - first[axis] as f64));
    let within = move |[low, high]: [Point; 2], axis: usize| {
        ((low[axis] - 1.0) as usize).max(1)..((high[axis] + 3.0) as usize).min(size[axis] - 1)
    };
    within(bounds(ends), 1).flat_map(move |row| {
        let share = |y: f64| (y - ends[0][1]) / (ends[1][1] - ends[0][1]);
        let shares = if ends[0][1] == ends[1][1] {
            [0.0, 1.0]
        } else {
            [-1.01, 1.01].map(|off| share(row as f64 + off).clamp(0.0, 1.0))
        };
        within(bounds(shares.map(|share| between(ends, share))), 0).map(move |column| row * size[0] + column)
    })
}

pub fn closures<'a>(crop: &Crop, grid: &Grid, method: Method, model: &'a Model) -> Closures<'a> {
    let mut closed = Vec::new();
    let mut cuts = Vec::new();
    let stride = crop.size[0];
    let corners =
        [0, crop.points.len() - 1].map(|at| crop.index(at)).map(|[column, row]| grid.point(column as f64, row as f64));
    let spacing = [0, 1].map(|axis| grid.step[axis] * model.domain.scale[axis]);
    for stretch in model.structures.levees.near(bounds(corners)) {
        for at in beside(crop.first, crop.size, grid, stretch.segment) {
            let around = [at - stride - 1, at - stride, at - 1, at].map(|cell| crop.cells[cell]);
            for (slot, [right, down]) in LATTICE_STEPS.into_iter().enumerate() {
                let other = at.wrapping_add_signed(down * stride as isize + right);
                let cells = LatticeChunk::cells_beside(around, slot);
                let is_diagonal = right != 0 && down != 0;
                let points = [crop.points[at], crop.points[other]];
                let is_left = crosses_rightwards(stretch.segment, points);
                if cells == 0
                    || (is_diagonal && !method.has_diagonals())
                    || !(is_left || crosses_rightwards(stretch.segment, [points[1], points[0]]))
                {
                    continue;
                }
                closed.resize(crop.points.len(), 0);
                closed[at] |= 1 << slot;
                let nodes = [at, other];
                cuts.extend(is_left.then(|| {
                    Cut {
                        stretch,
                        nodes,
                        ids: nodes
                            .map(|at| crop.index(at))
                            .map(|[column, row]| (row * grid.size[0] as isize + column) as usize),
                        points,
                        storages: nodes.map(|at| Storage::flat(crop.bed[at])),
                        coupling: lattice_coupling(method, spacing, slot).c.map(|part| part * cells as f64),
                        is_on_boundary: cells == 1 && !is_diagonal,
                    }
                }));
            }
        }
    }
    Closures { closed, cuts }
}
