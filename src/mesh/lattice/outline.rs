//! The outline of a lattice's domain, which no single chunk can know.

use super::crop::Crop;
use crate::case::model::{Boundary, Model, OuterFace};
use crate::mesh::chunk::{Face, SMOOTH_FACES};
use crate::mesh::sides::Sides;
use crate::plane::Grid;
use crate::plane::Point;
use serde::{Deserialize, Serialize};

/// The outline's direction is taken over this many cells to each side of a face.
const SMOOTHING: usize = 3;

/// The first and last cell of the domain in one row (axis 0) or column (axis 1) of cells.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Ends {
    axis: usize,
    line: usize,
    cells: [usize; 2],
}

#[derive(Default)]
pub struct Outline {
    /// By axis and line.
    ends: [Vec<Option<[usize; 2]>>; 2],
    sides: Sides,
}

/// Those of a crop's part of the domain.
pub fn ends_in(Crop { first, size, covered, .. }: &Crop) -> Vec<Ends> {
    let mut all = Vec::new();
    for (axis, (along, across)) in [(1, size[0]), (size[0], 1)].into_iter().enumerate() {
        for line in 0..size[1 - axis] {
            let mut found = (0..size[axis]).filter(|index| covered[line * across + index * along]);
            if let Some(low) = found.next() {
                let cells = [low, found.next_back().unwrap_or(low)].map(|index| index.wrapping_add_signed(first[axis]));
                all.push(Ends { axis, line: line.wrapping_add_signed(first[1 - axis]), cells });
            }
        }
    }
    all
}

/// Finds those of rows of pixels, as the cells of a lattice.
#[derive(Default)]
pub struct EndFinder {
    rows: Vec<Ends>,
    columns: Vec<Option<Ends>>,
}

impl EndFinder {
    /// Rows come from north to south, all from the same first column. NaN is no ground.
    pub fn add_row(&mut self, first: [isize; 2], bed: &[f64]) {
        let [start, row] = first.map(|index| index as usize);
        self.columns.resize(bed.len(), None);
        for (at, column) in self.columns.iter_mut().enumerate().filter(|(at, _)| !bed[*at].is_nan()) {
            column.get_or_insert(Ends { axis: 1, line: start + at, cells: [row; 2] }).cells[1] = row;
        }
        let ends = bed.iter().position(|bed| !bed.is_nan()).zip(bed.iter().rposition(|bed| !bed.is_nan()));
        self.rows.extend(ends.map(|(low, high)| Ends { axis: 0, line: row, cells: [start + low, start + high] }));
    }

    pub fn finish(self) -> Vec<Ends> {
        self.rows.into_iter().chain(self.columns.into_iter().flatten()).collect()
    }
}

/// The middle and the outward normal, as long as the face, of a cell's first or last face along an axis.
fn face_of(grid: &Grid, cell: [usize; 2], axis: usize, end: usize) -> (Point, [f64; 2]) {
    let mut centre = cell.map(|index| index as f64 + 0.5);
    let mut normal = [0.0; 2];
    let outward = 2.0 * end as f64 - 1.0;
    centre[axis] += 0.5 * outward;
    normal[axis] = outward * grid.step[1 - axis].abs() * grid.step[axis].signum();
    (grid.point(centre[0], centre[1]), normal)
}

/// Of the face between these cells, inside and outside. The crop is wide enough for this only at owned nodes.
fn is_smooth(cells: &[bool], [inside, outside]: [usize; 2], stride: usize) -> bool {
    let [(before, is_closed_before), (after, is_closed_after)] = [-1, 1].map(|direction: isize| {
        let is_kept = |cell: usize, steps: usize| {
            cells.get(cell.wrapping_add_signed(direction * (steps * stride) as isize)) == Some(&true)
        };
        let faces = (1..SMOOTH_FACES).take_while(|&steps| is_kept(inside, steps) && !is_kept(outside, steps)).count();
        (faces, faces + 1 < SMOOTH_FACES && !is_kept(inside, faces + 1))
    });
    before + 1 + after >= SMOOTH_FACES || (is_closed_before && is_closed_after)
}

impl Outline {
    pub fn new(grid: &Grid, parts: impl IntoIterator<Item = Ends>) -> Self {
        let mut ends = [vec![None::<[usize; 2]>; grid.size[1]], vec![None; grid.size[0]]];
        for Ends { axis, line, cells: [low, high] } in parts {
            let known = ends[axis][line].unwrap_or([low, high]);
            ends[axis][line] = Some([known[0].min(low), known[1].max(high)]);
        }
        let outline = Self { ends, sides: Sides::default() };
        let faces: Vec<_> = outline.outer_faces(grid).iter().map(|face| (face.centre, face.normal)).collect();
        Self { sides: Sides::new(&faces), ..outline }
    }

    pub fn outer_faces(&self, grid: &Grid) -> Vec<OuterFace> {
        let mut faces = Vec::new();
        for (axis, lines) in self.ends.iter().enumerate() {
            for (line, cells) in lines.iter().enumerate().filter_map(|(line, cells)| Some((line, (*cells)?))) {
                for (end, index) in cells.into_iter().enumerate() {
                    let (centre, normal) =
                        face_of(grid, if axis == 0 { [index, line] } else { [line, index] }, axis, end);
                    faces.push(OuterFace { centre, normal, outlook: self.outlook(grid, axis, line, end) });
                }
            }
        }
        faces
    }

    /// The normal of the outline around the end of a line, without its stairs.
    fn outlook(&self, grid: &Grid, axis: usize, line: usize, end: usize) -> [f64; 2] {
        let near = line.saturating_sub(SMOOTHING)..self.ends[axis].len().min(line + SMOOTHING + 1);
        let near: Vec<_> = near.filter_map(|line| Some([line as f64, self.ends[axis][line]?[end] as f64])).collect();
        let first = near[0];
        let last = near[near.len() - 1];
        let mut outlook = [0.0; 2];
        let recession = (last[1] - first[1]) * grid.step[axis] / ((last[0] - first[0]).max(1.0) * grid.step[1 - axis]);
        outlook[axis] = (2.0 * end as f64 - 1.0) * grid.step[axis].signum();
        outlook[1 - axis] = -recession * outlook[axis];
        outlook
    }

    /// A cell's first or last face along an axis, of no node yet. It is on the outline if it can be seen from beyond the
    /// grid, so that a gap in the data never becomes a drain.
    pub fn whole_face(&self, grid: &Grid, cell: [usize; 2], axis: usize, end: usize, model: &Model) -> Face {
        let (centre, normal) = face_of(grid, cell, axis, end);
        let line = cell[1 - axis];
        let is_outer = self.ends[axis][line].is_some_and(|cells| cells[end] == cell[axis]);
        let side = is_outer.then(|| self.sides.of(centre, normal, self.outlook(grid, axis, line, end)));
        Face {
            normal: normal.map(|part| part * model.domain.scale[1 - axis]),
            boundaries: Boundary::selecting(&model.boundaries, centre, side, [0; 2]),
            ..Face::default()
        }
    }

    /// A node's halves of the faces that lie between a cell of the domain and one outside.
    pub fn faces(&self, grid: &Grid, crop: &Crop, node: usize, at: usize, model: &Model) -> Vec<Face> {
        let strides = [1, crop.size[0]];
        let mut faces = Vec::new();
        for (axis, behind) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let after = at - behind * strides[1 - axis];
            let before = after - strides[axis];
            if crop.cells[before] == crop.cells[after] {
                continue;
            }
            let end = usize::from(crop.cells[before]);
            let cell = crop.index([after, before][end]).map(|index| index as usize);
            let whole = self.whole_face(grid, cell, axis, end, model);
            let is_smooth = is_smooth(&crop.cells, [[after, before][end], [before, after][end]], strides[1 - axis]);
            faces.push(Face { node, normal: whole.normal.map(|part| 0.5 * part), is_smooth, ..whole });
        }
        faces
    }
}
