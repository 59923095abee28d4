//! Cuts a mesh into compact chunks, and numbers each in rows for the sweep.

use crate::plane::{Point, bounds};
use crate::team::Team;
use swe_kernels::{GraphLink, GraphNode};

/// Nodes whose elements and neighbours fit the first-level cache together.
pub const CLUSTER: usize = 256;
/// Nodes are sorted by degree only among this many blocks, whose neighbours then fit the first-level cache. A quarter as many
/// would leave 3% more slots empty.
const SORTING_WINDOW: usize = 32;
/// In blocks. With fewer, a row would be mostly padding.
const SHORTEST_ROW: usize = 8;

fn longer_axis(points: impl Iterator<Item = Point>, scale: [f64; 2]) -> usize {
    let [low, high] = bounds(points);
    usize::from((high[1] - low[1]) * scale[1] > (high[0] - low[0]) * scale[0])
}

/// A node's position and number. They move together, because a mesh may list its nodes in any order.
#[derive(Clone, Copy)]
pub struct Placed {
    pub point: Point,
    pub id: u32,
}

/// Nodes that are still to be cut into this many parts.
struct Group<'a> {
    nodes: &'a mut [Placed],
    parts: usize,
}

impl Group<'_> {
    /// Cuts across the longer side.
    fn halve(self, scale: [f64; 2]) -> Vec<Self> {
        let Self { nodes, parts } = self;
        if parts == 1 {
            return vec![Self { nodes, parts }];
        }
        let axis = longer_axis(nodes.iter().map(|node| node.point), scale);
        let middle = nodes.len() * (parts / 2) / parts;
        nodes.select_nth_unstable_by(middle, |a, b| a.point[axis].total_cmp(&b.point[axis]));
        let (front, back) = nodes.split_at_mut(middle);
        vec![Self { nodes: front, parts: parts / 2 }, Self { nodes: back, parts: parts - parts / 2 }]
    }
}

/// Recursive coordinate bisection into parts of equal size.
pub fn bisect<'a>(nodes: &'a mut [Placed], parts: usize, scale: [f64; 2], team: &Team) -> Vec<&'a mut [Placed]> {
    let mut groups = vec![Group { nodes, parts }];
    while groups.len() < parts {
        groups = team.map(groups, |group| group.halve(scale)).into_iter().flatten().collect();
    }
    groups.into_iter().map(|group| group.nodes).collect()
}

/// The nodes' numbers in an order that keeps neighbours close, so that assembly finds them in cache.
pub fn in_clusters(nodes: &mut [Placed], scale: [f64; 2]) -> Vec<u32> {
    let parts = nodes.len().div_ceil(CLUSTER).max(1);
    let mut pending = vec![Group { nodes, parts }];
    while let Some(group) = pending.pop() {
        pending.extend(group.halve(scale).into_iter().filter(|group| group.parts > 1));
    }
    nodes.iter().map(|node| node.id).collect()
}

/// A chunk's nodes in the order of the sweep.
pub struct Rows {
    /// The old node at each new place, with `None` for padding.
    pub order: Vec<Option<usize>>,
    /// Of each row, and then the number of places.
    pub starts: Vec<usize>,
}

/// Breadth-first levels from the seeds. An edge then never skips a level.
fn levels(nodes: &[GraphNode], links: &[GraphLink], seeds: &[usize]) -> Vec<Vec<usize>> {
    let mut is_seen = vec![false; nodes.len()];
    let mut levels = Vec::new();
    let mut level = seeds.to_vec();
    for &seed in seeds.iter() {
        is_seen[seed] = true;
    }
    let mut first_unseen = 0;
    loop {
        let neighbours = level.iter().flat_map(|&node| &links[nodes[node].links.clone()]).map(|link| link.to);
        let mut next: Vec<usize> = neighbours.filter(|&node| !std::mem::replace(&mut is_seen[node], true)).collect();
        levels.push(level);
        if next.is_empty() {
            let Some(skipped) = is_seen[first_unseen..].iter().position(|seen| !seen) else { return levels };
            first_unseen += skipped;
            is_seen[first_unseen] = true;
            next.push(first_unseen);
        }
        level = next;
    }
}

pub fn renumber(nodes: &[GraphNode], links: &[GraphLink], points: &[Point], lanes: usize) -> Rows {
    // A sweep from one whole side suits an even mesh, and one from a far corner a winding one.
    let axis = longer_axis(points.iter().copied(), [1.0; 2]);
    let mut side: Vec<usize> = (0..nodes.len()).collect();
    side.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
    side.truncate(nodes.len().isqrt().div_ceil(2));
    side.sort_by(|&a, &b| points[a][1 - axis].total_cmp(&points[b][1 - axis]));
    let from_side = levels(nodes, links, &side);
    let from_corner = levels(nodes, links, &from_side[from_side.len() - 1][..1]);
    let cost = |levels: &Vec<Vec<usize>>| levels.iter().map(|level| level.len().pow(2)).sum::<usize>();
    let mut order = Vec::new();
    let mut rows = vec![0];
    for level in std::cmp::min_by_key(from_side, from_corner, cost) {
        order.extend(level.into_iter().map(Some));
        // Short levels share a row, or padding would fill their blocks.
        if order.len() - rows[rows.len() - 1] >= SHORTEST_ROW * lanes {
            close_row(&mut order, &mut rows, nodes, lanes);
        }
    }
    close_row(&mut order, &mut rows, nodes, lanes);
    Rows { order, starts: rows }
}

fn close_row(order: &mut Vec<Option<usize>>, rows: &mut Vec<usize>, nodes: &[GraphNode], lanes: usize) {
    let row = &mut order[rows[rows.len() - 1]..];
    // The outer halo gathers at the end, in blocks that most passes skip.
    row.sort_by_key(|node| node.map(|node| nodes[node].layer.max(1)));
    for window in row.chunks_mut(SORTING_WINDOW * lanes) {
        window.sort_by_key(|node| node.map(|node| (nodes[node].layer > 2, std::cmp::Reverse(nodes[node].links.len()))));
    }
    order.resize(order.len().next_multiple_of(lanes), None);
    rows.push(order.len());
}
