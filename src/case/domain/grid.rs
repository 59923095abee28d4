//! The grid of nodes that a raster terrain gives.

use crate::case::functions::field::Tile;
use crate::case::inputs::frame::may_be_degrees;
use crate::error::{Context, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::raster::check_size;
use crate::plane::buckets::EVERYWHERE;
use crate::plane::{Grid, Point, bounds, line};

/// The finest tile's grid, grown to cover all tiles. Tiles from another system get square pixels of about their area.
pub fn terrain_grid(tiles: &[Tile], extent: Option<[Point; 2]>, crs: &Crs) -> Result<Grid> {
    let grids = || tiles.iter().filter(|tile| !tile.to_own.moves()).map(|tile| tile.raster.header.grid);
    let is_warped = tiles.iter().any(|tile| tile.to_own.moves());
    let extent = match extent {
        Some(extent) => extent,
        None if is_warped => refuse!("the terrain reaches too far for {}; give a `clip`", crs.name()),
        None => EVERYWHERE,
    };
    let warped = || {
        let middle = line::between(extent, 0.5);
        let pixels = tiles.iter().map(|tile| tile.pixel_at(tile.to_own.apply(middle)));
        let side = pixels.map(|[x, y]| (x * y).sqrt()).fold(f64::INFINITY, f64::min);
        let side: f64 = format!("{side:.1e}").parse().unwrap_or(side);
        Grid { origin: [0.5 * side; 2], step: [side, -side], size: [1; 2] }
    };
    let finest = grids().min_by(|a, b| a.step[0].total_cmp(&b.step[0])).unwrap_or_else(warped);
    let corners: Vec<Point> = if is_warped { extent.into() } else { grids().flat_map(|grid| grid.bounds()).collect() };
    let [low, high] = bounds(corners.into_iter().map(|corner| finest.locate(corner)));
    let size = [0, 1].map(|axis| (high[axis].round() - low[axis].round() + 1.0) as usize);
    check_size(size).at("the mosaic")?;
    Ok(Grid { origin: finest.point(low[0].round(), low[1].round()), step: finest.step, size })
}

pub fn cropped(grid: Grid, corners: [Point; 2]) -> Result<Grid> {
    let [low, high] = bounds(corners.map(|corner| grid.locate(corner)));
    let first = low.map(|index| index.floor().max(0.0));
    let size = [0, 1].map(|axis| (high[axis].ceil().min((grid.size[axis] - 1) as f64) - first[axis] + 1.0) as usize);
    if size[0] < 2 || size[1] < 2 {
        let hint = if may_be_degrees(corners) {
            "; if the clip is in degrees, the terrain needs a system, such as domain.epsg gives"
        } else {
            ""
        };
        refuse!("clip lies outside the terrain, which spans {:?}{hint}", grid.bounds());
    }
    Ok(Grid { origin: grid.point(first[0], first[1]), step: grid.step, size })
}

/// A file of a mosaic whose pixels are much finer than the grid's.
pub struct Coarsened<'a> {
    pub tile: &'a Tile,
    /// Of its pixels, in metres.
    pub side: f64,
}

/// The finest of them.
pub fn coarsened<'a>(tiles: &'a [Tile], grid: Grid, scale: [f64; 2]) -> Option<Coarsened<'a>> {
    let side = |[x, y]: [f64; 2]| (x * scale[0] * y * scale[1]).abs().sqrt();
    let near = tiles.iter().filter(|tile| tile.is_near).map(|tile| Coarsened { tile, side: side(tile.pixel()) });
    near.min_by(|a, b| a.side.total_cmp(&b.side)).filter(|finest| 1.5 * finest.side < side(grid.step))
}

/// Pixels of `metres` from the same corner, and the samples that each should average. `finest` is the side of any
/// pixels that the grid has lost.
pub fn resampled(grid: Grid, scale: [f64; 2], metres: f64, finest: Option<f64>) -> Result<(Grid, usize)> {
    if metres <= 0.0 {
        refuse!("cell_size must be positive");
    }
    let step = [metres / scale[0], -metres / scale[1]];
    let size = [0, 1].map(|axis| (grid.size[axis] as f64 * grid.step[axis] / step[axis] + 1e-9) as usize);
    check_size(size).at("cell_size")?;
    let origin = Grid { origin: grid.point(-0.5, -0.5), step, size }.point(0.5, 0.5);
    Ok((
        Grid { origin, step, size },
        finest.map_or(step[0] / grid.step[0], |side| metres / side).round().clamp(1.0, 32.0) as usize,
    ))
}
