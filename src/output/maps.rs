//! The maxima and the final depth, as GeoTIFFs and in results.nc; and the flood's outline.

use super::fields::{BED, MAPS, MapRow, MapValues};
use super::hazard;
use super::netcdf::Dataset;
use super::overview::{Overview, Pixel, Thinned};
use super::pixels::PixelMaps;
use super::rasterise::Rasteriser;
use super::summary::Extent;
use super::writer::{Stream, Writer};
use crate::case::domain::Domain;
use crate::error::Result;
use crate::formats::raster::geotiff_writer::{GeoTiffWriter, Strip};
use crate::formats::vector::geopackage_writer::{self, Outline};
use crate::formats::{Placed, single};
use crate::mesh::{Lattice, Mesh};
use crate::plane::Grid;
use crate::plane::outlines::{Corner, Runs, pixels_within};
use crate::solver::Solver;
use std::ops::Range;

pub const OUTLINE: &str = "extent.gpkg";

/// Of the GeoTIFFs.
pub fn names() -> impl Iterator<Item = &'static str> {
    MAPS.iter().map(|map| map.name).chain([hazard::MAP])
}

/// Some rows of all maps.
struct Rows {
    compressed: Vec<Strip>,
    flooded: Runs,
    for_report: Thinned,
}

impl Rows {
    fn new(overview: &Overview, first: usize, pixels: &[MapRow]) -> Self {
        let classes: Vec<f64> = pixels.iter().map(|row| hazard::class(&MapValues::from_row(row))).collect();
        let mut flooded = Runs::default();
        for row in classes.chunks(overview.full.size[0]) {
            flooded.add_row(row.iter().map(|&class| class > 0.0));
        }
        let for_report = pixels.iter().zip(&classes).map(|(row, &class)| Pixel::new(&MapValues::from_row(row), class));
        let of_nodes = (0..MAPS.len()).map(|map| Strip::new(pixels.iter().map(|pixel| pixel[map])));
        Self {
            compressed: of_nodes.chain([Strip::new(classes.iter().copied())]).collect(),
            flooded,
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
    files: Vec<Stream<GeoTiffWriter>>,
    flooded: Runs,
    for_report: Vec<Pixel>,
}

impl Rasters {
    fn create(grid: Grid, writer: &Writer) -> Self {
        let create = |name| writer.stream(&format!("{name}.tif"), move |path| GeoTiffWriter::create(path, grid));
        Self { files: names().map(create).collect(), flooded: Runs::default(), for_report: Vec::new() }
    }

    fn add(&mut self, rows: Rows) {
        Overview::merge(&mut self.for_report, rows.for_report);
        self.flooded.append(rows.flooded);
        for (file, strip) in self.files.iter().zip(rows.compressed) {
            file.write(move |file| file.write_strip(&strip));
        }
    }
}

fn write_outline(flooded: Runs, grid: Grid, domain: &Domain, writer: &Writer) {
    let crs = domain.crs.clone();
    let pixel_area = (grid.step[0] * domain.scale[0] * grid.step[1] * domain.scale[1]).abs();
    let point = move |&[column, row]: &Corner| grid.point(f64::from(column) - 0.5, f64::from(row) - 0.5);
    let outline = move |rings: Vec<Vec<Corner>>| Outline {
        area: pixel_area * rings.iter().map(|ring| pixels_within(ring)).sum::<f64>(),
        rings: rings.iter().map(|ring| ring.iter().map(point).collect()).collect(),
    };
    let stream = writer.stream(OUTLINE, move |path| {
        std::fs::File::create(path)?;
        geopackage_writer::write(path, &crs, flooded.polygons().into_iter().map(outline)).map_err(std::io::Error::other)
    });
    stream.finish(|(), _| Ok(()));
}

/// What is kept of the maps once they are written.
pub struct Drawn {
    /// The report's small copy.
    pub overview: Overview,
    /// Only with the subgrid method.
    pub extent: Option<Extent>,
}

fn draw_on_pixels(maps: &PixelMaps, solver: &Solver, overview: &Overview, rasters: &mut Rasters) -> Result<Extent> {
    let draw = |band| {
        let mut strips = Vec::new();
        let extent = maps.lay(&band, |first, pixels| strips.push(Rows::new(overview, first, pixels)));
        extent.map(|extent| (strips, extent))
    };
    let mut extent = Extent::default();
    for drawn in solver.team.stream(maps.bands(solver.team.threads()).filter(|_| solver.world.is_root()), draw) {
        let (strips, part) = drawn?;
        extent.merge(part);
        strips.into_iter().for_each(|rows| rasters.add(rows));
    }
    Ok(extent)
}

/// Starts results.nc too, unless frames have. An error means that the terrain can no longer be read.
pub fn write(solver: &Solver, grid: Grid, dataset: &Dataset, has_frames: bool, writer: &Writer) -> Result<Drawn> {
    let mut rasters = Rasters::create(grid, writer);
    let overview = Overview::new(grid);
    let of_mesh = write_nodes(solver, dataset, has_frames, &overview, &mut rasters);
    let mut extent = None;
    match &*solver.mesh {
        Mesh::Unstructured(mesh) if solver.world.is_root() => {
            let rasteriser = Rasteriser::new(mesh, grid, &solver.team);
            let strip = |first: usize| Rows::new(&overview, first, &rasteriser.strip(first, &of_mesh));
            for rows in solver.team.stream((0..grid.len()).step_by(grid.band_len()), strip) {
                rasters.add(rows);
            }
        }
        Mesh::Lattice(lattice @ Lattice { pixels: Some(pixels), .. }) => {
            let maps = PixelMaps::new(solver, lattice, *pixels);
            extent = Some(solver.world.agree(draw_on_pixels(&maps, solver, &overview, &mut rasters))?);
        }
        _ => {}
    }
    for file in rasters.files {
        let crs = solver.model.domain.crs.keys.clone();
        file.finish(move |file, _| file.finish(&crs));
    }
    write_outline(rasters.flooded, grid, &solver.model.domain, writer);
    Ok(Drawn { overview: Overview { pixels: rasters.for_report, ..overview }, extent })
}

/// Into results.nc, and into the rasters if they are pixels. Returns those of a mesh.
fn write_nodes(
    solver: &Solver,
    dataset: &Dataset,
    has_frames: bool,
    overview: &Overview,
    rasters: &mut Rasters,
) -> Vec<[f32; MAPS.len() + 1]> {
    let is_lattice = matches!(*solver.mesh, Mesh::Lattice(_));
    let are_pixels = is_lattice && solver.model.domain.pixels.is_none();
    let mut of_mesh = Vec::with_capacity(if is_lattice || !solver.world.is_root() { 0 } else { solver.mesh.len() });
    let new_file = (!has_frames).then(|| dataset.begin(solver));
    let names: Vec<_> = MAPS.iter().map(|map| map.name).chain((!has_frames).then_some(BED.name)).collect();
    let digest = |band: Range<usize>, nodes: Vec<MapRow>| Band {
        for_dataset: dataset.parts(&names, 0, band.start, &nodes),
        rows: are_pixels.then(|| Rows::new(overview, band.start, &nodes)),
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
    of_mesh
}
