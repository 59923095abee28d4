//! What the report needs of a run's course: thinned curves, and a small film of the depth. A checkpoint holds both.

use super::rasterise::nearest_nodes;
use crate::formats::deflated;
use crate::mesh::Mesh;
use crate::plane::{Grid, Point};
use crate::solver::{Selection, Solver};
use base64::Engine;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// A chart is about twice this many pixels wide. The other limits keep the report to a few megabytes.
const MOST_SPANS: usize = 200;
const MOST_SPANS_OF_ALL: usize = 40_000;
/// In a run, and at most in one that was extended.
const SHOTS: f64 = 30.0;
const MOST_SHOTS: usize = 40;

/// The highest and the lowest point of each span of time.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Curve(pub Vec<Point>);

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Curves {
    pub span: f64,
    /// By gauge; by section and then structure; and the volume in the domain, that has entered, and that has left.
    pub levels: Vec<Curve>,
    pub discharges: Vec<Curve>,
    pub volumes: [Curve; 3],
}

/// The depth's change since the film's first shot is `scale · code · |code| / 127²`, with a signed byte for each pixel.
#[derive(Clone, Serialize, Deserialize)]
pub struct Shot {
    pub time: f64,
    pub scale: f32,
    pub codes: String,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Film {
    pub size: [usize; 2],
    /// The first shot's depths, as f32.
    pub base: String,
    pub shots: Vec<Shot>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Digest {
    pub curves: Curves,
    pub film: Film,
}

impl Curve {
    pub fn add(&mut self, point: Point, span: f64) {
        let points = &mut self.0;
        points.push(point);
        // The start stays, and so does the latest point.
        if let [_, .., a, b, c, _] = points[..]
            && (a[0] / span).floor() == (c[0] / span).floor()
        {
            let mut order = [0, 1, 2];
            order.sort_by(|&i, &j| [a, b, c][i][1].total_cmp(&[a, b, c][j][1]));
            points.remove(points.len() - 4 + order[1]);
        }
    }
}

impl Curves {
    pub fn prepare(&mut self, solver: &Solver) {
        let gauges = solver.progress.gauges.len();
        let flows = solver.progress.ledger.sections.len() + solver.progress.structures.len();
        self.levels.resize(gauges, Curve::default());
        self.discharges.resize(flows, Curve::default());
        self.span = solver.model.end.max(1e-9) / (MOST_SPANS_OF_ALL / (1 + gauges + flows)).clamp(2, MOST_SPANS) as f64;
        for curve in self.levels.iter_mut().chain(&mut self.discharges).chain(&mut self.volumes) {
            for point in std::mem::take(&mut curve.0) {
                curve.add(point, self.span);
            }
        }
    }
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

pub struct Camera {
    /// None with the subgrid method, whose chunks have chosen their own pixels.
    selection: Option<Selection>,
    /// By pixel: the place of its node among those selected, or the one past them.
    places: Vec<u32>,
    len: usize,
    base: Vec<f32>,
}

impl Camera {
    /// Its pixels cover those of `map`. It goes on with the film if that has the same.
    pub fn new(solver: &Solver, map: Grid, film: &mut Film) -> Self {
        let stride = map.film_stride();
        let grid = map.coarsened(stride);
        let mut camera = match &*solver.mesh {
            Mesh::Lattice(lattice) if lattice.pixels.is_some() => {
                Self { selection: None, places: (0..grid.len() as u32).collect(), len: grid.len(), base: Vec::new() }
            }
            Mesh::Lattice(_) => {
                let pixel = |at: usize, axis: usize| {
                    (at == map.middle_of_square(at / stride, stride, axis)).then_some(at / stride)
                };
                let [columns, rows] =
                    [0, 1].map(|axis| (0..map.size[axis]).map(|at| pixel(at, axis)).collect::<Vec<_>>());
                let place =
                    |id: usize| Some((rows[id / map.size[0]]? * grid.size[0] + columns[id % map.size[0]]?) as u32);
                let places = (0..grid.len() as u32).collect();
                Self { selection: Some(solver.select(place)), places, len: grid.len(), base: Vec::new() }
            }
            Mesh::Unstructured(mesh) => {
                let nodes = nearest_nodes(mesh, grid, &solver.team);
                let mut known = HashMap::<u32, u32, foldhash::fast::FixedState>::default();
                for &node in nodes.iter().flatten() {
                    let next = known.len() as u32;
                    known.entry(node).or_insert(next);
                }
                let places = nodes.iter().map(|node| node.map_or(known.len() as u32, |node| known[&node])).collect();
                let selection = Some(solver.select(|id| known.get(&(id as u32)).copied()));
                Self { selection, places, len: known.len(), base: Vec::new() }
            }
        };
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
        let depths = match &self.selection {
            Some(selection) => solver.depths(selection, self.len + 1),
            None => solver.film_depths(self.len),
        };
        self.places.iter().map(|&place| depths[place as usize]).collect()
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
        let scale = changes.iter().fold(1e-9f32, |most, change| most.max(change.abs()));
        let codes: Vec<u8> = changes
            .iter()
            .map(|change| (127.0 * (change.abs() / scale).sqrt() + 0.5).copysign(*change) as i8 as u8)
            .collect();
        film.shots.push(Shot { time, scale, codes: packed(&codes) });
        if film.shots.len() > MOST_SHOTS {
            let gap = |at: &usize| film.shots[at + 1].time - film.shots[at - 1].time;
            film.shots.remove((1..MOST_SHOTS).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(1));
        }
    }
}

#[test]
fn a_thinned_curve_keeps_its_ends_and_its_peak() {
    let mut curve = Curve::default();
    for step in 0..=10_000 {
        curve.add([step.into(), if step == 4321 { 9.0 } else { f64::from(step).sin() }], 100.0);
    }
    assert!(
        curve.0.len() <= 204
            && curve.0.contains(&[4321.0, 9.0])
            && curve.0[0][0] == 0.0
            && curve.0[curve.0.len() - 1][0] == 1e4
    );
}
