//! Finds the ridges that resampling has lowered.

use swe_kernels::LATTICE_STEPS;

/// In metres. A ridge that loses less is within the usual freeboard of a dike, and not worth a warning.
const LOWERED: f64 = 0.3;
/// The slots, clockwise from the east.
const COMPASS: [usize; 8] = [0, 2, 1, 3, 4, 6, 5, 7];

fn neighbours(at: usize, stride: usize) -> [usize; 8] {
    LATTICE_STEPS.map(|[right, down]| at.wrapping_add_signed(down * stride as isize + right))
}

/// By point: how far the terrain's highest sample in its cell stands above all the means around, if that matters.
pub fn lost_heights(means: &[f64], peaks: &[f64], stride: usize) -> Vec<f64> {
    let loss = |at: usize| {
        let around = neighbours(at, stride).into_iter().filter_map(|other| means.get(other));
        let loss = peaks[at] - around.fold(means[at], |highest, &mean| highest.max(mean));
        if loss > LOWERED { loss } else { 0.0 }
    };
    (0..peaks.len()).map(loss).collect()
}

/// The height that a ridge has lost at a point, unless a levee stands in for it. A lone summit is no ridge.
pub fn lowered_ridge(lost_heights: &[f64], stride: usize, closed: &[u8], at: usize) -> Option<f64> {
    let loss = lost_heights.get(at).copied().filter(|&loss| loss > 0.0)?;
    let around = neighbours(at, stride);
    let has_lost = |direction: usize| lost_heights[around[COMPASS[direction % 8]]] > 0.0;
    let is_ridge = (0..4).any(|direction| has_lost(direction) && (3..=5).any(|turn| has_lost(direction + turn)));
    let is_held = around.iter().chain([&at]).any(|&near| closed.get(near).is_some_and(|&slots| slots != 0));
    (is_ridge && !is_held).then_some(loss)
}
