//! The forces that wind and pressure put on a chunk's nodes.

use crate::case::functions::field::bilinear_weights;
use crate::case::model::{Boundary, Film, Model, Pressure, WATER_DENSITY, WindSource};
use crate::mesh::{ChunkMesh, Connectivity};
use crate::plane::Point;
use crate::solver::chunk::fields::Fields;
use crate::solver::chunk::sources::{AirForce, Sources};
use swe_kernels::GRAVITY;

/// A neighbour's part in an owned node's acceleration.
struct Term {
    node: u32,
    other: u32,
    /// `−c_ij / (ρ m_i)`
    weight: [f32; 2],
}

/// By node, in the frames before and after the present.
type Pair = [Vec<[f32; 2]>; 2];

#[derive(Default)]
pub struct Air {
    /// By node: its place among the wind's pixels, and the domain's x axis in the wind's components.
    wind_places: Vec<[f32; 2]>,
    x_axes: Vec<[f32; 2]>,
    winds: Pair,
    /// By node: its place among the pressure's pixels, or for a formula its point.
    pressure_places: Vec<Point>,
    /// The one that the scheme takes of the level too.
    gradient: Vec<Term>,
    accelerations: Pair,
    /// The nodes of boundaries, if any takes the inverse barometer; and their pressures in the two frames.
    shore: Vec<usize>,
    shore_pressures: [Vec<f64>; 2],
}

/// Beyond the frame, its edge holds.
fn interpolate(film: &Film, values: &[f64], place: [f64; 2]) -> f64 {
    let size = film.frames.grid.size;
    let [x, y] = [0, 1].map(|axis| place[axis].max(0.0).min((size[axis] - 1) as f64));
    let column = (x as usize).min(size[0] - 2);
    let row = (y as usize).min(size[1] - 2);
    let weights = bilinear_weights(x - column as f64, y - row as f64);
    (0..4).map(|corner| weights[corner] * values[(row + corner / 2) * size[0] + column + corner % 2]).sum()
}

fn blended([before, after]: &Pair, share: f64) -> impl Iterator<Item = [f32; 2]> {
    before
        .iter()
        .zip(after)
        .map(move |(from, to)| [0, 1].map(|axis| from[axis] + share as f32 * (to[axis] - from[axis])))
}

/// The terms of a node's acceleration. With the subgrid method they are those of its eastern and its southern edge.
fn add_gradient(chunk: &ChunkMesh, node: usize, gradient: &mut Vec<Term>) {
    let (mass, is_staggered) = match chunk.connectivity {
        Connectivity::Subgrid { spacing, .. } => (0.5 * (spacing[0] * spacing[1]).abs(), true),
        _ => (chunk.numbering.mass(node), false),
    };
    let factor = -1.0 / (WATER_DENSITY * mass);
    chunk.for_edges(node, |_, other, c| {
        if !is_staggered || other > node {
            gradient.push(Term {
                node: node as u32,
                other: other as u32,
                weight: c.map(|part| (factor * part) as f32),
            });
        }
    });
}

impl Air {
    pub fn new(chunk: &ChunkMesh, fields: &dyn Fields, shore: Vec<usize>, model: &Model) -> Self {
        let mut air = Self::default();
        if model.boundaries.iter().any(Boundary::follows_pressure) {
            air.shore = shore;
        }
        let single = |pair: [f64; 2]| pair.map(|part| part as f32);
        // The subgrid method moves the edges of its halo too.
        let is_forced = |node: usize| fields.owns(node) || (chunk.pixels.is_some() && !chunk.bed[node].is_nan());
        if let Some(wind) = &model.forcing.wind
            && let WindSource::Grid(film, ..) = &wind.source
        {
            let x_axis = |(node, &point): (usize, &Point)| {
                if is_forced(node) { single(wind.x_axis(point, 1.0 / model.domain.scale[0])) } else { [0.0; 2] }
            };
            air.wind_places = chunk.points.iter().map(|&point| single(film.frames.locate(point))).collect();
            air.x_axes = chunk.points.iter().enumerate().map(x_axis).collect();
        }
        if let Some(pressure) = &model.forcing.pressure {
            air.pressure_places = chunk
                .points
                .iter()
                .map(|&point| if let Pressure::Grid(film) = pressure { film.frames.locate(point) } else { point })
                .collect();
            for node in (0..chunk.points.len()).filter(|&node| is_forced(node)) {
                add_gradient(chunk, node, &mut air.gradient);
            }
            air.gradient.shrink_to_fit();
        }
        air
    }

    fn acceleration(&self, pressure: impl Fn(Point) -> f64) -> Vec<[f32; 2]> {
        let pressures: Vec<f64> = self.pressure_places.iter().map(|&place| pressure(place)).collect();
        let mut all = vec![[0.0; 2]; self.pressure_places.len()];
        for &Term { node, other, weight } in &self.gradient {
            let rise = (pressures[other as usize] - pressures[node as usize]) as f32;
            let sum = &mut all[node as usize];
            *sum = [0, 1].map(|axis| sum[axis] + rise * weight[axis]);
        }
        all
    }

    pub fn take_wind(&mut self, film: &Film, frames: &[Vec<Vec<f64>>; 2]) {
        self.winds = frames.each_ref().map(|components| {
            let turned = |(place, &[cos, sin]): (&[f32; 2], &[f32; 2])| {
                let [u, v] = [0, 1].map(|axis| interpolate(film, &components[axis], place.map(f64::from)) as f32);
                [u * cos + v * sin, v * cos - u * sin]
            };
            self.wind_places.iter().zip(&self.x_axes).map(turned).collect()
        });
    }

    pub fn take_pressure(&mut self, film: &Film, frames: &[Vec<Vec<f64>>; 2]) {
        self.accelerations =
            frames.each_ref().map(|values| self.acceleration(|place| interpolate(film, &values[0], place)));
        self.shore_pressures = frames.each_ref().map(|values| {
            self.shore.iter().map(|&node| interpolate(film, &values[0], self.pressure_places[node])).collect()
        });
    }

    /// In metres: the inverse barometer at each node of the shore. The frames that it holds are those around `middle`.
    pub fn lifts(&self, time: f64, middle: f64, model: &Model) -> impl Iterator<Item = f64> {
        let [before, after] = &self.shore_pressures;
        self.shore.iter().enumerate().filter_map(move |(index, &node)| {
            let pascals = match model.forcing.pressure.as_ref()? {
                Pressure::Grid(film) => {
                    before[index] + film.share(film.around(middle).0, time) * (after[index] - before[index])
                }
                Pressure::Formula(formula) => formula.at(self.pressure_places[node], time),
            };
            Some((model.forcing.ambient_pressure - pascals) / (WATER_DENSITY * GRAVITY))
        })
    }

    /// Hands the kernels the forces at this time.
    pub fn apply(&mut self, fields: &mut dyn Sources, time: f64, model: &Model) {
        if let Some(wind) = &model.forcing.wind
            && let WindSource::Grid(film, ..) = &wind.source
        {
            let stress = |[u, v]: [f32; 2]| {
                let factor = (wind.factor((u * u + v * v).sqrt().into()) * (1.0 / WATER_DENSITY)) as f32;
                [factor * u, factor * v]
            };
            fields.set_air(
                AirForce::WindStress,
                &blended(&self.winds, film.around(time).1).map(stress).collect::<Vec<_>>(),
            );
        }
        match &model.forcing.pressure {
            Some(Pressure::Grid(film)) => fields.set_air(
                AirForce::PressureAcceleration,
                &blended(&self.accelerations, film.around(time).1).collect::<Vec<_>>(),
            ),
            Some(Pressure::Formula(formula)) if formula.uses_time() || !self.gradient.is_empty() => {
                fields.set_air(AirForce::PressureAcceleration, &self.acceleration(|point| formula.at(point, time)));
                if !formula.uses_time() {
                    self.gradient = Vec::new();
                }
            }
            _ => {}
        }
    }
}
