//! The maxima and the final depth, as GeoTIFFs and in results.nc.

use super::fields::{BED, MAPS, MapRow, MapValues};
use super::netcdf::Dataset;
use super::overview::{Overview, Pixel, Thinned};
use super::rasterise::Rasteriser;
use super::writer::{Stream, Writer};
use crate::formats::raster::geotiff_writer::{GeoTiffWriter, Strip};
use crate::formats::{Placed, single};
use crate::mesh::Mesh;
use crate::plane::Grid;
use crate::solver::Solver;
use std::ops::Range;

/// Some rows of all maps.
struct Rows {
    compressed: [Strip; MAPS.len()],
    for_report: Thinned,
}

impl Rows {
    fn new(overview: &Overview, first: usize, pixels: &[MapRow]) -> Self {
        let for_report = pixels.iter().map(|row| Pixel::new(&MapValues::from_row(row)));
        Self {
            compressed: std::array::from_fn(|map| Strip::new(pixels.iter().map(|pixel| pixel[map]))),
            for_report: overview.thinned(first, for_report),
        }
    }
}

/// What a band of nodes gives.
struct Band {
    for_dataset: Vec<Placed>,
    /// A lattice's nodes are pixels already. Those of a mesh wait until all are known.
    rows: Option<Rows>,
    of_mesh: Vec<[f32; MAPS.len() + 1]>,
}

struct Rasters {
    files: [Stream<GeoTiffWriter>; MAPS.len()],
    for_report: Vec<Pixel>,
}

impl Rasters {
    fn create(grid: Grid, writer: &Writer) -> Self {
        let create = |name| writer.stream(&format!("{name}.tif"), move |path| GeoTiffWriter::create(path, grid));
        Self { files: MAPS.map(|map| create(map.name)), for_report: Vec::new() }
    }

    fn add(&mut self, rows: Rows) {
        Overview::merge(&mut self.for_report, rows.for_report);
        for (file, strip) in self.files.iter().zip(rows.compressed) {
            file.write(move |file| file.write_strip(&strip));
        }
    }
}

/// Starts results.nc too, unless frames have. Returns the report's small copy of the maps.
pub fn write(solver: &Solver, grid: Grid, dataset: &Dataset, has_frames: bool, writer: &Writer) -> Overview {
    let mut rasters = Rasters::create(grid, writer);
    let overview = Overview::new(grid);
    let is_lattice = matches!(*solver.mesh, Mesh::Lattice(_));
    let mut of_mesh = Vec::with_capacity(if is_lattice || !solver.world.is_root() { 0 } else { solver.mesh.len() });
    let new_file = (!has_frames).then(|| dataset.begin(solver));
    let names: Vec<_> = MAPS.iter().map(|map| map.name).chain((!has_frames).then_some(BED.name)).collect();
    let digest = |band: Range<usize>, nodes: Vec<MapRow>| Band {
        for_dataset: dataset.parts(&names, 0, band.start, &nodes),
        rows: is_lattice.then(|| Rows::new(&overview, band.start, &nodes)),
        of_mesh: nodes.iter().filter(|_| !is_lattice).map(|node| node.map(single)).collect(),
    };
    let take = |band: Band| {
        match &new_file {
            Some(stream) => stream.place(band.for_dataset),
            None => dataset.place(band.for_dataset),
        }
        if let Some(rows) = band.rows {
            rasters.add(rows);
        }
        of_mesh.extend(band.of_mesh);
    };
    let wet_depth = solver.wet_depth();
    solver.read(|node| MapValues::of(&node, wet_depth).row(), digest, take);
    if let Some(stream) = new_file {
        stream.finish(|_, _| Ok(()));
    }
    if let Mesh::Unstructured(mesh) = &*solver.mesh
        && solver.world.is_root()
    {
        let rasteriser = Rasteriser::new(mesh, grid, &solver.team);
        let strip = |first: usize| Rows::new(&overview, first, &rasteriser.strip(first, &of_mesh));
        for rows in solver.team.stream((0..grid.len()).step_by(grid.band_len()), strip) {
            rasters.add(rows);
        }
    }
    for file in rasters.files {
        let crs = solver.model.domain.crs.keys.clone();
        file.finish(move |file, _| file.finish(&crs));
    }
    Overview { pixels: rasters.for_report, ..overview }
}
