//! Turns the subgrid method's nodal values into the terrain's pixels, which are read again for it a band at a time.

mod cells;
mod laying;

use super::fields::{MAPS, MapRow, MapValues};
use super::summary::Extent;
use crate::case::domain::Pixels;
use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::Lattice;
use crate::mesh::subgrid::{Catchments, Cells, Spot};
use crate::solver::Solver;
use cells::AllCells;
use laying::Laid;

/// In rows of cells. A band reads seven more, and bands are what threads share.
const FEWEST_ROWS: usize = 8;

pub struct PixelMaps<'a> {
    lattice: &'a Lattice,
    pixels: Pixels,
    model: &'a Model,
    cells: AllCells,
    wet_depth: f64,
}

impl<'a> PixelMaps<'a> {
    /// All ranks must call it.
    pub fn new(solver: &'a Solver, lattice: &'a Lattice, pixels: Pixels) -> Self {
        let cells = AllCells::gather(solver, lattice.grid.size);
        Self { lattice, pixels, model: &solver.model, cells, wet_depth: solver.wet_depth() }
    }

    pub fn bands(&self, threads: usize) -> impl Iterator<Item = Cells> + use<> {
        let whole = Cells::all(&self.pixels);
        whole.bands(whole.band_height(&self.pixels).min(whole.0[1].len().div_ceil(threads).max(FEWEST_ROWS)))
    }

    /// Also notes each pixel's roughness, by its place.
    fn lay_nodes(&self, catchments: &Catchments, nodes: &Cells, roughness: &mut [f32]) -> Result<Vec<Option<Laid>>> {
        let window = &catchments.window;
        let mut all = Vec::with_capacity(nodes.len());
        let mut spots = Vec::<Spot>::new();
        for row in nodes.bands(1) {
            let is_wet = |&index: &[isize; 2]| self.cells.get(index).is_some_and(|cell| cell.is_wetted());
            let places: Vec<usize> = row.iter().filter(is_wet).flat_map(|index| catchments.members(index)).collect();
            let points: Vec<_> = places.iter().map(|&place| window.point(place)).collect();
            let beds: Vec<_> = places.iter().map(|&place| window.bed[place]).collect();
            let manning = self.model.ground.manning(&points, &beds, |_| self.model.domain.pixel())?;
            for (&place, &n) in places.iter().zip(&manning) {
                roughness[place] = n as f32;
            }
            let mut rest = &manning[..];
            for index in row.iter() {
                spots.clear();
                spots.extend(
                    catchments.members(index).filter(|_| is_wet(&index)).map(|place| catchments.spot(place, index)),
                );
                let own;
                (own, rest) = rest.split_at(spots.len());
                all.push(Laid::new(&self.cells, index, &spots, own, self.wet_depth));
            }
        }
        Ok(all)
    }

    /// Hands `take` the first pixel's number and the values of each row of cells. Returns what the band adds to the summary.
    pub fn lay(&self, band: &Cells, mut take: impl FnMut(usize, &[MapRow])) -> Result<Extent> {
        let nodes = band.widened(1).within(&self.pixels);
        let catchments = Catchments::read(self.lattice, &nodes, self.model)?;
        let mut roughness = vec![0.0; catchments.window.bed.len()];
        let laid = self.lay_nodes(&catchments, &nodes, &mut roughness)?;
        let Pixels { grid, per_cell } = self.pixels;
        let scale = self.model.domain.scale;
        let area = (grid.step[0] * scale[0] * grid.step[1] * scale[1]).abs();
        let mut extent = Extent::default();
        let mut values = Vec::new();
        for cell_row in band.0[1].clone() {
            let top = cell_row as usize * per_cell[1];
            values.clear();
            for row in top..grid.size[1].min(top + per_cell[1]) {
                let start = catchments.window.place([0, row as isize]);
                for (column, place) in (0..grid.size[0]).zip(start..) {
                    let bed = catchments.window.bed[place];
                    let node = catchments.owner(place, [(column / per_cell[0]) as isize, cell_row]);
                    values.push(match &laid[nodes.place(node)] {
                        _ if bed.is_nan() => [f64::NAN; MAPS.len() + 1],
                        None => MapValues::dry(bed).row(),
                        Some(laid) => {
                            let spot = catchments.spot(place, node);
                            let (initial, pixel) = laid.pixel(&spot, roughness[place].into(), self.wet_depth);
                            extent.add_pixel(&pixel, initial, self.wet_depth);
                            pixel.row()
                        }
                    });
                }
            }
            take(top * grid.size[0], &values);
        }
        Ok(Extent { pixel_area: area, ..extent })
    }
}
