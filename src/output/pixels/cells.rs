//! What the maps of the subgrid method need of every node.

use crate::mesh::subgrid::Neighbour;
use crate::solver::{History, Node, Solver};
use swe_kernels::MARKS;

/// The states that are laid on pixels.
#[derive(Clone, Copy)]
pub enum Moment {
    Initial,
    Greatest,
    Final,
}

/// Heights are above the bed, which is NaN outside the domain.
#[derive(Clone, Copy)]
pub struct Cell {
    pub bed: f64,
    /// By moment.
    pub depths: [f64; 3],
    heights: [f32; 3],
    sills: [f32; 2],
    pub speed: f32,
    pub hazard: f32,
    /// Of its lowest pixel, and then of each tidemark.
    pub arrivals: [f32; MARKS + 1],
    pub durations: [f32; MARKS + 1],
    pub peak_time: f32,
}

const VALUES: usize = 14 + 2 * MARKS;

impl Cell {
    /// The form in which it is gathered.
    fn row(node: Node) -> [f64; VALUES] {
        let History { max_depth, max_speed, max_hazard, arrival, duration, initial_depth } = node.history();
        let marks = node.subgrid_record().marks;
        let depths = [initial_depth, max_depth, node.water()[0]];
        let heights = depths.map(|depth| node.height(depth));
        let parts: [&[f64]; 9] = [
            &[node.bed()],
            &depths,
            &heights,
            &node.sills(),
            &[max_speed, max_hazard, arrival],
            &marks.arrivals,
            &[duration],
            &marks.durations,
            &[marks.peak],
        ];
        let mut values = parts.into_iter().flatten();
        std::array::from_fn(|_| *values.next().expect("the parts fill a row"))
    }

    fn from_row(row: [f64; VALUES]) -> Self {
        let [bed, initial, greatest, last, ref rest @ ..] = row;
        let mut rest = rest.iter();
        let mut next = || *rest.next().expect("a row has all parts") as f32;
        Self {
            bed,
            depths: [initial, greatest, last],
            heights: std::array::from_fn(|_| next()),
            sills: std::array::from_fn(|_| next()),
            speed: next(),
            hazard: next(),
            arrivals: std::array::from_fn(|_| next()),
            durations: std::array::from_fn(|_| next()),
            peak_time: next(),
        }
    }

    pub fn is_wetted(&self) -> bool {
        self.depths[Moment::Greatest as usize] > 0.0
    }

    pub fn level(&self, moment: Moment) -> f64 {
        self.bed + f64::from(self.heights[moment as usize])
    }
}

/// Row by row. Empty on all ranks but the root.
pub struct AllCells {
    cells: Vec<Cell>,
    size: [usize; 2],
}

impl AllCells {
    pub fn gather(solver: &Solver, size: [usize; 2]) -> Self {
        let mut cells = Vec::with_capacity(if solver.world.is_root() { size[0] * size[1] } else { 0 });
        let digest = |_, rows: Vec<_>| rows.into_iter().map(Cell::from_row).collect::<Vec<_>>();
        solver.read(Cell::row, digest, |band| cells.extend(band));
        Self { cells, size }
    }

    pub fn get(&self, [column, row]: [isize; 2]) -> Option<&Cell> {
        let is_inside = (0..self.size[0] as isize).contains(&column) && (0..self.size[1] as isize).contains(&row);
        is_inside.then(|| &self.cells[row as usize * self.size[0] + column as usize]).filter(|cell| !cell.bed.is_nan())
    }

    /// By axis: the node before one, and the next.
    pub fn neighbours(&self, index: [isize; 2], moment: Moment) -> [[Neighbour; 2]; 2] {
        let neighbour = |axis: usize, step: isize| {
            let mut beside = index;
            beside[axis] += step;
            let other = self.get(beside)?;
            let first = if step < 0 { other } else { self.get(index)? };
            let level = (other.depths[moment as usize] > 0.0).then(|| other.level(moment));
            Some(Neighbour { level, sill: first.bed + f64::from(first.sills[axis]) })
        };
        [0, 1].map(|axis| [-1, 1].map(|step| neighbour(axis, step).unwrap_or(Neighbour::NONE)))
    }
}
