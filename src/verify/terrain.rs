//! A formula as a file of pixels, which is what the subgrid method reads.

use crate::case::functions::expression::Expression;
use crate::error::{Context, Result};
use crate::formats::raster::check_size;
use crate::formats::raster::geotiff_writer::{GeoTiffWriter, Strip};
use crate::plane::Grid;
use tempfile::NamedTempFile;

/// A square of this many pixels a side, with its south-western corner at the origin. The file goes when it is dropped.
pub fn sampled(formula: &str, pixels: usize, pixel: f64) -> Result<NamedTempFile> {
    const PLACE: &str = "cannot write the terrain to a temporary file";
    check_size([pixels; 2])?;
    let formula = Expression::parse(formula).at("the terrain")?;
    let grid = Grid { origin: [0.5 * pixel, (pixels as f64 - 0.5) * pixel], step: [pixel, -pixel], size: [pixels; 2] };
    let file = NamedTempFile::with_suffix(".tif").at(PLACE)?;
    let mut writer = GeoTiffWriter::create(file.path(), grid).at(PLACE)?;
    for first in (0..grid.len()).step_by(grid.band_len()) {
        let ids = first..grid.len().min(first + grid.band_len());
        writer.write_strip(&Strip::new(ids.map(|id| formula.at(grid.point_of(id), 0.0)))).at(PLACE)?;
    }
    writer.finish(&Default::default()).at(PLACE)?;
    Ok(file)
}
