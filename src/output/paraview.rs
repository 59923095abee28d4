//! Frames as VTU files, and the collection that lists them.

use super::writer::{Stream, Writer};
use crate::formats::Placed;
use crate::formats::vtk::{self, Array};
use crate::mesh::Mesh;
use crate::solver::Solver;
use crate::team::batches;
use std::fs::File;
use std::io::Write;
use std::ops::Range;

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

/// What all frames have in common.
pub struct Frames {
    /// By node of a lattice.
    is_inside: Vec<bool>,
    /// Runs of places for cells, each with the cells and the corners before it.
    batches: Vec<(Range<usize>, [usize; 2])>,
    /// The header, the arrays' lengths and the footer.
    skeleton: Vec<Placed>,
    /// Where each array's values start.
    starts: [u64; 8],
}

/// Visits those cells whose corners are all in the domain. A lattice's go by their first corner.
fn for_cells(mesh: &Mesh, is_inside: &[bool], places: Range<usize>, mut visit: impl FnMut(&[u32])) {
    match mesh {
        Mesh::Unstructured(mesh) => mesh.elements[places].iter().for_each(|element| visit(element.nodes())),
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
            let mut counts = [0, 0];
            for_cells(mesh, &is_inside, batch, |cell| counts = [counts[0] + 1, counts[1] + cell.len()]);
            counts
        });
        let mut sums = [0, 0];
        let before = counts.into_iter().map(|[cells, corners]| {
            let after = [sums[0] + cells, sums[1] + corners];
            std::mem::replace(&mut sums, after)
        });
        let batches = batches(places).zip(before).collect();
        let nodes = mesh.len();
        let [cells, corners] = sums;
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
        let starts = arrays.map(|Array { bytes, .. }| {
            skeleton.push(Placed { at: end, bytes: (bytes as u64).to_le_bytes().into() });
            end += 8 + bytes as u64;
            end - bytes as u64
        });
        skeleton.push(Placed { at: end, bytes: vtk::FOOTER.into() });
        Some(Self { is_inside, batches, skeleton, starts })
    }

    fn cells(&self, mesh: &Mesh, (places, [cells, corners]): &(Range<usize>, [usize; 2])) -> Vec<Placed> {
        let firsts = [8 * corners, 8 * cells, *cells];
        let mut parts =
            [0, 1, 2].map(|array| Placed { at: self.starts[array] + firsts[array] as u64, bytes: Vec::new() });
        let mut end = *corners as u64;
        for_cells(mesh, &self.is_inside, places.clone(), |cell| {
            end += cell.len() as u64;
            for &id in cell.iter() {
                parts[0].bytes.extend(u64::from(id).to_le_bytes());
            }
            parts[1].bytes.extend(end.to_le_bytes());
            parts[2].bytes.push(vtk::cell_type(cell.len()));
        });
        parts.into()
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

    /// Takes each node's depth, level, velocity and bed.
    pub fn nodes(&self, mesh: &Mesh, band: Range<usize>, values: &[[f64; 5]]) -> Vec<Placed> {
        let part = |array: usize, bytes: Vec<u8>| Placed {
            at: self.starts[array] + (band.start * (bytes.len() / band.len())) as u64,
            bytes,
        };
        let point = |(id, &[.., bed]): (usize, &[f64; 5])| {
            let [x, y] = mesh.point(id);
            [x, y, if bed.is_nan() { 0.0 } else { bed }].map(f64::to_le_bytes)
        };
        let single = |value: f64| (value as f32).to_le_bytes();
        let scalar = |field: usize| values.iter().flat_map(|node| single(node[field])).collect();
        let velocity = |&[h, _, u, v, _]: &[f64; 5]| [u, v, 0.0 * h].map(single);
        vec![
            part(3, band.clone().zip(values).flat_map(point).flatten().collect()),
            part(4, scalar(0)),
            part(5, scalar(1)),
            part(6, scalar(4)),
            part(7, values.iter().flat_map(velocity).flatten().collect()),
        ]
    }
}

/// Lists those that exist: `vtu` may have been switched on at a resume.
pub fn list_frames(times: &[f64], writer: &Writer) {
    let frames: Vec<_> = times.iter().enumerate().map(|(index, &time)| (time, frame_name(index))).collect();
    writer.stream(COLLECTION, |path| File::create(path)).finish(|mut file, path| {
        file.write_all(
            vtk::collection(frames.into_iter().filter(|(_, name)| path.with_file_name(name).exists())).as_bytes(),
        )
    });
}
