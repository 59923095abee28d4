//! Frames as VTU files, and the collection that lists them.

use super::fields::{FrameRow, FrameValues};
use super::writer::{Stream, Writer};
use crate::formats::vtk::{self, Array};
use crate::formats::{self, Placed};
use crate::mesh::Mesh;
use crate::solver::Solver;
use crate::team::batches;
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

pub const COLLECTION: &str = "frames.pvd";
/// A frame's bytes for each node, roughly.
pub const NODE_BYTES: f64 = 85.0;

pub fn frame_name(index: usize) -> String {
    format!("frame-{index:06}.vtu")
}

pub fn is_frame(name: &str) -> bool {
    let number = name.strip_prefix("frame-").and_then(|rest| rest.strip_suffix(".vtu")?.parse().ok());
    number.is_some_and(|number| frame_name(number) == name)
}

/// A run of places for cells, and how much comes before it.
struct Batch {
    places: Range<usize>,
    before: Counts,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    cells: usize,
    corners: usize,
}

/// The byte at which each array's values start.
struct Starts {
    connectivity: u64,
    offsets: u64,
    types: u64,
    points: u64,
    depth: u64,
    level: u64,
    bed: u64,
    velocity: u64,
}

/// What all frames have in common.
pub struct Frames {
    /// By node of a lattice.
    is_inside: Vec<bool>,
    batches: Vec<Batch>,
    /// The header, the arrays' lengths and the footer.
    skeleton: Vec<Placed>,
    starts: Starts,
}

/// Visits those cells whose corners are all in the domain. A lattice's go by their first corner.
fn for_cells(mesh: &Mesh, is_inside: &[bool], places: Range<usize>, mut visit: impl FnMut(&[u32])) {
    match mesh {
        Mesh::Unstructured(mesh) => mesh.elements.among(places).for_each(visit),
        Mesh::Lattice(lattice) => {
            let columns = lattice.grid.size[0];
            let cells =
                places.filter(|id| (id + 1) % columns != 0).map(|id| [id + columns, id + columns + 1, id + 1, id]);
            for cell in cells.filter(|cell| cell.iter().all(|&id| is_inside[id])) {
                visit(&cell.map(|id| id as u32));
            }
        }
    }
}

fn skeleton(nodes: usize, Counts { cells, corners }: Counts) -> (Vec<Placed>, Starts) {
    let array = |section, name, kind, components, bytes| Array { section, name, kind, components, bytes };
    let arrays = [
        array("Cells", "connectivity", "Int64", 1, 8 * corners),
        array("Cells", "offsets", "Int64", 1, 8 * cells),
        array("Cells", "types", "UInt8", 1, cells),
        array("Points", "points", "Float64", 3, 24 * nodes),
        array("PointData", "depth", "Float32", 1, 4 * nodes),
        array("PointData", "level", "Float32", 1, 4 * nodes),
        array("PointData", "bed", "Float32", 1, 4 * nodes),
        array("PointData", "velocity", "Float32", 3, 12 * nodes),
    ];
    let mut skeleton = vec![Placed { at: 0, bytes: vtk::header(nodes, cells, &arrays).into_bytes() }];
    let mut end = skeleton[0].bytes.len() as u64;
    let [connectivity, offsets, types, points, depth, level, bed, velocity] = arrays.map(|Array { bytes, .. }| {
        skeleton.push(Placed { at: end, bytes: (bytes as u64).to_le_bytes().into() });
        end += 8 + bytes as u64;
        end - bytes as u64
    });
    skeleton.push(Placed { at: end, bytes: vtk::FOOTER.into() });
    (skeleton, Starts { connectivity, offsets, types, points, depth, level, bed, velocity })
}

impl Frames {
    /// Only the root rank gets them.
    pub fn new(solver: &Solver) -> Option<Self> {
        let mesh = &*solver.mesh;
        let mut is_inside = Vec::new();
        let places = match mesh {
            Mesh::Unstructured(mesh) => mesh.elements.len(),
            Mesh::Lattice(lattice) => {
                let flags = |_, beds: Vec<[f64; 1]>| beds.into_iter().map(|[bed]| !bed.is_nan()).collect::<Vec<_>>();
                solver.read(|node| [node.bed()], flags, |flags| is_inside.extend(flags));
                lattice.grid.len() - lattice.grid.size[0]
            }
        };
        if !solver.world.is_root() {
            return None;
        }
        let counts = solver.team.map(batches(places), |batch| {
            let mut counts = Counts::default();
            for_cells(mesh, &is_inside, batch, |cell| {
                counts.cells += 1;
                counts.corners += cell.len();
            });
            counts
        });
        let mut total = Counts::default();
        let mut all = Vec::new();
        for (places, own) in batches(places).zip(counts) {
            all.push(Batch { places, before: total });
            total.cells += own.cells;
            total.corners += own.corners;
        }
        let (skeleton, starts) = skeleton(mesh.len(), total);
        Some(Self { is_inside, batches: all, skeleton, starts })
    }

    fn cells(&self, mesh: &Mesh, Batch { places, before }: &Batch) -> Vec<Placed> {
        let part = |start: u64, skipped: usize| Placed { at: start + skipped as u64, bytes: Vec::new() };
        let mut connectivity = part(self.starts.connectivity, 8 * before.corners);
        let mut offsets = part(self.starts.offsets, 8 * before.cells);
        let mut types = part(self.starts.types, before.cells);
        let mut end = before.corners as u64;
        for_cells(mesh, &self.is_inside, places.clone(), |cell| {
            end += cell.len() as u64;
            for &id in cell {
                connectivity.bytes.extend(u64::from(id).to_le_bytes());
            }
            offsets.bytes.extend(end.to_le_bytes());
            types.bytes.push(vtk::cell_type(cell.len()));
        });
        vec![connectivity, offsets, types]
    }

    /// Starts a frame's file, with its cells.
    pub fn begin(&self, solver: &Solver, index: usize, writer: &Writer) -> Stream<File> {
        let stream = writer.stream(&frame_name(index), |path| File::create(path));
        stream.place(self.skeleton.clone());
        for parts in solver.team.stream(&self.batches, |batch| self.cells(&solver.mesh, batch)) {
            stream.place(parts);
        }
        stream
    }

    pub fn nodes(&self, mesh: &Mesh, band: Range<usize>, rows: &[FrameRow]) -> Vec<Placed> {
        let part =
            |start: u64, bytes: Vec<u8>| Placed { at: start + (band.start * (bytes.len() / band.len())) as u64, bytes };
        let nodes = || rows.iter().map(FrameValues::from_row);
        let point = |(id, node): (usize, FrameValues)| {
            let [x, y] = mesh.point(id);
            [x, y, if node.bed.is_nan() { 0.0 } else { node.bed }].map(f64::to_le_bytes)
        };
        let single = |value: f64| formats::single(value).to_le_bytes();
        // Outside the domain, the third component is NaN like the others.
        let velocity = |node: FrameValues| [node.u, node.v, 0.0 * node.depth].map(single);
        vec![
            part(self.starts.points, band.clone().zip(nodes()).flat_map(point).flatten().collect()),
            part(self.starts.depth, nodes().flat_map(|node| single(node.depth)).collect()),
            part(self.starts.level, nodes().flat_map(|node| single(node.level)).collect()),
            part(self.starts.bed, nodes().flat_map(|node| single(node.bed)).collect()),
            part(self.starts.velocity, nodes().flat_map(velocity).flatten().collect()),
        ]
    }
}

/// Starts the list anew, with those frames that exist: `vtu` may have been switched on at a resume.
pub fn list_frames(times: &[f64], writer: &Writer) {
    let times = times.to_vec();
    writer
        .stream(COLLECTION, |path| File::create(path))
        .finish(move |mut file, path| write_list(&times, &mut file, path));
}

fn write_list(times: &[f64], file: &mut File, path: &Path) -> io::Result<()> {
    let mut text = vtk::COLLECTION_HEADER.to_owned();
    for (index, &time) in times.iter().enumerate() {
        if path.with_file_name(frame_name(index)).exists() {
            text += &vtk::collection_entry(time, &frame_name(index));
        }
    }
    file.write_all((text + vtk::COLLECTION_FOOTER).as_bytes())
}

/// Adds the last frame in one write over the list's footer, so that the file is whole before and after.
pub fn add_to_list(times: &[f64], writer: &Writer) {
    if !writer.path(COLLECTION).exists() {
        return list_frames(times, writer);
    }
    let index = times.len() - 1;
    let time = times[index];
    writer.job(COLLECTION, move |path| {
        let mut file = match File::options().write(true).open(path) {
            // It has gone just now. The next frame writes it anew.
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            file => file?,
        };
        file.seek(SeekFrom::End(-(vtk::COLLECTION_FOOTER.len() as i64)))?;
        file.write_all((vtk::collection_entry(time, &frame_name(index)) + vtk::COLLECTION_FOOTER).as_bytes())
    });
}
