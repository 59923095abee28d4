//! Frames as VTU files, and the collection that lists them.

use super::writer::Writer;
use crate::formats::vtk::{self, Array};
use crate::mesh::Mesh;
use crate::solver::Solver;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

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

/// Visits the cells whose corners are all in the domain.
fn for_cells(mesh: &Mesh, is_inside: &[bool], mut visit: impl FnMut(&[u32]) -> io::Result<()>) -> io::Result<()> {
    match mesh {
        Mesh::Unstructured(mesh) => mesh.elements.iter().try_for_each(|element| visit(element.nodes())),
        Mesh::Lattice(lattice) => {
            let [columns, rows] = lattice.grid.size;
            let first_corners = (0..rows - 1).flat_map(|row| row * columns..(row + 1) * columns - 1);
            let cells = first_corners.map(|id| [id + columns, id + columns + 1, id + 1, id]);
            cells
                .filter(|cell| cell.iter().all(|&id| is_inside[id]))
                .try_for_each(|cell| visit(&cell.map(|id| id as u32)))
        }
    }
}

/// Writes the header and the cells, and leaves the file ready for the nodes' arrays.
fn begin(file: &mut impl Write, mesh: &Mesh, is_inside: &[bool]) -> io::Result<()> {
    let (nodes, mut cells, mut corners) = (mesh.len(), 0, 0);
    for_cells(mesh, is_inside, |cell| {
        (cells, corners) = (cells + 1, corners + cell.len());
        Ok(())
    })?;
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
    file.write_all(vtk::header(nodes, cells, &arrays).as_bytes())?;
    file.write_all(&(8 * corners as u64).to_le_bytes())?;
    for_cells(mesh, is_inside, |cell| cell.iter().try_for_each(|&id| file.write_all(&u64::from(id).to_le_bytes())))?;
    file.write_all(&(8 * cells as u64).to_le_bytes())?;
    let mut end = 0;
    for_cells(mesh, is_inside, |cell| {
        end += cell.len() as u64;
        file.write_all(&end.to_le_bytes())
    })?;
    file.write_all(&(cells as u64).to_le_bytes())?;
    for_cells(mesh, is_inside, |cell| file.write_all(&[vtk::cell_type(cell.len())]))
}

/// Writes the last of the frames at these times.
pub fn write_frame(solver: &Solver, times: &[f64], writer: &Writer) {
    let (mesh, time) = (solver.mesh.clone(), times[times.len() - 1]);
    let is_inside: Vec<bool> =
        mesh.bands().flat_map(|band| solver.read_one(&band, |node| node.bed())).map(|bed| !bed.is_nan()).collect();
    let stream = writer.stream(&frame_name(times.len() - 1), move |path| {
        let mut file = BufWriter::new(File::create(path)?);
        begin(&mut file, &mesh, &is_inside).map(|()| file)
    });
    for (array, node_bytes) in [24, 4, 4, 4, 12].into_iter().enumerate() {
        let length = (node_bytes * solver.mesh.len()) as u64;
        stream.write(move |file| file.write_all(&length.to_le_bytes()));
        for band in solver.mesh.bands() {
            let (mesh, values) = (
                Arc::clone(&solver.mesh),
                solver.read(&band, |node| {
                    let [h, u, v] = node.flow_at(time);
                    [h, h + node.bed(), node.bed(), u, v, 0.0]
                }),
            );
            stream.write(move |file| {
                values.iter().zip(band).try_for_each(|(node, id)| {
                    let ([x, y], z) = (mesh.point(id), if node[2].is_nan() { 0.0 } else { node[2] });
                    match array {
                        0 => file.write_all([x, y, z].map(f64::to_le_bytes).as_flattened()),
                        _ => node[array - 1..][..node_bytes / 4]
                            .iter()
                            .try_for_each(|&value| file.write_all(&(value as f32).to_le_bytes())),
                    }
                })
            });
        }
    }
    stream.finish(|mut file, _| file.write_all(vtk::FOOTER.as_bytes()).and_then(|()| file.flush()));
    list_frames(times, writer);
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
