//! A chunk's gauges, and its edges that cross sections.

use super::fields::Fields;
use super::step::Constants;
use super::sweeps::Sweeps;
use crate::case::model::Model;
use crate::mesh::subgrid::{GaugePixel, Neighbour, Plane};
use crate::mesh::{ChunkMesh, EdgeFinder};
use crate::plane::Point;
use crate::solver::state::ledger::Account;
use crate::storage::Storage;
use serde::{Deserialize, Serialize};
use swe_kernels::{EdgeEnd, Real, Weight};

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Reading {
    pub gauge: usize,
    pub depth: f64,
    pub level: f64,
    pub velocity: [f64; 2],
}

/// One of the nodes that interpolate a gauge.
struct Corner {
    node: usize,
    weight: f64,
    storage: Storage,
}

struct Gauge {
    number: usize,
    corners: Vec<Corner>,
}

/// A gauge of the subgrid method, which reads what a map would show on its pixel.
struct PixelGauge {
    pixel: GaugePixel,
    storage: Storage,
    /// By axis: the node before and the next one, if a face leads there.
    beside: [[Option<Beside>; 2]; 2],
}

#[derive(Clone, Copy)]
struct Beside {
    node: usize,
    storage: Storage,
    sill: f64,
}

impl PixelGauge {
    fn new(pixel: &GaugePixel, chunk: &ChunkMesh) -> Self {
        let own = pixel.node;
        let mut beside = [[None; 2]; 2];
        chunk.for_edges(own, |slot, node, _| {
            beside[slot % 4][usize::from(node > own)] =
                Some(Beside { node, storage: chunk.storage(node), sill: chunk.sill(own, node) });
        });
        Self { pixel: pixel.clone(), storage: chunk.storage(own), beside }
    }

    /// A dry pixel has the level of its ground.
    fn read(&self, fields: &dyn Fields, constants: &Constants) -> Reading {
        let GaugePixel { gauge, node, own, spots } = &self.pixel;
        let neighbour = |Beside { node, storage, sill }: Beside| {
            let depth = fields.get(0, node)[0];
            Neighbour { level: (depth > 0.0).then(|| storage.level(depth)), sill }
        };
        let neighbours = self.beside.map(|pair| pair.map(|beside| beside.map_or(Neighbour::NONE, neighbour)));
        let water = fields.get(0, *node);
        let depth = Plane::new(spots, water[0], self.storage.level(water[0]), neighbours).depth(own);
        let velocity = if depth > 0.0 { constants.velocity(water) } else { [0.0; 2] };
        Reading { gauge: *gauge, depth, level: own.bed + depth, velocity }
    }
}

pub struct Probes {
    gauges: Vec<Gauge>,
    pixel_gauges: Vec<PixelGauge>,
    /// The section that each watched edge crosses.
    pub crossings: Vec<usize>,
}

/// A gauge reads no node behind a levee, unless all are.
fn on_own_side(at: Point, weights: &[Weight], chunk: &ChunkMesh, model: &Model) -> Vec<Weight> {
    let is_behind = |own: &Weight| model.structures.levees.part([at, chunk.points[own.node as usize]]);
    let kept: Vec<Weight> = weights.iter().copied().filter(|own| !is_behind(own)).collect();
    let total: f64 = kept.iter().map(|own| own.weight).sum();
    if kept.len() < weights.len() && total > 0.0 {
        kept.into_iter().map(|own| Weight { weight: own.weight / total, ..own }).collect()
    } else {
        weights.to_vec()
    }
}

impl Gauge {
    /// Interpolates, but a dry bank does not raise the level above that of the water beside it.
    fn read(&self, fields: &dyn Fields, constants: &Constants) -> Reading {
        let mut water = [0.0; 3];
        let mut bed = 0.0;
        let mut wet = 0.0;
        let mut wet_level = 0.0;
        for &Corner { node, weight, storage } in &self.corners {
            let own = fields.get(0, node);
            for component in 0..3 {
                water[component] += weight * own[component];
            }
            bed += weight * storage.bed();
            let wetness = weight * own[0].min(constants.wet_depth);
            wet += wetness;
            wet_level += (wetness * storage.level(own[0])).flushed();
        }
        let storage = Storage::flat(bed);
        let depth = if wet > 0.0 { water[0].min(storage.depth(wet_level / wet)) } else { water[0] }.max(0.0);
        let velocity = if depth > 0.0 { constants.velocity(water) } else { [0.0; 2] };
        Reading { gauge: self.number, depth, level: storage.level(depth), velocity }
    }
}

impl Probes {
    /// Each crossing edge is watched from its node on the right of the line.
    pub fn new(chunk: &ChunkMesh, fields: &mut dyn Sweeps, model: &Model, domain: [Point; 2]) -> Self {
        let mut edges = Vec::new();
        let mut crossings = Vec::new();
        if !model.output.sections.is_empty() {
            let finder = EdgeFinder::new(chunk, |node| fields.owns(node));
            for (index, section) in model.output.sections.iter().enumerate() {
                for segment in section.segments(domain) {
                    finder.for_crossings(segment, |node, slot, _| {
                        edges.push(EdgeEnd { node, slot });
                        crossings.push(index);
                    });
                }
            }
        }
        fields.watch(&edges);
        let corner =
            |Weight { node, weight }| Corner { node: node as usize, weight, storage: chunk.storage(node as usize) };
        let mut gauges = Vec::new();
        for own in &chunk.gauges {
            let weights = on_own_side(model.output.gauges[own.gauge].at, &own.weights, chunk, model);
            gauges.push(Gauge { number: own.gauge, corners: weights.into_iter().map(corner).collect() });
        }
        let on_pixels = chunk.pixels.iter().flat_map(|pixels| &pixels.gauges);
        Self { gauges, pixel_gauges: on_pixels.map(|pixel| PixelGauge::new(pixel, chunk)).collect(), crossings }
    }

    pub fn book_crossings(&self, fields: &dyn Sweeps, share: f64, sections: &mut [Account]) {
        for (edge, &section) in self.crossings.iter().enumerate() {
            sections[section].book(share * fields.recorded(edge));
        }
    }

    pub fn readings(&self, fields: &dyn Fields, constants: &Constants) -> impl Iterator<Item = Reading> {
        let on_pixels = self.pixel_gauges.iter().map(move |gauge| gauge.read(fields, constants));
        self.gauges.iter().map(move |gauge| gauge.read(fields, constants)).chain(on_pixels)
    }
}
