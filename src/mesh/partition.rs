//! Cuts a mesh into compact chunks, and numbers each in rows for the sweep.

use crate::plane::{Point, bounds};
use crate::team::Team;
use swe_kernels::{GraphLink, GraphNode};

pub const CLUSTER: usize = 256;
/// Nodes are sorted by degree only among this many blocks, so that a block stays compact.
const SORTING_WINDOW: usize = 8;

fn longer_axis(points: impl Iterator<Item = Point>, scale: [f64; 2]) -> usize {
    let [low, high] = bounds(points);
    usize::from((high[1] - low[1]) * scale[1] > (high[0] - low[0]) * scale[0])
}

/// A node's position and number. They move together, because a mesh may list its nodes in any order.
pub type Placed = (Point, u32);

/// Cuts across the longer side, for this many parts in all. Returns each half with its number of parts.
fn halve((nodes, count): (&mut [Placed], usize), scale: [f64; 2]) -> Vec<(&mut [Placed], usize)> {
    if count == 1 {
        return vec![(nodes, 1)];
    }
    let axis = longer_axis(nodes.iter().map(|node| node.0), scale);
    let middle = nodes.len() * (count / 2) / count;
    nodes.select_nth_unstable_by(middle, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (front, back) = nodes.split_at_mut(middle);
    vec![(front, count / 2), (back, count - count / 2)]
}

/// Recursive coordinate bisection into parts of equal size.
pub fn bisect<'a>(nodes: &'a mut [Placed], count: usize, scale: [f64; 2], team: &Team) -> Vec<&'a mut [Placed]> {
    let mut parts = vec![(nodes, count)];
    while parts.len() < count {
        parts = team.map(parts, |part| halve(part, scale)).into_iter().flatten().collect();
    }
    parts.into_iter().map(|(nodes, _)| nodes).collect()
}

/// The nodes' numbers in an order that keeps neighbours close, so that assembly finds them in cache.
pub fn in_clusters(nodes: &mut [Placed], scale: [f64; 2]) -> Vec<u32> {
    let count = nodes.len().div_ceil(CLUSTER).max(1);
    let mut pending = vec![(&mut *nodes, count)];
    while let Some(part) = pending.pop() {
        pending.extend(halve(part, scale).into_iter().filter(|(_, count)| *count > 1));
    }
    nodes.iter().map(|node| node.1).collect()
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

/// The old node at each new place, with `None` for padding, and the start of each row.
pub fn renumber(
    nodes: &[GraphNode],
    links: &[GraphLink],
    points: &[Point],
    lanes: usize,
) -> (Vec<Option<usize>>, Vec<usize>) {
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
        if order.len() - rows[rows.len() - 1] >= SORTING_WINDOW * lanes {
            close_row(&mut order, &mut rows, nodes, lanes);
        }
    }
    close_row(&mut order, &mut rows, nodes, lanes);
    (order, rows)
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
