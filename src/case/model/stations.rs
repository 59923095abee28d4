//! Levels at some points, interpolated along a boundary.

use super::places::{Place, Side};
use crate::case::functions::series::Series;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::StationSpec;
use crate::case::keys::values::plain;
use crate::error::{Context, Result, refuse};
use crate::plane::{Point, bounds, line};

struct Station {
    chainage: f64,
    level: Series,
}

pub struct Stations {
    /// The line along which they are placed.
    guide: Vec<Point>,
    scale: [f64; 2],
    /// By chainage.
    all: Vec<Station>,
}

/// The boundary's own line or side, or else the line through the stations in their order.
fn guide(place: &Place, points: &[Point]) -> Vec<Point> {
    let [low, high] = bounds(points.iter().copied());
    let mut guide = match place {
        Place::Lines(lines, _) if lines.len() == 1 => lines[0].clone(),
        Place::Side(Side::West | Side::East) => vec![low, [low[0], high[1]]],
        Place::Side(Side::South | Side::North) => vec![low, [high[0], low[1]]],
        _ => points.to_vec(),
    };
    guide.dedup();
    guide
}

impl Stations {
    pub(super) fn load(
        specs: &[StationSpec],
        place: &Place,
        span: [f64; 2],
        scale: [f64; 2],
        loader: &mut Loader,
    ) -> Result<Self> {
        let points: Vec<Point> = specs.iter().map(|spec| loader.frame.from_case.apply(plain(spec.at))).collect();
        if specs.is_empty() || !points.as_flattened().iter().all(|part| part.is_finite()) {
            refuse!("each needs an `at` in the domain's coordinates, and a `level`");
        }
        let mut stations = Self { guide: guide(place, &points), scale, all: Vec::new() };
        for ((spec, &point), number) in specs.iter().zip(&points).zip(1..) {
            let label = format!("{}: station {number}", loader.entry);
            let level =
                loader.uniform(&spec.level, Quantity::Level, span, &label).at(format_args!("station {number}"))?;
            let chainage = stations.chainage(point);
            if let Some(twin) = stations.all.iter().position(|other| other.chainage == chainage) {
                refuse!("stations {} and {number} lie at the same place along the boundary", twin + 1);
            }
            stations.all.push(Station { chainage, level });
        }
        stations.all.sort_by(|a, b| a.chainage.total_cmp(&b.chainage));
        Ok(stations)
    }

    /// Of the point of the guide that is nearest to another.
    pub fn chainage(&self, point: Point) -> f64 {
        if self.guide.len() < 2 { 0.0 } else { line::foot(&self.guide, point, self.scale).chainage }
    }

    /// The outermost stations' levels hold beyond them.
    pub fn level(&self, chainage: f64, time: f64) -> f64 {
        let next = self.all.partition_point(|station| station.chainage <= chainage);
        let before = &self.all[next.saturating_sub(1)];
        let level = before.level.at(time);
        match self.all.get(next).filter(|_| next > 0) {
            Some(after) => {
                level
                    + (after.level.at(time) - level) * (chainage - before.chainage) / (after.chainage - before.chainage)
            }
            None => level,
        }
    }

    pub fn series(&self) -> impl Iterator<Item = &Series> {
        self.all.iter().map(|station| &station.level)
    }
}
