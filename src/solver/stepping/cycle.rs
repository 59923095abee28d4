//! One Runge-Kutta cycle: its substeps, their check, and the redo.

use super::step_size::Fit;
use super::verdict::Verdict;
use crate::error::{Error, Result};
use crate::solver::Solver;
use crate::solver::boundary::{Findings, Outside};
use crate::solver::chunk::step::Step;
use std::time::Instant;

/// A redone cycle takes at most this share of the step that is safe, so that a rate which is still growing does not fail it again.
const REDO_SHARE: f64 = 0.9;
/// Spikes in the rate tend to recur, so it is forgotten only this fast, cycle by cycle. In rain on a town, 2% of the cycles
/// are then redone; without any memory, 29%.
const RATE_MEMORY: f64 = 0.98;
/// m/s. No water moves like this.
const ABSURD_SPEED: f64 = 2000.0;
/// No run finishes this many cycles.
const ABSURD_CYCLES: f64 = 1e11;

/// What came of one try at a cycle.
struct Attempt {
    tau: f64,
    steps: Vec<Step>,
    verdicts: Vec<Verdict>,
    /// The first substep that failed.
    failed: Option<usize>,
    /// That one's, or else that of all.
    verdict: Verdict,
}

impl Solver {
    fn substep(&self, step: &Step, shares: &[Vec<f64>]) -> Verdict {
        let model = &*self.model;
        let outside = Outside { boundaries: &model.boundaries, inlets: &self.inlets, means: &self.means, shares };
        let middle = step.start + 0.5 * step.cycle_length * step.tau;
        let advance = |verdict: &mut Verdict, index: usize| {
            let chunk = &mut *self.chunks[index].write().unwrap();
            let fields = &mut *chunk.fields;
            match step.index {
                0 => {
                    chunk.ledger.clear();
                    chunk.air.apply(fields, middle, model);
                }
                stage => self.post.receive(&chunk.links, fields, stage),
            }
            let boundary_time = if chunk.boundary.is_staggered { step.span()[1] } else { step.state_time };
            chunk.boundary.lift(chunk.air.lifts(boundary_time, middle, model));
            let accounts = &mut chunk.ledger.boundaries;
            let mut findings = Findings::default();
            if !chunk.boundary.is_staggered {
                findings = chunk.boundary.admit(fields, step, &self.constants, outside, accounts);
            }
            chunk.weirs.overtop(fields, step, &self.constants, &self.progress, model);
            let outcome = &mut chunk.outcome;
            *outcome = fields.sweep(step, &self.constants);
            if findings.rate > outcome.rate {
                outcome.rate = findings.rate;
                outcome.fastest_node = findings.fastest_node;
            }
            let starved = chunk.mouths.transfer(fields, step, &self.structures.rates);
            if chunk.boundary.is_staggered {
                chunk.weirs.keep_velocities(fields);
                findings = chunk.boundary.let_through(fields, step, outside, accounts);
            }
            chunk.boundary.impose(fields, step, &mut chunk.ledger.boundaries);
            outcome.non_finite_node = findings.non_finite_node.or(outcome.non_finite_node);
            chunk.probes.book_crossings(fields, step.stage.share(), &mut chunk.ledger.sections);
            self.post.send(&chunk.links, fields, step.index + 1);
            *verdict = verdict.merged(Verdict { starved, ..Verdict::of(chunk.outcome, &chunk.numbering) });
        };
        let run = |rota| self.team.fold(rota, Verdict::default, advance);
        let (mut verdicts, rest) = match &self.duties.split {
            Some([border, inner]) => (run(border), inner),
            None => (Vec::new(), &self.duties.all),
        };
        self.post.forward(step.index + 1, self.world, || verdicts.extend(run(rest)));
        verdicts.into_iter().fold(Verdict::default(), Verdict::merged)
    }

    /// The largest rate at which a step keeps every depth positive.
    fn safe_rate(&self, tau: f64) -> f64 {
        self.model.stepping.method.kernels().safe_cfl() / tau
    }

    /// Each substep's verdict over all ranks, in one reduction.
    fn substeps(&self, steps: &[Step], shares: &[Vec<f64>]) -> Vec<Verdict> {
        let mut verdicts = Vec::new();
        for step in steps {
            verdicts.push(self.substep(step, shares));
            if self.world.size == 1 && verdicts[step.index].fails(self.safe_rate(step.tau)) {
                break;
            }
        }
        let merge = |sums: Vec<Verdict>, parts: Vec<Verdict>| {
            sums.into_iter().zip(parts).map(|(sum, part)| sum.merged(part)).collect()
        };
        self.world.reduce(verdicts, merge)
    }

    /// The first step has no earlier cycle to go by, so a substep of no length measures the rate.
    pub fn measure_rate(&mut self) -> Result<()> {
        self.show_rain()?;
        self.show_air(self.progress.time)?;
        let shares = self.fit_sources(self.wave_step())?.shares;
        self.progress.rate = self.substeps(&[self.plan_step(0, 0.0, 0.0)], &shares)[0].rate;
        Ok(())
    }

    fn failure(&self, what: &str, node: usize, cause: &str) -> Error {
        let [x, y] = self.mesh.point(node);
        let time = self.progress.time;
        Error::run(format!("{what} at t = {time:.6} s, at ({x:.3}, {y:.3}); the likely cause is {cause}"))
    }

    /// Of a cycle that is about to be accepted.
    fn require_bounds(&self, verdicts: &[Verdict]) -> Result<()> {
        for (verdict, number) in verdicts.iter().zip(1..) {
            if let Some(broken) = verdict.broken_bound {
                let what = format!("{} in substep {number} of the step", broken.in_words());
                return Err(self.failure(&what, broken.node, "a fault in swe; please report it, with the case"));
            }
        }
        Ok(())
    }

    /// Holds a substep to its bounds without first shortening it.
    pub fn force_substep(&self, tau: f64) -> Result<()> {
        self.require_bounds(&self.substeps(&[self.plan_step(0, tau, tau)], &[]))
    }

    /// Runs the substeps with a τ of at most `wanted`, or with `last_step` if that ends the cycle on time.
    fn attempt(&mut self, wanted: f64, last_step: f64, starved: &[usize]) -> Result<Attempt> {
        let length = self.cycle_length();
        let Fit { tau, shares } =
            self.fit_sources(if wanted * (1.0 + 1e-9) >= last_step { last_step } else { wanted })?;
        self.show_air(self.progress.time + 0.5 * length * tau)?;
        let whole_tau = if tau == last_step { self.fit_sources(wanted)?.tau.max(tau) } else { tau };
        self.plan_conduits(length * tau, length * whole_tau, starved)?;
        let steps: Vec<_> = (0..self.stages.len()).map(|index| self.plan_step(index, tau, whole_tau)).collect();
        let verdicts = self.substeps(&steps, &shares);
        let failed = verdicts.iter().position(|verdict| verdict.fails(self.safe_rate(tau)));
        let verdict = match failed {
            Some(substep) => verdicts[substep],
            None => verdicts.iter().copied().fold(Verdict::default(), Verdict::merged),
        };
        Ok(Attempt { tau, steps, verdicts, failed, verdict })
    }

    /// An error if no shorter step would help.
    fn require_hope(&self, attempt: &Attempt, last_step: f64) -> Result<()> {
        const BAD_VALUE: &str = "a boundary, source or initial value there that is undefined or far too large";
        let Attempt { tau, failed, verdict, .. } = *attempt;
        if let Some(node) = verdict.non_finite_node.filter(|_| verdict.rate <= self.safe_rate(tau)) {
            Err(self.failure("the solution became non-finite", node, BAD_VALUE))
        } else if verdict.rate > ABSURD_SPEED * self.census.stiffness && failed.is_none_or(|substep| substep == 0) {
            Err(self.failure("the time step collapsed", verdict.fastest_node, BAD_VALUE))
        } else if tau < last_step && tau * ABSURD_CYCLES < self.model.end {
            let cause = "a tiny element there, a source far too strong, or an end time far too late";
            Err(self.failure(&format!("the time step collapsed to {tau:.1e} s"), verdict.fastest_node, cause))
        } else {
            Ok(())
        }
    }

    /// Tries until a cycle succeeds, with shorter steps or with conduits shut.
    fn find_cycle(&mut self, last_step: f64) -> Result<Attempt> {
        let mut wanted = self.wave_step();
        let mut starved = Vec::new();
        loop {
            let attempt = self.attempt(wanted, last_step, &starved)?;
            self.require_hope(&attempt, last_step)?;
            let Attempt { tau, failed, verdict, .. } = attempt;
            let safe_rate = self.safe_rate(tau);
            if let Some(conduit) = verdict.starved.filter(|_| verdict.rate <= safe_rate) {
                starved.push(conduit);
            } else if failed.is_some() {
                // A late stage's rate may come of the long step itself, so it is not followed all the way.
                wanted = (self.cfl().min(REDO_SHARE * safe_rate * tau) / verdict.rate).max(0.1 * tau);
                self.progress.rate = self.cfl() / wanted;
            } else {
                self.require_bounds(&attempt.verdicts)?;
                return Ok(attempt);
            }
            self.progress.redone_cycles += 1;
        }
    }

    /// Advances by one cycle, but not beyond `limit`. After an error, the last good state remains.
    pub fn cycle(&mut self, limit: f64) -> Result<()> {
        let clock = Instant::now();
        let start = self.progress.time;
        let length = self.cycle_length();
        let switches = self.model.boundaries.iter().flat_map(|boundary| boundary.span);
        let switch = switches.filter(|&time| time > start).fold(f64::INFINITY, f64::min);
        let limit = limit.min(switch).min(self.show_rain()?).min(self.model.forcing.next_change_of_rain(start));
        let last_step = (limit - start) / length;
        let Attempt { tau, steps, verdict, .. } = self.find_cycle(last_step)?;

        self.previous_time = start;
        let progress = &mut self.progress;
        progress.time = if tau == last_step { limit } else { start + length * tau };
        progress.rate = verdict.rate.max(RATE_MEMORY * progress.rate);
        progress.cycles += 1;
        progress.substeps += steps.len() as u64;
        progress.undershoot = progress.undershoot.max(verdict.undershoot);
        progress.updates += verdict.updated as u64;
        if verdict.rate > 0.0 {
            *progress.limiting_nodes.entry(verdict.fastest_node).or_default() += 1;
        }
        self.commit(&steps);
        if self.progress.time == switch {
            self.arrange_boundaries();
        }
        self.progress.seconds += clock.elapsed().as_secs_f64();
        Ok(())
    }

    pub fn advance_to(&mut self, time: f64) -> Result<()> {
        self.advance_while(time, || true)
    }

    pub fn advance_while(&mut self, time: f64, mut goes_on: impl FnMut() -> bool + Send) -> Result<()> {
        self.team.clone().enter(move || {
            while self.progress.time < time && goes_on() {
                self.cycle(time)?;
            }
            Ok(())
        })
    }
}
