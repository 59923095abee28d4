//! Which pixels of a radar's frames fall on each of a chunk's nodes.

use crate::case::model::Radar;
use crate::mesh::ChunkMesh;
use crate::plane::{Point, line};
use swe_kernels::Weight;

/// Along each side of a quarter of a node's area. That gives each pixel two samples across, for nodes up to four pixels apart.
const MOST_SAMPLES: f64 = 8.0;

/// A pixel's weight at a node.
struct Share {
    node: u32,
    pixel: u32,
    weight: f32,
}

/// By node. A node takes the mean over its area, so no volume is lost.
#[derive(Default)]
pub struct Footprint(Vec<Share>);

/// The way from the domain to a frame's pixels. Within a node's area, one linear map is close enough for the whole domain.
struct Projection {
    /// By axis of the domain: the columns and rows in a unit of it.
    slopes: [[f64; 2]; 2],
    size: [usize; 2],
}

impl Projection {
    fn new(radar: &Radar, domain: [Point; 2]) -> Self {
        let frames = &radar.frames;
        let middle = line::between(domain, 0.5);
        let step = 1e-3 * line::extent(domain);
        let slopes = [[step, 0.0], [0.0, step]].map(|[x, y]| {
            let here = frames.locate(middle);
            let there = frames.locate([middle[0] + x, middle[1] + y]);
            [0, 1].map(|axis| {
                let slope = (there[axis] - here[axis]) / step;
                let is_unwrapped = (slope * step).abs() < 0.5 * frames.grid.size[axis] as f64;
                if is_unwrapped { slope } else { 0.0 }
            })
        });
        Self { slopes, size: frames.grid.size }
    }

    /// `centre` is a fractional column and row, and `offset` is in the domain's coordinates.
    fn pixel(&self, centre: [f64; 2], offset: [f64; 2]) -> Option<u32> {
        let [column, row] = [0, 1].map(|axis| {
            let place = centre[axis] + offset[0] * self.slopes[0][axis] + offset[1] * self.slopes[1][axis] + 0.5;
            // The frame's own edge is inside it.
            (place + 1e-9 * (0.5 * self.size[axis] as f64 - place).signum()).floor()
        });
        let is_inside = (0.0..self.size[0] as f64).contains(&column) && (0.0..self.size[1] as f64).contains(&row);
        is_inside.then(|| row as u32 * self.size[0] as u32 + column as u32)
    }
}

impl Footprint {
    /// `nodes` are those that the rain reaches, with their own weights.
    pub fn new(chunk: &ChunkMesh, nodes: &[Weight], radar: &Radar, domain: [Point; 2], scale: [f64; 2]) -> Self {
        struct Part {
            pixel: u32,
            area: f64,
        }
        let projection = Projection::new(radar, domain);
        let per_metre = |axis: usize| projection.slopes[axis][0].hypot(projection.slopes[axis][1]) / scale[axis];
        let pixels_per_metre = per_metre(0).max(per_metre(1));
        let mut shares = Vec::with_capacity(nodes.len());
        let mut parts = Vec::<Part>::new();
        for &Weight { node, weight } in nodes {
            let centre = radar.frames.locate(chunk.points[node as usize]);
            let reach = pixels_per_metre * chunk.spacing(node as usize, scale);
            let mut total = 0.0;
            let mut add = |offset: [f64; 2], area: f64| {
                total += area;
                let Some(pixel) = projection.pixel(centre, offset) else { return };
                match parts.iter_mut().rfind(|known| known.pixel == pixel) {
                    Some(known) => known.area += area,
                    None => parts.push(Part { pixel, area }),
                }
            };
            if centre.iter().all(|at| (at - at.round()).abs() + reach < 0.5) {
                add([0.0; 2], 1.0);
            } else {
                chunk.sample_area(node as usize, (2.0 * reach).clamp(4.0, MOST_SAMPLES) as usize, add);
            }
            for Part { pixel, area } in parts.drain(..) {
                shares.push(Share { node, pixel, weight: (weight * area / total) as f32 });
            }
        }
        shares.shrink_to_fit();
        Self(shares)
    }

    /// The nodes on which it rains, with their rates.
    pub fn rates(&self, pixels: &[f64]) -> Vec<Weight> {
        if pixels.is_empty() {
            return Vec::new();
        }
        let rate = |own: &[Share]| Weight {
            node: own[0].node,
            weight: own.iter().map(|share| pixels[share.pixel as usize] * f64::from(share.weight)).sum(),
        };
        self.0.chunk_by(|a, b| a.node == b.node).map(rate).filter(|rate| rate.weight > 0.0).collect()
    }
}
