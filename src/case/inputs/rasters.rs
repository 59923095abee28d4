//! Opens a field's rasters, and gives each its place in the domain and its unit.

use super::loader::Loader;
use crate::case::functions::field::{Field, Tile};
use crate::case::keys::values::{FieldSpec, GridSpec};
use crate::error::{Result, refuse};
use crate::formats::crs::{Crs, Vertical};
use crate::formats::raster::Raster;
use crate::formats::text;
use crate::formats::units::{self, FOOT, LENGTH, SPEED, UNIT_DISCHARGE};
use crate::plane::buckets::{EVERYWHERE, overlap};
use crate::plane::{Grid, Point, bounds};
use std::path::Path;
use std::sync::Arc;

/// What a field's values are.
#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// Above the datum, or depths below it.
    Level,
    Length,
    Speed,
    UnitDischarge,
    MmPerHour,
    Number,
}

/// Around its pixels, with a hair to spare.
pub fn outline(grid: Grid) -> [Point; 2] {
    bounds([[-0.51; 2], grid.size.map(|size| size as f64 - 0.49)].map(|[x, y]| grid.point(x, y)))
}

/// Tiles on both sides of 180° are put side by side.
fn join_at_the_date_line(rasters: &mut [Raster]) {
    let span = |shift: f64| {
        let shifted = |corners: [Point; 2]| corners.map(|[x, y]| [if corners[1][0] < 0.0 { x + shift } else { x }, y]);
        let [low, high] = bounds(rasters.iter().flat_map(|raster| shifted(raster.header.grid.bounds())));
        high[0] - low[0]
    };
    if rasters.iter().all(|raster| raster.header.crs.is_geographic) && span(360.0) < span(0.0) - 1.0 {
        for grid in rasters.iter_mut().map(|raster| &mut raster.header.grid).filter(|grid| grid.bounds()[1][0] < 0.0) {
            grid.origin[0] += 360.0;
        }
    }
}

pub fn is_in_feet(crs: &Crs) -> bool {
    crs.unit.is_some_and(|metres| (metres - FOOT).abs() < 1e-3)
}

impl Loader {
    /// `system` stands for whatever the files say.
    pub fn open_rasters(&mut self, spec: &GridSpec, system: Option<&Crs>) -> Result<Vec<Arc<Raster>>> {
        let threads = self.team.threads();
        let part = spec.variables.first().map(String::as_str);
        let mut rasters = self
            .team
            .map(self.paths(&spec.files)?, |path| Raster::open(&path, part, threads))
            .into_iter()
            .collect::<Result<Vec<_>>>()?;
        for Raster { header, path, .. } in &mut rasters {
            if let Some(system) = system {
                self.frame.overruled.get_or_insert_with(|| [header.crs.clone(), system.clone()]);
                header.crs = Crs { vertical: system.vertical.or(header.crs.vertical), ..system.clone() };
            }
            if !header.is_georeferenced {
                self.warn(format!(
                    "{} has no georeferencing; its pixels are taken as 1 m, from (0, 0)",
                    path.display()
                ));
            }
        }
        join_at_the_date_line(&mut rasters);
        self.inputs.extend(rasters.iter().flat_map(Raster::files));
        let rasters: Vec<_> = rasters.into_iter().map(Arc::new).collect();
        self.rasters.extend(rasters.iter().cloned());
        Ok(rasters)
    }

    /// Metres per unit of height, if a system says; negative for depths.
    pub fn vertical_unit(&mut self, crs: &Crs, path: &Path) -> Option<f64> {
        match crs.vertical? {
            Vertical::Unit(metres) => Some(metres),
            Vertical::Unknown(code) => {
                self.warn(format!(
                    "{}: the vertical system or unit EPSG:{code} is not known, so it is ignored; state the unit in \
                     the case",
                    path.display()
                ));
                None
            }
        }
    }

    /// What turns a raster's values into the field's unit, if the case or the file says.
    pub fn declared_factor(&mut self, raster: &Raster, meaning: Meaning, stated: Option<&str>) -> Result<Option<f64>> {
        let header = &raster.header;
        let path = raster.path.display();
        let (dimension, base) = match meaning {
            Meaning::Number => return Ok(Some(1.0)),
            Meaning::Level | Meaning::Length => (LENGTH, 1.0),
            Meaning::Speed => (SPEED, 1.0),
            Meaning::UnitDischarge => (UNIT_DISCHARGE, 1.0),
            Meaning::MmPerHour => (SPEED, units::MM_PER_HOUR),
        };
        let named = stated.or(header.unit.as_deref()).map(|unit| (unit, units::size_of(unit, dimension)));
        let vertical = header.crs.vertical.filter(|_| dimension == LENGTH);
        let is_downward =
            meaning == Meaning::Level && (header.is_downward || matches!(vertical, Some(Vertical::Unit(..0.0))));
        let size = match named {
            Some((_, Some(size))) => Some(size / base),
            Some((unit, None)) if stated.is_some() => {
                refuse!("the unit `{unit}` is not known, or not one for this key")
            }
            unknown => {
                if let Some((unit, _)) = unknown.filter(|_| vertical.is_none()) {
                    self.warn(format!(
                        "{path}: the unit `{}` is not known for this key, so it is ignored; state one with {{ file = \
                         ..., unit = ... }}",
                        text::excerpt(unit)
                    ));
                }
                vertical.and_then(|_| self.vertical_unit(&header.crs, &raster.path)).map(f64::abs)
            }
        };
        Ok(if is_downward { Some(-size.unwrap_or(1.0)) } else { size })
    }

    pub fn tile(&mut self, raster: &Arc<Raster>, factor: f64) -> Result<Tile> {
        let own = outline(raster.header.grid);
        let to_domain = self.transform(&raster.header.crs, own, &raster.path)?;
        let to_own = to_domain.reversed();
        let is_whole = |[low, high]: &[Point; 2]| to_domain.middles[1].is_none() || high[0] - low[0] < 180.0;
        // The outline of a raster that spans continents says nothing of what it holds.
        let is_modest = crate::plane::line::extent(own) < if to_domain.middles[0].is_some() { 20.0 } else { 2e6 };
        let reach = match to_domain.bounds(own).filter(is_whole) {
            Some(reach) if !to_domain.moves() => reach,
            Some([low, high]) if is_modest => {
                [-1e-3, 1.001].map(|share| crate::plane::line::between([low, high], share))
            }
            _ => EVERYWHERE,
        };
        let seen = self.frame.extent.and_then(|extent| to_own.bounds(extent));
        Ok(Tile { raster: raster.clone(), reach, is_near: seen.is_none_or(|seen| overlap(seen, own)), to_own, factor })
    }

    pub fn field(&mut self, spec: &FieldSpec, meaning: Meaning) -> Result<Field> {
        let spec = match spec {
            FieldSpec::Formula(formula) => return Ok(Field::Formula(self.frame.formula(formula))),
            FieldSpec::Rasters(spec) => spec,
        };
        let mut tiles = Vec::new();
        for raster in self.open_rasters(spec, None)? {
            let factor = self.declared_factor(&raster, meaning, spec.unit.as_deref())?;
            if factor.is_none() && meaning == Meaning::Level && self.has_heights_in_feet {
                self.warn(format!(
                    "{} names no unit, so it is taken as metres, though the terrain is in feet; state one with {{ \
                     file = ..., unit = \"ft\" }}",
                    raster.path.display()
                ));
            }
            tiles.push(self.tile(&raster, factor.unwrap_or(1.0))?);
        }
        if !tiles.iter().any(|tile| tile.is_near) {
            self.warn(format!("{} lies outside the domain", tiles[0].raster.path.display()));
        }
        Ok(Field::mosaic(tiles))
    }
}
