//! Opens the files that fields, series and regions name.

use super::frame::Frame;
use super::records::Quantity;
use super::region::{Polygons, Region, Shape};
use super::series::Series;
use super::values::{Instant, RegionSpec, SeriesSpec};
use crate::error::{Context, Result, refuse};
use crate::formats::mesh::{Group, MeshFile};
use crate::formats::raster::Raster;
use crate::plane::{Point, bounds, line};
use crate::team::Team;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A circle of more degrees than this was meant in metres.
const LARGEST_RADIUS: f64 = 2.0;

pub struct Loader {
    pub team: Arc<Team>,
    pub folder: PathBuf,
    /// The date and time of t = 0, and the end of the run.
    pub start: Option<Instant>,
    pub end: f64,
    pub frame: Frame,
    pub has_heights_in_feet: bool,
    pub warnings: Vec<String>,
    /// Choices that swe has made, which are no mistakes.
    pub notes: Vec<String>,
    /// The files that have been read.
    pub inputs: Vec<PathBuf>,
    pub regions: Vec<Arc<Region>>,
    pub rasters: Vec<Arc<Raster>>,
    pub materials: Vec<Group<Vec<Point>>>,
}

impl Loader {
    pub fn new(folder: &Path, start: Option<Instant>, end: f64, team: &Arc<Team>) -> Self {
        let (frame, warnings, notes, inputs, regions, rasters, materials) = Default::default();
        Self {
            team: team.clone(),
            folder: folder.to_owned(),
            start,
            end,
            frame,
            has_heights_in_feet: false,
            warnings,
            notes,
            inputs,
            regions,
            rasters,
            materials,
        }
    }

    /// A file that is placed twice, or used twice, warns once.
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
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

    /// A shape that the case gives in its own coordinates.
    fn drawn(&mut self, shape: Shape, label: &str) -> Shape {
        let reach = self
            .frame
            .extent
            .and_then(|extent| self.frame.from_case.reversed().bounds(extent))
            .map_or(f64::INFINITY, line::extent);
        if let Shape::Circle([.., radius]) = shape
            && self.frame.bare.is_geographic
            && radius > LARGEST_RADIUS.min(reach)
        {
            self.warn(format!(
                "{label}: the coordinates are degrees, so the circle's radius of {radius} is in degrees too; 100 m \
                 are about 0.0009"
            ));
        }
        let mut to_own = self.frame.from_case.reversed();
        to_own.middles[1] =
            shape.bounds().filter(|_| self.frame.bare.is_geographic).map(|corners| line::between(corners, 0.5)[0]);
        let corners = shape.bounds().and_then(|corners| self.frame.from_case.bounds(corners));
        let is_wrapped =
            to_own.middles[0].zip(to_own.middles[1]).is_some_and(|(domain, own)| (domain - own).abs() > 180.0);
        if to_own.moves() || is_wrapped {
            Shape::Moved(
                Box::new(shape),
                to_own,
                corners.map(|corners| [-1e-3, 1.001].map(|share| line::between(corners, share))),
            )
        } else {
            shape
        }
    }

    pub fn region(&mut self, spec: &RegionSpec, label: &str) -> Result<Arc<Region>> {
        let of_polygons = |polygons| Shape::Polygons(Polygons::new(polygons));
        let shape = match spec {
            RegionSpec::Box([x_0, y_0, x_1, y_1]) => {
                self.drawn(Shape::Box(bounds([[*x_0, *y_0], [*x_1, *y_1]])), label)
            }
            RegionSpec::Circle(circle) => self.drawn(Shape::Circle(*circle), label),
            RegionSpec::Where(condition) => Shape::Where(self.frame.formula(condition)),
            RegionSpec::Polygon(corners) => self.drawn(of_polygons(vec![vec![corners.clone()]]), label),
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

    pub fn series(&mut self, spec: &SeriesSpec, quantity: Quantity) -> Result<Series> {
        match spec {
            SeriesSpec::Formula(formula) => Ok(Series::Formula(self.frame.formula(formula))),
            SeriesSpec::Rows(rows) => {
                Series::check_order(rows, |row| format!("row {}", row + 1))?;
                Ok(Series::Rows { rows: rows.clone(), stepped: quantity == Quantity::Rain })
            }
            SeriesSpec::Table(table) => {
                let record = self.record(table)?;
                record.series(quantity, self).at(record.path.display())
            }
        }
    }

    /// A series that drives the run over `span`, and so should cover it.
    pub fn forcing(&mut self, spec: &SeriesSpec, quantity: Quantity, span: [f64; 2], label: &str) -> Result<Series> {
        let series = self.series(spec, quantity)?;
        if let Series::Rows { rows, stepped } = &series {
            let first = rows[0];
            let last = rows[rows.len() - 1];
            let end = span[1].min(self.end);
            if last[0] < end && !(*stepped && last[1] == 0.0) {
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
    pub fn uniform(&mut self, spec: &SeriesSpec, quantity: Quantity, span: [f64; 2], label: &str) -> Result<Series> {
        match self.forcing(spec, quantity, span, label)? {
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
