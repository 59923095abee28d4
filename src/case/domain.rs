//! Where the nodes are, how high the bed is, and how long a unit of the coordinates is.

use super::field::{Field, Tile};
use super::frame::{Frame, may_be_degrees};
use super::load::Loader;
use super::metric::{LARGEST_VARIATION, Metric, suitable_projection};
use super::rasters::{Meaning, is_in_feet};
use super::rectangle;
use super::region::Region;
use super::spec::{Diagonals, DomainSpec, HeightUnit, MeshKind};
use super::values::FieldSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::mesh::MeshFile;
use crate::formats::raster::{Raster, check_size};
use crate::formats::units::{FOOT, SURVEY_FOOT};
use crate::plane::buckets::EVERYWHERE;
use crate::plane::{Grid, Point, bounds, line};
use std::path::PathBuf;
use std::sync::Arc;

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
    pub opens_diagonals: bool,
}

/// The files that a domain is made of, in their own coordinates.
struct Sources {
    /// Each with the metres in a unit of its values.
    rasters: Vec<(Arc<Raster>, f64)>,
    mesh: Option<(MeshFile, PathBuf)>,
    crs: Crs,
}

/// The domain in the loader's present system.
struct Placed {
    /// None for a mesh file.
    nodes: Option<Nodes>,
    tiles: Vec<Tile>,
    clip: Option<Arc<Region>>,
    extent: [Point; 2],
}

fn assumed_height_unit(crs: &Crs, loader: &mut Loader) -> f64 {
    if !is_in_feet(crs) {
        return 1.0;
    }
    loader.warn(
        "the coordinates are in feet, so the terrain's heights are taken as feet too; if not, set domain.height_unit \
         = \"m\""
            .into(),
    );
    crs.unit.unwrap_or(FOOT)
}

impl Sources {
    fn open(spec: &DomainSpec, asked: Option<&Crs>, loader: &mut Loader) -> Result<Self> {
        let system = |code: f64| Crs::from_epsg(code as u16).ok_or(format!("{code} is not a known code")).at("epsg");
        let system = spec.epsg.map(|code| system(code.0)).transpose()?;
        let grid = if let Some(FieldSpec::Rasters(grid)) = &spec.terrain { Some(grid) } else { None };
        let opened = grid.map_or(Ok(Vec::new()), |grid| loader.open_rasters(grid, system.as_ref()))?;
        let mut mesh = spec
            .mesh
            .as_ref()
            .map(|name| loader.path(name))
            .map(|path| MeshFile::read(&path).map(|file| (file, path)))
            .transpose()?;
        let of_mesh = mesh.as_ref().map(|(_, path)| Crs::beside(path)).transpose()?;
        let stated = system.iter().chain(&of_mesh).chain(opened.iter().map(|raster| &raster.header.crs)).chain(asked);
        let crs = { stated }.find(|crs| crs.is_stated()).cloned().unwrap_or_default();
        let unit = spec.height_unit.map(|unit| match unit {
            HeightUnit::M => 1.0,
            HeightUnit::Ft => FOOT,
            HeightUnit::Ftus => SURVEY_FOOT,
        });
        let mut rasters = Vec::new();
        for raster in &opened {
            let own = if raster.header.crs.is_stated() { &raster.header.crs } else { &crs };
            let declared = loader.declared_factor(
                raster,
                Meaning::Level,
                unit.map(|_| "m").or(grid.and_then(|grid| grid.unit.as_deref())),
            )?;
            rasters.push((
                raster.clone(),
                declared.unwrap_or_else(|| assumed_height_unit(own, loader)) * unit.unwrap_or(1.0),
            ));
        }
        let mut factors: Vec<f64> = rasters.iter().map(|(_, factor)| *factor).collect();
        if let Some((file, path)) = &mut mesh {
            loader.inputs.push(path.clone());
            if spec.terrain.is_none() && file.bed.is_empty() {
                refuse!("{} has no BOTTOM; give a `terrain`", path.display());
            } else if spec.terrain.is_none() {
                let declared = loader.vertical_unit(&crs, path);
                let factor = unit
                    .map(|unit| unit.copysign(declared.unwrap_or(1.0)))
                    .or(declared)
                    .unwrap_or_else(|| assumed_height_unit(&crs, loader));
                for bed in file.bed.iter_mut() {
                    *bed *= factor;
                }
                factors.push(factor);
            }
        }
        loader.has_heights_in_feet = factors.iter().any(|factor| (factor.abs() - FOOT).abs() < 1e-3);
        Ok(Self { rasters, mesh, crs })
    }

    fn place(&self, spec: &DomainSpec, loader: &mut Loader) -> Result<Placed> {
        let tiles = |loader: &mut Loader| {
            self.rasters.iter().map(|(raster, factor)| loader.tile(raster, *factor)).collect::<Result<Vec<_>>>()
        };
        let generated = |file| Some(Nodes::Mesh { file, name: "domain".into() });
        let mut nodes = match (&self.mesh, &spec.rectangle, &spec.interval) {
            (Some(_), None, None) => None,
            (None, Some(spec), None) => match (rectangle::grid(spec)?, spec.mesh.unwrap_or(MeshKind::Lattice)) {
                (_, MeshKind::Lattice) if spec.jitter.is_some() => {
                    refuse!("jitter needs mesh = \"quads\" or \"triangles\"")
                }
                (grid, MeshKind::Lattice) => Some(Nodes::Lattice { grid, samples: 1 }),
                (grid, kind) => generated(rectangle::jittered(grid, kind, spec.jitter.map_or(0.2, |jitter| jitter.0))?),
            },
            (None, None, Some(spec)) => generated(rectangle::interval(spec)?),
            (None, None, None) if !self.rasters.is_empty() => None,
            _ => refuse!("give a raster `terrain`, or one of `mesh`, `rectangle` and `interval`"),
        };
        let whole = match (&nodes, &self.mesh) {
            (Some(Nodes::Lattice { grid, .. }), _) => Some(grid.bounds()),
            (Some(Nodes::Mesh { file, .. }), _) => Some(bounds(file.points.iter().copied())),
            (None, Some((file, path))) => {
                let own = bounds(file.points.iter().copied());
                Some(
                    loader
                        .transform(&self.crs, own, path)?
                        .bounds(own)
                        .ok_or("it has no place in the domain's system")
                        .at(path.display())?,
                )
            }
            (None, None) => Some(tiles(loader)?)
                .filter(|tiles| tiles.iter().all(|tile| tile.reach != EVERYWHERE))
                .map(|tiles| bounds(tiles.iter().flat_map(|tile| tile.reach))),
        };
        whole.inspect(|&whole| loader.frame.set_extent(whole));
        let clip = spec.clip.as_ref().map(|clip| loader.region(clip, "domain.clip")).transpose()?;
        let corners = clip.as_ref().and_then(|clip| clip.bounds());
        if nodes.is_none() && self.mesh.is_none() {
            nodes = Some(Nodes::Lattice {
                grid: terrain_grid(&tiles(loader)?, corners.or(whole), &loader.frame.crs)?,
                samples: 1,
            });
        }
        let extent = match (&mut nodes, corners) {
            (Some(Nodes::Lattice { grid, .. }), corners) => {
                let explained = |error: crate::Error| {
                    crate::Error::input(
                        loader.notes.iter().fold(error.to_string(), |text, note| format!("{text}; {note}")),
                    )
                };
                *grid = corners.map_or(Ok(*grid), |corners| cropped(*grid, corners)).map_err(explained)?;
                grid.bounds()
            }
            _ => whole.expect("a mesh has an extent"),
        };
        loader.frame.set_extent(extent);
        Ok(Placed { nodes, tiles: tiles(loader)?, clip, extent })
    }
}

pub(super) fn load(spec: &DomainSpec, loader: &mut Loader) -> Result<(Nodes, Domain)> {
    let asked = spec
        .crs
        .as_ref()
        .map(|name| Crs::from_name(&name.0).ok_or("expected a known code such as \"EPSG:32633\", or WKT").at("crs"))
        .transpose()?;
    let mut sources = Sources::open(spec, asked.as_ref(), loader)?;
    let bare = asked.clone().unwrap_or(sources.crs.clone());
    let overruled = loader.frame.overruled.take();
    loader.frame = Frame::new(bare.clone(), bare.clone(), overruled.clone());
    let mut placed = sources.place(spec, loader)?;
    let follows_files = spec.rectangle.is_none() && spec.interval.is_none();
    let mut metric = Metric::of(&bare, placed.extent);
    if metric.variation >= LARGEST_VARIATION
        && follows_files
        && asked.is_none()
        && let Some(crs) = suitable_projection(&bare, placed.extent)
    {
        loader.notes.push(format!(
            "the scale of {} varies by {:.1}% across the domain, so the run and its results are in {}; the case's own \
             coordinates are still in the former",
            bare.name(),
            100.0 * metric.variation,
            crs.name()
        ));
        loader.regions.clear();
        loader.frame = Frame::new(crs, bare, overruled);
        placed = sources.place(spec, loader)?;
        metric = Metric::of(&loader.frame.crs, placed.extent);
    }
    let crs = loader.frame.crs.clone();
    if metric.variation >= LARGEST_VARIATION {
        refuse!(
            "the scale of {}{} varies by {:.1}% across the domain (the limit is 1%); clip it, or choose a projection \
             with domain.crs",
            crs.name(),
            if crs.is_geographic { ", which is in degrees," } else { "" },
            100.0 * metric.variation
        );
    }
    let mut nodes = match (placed.nodes, sources.mesh.take()) {
        (Some(nodes), _) => nodes,
        (None, mesh) => {
            let (mut file, path) = mesh.expect("without other nodes there is a mesh");
            let transform = loader.transform(&sources.crs, bounds(file.points.iter().copied()), &path)?;
            for point in file.points.iter_mut() {
                *point = transform.apply(*point);
            }
            loader.use_materials_of(&file);
            Nodes::Mesh { file, name: path.display().to_string() }
        }
    };
    if follows_files {
        loader.warnings.extend(doubt_of_the_system(&crs, &nodes, placed.extent));
    }
    match (&mut nodes, spec.cell_size) {
        (Nodes::Lattice { grid, samples }, Some(size)) if follows_files => {
            (*grid, *samples) = resampled(*grid, metric.scale, size.0)?
        }
        (_, Some(_)) => refuse!("cell_size applies only to a raster terrain without a mesh, rectangle or interval"),
        _ => {}
    }
    let terrain = match &spec.terrain {
        Some(FieldSpec::Rasters(_)) => Some(Field::mosaic(placed.tiles)),
        Some(formula) => Some(loader.field(formula, Meaning::Level)?),
        None => spec.mesh.is_none().then(|| Field::constant(0.0)),
    };
    let opens_diagonals = spec.diagonals == Some(Diagonals::Open);
    if opens_diagonals && matches!(nodes, Nodes::Mesh { .. }) {
        refuse!("diagonals = \"open\" applies only to a grid; on a mesh, lay edges along the channel");
    }
    Ok((nodes, Domain { terrain, clip: placed.clip, crs, scale: metric.scale, opens_diagonals }))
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

/// The finest tile's grid, grown to cover all tiles. Tiles from another system get square pixels of about their area.
fn terrain_grid(tiles: &[Tile], extent: Option<[Point; 2]>, crs: &Crs) -> Result<Grid> {
    let grids = || tiles.iter().filter(|tile| !tile.to_own.moves()).map(|tile| tile.raster.header.grid);
    let is_warped = tiles.iter().any(|tile| tile.to_own.moves());
    let extent = match extent {
        Some(extent) => extent,
        None if is_warped => refuse!("the terrain reaches too far for {}; give a `clip`", crs.name()),
        None => EVERYWHERE,
    };
    let warped = || {
        let middle = line::between(extent, 0.5);
        let side = tiles
            .iter()
            .map(|tile| tile.pixel_at(tile.to_own.apply(middle)))
            .map(|[x, y]| (x * y).sqrt())
            .fold(f64::INFINITY, f64::min);
        let side: f64 = format!("{side:.1e}").parse().unwrap_or(side);
        Grid { origin: [0.5 * side; 2], step: [side, -side], size: [1; 2] }
    };
    let finest = grids().min_by(|a, b| a.step[0].total_cmp(&b.step[0])).unwrap_or_else(warped);
    let corners: Vec<Point> = if is_warped { extent.into() } else { grids().flat_map(|grid| grid.bounds()).collect() };
    let [low, high] = bounds(corners.into_iter().map(|corner| finest.locate(corner)));
    let size = [0, 1].map(|axis| (high[axis].round() - low[axis].round() + 1.0) as usize);
    check_size(size).at("the mosaic")?;
    Ok(Grid { origin: finest.point(low[0].round(), low[1].round()), step: finest.step, size })
}

fn cropped(grid: Grid, corners: [Point; 2]) -> Result<Grid> {
    let [low, high] = bounds(corners.map(|corner| grid.locate(corner)));
    let first = low.map(|index| index.floor().max(0.0));
    let size = [0, 1].map(|axis| (high[axis].ceil().min((grid.size[axis] - 1) as f64) - first[axis] + 1.0) as usize);
    if size[0] < 2 || size[1] < 2 {
        let hint = if may_be_degrees(corners) {
            "; if the clip is in degrees, the terrain needs a system, such as domain.epsg gives"
        } else {
            ""
        };
        refuse!("clip lies outside the terrain, which spans {:?}{hint}", grid.bounds());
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
