//! Which pixels of a radar's frames fall on each of a chunk's nodes.

use crate::case::model::Radar;
use crate::mesh::ChunkMesh;
use crate::plane::{Point, line};

/// Along each side of a quarter of a node's area.
const MOST_SAMPLES: f64 = 8.0;

/// Each node, a pixel, and that pixel's weight there. A node takes the mean over its area, so no volume is lost.
#[derive(Default)]
pub struct Footprint(Vec<(u32, u32, f32)>);

impl Footprint {
    /// `nodes` are those that the rain reaches, with their own weights.
    pub fn new(chunk: &ChunkMesh, nodes: &[(u32, f64)], radar: &Radar, domain: [Point; 2], scale: [f64; 2]) -> Self {
        let frames = &radar.frames;
        let middle = line::between(domain, 0.5);
        let step = 1e-3 * line::extent(domain);
        // Within a node's area, one linear map is close enough for the whole domain.
        let slopes = [[step, 0.0], [0.0, step]].map(|[x, y]| {
            let [here, there] = [middle, [middle[0] + x, middle[1] + y]].map(|point| frames.locate(point));
            [0, 1].map(|axis| {
                Some((there[axis] - here[axis]) / step)
                    .filter(|slope| (slope * step).abs() < 0.5 * frames.grid.size[axis] as f64)
                    .unwrap_or(0.0)
            })
        });
        let pixels_per_metre =
            (0..2).map(|axis| slopes[axis][0].hypot(slopes[axis][1]) / scale[axis]).fold(0.0, f64::max);
        let mut entries = Vec::with_capacity(nodes.len());
        let mut own = Vec::<(u32, f64)>::new();
        for &(node, weight) in nodes {
            let centre = frames.locate(chunk.points[node as usize]);
            let mut total = 0.0;
            let reach = pixels_per_metre * chunk.spacing(node as usize, scale);
            let is_within_one = centre.iter().all(|at| (at - at.round()).abs() + reach < 0.5);
            let mut add = |offset: [f64; 2], share: f64| {
                let [column, row] = [0, 1].map(|axis| {
                    let place = centre[axis] + offset[0] * slopes[0][axis] + offset[1] * slopes[1][axis] + 0.5;
                    let size = frames.grid.size[axis] as f64;
                    // The frame's own edge is inside it.
                    (place + 1e-9 * (0.5 * size - place).signum()).floor()
                });
                total += share;
                if (0.0..frames.grid.size[0] as f64).contains(&column)
                    && (0.0..frames.grid.size[1] as f64).contains(&row)
                {
                    let pixel = row as u32 * frames.grid.size[0] as u32 + column as u32;
                    match own.iter_mut().rfind(|known| known.0 == pixel) {
                        Some(known) => known.1 += share,
                        None => own.push((pixel, share)),
                    }
                }
            };
            if is_within_one {
                add([0.0; 2], 1.0)
            } else {
                chunk.sample_area(node as usize, (2.0 * reach).clamp(4.0, MOST_SAMPLES) as usize, add)
            }
            entries.extend(own.drain(..).map(|(pixel, share)| (node, pixel, (weight * share / total) as f32)));
        }
        entries.shrink_to_fit();
        Self(entries)
    }

    /// The nodes on which it rains, with their rates.
    pub fn rates(&self, pixels: &[f64]) -> Vec<(u32, f64)> {
        let rate = |own: &[(u32, u32, f32)]| {
            (own[0].0, own.iter().map(|&(_, pixel, weight)| pixels[pixel as usize] * f64::from(weight)).sum())
        };
        self.0
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|_| !pixels.is_empty())
            .map(rate)
            .filter(|&(_, rate)| rate > 0.0)
            .collect()
    }
}
