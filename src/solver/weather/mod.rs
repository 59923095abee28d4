//! Keeps the chunks supplied with the frames of rain, wind and pressure that the present needs, and no others.

mod air;
mod rain;

pub use air::Air;
pub use rain::Footprint;

use crate::case::model::{Condition, Film, MM_PER_HOUR, Pressure, Radar, WindSource};
use crate::error::Result;
use crate::solver::Solver;
use crate::solver::state::ledger::Volume;

/// The frames that the chunks hold.
#[derive(Default)]
pub struct Showing {
    /// By supply.
    spells: std::collections::HashMap<usize, Option<usize>>,
    /// Of the wind, and of the pressure.
    films: [Option<[usize; 2]>; 2],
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

    /// Returns a spell's `Σ m_i rate_i` and its highest rate. If it `falls`, the chunks take it as their rain.
    fn spread_rain(&self, supply: usize, radar: &Radar, spell: Option<usize>, falls: bool) -> Result<(Volume, f64)> {
        let pixels = self.world.agree(spell.map_or(Ok(Vec::new()), |spell| radar.rates(spell)))?;
        let merge = |a: (Volume, f64), b: (Volume, f64)| (Volume::sum([a.0, b.0]), a.1.max(b.1));
        let sums = self.fold_chunks(<(Volume, f64)>::default, |(area, highest), _, chunk| {
            let rates = chunk.footprints[supply].rates(&pixels);
            for &(node, rate) in rates.iter().filter(|(node, _)| chunk.fields.owns(*node as usize)) {
                area.add(rate * chunk.numbering.mass(node as usize));
                *highest = highest.max(rate);
            }
            if falls {
                chunk.fields.reweigh(supply, &rates);
            }
        });
        Ok(self.world.all(sums.into_iter().fold(Default::default(), merge)).into_iter().fold(Default::default(), merge))
    }

    /// Shows the present frames of rain, and returns the time at which one changes.
    pub fn show_rain(&mut self) -> Result<f64> {
        let model = self.model.clone();
        let mut change = f64::INFINITY;
        for (supply, radar) in model
            .forcing
            .supplies
            .iter()
            .enumerate()
            .filter_map(|(index, supply)| Some((index, supply.radar.as_ref()?)))
        {
            let (spell, until) = radar.spell_at(self.progress.time);
            if self.showing.spells.get(&supply) != Some(&spell) {
                let (area, highest) = self.spread_rain(supply, radar, spell, true)?;
                self.census.supplies[supply] = (area, self.census.stiffness * highest.sqrt());
                self.showing.spells.insert(supply, spell);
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

    /// The m³ of rain, and of inflows and `discharge` boundaries, that the whole run is to get.
    pub fn planned_volumes(&self) -> Result<[f64; 2]> {
        let end = self.model.end;
        let mut volumes = [0.0; 2];
        for (supply, (area, _)) in
            self.model.forcing.supplies.iter().zip(&self.census.supplies).filter(|(supply, _)| supply.radar.is_none())
        {
            volumes[usize::from(supply.is_total)] += area.get() * supply.depth([0.0, end], area.get());
        }
        for (supply, radar) in self.radars() {
            let mut time = 0.0;
            while time < end {
                let (spell, until) = radar.spell_at(time);
                volumes[0] +=
                    self.spread_rain(supply, radar, spell, false)?.0.get() * MM_PER_HOUR * (until.min(end) - time);
                time = until;
            }
        }
        for (_, boundary) in self
            .model
            .boundaries
            .iter()
            .enumerate()
            .filter(|(index, boundary)| self.census.boundaries >> index & 1 == 1 && boundary.span[0] < end)
        {
            if let Condition::Discharge(series) = &boundary.condition {
                volumes[1] += series.integral(boundary.span[0], boundary.span[1].min(end));
            }
        }
        Ok(volumes)
    }
}
