//! Rain, inflows, and the forces from outside.

use super::air::{Pressure, Wind, ambient};
use super::entries::{load_list, name_or};
use super::losses::Losses;
use super::radar::Radar;
use crate::case::functions::expression::Expression;
use crate::case::functions::field::Field;
use crate::case::functions::region::Region;
use crate::case::functions::series::Series;
use crate::case::inputs::features::Item;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rainfall::beyond_the_records;
use crate::case::inputs::rasters::Meaning;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::{CoriolisSpec, InflowSpec, RainSpec, Spec};
use crate::case::keys::values::SeriesSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::units::MM_PER_HOUR;
use crate::plane::Point;
use crate::plane::buckets::{overlap, widened};
use std::sync::Arc;
use swe_kernels::Weight;

const EARTH_ROTATION: f64 = 7.292_115e-5;
pub(super) const WHOLE_RUN: [f64; 2] = [0.0, f64::INFINITY];

#[derive(Clone, Copy)]
pub struct Spring {
    pub at: Point,
    pub is_from_a_file: bool,
}

/// Water added over an area.
pub struct Supply {
    pub name: String,
    pub rate: Series,
    /// The rate is in m3/s over the whole region, not in mm/h.
    pub is_total: bool,
    pub region: Option<Arc<Region>>,
    /// Of an inflow that gets its region once the cells are known.
    pub spring: Option<Spring>,
    scale: Option<Field>,
    /// Its frames multiply the weights.
    pub radar: Option<Radar>,
}

impl Supply {
    pub fn is_uniform(&self) -> bool {
        self.region.is_none() && self.scale.is_none() && self.radar.is_none()
    }

    /// Roughly the share of a box in which it needs a weight for each node.
    pub fn share_of(&self, [low, high]: [Point; 2]) -> f64 {
        let [from, to] = Region::reach(self.region.as_deref());
        let share = |axis: usize| {
            ((to[axis].min(high[axis]) - from[axis].max(low[axis]) + 1e-9) / (high[axis] - low[axis] + 1e-9)).max(0.0)
        };
        if self.is_uniform() { 0.0 } else { share(0) * share(1) }
    }

    /// The depth added between two times where the weight is one. `area` is `Σ m_i weight_i`.
    pub fn depth(&self, [from, to]: [f64; 2], area: f64) -> f64 {
        match self.is_total {
            _ if area == 0.0 => 0.0,
            true => self.rate.integral(from, to) / area,
            false => self.rate.integral(from, to) * MM_PER_HOUR,
        }
    }

    /// The nodes that it reaches, each with its weight. `extent` is a box around them all.
    pub fn weights(&self, points: &[Point], bed: &[f64], extent: [Point; 2]) -> Result<Vec<Weight>> {
        if !overlap(widened(extent), Region::reach(self.region.as_deref())) {
            return Ok(Vec::new());
        }
        let mut weights = Vec::new();
        let mut scale = self.scale.as_ref().map(Field::sampler);
        for (node, &point) in points.iter().enumerate() {
            if !bed[node].is_nan() && self.region.as_ref().is_none_or(|region| region.contains(point)) {
                let weight = scale.as_mut().map_or(Ok(1.0), |scale| scale.bounded(point, 1e6)).at(&self.name)?;
                weights.extend((weight > 0.0).then_some(Weight { node: node as u32, weight }));
            }
        }
        Ok(weights)
    }
}

pub struct Forcing {
    pub supplies: Vec<Supply>,
    pub losses: Losses,
    /// f, in 1/s.
    pub coriolis: f64,
    pub wind: Option<Wind>,
    pub pressure: Option<Pressure>,
    /// The pascals under which the sea has the level that a boundary is given.
    pub ambient_pressure: f64,
}

fn rain(spec: &RainSpec, label: &str, loader: &mut Loader) -> Result<Supply> {
    let (rate, radar) = match (&spec.mm_per_hour, &spec.grid) {
        (Some(rate), None) => (loader.uniform(rate, Quantity::Rain, WHOLE_RUN, label)?, None),
        (None, Some(grid)) => (Series::Formula(Expression::Constant(1.0)), Some(Radar::load(grid, loader)?)),
        _ => refuse!("give either `mm_per_hour` or a `grid`"),
    };
    if rate.at(0.0) < 0.0 || matches!(&rate, Series::Rows { rows, .. } if rows.iter().any(|row| row[1] < 0.0)) {
        refuse!("rain cannot be negative; use [[loss]] or [[infiltration]], and fill any gaps in a record");
    }
    let is_read = radar.is_some() || matches!(spec.mm_per_hour, Some(SeriesSpec::Table(_)));
    let reading = loader.readings.last().filter(|_| is_read);
    let source = reading.map(|own| format!(" of {}, {}", own.file, own.unit_in_words().unwrap_or_default()));
    let scale = spec.scale.as_ref().map(|scale| loader.field(scale, Meaning::Number)).transpose()?;
    let factor = if let Some(Field::Formula(Expression::Constant(factor))) = scale { factor } else { 1.0 };
    if let Some(words) = beyond_the_records(radar.as_ref().map_or(&rate, |radar| &radar.mean_rate), factor, loader.end)
    {
        loader.warn(format!("{label}: {words}; look at the unit{}", source.unwrap_or_default()));
    }
    let region = loader.optional_region(&spec.region, label)?;
    Ok(Supply { name: name_or(&spec.name, label), rate, is_total: false, region, spring: None, scale, radar })
}

fn inflows(spec: &InflowSpec, is_on_a_line: bool, label: &str, loader: &mut Loader) -> Result<Vec<Supply>> {
    let supply = |name: String, discharge: Option<SeriesSpec>, loader: &mut Loader| {
        let Some(discharge) = discharge else { refuse!("give a `discharge`, in m3/s") };
        let rate = loader.uniform(&discharge, Quantity::Discharge, WHOLE_RUN, label)?;
        Ok(Supply { name, rate, is_total: true, region: None, spring: None, scale: None, radar: None })
    };
    match (&spec.region, &spec.at) {
        (Some(region), None) => {
            let whole = supply(name_or(&spec.name, label), spec.discharge.clone(), loader)?;
            Ok(vec![Supply { region: Some(loader.region(region, label)?), ..whole }])
        }
        (None, Some(points)) => {
            let items = loader.points(points, &spec.name, is_on_a_line)?;
            let mut at_point = |item: &Item| {
                let spring = Some(Spring { at: item.point(), is_from_a_file: item.is_from_a_file() });
                let discharge = item.keys.get("discharge", &spec.discharge)?;
                Ok(Supply { spring, ..supply(item.name.clone(), discharge, loader)? })
            };
            items.iter().map(|item| item.load(&mut at_point)).collect()
        }
        _ => refuse!("give either a `region`, or a point as `at`"),
    }
}

impl Forcing {
    pub(super) fn load(spec: &Spec, loader: &mut Loader) -> Result<Self> {
        let mut supplies = load_list(&spec.rain, "rain", loader, rain)?;
        let losses = Losses::load(&spec.loss, loader)?;
        if supplies.is_empty() && !losses.is_empty() {
            loader.warn("[[loss]] acts on rain, and the case has none; [[infiltration]] takes standing water".into());
        }
        let is_on_a_line = spec.domain.interval.is_some();
        let inflows = load_list(&spec.inflow, "inflow", loader, |spec, label, loader| {
            inflows(spec, is_on_a_line, label, loader)
        })?;
        supplies.extend(inflows.into_iter().flatten());
        let lifts_the_sea = spec.boundary.iter().any(|boundary| boundary.inverse_barometer == Some(true));
        let coriolis = spec.coriolis.as_ref().map_or(Ok(0.0), coriolis).at("coriolis")?;
        Ok(Self {
            supplies,
            losses,
            coriolis,
            wind: loader
                .within("wind", |loader| spec.wind.as_ref().map(|spec| Wind::load(spec, loader)).transpose())?,
            pressure: loader.within("pressure", |loader| {
                spec.pressure.as_ref().map(|spec| Pressure::load(spec, lifts_the_sea, loader)).transpose()
            })?,
            ambient_pressure: spec.pressure.as_ref().map_or(0.0, ambient),
        })
    }

    /// The next time at which some rain changes by a step, if a loss must know the rate of each.
    pub fn next_change_of_rain(&self, time: f64) -> f64 {
        let next = |supply: &Supply| match &supply.rate {
            Series::Rows { rows, stepped: true } if !self.losses.is_empty() => {
                rows.get(rows.partition_point(|row| row[0] <= time)).map(|row| row[0])
            }
            _ => None,
        };
        self.supplies.iter().filter_map(next).fold(f64::INFINITY, f64::min)
    }

    pub fn rains_everywhere(&self) -> bool {
        self.supplies.iter().any(|supply| supply.region.is_none())
    }

    pub fn has_rain(&self) -> bool {
        self.supplies.iter().any(|supply| !supply.is_total)
    }
}

fn coriolis(spec: &CoriolisSpec) -> Result<f64> {
    match (spec.latitude, spec.parameter) {
        (Some(latitude), None) if latitude.0.abs() <= 90.0 => Ok(2.0 * EARTH_ROTATION * latitude.0.to_radians().sin()),
        (None, Some(parameter)) => Ok(parameter.0),
        _ => refuse!("give either a `latitude` between -90 and 90, or a `parameter`"),
    }
}
