//! Where the nodes are, how high the bed is, and how long a unit of the coordinates is.

mod grid;
pub mod metric;
mod pixels;
mod rectangle;
mod sources;

pub use pixels::Pixels;
pub use sources::Nodes;

use crate::case::functions::field::{Field, Tile};
use crate::case::functions::region::Region;
use crate::case::inputs::frame::{Frame, may_be_degrees};
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rasters::Meaning;
use crate::case::keys::spec::{Diagonals, DomainSpec, Method};
use crate::case::keys::values::FieldSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::crs::Crs;
use crate::plane::{Point, line};
use metric::{LARGEST_VARIATION, Metric, suitable_projection};
use sources::{Placed, Sources};
use std::sync::Arc;

pub struct Domain {
    /// None where the mesh has its own bed.
    pub terrain: Option<Field>,
    pub clip: Option<Arc<Region>>,
    pub crs: Crs,
    /// Metres per unit of x and y.
    pub scale: [f64; 2],
    pub opens_diagonals: bool,
    /// It has one dimension, and is a metre wide.
    pub is_an_interval: bool,
    /// Only with the subgrid method, whose nodes are cells of these.
    pub pixels: Option<Pixels>,
}

impl Domain {
    /// The sides of a pixel of the subgrid method, in the coordinates.
    pub fn pixel(&self) -> [f64; 2] {
        self.pixels.map_or([0.0; 2], |pixels| pixels.grid.step)
    }
}

fn follows_files(spec: &DomainSpec) -> bool {
    spec.rectangle.is_none() && spec.interval.is_none()
}

/// Gives the loader its system: the one that is asked for, or the files' own, or a projection if that varies too much.
fn place(sources: &Sources, spec: &DomainSpec, asked: Option<Crs>, loader: &mut Loader) -> Result<Placed> {
    let may_choose = follows_files(spec) && asked.is_none();
    let bare = asked.unwrap_or(sources.crs.clone());
    let overruled = loader.frame.overruled.take();
    loader.frame = Frame::new(bare.clone(), bare.clone(), overruled.clone());
    let placed = sources.place(spec, loader)?;
    let variation = Metric::of(&bare, placed.extent).variation;
    if variation >= LARGEST_VARIATION
        && may_choose
        && let Some(crs) = suitable_projection(&bare, placed.extent)
    {
        loader.notes.push(format!(
            "the scale of {} varies by {:.1}% across the domain, so the run and its results are in {}; the case's own \
             coordinates are still in the former",
            bare.name(),
            100.0 * variation,
            crs.name()
        ));
        loader.regions.clear();
        loader.forget_layers();
        loader.frame = Frame::new(crs, bare, overruled);
        return sources.place(spec, loader);
    }
    Ok(placed)
}

fn even_scale(crs: &Crs, extent: [Point; 2]) -> Result<[f64; 2]> {
    let metric = Metric::of(crs, extent);
    if metric.variation >= LARGEST_VARIATION {
        refuse!(
            "the scale of {}{} varies by {:.1}% across the domain (the limit is 1%); clip it, or choose a projection \
             with domain.crs",
            crs.name(),
            if crs.is_geographic { ", which is in degrees," } else { "" },
            100.0 * metric.variation
        );
    }
    Ok(metric.scale)
}

fn require_pixels(spec: &DomainSpec) -> Result<()> {
    const NEED: &str = "the method `subgrid` needs a raster terrain, whose pixels are finer than its cells";
    if spec.mesh.is_some() {
        refuse!("{NEED}; leave out `mesh` and give a cell_size, or keep the mesh and set time.method = \"fast\"");
    } else if !follows_files(spec) || !matches!(spec.terrain, Some(FieldSpec::Rasters(_))) {
        refuse!(
            "{NEED}; give `terrain` as a file with a cell_size, and `clip` for its extent, or set time.method = \"fast\""
        );
    } else if spec.cell_size.is_none() {
        refuse!(
            "the method `subgrid` needs a cell_size, such as 8 of the terrain's pixels; or set time.method = \"fast\""
        );
    }
    Ok(())
}

/// Gives a raster's nodes the spacing that the case asks for.
fn resize(
    nodes: &mut Nodes,
    spec: &DomainSpec,
    method: Method,
    scale: [f64; 2],
    tiles: &[Tile],
    loader: &mut Loader,
) -> Result<Option<Pixels>> {
    let coarsened = match nodes {
        Nodes::Lattice { grid, .. } if follows_files(spec) => grid::coarsened(tiles, *grid, scale),
        _ => None,
    };
    if let Some(grid::Coarsened { tile, side }) = coarsened.as_ref().filter(|_| spec.cell_size.is_none()) {
        loader.warn(format!(
            "{} has pixels of {side:.1} m, but the mosaic has those of a coarser file, so its detail is lost; set \
             domain.cell_size",
            tile.raster.path.display()
        ));
    }
    let finest = coarsened.map(|own| own.side);
    match (nodes, spec.cell_size) {
        (_, None) => Ok(None),
        (Nodes::Lattice { grid, samples }, Some(size)) if method == Method::Subgrid => {
            if let Some(side) = finest.filter(|_| size.0 > 0.0) {
                *grid = grid::resampled(*grid, scale, size.0 / (size.0 / side).round().max(1.0), None)?.0;
            }
            let pixels = Pixels::in_cells_of(size.0, *grid, scale, &mut loader.notes)?;
            *grid = pixels.cells();
            *samples = pixels.per_cell[0];
            Ok(Some(pixels))
        }
        (Nodes::Lattice { grid, samples }, Some(size)) if follows_files(spec) => {
            (*grid, *samples) = grid::resampled(*grid, scale, size.0, finest)?;
            Ok(None)
        }
        _ => refuse!("cell_size applies only to a raster terrain without a mesh, rectangle or interval"),
    }
}

pub(super) fn load(spec: &DomainSpec, method: Method, loader: &mut Loader) -> Result<(Nodes, Domain)> {
    if method == Method::Subgrid {
        require_pixels(spec)?;
    }
    let named = |name: &str| Crs::from_name(name).ok_or("expected a known code such as \"EPSG:32633\", or WKT");
    let asked = spec.crs.as_ref().map(|name| named(&name.0).at("crs")).transpose()?;
    let sources = Sources::open(spec, asked.as_ref(), loader)?;
    let placed = place(&sources, spec, asked, loader)?;
    let crs = loader.frame.crs.clone();
    let scale = even_scale(&crs, placed.extent)?;
    loader.report_rasters(&sources.rasters, &placed.tiles, Meaning::Level);
    let mut nodes = match placed.nodes {
        Some(nodes) => nodes,
        None => sources.into_mesh_nodes(loader)?,
    };
    if follows_files(spec) {
        loader.warnings.extend(doubt_of_the_system(&crs, &nodes, placed.extent));
    }
    let pixels = resize(&mut nodes, spec, method, scale, &placed.tiles, loader)?;
    let terrain = match &spec.terrain {
        Some(FieldSpec::Rasters(_)) => Some(Field::mosaic(placed.tiles)),
        Some(formula) => Some(loader.field(formula, Meaning::Level)?),
        None => spec.mesh.is_none().then(|| Field::constant(0.0)),
    };
    let opens_diagonals = spec.diagonals == Some(Diagonals::Open);
    if opens_diagonals && matches!(nodes, Nodes::Mesh { .. }) {
        refuse!("diagonals = \"open\" applies only to a grid; on a mesh, lay edges along the channel");
    }
    Ok((
        nodes,
        Domain {
            terrain,
            clip: placed.clip,
            crs,
            scale,
            opens_diagonals,
            is_an_interval: spec.interval.is_some(),
            pixels,
        },
    ))
}

fn doubt_of_the_system(crs: &Crs, nodes: &Nodes, [low, high]: [Point; 2]) -> Option<String> {
    if crs.is_stated() {
        let name = crs.name();
        return (crs.unit.is_none() && !crs.is_geographic).then(|| {
            format!("the unit of the terrain's system ({name}) is not known, so it is taken as metres; set domain.epsg")
        });
    }
    // A laboratory's flume is as small, but it starts at the origin and has round cells.
    let is_far = line::length([line::between([low, high], 0.5), [0.0; 2]], [1.0; 2]) > 2.0 * line::extent([low, high]);
    let is_odd = |step: f64| {
        ((step * 1e4).round() - step * 1e4).abs() > 0.01 && ((step * 32400.0).round() - step * 32400.0).abs() < 0.01
    };
    let looks_so = match nodes {
        Nodes::Lattice { grid, .. } => grid.step[0] < 0.1 && (is_far || is_odd(grid.step[0])),
        Nodes::Mesh { .. } => is_far && line::extent([low, high]) < 10.0,
    };
    (looks_so && may_be_degrees([low, high])).then(|| {
        "the coordinates look like degrees, but no file names a system, so they are taken as metres; if they are \
         degrees, set domain.epsg = 4326"
            .into()
    })
}
