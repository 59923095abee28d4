//! The outlines of the marked pixels of a grid, found from their runs, so that memory follows the outlines' length.

use crate::sets::Sets;
use std::ops::Range;

/// A corner of the pixels: the columns to its west, and the rows to its north.
pub type Corner = [u32; 2];

/// Row by row, the columns at which runs of marked pixels start and end. Each is an edge of the outline: a start leads
/// south, and an end north.
#[derive(Default)]
pub struct Runs {
    edges: Vec<u32>,
    /// By row: where its edges end.
    row_ends: Vec<usize>,
}

impl Runs {
    pub fn add_row(&mut self, marks: impl Iterator<Item = bool>) {
        let mut is_inside = false;
        for (is_marked, column) in marks.chain([false]).zip(0..) {
            if is_marked != is_inside {
                self.edges.push(column);
                is_inside = is_marked;
            }
        }
        self.row_ends.push(self.edges.len());
    }

    /// Takes the next rows.
    pub fn append(&mut self, other: Self) {
        self.row_ends.extend(other.row_ends.iter().map(|end| end + self.edges.len()));
        self.edges.extend(other.edges);
    }

    /// The edges of the rows to the north and to the south of a line between rows.
    fn beside(&self, line: usize) -> [Range<usize>; 2] {
        let end = |rows: usize| rows.min(self.row_ends.len()).checked_sub(1).map_or(0, |last| self.row_ends[last]);
        [end(line.saturating_sub(1))..end(line), end(line)..end(line + 1)]
    }

    /// Of runs whose pixels share a side.
    fn bodies(&self) -> Sets {
        let mut bodies = Sets::new(self.edges.len() / 2);
        for line in 1..self.row_ends.len() {
            let [mut north, mut south] = self.beside(line);
            while !north.is_empty() && !south.is_empty() {
                let [a, b] = [north.start, south.start].map(|start| &self.edges[start..start + 2]);
                if a[0] < b[1] && b[0] < a[1] {
                    bodies.join(north.start / 2, south.start / 2);
                }
                if a[1] < b[1] { north.start += 2 } else { south.start += 2 }
            }
        }
        bodies
    }

    /// By edge: the one that follows it, and the line along which they are joined.
    fn links(&self, bodies: &mut Sets) -> Vec<[u32; 2]> {
        let mut links = vec![[0; 2]; self.edges.len()];
        let mut meeting = Vec::new();
        for line in 0..=self.row_ends.len() {
            let [north, south] = self.beside(line);
            meeting.clear();
            meeting.extend(north.start..south.end);
            meeting.sort_by_key(|&edge| (self.edges[edge], edge % 2 == 0));
            // Where one body touches itself at a corner, the ground is parted there instead, so that no ring touches itself.
            for at in 1..meeting.len() {
                let [end, start] = [meeting[at - 1], meeting[at]];
                let is_corner = self.edges[end] == self.edges[start] && end % 2 == 1 && start % 2 == 0;
                if is_corner && bodies.root(end / 2) == bodies.root(start / 2) {
                    meeting.swap(at - 1, at);
                }
            }
            for &[a, b] in meeting.as_chunks().0 {
                let [arriving, leaving] = if north.contains(&a) == (a % 2 == 0) { [a, b] } else { [b, a] };
                links[arriving] = [leaving as u32, line as u32];
            }
        }
        links
    }

    /// One for each body. Its first ring is its outside, which runs anticlockwise with north up, and the rest are holes.
    pub fn polygons(&self) -> Vec<Vec<Vec<Corner>>> {
        let mut bodies = self.bodies();
        let links = self.links(&mut bodies);
        let mut is_traced = vec![false; links.len()];
        let mut numbers = vec![0u32; links.len() / 2];
        let mut polygons: Vec<Vec<Vec<Corner>>> = Vec::new();
        for first in 0..links.len() {
            let mut ring = Vec::new();
            let mut edge = first;
            while !std::mem::replace(&mut is_traced[edge], true) {
                let [next, line] = links[edge];
                if self.edges[edge] != self.edges[next as usize] {
                    ring.extend([[self.edges[edge], line], [self.edges[next as usize], line]]);
                }
                edge = next as usize;
            }
            let root = bodies.root(first / 2);
            if first == 2 * root {
                numbers[root] = polygons.len() as u32;
                polygons.push(vec![ring]);
            } else if !ring.is_empty() {
                polygons[numbers[root] as usize].push(ring);
            }
        }
        polygons
    }
}

/// That a ring encloses. Negative for a hole.
pub fn pixels_within(ring: &[Corner]) -> f64 {
    let sides = ring.iter().zip(ring.iter().cycle().skip(1));
    sides.map(|(from, to)| f64::from(from[0]) * (f64::from(from[1]) - f64::from(to[1]))).sum()
}

#[test]
fn the_rings_enclose_every_marked_pixel_and_none_touches_itself() {
    for seed in 0..300u64 {
        let is_marked = |at: u64| xxhash_rust::xxh3::xxh3_64_with_seed(&at.to_le_bytes(), seed) % 10 <= seed % 10;
        let mut runs = Runs::default();
        for row in 0..9 {
            runs.add_row((0..11).map(|column| is_marked(11 * row + column)));
        }
        let polygons = runs.polygons();
        let area: f64 = polygons.iter().flatten().map(|ring| pixels_within(ring)).sum();
        assert_eq!(area, (0..99).filter(|&at| is_marked(at)).count() as f64);
        for (place, ring) in polygons.iter().flat_map(|rings| rings.iter().enumerate()) {
            assert_eq!(pixels_within(ring) > 0.0, place == 0);
            assert_eq!(ring.iter().collect::<std::collections::HashSet<_>>().len(), ring.len());
        }
    }
}
