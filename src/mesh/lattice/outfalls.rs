//! Reads the ground upstream of a chunk's `free` boundary.

use super::crop::Crop;
use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::outfall::{Fit, Outfall, Profile, REACH};
use crate::plane::Grid;
use std::collections::HashMap;

/// Where noise hides the fall over a short reach, every 4th and then every 16th node gives a longer one.
const STRIDES: [usize; 3] = [1, 4, 16];
/// The corner of a reach that lies at 45°.
const MARGIN: isize = (REACH as isize * 3 + 1) / 2;

/// `spacing` is in metres, and `centre` a column and row of the crop's grid.
fn fit(crop: &Crop, spacing: [f64; 2], centre: [isize; 2], [n_x, n_y]: [f64; 2]) -> Option<Fit> {
    let inward = [-n_x * spacing[0], -n_y * spacing[1]];
    let aside = [n_y * spacing[0], -n_x * spacing[1]];
    let mut profile = Profile::new(inward[0].hypot(inward[1]));
    let width = (REACH as f64 + 0.01) * aside[0].hypot(aside[1]);
    let offsets = |axis: usize| match [n_x, n_y][1 - axis] == 0.0 {
        true if inward[axis] > 0.0 => 0..REACH as isize + 1,
        true => -(REACH as isize)..1,
        false if inward[axis] == 0.0 => -(REACH as isize)..REACH as isize + 1,
        false => -MARGIN..MARGIN + 1,
    };
    for down in offsets(1) {
        let row = (centre[1] + down - crop.first[1]) * crop.size[0] as isize + centre[0] - crop.first[0];
        for right in offsets(0) {
            let x = right as f64;
            let y = down as f64;
            if (x * aside[0] + y * aside[1]).abs() <= width {
                profile.add(x * inward[0] + y * inward[1], crop.bed[(row + right) as usize]);
            }
        }
    }
    profile.fit()
}

/// A node on a `free` boundary.
pub struct FreeNode {
    pub node: usize,
    /// Its column and row in the grid.
    pub index: [isize; 2],
    pub normal: [f64; 2],
}

pub fn outfalls(grid: Grid, samples: usize, nodes: &[FreeNode], model: &Model) -> Result<HashMap<usize, Outfall>> {
    let mut outfalls = HashMap::new();
    if nodes.is_empty() {
        return Ok(outfalls);
    }
    let read = |stride: usize| {
        let coarse = Grid {
            step: grid.step.map(|step| step * stride as f64),
            size: grid.size.map(|size| size.div_ceil(stride)),
            ..grid
        };
        let indices = |axis: usize| nodes.iter().map(move |node| node.index[axis] / stride as isize);
        let first = [0, 1].map(|axis| indices(axis).min().unwrap_or(0) - MARGIN - 1);
        let size = [0, 1].map(|axis| (indices(axis).max().unwrap_or(0) + MARGIN + 2 - first[axis]) as usize);
        Crop::read(coarse, if stride == 1 { samples } else { 1 }, first, size, model).map(Crop::keep_corners)
    };
    let crops = STRIDES.into_iter().map(read).collect::<Result<Vec<_>>>()?;
    let is_flat = |crop: &Crop| {
        let mut beds = crop.bed.iter().filter(|bed| !bed.is_nan());
        beds.next().is_none_or(|first| beds.all(|bed| bed == first))
    };
    let scales: Vec<_> = STRIDES.into_iter().zip(&crops).filter(|(_, crop)| !is_flat(crop)).collect();
    let mut known = HashMap::new();
    for &FreeNode { node, index, normal } in nodes {
        let fits = scales.iter().map(|&(stride, crop)| {
            let spacing = [0, 1].map(|axis| grid.step[axis] * model.domain.scale[axis] * stride as f64);
            let centre = index.map(|index| index / stride as isize);
            *known
                .entry((stride, centre, normal.map(f64::to_bits)))
                .or_insert_with(|| fit(crop, spacing, centre, normal))
        });
        outfalls.extend(Outfall::best(fits).map(|outfall| (node, outfall)));
    }
    Ok(outfalls)
}
