//! What each of a chunk's nodes has been through.

use super::arrays::Arrays;
use super::step::Constants;
use swe_kernels::{Compiled, Observation};

#[derive(Clone, Copy, Default)]
pub struct History {
    pub max_depth: f64,
    pub max_speed: f64,
    pub max_hazard: f64,
    /// Zero until the flood arrives.
    pub arrival: f64,
    pub duration: f64,
    pub initial_depth: f64,
}

pub trait Histories {
    /// Adds the present state, and returns its least depth. `times` are those of the last observation and of this one.
    fn observe(&mut self, times: [f64; 2], constants: &Constants) -> f64;
    fn history(&self, node: usize) -> History;
    fn set_history(&mut self, node: usize, history: History);
}

impl<T: Compiled> Histories for Arrays<T> {
    fn observe(&mut self, times: [f64; 2], constants: &Constants) -> f64 {
        constants.backend.observe(Observation {
            layout: &self.layout,
            state: &self.states[0],
            maxima: self.maxima.as_mut(),
            times,
            wet_depth: constants.wet_depth,
            dry_depth: constants.dry_depth,
        })
    }

    fn history(&self, node: usize) -> History {
        self.maxima.as_ref().map_or_else(History::default, |all| History {
            max_depth: all.depth[node].get(),
            max_speed: all.speed[node].get(),
            max_hazard: all.hazard[node].get(),
            arrival: all.arrival[node].get(),
            duration: all.duration[node].get(),
            initial_depth: all.initial_depth(node).get(),
        })
    }

    fn set_history(&mut self, node: usize, history: History) {
        if let Some(all) = &mut self.maxima {
            all.depth[node] = T::of(history.max_depth);
            all.speed[node] = T::of(history.max_speed);
            all.hazard[node] = T::of(history.max_hazard);
            all.arrival[node] = T::of(history.arrival);
            all.duration[node] = T::of(history.duration);
            all.set_initial_depth(&self.layout, node, T::of(history.initial_depth));
        }
    }
}
