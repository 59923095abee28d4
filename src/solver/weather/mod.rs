//! Keeps the chunks supplied with the frames of rain, wind and pressure that the present needs, and no others.

mod air;
mod rain;

pub use air::Air;
pub use rain::Footprint;

use crate::case::model::{Condition, Film, Pressure, Radar, WindSource};
use crate::error::Result;
use crate::formats::units::MM_PER_HOUR;
use crate::solver::Solver;
use crate::solver::setup::census::Coverage;
use crate::solver::state::ledger::Volume;
use swe_kernels::Weight;

/// The frames that the chunks hold.
#[derive(Default)]
pub struct Showing {
    /// By supply.
    spells: std::collections::HashMap<usize, Option<usize>>,
    /// Of the wind, and of the pressure.
    films: [Option<[usize; 2]>; 2],
}

/// Of one spell.
#[derive(Default, serde::Serialize, serde::Deserialize)]
struct Rainfall {
    /// `Σ m_i rate_i`
    total: Volume,
    highest: f64,
}

impl Rainfall {
    fn sum(parts: Vec<Self>) -> Self {
        let total = Volume::sum(parts.iter().map(|part| part.total));
        Self { total, highest: parts.iter().map(|part| part.highest).fold(0.0, f64::max) }
    }
}

/// The m³ that the whole run is to get. None if a formula changes too often to be added up beforehand.
pub struct PlannedVolumes {
    pub rain: Option<f64>,
    /// Of inflows and `discharge` boundaries.
    pub inflow: Option<f64>,
}

fn add(sum: &mut Option<f64>, part: Option<f64>) {
    *sum = sum.zip(part).map(|(sum, part)| sum + part);
}

impl Solver {
    fn radars(&self) -> impl Iterator<Item = (usize, &Radar)> {
        self.model
            .forcing
            .supplies
            .iter()
            .enumerate()
            .filter_map(|(index, supply)| Some((index, supply.radar.as_ref()?)))
    }

    /// If it `falls`, the chunks take the spell as their rain.
    fn spread_rain(&self, supply: usize, radar: &Radar, spell: Option<usize>, falls: bool) -> Result<Rainfall> {
        let pixels = self.world.agree(spell.map_or(Ok(Vec::new()), |spell| radar.rates(spell)))?;
        let sums = self.fold_chunks(Rainfall::default, |sum, _, chunk| {
            let rates = chunk.footprints[supply].rates(&pixels);
            for &Weight { node, weight: rate } in rates.iter().filter(|own| chunk.fields.owns(own.node as usize)) {
                sum.total.add(rate * chunk.numbering.mass(node as usize));
                sum.highest = sum.highest.max(rate);
            }
            if falls {
                chunk.fields.reweigh(supply, &rates);
            }
        });
        Ok(self.world.reduce(Rainfall::sum(sums), |sum, part| Rainfall::sum(vec![sum, part])))
    }

    /// Shows the present frames of rain, and returns the time at which one changes.
    pub fn show_rain(&mut self) -> Result<f64> {
        let model = self.model.clone();
        let mut change = f64::INFINITY;
        for (index, supply) in model.forcing.supplies.iter().enumerate() {
            let Some(radar) = &supply.radar else { continue };
            let (spell, until) = radar.spell_at(self.progress.time);
            if self.showing.spells.get(&index) != Some(&spell) {
                let Rainfall { total, highest } = self.spread_rain(index, radar, spell, true)?;
                self.census.supplies[index] =
                    Coverage { area: total, stiffness: self.census.stiffness * highest.sqrt() };
                self.showing.spells.insert(index, spell);
            }
            change = change.min(until);
        }
        Ok(change)
    }

    /// Shows the frames of wind and pressure around a time.
    pub fn show_air(&mut self, time: f64) -> Result<()> {
        let forcing = &self.model.clone().forcing;
        let wind = forcing
            .wind
            .as_ref()
            .and_then(|wind| if let WindSource::Grid(film, ..) = &wind.source { Some(film) } else { None });
        let pressure = if let Some(Pressure::Grid(film)) = &forcing.pressure { Some(film) } else { None };
        let takers: [fn(&mut Air, &Film, &_); 2] = [Air::take_wind, Air::take_pressure];
        for (index, film) in [wind, pressure].into_iter().enumerate().filter_map(|(index, film)| Some((index, film?))) {
            let both = film.around(time).0;
            if self.showing.films[index] != Some(both) {
                let frames =
                    self.world.agree(film.read(both[0]).and_then(|before| Ok([before, film.read(both[1])?])))?;
                self.for_chunks(|chunk| takers[index](&mut chunk.air, film, &frames));
                self.showing.films[index] = Some(both);
            }
        }
        Ok(())
    }

    pub fn planned_volumes(&self) -> Result<PlannedVolumes> {
        let end = self.model.end;
        let mut volumes = PlannedVolumes { rain: Some(0.0), inflow: Some(0.0) };
        for (supply, coverage) in self.model.forcing.supplies.iter().zip(&self.census.supplies) {
            let area = coverage.area.get();
            if area > 0.0 && supply.is_total {
                add(&mut volumes.inflow, supply.rate.total(0.0, end));
            } else if area > 0.0 && supply.radar.is_none() {
                add(&mut volumes.rain, supply.rate.total(0.0, end).map(|total| area * (total * MM_PER_HOUR)));
            }
        }
        for (supply, radar) in self.radars() {
            let mut time = 0.0;
            while time < end {
                let (spell, until) = radar.spell_at(time);
                let rainfall = self.spread_rain(supply, radar, spell, false)?;
                add(&mut volumes.rain, Some(rainfall.total.get() * MM_PER_HOUR * (until.min(end) - time)));
                time = until;
            }
        }
        for (index, boundary) in self.model.boundaries.iter().enumerate() {
            let is_used = self.census.boundaries >> index & 1 == 1 && boundary.span[0] < end;
            if is_used && let Condition::Discharge(series) = &boundary.condition {
                add(&mut volumes.inflow, series.total(boundary.span[0], boundary.span[1].min(end)));
            }
        }
        Ok(volumes)
    }
}
