//! Chooses a cycle's step, and works out what the sources do within it.

use crate::case::functions::series::Series;
use crate::case::model::Condition;
use crate::error::{Error, Result};
use crate::solver::Solver;
use crate::solver::boundary::Gate;
use crate::solver::chunk::step::Step;
use crate::solver::setup::census::Coverage;
use swe_kernels::GRAVITY;

/// A dry domain steps as if it held this share of the typical depth: a millimetre of a metre, below which no flood is mapped.
const NOMINAL_FILM: f64 = 1e-3;

/// A step that the sources allow.
pub struct Fit {
    pub tau: f64,
    /// By boundary: of each node of a `discharge`.
    pub shares: Vec<Vec<f64>>,
}

impl Solver {
    fn discharges(&self) -> impl Iterator<Item = (usize, &Series)> {
        self.model.boundaries.iter().enumerate().filter_map(|(index, boundary)| match &boundary.condition {
            Condition::Discharge(series) if !self.inlets[index].gates.is_empty() => Some((index, series)),
            _ => None,
        })
    }

    /// The length of a cycle, in substeps.
    pub fn cycle_length(&self) -> f64 {
        self.stages[self.stages.len() - 1].time
    }

    /// What the waves allow.
    pub fn wave_step(&self) -> f64 {
        let least_rate = self.census.stiffness * (GRAVITY * NOMINAL_FILM * self.typical_depth).sqrt();
        self.cfl() / self.progress.rate.max(least_rate)
    }

    pub fn first_step(&self) -> Result<f64> {
        Ok(self.fit_sources(self.wave_step())?.tau)
    }

    /// A dry domain must not step over the time in which a level outside is high. This is a part of the rate that
    /// the level will bring, so that it never slows a wet one.
    fn rate_outside(&self, span: [f64; 2]) -> f64 {
        let rates = self.model.boundaries.iter().zip(&self.inlets).filter_map(|(boundary, inlet)| {
            let exterior = boundary.condition.exterior()?;
            let lowest = &inlet.gates.first()?.node;
            let depth = Some(exterior.deepest(lowest.point, lowest.storage, span))
                .filter(|depth| (0.0..1e4).contains(depth))?;
            Some(0.25 * lowest.stiffness * (GRAVITY * depth).sqrt())
        });
        rates.fold(0.0, f64::max)
    }

    /// Shortens a step until the water that sources add in it could not break its limit by itself.
    pub fn fit_sources(&self, mut tau: f64) -> Result<Fit> {
        let start = self.progress.time;
        let substeps = self.cycle_length();
        let mut shares = vec![Vec::new(); self.inlets.len()];
        loop {
            let end = start + substeps * tau;
            let mut stiffest = 0f64;
            let finite = |amount: f64, name: &str| {
                if amount.abs() < 1e30 {
                    Ok(amount.max(0.0))
                } else {
                    Err(Error::run(format!("at t = {start:.6} s, the series of `{name}` is not finite")))
                }
            };
            for (supply, Coverage { area, stiffness }) in self.model.forcing.supplies.iter().zip(&self.census.supplies)
            {
                stiffest =
                    stiffest.max(stiffness * finite(supply.depth([start, end], area.get()), &supply.name)?.sqrt());
            }
            for (index, series) in self.discharges() {
                let volume = finite(series.integral(start, end), &self.model.boundaries[index].name)?;
                shares[index] = self.inlets[index].shares(self.means[index].level(), volume / (end - start));
                for (Gate { node, .. }, share) in self.inlets[index].gates.iter().zip(&shares[index]) {
                    stiffest = stiffest.max(node.stiffness * (share * volume / node.mass).sqrt());
                }
            }
            if tau * (stiffest * (GRAVITY / substeps).sqrt()).max(self.rate_outside([start, end])) <= self.cfl() {
                return Ok(Fit { tau, shares });
            }
            tau *= 0.8;
        }
    }

    pub fn plan_step(&self, index: usize, tau: f64, whole_tau: f64) -> Step {
        let forcing = &self.model.forcing;
        let stage = self.stages[index];
        let start = self.progress.time;
        let mut step = Step {
            index,
            stage,
            start,
            state_time: start + tau * index.checked_sub(1).map_or(0.0, |before| self.stages[before].time),
            tau,
            whole_tau,
            cycle_length: self.cycle_length(),
            rain: 0.0,
            supplies: Vec::new(),
            discharges: vec![0.0; self.inlets.len()],
            rotation: forcing.coriolis * tau,
            wind: [0.0; 2],
        };
        let span = step.span();
        step.wind = forcing
            .wind
            .as_ref()
            .map_or([0.0; 2], |wind| wind.uniform_stress(0.5 * (span[0] + span[1])))
            .map(|stress| stress * tau);
        for (supply, Coverage { area, .. }) in forcing.supplies.iter().zip(&self.census.supplies) {
            // Losses are taken once a cycle, so each substep then gets an equal part.
            let depth = match forcing.losses.is_empty() {
                true => supply.depth(span, area.get()),
                false => supply.depth([start, start + step.cycle_length * tau], area.get()) / step.cycle_length,
            };
            step.rain += if supply.is_uniform() { depth.max(0.0) } else { 0.0 };
            step.supplies.push(depth);
        }
        for (index, series) in self.discharges() {
            step.discharges[index] = if tau > 0.0 { series.integral(span[0], span[1]) / tau } else { series.at(start) };
        }
        step
    }
}
