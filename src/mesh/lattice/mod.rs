//! A grid cut into chunks. Each chunk reads only its own part of the terrain.

mod assembly;
mod crop;
mod levees;
mod outfalls;
mod outline;
mod pits;
mod ridges;
pub mod subgrid;

pub use pits::Pits;

use super::{ChunkMesh, Cutting};
use crate::case::domain::Pixels;
use crate::case::model::{Boundary, Model, Wetness};
use crate::error::Result;
use crate::formats::vector::Vertex;
use crate::plane::{Grid, Point};
use crop::Crop;
use outline::{Ends, Outline};
use pits::Lowering;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::sync::Mutex;
use subgrid::Cells;
use swe_kernels::{LatticeChunk, Method};

/// Of a larger grid the terrain is read twice, which spares memory.
const MOST_KEPT: usize = 1 << 22;

pub struct Lattice {
    pub grid: Grid,
    /// With the subgrid method, whose nodes are cells of these.
    pub pixels: Option<Pixels>,
    samples: usize,
    method: Method,
    lanes: usize,
    /// The owned columns and rows of a whole chunk.
    chunk_size: [usize; 2],
    /// Roughly each chunk's nodes; zero if it has none.
    pub chunk_sizes: Vec<usize>,
    outline: Outline,
    /// The cuts through corners, by id.
    lowerings: Vec<Lowering>,
    /// What surveys have read, for the chunks to use.
    crops: Mutex<HashMap<usize, Crop>>,
}

/// What all chunks must know of one, before any is built.
#[derive(Serialize, Deserialize)]
pub struct Survey {
    cells: usize,
    wetness: Wetness,
    ends: Vec<Ends>,
}

/// The cells of the domain within some cells of a point. Each has its corners in order round it, with their beds.
pub(super) fn cells_near(
    grid: Grid,
    samples: usize,
    point: Point,
    reach: usize,
    model: &Model,
) -> Result<Vec<Vec<Vertex>>> {
    let index = grid.locate(point);
    if (0..2).any(|axis| !(0.0..grid.size[axis] as f64).contains(&index[axis])) {
        return Ok(Vec::new());
    }
    let side = 2 * reach + 2;
    let crop = Crop::read(grid, samples, index.map(|index| index as isize - reach as isize), [side; 2], model)?;
    let vertex = |at: usize| [crop.points[at][0], crop.points[at][1], crop.bed[at]];
    let cells = (0..crop.cells.len()).filter(|&cell| crop.cells[cell]);
    Ok(cells.map(|cell| [cell + side, cell + side + 1, cell + 1, cell].map(vertex).to_vec()).collect())
}

impl Lattice {
    pub fn new(grid: Grid, samples: usize, pixels: Option<Pixels>, cutting: Cutting) -> Self {
        let Cutting { method, lanes, .. } = cutting;
        let chunk_size = cutting.chunk_size(grid.size);
        Self {
            grid,
            pixels,
            samples,
            method,
            lanes,
            chunk_size,
            chunk_sizes: Vec::new(),
            outline: Outline::default(),
            lowerings: Vec::new(),
            crops: Mutex::default(),
        }
    }

    /// Cuts again if the chunks' surveys show that the first guess was poor, and says whether it did.
    pub fn recut(&mut self, cutting: Cutting, surveys: &[Survey], model: &Model) -> bool {
        let kept_share = surveys.iter().map(|survey| survey.cells).sum::<usize>() as f64 / self.grid.len() as f64;
        let cutting =
            Cutting { kept_share, ..cutting.with_wetness(surveys.iter().map(|survey| survey.wetness), model) };
        let regrets = cutting.regrets(self.grid.size, self.chunk_size);
        if regrets {
            *self = Self {
                lowerings: std::mem::take(&mut self.lowerings),
                ..Self::new(self.grid, self.samples, self.pixels, cutting)
            };
        }
        regrets
    }

    fn chunks_across(&self) -> usize {
        self.grid.size[0].div_ceil(self.chunk_size[0])
    }

    pub fn chunks(&self) -> usize {
        self.chunks_across() * self.grid.size[1].div_ceil(self.chunk_size[1])
    }

    pub fn owner(&self, id: usize) -> usize {
        id / self.grid.size[0] / self.chunk_size[1] * self.chunks_across() + id % self.grid.size[0] / self.chunk_size[0]
    }

    /// The columns and the rows of halo on each side of a chunk.
    fn halo(&self) -> [usize; 2] {
        [LatticeChunk::halo_columns(self.method, self.lanes), self.method.halo()]
    }

    /// The points at which the terrain is read, and which its maps have.
    pub fn terrain_grid(&self) -> Grid {
        self.pixels.map_or(self.grid, |pixels| pixels.grid)
    }

    fn owned(&self, chunk: usize) -> Cells {
        let place = [chunk % self.chunks_across(), chunk / self.chunks_across()];
        Cells([0, 1].map(|axis| {
            let start = place[axis] * self.chunk_size[axis];
            start as isize..self.grid.size[axis].min(start + self.chunk_size[axis]) as isize
        }))
    }

    pub fn chunk(&self, chunk: usize, model: &Model) -> Result<ChunkMesh> {
        match self.pixels {
            Some(pixels) => self.chunk_of_pixels(self.owned(chunk), pixels, model),
            None => self.chunk_of_points(chunk, model),
        }
    }

    /// A chunk's nodes, its halo, and one more on each side.
    fn crop(&self, chunk: usize, model: &Model) -> Result<Crop> {
        if let Some(crop) = self.crops.lock().unwrap().remove(&chunk) {
            return Ok(crop);
        }
        let margin = self.halo().map(|halo| halo + 1);
        let Cells(owned) = self.owned(chunk);
        let size = [owned[0].len().next_multiple_of(self.lanes) + 2 * margin[0], owned[1].len() + 2 * margin[1]];
        let first = [0, 1].map(|axis| owned[axis].start - margin[axis] as isize);
        let mut crop = Crop::read(self.grid, self.samples, first, size, model)?;
        self.cut_through_corners(first, size, &mut crop.bed);
        Ok(crop)
    }

    pub fn pits(&self, window: usize, model: &Model) -> Result<Pits> {
        Pits::in_window(window, self.terrain_grid(), if self.pixels.is_some() { 1 } else { self.samples }, model)
    }

    /// Before any survey.
    pub fn open_diagonals(&mut self, pits: Pits) {
        self.lowerings = pits.lowerings;
        self.lowerings.sort_by_key(|lowering| lowering.id);
    }

    /// In a rectangle of the terrain's grid, which starts in this column and row.
    fn cut_through_corners(&self, start: [isize; 2], size: [usize; 2], bed: &mut [f64]) {
        let columns = self.terrain_grid().size[0] as isize;
        for row in 0..size[1] {
            let row_start = (start[1] + row as isize) * columns;
            let first = row_start + start[0].max(0);
            let end = row_start + (start[0] + size[0] as isize).min(columns);
            let skipped = self.lowerings.partition_point(|lowering| (lowering.id as isize) < first);
            for lowering in self.lowerings[skipped..].iter().take_while(|lowering| (lowering.id as isize) < end) {
                let column = lowering.id as isize - row_start - start[0];
                bed[row * size[0] + column as usize] = lowering.bed;
            }
        }
    }

    pub fn survey(&self, chunk: usize, model: &Model) -> Result<Survey> {
        if let Some(pixels) = &self.pixels {
            return self.survey_pixels(&self.owned(chunk), pixels, model);
        }
        let crop = self.crop(chunk, model)?;
        let halo = self.halo();
        let [columns, rows] = crop.size;
        // The cells that start at its nodes, and `before` more to the north and the west.
        let cells = |before: usize| {
            let own = move |row: usize| row * columns + halo[0] + 1 - before..(row + 1) * columns - halo[0] - 1;
            (halo[1] + 1 - before..rows - halo[1] - 1).flat_map(own).filter(|&at| crop.cells[at])
        };
        let survey = Survey {
            cells: cells(0).count().max(usize::from(cells(1).next().is_some())),
            wetness: model.ground.sample_wetness(cells(0).map(|at| (crop.points[at], crop.bed[at])))?,
            ends: outline::ends_in(&crop),
        };
        if survey.cells > 0 && self.grid.len() <= MOST_KEPT {
            self.crops.lock().unwrap().insert(chunk, crop);
        }
        Ok(survey)
    }

    /// Frees the crops of chunks that went to other ranks.
    pub fn finish_cutting(&mut self) {
        self.crops = Mutex::default();
    }

    /// Takes every chunk's survey, in order.
    pub fn learn(&mut self, surveys: Vec<Survey>, model: &Model) {
        self.chunk_sizes = surveys.iter().map(|survey| survey.cells).collect();
        let corners = self.pixels.map_or(self.grid, |pixels| subgrid::corners(&pixels.grid));
        self.outline = Outline::new(&corners, surveys.into_iter().flat_map(|survey| survey.ends));
        Boundary::learn_outline(&model.boundaries, &self.outline.outer_faces(&corners), model.domain.scale);
    }
}
