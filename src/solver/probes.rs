//! A chunk's gauges, and its edges that cross sections.

use super::fields::{Constants, Fields};
use super::ledger::Account;
use crate::case::model::Section;
use crate::formats::{Point, bounds};
use crate::mesh::{EdgeFinder, Piece};

/// Depth, level, and the two components of velocity.
pub type Reading = [f64; 4];

pub struct Probes {
    gauges: Vec<(usize, Vec<(usize, f64)>)>,
    /// The section that each watched edge crosses.
    pub crossings: Vec<usize>,
}

/// Moves a line a hair towards the middle of the domain and makes it a little longer, so that it
/// passes through no node, and cuts the edges along a wall on which it ends.
fn off_the_nodes(line: &[Point], [low, high]: [Point; 2]) -> Vec<Point> {
    let (last, [from, to]) = (line.len() - 1, bounds(line.iter().copied()));
    let size = (to[0] - from[0]).hypot(to[1] - from[1]);
    let shift =
        [0, 1].map(|axis| (size * [1e-7, 0.618e-7][axis]).copysign(low[axis] + high[axis] - from[axis] - to[axis]));
    let mut moved: Vec<Point> = line.iter().map(|point| [point[0] + shift[0], point[1] + shift[1]]).collect();
    for (end, next) in [(0, 1), (last, last - 1)].into_iter().filter(|_| line[0] != line[last]) {
        let away = [0, 1].map(|axis| line[end][axis] - line[next][axis]);
        moved[end] = [0, 1].map(|axis| moved[end][axis] + 1e-5 * size * away[axis] / away[0].hypot(away[1]));
    }
    moved
}

impl Probes {
    /// Each crossing edge is watched from its node on the right of the line.
    pub fn new(piece: &Piece, fields: &mut dyn Fields, sections: &[Section], domain: [Point; 2]) -> Self {
        let (mut edges, mut crossings) = (Vec::new(), Vec::new());
        let finder = (!sections.is_empty()).then(|| EdgeFinder::new(piece, |node| fields.owns(node)));
        for ((index, section), finder) in sections.iter().enumerate().zip(finder.iter().cycle()) {
            for pair in off_the_nodes(&section.line, domain).windows(2) {
                finder.for_crossings([pair[0], pair[1]], |node, slot, _| {
                    edges.push((node, slot));
                    crossings.push(index);
                });
            }
        }
        fields.watch(&edges);
        Self { gauges: piece.gauges.clone(), crossings }
    }

    pub fn book_crossings(&self, fields: &dyn Fields, share: f64, sections: &mut [Account]) {
        self.crossings
            .iter()
            .enumerate()
            .for_each(|(edge, &section)| sections[section].book(share * fields.recorded(edge)));
    }

    /// Interpolates, but a dry bank does not raise the level above that of the water beside it.
    pub fn readings(&self, fields: &dyn Fields, bed: &[f64], constants: &Constants) -> Vec<(usize, Reading)> {
        let read = |weights: &[(usize, f64)]| {
            let (mut water, mut ground, mut wet, mut wet_level) = ([0.0; 3], 0.0, 0.0, 0.0);
            for &(node, weight) in weights {
                let own = fields.get(0, node);
                (0..3).for_each(|component| water[component] += weight * own[component]);
                ground += weight * bed[node];
                let wetness = weight * own[0].min(constants.wet_depth);
                (wet, wet_level) = (wet + wetness, wet_level + wetness * (own[0] + bed[node]));
            }
            let depth = if wet > 0.0 { water[0].min(wet_level / wet - ground) } else { water[0] }.max(0.0);
            let [u, v] = if depth > 0.0 { constants.velocity(water) } else { [0.0; 2] };
            [depth, ground + depth, u, v]
        };
        self.gauges.iter().map(|(gauge, weights)| (*gauge, read(weights))).collect()
    }
}
