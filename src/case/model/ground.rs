//! What a case says about each point: bed, initial water, roughness and soil.

use super::classes::{self, Cover, Property};
use super::entries::{at_most_one, load_list};
use super::stack::{Layer, Reading, Stack, buckets, paint};
use crate::case::functions::field::{Field, Mean, Sampler};
use crate::case::functions::region::Region;
use crate::case::inputs::features::Item;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::patches::Patch;
use crate::case::inputs::rasters::Meaning;
use crate::case::keys::spec::FrictionPatchSpec;
use crate::case::keys::spec::{EditSpec, FrictionSpec, InfiltrationSpec, InitialSpec, Spec};
use crate::error::{Result, refuse};
use crate::formats::raster::Raster;
use crate::formats::units::MM_PER_HOUR;
use crate::plane::Point;
use crate::plane::buckets::Buckets;
use crate::storage::Storage;
use std::path::PathBuf;
use std::sync::Arc;
use swe_kernels::Soil;

/// Far above a forest's. Anything larger is a Strickler coefficient.
const LARGEST_MANNING: f64 = 5.0;

/// How many of a sample of nodes start wet.
#[derive(Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct Wetness {
    pub wet: usize,
    pub sampled: usize,
}

#[derive(Default)]
pub struct Ground {
    edits: Stack<1>,
    holes: Vec<Arc<Region>>,
    hole_buckets: Buckets,
    surface: Stack<1>,
    motion: Stack<2>,
    manning: Stack<1>,
    soil: Stack<3>,
    /// The points from which the initial water must be reached.
    pub connected_to: Vec<Point>,
    /// The results whose end is the start.
    pub earlier_run: Option<PathBuf>,
}

impl Ground {
    pub(super) fn load(spec: &Spec, scale: [f64; 2], loader: &mut Loader) -> Result<Self> {
        let mut ground = Self::default();
        load_list(&spec.terrain_edit, "terrain_edit", loader, |edit, label, loader| {
            ground.add_edit(edit, label, scale, loader)
        })?;
        if let Some(initial) = &spec.initial {
            ground.add_initial(initial, spec.domain.interval.is_some(), loader)?;
        }
        if let Some(friction) = &spec.friction {
            let everywhere = loader.within("friction", |loader| roughness(friction, loader))?;
            ground.manning.layers.extend(everywhere.map(|field| Layer::plain(None, [field], "friction.manning")));
            ground.manning.layers.extend(load_list(&friction.patch, "friction.patch", loader, rough_patch)?);
        }
        ground.soil.layers = load_list(&spec.infiltration, "infiltration", loader, soil_layer)?;
        ground.hole_buckets = buckets(ground.holes.iter().map(|hole| Some(&**hole)));
        Ok(ground)
    }

    fn add_initial(&mut self, initial: &InitialSpec, is_on_a_line: bool, loader: &mut Loader) -> Result<()> {
        let patches = &initial.patch;
        if initial.region.is_some() || patches.iter().any(|patch| patch.region.is_none() || !patch.patch.is_empty()) {
            refuse!("each [[initial.patch]] needs a `region`, and [initial] itself takes none");
        } else if patches.iter().any(|patch| patch.connected_to.is_some() || patch.from.is_some()) {
            refuse!("`connected_to` and `from` belong to [initial] itself, not to a patch");
        }
        loader.within("initial", |loader| self.add_water(initial, "initial", loader))?;
        if let Some(points) = &initial.connected_to {
            if !self.may_start_full() {
                refuse!("initial.connected_to needs a `level` in [initial]");
            }
            let items = loader.within("initial.connected_to", |loader| loader.points(points, &None, is_on_a_line))?;
            self.connected_to = items.iter().map(Item::point).collect();
        }
        self.earlier_run = initial.from.as_ref().map(|folder| loader.path(folder));
        load_list(patches, "initial.patch", loader, |patch, label, loader| self.add_water(patch, label, loader))?;
        Ok(())
    }

    fn add_edit(&mut self, edit: &EditSpec, label: &str, scale: [f64; 2], loader: &mut Loader) -> Result<()> {
        let patch = match (&edit.region, &edit.line, edit.width) {
            (Some(region), None, None) => Patch::load(Some(region), loader)?,
            (None, Some(line), width) => Patch::along(line, width, scale, loader)?,
            _ => refuse!("give either a `region`, or a `line` and its `width`"),
        };
        let removes = edit.remove == Some(true);
        let mut raise = patch.stated("raise", &edit.raise, Meaning::Length, loader)?;
        let mut set = patch.stated("set", &edit.set, Meaning::Level, loader)?;
        if raise.is_none() && set.is_none() && edit.remove.is_none() {
            raise = patch.attribute("raise", None)?;
            set = patch.attribute("set", None)?.or_else(|| raise.is_none().then(|| patch.heights())?);
        }
        let reading = if raise.is_some() { Reading::Rise } else { Reading::Plain };
        match at_most_one(["raise", "set"], raise, set)? {
            Some(field) if !removes => {
                self.edits.layers.push(Layer { reading, ..Layer::plain(patch.region, [field], label) });
            }
            None if removes => self.holes.extend(patch.region),
            None if edit.remove.is_some() => {
                loader.warn(format!("{label}: `remove = false` does nothing; no edit restores removed ground"));
                loader.excuse_region(label);
            }
            _ => refuse!("give one of `raise`, `set` and `remove = true`, or a `line` with z"),
        }
        Ok(())
    }

    fn add_water(&mut self, water: &InitialSpec, label: &str, loader: &mut Loader) -> Result<()> {
        let patch = Patch::load(water.region.as_ref(), loader)?;
        let mut level = patch.stated("level", &water.level, Meaning::Level, loader)?;
        let mut depth = patch.stated("depth", &water.depth, Meaning::Length, loader)?;
        if level.is_none() && depth.is_none() && water.velocity.is_none() && water.discharge.is_none() {
            level = patch.attribute("level", None)?;
            depth = if level.is_none() { patch.attribute("depth", None)? } else { None };
            if level.is_none() && depth.is_none() && patch.region.is_some() {
                loader.warn(format!(
                    "{label}: neither it nor its polygons give a `level` or a `depth`, so it does nothing"
                ));
                loader.excuse_region(label);
            }
        }
        let region = patch.region;
        let reading = if level.is_some() { Reading::Level } else { Reading::Plain };
        if let Some(field) = at_most_one(["level", "depth"], level, depth)? {
            self.surface.layers.push(Layer { reading, ..Layer::plain(region.clone(), [field], label) });
        }
        if let Some([x, y]) = at_most_one(["velocity", "discharge"], water.velocity.as_ref(), water.discharge.as_ref())?
        {
            let (reading, meaning) = if water.velocity.is_some() {
                (Reading::Velocity, Meaning::Speed)
            } else {
                (Reading::Plain, Meaning::UnitDischarge)
            };
            let fields = [loader.field(x, meaning)?, loader.field(y, meaning)?];
            self.motion.layers.push(Layer { region, fields, reading, label: label.into() });
        }
        Ok(())
    }

    /// Of every `terrain_edit`.
    pub fn edited_regions(&self) -> Vec<&Region> {
        self.edits
            .layers
            .iter()
            .filter_map(|layer| layer.region.as_deref())
            .chain(self.holes.iter().map(|hole| &**hole))
            .collect()
    }

    /// Those that give Manning's n itself.
    pub fn roughness_rasters(&self) -> impl Iterator<Item = &Raster> {
        self.manning.layers.iter().flat_map(|layer| layer.fields[0].tiles()).map(|tile| &*tile.raster)
    }

    pub fn has_varied_roughness(&self) -> bool {
        self.manning.layers.iter().any(|layer| {
            layer.region.is_some() || !matches!(&layer.fields[0], Field::Formula(formula) if !formula.uses_position())
        })
    }

    pub fn starts_from_a_raster(&self) -> bool {
        self.surface.layers.iter().any(|layer| !layer.fields[0].tiles().is_empty())
    }

    pub fn has_infiltration(&self) -> bool {
        !self.soil.layers.is_empty()
    }

    pub fn has_holes(&self) -> bool {
        !self.holes.is_empty()
    }

    /// Whether initial water is given for the whole domain, which may still leave much of it dry.
    pub fn may_start_full(&self) -> bool {
        self.surface.layers.iter().any(|layer| layer.region.is_none())
    }

    pub fn has_initial_water(&self) -> bool {
        !self.surface.layers.is_empty()
    }

    /// Whether the whole domain is filled to a level, wherever the ground is below it.
    pub fn starts_from_a_level(&self) -> bool {
        self.surface.layers.iter().any(|layer| layer.region.is_none() && layer.reading == Reading::Level)
    }

    /// Whether a patch gives the initial water at a point.
    pub fn is_patched(&self, point: Point) -> bool {
        self.surface.layers.iter().filter_map(|layer| layer.region.as_ref()).any(|region| region.contains(point))
    }

    /// Takes each node's point and bed.
    pub fn sample_wetness(&self, nodes: impl Iterator<Item = (Point, f64)>) -> Result<Wetness> {
        let (points, bed): (Vec<_>, Vec<_>) = nodes.step_by(13).unzip();
        let wet = self.initial_state(&points, &bed)?.iter().filter(|water| water[0] > 0.0).count();
        Ok(Wetness { wet, sampled: points.len() })
    }

    pub fn is_removed(&self, point: Point) -> bool {
        // Each is asked, so that one inside another still knows that it has selected something.
        self.has_holes() && self.hole_buckets.near(point).filter(|&hole| self.holes[hole].contains(point)).count() > 0
    }

    /// `set` also fills no-data. An edit's own no-data leaves the bed as it is.
    pub fn edit_bed(&self, points: &[Point], bed: &mut [f64]) -> Result<()> {
        paint(
            &self.edits,
            points,
            |index| !points[index][0].is_nan(),
            |index, [field], reading| {
                let value = field.at(points[index])?;
                if !value.is_nan() {
                    bed[index] = if reading == Reading::Rise { bed[index] + value } else { value };
                }
                Ok(())
            },
        )
    }

    /// Whether a `terrain_edit` raises or sets the bed at each point.
    pub fn edited(&self, points: &[Point]) -> Result<Vec<bool>> {
        let mut edited = vec![false; points.len()];
        paint(
            &self.edits,
            points,
            |_| true,
            |index, [field], _| {
                edited[index] |= !field.at(points[index])?.is_nan();
                Ok(())
            },
        )?;
        Ok(edited)
    }

    /// `[h, q_x, q_y]` at the start. No-data leaves what earlier entries gave.
    pub fn initial_state(&self, points: &[Point], bed: &[f64]) -> Result<Vec<[f64; 3]>> {
        let mut state = vec![[0.0; 3]; points.len()];
        paint(
            &self.surface,
            points,
            |index| !bed[index].is_nan(),
            |index, [field], reading| {
                let value = field.at(points[index])?;
                let is_level = reading == Reading::Level;
                if !is_level && value < 0.0 {
                    refuse!("the depth at {:?} is {value}; use max(0, ...), or give a `level`", points[index]);
                } else if !value.is_nan() {
                    state[index][0] = if is_level { Storage::flat(bed[index]).depth(value).max(0.0) } else { value };
                }
                Ok(())
            },
        )?;
        paint(
            &self.motion,
            points,
            |index| !bed[index].is_nan(),
            |index, fields, reading| {
                for (axis, field) in fields.iter_mut().enumerate() {
                    let value = field.at(points[index])?;
                    if !value.is_nan() {
                        state[index][1 + axis] =
                            if reading == Reading::Velocity { state[index][0] * value } else { value };
                    }
                }
                Ok(())
            },
        )?;
        Ok(state)
    }

    /// `cell` gives the sides of each point's.
    pub fn manning(&self, points: &[Point], bed: &[f64], cell: impl Fn(usize) -> [f64; 2]) -> Result<Vec<f64>> {
        let mut manning = vec![0.0; points.len()];
        paint(
            &self.manning,
            points,
            |index| !bed[index].is_nan(),
            |index, [field], _| {
                manning[index] = match field.over_cell(points[index], cell(index), LARGEST_MANNING, Mean::OfSquares) {
                    Err(cause) if field.at(points[index])?.fract() == 0.0 => {
                        refuse!("{cause}; for a raster of land cover, use `classes` and a `table`")
                    }
                    value => value?,
                };
                Ok(())
            },
        )?;
        Ok(manning)
    }

    /// Empty if unused.
    pub fn soil(&self, points: &[Point], bed: &[f64], cell: impl Fn(usize) -> [f64; 2]) -> Result<Vec<Soil>> {
        let mut soil = vec![Soil::default(); if self.has_infiltration() { points.len() } else { 0 }];
        paint(
            &self.soil,
            points,
            |index| !bed[index].is_nan(),
            |index, [rate, suction, deficit], _| {
                let mean =
                    |field: &mut Sampler, most: f64| field.over_cell(points[index], cell(index), most, Mean::Plain);
                soil[index] = Soil {
                    conductivity: mean(rate, 1e7)? * MM_PER_HOUR,
                    suction: mean(suction, 10.0)? * mean(deficit, 1.0)?,
                };
                Ok(())
            },
        )?;
        Ok(soil)
    }
}

fn rough_patch(spec: &FrictionPatchSpec, label: &str, loader: &mut Loader) -> Result<Layer<1>> {
    let patch = Patch::load(Some(&spec.region), loader)?;
    match patch.field("manning", &spec.manning, Meaning::Number, loader)? {
        Some(field) => Ok(Layer::plain(patch.region, [field], label)),
        None => refuse!("give a `manning`, or polygons that have it as an attribute"),
    }
}

fn roughness(spec: &FrictionSpec, loader: &mut Loader) -> Result<Option<Field>> {
    let manning = spec.manning.as_ref().map(|spec| loader.field(spec, Meaning::Number)).transpose()?;
    match Cover::load(&spec.classes, &spec.table, loader)? {
        Some(cover) => cover.field(classes::MANNING, true, manning, loader),
        None => Ok(manning),
    }
}

fn soil_layer(spec: &InfiltrationSpec, label: &str, loader: &mut Loader) -> Result<Layer<3>> {
    let cover = Cover::load(&spec.classes, &spec.table, loader)?;
    let patch = Patch::load(spec.region.as_ref(), loader)?;
    let read = if cover.is_none() && spec.mm_per_hour.is_none() { Patch::field } else { Patch::stated };
    let mut field = |spec, meaning, property: Property| {
        let plain = read(&patch, property.key, spec, meaning, loader)?;
        let Some(cover) = &cover else { return Ok(plain) };
        // Ground without a class takes no water, unless the entry says.
        let otherwise = plain.clone().or(Some(Field::constant(0.0)));
        cover.field(property, meaning == Meaning::MmPerHour, otherwise, loader).map(|field| field.or(plain))
    };
    let Some(rate) = field(&spec.mm_per_hour, Meaning::MmPerHour, classes::RATE)? else {
        refuse!("give `mm_per_hour`, or `classes` and a `table`")
    };
    let [suction, deficit] = match (
        field(&spec.suction, Meaning::Length, classes::SUCTION)?,
        field(&spec.moisture_deficit, Meaning::Number, classes::DEFICIT)?,
    ) {
        (Some(suction), Some(deficit)) => [suction, deficit],
        (None, None) => [Field::constant(0.0), Field::constant(0.0)],
        _ => refuse!("Green-Ampt needs both `suction` and `moisture_deficit`"),
    };
    Ok(Layer::plain(patch.region, [rate, suction, deficit], label))
}
