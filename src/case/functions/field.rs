//! Quantities that vary in space.

use super::expression::Expression;
use super::region::Region;
use crate::error::{Result, refuse};
use crate::formats::crs::Transform;
use crate::formats::raster::{Raster, Reader};
use crate::plane::buckets::Buckets;
use crate::plane::{Point, bounds, line};
use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};

/// Along each side of a cell.
const MOST_SAMPLES: f64 = 32.0;

/// One raster of a field.
#[derive(Clone)]
pub struct Tile {
    pub raster: Arc<Raster>,
    /// From the domain's coordinates, in which `reach` is a box around it.
    pub to_own: Transform,
    pub reach: [Point; 2],
    /// It may reach the domain.
    pub is_near: bool,
    /// Gives its values the field's unit.
    pub factor: f64,
    pub offset: Option<f64>,
}

/// A value for each class of a raster.
pub struct Classes {
    pub raster: Field,
    pub values: HashMap<i64, f64>,
    /// Where the raster has no data.
    pub otherwise: Option<Field>,
    /// The least class that means have left out, because the table lacks it.
    unlisted: Mutex<Option<i64>>,
}

impl Classes {
    pub fn new(raster: Field, values: HashMap<i64, f64>, otherwise: Option<Field>) -> Self {
        Self { raster, values, otherwise, unlisted: Mutex::default() }
    }

    pub fn unlisted(&self) -> Option<i64> {
        *self.unlisted.lock().unwrap()
    }
}

/// How the values in a cell make up its own.
#[derive(Clone, Copy)]
pub enum Mean {
    Plain,
    /// Friction goes with the square of Manning's n.
    OfSquares,
}

#[derive(Clone)]
pub enum Field {
    Formula(Expression),
    /// Where tiles overlap, the last one with data wins.
    Mosaic {
        tiles: Vec<Tile>,
        buckets: Arc<Buckets>,
        resolution: Option<f64>,
    },
    Classes(Arc<Classes>),
    /// For each polygon or strip of a region, the values at its two ends.
    Parts(Arc<Region>, Arc<[[f64; 2]]>),
}

impl Field {
    pub fn constant(value: f64) -> Self {
        Self::Formula(Expression::Constant(value))
    }

    pub fn mosaic(tiles: Vec<Tile>) -> Self {
        let boxes: Vec<_> = tiles.iter().map(|tile| tile.reach).collect();
        let resolution = tiles.iter().filter(|tile| tile.is_near).flat_map(Tile::pixel).reduce(f64::min);
        Self::Mosaic { tiles, buckets: Arc::new(Buckets::new(&boxes)), resolution }
    }

    pub fn tiles(&self) -> &[Tile] {
        if let Self::Mosaic { tiles, .. } = self { tiles } else { &[] }
    }

    /// The side of its smallest pixel, in the domain's coordinates.
    pub fn resolution(&self) -> Option<f64> {
        match self {
            Self::Formula(_) | Self::Parts(..) => None,
            Self::Mosaic { resolution, .. } => *resolution,
            Self::Classes(classes) => classes.raster.resolution(),
        }
    }

    pub fn sampler(&self) -> Sampler<'_> {
        let parts = match self {
            Self::Classes(classes) => {
                [&classes.raster].into_iter().chain(&classes.otherwise).map(Field::sampler).collect()
            }
            _ => Vec::new(),
        };
        Sampler { field: self, readers: self.tiles().iter().map(|_| None).collect(), parts }
    }
}

impl Tile {
    /// One of its raster's values, in the field's unit.
    #[inline]
    pub fn converted(&self, value: f64) -> f64 {
        self.offset.map_or(value * self.factor, |offset| value * self.factor + offset)
    }

    /// The sides of its pixels around a point of its own, in the domain's coordinates.
    pub fn pixel_at(&self, point: Point) -> [f64; 2] {
        let step = self.raster.header.grid.step;
        let to_domain = self.to_own.reversed();
        let side = |to: Point| line::length([to_domain.apply(point), to_domain.apply(to)], [1.0; 2]);
        if to_domain.moves() {
            [side([point[0] + step[0], point[1]]), side([point[0], point[1] + step[1]])]
        } else {
            step.map(f64::abs)
        }
    }

    /// If evenly spaced points are successive pixels of a row: the column and row of the first, which may lie outside.
    fn first_pixel(&self, points: &[Point]) -> Option<[isize; 2]> {
        let header = &self.raster.header;
        let ends = [*points.first()?, *points.last()?];
        let is_in_place = !self.to_own.moves() && ends.map(|end| self.to_own.apply(end)) == ends;
        let [first, last] = ends.map(|end| header.locate(end));
        let are_pixels = first == first.map(f64::round) && last == [first[0] + (points.len() - 1) as f64, first[1]];
        (is_in_place && header.rotation.is_none() && are_pixels).then(|| first.map(|index| index as isize))
    }

    pub fn pixel(&self) -> [f64; 2] {
        self.pixel_at(line::between(self.raster.header.grid.bounds(), 0.5))
    }
}

pub struct Sampler<'a> {
    field: &'a Field,
    /// Of the tiles that it has met.
    readers: Vec<Option<Box<Reader<'a>>>>,
    /// Of a field of classes: its raster's, and what stands in for that.
    parts: Vec<Sampler<'a>>,
}

impl Sampler<'_> {
    /// NaN where a raster has no data.
    pub fn at(&mut self, point: Point) -> Result<f64> {
        self.sample(point, interpolate)
    }

    /// As `at`, for evenly spaced points on a line. It is much quicker where they are the rasters' own pixels.
    pub fn along_row(&mut self, points: &[Point]) -> Result<Vec<f64>> {
        match self.copy_row(points)? {
            Some(values) => Ok(values),
            None => points.iter().map(|&point| self.at(point)).collect(),
        }
    }

    /// None unless the points are pixels of every tile near them.
    fn copy_row(&mut self, points: &[Point]) -> Result<Option<Vec<f64>>> {
        let (Field::Mosaic { tiles, buckets, .. }, &[first, .., last]) = (self.field, points) else { return Ok(None) };
        let near: BTreeSet<usize> = buckets.within(bounds([first, last])).collect();
        let mut values = vec![f64::NAN; points.len()];
        for number in near.into_iter().rev() {
            let tile = &tiles[number];
            let Some([start, row]) = tile.first_pixel(points) else { return Ok(None) };
            let [columns, rows] = tile.raster.header.size.map(|size| size as isize);
            if !(0..rows).contains(&row) {
                continue;
            }
            let reader = self.readers[number].get_or_insert_with(|| Box::new(tile.raster.reader()));
            for column in start.max(0)..columns.min(start.saturating_add_unsigned(points.len())) {
                let value = &mut values[(column - start) as usize];
                if value.is_nan() {
                    *value = tile.converted(reader.pixel(column as usize, row as usize)?);
                }
            }
        }
        Ok(Some(values))
    }

    /// Of the pixels around a point, so that no crest is lost between two of them.
    pub fn highest(&mut self, point: Point) -> Result<f64> {
        self.sample(point, highest_pixel)
    }

    fn sample(&mut self, point: Point, read: fn(&mut Reader, Point) -> Result<f64>) -> Result<f64> {
        match self.field {
            Field::Formula(formula) => match formula.at(point, 0.0) {
                value if value.abs() < 1e9 => Ok(value),
                value => refuse!("the formula gives {value} at {point:?}"),
            },
            Field::Mosaic { tiles, buckets, .. } => {
                for (tile, number) in buckets.near(point).rev().map(|number| (&tiles[number], number)) {
                    let reader = self.readers[number].get_or_insert_with(|| Box::new(tile.raster.reader()));
                    let value = read(reader, tile.to_own.apply(point))?;
                    if !value.is_nan() {
                        return Ok(tile.converted(value));
                    }
                }
                Ok(f64::NAN)
            }
            Field::Parts(region, values) => Ok(region.part_at(point).map_or(f64::NAN, |part| {
                let [from, to] = values[part.number];
                from + part.share * (to - from)
            })),
            Field::Classes(classes) => match self.parts[0].sample(point, nearest_pixel)? {
                class if class.is_nan() => self.parts.get_mut(1).map_or(Ok(class), |otherwise| otherwise.at(point)),
                class => match classes.values.get(&(class as i64)).filter(|_| class.fract() == 0.0) {
                    Some(&value) => Ok(value),
                    None => refuse!("the class {class}, at {point:?}, is not in the `table`"),
                },
            },
        }
    }

    /// A value that must exist and lie in `0..=most`.
    pub fn bounded(&mut self, point: Point, most: f64) -> Result<f64> {
        match (self.at(point)?, self.field) {
            (value, _) if (0.0..=most).contains(&value) => Ok(value),
            (value, Field::Mosaic { tiles, .. }) if value.is_nan() => {
                refuse!("{} has no data at {point:?}", tiles[tiles.len() - 1].raster.path.display())
            }
            (value, Field::Classes(_)) if value.is_nan() => {
                refuse!("`classes` has no data at {point:?}; give a value for such places too")
            }
            (value, _) => refuse!("the value at {point:?} is {value}, but must lie between 0 and {most}"),
        }
    }

    /// That of the nearest pixel. NaN where there is none, or where its class is not listed.
    fn of_pixel(&mut self, point: Point) -> Result<f64> {
        let Field::Classes(classes) = self.field else { return self.sample(point, nearest_pixel) };
        let class = self.parts[0].sample(point, nearest_pixel)?;
        if class.is_nan() {
            return self.parts.get_mut(1).map_or(Ok(class), |otherwise| otherwise.at(point));
        }
        let value = classes.values.get(&(class as i64));
        if value.is_none() {
            let mut unlisted = classes.unlisted.lock().unwrap();
            *unlisted = Some(unlisted.unwrap_or(i64::MAX).min(class as i64));
        }
        Ok(value.copied().unwrap_or(f64::NAN))
    }

    /// The same as `bounded`, but over a cell around the point if the field's pixels are finer than that.
    pub fn over_cell(&mut self, centre: Point, cell: [f64; 2], most: f64, mean: Mean) -> Result<f64> {
        let own = self.bounded(centre, most)?;
        let Some(pixel) = self.field.resolution() else { return Ok(own) };
        let counts = cell.map(|side| (side.abs() / pixel).round().clamp(1.0, MOST_SAMPLES) as usize);
        if counts == [1; 2] {
            return Ok(own);
        }
        let raised = |value: f64| if let Mean::OfSquares = mean { value * value } else { value };
        // Differences keep an even field exact.
        let mut excess = 0.0;
        let mut valid = 0.0;
        for sample in 0..counts[0] * counts[1] {
            let index = [sample % counts[0], sample / counts[0]];
            let point =
                [0, 1].map(|axis| centre[axis] + ((index[axis] as f64 + 0.5) / counts[axis] as f64 - 0.5) * cell[axis]);
            let value = self.of_pixel(point)?;
            if (0.0..=most).contains(&value) {
                excess += raised(value) - raised(own);
                valid += 1.0;
            }
        }
        let total = (raised(own) + excess / f64::max(valid, 1.0)).max(0.0);
        Ok(if let Mean::OfSquares = mean { total.sqrt() } else { total })
    }

    /// The mean and the highest value over a cell, from `count` samples along each axis. NaN unless half have data.
    pub fn mean_and_peak(&mut self, centre: Point, cell: [f64; 2], count: usize) -> Result<[f64; 2]> {
        if count == 1 {
            return Ok([self.at(centre)?; 2]);
        }
        let mut sum = 0.0;
        let mut valid = 0;
        let mut peak = f64::NAN;
        for sample in 0..count * count {
            let offset = [sample % count, sample / count].map(|index| (index as f64 + 0.5) / count as f64 - 0.5);
            let value = self.at([centre[0] + offset[0] * cell[0], centre[1] + offset[1] * cell[1]])?;
            if !value.is_nan() {
                sum += value;
                valid += 1;
                peak = peak.max(value);
            }
        }
        Ok(if 2 * valid >= count * count { [sum / valid as f64, peak] } else { [f64::NAN; 2] })
    }
}

/// Bilinear among the pixels that have data, provided that the nearest one has.
fn interpolate(reader: &mut Reader, point: Point) -> Result<f64> {
    let header = &reader.raster.header;
    let index = header.locate(point);
    let last = header.size.map(|size| (size - 1) as f64);
    if (0..2).any(|axis| !(-0.500001..=last[axis] + 0.500001).contains(&index[axis])) {
        return Ok(f64::NAN);
    }
    let [x, y] = [0, 1].map(|axis| index[axis].clamp(0.0, last[axis]));
    let column = x as usize;
    let row = y as usize;
    let right = x - column as f64;
    let down = y - row as f64;
    let nearest = reader.pixel(column + usize::from(right > 0.5), row + usize::from(down > 0.5))?;
    if nearest.is_nan() || (right == 0.0 && down == 0.0) {
        return Ok(nearest);
    }
    let mut sum = 0.0;
    let mut total = 0.0;
    for (corner, weight) in bilinear_weights(right, down).into_iter().enumerate().filter(|(_, weight)| *weight > 0.0) {
        let value = reader.pixel(column + corner % 2, row + corner / 2)?;
        if !value.is_nan() {
            sum += weight * (value - nearest);
            total += weight;
        }
    }
    Ok(nearest + sum / total)
}

fn nearest_pixel(reader: &mut Reader, point: Point) -> Result<f64> {
    let size = reader.raster.header.size;
    let index = reader.raster.header.locate(point);
    if (0..2).any(|axis| !(-0.500001..=size[axis] as f64 - 0.499999).contains(&index[axis])) {
        return Ok(f64::NAN);
    }
    let [column, row] = [0, 1].map(|axis| ((index[axis] + 0.5) as usize).min(size[axis] - 1));
    reader.pixel(column, row)
}

fn highest_pixel(reader: &mut Reader, point: Point) -> Result<f64> {
    let size = reader.raster.header.size;
    let index = reader.raster.header.locate(point);
    let mut highest = interpolate(reader, point)?;
    for corner in 0..if highest.is_nan() { 0 } else { 4 } {
        let [column, row] = [0, 1].map(|axis| {
            (if corner >> axis & 1 == 0 { index[axis].floor() } else { index[axis].ceil() } as usize)
                .min(size[axis] - 1)
        });
        highest = highest.max(reader.pixel(column, row)?);
    }
    Ok(highest)
}

/// Of a cell's corners, row by row.
pub fn bilinear_weights(right: f64, down: f64) -> [f64; 4] {
    [(1.0 - right) * (1.0 - down), right * (1.0 - down), (1.0 - right) * down, right * down]
}
