//! What a case says about each point: bed, initial water, roughness and soil.

use super::classes::{self, Cover, Property};
use super::entries::{at_most_one, load_list};
use crate::case::functions::field::{Field, Mean, Sampler};
use crate::case::functions::region::Region;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rasters::Meaning;
use crate::case::keys::spec::{EditSpec, FrictionSpec, InfiltrationSpec, InitialSpec, Spec};
use crate::case::keys::values::FieldSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::raster::Raster;
use crate::formats::units::MM_PER_HOUR;
use crate::plane::Point;
use crate::plane::buckets::Buckets;
use crate::storage::Storage;
use std::sync::{Arc, OnceLock};
use swe_kernels::Soil;

/// Far above a forest's. Anything larger is a Strickler coefficient.
const LARGEST_MANNING: f64 = 5.0;

/// What a layer's values are, where a key has two forms.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// The bed, the depth, the discharge, or any other value itself.
    Plain,
    Rise,
    Level,
    Velocity,
}

/// Some fields and where they apply. Of several layers, the last one wins.
struct Layer<const N: usize> {
    region: Option<Arc<Region>>,
    fields: [Field; N],
    reading: Reading,
    label: String,
}

/// Layers in their order, and where they lie.
#[derive(Default)]
struct Stack<const N: usize> {
    layers: Vec<Layer<N>>,
    buckets: OnceLock<Buckets>,
}

fn buckets<'a>(regions: impl Iterator<Item = Option<&'a Region>>) -> Buckets {
    Buckets::new(&regions.map(Region::reach).collect::<Vec<_>>())
}

/// Visits, point by point, the layers that cover each.
fn paint<const N: usize>(
    Stack { layers, buckets: known }: &Stack<N>,
    points: &[Point],
    is_node: impl Fn(usize) -> bool,
    mut visit: impl FnMut(usize, &mut [Sampler; N], Reading) -> Result<()>,
) -> Result<()> {
    if layers.is_empty() {
        return Ok(());
    }
    let buckets = known.get_or_init(|| buckets(layers.iter().map(|layer| layer.region.as_deref())));
    let mut samplers: Vec<Option<Box<[Sampler; N]>>> = layers.iter().map(|_| None).collect();
    for (index, &point) in points.iter().enumerate().filter(|(index, _)| is_node(*index)) {
        for (layer, number) in buckets.near(point).map(|number| (&layers[number], number)) {
            if layer.region.as_ref().is_none_or(|region| region.contains(point)) {
                let own = samplers[number].get_or_insert_with(|| Box::new(layer.fields.each_ref().map(Field::sampler)));
                visit(index, own, layer.reading).at(&layer.label)?;
            }
        }
    }
    Ok(())
}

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
}

impl Ground {
    pub(super) fn load(spec: &Spec, loader: &mut Loader) -> Result<Self> {
        let mut ground = Self::default();
        load_list(&spec.terrain_edit, "terrain_edit", loader, |edit, label, loader| {
            ground.add_edit(edit, label, loader)
        })?;
        if let Some(initial) = &spec.initial {
            if initial.region.is_some()
                || initial.patch.iter().any(|patch| patch.region.is_none() || !patch.patch.is_empty())
            {
                refuse!("each [[initial.patch]] needs a `region`, and [initial] itself takes none");
            }
            loader.within("initial", |loader| ground.add_water(initial, "initial", loader))?;
            load_list(&initial.patch, "initial.patch", loader, |patch, label, loader| {
                ground.add_water(patch, label, loader)
            })?;
        }
        if let Some(friction) = &spec.friction {
            let layer = |region, field, label: &str| Layer {
                region,
                fields: [field],
                reading: Reading::Plain,
                label: label.into(),
            };
            let everywhere = loader.within("friction", |loader| roughness(friction, loader))?;
            ground.manning.layers.extend(everywhere.map(|field| layer(None, field, "friction.manning")));
            ground.manning.layers.extend(load_list(
                &friction.patch,
                "friction.patch",
                loader,
                |patch, label, loader| {
                    Ok(layer(
                        Some(loader.region(&patch.region, label)?),
                        loader.field(&patch.manning, Meaning::Number)?,
                        label,
                    ))
                },
            )?);
        }
        ground.soil.layers = load_list(&spec.infiltration, "infiltration", loader, soil_layer)?;
        ground.hole_buckets = buckets(ground.holes.iter().map(|hole| Some(&**hole)));
        Ok(ground)
    }

    fn add_edit(&mut self, edit: &EditSpec, label: &str, loader: &mut Loader) -> Result<()> {
        let region = loader.region(&edit.region, label)?;
        let removes = edit.remove == Some(true);
        match at_most_one(["raise", "set"], edit.raise.as_ref(), edit.set.as_ref())? {
            Some(field) if !removes => {
                let (reading, meaning) = if edit.raise.is_some() {
                    (Reading::Rise, Meaning::Length)
                } else {
                    (Reading::Plain, Meaning::Level)
                };
                let fields = [loader.field(field, meaning)?];
                self.edits.layers.push(Layer { region: Some(region), fields, reading, label: label.into() });
            }
            None if removes => self.holes.push(region),
            None if edit.remove.is_some() => {
                loader.regions.pop();
                loader
                    .warnings
                    .push(format!("{label}: `remove = false` does nothing; no edit restores removed ground"));
            }
            _ => refuse!("give one of `raise`, `set` and `remove = true`"),
        }
        Ok(())
    }

    fn add_water(&mut self, water: &InitialSpec, label: &str, loader: &mut Loader) -> Result<()> {
        let region = loader.optional_region(&water.region, label)?;
        if let Some(field) = at_most_one(["level", "depth"], water.level.as_ref(), water.depth.as_ref())? {
            let (reading, meaning) = if water.level.is_some() {
                (Reading::Level, Meaning::Level)
            } else {
                (Reading::Plain, Meaning::Length)
            };
            let fields = [loader.field(field, meaning)?];
            self.surface.layers.push(Layer { region: region.clone(), fields, reading, label: label.into() });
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

fn optional_field(spec: &Option<FieldSpec>, meaning: Meaning, loader: &mut Loader) -> Result<Option<Field>> {
    spec.as_ref().map(|spec| loader.field(spec, meaning)).transpose()
}

fn roughness(spec: &FrictionSpec, loader: &mut Loader) -> Result<Option<Field>> {
    let manning = optional_field(&spec.manning, Meaning::Number, loader)?;
    match Cover::load(&spec.classes, &spec.table, loader)? {
        Some(cover) => cover.field(classes::MANNING, true, manning, loader),
        None => Ok(manning),
    }
}

fn soil_layer(spec: &InfiltrationSpec, label: &str, loader: &mut Loader) -> Result<Layer<3>> {
    let cover = Cover::load(&spec.classes, &spec.table, loader)?;
    let mut field = |spec, meaning, property: Property| {
        let plain = optional_field(spec, meaning, loader)?;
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
    Ok(Layer {
        region: loader.optional_region(&spec.region, label)?,
        fields: [rate, suction, deficit],
        reading: Reading::Plain,
        label: label.into(),
    })
}
