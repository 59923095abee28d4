//! A grid cut into tiles. Each tile reads only its own part of the terrain.

use super::Cutting;
use super::piece::{Connectivity, Face, Numbering, Piece};
use crate::case::field::bilinear_weights;
use crate::case::model::{Boundary, Model, Side};
use crate::error::{Context, Result};
use crate::formats::Point;
use crate::formats::grid::Grid;
use swe_kernels::{HALO, LatticeWindow};

/// A tile's rows: the more, the less halo is computed twice.
const TALLEST: usize = 320;
const SHORTEST: usize = 32;

pub struct Lattice {
    pub grid: Grid,
    samples: usize,
    lanes: usize,
    /// The owned columns and rows of a whole tile.
    tile: [usize; 2],
    pub survey: Survey,
}

/// What no single tile can know. Surveys of tiles combine by taking each value's maximum.
#[derive(Default)]
pub struct Survey {
    /// For each row of cells, minus the first and the last column in the domain; then the same
    /// for each column; then each tile's number of cells.
    pub values: Vec<f64>,
}

impl Survey {
    pub fn include(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        entries.into_iter().for_each(|(at, value)| self.values[at] = self.values[at].max(value));
    }
}

/// Some of the grid's points, which may reach beyond it.
struct Window {
    first: [isize; 2],
    size: [usize; 2],
    points: Vec<Point>,
    bed: Vec<f64>,
    /// Whether the cell to the next column and row has a bed and is not clipped.
    covered: Vec<bool>,
    /// Whether it is not removed either.
    cells: Vec<bool>,
}

impl Lattice {
    pub fn new(grid: Grid, samples: usize, Cutting { lanes, widest, workers }: Cutting) -> Self {
        let [columns, rows] = grid.size;
        let strips = columns.div_ceil(widest * 7 / 8);
        let wanted = if workers == 1 { 1 } else { 4 * workers };
        let bands = rows.div_ceil(TALLEST).max(wanted.div_ceil(strips).min(rows / SHORTEST));
        let tile = [columns.div_ceil(strips).next_multiple_of(lanes), rows.div_ceil(bands)];
        Self { grid, samples, lanes, tile, survey: Survey::default() }
    }

    fn strips(&self) -> usize {
        self.grid.size[0].div_ceil(self.tile[0])
    }

    pub fn tiles(&self) -> usize {
        self.strips() * self.grid.size[1].div_ceil(self.tile[1])
    }

    pub fn owner(&self, id: usize) -> usize {
        id / self.grid.size[0] / self.tile[1] * self.strips() + id % self.grid.size[0] / self.tile[0]
    }

    /// Where the survey has the two ends of a row (axis 0) or a column (axis 1) of cells.
    fn ends(&self, axis: usize, line: usize) -> usize {
        2 * (line + axis * self.grid.size[1])
    }

    pub fn empty_survey(&self) -> Survey {
        Survey { values: vec![f64::MIN; self.ends(1, self.grid.size[0]) + self.tiles()] }
    }

    /// Roughly each tile's nodes; zero if it has none.
    pub fn tile_sizes(&self) -> Vec<usize> {
        self.survey.values[self.ends(1, self.grid.size[0])..].iter().map(|&cells| cells as usize).collect()
    }

    /// A tile's nodes, and `margin` more on each side.
    fn window(&self, tile: usize, margin: [usize; 2], model: &Model) -> Result<Window> {
        let start = [tile % self.strips() * self.tile[0], tile / self.strips() * self.tile[1]];
        let owned = [0, 1].map(|axis| self.tile[axis].min(self.grid.size[axis] - start[axis]));
        let size = [owned[0].next_multiple_of(self.lanes) + 2 * margin[0], owned[1] + 2 * margin[1]];
        let first = [0, 1].map(|axis| start[axis] as isize - margin[axis] as isize);
        let (len, domain) = (size[0] * size[1], &model.domain);
        let (mut points, mut bed) = (vec![[f64::NAN; 2]; len], vec![f64::NAN; len]);
        let mut terrain = domain.terrain.as_ref().expect("a lattice has a terrain").sampler();
        let inside =
            |axis: usize| first[axis].max(0)..(first[axis] + size[axis] as isize).min(self.grid.size[axis] as isize);
        for row in inside(1) {
            for column in inside(0) {
                let at = (row - first[1]) as usize * size[0] + (column - first[0]) as usize;
                points[at] = self.grid.point(column as f64, row as f64);
                bed[at] = terrain.mean(points[at], self.grid.step, self.samples).at("domain.terrain")?;
            }
        }
        model.ground.edit_bed(&points, &mut bed)?;
        let (mut covered, mut cells) = (vec![false; len], vec![false; len]);
        for at in (0..size[1] - 1).flat_map(|row| row * size[0]..(row + 1) * size[0] - 1) {
            let centre = [points[at][0] + 0.5 * self.grid.step[0], points[at][1] + 0.5 * self.grid.step[1]];
            let has_bed = !(bed[at] + bed[at + 1] + bed[at + size[0]] + bed[at + size[0] + 1]).is_nan();
            covered[at] = has_bed && domain.clip.as_ref().is_none_or(|clip| clip.contains(centre));
            cells[at] = covered[at] && !model.ground.is_removed(centre);
        }
        Ok(Window { first, size, points, bed, covered, cells })
    }

    /// The tile's entries of the survey, as places and values.
    pub fn survey_tile(&self, tile: usize, model: &Model) -> Result<Vec<(usize, f64)>> {
        let Window { first, size, covered, cells, .. } = self.window(tile, [1, 1], model)?;
        let mut entries =
            vec![(self.ends(1, self.grid.size[0]) + tile, cells.iter().filter(|&&cell| cell).count() as f64)];
        for (axis, (along, across)) in [(1, size[0]), (size[0], 1)].into_iter().enumerate() {
            for line in 0..size[1 - axis] {
                let mut found = (0..size[axis]).filter(|index| covered[line * across + index * along]);
                if let Some(low) = found.next() {
                    let (high, at) =
                        (found.next_back().unwrap_or(low), self.ends(axis, line.wrapping_add_signed(first[1 - axis])));
                    entries
                        .extend([(at, -(low as f64 + first[axis] as f64)), (at + 1, high as f64 + first[axis] as f64)]);
                }
            }
        }
        Ok(entries)
    }

    pub fn piece(&self, tile: usize, model: &Model) -> Result<Piece> {
        let halo = [LatticeWindow::halo_columns(self.lanes), HALO];
        let mut window = self.window(tile, halo.map(|halo| halo + 1), model)?;
        let (size, stride) = (window.size.map(|size| size - 2), window.size[0]);
        let inner = || (0..size[1]).flat_map(move |row| (1..=size[0]).map(move |column| (row + 1) * stride + column));
        let count_cells = |at: usize| {
            [at - stride - 1, at - stride, at - 1, at].map(|cell| u8::from(window.cells[cell])).iter().sum()
        };
        let cells: Vec<u8> = inner().map(count_cells).collect();
        // The margin's nodes matter only as corners of cells.
        let mut is_corner = vec![false; window.bed.len()];
        for cell in (0..window.cells.len()).filter(|&cell| window.cells[cell]) {
            [0, 1, stride, stride + 1].into_iter().for_each(|corner| is_corner[cell + corner] = true);
        }
        window.bed.iter_mut().zip(is_corner).filter(|(_, is_corner)| !is_corner).for_each(|(bed, _)| *bed = f64::NAN);
        let manning = model.ground.manning(&window.points, &window.bed)?;

        let spacing = [0, 1].map(|axis| self.grid.step[axis] * model.domain.scale[axis]);
        let ring = |node: usize| {
            let distance = |index: usize, axis: usize| {
                halo[axis].saturating_sub(index).max((index + halo[axis] + 1).saturating_sub(size[axis]))
            };
            distance(node % size[0], 0).max(distance(node / size[0], 1))
        };
        let (mut faces, mut halo_nodes, mut first_order) = (Vec::new(), Vec::new(), vec![false; window.bed.len()]);
        let damped = Boundary::first_order(&model.boundaries);
        for (node, at) in inner().enumerate().filter(|(node, _)| cells[*node] > 0) {
            let own = if cells[node] < 4 { self.faces(&window, node, at, spacing, model) } else { Vec::new() };
            first_order[at] = own.iter().any(|face| face.boundaries & damped != 0);
            match ring(node) {
                0 => faces.extend(own),
                1..=HALO => halo_nodes.push(node),
                _ => {}
            }
        }
        let first = window.first.map(|first| first + 1);
        let gauges = model.output.gauges.iter().enumerate().filter_map(|(index, gauge)| {
            let weights = self.interpolation(&window, gauge.at)?;
            (ring(weights[0].0) == 0).then_some((index, weights))
        });
        Ok(Piece {
            gauges: gauges.collect(),
            numbering: Numbering::Window {
                grid: self.grid,
                first,
                columns: size[0],
                cells,
                cell_area: (spacing[0] * spacing[1]).abs(),
            },
            points: inner().map(|at| window.points[at]).collect(),
            bed: inner().map(|at| window.bed[at]).collect(),
            manning: inner().map(|at| manning[at]).collect(),
            halo: halo_nodes,
            faces,
            connectivity: Connectivity::Lattice {
                size,
                spacing,
                bed: window.bed.iter().map(|&bed| if bed.is_nan() { 0.0 } else { bed }).collect(),
                rough: manning.iter().map(|&n| n > 0.0).collect(),
                cells: window.cells,
                first_order,
            },
        })
    }

    /// A face lies between a cell of the domain and one outside. It is on the outer rim if it can
    /// be seen from beyond the grid, so that a gap in the data never becomes a drain.
    fn faces(&self, window: &Window, node: usize, at: usize, spacing: [f64; 2], model: &Model) -> Vec<Face> {
        let (strides, mut faces) = ([1, window.size[0]], Vec::new());
        for (axis, behind) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let after = at - behind * strides[1 - axis];
            let before = after - strides[axis];
            if window.cells[before] == window.cells[after] {
                continue;
            }
            let (cell, outward) = if window.cells[before] { (before, 1.0) } else { (after, -1.0) };
            let index = [
                (cell % strides[1]).wrapping_add_signed(window.first[0]),
                (cell / strides[1]).wrapping_add_signed(window.first[1]),
            ];
            let end = self.survey.values[self.ends(axis, index[1 - axis]) + usize::from(outward > 0.0)];
            let (mut centre, mut normal, mut direction) = (index.map(|index| index as f64 + 0.5), [0.0; 2], [0.0; 2]);
            centre[axis] += 0.5 * outward;
            normal[axis] = 0.5 * outward * spacing[1 - axis].abs() * spacing[axis].signum();
            direction[axis] = outward * self.grid.step[axis];
            let centre = self.grid.point(centre[0], centre[1]);
            let side =
                (end == outward * index[axis] as f64).then(|| Side::nearest(centre, direction, self.grid.bounds()));
            faces.push(Face { node, normal, boundaries: Boundary::selecting(&model.boundaries, centre, side, [0; 2]) });
        }
        faces
    }

    /// In the first cell of the domain that holds the point.
    fn interpolation(&self, window: &Window, point: Point) -> Option<Vec<(usize, f64)>> {
        let ([x, y], columns) = (self.grid.locate(point), window.size[0] - 2);
        [y.floor(), y.ceil() - 1.0].into_iter().flat_map(|row| [[x.floor(), row], [x.ceil() - 1.0, row]]).find_map(
            |cell| {
                let [column, row] = [0, 1].map(|axis| cell[axis] - window.first[axis] as f64 - 1.0);
                let is_local =
                    (0.0..(columns - 1) as f64).contains(&column) && (0.0..(window.size[1] - 3) as f64).contains(&row);
                let (column, row) = (column as usize, row as usize);
                (is_local && window.cells[(row + 1) * window.size[0] + column + 1]).then(|| {
                    let nodes = [0, 1, columns, columns + 1].map(|corner| row * columns + column + corner);
                    nodes.into_iter().zip(bilinear_weights(x - cell[0], y - cell[1])).collect()
                })
            },
        )
    }
}
