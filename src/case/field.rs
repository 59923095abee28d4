//! Quantities that vary in space.

use super::buckets::Buckets;
use super::expression::Expression;
use crate::error::{Result, refuse};
use crate::formats::grid::Grid;
use crate::formats::raster::{Raster, Reader};
use crate::formats::{Point, bounds};
use std::sync::Arc;

#[derive(Clone)]
pub enum Field {
    Formula(Expression),
    /// Where tiles overlap, the last one with data wins.
    Mosaic {
        tiles: Vec<Arc<Raster>>,
        buckets: Arc<Buckets>,
        scale: f64,
    },
}

impl Field {
    pub fn constant(value: f64) -> Self {
        Self::Formula(Expression::Constant(value))
    }

    pub fn mosaic(tiles: Vec<Arc<Raster>>) -> Self {
        let extent =
            |grid: Grid| bounds([[-0.51; 2], grid.size.map(|size| size as f64 - 0.49)].map(|[x, y]| grid.point(x, y)));
        let boxes: Vec<_> = tiles.iter().map(|tile| extent(tile.header.grid)).collect();
        Self::Mosaic { tiles, buckets: Arc::new(Buckets::new(&boxes)), scale: 1.0 }
    }

    pub fn sampler(&self) -> Sampler<'_> {
        let readers = match self {
            Self::Formula(_) => Vec::new(),
            Self::Mosaic { tiles, .. } => tiles.iter().map(|_| None).collect(),
        };
        Sampler { field: self, readers }
    }
}

pub struct Sampler<'a> {
    field: &'a Field,
    /// Of the tiles that it has met.
    readers: Vec<Option<Box<Reader<'a>>>>,
}

impl Sampler<'_> {
    /// NaN where a raster has no data.
    pub fn at(&mut self, point: Point) -> Result<f64> {
        match self.field {
            Field::Formula(formula) => match formula.at(point, 0.0) {
                value if value.abs() < 1e9 => Ok(value),
                value => refuse!("the formula gives {value} at {point:?}"),
            },
            Field::Mosaic { tiles, buckets, scale } => {
                for tile in buckets.near(point).rev() {
                    let value =
                        interpolate(self.readers[tile].get_or_insert_with(|| Box::new(tiles[tile].reader())), point)?;
                    if !value.is_nan() {
                        return Ok(value * scale);
                    }
                }
                Ok(f64::NAN)
            }
        }
    }

    /// A value that must exist and lie in `0..=most`.
    pub fn bounded(&mut self, point: Point, most: f64) -> Result<f64> {
        match (self.at(point)?, self.field) {
            (value, _) if (0.0..=most).contains(&value) => Ok(value),
            (value, Field::Mosaic { tiles, .. }) if value.is_nan() => {
                refuse!("{} has no data at {point:?}", tiles[tiles.len() - 1].path.display())
            }
            (value, _) => refuse!("the value at {point:?} is {value}, but must lie between 0 and {most}"),
        }
    }

    /// The mean over a cell, from `count` samples along each axis. NaN unless half have data.
    pub fn mean(&mut self, centre: Point, cell: [f64; 2], count: usize) -> Result<f64> {
        if count == 1 {
            return self.at(centre);
        }
        let (mut sum, mut valid) = (0.0, 0);
        for sample in 0..count * count {
            let offset = [sample % count, sample / count].map(|index| (index as f64 + 0.5) / count as f64 - 0.5);
            let value = self.at([centre[0] + offset[0] * cell[0], centre[1] + offset[1] * cell[1]])?;
            if !value.is_nan() {
                (sum, valid) = (sum + value, valid + 1);
            }
        }
        Ok(if 2 * valid >= count * count { sum / valid as f64 } else { f64::NAN })
    }
}

/// Bilinear among the pixels that have data, provided that the nearest one has.
fn interpolate(reader: &mut Reader, point: Point) -> Result<f64> {
    let grid = reader.raster.header.grid;
    let (index, last) = (grid.locate(point), grid.size.map(|size| (size - 1) as f64));
    if (0..2).any(|axis| !(-0.500001..=last[axis] + 0.500001).contains(&index[axis])) {
        return Ok(f64::NAN);
    }
    let [x, y] = [0, 1].map(|axis| index[axis].clamp(0.0, last[axis]));
    let (column, row) = (x as usize, y as usize);
    let (right, down) = (x - column as f64, y - row as f64);
    let nearest = reader.pixel(column + usize::from(right > 0.5), row + usize::from(down > 0.5))?;
    if nearest.is_nan() || (right == 0.0 && down == 0.0) {
        return Ok(nearest);
    }
    let (mut sum, mut total) = (0.0, 0.0);
    for (corner, weight) in bilinear_weights(right, down).into_iter().enumerate().filter(|(_, weight)| *weight > 0.0) {
        let value = reader.pixel(column + corner % 2, row + corner / 2)?;
        if !value.is_nan() {
            (sum, total) = (sum + weight * (value - nearest), total + weight);
        }
    }
    Ok(nearest + sum / total)
}

/// Of a cell's corners, row by row.
pub fn bilinear_weights(right: f64, down: f64) -> [f64; 4] {
    [(1.0 - right) * (1.0 - down), right * (1.0 - down), (1.0 - right) * down, right * down]
}
