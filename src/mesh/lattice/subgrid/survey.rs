//! Finds which of a chunk's cells have ground, and where the terrain's outline runs.

use super::Cells;
use super::window::Window;
use crate::case::domain::Pixels;
use crate::case::model::{Model, Wetness};
use crate::error::Result;
use crate::mesh::lattice::outline::EndFinder;
use crate::mesh::lattice::{Lattice, Survey};

impl Lattice {
    pub(in crate::mesh::lattice) fn survey_pixels(
        &self,
        owned: &Cells,
        pixels: &Pixels,
        model: &Model,
    ) -> Result<Survey> {
        let mut cells = 0;
        let mut wetness = Wetness::default();
        let mut ends = EndFinder::default();
        for band in owned.bands(owned.band_height(pixels)) {
            let window = Window::read(self, &band, [0; 2], model, |first, bed| ends.add_row(first, bed))?;
            let grounds =
                band.iter().filter_map(|cell| window.places_in(cell).find(|&place| !window.bed[place].is_nan()));
            let grounds: Vec<usize> = grounds.collect();
            let sample =
                model.ground.sample_wetness(grounds.iter().map(|&place| (window.point(place), window.bed[place])))?;
            cells += grounds.len();
            wetness.wet += sample.wet;
            wetness.sampled += sample.sampled;
        }
        Ok(Survey { cells, wetness, ends: ends.finish() })
    }
}
