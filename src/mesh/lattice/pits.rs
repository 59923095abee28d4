//! Pits that drain only across a corner, which the fast method's four neighbours close, and the cuts that open them.
//!
//! The terrain is filled to its spill levels twice: along edges only, and then across corners too, from the lowest outlet
//! upwards. It is taken in windows of a fixed size, so that the result does not depend on threads or ranks.

use super::crop::Crop;
use crate::case::model::Model;
use crate::error::Result;
use crate::plane::{Grid, Point, bounds};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use swe_kernels::LATTICE_STEPS;

/// The nodes along a window's side, which fit a core's cache with their margin.
const WINDOW: usize = 384;
/// How far a window looks beyond itself. A hollow that reaches further counts as draining there.
const MARGIN: usize = 64;
/// In metres. A cut that drains less than the usual depth of a flood's edge is not worth its change to the terrain.
const LEAST_GAIN: f64 = 0.01;

/// A node's new bed.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Lowering {
    pub id: usize,
    pub bed: f64,
    pub by: f64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct DeepestPit {
    pub depth: f64,
    pub at: Point,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Pits {
    /// The m³ that they hold beyond what they would with open corners.
    pub volume: f64,
    pub deepest: Option<DeepestPit>,
    pub lowerings: Vec<Lowering>,
}

impl Pits {
    pub fn windows(grid: &Grid) -> usize {
        grid.size[0].div_ceil(WINDOW) * grid.size[1].div_ceil(WINDOW)
    }

    pub fn in_window(window: usize, grid: Grid, samples: usize, model: &Model) -> Result<Self> {
        let across = grid.size[0].div_ceil(WINDOW);
        let start = [window % across * WINDOW, window / across * WINDOW];
        // One node beyond the grid makes its edge an outlet.
        let first = start.map(|start| (start as isize - MARGIN as isize).max(-1));
        let end = [0, 1].map(|axis| (start[axis] + WINDOW + MARGIN).min(grid.size[axis] + 1) as isize);
        let size = [0, 1].map(|axis| (end[axis] - first[axis]) as usize);
        let crop = Crop::read(grid, samples, first, size, model)?.keep_corners();
        let saddles = saddles(&crop, model)?;
        let mut pits = Self::default();
        if saddles.is_empty() {
            return Ok(pits);
        }
        let closed = Filling::along_edges(&crop);
        let open = closed.across_corners(&saddles);
        let area = (grid.step[0] * model.domain.scale[0] * grid.step[1] * model.domain.scale[1]).abs();
        for at in (0..crop.bed.len()).filter(|&at| open.levels[at] < closed.levels[at]) {
            let [column, row] = crop.index(at).map(|index| index as usize);
            if [column, row].map(|index| index / WINDOW * WINDOW) != start {
                continue;
            }
            let depth = closed.levels[at] - open.levels[at].max(crop.bed[at]);
            pits.volume += depth * area;
            pits.note(DeepestPit { depth, at: crop.points[at] });
            if open.levels[at] < crop.bed[at] {
                let id = row * grid.size[0] + column;
                pits.lowerings.push(Lowering { id, bed: open.levels[at], by: crop.bed[at] - open.levels[at] });
            }
        }
        Ok(pits)
    }

    fn note(&mut self, pit: DeepestPit) {
        if pit.depth > self.deepest.map_or(0.0, |deepest| deepest.depth) {
            self.deepest = Some(pit);
        }
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.volume += other.volume;
        if let Some(pit) = other.deepest {
            self.note(pit);
        }
        self.lowerings.extend(other.lowerings);
        self
    }
}

/// Whether a levee closes any edge of a node.
fn is_beside_levee(crop: &Crop, at: usize, model: &Model) -> bool {
    let levees = &model.structures.levees;
    let around = LATTICE_STEPS.map(|step| crop.neighbour(at, step)).into_iter().flatten();
    let around: Vec<Point> = around.map(|other| crop.points[other]).filter(|point| !point[0].is_nan()).collect();
    !levees.near(bounds(around.iter().copied())).is_empty()
        && around.iter().any(|&point| levees.part([crop.points[at], point]))
}

/// The cells in which two opposite corners stand above the other two, each with the lower of those, which a cut would take.
/// Those where either belongs to an edit or a levee are left out.
fn saddles(crop: &Crop, model: &Model) -> Result<HashMap<usize, usize>> {
    struct Saddle {
        cell: usize,
        high: [usize; 2],
    }
    let stride = crop.size[0];
    let mut found = Vec::new();
    for cell in (0..crop.cells.len()).filter(|&cell| crop.cells[cell]) {
        let falling = [cell, cell + stride + 1];
        let rising = [cell + 1, cell + stride];
        for [high, low] in [[falling, rising], [rising, falling]] {
            if crop.bed[high[0]].min(crop.bed[high[1]]) > crop.bed[low[0]].max(crop.bed[low[1]]) + LEAST_GAIN {
                found.push(Saddle { cell, high });
            }
        }
    }
    let points: Vec<Point> = found.iter().flat_map(|saddle| saddle.high.map(|at| crop.points[at])).collect();
    let edited = model.ground.edited(&points)?;
    let has_levees = !model.structures.levees.all.is_empty();
    let mut saddles = HashMap::new();
    for (Saddle { cell, high }, edited) in found.into_iter().zip(edited.chunks(2)) {
        let is_built =
            edited.contains(&true) || (has_levees && high.iter().any(|&at| is_beside_levee(crop, at, model)));
        if !is_built {
            saddles.insert(cell, if crop.bed[high[1]] < crop.bed[high[0]] { high[1] } else { high[0] });
        }
    }
    Ok(saddles)
}

/// Orders levels as integers.
fn rank(level: f64) -> i64 {
    let bits = level.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// A way out for a node. The queue gives the lowest first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Outlet {
    rank: Reverse<i64>,
    node: u32,
    /// The node to which it drains.
    to: u32,
}

/// The level to which water stands at each node before it spills to an outlet.
struct Filling<'a> {
    crop: &'a Crop,
    levels: Vec<f64>,
    is_known: Vec<bool>,
    queue: BinaryHeap<Outlet>,
}

impl<'a> Filling<'a> {
    /// Water leaves at the crop's edge, and where the terrain or the clip ends. A removed cell is a wall.
    fn along_edges(crop: &'a Crop) -> Self {
        let is_known = crop.bed.iter().map(|bed| bed.is_nan()).collect();
        let mut filling = Self { crop, levels: crop.bed.clone(), is_known, queue: BinaryHeap::new() };
        for at in (0..crop.bed.len()).filter(|&at| !crop.bed[at].is_nan()) {
            let mut cells = [[-1, -1], [0, -1], [-1, 0], [0, 0]].into_iter().map(|step| crop.neighbour(at, step));
            if cells.any(|cell| cell.is_none_or(|cell| !crop.covered[cell])) {
                filling.is_known[at] = true;
                filling.offer(at, at, crop.bed[at]);
            }
        }
        while let Some(Outlet { node, .. }) = filling.queue.pop() {
            let at = node as usize;
            for other in filling.sides(at) {
                if !std::mem::replace(&mut filling.is_known[other], true) {
                    filling.levels[other] = filling.levels[at].max(crop.bed[other]);
                    filling.offer(other, at, filling.levels[other]);
                }
            }
        }
        filling
    }

    fn sides(&self, at: usize) -> impl Iterator<Item = usize> + use<'a> {
        let crop = self.crop;
        [[1, 0], [0, 1], [-1, 0], [0, -1]].into_iter().filter_map(move |step| crop.neighbour(at, step))
    }

    fn offer(&mut self, node: usize, to: usize, level: f64) {
        self.queue.push(Outlet { rank: Reverse(rank(level)), node: node as u32, to: to as u32 });
    }

    /// Drains the ponds again, now through saddles too. A node that is cut gets a level below its bed.
    fn across_corners(&self, saddles: &HashMap<usize, usize>) -> Self {
        let crop = self.crop;
        let is_ponded = |at: usize| self.levels[at] > crop.bed[at];
        let is_known = (0..crop.bed.len()).map(|at| !is_ponded(at)).collect();
        let mut open = Self { crop, levels: self.levels.clone(), is_known, queue: BinaryHeap::new() };
        for at in (0..crop.bed.len()).filter(|&at| is_ponded(at)) {
            let around = LATTICE_STEPS.into_iter().filter_map(|step| crop.neighbour(at, step));
            for shore in around.filter(|&other| !is_ponded(other) && !crop.bed[other].is_nan()) {
                open.offer_way(at, shore, saddles);
            }
        }
        while let Some(Outlet { node, to, .. }) = open.queue.pop() {
            let at = node as usize;
            if std::mem::replace(&mut open.is_known[at], true) {
                continue;
            }
            open.levels[at] = open.levels[to as usize].max(crop.bed[at]).min(self.levels[at]);
            open.offer_to_neighbours(at, saddles);
            let cut = open.cell_between(at, to as usize).map(|cell| saddles[&cell]);
            if let Some(cut) = cut.filter(|&cut| open.levels[at] < open.levels[cut]) {
                open.levels[cut] = open.levels[at];
                open.is_known[cut] = true;
                open.offer_to_neighbours(cut, saddles);
            }
        }
        open
    }

    /// Of two neighbours that share only a corner.
    fn cell_between(&self, a: usize, b: usize) -> Option<usize> {
        let stride = self.crop.size[0];
        let is_diagonal = a % stride != b % stride && a / stride != b / stride;
        is_diagonal.then(|| (a / stride).min(b / stride) * stride + (a % stride).min(b % stride))
    }

    fn offer_to_neighbours(&mut self, at: usize, saddles: &HashMap<usize, usize>) {
        let crop = self.crop;
        for other in LATTICE_STEPS.into_iter().filter_map(|step| crop.neighbour(at, step)) {
            if !self.is_known[other] {
                self.offer_way(other, at, saddles);
            }
        }
    }

    /// A corner waits behind any edge that is nearly as low, so nothing is cut that need not be.
    fn offer_way(&mut self, node: usize, to: usize, saddles: &HashMap<usize, usize>) {
        let level = self.levels[to].max(self.crop.bed[node]);
        match self.cell_between(node, to).map(|cell| saddles.get(&cell)) {
            None => self.offer(node, to, level),
            Some(Some(&cut)) if cut != node && cut != to && level < self.crop.bed[cut] => {
                self.offer(node, to, level + LEAST_GAIN)
            }
            Some(_) => {}
        }
    }
}
