//! A patch of a Q1 lattice, any of whose cells may be missing.

use super::{Block, HALO, Layout, Patch, Shape, VOID, node_entries, write_lane};
use crate::geometry::{LINK_TABLE, NODE_TABLE, node::FIRST_ORDER};
use crate::{Aligned, Real, access};
use std::collections::HashMap;

/// `[columns, rows]` to the neighbour in each slot. Slot `k + 4` is opposite slot `k`.
pub const LATTICE_STEPS: [[isize; 2]; 8] = [[1, 0], [0, 1], [1, 1], [-1, 1], [-1, 0], [0, -1], [-1, -1], [1, -1]];

pub(crate) struct Lattice<T> {
    /// The signed distances from a column to the next, and from a row to the next.
    pub spacing: [f64; 2],
    pub columns: usize,
    /// The rounded bed and, in `f32`, what rounding lost, each padded at both ends.
    pub bed: [Aligned<T>; 2],
    /// The length of that padding: more than a row.
    pub first_node: usize,
}

/// The nodes of a patch, halo included. The arrays have one more node on every side, so that a
/// block of the halo is classified, and so rounded, exactly as by its owner.
pub struct LatticeWindow<'a> {
    pub columns: usize,
    pub rows: usize,
    pub spacing: [f64; 2],
    /// Whether the cell between a node and the next column and row is in the domain.
    pub cells: &'a [bool],
    pub bed: &'a [f64],
    pub rough: &'a [bool],
    /// Whether the node's edges take no high-order correction.
    pub first_order: &'a [bool],
}

impl LatticeWindow<'_> {
    /// The columns of halo on each side: whole blocks.
    pub const fn halo_columns(lanes: usize) -> usize {
        HALO.next_multiple_of(lanes)
    }

    /// The most owned columns that a patch may have.
    pub const fn widest<T>(lanes: usize) -> usize {
        access::widest_strip::<T>(lanes)
    }

    fn index(&self, column: usize, row: usize) -> usize {
        (row + 1) * (self.columns + 2) + column + 1
    }

    /// The four cells around a node in the low bits, then the slots that have friction, then
    /// whether it is first-order.
    fn pattern(&self, column: usize, row: usize) -> u16 {
        let (at, stride) = (self.index(column, row), self.columns + 2);
        let mut pattern = u16::from(self.first_order[at]) << 12;
        for (bit, cell) in [at - stride - 1, at - stride, at - 1, at].into_iter().enumerate() {
            pattern |= u16::from(self.cells[cell]) << bit;
        }
        for (slot, [right, up]) in LATTICE_STEPS.into_iter().enumerate() {
            let rough = self.rough[at] & self.rough[at.wrapping_add_signed(up * stride as isize + right)];
            pattern |= u16::from(rough) << (4 + slot);
        }
        pattern
    }

    /// Appends the coefficients of one block. Each cell adds the same share to its edges.
    fn tabulate<T: Real>(&self, patterns: &[u16], table: &mut Vec<T>) {
        let (lanes, start) = (patterns.len(), table.len());
        table.resize(start + (NODE_TABLE + 8 * LINK_TABLE) * lanes, T::of(0.0));
        let area = (self.spacing[0] * self.spacing[1]).abs();
        for (lane, &pattern) in patterns.iter().enumerate() {
            let (mut degree, mut boundary) = (0, [0.0; 2]);
            for (slot, step) in LATTICE_STEPS.into_iter().enumerate() {
                let beside = [0b1010, 0b1100, 0b1000, 0b0100, 0b0101, 0b0011, 0b0001, 0b0010][slot];
                let share = f64::from((pattern & beside).count_ones()) * if slot % 4 < 2 { 2.0 } else { 1.0 };
                let c = [0, 1].map(|axis| share / 12.0 * step[axis] as f64 * area / self.spacing[axis]);
                let entries = [c[0], c[1], share * area / 36.0, f64::from(pattern >> (4 + slot) & 1)];
                write_lane(&mut table[start + (NODE_TABLE + slot * LINK_TABLE) * lanes..], lanes, lane, &entries);
                degree += usize::from(share > 0.0);
            }
            for (cell, corner) in [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]].into_iter().enumerate() {
                for axis in 0..2 {
                    boundary[axis] -= f64::from(pattern >> cell & 1) * 0.5 * corner[axis] * area / self.spacing[axis];
                }
            }
            let mass = f64::from((pattern & 0xf).count_ones()) * area / 4.0;
            let mut entries = node_entries(mass, degree, boundary, true, 2);
            entries[FIRST_ORDER] = (pattern >> 12).into();
            write_lane(&mut table[start..], lanes, lane, &entries);
        }
    }

    fn layout<T: Real>(&self, lanes: usize) -> Lattice<T> {
        let padding = self.columns + lanes;
        let len = self.columns * self.rows + 2 * padding;
        let (mut rounded, mut lost) = (Aligned::zeroed(len), Aligned::zeroed(if T::IS_SINGLE { len } else { 0 }));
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

impl<T: Real> Patch<T> {
    /// Nodes are numbered row by row. All but the halo on each side are owned.
    pub fn lattice(lanes: usize, window: &LatticeWindow) -> Self {
        let (halo, columns, rows) = (LatticeWindow::halo_columns(lanes), window.columns, window.rows);
        assert!(columns % lanes == 0 && columns > 2 * halo && rows > 2 * HALO);
        assert!(columns <= LatticeWindow::widest::<T>(lanes) + 2 * halo);
        let (mut blocks, mut table) = (Vec::with_capacity(rows * columns / lanes), Vec::new());
        let (mut known, mut patterns) = (HashMap::<Vec<u16>, u32>::new(), Vec::new());
        for row in 0..rows {
            for first in (0..columns).step_by(lanes) {
                patterns.clear();
                patterns.extend((first..first + lanes).map(|column| window.pattern(column, row)));
                let inside = (0..lanes).fold(0, |bits, lane| bits | u16::from(patterns[lane] & 0xf != 0) << lane);
                let across = halo.saturating_sub(first + lanes - 1).max((first + halo + 1).saturating_sub(columns));
                let along = HALO.saturating_sub(row).max((row + HALO + 1).saturating_sub(rows));
                let ring = if inside == 0 { VOID } else { across.max(along) as u8 };
                let all = |pattern: u16| patterns.iter().all(|&other| other == pattern);
                let shape = if inside == 0 || all(0x00f) || all(0xfff) {
                    Shape::Uniform { rough: patterns[0] == 0xfff }
                } else {
                    Shape::Tabled(*known.entry(patterns.clone()).or_insert_with(|| {
                        let offset = table.len() as u32;
                        window.tabulate(&patterns, &mut table);
                        offset
                    }))
                };
                blocks.push(Block { shape, owned: if ring == 0 { inside } else { 0 }, ring, slots: 8 });
            }
        }
        Self {
            lanes,
            blocks,
            rows: (0..=rows).map(|row| row * columns / lanes).collect(),
            longest_row: columns / lanes,
            most_slots: 8,
            table: Aligned::copy_of(&table),
            layout: Layout::Lattice(window.layout(lanes)),
            watched: Vec::new(),
        }
    }
}

/// Wraps from the end of a row to the next one, which only marks a little halo too much.
pub(super) fn dilate(row: usize, marked: &[u8], near: &mut [u8]) {
    near.copy_from_slice(marked);
    for shift in [1, row - 1, row, row + 1] {
        near.iter_mut().zip(&marked[shift..]).for_each(|(near, marked)| *near |= marked);
        near[shift..].iter_mut().zip(marked).for_each(|(near, marked)| *near |= marked);
    }
}
