//! Finds regions that are thinner than a cell, and so may slip between the nodes.

use super::region::{Region, Shape};
use crate::plane::{Point, cross, line};

/// A formula is tried this often in each cell that a scan passes.
const SAMPLES: usize = 8;
const MOST_SAMPLES: f64 = 200_000.0;

/// Of the rectangle with the same area and perimeter, in metres.
fn width(ring: &[Point], scale: [f64; 2]) -> f64 {
    let sides = || ring.iter().zip(ring.iter().cycle().skip(1));
    let area = 0.5 * sides().map(|(&a, &b)| cross(ring[0], a, b)).sum::<f64>().abs() * scale[0] * scale[1];
    let half: f64 = sides().map(|(&a, &b)| 0.5 * line::length([a, b], scale)).sum();
    2.0 * area / (half + (half * half - 4.0 * area).max(0.0).sqrt())
}

/// Whether most passages through a region, along either axis, are shorter than a cell.
fn is_mostly_thin(region: &Region, [low, high]: [Point; 2], cell: [f64; 2], scans: usize) -> bool {
    (0..2).any(|axis| {
        let step = cell[axis] / SAMPLES as f64;
        let mut short = 0;
        let mut all = 0;
        let count = (high[axis] - low[axis]) / step;
        for scan in (0..scans).filter(|_| count < MOST_SAMPLES) {
            let mut point = line::between([low, high], (scan as f64 + 0.47) / scans as f64);
            let inside: Vec<bool> = (0..count as usize)
                .map(|sample| {
                    point[axis] = low[axis] + (sample as f64 + 0.5) * step;
                    region.shape.holds(point)
                })
                .collect();
            let runs: Vec<_> = inside.chunk_by(|a, b| a == b).collect();
            // The domain's edge cuts the first and the last.
            for run in runs.iter().take(runs.len().saturating_sub(1)).skip(1).filter(|run| run[0]) {
                short += usize::from(run.len() + 1 < SAMPLES);
                all += 1;
            }
        }
        2 * short > all && short > 1
    })
}

/// What to call the thin part of a region, if it has one. `cell` is in metres, and `scans` bounds the work on a formula.
pub fn thin_part(region: &Region, domain: [Point; 2], cell: f64, scale: [f64; 2], scans: usize) -> Option<String> {
    let is_thin = |width: f64| width < 0.99 * cell;
    let is_whole_thin = match &region.shape {
        Shape::Box([low, high]) => (0..2).any(|axis| {
            high[axis] < domain[1][axis]
                && low[axis] > domain[0][axis]
                && is_thin((high[axis] - low[axis]) * scale[axis])
        }),
        Shape::Circle([.., radius]) => is_thin(2.0 * radius * scale[0].min(scale[1])),
        Shape::Where(_) | Shape::Moved(..) | Shape::Masks(_) => {
            is_mostly_thin(region, domain, scale.map(|scale| cell / scale), scans)
        }
        Shape::Points(_) => false,
        Shape::Strips(strips) => {
            return strips.too_thin(cell).map(|point| format!("along the grid's axes, the strip at {point:?} is"));
        }
        Shape::Polygons(polygons) => {
            let thin: Vec<_> = polygons.outlines().filter(|ring| is_thin(width(ring, scale))).collect();
            if polygons.outlines().count() > 1 {
                return thin
                    .first()
                    .map(|first| format!("{} of its polygons, the first at {:?}, are", thin.len(), first[0]));
            }
            !thin.is_empty()
        }
    };
    is_whole_thin.then(|| "the region is".into())
}
