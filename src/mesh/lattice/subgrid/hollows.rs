//! What a node's one level cannot represent.

use super::catchments::Catchments;
use crate::plane::Point;

/// In metres. Low ground behind a lower ridge is lost in the error of a level.
const RIDGE: f64 = 0.5;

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
