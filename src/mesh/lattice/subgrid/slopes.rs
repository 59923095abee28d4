//! Finds the faces that lie on a smooth hillside.

use super::window::Window;

/// Of the fall along a line: how far from straight a smooth slope may be.
const ROUGHNESS: f64 = 0.2;

/// Whether the ground falls evenly along a cell's eastern or southern side, and for half a cell beyond both ends. No
/// channel gathers the water there, so it crosses as a sheet, although the node's one level pools it at the low end.
/// Gives the fall along the side.
pub fn hillside(window: &Window, cell: [isize; 2], axis: usize) -> Option<f64> {
    let per_cell = window.pixels.per_cell;
    let strides = window.strides();
    let margin = per_cell[1 - axis].div_ceil(2);
    let count = per_cell[1 - axis] + 2 * margin;
    let first = window.corner(cell) + (per_cell[axis] - 1) * strides[axis] - margin * strides[1 - axis];
    let place = |step: usize| first + step * strides[1 - axis];
    let start = window.bed[first];
    let rise = window.bed[place(count - 1)] - start;
    let is_on_line = |step: usize| {
        let error = window.bed[place(step)] - start - rise * step as f64 / (count - 1) as f64;
        error.abs() < ROUGHNESS * rise.abs() && !window.is_cut(place(step), 1 - axis)
    };
    (0..count).all(is_on_line).then(|| rise.abs() * per_cell[1 - axis] as f64 / (count - 1) as f64)
}
