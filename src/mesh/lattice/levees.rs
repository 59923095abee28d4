//! Finds the edges of a lattice that levees cross, and the ridges that resampling has lowered.

use super::crop::Crop;
use crate::case::model::Model;
use crate::mesh::barriers::Cut;
use crate::plane::line::{Segment, between, crosses_rightwards};
use crate::plane::{Grid, Point, bounds};
use swe_kernels::{LATTICE_STEPS, LatticeChunk, Method, lattice_coupling};

/// In metres. A ridge that loses less is not worth a warning.
const LOWERED: f64 = 0.3;

/// The crop's points, less a margin of one, that lie within a cell of a segment.
fn beside(crop: &Crop, grid: &Grid, segment: Segment) -> impl Iterator<Item = usize> + use<> {
    let ends = segment
        .map(|end| [0, 1].map(|axis| (end[axis] - grid.origin[axis]) / grid.step[axis] - crop.first[axis] as f64));
    let size = crop.size;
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

/// The slots that are closed at each of the crop's points, and the cuts between its inner ones, by their place in it.
pub fn cuts<'a>(crop: &Crop, grid: &Grid, method: Method, model: &'a Model) -> (Vec<u8>, Vec<Cut<'a>>) {
    let mut closed = Vec::new();
    let mut cuts = Vec::new();
    let stride = crop.size[0];
    let corners =
        [0, crop.points.len() - 1].map(|at| crop.index(at)).map(|[column, row]| grid.point(column as f64, row as f64));
    let spacing = [0, 1].map(|axis| grid.step[axis] * model.domain.scale[axis]);
    for stretch in model.structures.levees.near(bounds(corners)) {
        for at in beside(crop, grid, stretch.segment) {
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
                            .map(|[column, row]| row as usize * grid.size[0] + column as usize),
                        points,
                        beds: nodes.map(|at| crop.bed[at]),
                        coupling: lattice_coupling(method, spacing, slot).0.map(|part| part * cells as f64),
                        is_on_boundary: cells == 1 && !is_diagonal,
                    }
                }));
            }
        }
    }
    (closed, cuts)
}

/// By point: how far the terrain's highest sample in its cell stands above all the means around, if that matters.
pub fn lost_heights(means: &[f64], peaks: &[f64], stride: usize) -> Vec<f64> {
    let loss = |at: usize| {
        let around =
            LATTICE_STEPS.map(|[right, down]| means.get(at.wrapping_add_signed(down * stride as isize + right)));
        let loss = peaks[at] - around.into_iter().flatten().fold(means[at], |highest, &mean| highest.max(mean));
        if loss > LOWERED { loss } else { 0.0 }
    };
    (0..peaks.len()).map(loss).collect()
}

/// The height that a ridge has lost at a point, unless a levee stands in for it. A lone summit is no ridge.
pub fn lowered_ridge(crop: &Crop, closed: &[u8], at: usize) -> Option<f64> {
    let loss = crop.lost_heights.get(at).copied().filter(|&loss| loss > 0.0)?;
    let around = LATTICE_STEPS.map(|[right, down]| at.wrapping_add_signed(down * crop.size[0] as isize + right));
    let goes_on =
        |slot: usize| [7, 0, 1].iter().any(|turn| crop.lost_heights[around[COMPASS[(slot + turn) % 8]]] > 0.0);
    let is_ridge = (0..4).any(|slot| crop.lost_heights[around[COMPASS[slot]]] > 0.0 && goes_on(slot + 4));
    let is_held = around.iter().chain([&at]).any(|&near| closed.get(near).is_some_and(|&slots| slots != 0));
    (is_ridge && !is_held).then_some(loss)
}

/// The slots, clockwise from the east.
const COMPASS: [usize; 8] = [0, 2, 1, 3, 4, 6, 5, 7];
