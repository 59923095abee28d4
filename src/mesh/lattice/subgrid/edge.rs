//! The sides of pixels that boundaries select, each as a face of its node.

use super::catchments::Catchments;
use crate::case::model::{Boundary, Model};
use crate::error::Result;
use crate::mesh::lattice::Lattice;
use crate::mesh::lattice::outfalls::{FreeNode, outfalls};
use crate::mesh::{Face, Outfall};
use crate::plane::Grid;
use std::collections::HashMap;

/// The free nodes whose ground upstream is read at once.
const RUN: usize = 16;

/// The corners of the pixels, as the nodes of a lattice whose cells they are.
pub fn corners(pixels: &Grid) -> Grid {
    Grid { origin: pixels.point(-0.5, -0.5), step: pixels.step, size: pixels.size.map(|size| size + 1) }
}

/// Those of a chunk.
#[derive(Default)]
pub struct OpenFaces {
    pub faces: Vec<Face>,
    /// Each with its lowest pixel on the boundary.
    free: Vec<FreeNode>,
}

impl OpenFaces {
    /// `manning` is that of each of the cell's members.
    pub fn add(
        &mut self,
        lattice: &Lattice,
        catchments: &Catchments,
        (node, cell): (usize, [isize; 2]),
        manning: &[f64],
        model: &Model,
    ) {
        let window = &catchments.window;
        let corners = corners(&window.pixels.grid);
        let free = Boundary::free(&model.boundaries);
        let first = self.faces.len();
        let mut lowest_free: Option<usize> = None;
        for (place, &manning) in catchments.members(cell).zip(manning) {
            let sill = catchments.reach[place];
            for (axis, stride) in window.strides().into_iter().enumerate() {
                for (end, other) in [place - stride, place + stride].into_iter().enumerate() {
                    if !window.bed[other].is_nan() || sill.is_infinite() {
                        continue;
                    }
                    let pixel = window.index(place).map(|index| index as usize);
                    let whole = lattice.outline.whole_face(&corners, pixel, axis, end, model);
                    if whole.boundaries != 0 {
                        self.faces.push(Face { node, sill, manning, ..whole });
                    }
                    if whole.boundaries & free != 0 && lowest_free.is_none_or(|known| sill < catchments.reach[known]) {
                        lowest_free = Some(place);
                    }
                }
            }
        }
        if let Some((place, (_, normal))) = lowest_free.zip(Face::normals(&self.faces[first..], free).next()) {
            self.free.push(FreeNode { node, index: window.index(place), normal });
        }
    }

    /// A few neighbours at a time, so that no large part of the terrain is held.
    pub fn outfalls(&mut self, pixels: Grid, per_cell: [usize; 2], model: &Model) -> Result<HashMap<usize, Outfall>> {
        let square = |node: &FreeNode| [1, 0].map(|axis| node.index[axis] as usize / (RUN * per_cell[axis]));
        self.free.sort_by_key(square);
        let mut all = HashMap::new();
        for run in self.free.chunk_by(|a, b| square(a) == square(b)) {
            all.extend(outfalls(pixels, 1, run, model)?);
        }
        Ok(all)
    }
}
