//! Generated domains: rectangles and intervals.

use crate::case::keys::spec::{IntervalSpec, MeshKind, RectangleSpec};
use crate::case::keys::values::{Number, plain};
use crate::error::{Result, refuse};
use crate::formats::mesh::{Element, MeshFile};
use crate::plane::Grid;

/// The number of nodes along an axis, and their spacing.
fn axis(ends: [Number; 2], cells: Number) -> Result<(usize, f64)> {
    let [from, to] = plain(ends);
    if cells.0.fract() != 0.0 || !(1.0..=1e7).contains(&cells.0) {
        refuse!("cells must be a whole number from 1 to 10000000, not {}", cells.0);
    } else if (to - from) / cells.0 < 1e-6 || to - from > 1e9 {
        refuse!("[{from}, {to}] must run from low to high, with cells of at least a micrometre");
    }
    Ok((cells.0 as usize + 1, (to - from) / cells.0))
}

pub fn grid(spec: &RectangleSpec) -> Result<Grid> {
    let (columns, dx) = axis(spec.x, spec.cells[0])?;
    let (rows, dy) = axis(spec.y, spec.cells[1])?;
    Ok(Grid { origin: [spec.x[0].0, spec.y[1].0], step: [dx, -dy], size: [columns, rows] })
}

pub fn interval(spec: &IntervalSpec) -> Result<MeshFile> {
    let (nodes, step) = axis(spec.x, spec.cells)?;
    let points = (0..nodes).map(|node| [spec.x[0].0 + node as f64 * step, 0.0]).collect();
    let elements = (1..nodes as u32).map(|node| Element::new(node, &[node - 1, node])).collect();
    Ok(MeshFile { points, elements, ..MeshFile::default() })
}

/// SplitMix64, so that a generated mesh is the same everywhere and in every release.
struct Random(u64);

impl Random {
    /// In `0..1`.
    fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }
}

/// The grid's cells with inner nodes moved, nodes shuffled, and triangles split at random.
pub fn jittered(grid: Grid, kind: MeshKind, jitter: f64) -> Result<MeshFile> {
    if !(0.0..0.25).contains(&jitter) {
        refuse!("jitter must be at least 0 and below 0.25");
    }
    crate::memory::require(500.0 * grid.len() as f64, "the mesh")?;
    let mut random = Random(1);
    let [columns, rows] = grid.size;
    let mut numbers: Vec<u32> = (0..grid.len() as u32).collect();
    for last in (1..numbers.len()).rev() {
        numbers.swap(last, (random.next() * (last + 1) as f64) as usize);
    }
    let mut mesh = MeshFile { points: vec![[0.0; 2]; grid.len()], ..MeshFile::default() };
    for (id, &number) in numbers.iter().enumerate() {
        let column = id % columns;
        let row = id / columns;
        let is_inner = (1..columns - 1).contains(&column) && (1..rows - 1).contains(&row);
        let mut moved = |index: usize| index as f64 + if is_inner { jitter * (2.0 * random.next() - 1.0) } else { 0.0 };
        mesh.points[number as usize] = grid.point(moved(column), moved(row));
        if column + 1 < columns && row + 1 < rows {
            let mut corners = [id + columns, id + columns + 1, id + 1, id].map(|id| numbers[id]);
            let next_id = mesh.elements.len() as u32 + 1;
            if kind == MeshKind::Quads {
                mesh.elements.push(Element::new(next_id, &corners));
            } else {
                corners.rotate_left(usize::from(random.next() < 0.5));
                let [a, b, c, d] = corners;
                mesh.elements.extend([Element::new(next_id, &[a, b, c]), Element::new(next_id + 1, &[a, c, d])]);
            }
        }
    }
    Ok(mesh)
}
