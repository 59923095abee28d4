//! Rain, inflows, the earth's rotation and wind.

use super::{at_most_one, load_list};
use crate::case::field::Field;
use crate::case::load::Loader;
use crate::case::region::Region;
use crate::case::series::Series;
use crate::case::spec::{CoriolisSpec, Spec, WindSpec};
use crate::case::values::Label;
use crate::error::{Context, Result, refuse};
use crate::plane::Point;
use crate::plane::buckets::{overlap, widened};
use std::sync::Arc;

pub(super) const MM_PER_HOUR: f64 = 1e-3 / 3600.0;
const EARTH_ROTATION: f64 = 7.292_115e-5;
const AIR_DENSITY: f64 = 1.225;
const WATER_DENSITY: f64 = 1000.0;
const WHOLE_RUN: [f64; 2] = [0.0, f64::INFINITY];

/// Water added over an area.
pub struct Supply {
    pub name: String,
    pub rate: Series,
    /// The rate is in m3/s over the whole region, not in mm/h.
    pub is_total: bool,
    region: Option<Arc<Region>>,
    scale: Option<Field>,
}

impl Supply {
    pub fn is_uniform(&self) -> bool {
        self.region.is_none() && self.scale.is_none()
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
    pub fn weights(&self, points: &[Point], bed: &[f64], extent: [Point; 2]) -> Result<Vec<(u32, f64)>> {
        if !overlap(widened(extent), Region::reach(self.region.as_deref())) {
            return Ok(Vec::new());
        }
        let (mut weights, mut scale) = (Vec::new(), self.scale.as_ref().map(Field::sampler));
        for (node, &point) in points.iter().enumerate() {
            if !bed[node].is_nan() && self.region.as_ref().is_none_or(|region| region.contains(point)) {
                let weight = scale.as_mut().map_or(Ok(1.0), |scale| scale.bounded(point, 1e6)).at(&self.name)?;
                weights.extend((weight > 0.0).then_some((node as u32, weight)));
            }
        }
        Ok(weights)
    }
}

struct Wind {
    components: [Series; 2],
    is_stress: bool,
    drag: Option<f64>,
}

pub struct Forcing {
    pub supplies: Vec<Supply>,
    /// f, in 1/s.
    pub coriolis: f64,
    wind: Option<Wind>,
}

pub(super) fn name_or(name: &Option<Label>, label: &str) -> String {
    name.as_ref().map_or(label, |name| &name.0).to_owned()
}

impl Forcing {
    pub(super) fn load(spec: &Spec, loader: &mut Loader) -> Result<Self> {
        let mut supplies = load_list(&spec.rain, "rain", |rain, label| {
            let rate = loader.uniform(&rain.mm_per_hour, true, WHOLE_RUN, label)?;
            if rate.at(0.0) < 0.0 || matches!(&rate, Series::Rows { rows, .. } if rows.iter().any(|row| row[1] < 0.0)) {
                refuse!("rain cannot be negative; use [[infiltration]] for losses, and fill any gaps in a record");
            }
            let scale = rain.scale.as_ref().map(|scale| loader.field(scale)).transpose()?;
            Ok(Supply {
                name: name_or(&rain.name, label),
                rate,
                is_total: false,
                region: loader.optional_region(&rain.region, label)?,
                scale,
            })
        })?;
        supplies.extend(load_list(&spec.inflow, "inflow", |inflow, label| {
            let (rate, region) =
                (loader.uniform(&inflow.discharge, false, WHOLE_RUN, label)?, loader.region(&inflow.region, label)?);
            Ok(Supply { name: name_or(&inflow.name, label), rate, is_total: true, region: Some(region), scale: None })
        })?);
        let coriolis = spec.coriolis.as_ref().map_or(Ok(0.0), coriolis).at("coriolis")?;
        Ok(Self { supplies, coriolis, wind: spec.wind.as_ref().map(|spec| wind(spec, loader)).transpose().at("wind")? })
    }

    pub fn rains_everywhere(&self) -> bool {
        self.supplies.iter().any(|supply| supply.region.is_none())
    }

    /// The wind's stress over the water's density.
    pub fn wind_stress(&self, time: f64) -> [f64; 2] {
        let Some(Wind { components, is_stress, drag }) = &self.wind else { return [0.0; 2] };
        let [x, y] = components.each_ref().map(|series| series.at(time));
        let speed = x.hypot(y);
        // Wu (1982)
        let factor = if *is_stress { 1.0 } else { AIR_DENSITY * speed * drag.unwrap_or((0.8 + 0.065 * speed) * 1e-3) };
        [x, y].map(|component| component * factor / WATER_DENSITY)
    }
}

fn coriolis(spec: &CoriolisSpec) -> Result<f64> {
    match (spec.latitude, spec.parameter) {
        (Some(latitude), None) if latitude.0.abs() <= 90.0 => Ok(2.0 * EARTH_ROTATION * latitude.0.to_radians().sin()),
        (None, Some(parameter)) => Ok(parameter.0),
        _ => refuse!("give either a `latitude` between -90 and 90, or a `parameter`"),
    }
}

fn wind(spec: &WindSpec, loader: &mut Loader) -> Result<Wind> {
    let Some([x, y]) = at_most_one(["velocity", "stress"], spec.velocity.as_ref(), spec.stress.as_ref())? else {
        refuse!("give a `velocity` or a `stress`");
    };
    if spec.drag.is_some_and(|drag| drag.0 < 0.0 || spec.stress.is_some()) {
        refuse!("`drag` goes with `velocity`, and cannot be negative");
    }
    let components = [loader.uniform(x, false, WHOLE_RUN, "wind")?, loader.uniform(y, false, WHOLE_RUN, "wind")?];
    Ok(Wind { components, is_stress: spec.stress.is_some(), drag: spec.drag.map(|drag| drag.0) })
}
