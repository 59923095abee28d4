//! Rain, inflows, and the forces from outside.

use super::air::{Pressure, Wind};
use super::entries::{load_list, name_or};
use super::radar::Radar;
use crate::case::functions::expression::Expression;
use crate::case::functions::field::Field;
use crate::case::functions::region::Region;
use crate::case::functions::series::Series;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rainfall::beyond_the_records;
use crate::case::inputs::rasters::Meaning;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::{CoriolisSpec, RainSpec, Spec};
use crate::case::keys::values::SeriesSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::units::MM_PER_HOUR;
use crate::plane::Point;
use crate::plane::buckets::{overlap, widened};
use std::sync::Arc;
use swe_kernels::Weight;

const EARTH_ROTATION: f64 = 7.292_115e-5;
pub(super) const WHOLE_RUN: [f64; 2] = [0.0, f64::INFINITY];

/// Water added over an area.
pub struct Supply {
    pub name: String,
    pub rate: Series,
    /// The rate is in m3/s over the whole region, not in mm/h.
    pub is_total: bool,
    region: Option<Arc<Region>>,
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
    /// f, in 1/s.
    pub coriolis: f64,
    pub wind: Option<Wind>,
    pub pressure: Option<Pressure>,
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
    Ok(Supply { name: name_or(&spec.name, label), rate, is_total: false, region, scale, radar })
}

impl Forcing {
    pub(super) fn load(spec: &Spec, loader: &mut Loader) -> Result<Self> {
        let mut supplies = load_list(&spec.rain, "rain", loader, rain)?;
        supplies.extend(load_list(&spec.inflow, "inflow", loader, |inflow, label, loader| {
            let rate = loader.uniform(&inflow.discharge, Quantity::Discharge, WHOLE_RUN, label)?;
            let region = loader.region(&inflow.region, label)?;
            Ok(Supply {
                name: name_or(&inflow.name, label),
                rate,
                is_total: true,
                region: Some(region),
                scale: None,
                radar: None,
            })
        })?);
        let coriolis = spec.coriolis.as_ref().map_or(Ok(0.0), coriolis).at("coriolis")?;
        Ok(Self {
            supplies,
            coriolis,
            wind: loader
                .within("wind", |loader| spec.wind.as_ref().map(|spec| Wind::load(spec, loader)).transpose())?,
            pressure: loader.within("pressure", |loader| {
                spec.pressure.as_ref().map(|spec| Pressure::load(spec, loader)).transpose()
            })?,
        })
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
