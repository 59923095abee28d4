//! What a chunk keeps of its pixels for the solver's set-up: means by node, and the few pixels that something names.

use super::catchments::Catchments;
use super::hollows::Hollow;
use super::surface::Spot;
use crate::case::model::{LossKeys, Model};
use crate::error::Result;
use crate::plane::{Point, bounds};
use std::ops::Range;
use swe_kernels::{MARKS, Soil, Weight};

#[derive(Clone)]
pub struct GaugePixel {
    pub gauge: usize,
    pub node: usize,
    pub own: Spot,
    /// All of the node's.
    pub spots: Vec<Spot>,
}

/// One that stands for a square of the report's film.
#[derive(Clone, Copy)]
pub struct FilmPixel {
    pub node: u32,
    pub place: u32,
    /// Above the node's lowest.
    pub height: f32,
}

/// Arrays are by node.
#[derive(Default)]
pub struct PixelSummary {
    pub initial: Vec<[f64; 3]>,
    /// Empty if unused.
    pub soils: Vec<Soil>,
    pub losses: Vec<LossKeys>,
    /// By supply.
    pub supplies: Vec<Vec<Weight>>,
    pub mark_heights: Vec<[f32; MARKS]>,
    /// They lie in the channels, where a cell's middle may not.
    pub seeds: Vec<Point>,
    // The rest is of owned nodes.
    pub gauges: Vec<GaugePixel>,
    /// The node that has each end of a conduit, by the number of that mouth.
    pub mouths: Vec<(usize, usize)>,
    pub film: Vec<FilmPixel>,
    pub hollows: Vec<Hollow>,
    /// The faces that lie on a steep, smooth slope.
    pub hillsides: usize,
    pub highest: f64,
}

/// The pixels of some nodes, one node after another.
#[derive(Default)]
pub struct Gathered {
    pub points: Vec<Point>,
    pub bed: Vec<f64>,
    pub nodes: Vec<GatheredNode>,
}

pub struct GatheredNode {
    pub node: usize,
    pub cell: [isize; 2],
    pub pixels: Range<usize>,
}

impl Gathered {
    pub fn add(&mut self, catchments: &Catchments, node: usize, cell: [isize; 2]) {
        let first = self.bed.len();
        self.points.extend(catchments.members(cell).map(|place| catchments.window.point(place)));
        self.bed.extend(catchments.members(cell).map(|place| catchments.window.bed[place]));
        if self.bed.len() > first {
            self.nodes.push(GatheredNode { node, cell, pixels: first..self.bed.len() });
        }
    }
}

impl GatheredNode {
    /// Of values that are by gathered pixel.
    pub fn mean<T>(&self, values: &[T], part: impl Fn(&T) -> f64) -> f64 {
        values[self.pixels.clone()].iter().map(part).sum::<f64>() / self.pixels.len() as f64
    }
}

impl PixelSummary {
    pub fn new(nodes: usize, model: &Model) -> Self {
        Self {
            initial: vec![[0.0; 3]; nodes],
            soils: vec![Soil::default(); if model.ground.has_infiltration() { nodes } else { 0 }],
            losses: model.forcing.losses.none(nodes),
            supplies: vec![Vec::new(); model.forcing.supplies.len()],
            mark_heights: vec![[0.0; MARKS]; nodes],
            seeds: vec![[f64::NAN; 2]; nodes],
            highest: f64::MIN,
            ..Self::default()
        }
    }

    /// Nodes must come in order.
    pub fn add_means(&mut self, gathered: &Gathered, model: &Model) -> Result<()> {
        let Gathered { points, bed, nodes } = gathered;
        let initial = model.ground.initial_state(points, bed)?;
        let soils = model.ground.soil(points, bed, |_| model.domain.pixel())?;
        let losses = model.forcing.losses.at(points, bed, |_| model.domain.pixel())?;
        for own in nodes {
            if !losses.is_empty() {
                self.losses[own.node] = std::array::from_fn(|key| own.mean(&losses, |keys| keys[key]));
            }
            self.initial[own.node] = [0, 1, 2].map(|part| own.mean(&initial, |water| water[part]));
            if !soils.is_empty() {
                let conductivity = own.mean(&soils, |soil| soil.conductivity);
                let drawing = own.mean(&soils, |soil| soil.conductivity * soil.suction);
                let suction = if conductivity > 0.0 { drawing / conductivity } else { 0.0 };
                self.soils[own.node] = Soil { conductivity, suction };
            }
        }
        let extent = bounds(points.iter().copied());
        for (supply, all) in model.forcing.supplies.iter().zip(&mut self.supplies) {
            let weights = if supply.is_uniform() { Vec::new() } else { supply.weights(points, bed, extent)? };
            let mut rest = &weights[..];
            for own in nodes {
                let of_node;
                (of_node, rest) = rest.split_at(rest.partition_point(|pixel| (pixel.node as usize) < own.pixels.end));
                let weight = of_node.iter().map(|pixel| pixel.weight).sum::<f64>() / own.pixels.len() as f64;
                all.extend((weight > 0.0).then_some(Weight { node: own.node as u32, weight }));
            }
        }
        Ok(())
    }

    /// `owned` gives a cell's node, if the chunk owns it. `bed` is by node.
    pub fn add_named_pixels(
        &mut self,
        catchments: &Catchments,
        owned: impl Fn([isize; 2]) -> Option<usize>,
        bed: &[f64],
        model: &Model,
    ) {
        let window = &catchments.window;
        let grid = window.pixels.grid;
        let find = |pixel: [isize; 2]| {
            let (cell, place) = catchments.find(pixel)?;
            Some((owned(cell)?, cell, place))
        };
        // The terrain's own edge is inside it.
        let pixel_at = |point: Point| {
            let index = grid.locate(point);
            [0, 1].map(|axis| {
                (index[axis] + 1e-6 * (0.5 * grid.size[axis] as f64 - index[axis]).signum()).round() as isize
            })
        };
        for (gauge, point) in model.output.gauges.iter().map(|gauge| gauge.at).enumerate() {
            if let Some((node, cell, place)) = find(pixel_at(point)) {
                let spots = catchments.members(cell).map(|place| catchments.spot(place, cell)).collect();
                self.gauges.push(GaugePixel { gauge, node, own: catchments.spot(place, cell), spots });
            }
        }
        for (mouth, end) in model.structures.conduits.iter().flat_map(|conduit| conduit.ends()).enumerate() {
            self.mouths.extend(find(pixel_at(end)).map(|(node, ..)| (mouth, node)));
        }
        let stride = grid.film_stride();
        let [columns, rows] = [0, 1].map(|axis| {
            let first = window.first[axis].max(0) as usize / stride;
            first..((window.first[axis] + window.size[axis] as isize) as usize).min(grid.size[axis]).div_ceil(stride)
        });
        for square in rows.flat_map(|row| columns.clone().map(move |column| [column, row])) {
            let pixel = [0, 1].map(|axis| grid.middle_of_square(square[axis], stride, axis) as isize);
            if let Some((node, _, place)) = find(pixel).filter(|_| model.output.maps) {
                let height = (window.bed[place] - bed[node]) as f32;
                let place = (square[1] * grid.size[0].div_ceil(stride) + square[0]) as u32;
                self.film.push(FilmPixel { node: node as u32, place, height });
            }
        }
    }
}
