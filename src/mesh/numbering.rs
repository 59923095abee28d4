//! Between a chunk's nodes and the input's, and each node's mass.

use crate::plane::Grid;
use std::ops::Range;

pub enum Numbering {
    Rectangle {
        grid: Grid,
        /// The column and row of the first local node.
        first: [isize; 2],
        columns: usize,
        /// Of each node: its quarters of the cells around it, or its pixels.
        parts: Vec<u16>,
        part_area: f64,
    },
    List {
        /// `u32::MAX` for padding.
        ids: Vec<u32>,
        masses: Vec<f64>,
        /// The local numbers, sorted by id.
        by_id: Vec<u32>,
    },
}

impl Numbering {
    pub fn list(ids: Vec<u32>, masses: Vec<f64>) -> Self {
        let mut pairs: Vec<u64> = ids.iter().zip(0..).map(|(&id, node)| u64::from(id) << 32 | node).collect();
        pairs.sort_unstable();
        Self::List { ids, masses, by_id: pairs.into_iter().map(|pair| pair as u32).collect() }
    }

    /// Holds the ids of all its nodes.
    pub fn span(&self) -> Range<usize> {
        match self {
            Self::Rectangle { grid, first, columns, parts, .. } => {
                let row_start = |row: usize| row.saturating_add_signed(first[1]) * grid.size[0];
                row_start(0)..row_start(parts.len() / columns)
            }
            Self::List { ids, by_id, .. } => {
                ids[by_id[0] as usize] as usize..ids[by_id[by_id.len() - 1] as usize] as usize + 1
            }
        }
    }

    pub fn mass(&self, node: usize) -> f64 {
        match self {
            Self::Rectangle { parts, part_area, .. } => f64::from(parts[node]) * part_area,
            Self::List { masses, .. } => masses[node],
        }
    }

    /// Replaces `masses` by those of some nodes.
    pub fn masses(&self, nodes: Range<usize>, masses: &mut Vec<f64>) {
        masses.clear();
        match self {
            Self::Rectangle { parts, part_area, .. } => {
                masses.extend(parts[nodes].iter().map(|&parts| f64::from(parts) * part_area))
            }
            Self::List { masses: all, .. } => masses.extend(&all[nodes]),
        }
    }

    /// Of a node in the grid or the mesh.
    pub fn id(&self, node: usize) -> usize {
        match self {
            Self::Rectangle { grid, first, columns, .. } => {
                (node / columns).wrapping_add_signed(first[1]) * grid.size[0]
                    + (node % columns).wrapping_add_signed(first[0])
            }
            Self::List { ids, .. } => ids[node] as usize,
        }
    }

    /// The local numbers of some of the chunk's nodes.
    pub fn find(&self, wanted: &[usize]) -> Vec<u32> {
        match self {
            Self::Rectangle { grid, first, columns, .. } => {
                let local = |index: usize, axis: usize| index.wrapping_add_signed(-first[axis]);
                wanted
                    .iter()
                    .map(|id| (local(id / grid.size[0], 1) * columns + local(id % grid.size[0], 0)) as u32)
                    .collect()
            }
            Self::List { ids, by_id, .. } => wanted.iter().map(|&id| by_id[rank(ids, by_id, id)]).collect(),
        }
    }

    /// Calls `visit` with the local number and the id of each node of the domain in a band.
    pub fn for_band(&self, band: &Range<usize>, mut visit: impl FnMut(usize, usize)) {
        match self {
            Self::Rectangle { grid, first, columns, parts, .. } => {
                let local_row = |id: usize| {
                    ((id / grid.size[0]) as isize - first[1]).clamp(0, (parts.len() / columns) as isize) as usize
                };
                for row in local_row(band.start)..local_row(band.end) {
                    let start = (row as isize + first[1]) * grid.size[0] as isize + first[0];
                    for (column, _) in
                        parts[row * columns..][..*columns].iter().enumerate().filter(|(_, parts)| **parts > 0)
                    {
                        visit(row * columns + column, column.wrapping_add_signed(start));
                    }
                }
            }
            Self::List { ids, by_id, .. } => {
                let nodes = &by_id[rank(ids, by_id, band.start)..rank(ids, by_id, band.end)];
                for &node in nodes.iter() {
                    visit(node as usize, ids[node as usize] as usize);
                }
            }
        }
    }
}

/// How many of a list's nodes have a lower id.
fn rank(ids: &[u32], by_id: &[u32], id: usize) -> usize {
    by_id.partition_point(|&node| (ids[node as usize] as usize) < id)
}
