//! Finds the edges of a chunk that a segment crosses, in a time that follows their number.

use super::{ChunkMesh, Connectivity};
use crate::plane::buckets::{overlap, widened};
use crate::plane::cross;
use crate::plane::line::crosses_rightwards;
use crate::plane::{Point, bounds};

/// The nodes in a box of the lowest level, and the boxes in each higher one.
const FAN: usize = 8;

pub struct EdgeFinder<'a> {
    chunk: &'a ChunkMesh,
    nodes: Vec<u32>,
    /// Boxes around the edges of ever longer runs of those nodes, up to one around all.
    levels: Vec<Vec<[Point; 2]>>,
}

fn may_meet(corners @ [low, high]: [Point; 2], [a, b]: [Point; 2]) -> bool {
    let sides = || [low, high, [low[0], high[1]], [high[0], low[1]]].into_iter().map(|corner| cross(a, b, corner));
    overlap(corners, bounds([a, b])) && sides().any(|side| side <= 0.0) && sides().any(|side| side >= 0.0)
}

impl<'a> EdgeFinder<'a> {
    /// For the edges of some of the nodes.
    pub fn new(chunk: &'a ChunkMesh, is_wanted: impl Fn(usize) -> bool) -> Self {
        let nodes: Vec<u32> = (0..chunk.points.len() as u32).filter(|&node| is_wanted(node as usize)).collect();
        let reach = |run: &[u32]| {
            let points = chunk.flow_points();
            let mut corners = bounds(run.iter().map(|&node| points[node as usize]));
            if let Connectivity::Lattice { step, .. } = chunk.connectivity {
                corners = [0, 1].map(|end| [0, 1].map(|axis| corners[end][axis] + [-1.0, 1.0][end] * step[axis].abs()));
            } else {
                let mut add = |_, other: usize, _| corners = bounds([corners[0], corners[1], points[other]]);
                for &node in run.iter() {
                    chunk.for_edges(node as usize, &mut add);
                }
            }
            widened(corners)
        };
        let mut levels = vec![nodes.chunks(FAN).map(reach).collect::<Vec<_>>()];
        while let Some(boxes) = levels.last().filter(|boxes| boxes.len() > 1) {
            levels.push(boxes.chunks(FAN).map(|run| bounds(run.as_flattened().iter().copied())).collect());
        }
        Self { chunk, nodes, levels }
    }

    /// Visits each from its node on the right of the segment, with its slot and its other node.
    pub fn for_crossings(&self, segment @ [a, b]: [Point; 2], mut visit: impl FnMut(usize, usize, usize)) {
        let points = self.chunk.flow_points();
        let top = self.levels.len() - 1;
        let is_right = |node: usize| cross(a, b, points[node]) < 0.0;
        let mut pending = vec![(top, 0)];
        while let Some((level, index)) = pending.pop() {
            if !self.levels[level].get(index).is_some_and(|&corners| may_meet(corners, segment)) {
                continue;
            } else if level > 0 {
                pending.extend((0..FAN).rev().map(|child| (level - 1, FAN * index + child)));
                continue;
            }
            for node in
                self.nodes[FAN * index..].iter().take(FAN).map(|&node| node as usize).filter(|&node| is_right(node))
            {
                self.chunk.for_edges(node, |slot, other, _| {
                    if crosses_rightwards(segment, [points[other], points[node]]) {
                        visit(node, slot, other);
                    }
                });
            }
        }
    }
}
