//! What a node's one level cannot represent.

use super::catchments::Catchments;
use crate::plane::Point;

/// In metres. Low ground behind a lower ridge is lost in the error of a level.
const RIDGE: f64 = 0.5;
/// Of a cell's relief: what a plane may leave unexplained on a smooth slope.
const ROUGHNESS: f64 = 0.05;
/// In metres: a cell with less relief holds a sheet of rain as it is.
const RELIEF: f64 = 0.1;

/// Low ground that a ridge parts from its node's seed, and that no neighbour reaches either. It fills too early, and if it
/// is a second channel, it cannot flow.
#[derive(Clone, Copy)]
pub struct Hollow {
    /// Of the ridge above it.
    pub depth: f64,
    pub at: Point,
}

/// One that is smaller than a line of pixels across the cell is only a pit.
pub fn hollow(catchments: &Catchments, node: [isize; 2]) -> Option<Hollow> {
    let window = &catchments.window;
    let depth = |place: usize| catchments.reach[place] - window.bed[place];
    let hidden = catchments.members(node).filter(|&place| depth(place) > RIDGE && depth(place).is_finite());
    let deepest = hidden.clone().max_by(|&a, &b| depth(a).total_cmp(&depth(b)))?;
    let side = window.pixels.per_cell[0].min(window.pixels.per_cell[1]);
    (hidden.count() >= side).then(|| Hollow { depth: depth(deepest), at: window.point(deepest) })
}

/// Whether a cell is nearly a plane that falls across its corners. It pools rain in the lowest, and passes it on too soon.
pub fn is_smooth_slope(catchments: &Catchments, cell: [isize; 2]) -> bool {
    let window = &catchments.window;
    let [across, down] = window.pixels.per_cell;
    let corner = window.corner(cell);
    let bed = |column: usize, row: usize| window.bed[corner + row * window.size[0] + column];
    let falls = [bed(across - 1, 0) - bed(0, 0), bed(0, down - 1) - bed(0, 0)];
    let relief = falls[0].abs() + falls[1].abs();
    if falls[0].abs().min(falls[1].abs()) < RELIEF || relief.is_nan() {
        return false;
    }
    let error = |at: usize| {
        let column = at % across;
        let row = at / across;
        let plane = falls[0] * column as f64 / (across - 1) as f64 + falls[1] * row as f64 / (down - 1) as f64;
        (bed(column, row) - bed(0, 0) - plane).abs()
    };
    (0..across * down).map(error).sum::<f64>() < ROUGHNESS * relief * (across * down) as f64
}
