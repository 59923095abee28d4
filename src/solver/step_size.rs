//! Chooses a cycle's step, and works out what the sources do within it.

use super::Solver;
use super::fields::Step;
use super::inlet::Shares;
use super::rim::Delivery;
use crate::case::model::Condition;
use crate::case::series::Series;
use crate::error::{Error, Result};
use swe_kernels::GRAVITY;

/// A dry domain steps as if it held this share of the typical depth.
const NOMINAL_FILM: f64 = 1e-3;

impl Solver {
    fn discharges(&self) -> impl Iterator<Item = (usize, &Series)> {
        self.model.boundaries.iter().enumerate().filter_map(|(index, boundary)| match &boundary.condition {
            Condition::Discharge(series) if !self.inlets[index].is_empty() => Some((index, series)),
            _ => None,
        })
    }

    /// The length of a cycle, in substeps.
    pub(super) fn cycle_length(&self) -> f64 {
        self.stages[self.stages.len() - 1].time
    }

    /// What the waves allow.
    pub(super) fn wave_step(&self) -> f64 {
        let least_rate = self.census.stiffness * (GRAVITY * NOMINAL_FILM * self.typical_depth).sqrt();
        self.model.cfl / self.progress.rate.max(least_rate)
    }

    pub fn first_step(&self) -> Result<f64> {
        Ok(self.fit_sources(self.wave_step())?.0)
    }

    /// Shortens a step until the water that sources add in it could not break its limit by itself.
    /// Returns it with each boundary's shares.
    pub(super) fn fit_sources(&self, mut tau: f64) -> Result<(f64, Vec<Shares>)> {
        let (start, substeps) = (self.progress.time, self.cycle_length());
        let mut shares = vec![Shares::default(); self.inlets.len()];
        loop {
            let (end, mut stiffest) = (start + substeps * tau, 0f64);
            let finite = |amount: f64, name: &str| match amount.abs() < 1e30 {
                true => Ok(amount.max(0.0)),
                false => Err(Error::run(format!("at t = {start:.6} s, the series of `{name}` is not finite"))),
            };
            for (supply, (area, stiffness)) in self.model.forcing.supplies.iter().zip(&self.census.supplies) {
                stiffest =
                    stiffest.max(stiffness * finite(supply.depth([start, end], area.get()), &supply.name)?.sqrt());
            }
            for (index, series) in self.discharges() {
                let volume = finite(series.integral(start, end), &self.model.boundaries[index].name)?;
                shares[index] = Shares::new(&self.inlets[index], self.wetness[index], volume / (end - start));
                for node in &self.inlets[index] {
                    stiffest = stiffest.max(node.stiffness * (shares[index].of(node) * volume).sqrt());
                }
            }
            if tau * stiffest * (GRAVITY / substeps).sqrt() <= self.model.cfl {
                return Ok((tau, shares));
            }
            tau *= 0.8;
        }
    }

    pub(super) fn plan_step(&self, index: usize, tau: f64, shares: &[Shares]) -> (Step, Vec<Delivery>) {
        let (forcing, stage, start) = (&self.model.forcing, self.stages[index], self.progress.time);
        let mut step = Step {
            index,
            stage,
            start,
            tau,
            rain: 0.0,
            supplies: Vec::new(),
            rotation: forcing.coriolis * tau,
            wind: [0.0; 2],
        };
        let span = step.span();
        step.wind = forcing.wind_stress(0.5 * (span[0] + span[1])).map(|stress| stress * tau);
        for (supply, (area, _)) in forcing.supplies.iter().zip(&self.census.supplies) {
            let depth = supply.depth(span, area.get());
            step.rain += if supply.is_uniform() { depth.max(0.0) } else { 0.0 };
            step.supplies.push(depth);
        }
        let mut deliveries = vec![Delivery::default(); shares.len()];
        for (index, series) in self.discharges() {
            let (volume, discharge) = (series.integral(span[0], span[1]), series.at(start + stage.time * tau));
            deliveries[index] = Delivery { shares: shares[index], volume, discharge };
        }
        (step, deliveries)
    }
}
