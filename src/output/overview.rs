//! A small copy of the maps, for the report. Of each square it keeps the deepest pixel, so that no narrow river is lost.

use super::fields::MapValues;
use crate::plane::Grid;

/// About a screen's worth, which keeps the report to a few megabytes.
pub const MOST_PIXELS: f64 = 600_000.0;

#[derive(Clone, Copy)]
pub struct Pixel {
    pub bed: f32,
    pub level: f32,
    pub depth: f32,
    pub speed: f32,
    pub hazard: f32,
    pub arrival: f32,
    pub rise: f32,
    pub duration: f32,
    pub final_depth: f32,
    pub class: f32,
}

impl Pixel {
    const OUTSIDE: Self = Self {
        bed: f32::NAN,
        level: f32::NAN,
        depth: f32::NAN,
        speed: f32::NAN,
        hazard: f32::NAN,
        arrival: f32::NAN,
        rise: f32::NAN,
        duration: f32::NAN,
        final_depth: f32::NAN,
        class: f32::NAN,
    };

    pub fn new(values: &MapValues, class: f64) -> Self {
        Self {
            bed: values.bed as f32,
            level: if values.max_level.is_nan() { values.bed } else { values.max_level } as f32,
            depth: values.max_depth as f32,
            speed: values.max_speed as f32,
            hazard: values.max_hazard as f32,
            arrival: values.arrival_time as f32,
            rise: values.max_rise as f32,
            duration: values.duration as f32,
            final_depth: values.final_depth as f32,
            class: class as f32,
        }
    }

    fn keep_deeper(&mut self, other: Self) {
        if other.depth > self.depth || self.depth.is_nan() {
            *self = other;
        }
    }
}

/// Whole rows of the small copy.
pub struct Thinned {
    first: usize,
    pixels: Vec<Pixel>,
}

pub struct Overview {
    pub full: Grid,
    pub stride: usize,
    pub pixels: Vec<Pixel>,
}

impl Overview {
    pub fn new(full: Grid) -> Self {
        Self { full, stride: full.stride_for(MOST_PIXELS), pixels: Vec::new() }
    }

    pub fn grid(&self) -> Grid {
        self.full.coarsened(self.stride)
    }

    /// Takes whole rows of the full map from its `first` pixel on. Returns the rows that they fall in.
    pub fn thinned(&self, first: usize, mut pixels: impl ExactSizeIterator<Item = Pixel>) -> Thinned {
        let columns = self.full.size[0];
        let width = self.grid().size[0];
        let rows = first / columns..(first + pixels.len()) / columns;
        let top = rows.start / self.stride;
        let mut kept = vec![Pixel::OUTSIDE; (rows.end.div_ceil(self.stride) - top) * width];
        for row in rows {
            for (place, start) in
                kept[(row / self.stride - top) * width..].iter_mut().zip((0..columns).step_by(self.stride))
            {
                for pixel in pixels.by_ref().take(self.stride.min(columns - start)) {
                    place.keep_deeper(pixel);
                }
            }
        }
        Thinned { first: top * width, pixels: kept }
    }

    pub fn merge(all: &mut Vec<Pixel>, Thinned { first, pixels: rows }: Thinned) {
        all.resize(first + rows.len(), Pixel::OUTSIDE);
        for (place, pixel) in all[first..].iter_mut().zip(rows) {
            place.keep_deeper(pixel);
        }
    }

    pub fn halved(&self) -> Self {
        let half = Self { full: self.grid(), stride: 2, pixels: Vec::new() };
        Self { full: self.full, stride: 2 * self.stride, pixels: half.thinned(0, self.pixels.iter().copied()).pixels }
    }
}
