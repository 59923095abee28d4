//! Gives each pixel to the node that its water reaches. So the border between nodes moves onto a wall, a road or a bank
//! that crosses a cell.

use super::Cells;
use super::reach::{BATCH, Floods, seed};
use super::surface::Spot;
use super::window::Window;
use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::lattice::Lattice;

/// From a pixel's cell to its node.
const MOVES: [[isize; 2]; 9] = [[0, 0], [1, 0], [0, 1], [-1, 0], [0, -1], [1, 1], [-1, 1], [-1, -1], [1, -1]];
const STAYS: u8 = 0;
/// By move, in metres: a pixel leaves its cell's node for one whose water reaches it this much lower. It goes across a
/// corner only to get out from behind a real wall, because it may then border on nodes that its own has no face with.
const RELUCTANCE: [f64; 9] = [0.0, 0.1, 0.1, 0.1, 0.1, 0.5, 0.5, 0.5, 0.5];

/// The pixels of some nodes.
pub struct Catchments {
    pub window: Window,
    nodes: Cells,
    /// By place: its entry in `MOVES`, and its reach from that node.
    moves: Vec<u8>,
    pub reach: Vec<f64>,
    /// The places of each node's pixels, row by row, and where each node's start.
    members: Vec<u32>,
    starts: Vec<u32>,
    /// By node.
    seeds: Vec<Option<usize>>,
}

impl Catchments {
    pub fn read(lattice: &Lattice, nodes: &Cells, model: &Model) -> Result<Self> {
        // A node's pixels lie in the cells beside it too, for which their own neighbours compete.
        let flooded = nodes.widened(2);
        let per_cell = model.domain.pixels.expect("the method is subgrid").per_cell;
        let mut window = Window::read(lattice, &flooded, per_cell.map(|count| count / 2 + 1), model, |_, _| {})?;
        window.cut_by_levees(model);
        let len = window.bed.len();
        let mut all = Self {
            window,
            nodes: nodes.clone(),
            moves: vec![STAYS; len],
            reach: vec![f64::INFINITY; len],
            members: Vec::new(),
            starts: Vec::new(),
            seeds: vec![None; nodes.len()],
        };
        let pixels = all.window.pixels;
        let cells = flooded.within(&pixels).iter();
        let seeded: Vec<_> = cells.filter_map(|cell| Some((cell, seed(&all.window, cell, model)?))).collect();
        let mut floods = Floods::new(per_cell);
        for batch in seeded.chunks(BATCH) {
            floods.flood(&all.window, batch);
            for (lane, &(cell, seed)) in batch.iter().enumerate() {
                all.compete(&floods, lane, cell);
                if nodes.contains(cell) {
                    all.seeds[nodes.place(cell)] = Some(seed);
                }
            }
        }
        let mut pending = Vec::new();
        for cell in nodes.widened(1).within(&pixels).iter() {
            all.follow_moves(cell, &mut pending);
        }
        all.list_members();
        Ok(all)
    }

    /// Gives a pixel to a node if that is nearer than the one that has it.
    #[inline]
    fn offer(&mut self, place: usize, movement: u8, reach: f64) -> bool {
        let known = self.reach[place] + RELUCTANCE[usize::from(self.moves[place])];
        let wins = reach + RELUCTANCE[usize::from(movement)] < known;
        if wins {
            self.moves[place] = movement;
            self.reach[place] = reach;
        }
        wins
    }

    /// Offers one cell's flood to its own pixels, and to those in its margin.
    fn compete(&mut self, floods: &Floods, lane: usize, cell: [isize; 2]) {
        let start = floods.start(&self.window, cell);
        for (movement, step) in (0..).zip(MOVES) {
            let [columns, rows] = [0, 1].map(|axis| {
                let margin = floods.margin[axis];
                let end = floods.size[axis];
                match step[axis] {
                    0 => margin..end - margin,
                    1 => 0..margin,
                    _ => end - margin..end,
                }
            });
            for row in rows {
                for column in columns.clone() {
                    let reach = floods.reach[row * floods.size[0] + column][lane];
                    self.offer(start + row * self.window.size[0] + column, movement, reach);
                }
            }
        }
    }

    /// Lets a neighbour's water go on beyond its margin. A wall close to the seed would otherwise leave a strip behind it
    /// to the wrong node.
    fn follow_moves(&mut self, cell: [isize; 2], pending: &mut Vec<usize>) {
        pending.extend(self.window.places_in(cell).filter(|&place| self.moves[place] != STAYS));
        let per_cell = self.window.pixels.per_cell;
        while let Some(place) = pending.pop() {
            let index = self.window.index(place);
            for (axis, stride) in self.window.strides().into_iter().enumerate() {
                let along = (index[axis] - cell[axis] * per_cell[axis] as isize) as usize;
                let sides = [(along > 0, place - stride), (along + 1 < per_cell[axis], place + stride)];
                for (_, other) in sides.into_iter().filter(|(is_inside, _)| *is_inside) {
                    let reach = self.reach[place].max(self.window.link(place.min(other), axis));
                    if self.offer(other, self.moves[place], reach) {
                        pending.push(other);
                    }
                }
            }
        }
    }

    fn list_members(&mut self) {
        self.starts.push(0);
        let nodes = self.nodes.clone();
        let mut has_moves = vec![false; nodes.widened(1).len()];
        for (has_moves, cell) in has_moves.iter_mut().zip(nodes.widened(1).iter()) {
            *has_moves = self.window.places_in(cell).any(|place| self.moves[place] != STAYS);
        }
        for node in nodes.iter() {
            for (movement, step) in (0..).zip(MOVES) {
                let cell = [node[0] - step[0], node[1] - step[1]];
                if movement == STAYS || has_moves[nodes.widened(1).place(cell)] {
                    let is_own = |&place: &usize| self.moves[place] == movement && !self.window.bed[place].is_nan();
                    self.members.extend(self.window.places_in(cell).filter(is_own).map(|place| place as u32));
                }
            }
            self.starts.push(self.members.len() as u32);
        }
    }

    /// The places of a node's pixels, in an order that does not depend on the window.
    pub fn members(&self, node: [isize; 2]) -> impl ExactSizeIterator<Item = usize> + Clone {
        let number = self.nodes.place(node);
        self.members[self.starts[number] as usize..self.starts[number + 1] as usize].iter().map(|&place| place as usize)
    }

    pub fn seed(&self, node: [isize; 2]) -> Option<usize> {
        self.seeds[self.nodes.place(node)]
    }

    /// The node of a pixel in this cell.
    #[inline]
    pub fn owner(&self, place: usize, cell: [isize; 2]) -> [isize; 2] {
        let step = MOVES[usize::from(self.moves[place])];
        [cell[0] + step[0], cell[1] + step[1]]
    }

    /// The node that has the terrain's pixel in this column and row, if that is one of these, and the pixel's place.
    pub fn find(&self, pixel: [isize; 2]) -> Option<([isize; 2], usize)> {
        let cell = [0, 1].map(|axis| pixel[axis].div_euclid(self.window.pixels.per_cell[axis] as isize));
        let place = self.nodes.widened(1).contains(cell).then(|| self.window.place(pixel))?;
        let node = self.owner(place, cell);
        (self.nodes.contains(node) && !self.window.bed[place].is_nan()).then_some((node, place))
    }

    /// The pairs of pixels, side by side along an axis, of which a node has the first and the next node the second.
    /// Each is given by the place of its first.
    pub fn pairs(&self, node: [isize; 2], axis: usize, found: &mut Vec<usize>) {
        let stride = self.window.strides()[axis];
        let count = self.window.pixels.per_cell[axis] as isize;
        let mut next = node;
        next[axis] += 1;
        found.clear();
        for place in self.members(node) {
            let step = MOVES[usize::from(self.moves[place])];
            let mut cell = [node[0] - step[0], node[1] - step[1]];
            cell[axis] += isize::from(self.window.index(place)[axis] + 1 == (cell[axis] + 1) * count);
            if cell[axis] <= next[axis]
                && self.owner(place + stride, cell) == next
                && self.window.link(place, axis).max(self.reach[place]).max(self.reach[place + stride]).is_finite()
            {
                found.push(place);
            }
        }
    }

    /// A pixel as its node sees it.
    #[inline]
    pub fn spot(&self, place: usize, node: [isize; 2]) -> Spot {
        let index = self.window.index(place);
        let per_cell = self.window.pixels.per_cell;
        let offset = [0, 1].map(|axis| (index[axis] as f64 + 0.5) / per_cell[axis] as f64 - node[axis] as f64 - 0.5);
        Spot { offset, bed: self.window.bed[place] }
    }
}
