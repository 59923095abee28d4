//! The maxima and the final depth, as GeoTIFFs and in results.nc.

use super::netcdf::Dataset;
use super::overview::{Overview, Pixel};
use super::rasterise::Rasteriser;
use super::writer::Writer;
use crate::formats::raster::geotiff_writer::{GeoTiffWriter, Strip};
use crate::mesh::Mesh;
use crate::plane::Grid;
use crate::solver::{History, Node, Solver};
use std::ops::Range;

pub struct Map {
    pub name: &'static str,
    pub meaning: &'static str,
    pub units: &'static str,
}

pub const MAPS: [Map; 8] = [
    Map { name: "max_depth", meaning: "maximum depth", units: "m" },
    Map { name: "max_level", meaning: "maximum level", units: "m" },
    Map { name: "max_speed", meaning: "maximum speed", units: "m s-1" },
    Map { name: "max_hazard", meaning: "maximum of depth times speed", units: "m2 s-1" },
    Map { name: "arrival_time", meaning: "time of arrival", units: "s" },
    Map { name: "final_depth", meaning: "final depth", units: "m" },
    Map { name: "max_rise", meaning: "maximum level above the initial one", units: "m" },
    Map { name: "duration", meaning: "time spent flooded", units: "s" },
];

/// The maps in their order, and then the bed.
fn values(node: Node, wet_depth: f64) -> [f64; 9] {
    let History { max_depth, max_speed, max_hazard, arrival, duration, initial_depth } = node.history();
    let if_flooded = |value: f64| if max_depth > wet_depth { value } else { f64::NAN };
    let level = if_flooded(node.bed() + max_depth);
    let arrival = if arrival > 0.0 { arrival } else { f64::NAN };
    let rise = if_flooded((max_depth - initial_depth).max(0.0));
    [max_depth, level, max_speed, max_hazard, arrival, node.water()[0], rise, duration, node.bed()]
}

/// Some rows of all maps: compressed, and thinned for the report.
type Rows = ([Strip; MAPS.len()], (usize, Vec<Pixel>));

fn rows(overview: &Overview, first: usize, pixels: &[[f64; 9]]) -> Rows {
    let strips = std::array::from_fn(|map| Strip::new(pixels.iter().map(|pixel| pixel[map])));
    let pixel = |values: &[f64; 9]| {
        let [depth, _, speed, hazard, arrival, _, rise, duration, bed] = values.map(|value| value as f32);
        Pixel { bed, depth, speed, hazard, arrival, rise, duration }
    };
    (strips, overview.thinned(first, pixels.iter().map(pixel)))
}

/// Starts results.nc too, unless frames have. Returns the report's small copy of the maps.
pub fn write(solver: &Solver, grid: Grid, dataset: &Dataset, has_frames: bool, writer: &Writer) -> Overview {
    let files = MAPS
        .each_ref()
        .map(|map| writer.stream(&format!("{}.tif", map.name), move |path| GeoTiffWriter::create(path, grid)));
    let overview = Overview::new(grid);
    let mut small = Vec::new();
    let mut of_mesh = Vec::new();
    let mut add_rows = |(strips, thinned): Rows| {
        Overview::merge(&mut small, thinned);
        for (file, strip) in files.iter().zip(strips) {
            file.write(move |file| file.write_strip(&strip));
        }
    };
    let new_file = (!has_frames).then(|| dataset.begin(solver));
    let names: Vec<_> = MAPS.iter().map(|map| map.name).chain((!has_frames).then_some("bed")).collect();
    let digest = |band: Range<usize>, nodes: Vec<[f64; 9]>| {
        let parts = dataset.parts(&names, 0, band.start, &nodes);
        match &*solver.mesh {
            Mesh::Lattice(_) => (parts, Some(rows(&overview, band.start, &nodes)), Vec::new()),
            Mesh::Unstructured(_) => (parts, None, nodes.iter().map(|node| node.map(|value| value as f32)).collect()),
        }
    };
    let wet_depth = solver.wet_depth();
    solver.read(
        |node| values(node, wet_depth),
        digest,
        |(parts, rows, nodes)| {
            match &new_file {
                Some(stream) => stream.place(parts),
                None => dataset.place(parts),
            }
            rows.into_iter().for_each(&mut add_rows);
            of_mesh.extend(nodes);
        },
    );
    for stream in new_file {
        stream.finish(|_, _| Ok(()));
    }
    if let (Mesh::Unstructured(mesh), true) = (&*solver.mesh, solver.world.is_root()) {
        let rasteriser = Rasteriser::new(mesh, grid, &solver.team);
        let strip = |first: usize| rows(&overview, first, &rasteriser.strip(first, &of_mesh));
        solver.team.stream((0..grid.len()).step_by(grid.band_len()), strip).for_each(add_rows);
    }
    for file in files {
        let crs = solver.model.domain.crs.keys.clone();
        file.finish(move |file, _| file.finish(&crs));
    }
    Overview { pixels: small, ..overview }
}
