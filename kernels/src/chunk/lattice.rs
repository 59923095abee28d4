//! A chunk of a Q1 lattice, any of whose cells may be missing.

use super::{Block, ChunkLayout, Kind, Neighbours, Shape, VOID, write_lane};
use crate::marks::{ANY_WET, FIRST_WET, LAST_WET};
use crate::table::{Coupling, LATTICE_STEPS, LINK_TABLE, NODE_TABLE, NodeShape, lattice_coupling, link_weight};
use crate::{Aligned, Method, Real, ring};
use std::collections::HashMap;

pub(crate) struct Lattice<T> {
    /// The signed distances from a column to the next, and from a row to the next.
    pub spacing: [f64; 2],
    pub columns: usize,
    /// The rounded bed and, in `f32`, what rounding lost, each padded at both ends.
    pub bed: [Aligned<T>; 2],
    /// The length of that padding: more than a row.
    pub first_node: usize,
}

/// The nodes of a chunk, halo included. The arrays have one more node on every side, so that a
/// block of the halo is classified, and so rounded, exactly as by its owner.
pub struct LatticeChunk<'a> {
    pub method: Method,
    pub columns: usize,
    pub rows: usize,
    /// Columns run east and rows south, so the second is negative.
    pub spacing: [f64; 2],
    /// Whether the cell between a node and the next column and row is in the domain.
    pub cells: &'a [bool],
    pub bed: &'a [f64],
    pub rough: &'a [bool],
    /// One bit for each slot whose edge a levee closes. Empty if there is none.
    pub closed: &'a [u8],
}

impl LatticeChunk<'_> {
    /// The columns of halo on each side: whole blocks.
    pub const fn halo_columns(method: Method, lanes: usize) -> usize {
        method.halo().next_multiple_of(lanes)
    }

    /// The most owned columns that a chunk may have.
    pub const fn widest<T>(method: Method, lanes: usize) -> usize {
        ring::widest_chunk::<T>(method, lanes)
    }

    /// How many cells lie beside the edge in a slot, given the four around its node, row by row.
    pub fn cells_beside(around: [bool; 4], slot: usize) -> usize {
        let cells: &[usize] = [&[1, 3][..], &[2, 3], &[3], &[2], &[0, 2], &[0, 1], &[0], &[1]][slot];
        cells.iter().filter(|&&cell| around[cell]).count()
    }

    fn index(&self, column: usize, row: usize) -> usize {
        (row + 1) * (self.columns + 2) + column + 1
    }

    /// The four cells around a node in the low bits, then the slots that have friction, then those that are closed.
    fn pattern(&self, column: usize, row: usize) -> u32 {
        let at = self.index(column, row);
        let stride = self.columns + 2;
        let mut pattern = u32::from(self.closed.get(at).copied().unwrap_or(0)) << 12;
        for (bit, cell) in [at - stride - 1, at - stride, at - 1, at].into_iter().enumerate() {
            pattern |= u32::from(self.cells[cell]) << bit;
        }
        for (slot, [right, up]) in LATTICE_STEPS.into_iter().enumerate() {
            let rough = self.rough[at] & self.rough[at.wrapping_add_signed(up * stride as isize + right)];
            pattern |= u32::from(rough) << (4 + slot);
        }
        pattern
    }

    /// Appends the coefficients of one block. Each cell adds the same share to its edges.
    fn tabulate<T: Real>(&self, patterns: &[u32], table: &mut Vec<T>) {
        let lanes = patterns.len();
        let start = table.len();
        table.resize(start + (NODE_TABLE + 8 * LINK_TABLE) * lanes, T::of(0.0));
        let area = (self.spacing[0] * self.spacing[1]).abs();
        for (lane, &pattern) in patterns.iter().enumerate() {
            let mut degree = 0;
            let mut perimeter = 0.0;
            let mut boundary = [0.0; 2];
            let around = [0, 1, 2, 3].map(|cell| pattern >> cell & 1 == 1);
            for slot in 0..LATTICE_STEPS.len() {
                let Coupling { c, mass } = lattice_coupling(self.method, self.spacing, slot);
                let cells = Self::cells_beside(around, slot) as f64;
                let c = c.map(|part| cells * part);
                if pattern >> (12 + slot) & 1 == 1 {
                    // In the edge's place is a wall.
                    boundary = [0, 1].map(|axis| boundary[axis] + 2.0 * c[axis]);
                    continue;
                }
                let weight = link_weight(self.method, c, cells * mass);
                let entries = [c[0], c[1], weight, f64::from(pattern >> (4 + slot) & 1)];
                write_lane(&mut table[start + (NODE_TABLE + slot * LINK_TABLE) * lanes..], lanes, lane, &entries);
                degree += usize::from(weight > 0.0);
                perimeter += c[0].hypot(c[1]);
            }
            for (cell, corner) in [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].into_iter().enumerate() {
                for axis in 0..2 {
                    boundary[axis] -= f64::from(around[cell]) * 0.5 * corner[axis] * area / self.spacing[axis];
                }
            }
            let mass = f64::from((pattern & 0xf).count_ones()) * area / 4.0;
            let shape = NodeShape { dimension: 2, mass, degree, perimeter, boundary, is_owned: true };
            write_lane(&mut table[start..], lanes, lane, &shape.entries());
        }
    }

    fn has_steps(&self) -> bool {
        let stride = self.columns + 2;
        let mut cells = (0..self.cells.len() - stride - 1).filter(|&cell| self.cells[cell]);
        cells.any(|cell| [1, stride, stride + 1].iter().any(|corner| self.bed[cell + corner] != self.bed[cell]))
    }

    fn beds<T: Real>(&self, lanes: usize) -> Lattice<T> {
        let padding = self.columns + lanes;
        let len = self.columns * self.rows + 2 * padding;
        let mut rounded = Aligned::zeroed(len);
        let mut lost = Aligned::zeroed(if T::IS_SINGLE { len } else { 0 });
        for row in 0..self.rows {
            for (column, &bed) in self.bed[self.index(0, row)..][..self.columns].iter().enumerate() {
                let at = padding + row * self.columns + column;
                rounded[at] = T::of(bed);
                if T::IS_SINGLE {
                    lost[at] = T::of(bed - T::of(bed).get());
                }
            }
        }
        Lattice { spacing: self.spacing, columns: self.columns, bed: [rounded, lost], first_node: padding }
    }
}

/// The tables of a chunk's blocks. Blocks with the same patterns share one.
struct Tables<T> {
    values: Vec<T>,
    starts: HashMap<Vec<u32>, u32>,
}

impl<T: Real> Tables<T> {
    fn start_of(&mut self, patterns: &[u32], lattice: &LatticeChunk) -> u32 {
        if let Some(&start) = self.starts.get(patterns) {
            return start;
        }
        let start = self.values.len() as u32;
        lattice.tabulate(patterns, &mut self.values);
        self.starts.insert(patterns.to_vec(), start);
        start
    }
}

/// Of the block that starts in this column and row of a chunk.
pub(super) fn layer_of_block(
    method: Method,
    [columns, rows]: [usize; 2],
    [first, row]: [usize; 2],
    lanes: usize,
) -> u8 {
    let halo = LatticeChunk::halo_columns(method, lanes);
    let halo_rows = method.halo();
    let across = halo.saturating_sub(first + lanes - 1).max((first + halo + 1).saturating_sub(columns));
    let along = halo_rows.saturating_sub(row).max((row + halo_rows + 1).saturating_sub(rows));
    across.max(along) as u8
}

fn shape_of(patterns: &[u32]) -> Shape {
    const ALL_CELLS: u32 = 0x00f;
    const ALL_CELLS_AND_FRICTION: u32 = 0xfff;
    let all = |pattern: u32| patterns.iter().all(|&other| other == pattern);
    if patterns.iter().all(|pattern| pattern & ALL_CELLS == 0) || all(ALL_CELLS) {
        Shape::Smooth
    } else if all(ALL_CELLS_AND_FRICTION) {
        Shape::Rough
    } else {
        Shape::Tabled
    }
}

impl<T: Real> ChunkLayout<T> {
    /// Nodes are numbered row by row. All but the halo on each side are owned.
    pub fn lattice(lanes: usize, lattice: &LatticeChunk) -> Self {
        let LatticeChunk { method, columns, rows, spacing, .. } = *lattice;
        let halo = LatticeChunk::halo_columns(method, lanes);
        assert!(columns % lanes == 0 && columns > 2 * halo && rows > 2 * method.halo());
        assert!(spacing[0] > 0.0 && spacing[1] < 0.0);
        assert!(columns <= LatticeChunk::widest::<T>(method, lanes) + 2 * halo);
        let mut blocks = Vec::with_capacity(rows * columns / lanes);
        let mut kinds = Vec::new();
        let mut tables = Tables { values: Vec::new(), starts: HashMap::new() };
        let mut patterns = Vec::new();
        for row in 0..rows {
            for first in (0..columns).step_by(lanes) {
                patterns.clear();
                patterns.extend((first..first + lanes).map(|column| lattice.pattern(column, row)));
                let inside = (0..lanes).fold(0, |bits, lane| bits | u16::from(patterns[lane] & 0xf != 0) << lane);
                let layer =
                    if inside == 0 { VOID } else { layer_of_block(method, [columns, rows], [first, row], lanes) };
                let shape = shape_of(&patterns);
                let table = if shape == Shape::Tabled { tables.start_of(&patterns, lattice) } else { 0 };
                blocks.push(Block { table, owned: if layer == 0 { inside } else { 0 }, slots: 8 });
                kinds.push(Kind::new(shape, layer));
            }
        }
        Self {
            method,
            lanes,
            blocks,
            kinds,
            rows: (0..=rows).map(|row| row * columns / lanes).collect(),
            longest_row: columns / lanes,
            most_slots: 8,
            has_steps: lattice.has_steps(),
            is_line: false,
            table: Aligned::copy_of(&tables.values),
            neighbours: Neighbours::Lattice(lattice.beds(lanes)),
            curves: None,
            watched: Vec::new(),
        }
        .with_fringe()
    }
}

/// Wraps from the end of a row to the next one, which only marks a little halo too much.
#[inline(always)]
pub(super) fn dilate(method: Method, row: usize, marked: &[u8], near: &mut [u8]) {
    near.copy_from_slice(marked);
    let diagonals = [(row - 1, [LAST_WET, FIRST_WET]), (row + 1, [FIRST_WET, LAST_WET])];
    let shifts = [(1, [FIRST_WET, LAST_WET]), (row, [ANY_WET; 2]), diagonals[0], diagonals[1]];
    // A block ahead or behind counts if its node on this side is marked.
    for (shift, [ahead, behind]) in shifts.into_iter().take(if method.reads_diagonals() { 4 } else { 2 }) {
        for (near, marked) in near.iter_mut().zip(&marked[shift..]) {
            *near |= marked & ahead;
        }
        for (near, marked) in near[shift..].iter_mut().zip(marked) {
            *near |= marked & behind;
        }
    }
}
