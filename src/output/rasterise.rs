//! Turns a mesh's nodal values into pixels.

use crate::case::functions::field::Field;
use crate::case::model::Model;
use crate::error::{Context, Result};
use crate::formats::raster::check_size;
use crate::mesh::{Mesh, Unstructured, interpolation_weights};
use crate::plane::Grid;
use crate::plane::bounds;
use crate::plane::cross;
use crate::team::{Team, batches};
use std::ops::Range;

/// Of a map whose pixel size the case does not give.
const LONGEST_SIDE: f64 = 2000.0;

/// A lattice's own grid, or its pixels. For a mesh: `output.cell_size`, or the terrain's pixels, or pixels that
/// are about as large as its smaller elements.
pub fn map_grid(mesh: &Mesh, model: &Model) -> Result<Grid> {
    let [low, high] = mesh.bounds();
    let scale = model.domain.scale;
    let mesh = match mesh {
        Mesh::Lattice(lattice) => return Ok(lattice.terrain_grid()),
        Mesh::Unstructured(mesh) => mesh,
    };
    let grid = match (model.output.cell_size, &model.domain.terrain) {
        _ if mesh.elements.most_corners == 2 => {
            let step = (mesh.points[1][0] - mesh.points[0][0]).abs();
            Grid { origin: low, step: [step, -step], size: [((high[0] - low[0]) / step).round() as usize + 1, 1] }
        }
        (None, Some(Field::Mosaic { tiles, .. })) if !tiles[0].to_own.moves() => {
            let terrain = tiles[0].raster.header.grid;
            let [first, last] = bounds([low, high].map(|corner| terrain.locate(corner).map(f64::round)));
            Grid {
                origin: terrain.point(first[0], first[1]),
                size: [0, 1].map(|axis| (last[axis] - first[axis]) as usize + 1),
                ..terrain
            }
        }
        (metres, _) => {
            let coarsest = ((high[0] - low[0]) * scale[0]).max((high[1] - low[1]) * scale[1]) / LONGEST_SIDE;
            let metres = metres.unwrap_or_else(|| (0.75 * small_element(mesh, scale)).max(coarsest));
            let step = scale.map(|scale| metres / scale);
            let size = [0, 1].map(|axis| (((high[axis] - low[axis]) / step[axis] - 1e-9).ceil() as usize).max(1));
            Grid { origin: [low[0] + 0.5 * step[0], high[1] - 0.5 * step[1]], step: [step[0], -step[1]], size }
        }
    };
    let place = format!("{}: the maps (see output.cell_size)", model.name);
    check_size(grid.size).and_then(|()| crate::memory::require(4.0 * grid.len() as f64, "one map")).at(place)?;
    Ok(grid)
}

/// The size in metres that a quarter of the elements are below.
fn small_element(mesh: &Unstructured, scale: [f64; 2]) -> f64 {
    let corners = mesh.elements.among(0..mesh.elements.len()).map(|element| mesh.corners(element).0);
    let mut areas: Vec<f64> = corners.map(|[a, b, c, _]| cross(a, b, c)).collect();
    (*areas.select_nth_unstable_by(mesh.elements.len() / 4, f64::total_cmp).1 * scale[0] * scale[1]).sqrt()
}

pub struct Rasteriser<'a> {
    mesh: &'a Unstructured,
    grid: Grid,
    /// By batch of elements, and sorted.
    reaching: Vec<Vec<Reach>>,
}

/// An element, and a strip of pixels that it reaches.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Reach {
    strip: u32,
    element: u32,
}

/// The columns and the rows of the pixels that an element may hold.
fn footprint(mesh: &Unstructured, grid: Grid, element: &[u32]) -> [Range<usize>; 2] {
    let (corners, count) = mesh.corners(element);
    let [first, last] = bounds(corners[..count].iter().map(|&corner| grid.locate(corner)));
    [0, 1].map(|axis| first[axis].ceil() as usize..((last[axis] + 1.0) as usize).min(grid.size[axis]))
}

impl<'a> Rasteriser<'a> {
    pub fn new(mesh: &'a Unstructured, grid: Grid, team: &Team) -> Self {
        let height = grid.band_len() / grid.size[0];
        let reaching = team.map(batches(mesh.elements.len()), |batch| {
            let mut pairs = Vec::new();
            for index in batch {
                let [columns, rows] = footprint(mesh, grid, mesh.elements.get(index));
                if !columns.is_empty() && !rows.is_empty() {
                    let strips = rows.start / height..rows.end.div_ceil(height);
                    pairs.extend(strips.map(|strip| Reach { strip: strip as u32, element: index as u32 }));
                }
            }
            pairs.sort_unstable();
            pairs.shrink_to_fit();
            pairs
        });
        Self { mesh, grid, reaching }
    }

    /// The strip that starts at this pixel. The first element that holds a pixel's centre gives its value.
    pub fn strip<const N: usize>(&self, first: usize, values: &[[f32; N]]) -> Vec<[f64; N]> {
        self.each_pixel(first, |element, weights| Self::pixel(element, weights, values))
            .into_iter()
            .map(|pixel| pixel.unwrap_or([f64::NAN; N]))
            .collect()
    }

    fn each_pixel<T: Clone>(&self, first: usize, value: impl Fn(&[u32], [f64; 4]) -> T) -> Vec<Option<T>> {
        let grid = self.grid;
        let len = self.grid.band_len().min(self.grid.len() - first);
        let mut pixels = vec![None; len];
        let number = (first / grid.band_len()) as u32;
        let width = grid.size[0];
        for pairs in &self.reaching {
            let start = pairs.partition_point(|pair| pair.strip < number);
            for pair in pairs[start..].iter().take_while(|pair| pair.strip == number) {
                let element = self.mesh.elements.get(pair.element as usize);
                let [columns, rows] = footprint(self.mesh, grid, element);
                let (corners, count) = self.mesh.corners(element);
                for row in rows.start.max(first / width)..rows.end.min((first + len) / width) {
                    for column in columns.clone() {
                        let pixel = &mut pixels[row * width + column - first];
                        if pixel.is_none() {
                            let weights =
                                interpolation_weights(&corners[..count], grid.point(column as f64, row as f64));
                            *pixel = weights.map(|weights| value(element, weights));
                        }
                    }
                }
            }
        }
        pixels
    }

    /// A pixel has a value where the nodes that have one carry most of its weight.
    fn pixel<const N: usize>(element: &[u32], weights: [f64; 4], values: &[[f32; N]]) -> [f64; N] {
        std::array::from_fn(|field| {
            let mut sum = 0.0;
            let mut total = 0.0;
            for (&node, weight) in element.iter().zip(weights) {
                let value = f64::from(values[node as usize][field]);
                if !value.is_nan() {
                    sum += weight.max(0.0) * value;
                    total += weight.max(0.0);
                }
            }
            if total >= 0.5 { sum / total } else { f64::NAN }
        })
    }
}

/// For each pixel, the node that weighs most in it.
pub fn nearest_nodes(mesh: &Unstructured, grid: Grid, team: &Team) -> Vec<Option<u32>> {
    let rasteriser = Rasteriser::new(mesh, grid, team);
    let heaviest = |element: &[u32], weights: [f64; 4]| {
        element.iter().zip(weights).max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(&node, _)| node)
    };
    team.map((0..grid.len()).step_by(grid.band_len()), |first| rasteriser.each_pixel(first, heaviest)).concat()
}
