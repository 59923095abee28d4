//! Floods a cell and a margin of half a cell from its seed. A pixel's *reach* is the least level at which it gets wet.
//!
//! Sweeps over the rows find it with no queue, and so for several cells at once.

use super::window::Window;
use crate::case::model::Model;

/// The cells that are flooded together.
pub const BATCH: usize = 4;

type Levels = [f64; BATCH];

/// The lowest pixel, or of equal ones the nearest to the middle. A levee leaves it the node's own side, if that has any.
pub fn seed(window: &Window, cell: [isize; 2], model: &Model) -> Option<usize> {
    let middle = window.pixels.cells().point(cell[0] as f64, cell[1] as f64);
    let distance = |place: usize| {
        let index = window.index(place);
        let per_cell = window.pixels.per_cell.map(|count| count as isize);
        (0..2).map(|axis| (2 * (index[axis] - cell[axis] * per_cell[axis]) + 1 - per_cell[axis]).pow(2)).sum::<isize>()
    };
    let lowest = |is_allowed: &dyn Fn(usize) -> bool| {
        let mut seed = None;
        let mut least = f64::INFINITY;
        for place in window.places_in(cell) {
            let bed = window.bed[place];
            let is_better = bed < least || (bed == least && seed.is_some_and(|seed| distance(place) < distance(seed)));
            if is_better && is_allowed(place) {
                seed = Some(place);
                least = bed;
            }
        }
        seed
    };
    let any = lowest(&|_| true)?;
    let is_on_own_side = |place: usize| !model.structures.levees.part([middle, window.point(place)]);
    Some(if is_on_own_side(any) { any } else { lowest(&is_on_own_side).unwrap_or(any) })
}

/// A batch of cells with their margins, each in a lane.
pub struct Floods {
    pub margin: [usize; 2],
    pub size: [usize; 2],
    /// By axis: the level at which water passes to the next pixel.
    links: [Vec<Levels>; 2],
    pub reach: Vec<Levels>,
}

/// Lets water in from a neighbour, and says whether that has lowered any reach.
#[inline]
fn relax(reach: &mut Levels, neighbour: Levels, link: Levels) -> bool {
    let mut is_lower = false;
    for lane in 0..BATCH {
        let offered = if neighbour[lane] > link[lane] { neighbour[lane] } else { link[lane] };
        is_lower |= offered < reach[lane];
        reach[lane] = if offered < reach[lane] { offered } else { reach[lane] };
    }
    is_lower
}

impl Floods {
    pub fn new(per_cell: [usize; 2]) -> Self {
        let margin = per_cell.map(|count| count / 2);
        let size = [0, 1].map(|axis| per_cell[axis] + 2 * margin[axis]);
        let field = || vec![[f64::INFINITY; BATCH]; size[0] * size[1]];
        Self { margin, size, links: [field(), field()], reach: field() }
    }

    /// In the window, of a cell's first pixel with its margin.
    pub fn start(&self, window: &Window, cell: [isize; 2]) -> usize {
        window.corner(cell) - self.margin[1] * window.size[0] - self.margin[0]
    }

    /// Takes each cell with its seed.
    pub fn flood(&mut self, window: &Window, cells: &[([isize; 2], usize)]) {
        let [width, height] = self.size;
        self.reach.fill([f64::INFINITY; BATCH]);
        for (lane, &(cell, seed)) in cells.iter().enumerate() {
            let start = self.start(window, cell);
            for (axis, links) in self.links.iter_mut().enumerate() {
                for (row, links) in links.chunks_exact_mut(width).enumerate() {
                    for (link, place) in links.iter_mut().zip(start + row * window.size[0]..) {
                        link[lane] = window.link(place, axis);
                    }
                }
            }
            let row = (seed - start) / window.size[0];
            self.reach[row * width + (seed - start) % window.size[0]][lane] = window.bed[seed];
            self.spread_along(row);
        }
        for pass in 0.. {
            let mut has_changed = false;
            for step in 1..height {
                let [from, to] = if pass % 2 == 0 { [step - 1, step] } else { [height - step, height - step - 1] };
                if self.spread_across(from, to) {
                    self.spread_along(to);
                    has_changed = true;
                }
            }
            if pass > 0 && !has_changed {
                return;
            }
        }
    }

    fn spread_across(&mut self, from: usize, to: usize) -> bool {
        let width = self.size[0];
        let upper = from.min(to) * width;
        let (above, below) = self.reach[upper..upper + 2 * width].split_at_mut(width);
        let (source, target) = if from < to { (above, below) } else { (below, above) };
        let mut has_changed = false;
        for ((reach, &neighbour), &link) in target.iter_mut().zip(&*source).zip(&self.links[1][upper..]) {
            has_changed |= relax(reach, neighbour, link);
        }
        has_changed
    }

    fn spread_along(&mut self, row: usize) {
        let width = self.size[0];
        let reach = &mut self.reach[row * width..][..width];
        let links = &self.links[0][row * width..][..width - 1];
        let mut last = reach[0];
        for (reach, &link) in reach[1..].iter_mut().zip(links) {
            relax(reach, last, link);
            last = *reach;
        }
        for (reach, &link) in reach[..width - 1].iter_mut().zip(links).rev() {
            relax(reach, last, link);
            last = *reach;
        }
    }
}
