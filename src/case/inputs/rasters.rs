//! Opens a field's rasters, and gives each its place in the domain and its unit.

use super::loader::Loader;
use super::readings::{Reading, Source};
use crate::case::functions::field::{Field, Tile};
use crate::case::keys::files::{GridFile, GridSpec};
use crate::case::keys::values::FieldSpec;
use crate::error::{Result, refuse};
use crate::formats::crs::{Crs, Vertical};
use crate::formats::raster::Raster;
use crate::formats::text;
use crate::formats::units::{self, Dimension, FOOT, LENGTH, SPEED, UNIT_DISCHARGE};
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
    Millimetres,
    Number,
}

/// The unit that a field has.
struct FieldUnit {
    name: &'static str,
    dimension: Dimension,
    /// In the SI unit, and that unit's name.
    size: f64,
    si_name: &'static str,
}

impl Meaning {
    fn unit(self) -> Option<FieldUnit> {
        let si = |name, dimension| FieldUnit { name, dimension, size: 1.0, si_name: name };
        match self {
            Self::Number => None,
            Self::Level | Self::Length => Some(si("m", LENGTH)),
            Self::Speed => Some(si("m/s", SPEED)),
            Self::UnitDischarge => Some(si("m2/s", UNIT_DISCHARGE)),
            Self::Millimetres => Some(FieldUnit { name: "mm", size: 1e-3, ..si("m", LENGTH) }),
            Self::MmPerHour => Some(FieldUnit { name: "mm/h", size: units::MM_PER_HOUR, ..si("m/s", SPEED) }),
        }
    }
}

/// A raster with what the case says of it, and the unit that its values are taken in.
#[derive(Clone)]
pub struct Opened {
    pub raster: Arc<Raster>,
    pub keys: GridFile,
    /// In the field's unit. It is negative for depths.
    pub size: f64,
    pub source: Source,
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
    let is_upright_in_degrees = |raster: &Raster| raster.header.crs.is_geographic && raster.header.rotation.is_none();
    if rasters.iter().all(is_upright_in_degrees) && span(360.0) < span(0.0) - 1.0 {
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
    pub fn open_rasters(&mut self, spec: &GridSpec, system: Option<&Crs>) -> Result<Vec<Opened>> {
        let threads = self.team.threads();
        let mut files = Vec::new();
        for keys in &spec.0 {
            files.extend(self.paths(std::slice::from_ref(&keys.pattern))?.into_iter().map(|path| (path, keys)));
        }
        let opened = self
            .team
            .map(&files, |(path, keys)| Raster::open(path, keys.variables.first().map(String::as_str), threads));
        let mut rasters = opened.into_iter().collect::<Result<Vec<_>>>()?;
        for Raster { header, path, .. } in &mut rasters {
            for doubt in &header.doubts {
                self.warn(format!("{}: {doubt}", path.display()));
            }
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
        let opened = |(raster, (_, keys)): (_, (_, &GridFile))| Opened {
            raster,
            keys: keys.clone(),
            size: 1.0,
            source: Source::Assumed,
        };
        Ok(rasters.into_iter().zip(files).map(opened).collect())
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

    /// Gives a raster the unit that the case or the file says, if either does.
    pub fn find_unit(&mut self, opened: &mut Opened, meaning: Meaning) -> Result<()> {
        let Opened { raster, keys, .. } = opened;
        let header = &raster.header;
        let path = raster.path.display();
        let stated = keys.unit.as_deref();
        let Some(FieldUnit { dimension, size: base, .. }) = meaning.unit() else { return Ok(()) };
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
        if meaning == Meaning::Level && header.may_be_downward && !is_downward && keys.factor.is_none() {
            self.warn(format!(
                "{path}: the variable is called a depth, but is taken as heights, which count upwards; state factor = \
                 -1 for depths, or 1"
            ));
        }
        opened.source = match size {
            _ if stated.is_some() => Source::Case,
            Some(_) => Source::Declared,
            None => Source::Assumed,
        };
        opened.size = if is_downward { -1.0 } else { 1.0 } * size.unwrap_or(1.0);
        Ok(())
    }

    /// One reading for each run of rasters that are read alike. `tiles` are theirs.
    pub fn report_rasters(&mut self, all: &[Opened], tiles: &[Tile], meaning: Meaning) {
        let is_alike = |a: &Opened, b: &Opened| {
            a.keys == b.keys
                && a.size == b.size
                && a.source == b.source
                && a.raster.header.crs.is_same_as(&b.raster.header.crs)
        };
        let mut tiles = tiles.iter().cloned();
        for run in all.chunk_by(is_alike) {
            let Opened { raster, keys, size, source } = &run[0];
            let header = &raster.header;
            let mut reading = Reading {
                column: header.variable.clone(),
                crs: self.frame.in_words(&header.crs),
                unused: header.other_variables.clone(),
                tiles: tiles.by_ref().take(run.len()).collect(),
                field_unit: 1.0,
                ..self.reading(&raster.path)
            };
            if run.len() > 1 {
                reading.file += &format!(" and {} more", run.len() - 1);
            }
            if let Some(unit) = meaning.unit() {
                let by_size =
                    if size.abs() == 1.0 { unit.name.into() } else { format!("{} {}", size.abs(), unit.name) };
                let name = keys
                    .unit
                    .clone()
                    .or(header.unit.clone().filter(|_| *source == Source::Declared))
                    .unwrap_or(by_size);
                reading.set_unit(name + if *size < 0.0 { ", downwards" } else { "" }, *source);
                reading.field_unit = unit.size;
                reading.range_unit = unit.si_name;
                reading.is_rain = meaning == Meaning::MmPerHour;
            }
            reading
                .assumed
                .extend(header.is_resampled.then(|| "its pixels are rotated or uneven, so it is resampled".into()));
            self.report(reading);
        }
    }

    pub fn tile(&mut self, Opened { raster, keys, size, .. }: &Opened) -> Result<Tile> {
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
        let is_near = seen.is_none_or(|seen| overlap(seen, own));
        let factor = size * keys.factor.unwrap_or(1.0);
        Ok(Tile { raster: raster.clone(), reach, is_near, to_own, factor, offset: keys.offset })
    }

    pub fn field(&mut self, spec: &FieldSpec, meaning: Meaning) -> Result<Field> {
        let spec = match spec {
            FieldSpec::Formula(formula) => return Ok(Field::Formula(self.frame.formula(formula))),
            FieldSpec::Rasters(spec) => spec,
        };
        let mut tiles = Vec::new();
        let mut all = self.open_rasters(spec, None)?;
        for opened in &mut all {
            self.find_unit(opened, meaning)?;
            if opened.source == Source::Assumed && meaning == Meaning::Level && self.has_heights_in_feet {
                self.warn(format!(
                    "{} names no unit, so it is taken as metres, though the terrain is in feet; state one with {{ \
                     file = ..., unit = \"ft\" }}",
                    opened.raster.path.display()
                ));
            }
            tiles.push(self.tile(opened)?);
        }
        self.report_rasters(&all, &tiles, meaning);
        if !tiles.iter().any(|tile| tile.is_near) {
            self.warn(format!("{} lies outside the domain", tiles[0].raster.path.display()));
        }
        Ok(Field::mosaic(tiles))
    }
}
