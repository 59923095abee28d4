//! The maps of what has changed, on the finer run's pixels, a band at a time.

use super::results::{Peak, Results, nearest};
use super::{Figures, MAPS};
use crate::case::domain::metric::Metric;
use crate::error::{Result, refuse};
use crate::formats::crs::Transform;
use crate::formats::raster::geotiff_writer::{GeoTiffWriter, Strip};
use crate::output::overview::MOST_PIXELS;
use crate::output::writer::Writer;
use crate::plane::{Grid, Point, bounds};
use crate::team::Team;

/// From the base to the other run.
#[derive(Clone, Copy)]
pub struct Change {
    /// NaN unless both have flooded.
    pub level: f64,
    /// One where newly flooded, and minus one where no longer. NaN unless both have the ground.
    pub extent: f64,
}

/// A small copy, for the report. Of each square it keeps the greatest changes.
pub struct Overview {
    pub full: Grid,
    pub scale: [f64; 2],
    pub stride: usize,
    pub changes: Vec<Change>,
    /// Zero where the results do not give it.
    pub bed: Vec<f64>,
}

impl Change {
    const UNKNOWN: Self = Self { level: f64::NAN, extent: f64::NAN };

    fn between(base: Peak, other: Peak) -> Self {
        match (base, other) {
            (Peak::Outside, _) | (_, Peak::Outside) => Self::UNKNOWN,
            (Peak::Level(base), Peak::Level(other)) => Self { level: other - base, extent: 0.0 },
            (Peak::Dry, Peak::Dry) => Self { extent: 0.0, ..Self::UNKNOWN },
            (Peak::Dry, _) => Self { extent: 1.0, ..Self::UNKNOWN },
            (_, Peak::Dry) => Self { extent: -1.0, ..Self::UNKNOWN },
        }
    }

    fn keep_greater(&mut self, other: Self) {
        for (own, other) in [(&mut self.level, other.level), (&mut self.extent, other.extent)] {
            if own.is_nan() || other.abs() > own.abs() {
                *own = other;
            }
        }
    }
}

/// Of pixels.
#[derive(Default)]
struct Tally {
    compared: usize,
    in_both: usize,
    gained: usize,
    lost: usize,
    rise: f64,
    fall: f64,
}

impl Tally {
    fn add(&mut self, Change { level, extent }: Change) {
        self.compared += usize::from(!extent.is_nan());
        self.in_both += usize::from(!level.is_nan());
        self.gained += usize::from(extent > 0.0);
        self.lost += usize::from(extent < 0.0);
        self.rise = self.rise.max(level);
        self.fall = self.fall.max(0.0 - level);
    }

    fn figures(&self, pixel_area: f64) -> Figures {
        let in_either = self.in_both + self.gained + self.lost;
        Figures {
            greatest_rise: self.rise,
            greatest_fall: self.fall,
            newly_flooded_area: pixel_area * self.gained as f64,
            no_longer_flooded_area: pixel_area * self.lost as f64,
            overlap: if in_either == 0 { 1.0 } else { self.in_both as f64 / in_either as f64 },
            compared_area: pixel_area * self.compared as f64,
            ..Figures::default()
        }
    }
}

/// The finer run's pixels that lie on the other's map.
pub struct Ground<'a> {
    runs: &'a [Results; 2],
    finer: &'a Results,
    grid: Grid,
    scale: [f64; 2],
    /// To each run's own coordinates.
    ways: [Transform; 2],
}

fn scale_of(run: &Results) -> [f64; 2] {
    Metric::of(&run.depth.header.crs, run.grid().bounds()).scale
}

fn pixel_area(grid: Grid, scale: [f64; 2]) -> f64 {
    (grid.step[0] * scale[0] * grid.step[1] * scale[1]).abs()
}

/// Those of its points that lie in a box.
fn cropped(grid: Grid, corners: [Point; 2]) -> Option<Grid> {
    let [low, high] = bounds(corners.map(|corner| grid.locate(corner)));
    let first = low.map(|at| at.ceil().max(0.0));
    let size = [0, 1].map(|axis| ((high[axis].floor() + 1.0).min(grid.size[axis] as f64) - first[axis]) as usize);
    (size[0] * size[1] > 0).then(|| Grid { origin: grid.point(first[0], first[1]), size, ..grid })
}

impl<'a> Ground<'a> {
    pub fn shared_by(runs: &'a [Results; 2], team: &Team) -> Result<Self> {
        let [base, other] = runs.each_ref().map(|run| run.folder.display());
        let areas = runs.each_ref().map(|run| pixel_area(run.grid(), scale_of(run)));
        let fine = usize::from(areas[1] < 0.999 * areas[0]);
        let [own, far] = [fine, 1 - fine].map(|run| &runs[run].depth.header.crs);
        let mut ways = [Transform::default(), Transform::default()];
        if own.is_placed() && far.is_placed() && !own.is_same_as(far) {
            let Some(way) = Transform::new(own, far) else {
                refuse!("{base} and {other} are in different coordinate systems, and swe knows no way between them");
            };
            ways[1 - fine] = way;
        }
        let coarse = runs[1 - fine].grid();
        let outline = bounds([[-0.5; 2], coarse.size.map(|size| size as f64 - 0.5)].map(|[x, y]| coarse.point(x, y)));
        let grid = ways[1 - fine].reversed().bounds(outline).and_then(|corners| cropped(runs[fine].grid(), corners));
        let ground = grid.map(|grid| Self { runs, finer: &runs[fine], grid, scale: scale_of(&runs[fine]), ways });
        match ground {
            Some(ground) if ground.has_any(team)? => Ok(ground),
            _ => refuse!(
                "{base} and {other} share no ground: they span {:.3?} and {:.3?}",
                runs[0].grid().bounds(),
                runs[1].grid().bounds()
            ),
        }
    }

    fn has_any(&self, team: &Team) -> Result<bool> {
        for band in team.stream(self.bands(), |first| self.band(first)) {
            if band?.iter().any(|change| !change.extent.is_nan()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first pixel of each.
    fn bands(&self) -> impl Iterator<Item = usize> + use<> {
        (0..self.grid.len()).step_by(self.grid.band_len())
    }

    fn band(&self, first: usize) -> Result<Vec<Change>> {
        let [mut base, mut other] = self.runs.each_ref().map(Results::peaks);
        let change = |pixel: usize| {
            let point = self.grid.point_of(pixel);
            Ok(Change::between(base.at(self.ways[0].apply(point))?, other.at(self.ways[1].apply(point))?))
        };
        (first..self.grid.len().min(first + self.grid.band_len())).map(change).collect()
    }

    /// For the shading of the report's map.
    fn bed(&self, small: Grid) -> Vec<f64> {
        let mut reader = self.finer.bed.as_ref().map(|bed| bed.reader());
        let mut last = 0.0;
        let height = |pixel: usize| {
            let own = reader.as_mut().and_then(|reader| nearest(reader, small.point_of(pixel)).ok());
            last = own.filter(|height| !height.is_nan()).unwrap_or(last);
            last
        };
        (0..small.len()).map(height).collect()
    }

    pub fn write_maps(&self, writer: &Writer, team: &Team) -> Result<(Figures, Overview)> {
        let grid = self.grid;
        let stride = grid.stride_for(MOST_PIXELS);
        let small = grid.coarsened(stride);
        let files = MAPS.map(|name| writer.stream(name, move |path| GeoTiffWriter::create(path, grid)));
        let mut changes = vec![Change::UNKNOWN; small.len()];
        let mut tally = Tally::default();
        let compress = |first: usize| {
            let band = self.band(first)?;
            let strips = [Strip::new(band.iter().map(|own| own.level)), Strip::new(band.iter().map(|own| own.extent))];
            Ok::<_, crate::Error>((band, strips))
        };
        for (first, compressed) in self.bands().zip(team.stream(self.bands(), compress)) {
            let (band, strips) = compressed?;
            for (change, pixel) in band.into_iter().zip(first..) {
                tally.add(change);
                changes[pixel / grid.size[0] / stride * small.size[0] + pixel % grid.size[0] / stride]
                    .keep_greater(change);
            }
            for (file, strip) in files.iter().zip(strips) {
                file.write(move |file| file.write_strip(&strip));
            }
        }
        for file in files {
            let keys = self.finer.depth.header.crs.keys.clone();
            file.finish(move |file, _| file.finish(&keys));
        }
        let overview = Overview { full: grid, scale: self.scale, stride, changes, bed: self.bed(small) };
        Ok((tally.figures(pixel_area(grid, self.scale)), overview))
    }
}
