//! The maxima and the final depth, as GeoTIFFs and in results.nc.

use super::netcdf::Dataset;
use super::rasterise::Rasteriser;
use super::report::Overview;
use super::writer::Writer;
use crate::formats::geotiff_writer::GeoTiffWriter;
use crate::formats::grid::Grid;
use crate::mesh::Mesh;
use crate::solver::{Node, Solver};
use std::sync::Arc;

pub struct Map {
    pub name: &'static str,
    pub meaning: &'static str,
    pub units: &'static str,
}

pub const MAPS: [Map; 6] = [
    Map { name: "max_depth", meaning: "maximum depth", units: "m" },
    Map { name: "max_level", meaning: "maximum level", units: "m" },
    Map { name: "max_speed", meaning: "maximum speed", units: "m s-1" },
    Map { name: "max_hazard", meaning: "maximum of depth times speed", units: "m2 s-1" },
    Map { name: "arrival_time", meaning: "time of first flooding", units: "s" },
    Map { name: "final_depth", meaning: "final depth", units: "m" },
];

/// The maps in their order, and then the bed.
fn values(node: Node, wet_depth: f64) -> [f64; 7] {
    let [depth, speed, hazard, arrival] = node.maxima();
    let if_flooded = |value: f64| if depth > wet_depth { value } else { f64::NAN };
    [depth, if_flooded(node.bed() + depth), speed, hazard, if_flooded(arrival), node.water()[0], node.bed()]
}

/// Returns the report's small copy of them.
pub fn write(solver: &Solver, grid: Grid, dataset: &Dataset, writer: &Writer) -> Overview {
    let files = MAPS
        .each_ref()
        .map(|map| writer.stream(&format!("{}.tif", map.name), move |path| GeoTiffWriter::create(path, grid)));
    let mut overview = Overview::new(grid);
    let mut add_strip = |first: usize, pixels: Arc<Vec<[f64; 7]>>| {
        overview.add(first, pixels.iter().map(|&[depth, .., arrival, _, bed]| [bed, depth, arrival]));
        for (index, file) in files.iter().enumerate() {
            let pixels = pixels.clone();
            file.write(move |file| file.write_strip(&pixels.iter().map(|pixel| pixel[index]).collect::<Vec<_>>()));
        }
    };
    let names = MAPS.each_ref().map(|map| map.name);
    let mut of_mesh = Vec::new();
    for band in solver.mesh.bands() {
        let nodes = Arc::new(solver.read(&band, |node| values(node, solver.wet_depth())));
        dataset.write(names, 0, band.start, nodes.clone());
        match &*solver.mesh {
            Mesh::Lattice(_) => add_strip(band.start, nodes),
            Mesh::Unstructured(_) => of_mesh.extend(nodes.iter().map(|node| node.map(|value| value as f32))),
        }
    }
    if let (Mesh::Unstructured(mesh), true) = (&*solver.mesh, solver.world.is_root()) {
        let rasteriser = Rasteriser::new(mesh, grid);
        for first in (0..grid.len()).step_by(grid.band_len()) {
            let strip = first..grid.len().min(first + grid.band_len());
            add_strip(first, Arc::new(strip.map(|pixel| rasteriser.pixel(pixel, &of_mesh)).collect()));
        }
    }
    for file in files {
        let crs = solver.model.domain.crs.clone();
        file.finish(move |file, _| file.finish(&crs));
    }
    overview
}
