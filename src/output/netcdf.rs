//! results.nc: CF for a lattice, UGRID for a mesh.

use super::fields::{BED, FRAME_FIELDS, FieldName, MAPS};
use super::writer::{Stream, Writer};
use crate::case::model::Model;
use crate::error::{Result, refuse};
use crate::formats::Placed;
use crate::formats::crs::Crs;
use crate::formats::netcdf::first_record;
use crate::formats::netcdf::writer::{Attribute, Attributes, FILL, Kind, LARGEST_VARIABLE, Layout, Variable};
use crate::mesh::Mesh;
use crate::solver::Solver;
use crate::team::batches;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

pub const FILE: &str = "results.nc";
pub const SOURCE: &str = "swe shallow-water solver";

/// The frames that an earlier file holds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Held {
    /// The byte at which they start.
    start: u64,
    frames: usize,
    /// The file has the present layout, so they can stay where they are.
    pub is_current: bool,
}

pub struct Dataset {
    layout: Arc<Layout>,
    writer: Writer,
}

fn texts(pairs: &[(&'static str, &str)]) -> Attributes {
    pairs.iter().map(|&(name, text)| (name, Attribute::Text(text.into()))).collect()
}

fn variable(name: &'static str, kind: Kind, dimensions: &[usize], attributes: Attributes) -> Variable {
    Variable { name, kind, dimensions: dimensions.to_vec(), attributes }
}

fn coordinates(crs: &Crs, dimensions: [usize; 2]) -> Vec<Variable> {
    let unit = crs.unit.filter(|&metres| metres != 1.0).map_or("m".to_owned(), |metres| format!("{metres} m"));
    let names = if crs.is_geographic {
        ["longitude", "latitude"]
    } else {
        ["projection_x_coordinate", "projection_y_coordinate"]
    };
    let units = if crs.is_geographic { ["degrees_east", "degrees_north"] } else { [unit.as_str(); 2] };
    let describe = |axis: usize| {
        let mut attributes = texts(&[("standard_name", names[axis]), ("units", units[axis])]);
        if dimensions[0] != dimensions[1] {
            attributes.extend(texts(&[("axis", ["X", "Y"][axis])]));
        }
        attributes
    };
    [0, 1].map(|axis| variable(["x", "y"][axis], Kind::Double, &[dimensions[axis]], describe(axis))).into()
}

fn topology(is_line: bool) -> [Variable; 2] {
    let role = if is_line { "edge_node_connectivity" } else { "face_node_connectivity" };
    let mut mesh = texts(&[
        ("cf_role", "mesh_topology"),
        ("long_name", "topology of the mesh"),
        ("node_coordinates", "x y"),
        (role, "element_nodes"),
    ]);
    mesh.push(("topology_dimension", Attribute::Number(Kind::Int, if is_line { 1.0 } else { 2.0 })));
    let mut elements = texts(&[("cf_role", role), ("long_name", "nodes of each element")]);
    elements.extend([
        ("start_index", Attribute::Number(Kind::Int, 0.0)),
        ("_FillValue", Attribute::Number(Kind::Int, -1.0)),
    ]);
    [variable("mesh", Kind::Int, &[], mesh), variable("element_nodes", Kind::Int, &[2, 3], elements)]
}

/// CF demands a date, and without one QGIS reads the times as hours.
fn time_units(model: &Model) -> String {
    let start =
        model.start.and_then(|start| jiff::Timestamp::from_second(start.seconds as i64).ok()).unwrap_or_default();
    start.strftime("seconds since %F %T").to_string()
}

/// What places the fields in space.
struct Geometry {
    conventions: &'static str,
    dimensions: Vec<(&'static str, usize)>,
    /// Those of the dimensions that a field has.
    space: Vec<usize>,
    variables: Vec<Variable>,
    /// What every field says of its place.
    placing: Attributes,
}

impl Geometry {
    fn new(mesh: &Mesh, crs: &Crs) -> Self {
        match mesh {
            Mesh::Lattice(lattice) => Self {
                conventions: "CF-1.8",
                dimensions: vec![("time", 0), ("y", lattice.grid.size[1]), ("x", lattice.grid.size[0])],
                space: vec![1, 2],
                variables: coordinates(crs, [2, 1]),
                placing: Vec::new(),
            },
            Mesh::Unstructured(mesh) => Self {
                conventions: "CF-1.8 UGRID-1.0",
                dimensions: vec![
                    ("time", 0),
                    ("node", mesh.points.len()),
                    ("element", mesh.elements.len()),
                    ("corner", mesh.elements.most_corners),
                ],
                space: vec![1],
                variables: coordinates(crs, [1, 1])
                    .into_iter()
                    .chain(topology(mesh.elements.most_corners == 2))
                    .collect(),
                placing: texts(&[("mesh", "mesh"), ("location", "node"), ("coordinates", "x y")]),
            },
        }
    }

    fn add_system(&mut self, crs: &Crs) {
        let Some(wkt) = &crs.wkt else { return };
        let mut attributes =
            texts(&[("long_name", "coordinate system"), ("crs_wkt", wkt), ("spatial_ref", wkt), ("wkt", wkt)]);
        attributes.extend(crs.epsg.map(|code| ("epsg", Attribute::Number(Kind::Int, code.into()))));
        // CF has no name for some projections. GDAL then reads the system from the variable itself.
        let reference = match crs.definition.as_ref().and_then(|definition| definition.to_cf()) {
            Some((name, numbers)) => {
                attributes.extend(texts(&[("grid_mapping_name", name)]));
                attributes.extend(numbers.into_iter().map(|(key, values)| (key, Attribute::Doubles(values))));
                texts(&[("grid_mapping", "crs")])
            }
            None => texts(&[("crs", wkt), ("esri_pe_string", wkt)]),
        };
        if self.space.len() == 1 {
            // QGIS looks for a mesh's system at its x.
            self.variables[0].attributes.extend(reference.clone());
        }
        self.variables.push(variable("crs", Kind::Int, &[], attributes));
        self.placing.extend(reference);
    }
}

fn layout(solver: &Solver, has_frames: bool) -> Layout {
    let model = &solver.model;
    let mut geometry = Geometry::new(&solver.mesh, &model.domain.crs);
    geometry.add_system(&model.domain.crs);
    let Geometry { conventions, dimensions, space, mut variables, mut placing } = geometry;
    placing.push(("_FillValue", Attribute::Number(Kind::Float, FILL.into())));
    let field = |FieldName { name, meaning, units }, dimensions: &[usize]| {
        let attributes = [texts(&[("long_name", meaning), ("units", units)]), placing.clone()].concat();
        variable(name, Kind::Float, dimensions, attributes)
    };
    variables.push(field(BED, &space));
    if model.output.maps {
        variables.extend(MAPS.map(|map| field(map, &space)));
    }
    if has_frames {
        let units = time_units(model);
        let attributes =
            texts(&[("standard_name", "time"), ("units", &units), ("axis", "T"), ("calendar", "standard")]);
        variables.push(variable("time", Kind::Double, &[0], attributes));
        variables.extend(FRAME_FIELDS.map(|names| field(names, &[&[0], &space[..]].concat())));
    }
    let attributes = texts(&[
        ("Conventions", conventions),
        ("source", SOURCE),
        ("title", "Results of a flood simulation"),
        ("history", "written by swe run"),
    ]);
    Layout::new(&dimensions, &attributes, &variables)
}

fn write_geometry(layout: &Layout, stream: &Stream<File>, solver: &Solver) {
    let axes = || ["x", "y"].into_iter().enumerate();
    match &*solver.mesh {
        Mesh::Lattice(lattice) => {
            let along = |axis: usize| {
                (0..lattice.grid.size[axis]).map(move |at| lattice.grid.point(at as f64, at as f64)[axis])
            };
            stream.place(axes().map(|(axis, name)| layout.part(name, 0, 0, along(axis))).collect());
        }
        Mesh::Unstructured(mesh) => {
            let points = |batch: Range<usize>| {
                let along = |axis: usize| mesh.points[batch.clone()].iter().map(move |point| point[axis]);
                axes().map(|(axis, name)| layout.part(name, 0, batch.start, along(axis))).collect()
            };
            for parts in solver.team.stream(batches(mesh.points.len()), points) {
                stream.place(parts);
            }
            let corners = mesh.elements.most_corners;
            let elements = |batch: Range<usize>| {
                let nodes = mesh.elements.among(batch.clone()).flat_map(|element| {
                    (0..corners).map(|corner| element.get(corner).map_or(-1.0, |&node| node.into()))
                });
                vec![layout.part("element_nodes", 0, batch.start * corners, nodes)]
            };
            for parts in solver.team.stream(batches(mesh.elements.len()), elements) {
                stream.place(parts);
            }
        }
    }
}

fn open(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

impl Dataset {
    pub fn new(solver: &Solver, has_frames: bool, writer: &Writer) -> Result<Self> {
        let layout = layout(solver, has_frames);
        if layout.largest_variable > LARGEST_VARIABLE {
            refuse!(
                "{FILE} holds up to 1.07e9 nodes; set output.maps = false and leave out output.frames, or clip the \
                 domain"
            );
        }
        Ok(Self { layout: Arc::new(layout), writer: writer.clone() })
    }

    pub fn bytes(&self, frames: usize) -> u64 {
        self.layout.length(frames)
    }

    /// Starts the file with its geometry. It takes its name once the stream is finished.
    pub fn begin(&self, solver: &Solver) -> Stream<File> {
        let layout = self.layout.clone();
        let stream = self.writer.stream(FILE, move |path| {
            let mut file = File::create(path)?;
            file.write_all(&layout.header)?;
            file.set_len(layout.length(0))?;
            Ok(file)
        });
        if solver.world.is_root() {
            write_geometry(&self.layout, &stream, solver);
        }
        stream
    }

    /// Makes the file ready for frames. The maxima are missing values until the run ends.
    /// It takes over the `earlier` frames of a file with another layout.
    pub fn create(&self, solver: &Solver, earlier: Option<Held>) {
        let stream = self.begin(solver);
        let maps = MAPS.iter().filter(|_| solver.model.output.maps);
        let parts = |band: Range<usize>, beds: Vec<[f64; 1]>| {
            let missing =
                maps.clone().map(|map| self.layout.part(map.name, 0, band.start, band.clone().map(|_| f64::NAN)));
            missing.chain(self.parts(&["bed"], 0, band.start, &beds)).collect()
        };
        solver.read(|node| [node.bed()], parts, |parts| stream.place(parts));
        let layout = self.layout.clone();
        stream.finish(move |mut file, path| {
            let Some(Held { start, frames, .. }) = earlier else { return Ok(()) };
            let mut old = File::open(path)?;
            old.seek(SeekFrom::Start(start))?;
            file.seek(SeekFrom::Start(layout.length(0)))?;
            io::copy(&mut old.take(frames as u64 * layout.record_size), &mut file)?;
            Layout::count_records(&file, frames)
        });
    }

    /// None if the file holds fewer.
    pub fn holds(&self, frames: usize, model: &Model) -> Result<Option<Held>> {
        let path = self.writer.path(FILE);
        let Ok(mut file) = File::open(&path) else { return Ok(None) };
        let Some((start, units)) = first_record(&path, "time") else { return Ok(None) };
        if units != time_units(model) {
            refuse!("{} was begun with another time.start; restore it, or move the file away", path.display());
        }
        let mut header = vec![0; self.layout.header.len()];
        let is_current = file.read_exact(&mut header).is_ok() && header[8..] == self.layout.header[8..];
        let end = start + frames as u64 * self.layout.record_size;
        let is_long_enough = file.metadata().is_ok_and(|file| file.len() >= end);
        Ok(is_long_enough.then_some(Held { start, frames, is_current }))
    }

    pub fn keep_frames(&self, frames: usize) {
        let length = self.bytes(frames);
        self.writer.job(FILE, move |path| {
            let file = open(path)?;
            Layout::count_records(&file, frames)?;
            file.set_len(length)
        });
    }

    /// The first columns, one for each name. `frame` is zero for what does not vary in time.
    pub fn parts<const N: usize>(
        &self,
        names: &[&str],
        frame: usize,
        first: usize,
        values: &[[f64; N]],
    ) -> Vec<Placed> {
        let part =
            |(index, name): (usize, &&str)| self.layout.part(name, frame, first, values.iter().map(|node| node[index]));
        names.iter().enumerate().map(part).collect()
    }

    pub fn place(&self, parts: Vec<Placed>) {
        self.writer.job(FILE, move |path| Placed::write_all(&parts, &open(path)?));
    }
}
