//! A small film of the depth, and a smaller one of the velocity, for the report.

use super::rasterise::nearest_nodes;
use crate::formats::deflated;
use crate::mesh::Mesh;
use crate::plane::Grid;
use crate::solver::{Selection, Solver};
use base64::Engine;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// In a run, and at most in one that was extended.
const SHOTS: f64 = 30.0;
const MOST_SHOTS: usize = 40;
const MOST_VELOCITIES: f64 = 15_000.0;

/// Each value is `scale · code · |code| / 127²`, with a signed byte for its code.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Coded {
    pub scale: f32,
    pub codes: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Shot {
    pub time: f64,
    /// The depth's change since the film's first shot.
    #[serde(flatten)]
    pub changes: Coded,
    /// Two components for each point of the `velocity_grid`. An older checkpoint has none.
    #[serde(default)]
    pub velocities: Option<Coded>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Film {
    pub size: [usize; 2],
    /// The first shot's depths, as f32.
    pub base: String,
    pub shots: Vec<Shot>,
}

/// Deflated, in Base64.
pub fn packed(bytes: &[u8]) -> String {
    base64::engine::general_purpose::STANDARD.encode(deflated(bytes))
}

fn unpacked_depths(text: &str) -> Option<Vec<f32>> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(text).ok()?;
    let mut plain = Vec::new();
    std::io::Read::read_to_end(&mut flate2::read::ZlibDecoder::new(&bytes[..]), &mut plain).ok()?;
    Some(plain.as_chunks().0.iter().map(|&word| f32::from_le_bytes(word)).collect())
}

impl Coded {
    fn new(values: &[f32]) -> Self {
        let scale = values.iter().fold(1e-9f32, |most, value| most.max(value.abs()));
        let code = |value: &f32| (127.0 * (value.abs() / scale).sqrt() + 0.5).copysign(*value) as i8 as u8;
        Self { scale, codes: packed(&values.iter().map(code).collect::<Vec<_>>()) }
    }
}

/// A node for each square of a grid.
struct Picker {
    selection: Selection,
    /// By square: the place of its node among those selected, or the one past them.
    places: Vec<u32>,
    len: usize,
}

impl Picker {
    /// On a lattice, `fine` is the grid of its nodes.
    fn new(solver: &Solver, fine: Grid, stride: usize) -> Self {
        let grid = fine.coarsened(stride);
        let Mesh::Unstructured(mesh) = &*solver.mesh else {
            let square = |at: usize, axis: usize| {
                (at == fine.middle_of_square(at / stride, stride, axis)).then_some(at / stride)
            };
            let [columns, rows] =
                [0, 1].map(|axis| (0..fine.size[axis]).map(|at| square(at, axis)).collect::<Vec<_>>());
            let place =
                |id: usize| Some((rows[id / fine.size[0]]? * grid.size[0] + columns[id % fine.size[0]]?) as u32);
            return Self { selection: solver.select(place), places: (0..grid.len() as u32).collect(), len: grid.len() };
        };
        let nodes = nearest_nodes(mesh, grid, &solver.team);
        let mut known = HashMap::<u32, u32, foldhash::fast::FixedState>::default();
        for &node in nodes.iter().flatten() {
            let next = known.len() as u32;
            known.entry(node).or_insert(next);
        }
        let places = nodes.iter().map(|node| node.map_or(known.len() as u32, |node| known[&node])).collect();
        Self { selection: solver.select(|id| known.get(&(id as u32)).copied()), places, len: known.len() + 1 }
    }

    fn by_square<T: Copy>(&self, by_node: &[T]) -> Vec<T> {
        self.places.iter().map(|&place| by_node[place as usize]).collect()
    }
}

/// The grid whose squares the velocities stand for, and their side.
fn velocity_squares(solver: &Solver, map: Grid) -> (Grid, usize) {
    let fine = if let Mesh::Lattice(lattice) = &*solver.mesh { lattice.grid } else { map };
    (fine, fine.stride_for(MOST_VELOCITIES))
}

pub fn velocity_grid(solver: &Solver, map: Grid) -> Grid {
    let (fine, stride) = velocity_squares(solver, map);
    fine.coarsened(stride)
}

pub struct Camera {
    /// None with the subgrid method, whose chunks have chosen their own pixels.
    depths: Option<Picker>,
    velocities: Picker,
    grid: Grid,
    base: Vec<f32>,
}

impl Camera {
    /// Its pixels cover those of `map`. It goes on with the film if that has the same.
    pub fn new(solver: &Solver, map: Grid, film: &mut Film) -> Self {
        let grid = map.coarsened(map.film_stride());
        let depths = solver.model.domain.pixels.is_none().then(|| Picker::new(solver, map, map.film_stride()));
        let (fine, stride) = velocity_squares(solver, map);
        let mut camera = Self { depths, velocities: Picker::new(solver, fine, stride), grid, base: Vec::new() };
        match unpacked_depths(&film.base).filter(|base| film.size == grid.size && base.len() == grid.len()) {
            Some(base) => camera.base = base,
            None => {
                // Rounded to what the film can show, which halves its size.
                camera.base = camera.depths(solver).into_iter().map(|h| f32::from_bits(h.to_bits() & !0xff)).collect();
                let bytes: Vec<u8> = camera.base.iter().flat_map(|h| h.to_le_bytes()).collect();
                *film = Film { size: grid.size, base: packed(&bytes), shots: Vec::new() };
            }
        }
        camera
    }

    fn depths(&self, solver: &Solver) -> Vec<f32> {
        match &self.depths {
            Some(picker) => picker.by_square(&solver.depths(&picker.selection, picker.len)),
            None => solver.film_depths(self.grid.len()),
        }
    }

    /// Takes a shot if one is due, or if this is the last chance.
    pub fn shoot(&self, solver: &Solver, film: &mut Film, is_last: bool) {
        let count = |time: f64| (SHOTS * time / solver.model.end).floor();
        let time = solver.progress.time;
        if film.shots.last().is_some_and(|last| last.time == time || !(is_last || count(time) > count(last.time))) {
            return;
        }
        // A sheet of rain on dry ground is not shown, and would not compress.
        let wet = solver.wet_depth() as f32;
        let change = |(h, &base): (f32, &f32)| if h.max(base) > wet { h - base } else { 0.0 };
        let changes: Vec<f32> = self.depths(solver).into_iter().zip(&self.base).map(change).collect();
        let by_node = solver.velocities(&self.velocities.selection, self.velocities.len);
        let velocities = self.velocities.by_square(by_node.as_chunks::<2>().0).into_flattened();
        film.shots.push(Shot { time, changes: Coded::new(&changes), velocities: Some(Coded::new(&velocities)) });
        if film.shots.len() > MOST_SHOTS {
            let gap = |at: &usize| film.shots[at + 1].time - film.shots[at - 1].time;
            film.shots.remove((1..MOST_SHOTS).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(1));
        }
    }
}
