//! Runs the kernels' sweep on a chunk.

use super::arrays::Arrays;
use super::fields::Fields;
use super::scratch::with_scratch;
use super::step::{Constants, Step};
use swe_kernels::{Compiled, EdgeEnd, Outcome, State, Substep};

pub trait Sweeps: Fields {
    fn sweep(&mut self, step: &Step, constants: &Constants) -> Outcome;
    /// Makes the cycle's result the present state.
    fn accept(&mut self);
    /// All but the present state. Sweeps make them again.
    fn free_stages(&mut self);
    /// The edges whose inflow `recorded` is to give, in that order.
    fn watch(&mut self, edges: &[EdgeEnd]);
    fn recorded(&self, edge: usize) -> f64;
}

impl<T: Compiled> Sweeps for Arrays<T> {
    fn sweep(&mut self, step: &Step, constants: &Constants) -> Outcome {
        self.rain = if self.losses.is_some() { 0.0 } else { step.rain };
        match (&mut self.source, &mut self.losses) {
            (Some(source), Some(losses)) if step.index == 0 => losses.supply(source, &self.supplies, step),
            (Some(source), None) => {
                source.clear();
                for (&depth, weights) in step.supplies.iter().zip(&self.supplies) {
                    if depth > 0.0 {
                        source.spread(T::of(depth), weights);
                    }
                }
            }
            _ => {}
        }
        if self.states.len() == step.index + 1 {
            self.states.push(State::dry(&self.layout));
        }
        let (stages, later) = self.states.split_at_mut(step.index + 1);
        let substep = Substep {
            stages,
            weights: step.stage.weights,
            blend: step.stage.blend,
            tau: step.tau,
            stable_cfl: constants.stable_cfl,
            rain: self.rain,
            source: self.source.as_ref(),
            inflow: self.inflow.as_ref().filter(|inflow| !inflow.is_clear()),
            roughness: &self.roughness,
            rotation: step.rotation,
            wind: step.wind,
            air: Some(&self.air[..]).filter(|air| !air.is_empty()),
            dry_depth: constants.dry_depth,
            domain_size: constants.domain_size,
            high_order: constants.high_order,
            skip_dry: constants.skip_dry,
            check_bounds: constants.check_bounds,
        };
        let outcome = with_scratch(constants.is_crowded, |scratch| {
            constants.backend.sweep(&self.layout, &substep, &mut later[0], &mut self.record, scratch)
        });
        if let Some(inflow) = &mut self.inflow {
            inflow.clear();
        }
        outcome
    }

    fn accept(&mut self) {
        let last = self.states.len() - 1;
        self.states.swap(0, last);
    }

    fn free_stages(&mut self) {
        self.states.truncate(1);
    }

    fn watch(&mut self, edges: &[EdgeEnd]) {
        self.record_places = self.layout.watch(edges);
        self.record = vec![T::of(0.0); self.layout.record_len()];
    }

    fn recorded(&self, edge: usize) -> f64 {
        self.record[self.record_places[edge]].get()
    }
}
