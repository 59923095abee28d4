//! Describes one chunk of the subgrid method, a band of its pixels at a time.

use super::Cells;
use super::catchments::Catchments;
use super::curves::{Pair, face_curve, mark_heights, node_curve};
use super::edge::OpenFaces;
use super::hollows::hollow;
use super::slopes::hillside;
use super::summary::{Gathered, GatheredNode, PixelSummary};
use crate::case::domain::Pixels;
use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::barriers::{Barrier, barriers};
use crate::mesh::lattice::Lattice;
use crate::mesh::lattice::crop::Crop;
use crate::mesh::lattice::levees::{Closures, closures};
use crate::mesh::{ChunkMesh, Connectivity, Numbering};
use crate::storage::Storage;
use swe_kernels::{Method, SubgridFace, SubgridNode};

/// In metres along a face. On a hillside that falls by more, a plane through the node no longer maps a sheet of rain.
const STEEP: f64 = 1.0;

struct Assembly<'a> {
    lattice: &'a Lattice,
    model: &'a Model,
    pixels: Pixels,
    owned: Cells,
    /// With the halo, whose columns come in whole blocks. The arrays are by its nodes.
    all: Cells,
    nodes: Vec<SubgridNode>,
    counts: Vec<u16>,
    bed: Vec<f64>,
    manning: Vec<f64>,
    open: OpenFaces,
    summary: PixelSummary,
}

impl Assembly<'_> {
    fn add_band(&mut self, band: &Cells) -> Result<()> {
        let model = self.model;
        let catchments = Catchments::read(self.lattice, band, model)?;
        let mut sorted = Vec::new();
        for row in band.bands(1) {
            let mut gathered = Gathered::default();
            for cell in row.iter() {
                gathered.add(&catchments, self.all.place(cell), cell);
            }
            let manning = model.ground.manning(&gathered.points, &gathered.bed, |_| self.pixels.grid.step)?;
            self.summary.add_means(&gathered, model)?;
            for own in &gathered.nodes {
                sorted.clear();
                sorted.extend(&gathered.bed[own.pixels.clone()]);
                sorted.sort_unstable_by(f64::total_cmp);
                self.add_node(&catchments, own, &sorted);
                self.manning[own.node] = own.mean(&manning, |&n| n);
                if !model.boundaries.is_empty() && self.owned.widened(1).contains(own.cell) {
                    self.open.add(self.lattice, &catchments, (own.node, own.cell), &manning[own.pixels.clone()], model);
                }
            }
            for axis in 0..2 {
                self.add_faces(&catchments, &gathered.nodes, axis)?;
            }
        }
        let owned = |cell: [isize; 2]| self.owned.contains(cell).then(|| self.all.place(cell));
        self.summary.add_named_pixels(&catchments, owned, &self.bed, model);
        Ok(())
    }

    /// `beds` are sorted.
    fn add_node(&mut self, catchments: &Catchments, &GatheredNode { node, cell, .. }: &GatheredNode, beds: &[f64]) {
        let summary = &mut self.summary;
        self.bed[node] = beds[0];
        self.counts[node] = beds.len() as u16;
        self.nodes[node].share = beds.len() as f64 / self.pixels.in_cell() as f64;
        self.nodes[node].curve = node_curve(beds, summary.initial[node][0]);
        summary.mark_heights[node] = mark_heights(beds);
        summary.seeds[node] = catchments.window.point(catchments.seed(cell).expect("a node with pixels has a seed"));
        if self.owned.contains(cell) {
            summary.highest = summary.highest.max(beds[beds.len() - 1]);
            summary.hollows.extend(hollow(catchments, cell));
        }
    }

    /// Their rises wait until the next nodes' beds are known.
    fn add_faces(&mut self, catchments: &Catchments, nodes: &[GatheredNode], axis: usize) -> Result<()> {
        let window = &catchments.window;
        let stride = window.strides()[axis];
        let mut places = Vec::new();
        let mut counts = Vec::new();
        let mut found = Vec::new();
        for own in nodes {
            catchments.pairs(own.cell, axis, &mut found);
            places.extend(found.iter().map(|&place| [place, place + stride]));
            counts.push(found.len());
        }
        let points: Vec<_> = places.as_flattened().iter().map(|&place| window.point(place)).collect();
        let beds: Vec<_> = places.as_flattened().iter().map(|&place| window.bed[place]).collect();
        let manning = self.model.ground.manning(&points, &beds, |_| self.pixels.grid.step)?;
        let pair = |(places, manning): (&[usize; 2], &[f64; 2])| Pair {
            height: catchments.reach[places[0]].max(catchments.reach[places[1]]),
            manning: 0.5 * (manning[0] + manning[1]),
        };
        let mut pairs: Vec<Pair> = places.iter().zip(manning.as_chunks().0).map(pair).collect();
        let mut rest = &mut pairs[..];
        for (own, count) in nodes.iter().zip(counts).filter(|(_, count)| *count > 0) {
            let pairs;
            (pairs, rest) = rest.split_at_mut(count);
            pairs.sort_by(|a, b| a.height.total_cmp(&b.height));
            let fall = hillside(window, own.cell, axis);
            let is_steep = fall.is_some_and(|fall| fall > STEEP) && self.owned.contains(own.cell);
            self.summary.hillsides += usize::from(is_steep);
            let curve = face_curve(pairs, 1.0 / self.pixels.per_cell[1 - axis] as f64, fall.is_some());
            self.nodes[own.node].faces[axis] =
                SubgridFace { rise: 0.0, sill: pairs[0].height - self.bed[own.node], curve };
        }
        Ok(())
    }

    /// The nodes as a crop of the cells' grid, with one more on every side.
    fn crop(&self) -> Crop {
        let grid = self.lattice.grid;
        let cells = self.all.widened(1);
        let bed = |cell: [isize; 2]| if self.all.contains(cell) { self.bed[self.all.place(cell)] } else { f64::NAN };
        Crop {
            first: cells.0.clone().map(|range| range.start),
            size: cells.0.clone().map(|range| range.len()),
            points: cells.iter().map(|[column, row]| grid.point(column as f64, row as f64)).collect(),
            bed: cells.iter().map(bed).collect(),
            covered: Vec::new(),
            cells: vec![true; cells.len()],
            lost_heights: Vec::new(),
        }
    }

    /// Closes the faces whose nodes a levee parts. Returns how many edges of each node that closes, and their crests.
    fn close_faces(&mut self) -> Result<(Vec<u8>, Vec<Barrier>)> {
        let crop = self.crop();
        let Closures { closed, mut cuts } = closures(&crop, &self.lattice.grid, Method::Subgrid, self.model);
        let updated = self.owned.widened(1);
        cuts.retain(|cut| {
            cut.storages.iter().all(|storage| !storage.bed().is_nan())
                && cut.nodes.iter().any(|&place| updated.contains(crop.index(place)))
        });
        for cut in &mut cuts {
            cut.nodes = cut.nodes.map(|place| self.all.place(crop.index(place)));
            cut.storages = cut.nodes.map(|node| Storage::new(self.bed[node], Some(self.nodes[node].curve)));
        }
        let strides = [1, self.all.0[0].len()];
        let mut counts = Vec::new();
        for (node, cell) in self.all.iter().enumerate() {
            let slots = closed.get(self.all.widened(1).place(cell)).copied().unwrap_or(0);
            counts.push(slots.count_ones() as u8);
            for (axis, face) in self.nodes[node].faces.iter_mut().enumerate() {
                face.rise = self.bed.get(node + strides[axis]).map_or(f64::NAN, |next| next - self.bed[node]);
                if !face.is_open() || face.rise.is_nan() || slots >> axis & 1 == 1 {
                    *face = SubgridFace::CLOSED;
                }
            }
        }
        Ok((counts, barriers(&cuts, self.model)?))
    }

    fn finish(mut self) -> Result<ChunkMesh> {
        let (closed_edges, barriers) = self.close_faces()?;
        let Self { lattice, model, pixels, owned, all, nodes, counts, bed, manning, mut open, summary } = self;
        let grid = lattice.grid;
        let spacing = [0, 1].map(|axis| grid.step[axis] * model.domain.scale[axis]);
        let columns = all.0[0].len();
        let is_halo = |&(node, cell): &(usize, [isize; 2])| counts[node] > 0 && !owned.contains(cell);
        Ok(ChunkMesh {
            method: Method::Subgrid,
            points: all.iter().map(|[column, row]| grid.point(column as f64, row as f64)).collect(),
            halo: all.iter().enumerate().filter(is_halo).map(|(node, _)| node).collect(),
            numbering: Numbering::Rectangle {
                grid,
                first: all.0.map(|range| range.start),
                columns,
                parts: counts,
                part_area: (spacing[0] * spacing[1]).abs() / pixels.in_cell() as f64,
            },
            connectivity: Connectivity::Subgrid { columns, spacing, step: grid.step, nodes, closed_edges },
            bed,
            manning,
            outfalls: open.outfalls(pixels.grid, pixels.per_cell, model)?,
            faces: open.faces,
            corner_gaps: Vec::new(),
            lowered_ridges: Vec::new(),
            barriers,
            gauges: Vec::new(),
            pixels: Some(summary),
        })
    }
}

impl Lattice {
    pub(in crate::mesh::lattice) fn chunk_of_pixels(
        &self,
        owned: Cells,
        pixels: Pixels,
        model: &Model,
    ) -> Result<ChunkMesh> {
        let halo = self.halo().map(|halo| halo as isize);
        let [columns, rows] = owned.0.clone();
        let end = columns.start + columns.len().next_multiple_of(self.lanes) as isize;
        let all = Cells([columns.start - halo[0]..end + halo[0], rows.start - halo[1]..rows.end + halo[1]]);
        let read = owned.widened(self.method.halo() as isize).within(&pixels);
        let mut assembly = Assembly {
            lattice: self,
            model,
            pixels,
            owned,
            nodes: vec![SubgridNode::OUTSIDE; all.len()],
            counts: vec![0; all.len()],
            bed: vec![f64::NAN; all.len()],
            manning: vec![0.0; all.len()],
            open: OpenFaces::default(),
            summary: PixelSummary::new(all.len(), model),
            all,
        };
        for band in read.bands(read.band_height(&pixels)) {
            assembly.add_band(&band)?;
        }
        assembly.finish()
    }
}
