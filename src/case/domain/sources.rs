//! The files that a domain is made of, and where they put its nodes.

use super::{grid, rectangle};
use crate::case::functions::field::Tile;
use crate::case::functions::region::Region;
use crate::case::inputs::frame::may_be_degrees;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rasters::{Meaning, Opened, is_in_feet, outline};
use crate::case::inputs::readings::{Reading, Source, range_of};
use crate::case::keys::spec::{DomainSpec, MeshKind};
use crate::case::keys::values::FieldSpec;
use crate::choice::Choice;
use crate::error::{Context, Error, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::mesh::MeshFile;
use crate::formats::units::{self, FOOT, LENGTH};
use crate::plane::buckets::EVERYWHERE;
use crate::plane::{Grid, Point, bounds};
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

struct MeshSource {
    file: MeshFile,
    path: PathBuf,
}

/// In their own coordinates.
pub struct Sources {
    pub rasters: Vec<Opened>,
    mesh: Option<MeshSource>,
    pub crs: Crs,
}

/// The domain in the loader's present system.
pub struct Placed {
    /// None for a mesh file.
    pub nodes: Option<Nodes>,
    pub tiles: Vec<Tile>,
    pub clip: Option<Arc<Region>>,
    pub extent: [Point; 2],
}

/// A file that names no system is taken to be in that of the others, which cannot be if only some are in degrees.
fn require_systems(rasters: &[Opened], crs: &Crs) -> Result<()> {
    let in_degrees = |opened: &Opened| may_be_degrees(outline(opened.raster.header.grid));
    let Some(placed) = rasters.iter().find(|opened| opened.raster.header.crs.is_same_as(crs) && crs.is_placed()) else {
        return Ok(());
    };
    match rasters
        .iter()
        .find(|opened| !opened.raster.header.crs.is_placed() && in_degrees(opened) != in_degrees(placed))
    {
        Some(odd) => refuse!(
            "{} names no coordinate system, and does not lie in {} as the other files do; give it a .prj, or: \
             gdal_translate -a_srs EPSG:CODE IN OUT.tif",
            odd.raster.path.display(),
            crs.name()
        ),
        None => Ok(()),
    }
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

impl MeshSource {
    fn read(path: PathBuf) -> Result<Self> {
        Ok(Self { file: MeshFile::read(&path)?, path })
    }

    /// Returns the metres in the unit that the bed had.
    fn convert_bed(&mut self, stated: Option<&str>, crs: &Crs, loader: &mut Loader) -> Result<f64> {
        if self.file.bed.is_empty() {
            refuse!("{} has no BOTTOM; give a `terrain`", self.path.display());
        }
        let declared = loader.vertical_unit(crs, &self.path);
        let factor = match stated.and_then(|name| units::size_of(name, LENGTH)) {
            Some(unit) => unit.copysign(declared.unwrap_or(1.0)),
            None => declared.unwrap_or_else(|| assumed_height_unit(crs, loader)),
        };
        for bed in &mut self.file.bed {
            *bed *= factor;
        }
        let range = range_of(self.file.bed.iter().copied());
        let mut reading = Reading { range, range_unit: "m", ..loader.reading(&self.path) };
        reading.crs = crs.is_placed().then(|| crs.name());
        match (stated, declared) {
            (Some(name), _) => reading.set_unit(name, Source::Case),
            (None, Some(_)) => reading.set_unit(format!("{factor} m"), Source::Declared),
            (None, None) => reading.set_unit(if factor == 1.0 { "m" } else { "ft" }, Source::Assumed),
        }
        loader.report(reading);
        Ok(factor)
    }

    fn bounds(&self) -> [Point; 2] {
        bounds(self.file.points.iter().copied())
    }
}

impl Sources {
    pub fn open(spec: &DomainSpec, asked: Option<&Crs>, loader: &mut Loader) -> Result<Self> {
        let system = |code: f64| Crs::from_epsg(code as u16).ok_or(format!("{code} is not a known code")).at("epsg");
        let system = spec.epsg.map(|code| system(code.0)).transpose()?;
        let grid = if let Some(FieldSpec::Rasters(grid)) = &spec.terrain { Some(grid) } else { None };
        let mut rasters = grid.map_or(Ok(Vec::new()), |grid| loader.open_rasters(grid, system.as_ref()))?;
        let mut mesh = spec.mesh.as_ref().map(|name| MeshSource::read(loader.path(name))).transpose()?;
        let of_mesh = mesh.as_ref().map(|mesh| Crs::beside(&mesh.path)).transpose()?;
        let of_rasters = rasters.iter().map(|opened| &opened.raster.header.crs);
        let mut candidates = system.iter().chain(&of_mesh).chain(of_rasters).chain(asked);
        let crs = candidates.find(|crs| crs.is_stated()).cloned().unwrap_or_default();
        require_systems(&rasters, &crs)?;
        let unit = spec.height_unit.map(|unit| unit.name());
        for opened in &mut rasters {
            // An entry of a list knows its own file best.
            let is_own = grid.is_some_and(|grid| grid.0.iter().any(|other| other.unit != opened.keys.unit));
            opened.keys.unit =
                opened.keys.unit.clone().filter(|_| is_own || unit.is_none()).or(unit.map(str::to_owned));
            loader.find_unit(opened, Meaning::Level)?;
            let own = &opened.raster.header.crs;
            if opened.source == Source::Assumed && opened.size > 0.0 {
                opened.size = assumed_height_unit(if own.is_stated() { own } else { &crs }, loader);
            }
        }
        let mut factors: Vec<f64> = rasters.iter().map(|opened| opened.size).collect();
        if let Some(mesh) = &mut mesh {
            loader.inputs.push(mesh.path.clone());
            if spec.terrain.is_none() {
                factors.push(mesh.convert_bed(unit, &crs, loader)?);
            }
        }
        loader.has_heights_in_feet = factors.iter().any(|factor| (factor.abs() - FOOT).abs() < 1e-3);
        Ok(Self { rasters, mesh, crs })
    }

    fn tiles(&self, loader: &mut Loader) -> Result<Vec<Tile>> {
        self.rasters.iter().map(|own| loader.tile(own)).collect()
    }

    /// Those of a rectangle or an interval.
    fn generated_nodes(&self, spec: &DomainSpec) -> Result<Option<Nodes>> {
        let generated = |file| Some(Nodes::Mesh { file, name: "domain".into() });
        Ok(match (&self.mesh, &spec.rectangle, &spec.interval) {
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
        })
    }

    /// Before any clip. None for a terrain that is too large to have an outline in the loader's system.
    fn whole_extent(&self, nodes: Option<&Nodes>, loader: &mut Loader) -> Result<Option<[Point; 2]>> {
        match (nodes, &self.mesh) {
            (Some(Nodes::Lattice { grid, .. }), _) => Ok(Some(grid.bounds())),
            (Some(Nodes::Mesh { file, .. }), _) => Ok(Some(bounds(file.points.iter().copied()))),
            (None, Some(mesh)) => {
                let own = mesh.bounds();
                let moved = loader.transform(&self.crs, own, &mesh.path)?.bounds(own);
                moved.map(Some).ok_or("it has no place in the domain's system").at(mesh.path.display())
            }
            (None, None) => {
                let tiles = self.tiles(loader)?;
                let is_bounded = tiles.iter().all(|tile| tile.reach != EVERYWHERE);
                Ok(is_bounded.then(|| bounds(tiles.iter().flat_map(|tile| tile.reach))))
            }
        }
    }

    pub fn place(&self, spec: &DomainSpec, loader: &mut Loader) -> Result<Placed> {
        let mut nodes = self.generated_nodes(spec)?;
        let whole = self.whole_extent(nodes.as_ref(), loader)?;
        if let Some(whole) = whole {
            loader.frame.set_extent(whole);
        }
        let clip = loader.optional_region(&spec.clip, "domain.clip")?;
        let corners = clip.as_ref().and_then(|clip| clip.bounds());
        if nodes.is_none() && self.mesh.is_none() {
            let grid = grid::terrain_grid(&self.tiles(loader)?, corners.or(whole), &loader.frame.crs)?;
            nodes = Some(Nodes::Lattice { grid, samples: 1 });
        }
        let extent = if let Some(Nodes::Lattice { grid, .. }) = &mut nodes {
            if let Some(corners) = corners {
                let with_notes =
                    |error: Error| Error::input([&[error.to_string()], &loader.notes[..]].concat().join("; "));
                *grid = grid::cropped(*grid, corners).map_err(with_notes)?;
            }
            grid.bounds()
        } else {
            whole.expect("a mesh has an extent")
        };
        loader.frame.set_extent(extent);
        Ok(Placed { nodes, tiles: self.tiles(loader)?, clip, extent })
    }

    /// Those of the mesh file, in the loader's system.
    pub fn into_mesh_nodes(self, loader: &mut Loader) -> Result<Nodes> {
        let mut mesh = self.mesh.expect("without other nodes there is a mesh");
        let transform = loader.transform(&self.crs, mesh.bounds(), &mesh.path)?;
        for point in &mut mesh.file.points {
            *point = transform.apply(*point);
        }
        loader.use_materials_of(&mesh.file);
        Ok(Nodes::Mesh { file: mesh.file, name: mesh.path.display().to_string() })
    }
}
