//! Describes one chunk of a lattice, from its crop.

use super::Lattice;
use super::crop::Crop;
use super::levees::{Closures, closures};
use super::outfalls::{FreeNode, outfalls};
use super::ridges::lowered_ridge;
use crate::case::model::{Boundary, Model};
use crate::error::Result;
use crate::mesh::barriers::{Barrier, Cut, barriers};
use crate::mesh::chunk::lattice_stiffness;
use crate::mesh::element::is_corner_gap;
use crate::mesh::{ChunkMesh, Connectivity, Face, GaugeNodes, LoweredRidge, Numbering};
use crate::plane::Point;

/// A crop has one more point than its chunk on every side. A *node* is the chunk's number, and a *place* the crop's.
struct Assembly<'a> {
    lattice: &'a Lattice,
    model: &'a Model,
    crop: Crop,
    /// The chunk's columns and rows, halo included.
    size: [usize; 2],
}

/// What a walk over the nodes finds.
#[derive(Default)]
struct Features {
    faces: Vec<Face>,
    halo: Vec<usize>,
    corner_gaps: Vec<Point>,
    lowered_ridges: Vec<LoweredRidge>,
}

impl Assembly<'_> {
    /// Of all nodes, in order.
    fn places(&self) -> impl Iterator<Item = usize> + use<> {
        let [columns, rows] = self.size;
        (1..=rows).flat_map(move |row| (1..=columns).map(move |column| row * (columns + 2) + column))
    }

    fn layer(&self, index: [usize; 2]) -> usize {
        let halo = self.lattice.halo();
        let distance = |axis: usize| {
            halo[axis].saturating_sub(index[axis]).max((index[axis] + halo[axis] + 1).saturating_sub(self.size[axis]))
        };
        distance(0).max(distance(1))
    }

    /// Whether the chunk computes the low-order update of the nodes in a layer.
    fn updates(&self, layer: usize) -> bool {
        layer + 2 <= self.lattice.method.halo()
    }

    fn cells_around(&self, place: usize) -> u8 {
        let stride = self.crop.size[0];
        [place - stride - 1, place - stride, place - 1, place].iter().map(|&cell| u8::from(self.crop.cells[cell])).sum()
    }

    /// `cells` are those around each node.
    fn features(&self, cells: &[u8], closed: &[u8]) -> Features {
        let Self { lattice, model, crop, size } = self;
        let stride = crop.size[0];
        let mut found = Features::default();
        for (column, row) in (0..size[1]).flat_map(|row| (0..size[0]).map(move |column| (column, row))) {
            let node = row * size[0] + column;
            let place = (row + 1) * stride + column + 1;
            let layer = self.layer([column, row]);
            if cells[node] == 0 {
                continue;
            } else if cells[node] < 4 && self.updates(layer) {
                found.faces.extend(lattice.outline.faces(&lattice.grid, crop, node, place, model));
            }
            if layer > 0 {
                found.halo.extend((layer <= lattice.method.halo()).then_some(node));
                continue;
            }
            let at = crop.points[place];
            if let Some(loss) = lowered_ridge(&crop.lost_heights, stride, closed, place) {
                found.lowered_ridges.push(LoweredRidge { loss, at });
            }
            let corners = || [0, 1, stride + 1, stride].map(|corner| crop.bed[place + corner]);
            if lattice.method.has_diagonals() && crop.cells[place] && is_corner_gap(corners()) {
                found.corner_gaps.push([0, 1].map(|axis| at[axis] + 0.5 * lattice.grid.step[axis]));
            }
        }
        found
    }

    fn barriers(&self, mut cuts: Vec<Cut>) -> Result<Vec<Barrier>> {
        let stride = self.crop.size[0];
        let is_updated = |place: usize| {
            self.updates(self.layer([place % stride, place / stride].map(|index| index.saturating_sub(1))))
        };
        cuts.retain(|cut| cut.nodes.into_iter().any(is_updated));
        for cut in &mut cuts {
            cut.nodes = cut.nodes.map(|place| (place / stride - 1) * self.size[0] + place % stride - 1);
        }
        barriers(&cuts, self.model)
    }

    fn free_nodes(&self, faces: &[Face]) -> Vec<FreeNode> {
        let columns = self.size[0];
        let free = |(node, normal): (usize, [f64; 2])| {
            let place = (node / columns + 1) * (columns + 2) + node % columns + 1;
            FreeNode { node, index: self.crop.index(place), normal }
        };
        Face::normals(faces, Boundary::free(&self.model.boundaries)).map(free).collect()
    }

    /// Those whose cell starts at an owned node.
    fn gauges(&self) -> Vec<GaugeNodes> {
        let mut own = Vec::new();
        for (index, gauge) in self.model.output.gauges.iter().enumerate() {
            let Some(weights) = self.crop.interpolation(self.lattice.grid.locate(gauge.at)) else { continue };
            let first = weights[0].node as usize;
            if self.layer([first % self.size[0], first / self.size[0]]) == 0 {
                own.push(GaugeNodes { gauge: index, weights });
            }
        }
        own
    }
}

impl Lattice {
    pub(super) fn chunk_of_points(&self, chunk: usize, model: &Model) -> Result<ChunkMesh> {
        let crop = self.crop(chunk, model)?.keep_corners();
        let size = crop.size.map(|size| size - 2);
        let assembly = Assembly { lattice: self, model, crop, size };
        let crop = &assembly.crop;
        let cells: Vec<u8> = assembly.places().map(|place| assembly.cells_around(place)).collect();
        let manning = model.ground.manning(&crop.points, &crop.bed, |_| self.grid.step)?;
        let spacing = [0, 1].map(|axis| self.grid.step[axis] * model.domain.scale[axis]);
        let Closures { closed, cuts } = closures(crop, &self.grid, self.method, model);
        let Features { faces, halo, corner_gaps, lowered_ridges } = assembly.features(&cells, &closed);
        Ok(ChunkMesh {
            method: self.method,
            gauges: assembly.gauges(),
            outfalls: outfalls(self.grid, self.samples, &assembly.free_nodes(&faces), model)?,
            numbering: Numbering::Rectangle {
                grid: self.grid,
                first: crop.first.map(|first| first + 1),
                columns: size[0],
                parts: cells.into_iter().map(u16::from).collect(),
                part_area: (spacing[0] * spacing[1]).abs() / 4.0,
            },
            points: assembly.places().map(|place| crop.points[place]).collect(),
            bed: assembly.places().map(|place| crop.bed[place]).collect(),
            manning: assembly.places().map(|place| manning[place]).collect(),
            halo,
            faces,
            barriers: assembly.barriers(cuts)?,
            corner_gaps,
            lowered_ridges,
            pixels: None,
            connectivity: Connectivity::Lattice {
                size,
                spacing,
                step: self.grid.step,
                bed: crop.bed.iter().map(|&bed| if bed.is_nan() { 0.0 } else { bed }).collect(),
                rough: manning.iter().map(|&n| n > 0.0).collect(),
                cells: assembly.crop.cells,
                closed,
                stiffness: lattice_stiffness(self.method, spacing),
            },
        })
    }
}
