//! Opens the files that fields, series and regions name.

use super::field::Field;
use super::region::{Polygons, Region, Shape};
use super::series::Series;
use super::values::{FieldSpec, RegionSpec, SeriesSpec};
use crate::error::{Context, Result, refuse};
use crate::formats::mesh_file::{Group, MeshFile};
use crate::formats::raster::Raster;
use crate::formats::text;
use crate::formats::vector::{self, Feature, Geometry};
use crate::plane::{Point, bounds};
use crate::team::Team;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub struct Loader {
    pub team: Arc<Team>,
    pub folder: PathBuf,
    /// The date and time of t = 0, and the end of the run.
    pub start: Option<f64>,
    pub end: f64,
    /// Of the domain; other rasters must not state another.
    pub epsg: Option<u16>,
    pub warnings: Vec<String>,
    pub regions: Vec<Arc<Region>>,
    pub rasters: Vec<Arc<Raster>>,
    pub materials: Vec<Group<Vec<Point>>>,
}

impl Loader {
    pub fn new(folder: &Path, start: Option<f64>, end: f64, team: &Arc<Team>) -> Self {
        let (warnings, regions, rasters, materials) = Default::default();
        Self {
            team: team.clone(),
            folder: folder.to_owned(),
            start,
            end,
            epsg: None,
            warnings,
            regions,
            rasters,
            materials,
        }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name.trim().replace('\\', "/"))
    }

    pub(super) fn paths(&self, patterns: &[String]) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for pattern in patterns {
            let path = self.path(pattern);
            if path.exists() || !pattern.contains(['*', '?', '[']) {
                paths.push(path);
                continue;
            }
            let in_folder =
                Path::new(&glob::Pattern::escape(&self.folder.to_string_lossy())).join(pattern.replace('\\', "/"));
            let known = paths.len();
            paths.extend(glob::glob(&in_folder.to_string_lossy()).at(pattern)?.flatten());
            if paths.len() == known {
                refuse!("no file matches {}", path.display());
            }
        }
        Ok(paths)
    }

    pub(super) fn features(&mut self, path: &Path, wanted: Geometry) -> Result<Vec<Feature>> {
        vector::read(path, wanted)
    }

    pub fn use_materials_of(&mut self, mesh: &MeshFile) {
        let outline = |&element: &u32| {
            mesh.elements[element as usize].nodes().iter().map(|&node| mesh.points[node as usize]).collect()
        };
        let outlines = |group: &Group<u32>| Group {
            number: group.number,
            name: group.name.clone(),
            members: group.members.iter().map(outline).collect(),
        };
        self.materials = mesh.materials.iter().map(outlines).collect();
    }

    pub fn field(&mut self, spec: &FieldSpec) -> Result<Field> {
        let patterns = match spec {
            FieldSpec::Formula(formula) => return Ok(Field::Formula(formula.clone())),
            FieldSpec::Rasters(patterns) => patterns,
        };
        let (mut tiles, mut epsg) = (Vec::new(), self.epsg);
        let threads = self.team.threads();
        for raster in self.team.map(self.paths(patterns)?, |path| Raster::open(&path, threads)) {
            let raster = Arc::new(raster?);
            let path = &raster.path;
            match (epsg, raster.header.crs.epsg()) {
                (Some(wanted), Some(own)) if own != wanted => {
                    refuse!(
                        "{} is in EPSG:{own}, but the domain is in EPSG:{wanted}: gdalwarp -t_srs EPSG:{wanted} IN OUT",
                        path.display()
                    )
                }
                (_, own) => epsg = epsg.or(own),
            }
            if !raster.header.is_georeferenced {
                self.warnings.push(format!(
                    "{} has no georeferencing; its pixels are taken as 1 m, from (0, 0)",
                    path.display()
                ));
            }
            self.rasters.push(raster.clone());
            tiles.push(raster);
        }
        Ok(Field::mosaic(tiles))
    }

    pub fn region(&mut self, spec: &RegionSpec, label: &str) -> Result<Arc<Region>> {
        let of_polygons = |polygons| Shape::Polygons(Polygons::new(polygons));
        let shape = match spec {
            RegionSpec::Box([x_0, y_0, x_1, y_1]) => Shape::Box(bounds([[*x_0, *y_0], [*x_1, *y_1]])),
            RegionSpec::Circle(circle) => Shape::Circle(*circle),
            RegionSpec::Where(condition) => Shape::Where(condition.clone()),
            RegionSpec::Polygon(corners) => of_polygons(vec![vec![corners.clone()]]),
            RegionSpec::Files(patterns) => of_polygons(self.polygons(patterns)?),
            RegionSpec::Material(name) => match self.materials.iter().find(|group| group.is_called(name)) {
                Some(group) => of_polygons(group.members.iter().map(|outline| vec![outline.clone()]).collect()),
                None => refuse!(
                    "the mesh has no material `{name}`; it has {:?}",
                    self.materials.iter().map(Group::label).collect::<Vec<_>>()
                ),
            },
        };
        let region = Arc::new(Region::new(shape, label.to_owned()));
        self.regions.push(region.clone());
        Ok(region)
    }

    pub fn optional_region(&mut self, spec: &Option<RegionSpec>, label: &str) -> Result<Option<Arc<Region>>> {
        spec.as_ref().map(|spec| self.region(spec, label)).transpose()
    }

    pub fn series(&self, spec: &SeriesSpec, stepped: bool) -> Result<Series> {
        match spec {
            SeriesSpec::Formula(formula) => Ok(Series::Formula(formula.clone())),
            SeriesSpec::Rows(rows) => Series::from_rows(rows.clone(), stepped, |row| format!("row {}", row + 1)),
            SeriesSpec::Table(table) => {
                let path = self.path(&table.file);
                Series::from_table(&text::read(&path)?, table, self.start, stepped).at(path.display())
            }
        }
    }

    /// A series that drives the run over `span`, and so should cover it.
    pub fn forcing(&mut self, spec: &SeriesSpec, stepped: bool, span: [f64; 2], label: &str) -> Result<Series> {
        let series = self.series(spec, stepped)?;
        if let Series::Rows { rows, .. } = &series {
            let (first, last, end) = (rows[0], rows[rows.len() - 1], span[1].min(self.end));
            if last[0] < end && !(stepped && last[1] == 0.0) {
                self.warnings.push(format!(
                    "{label}: the series ends at {} s, before the run does; its last value, {}, holds until {end} s",
                    last[0], last[1]
                ));
            }
            if first[0] > span[0] && first[1] != 0.0 {
                self.warnings.push(format!(
                    "{label}: the series starts at {} s; its first value, {}, holds before",
                    first[0], first[1]
                ));
            }
        }
        Ok(series)
    }

    /// A forcing that is the same everywhere.
    pub fn uniform(&mut self, spec: &SeriesSpec, stepped: bool, span: [f64; 2], label: &str) -> Result<Series> {
        match self.forcing(spec, stepped, span, label)? {
            Series::Formula(formula) if formula.uses_position() => {
                refuse!("this series may depend on t, but not on x or y")
            }
            series if !series.at(span[0]).is_finite() => {
                refuse!("the series is {} at {} s", series.at(span[0]), span[0])
            }
            series => Ok(series),
        }
    }
}
