//! Where the nodes are, how high the bed is, and how long a unit of the coordinates is.

use super::field::Field;
use super::load::Loader;
use super::rectangle;
use super::region::Region;
use super::spec::{DomainSpec, HeightUnit, MeshKind};
use crate::error::{Context, Result, refuse};
use crate::formats::crs::{Crs, FOOT, SURVEY_FOOT, Units};
use crate::formats::mesh_file::MeshFile;
use crate::formats::raster::{Raster, check_size};
use crate::plane::Grid;
use crate::plane::{Point, bounds};
use std::sync::Arc;

const EQUATORIAL_RADIUS: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;
const LARGEST_SCALE_ERROR: f64 = 0.01;

pub enum Nodes {
    /// A node's bed is the mean of `samples` by `samples` points of the terrain.
    Lattice {
        grid: Grid,
        samples: usize,
    },
    Mesh {
        file: MeshFile,
        name: String,
    },
}

pub struct Domain {
    /// None where the mesh has its own bed.
    pub terrain: Option<Field>,
    pub clip: Option<Arc<Region>>,
    pub crs: Crs,
    /// Metres per unit of x and y.
    pub scale: [f64; 2],
}

pub(super) fn load(spec: &DomainSpec, loader: &mut Loader) -> Result<(Nodes, Domain)> {
    let mut terrain = spec.terrain.as_ref().map(|terrain| loader.field(terrain)).transpose()?;
    let tiles = if let Some(Field::Mosaic { tiles, .. }) = &terrain { tiles.clone() } else { Vec::new() };
    let mut crs = tiles.first().map(|tile| tile.header.crs.clone()).unwrap_or_default();
    let generated = |file| Nodes::Mesh { file, name: "domain".into() };
    let mut nodes = match (&spec.mesh, &spec.rectangle, &spec.interval) {
        (Some(path), None, None) => {
            let path = loader.path(path);
            crs = Some(Crs::beside(&path)?).filter(|own| !own.keys.is_empty()).unwrap_or(crs);
            Nodes::Mesh { file: MeshFile::read(&path)?, name: path.display().to_string() }
        }
        (None, Some(spec), None) => match (rectangle::grid(spec)?, spec.mesh.unwrap_or(MeshKind::Lattice)) {
            (_, MeshKind::Lattice) if spec.jitter.is_some() => {
                refuse!("jitter needs mesh = \"quads\" or \"triangles\"")
            }
            (grid, MeshKind::Lattice) => Nodes::Lattice { grid, samples: 1 },
            (grid, kind) => generated(rectangle::jittered(grid, kind, spec.jitter.map_or(0.2, |jitter| jitter.0))?),
        },
        (None, None, Some(spec)) => generated(rectangle::interval(spec)?),
        (None, None, None) if !tiles.is_empty() => Nodes::Lattice { grid: mosaic_grid(&tiles)?, samples: 1 },
        _ => refuse!("give a raster `terrain`, or one of `mesh`, `rectangle` and `interval`"),
    };
    if let Some(code) = spec.epsg {
        crs = Crs::from_epsg(code.0 as u16).ok_or(format!("{} is not a known code", code.0)).at("epsg")?;
    } else {
        loader.epsg = crs.epsg();
    }
    if let Nodes::Mesh { file, .. } = &nodes {
        loader.use_materials_of(file);
    }
    let follows_raster = spec.mesh.is_none() && spec.rectangle.is_none() && spec.interval.is_none();
    let clip = spec.clip.as_ref().map(|clip| loader.region(clip, "domain.clip")).transpose()?;
    let extent = match &mut nodes {
        Nodes::Lattice { grid, .. } => {
            if let Some(corners) = clip.as_ref().and_then(|clip| clip.bounds()) {
                *grid = cropped(*grid, corners)?;
            }
            grid.bounds()
        }
        Nodes::Mesh { file, .. } => bounds(file.points.iter().copied()),
    };
    let scale = metres_per_unit(crs.units(), extent)?;
    match (&mut nodes, spec.cell_size) {
        (Nodes::Lattice { grid, samples }, Some(size)) if follows_raster => {
            (*grid, *samples) = resampled(*grid, scale, size.0)?
        }
        (_, Some(_)) => refuse!("cell_size applies only to a raster terrain without a mesh, rectangle or interval"),
        _ => {}
    }

    let height_unit = height_unit(spec, &tiles, &crs, loader);
    match (&mut terrain, &mut nodes) {
        (Some(Field::Mosaic { scale, .. }), _) => *scale = height_unit,
        (Some(_), _) => {}
        (None, Nodes::Mesh { file, .. }) if !file.bed.is_empty() => {
            file.bed.iter_mut().for_each(|bed| *bed *= height_unit)
        }
        (None, Nodes::Mesh { name, .. }) if spec.mesh.is_some() => refuse!("{name} has no BOTTOM; give a `terrain`"),
        (None, _) => terrain = Some(Field::constant(0.0)),
    }
    Ok((nodes, Domain { terrain, clip, crs, scale }))
}

fn height_unit(spec: &DomainSpec, tiles: &[Arc<Raster>], crs: &Crs, loader: &mut Loader) -> f64 {
    let stated = spec.height_unit.map(|unit| match unit {
        HeightUnit::M => 1.0,
        HeightUnit::Ft => FOOT,
        HeightUnit::Ftus => SURVEY_FOOT,
    });
    stated.or(tiles.first().and_then(|tile| tile.header.height_unit)).unwrap_or_else(|| match crs.units() {
        Units::Linear(metres) if (metres - FOOT).abs() < 1e-3 => {
            loader.warnings.push("the coordinates are in feet, so the terrain's heights are taken as feet too; if not, set domain.height_unit = \"m\"".into());
            metres
        }
        _ => 1.0,
    })
}

/// The finest tile's grid, grown to cover all tiles.
fn mosaic_grid(tiles: &[Arc<Raster>]) -> Result<Grid> {
    let finest = tiles
        .iter()
        .map(|tile| tile.header.grid)
        .min_by(|a, b| a.step[0].total_cmp(&b.step[0]))
        .expect("there is a tile");
    let [low, high] =
        bounds(tiles.iter().flat_map(|tile| tile.header.grid.bounds()).map(|corner| finest.locate(corner)));
    let size = [0, 1].map(|axis| (high[axis].round() - low[axis].round() + 1.0) as usize);
    check_size(size).at("the mosaic")?;
    Ok(Grid { origin: finest.point(low[0].round(), low[1].round()), step: finest.step, size })
}

fn cropped(grid: Grid, corners: [Point; 2]) -> Result<Grid> {
    let [low, high] = bounds(corners.map(|corner| grid.locate(corner)));
    let first = low.map(|index| index.floor().max(0.0));
    let size = [0, 1].map(|axis| (high[axis].ceil().min((grid.size[axis] - 1) as f64) - first[axis] + 1.0) as usize);
    if size[0] < 2 || size[1] < 2 {
        refuse!("clip lies outside the terrain, which spans {:?}", grid.bounds());
    }
    Ok(Grid { origin: grid.point(first[0], first[1]), step: grid.step, size })
}

/// Pixels of `metres` from the same corner, and the samples that each should average.
fn resampled(grid: Grid, scale: [f64; 2], metres: f64) -> Result<(Grid, usize)> {
    if metres <= 0.0 {
        refuse!("cell_size must be positive");
    }
    let step = [metres / scale[0], -metres / scale[1]];
    let size = [0, 1].map(|axis| (grid.size[axis] as f64 * grid.step[axis] / step[axis] + 1e-9) as usize);
    check_size(size).at("cell_size")?;
    let origin = Grid { origin: grid.point(-0.5, -0.5), step, size }.point(0.5, 0.5);
    Ok((Grid { origin, step, size }, (step[0] / grid.step[0]).round().clamp(1.0, 32.0) as usize))
}

/// Degrees and Web Mercator take the scale at the middle latitude of the WGS 84 ellipsoid.
fn metres_per_unit(units: Units, [low, high]: [Point; 2]) -> Result<[f64; 2]> {
    let scale_at = |y: f64| {
        let latitude = if units == Units::Degrees { y.to_radians() } else { (y / EQUATORIAL_RADIUS).sinh().atan() };
        let w = 1.0 - ECCENTRICITY_SQUARED * latitude.sin().powi(2);
        let (parallel, meridian) = (latitude.cos() / w.sqrt(), (1.0 - ECCENTRICITY_SQUARED) / w.powf(1.5));
        match units {
            Units::Degrees => [parallel, meridian].map(|radius| radius * EQUATORIAL_RADIUS.to_radians()),
            Units::WebMercator => [parallel, meridian * latitude.cos()],
            Units::Linear(metres) => [metres; 2],
        }
    };
    let middle = scale_at(0.5 * (low[1] + high[1]));
    let error = [low[1], high[1]].map(|y| (scale_at(y)[0] / middle[0] - 1.0).abs()).into_iter().fold(0.0, f64::max);
    if error >= LARGEST_SCALE_ERROR || middle[0] <= 0.0 {
        let longitude =
            0.5 * (low[0] + high[0]) / if units == Units::Degrees { 1.0 } else { EQUATORIAL_RADIUS.to_radians() };
        let zone =
            ((longitude + 180.0).rem_euclid(360.0) / 6.0) as u32 + if low[1] + high[1] < 0.0 { 32701 } else { 32601 };
        refuse!(
            "the terrain is in {}, and its scale varies by {:.1}% across it (the limit is 1%); clip it, or reproject it: \
             gdalwarp -t_srs EPSG:{zone} -r bilinear IN OUT",
            if units == Units::Degrees { "degrees" } else { "Web Mercator" },
            100.0 * error
        );
    }
    Ok(middle)
}
