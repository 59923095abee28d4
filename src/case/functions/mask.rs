//! A region that a raster gives: its pixels that have data, and are not zero.

use super::field::Tile;
use crate::error::Result;
use crate::plane::Point;
use crate::team::Team;
use std::ops::Range;

/// Rows that one task reads.
const BAND: usize = 256;

/// One raster's pixels near the domain, as bits.
pub struct Mask {
    pub tile: Tile,
    /// The columns and the rows that it keeps.
    window: [Range<usize>; 2],
    rows: Vec<Vec<u64>>,
}

/// The columns and the rows that may lie in a box of the domain's coordinates.
fn window(tile: &Tile, extent: Option<[Point; 2]>) -> [Range<usize>; 2] {
    let header = &tile.raster.header;
    let Some([low, high]) = extent.and_then(|extent| tile.to_own.bounds(extent)) else {
        return header.size.map(|size| 0..size);
    };
    let corners = [low, high, [low[0], high[1]], [high[0], low[1]]].map(|corner| header.locate(corner));
    let [first, last] = crate::plane::bounds(corners);
    let margin = |axis: usize| 2.0 + 0.02 * (last[axis] - first[axis]);
    [0, 1].map(|axis| {
        let [start, end] = [first[axis] - margin(axis), last[axis] + margin(axis) + 1.0];
        (start as usize).min(header.size[axis])..(end as usize).min(header.size[axis])
    })
}

impl Mask {
    pub fn read(tile: Tile, extent: Option<[Point; 2]>, team: &Team) -> Result<Self> {
        let [columns, rows] = window(&tile, extent);
        let read_band = |first: usize| {
            let mut reader = tile.raster.reader();
            let mut band = vec![vec![0u64; columns.len().div_ceil(64)]; BAND.min(rows.end - first)];
            for (bits, row) in band.iter_mut().zip(first..) {
                for (place, column) in columns.clone().enumerate() {
                    bits[place / 64] |= u64::from(reader.pixel(column, row)?.abs() > 0.0) << (place % 64);
                }
            }
            Ok(band)
        };
        let bands = team.map(rows.clone().step_by(BAND), read_band).into_iter().collect::<Result<Vec<_>>>()?;
        Ok(Self { tile, window: [columns, rows], rows: bands.into_iter().flatten().collect() })
    }

    pub fn contains(&self, point: Point) -> bool {
        let header = &self.tile.raster.header;
        let index = header.locate(self.tile.to_own.apply(point));
        let place = |axis: usize| {
            let is_on_it = (-0.500001..=header.size[axis] as f64 - 0.499999).contains(&index[axis]);
            let pixel = ((index[axis] + 0.5) as usize).min(header.size[axis] - 1);
            (is_on_it && self.window[axis].contains(&pixel)).then(|| pixel - self.window[axis].start)
        };
        place(0).zip(place(1)).is_some_and(|(column, row)| self.rows[row][column / 64] >> (column % 64) & 1 == 1)
    }
}
