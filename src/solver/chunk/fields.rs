//! Reads and changes the water at a chunk's nodes.

use super::arrays::Arrays;
use crate::mesh::Numbering;
use crate::solver::state::ledger::Volume;
use swe_kernels::Compiled;

/// `[h, q_x, q_y]`
pub type Water = [f64; 3];

/// The nodes of a list lie in many rows, which have left the cache. So each is fetched this many places early.
const LOOKAHEAD: usize = 16;

pub struct DepthChange {
    pub node: u32,
    pub change: f64,
}

/// A node, and a unit normal along which it has no discharge.
#[derive(Clone, Copy)]
pub struct Slip {
    pub node: u32,
    pub normal: [f64; 2],
}

/// A node, and where its value goes in some result.
#[derive(Clone, Copy)]
pub struct Pick {
    pub node: u32,
    pub place: u32,
}

#[derive(Clone, Copy)]
pub struct Picked {
    pub place: u32,
    pub value: f32,
}

/// Stage 0 holds the present state. Between cycles, the last stage holds the one before.
pub trait Fields {
    fn owns(&self, node: usize) -> bool;
    fn get(&self, stage: usize, node: usize) -> Water;
    /// Returns the depth as it was rounded.
    fn set(&mut self, stage: usize, node: usize, water: Water) -> f64;
    /// Leaves `values` empty if the chunk is dry.
    fn read(&self, stage: usize, nodes: &[u32], values: &mut Vec<Water>);
    fn read_depths(&self, stage: usize, nodes: &[u32], depths: &mut Vec<f64>);
    /// Adds those that may be wet.
    fn pick_depths(&self, picks: &[Pick], found: &mut Vec<Picked>);
    /// What leaves takes its momentum along, and what enters brings none. Returns the place in the list of the first node
    /// that had too little.
    fn add_depths(&mut self, stage: usize, changes: &[DepthChange]) -> Option<usize>;
    fn slip(&mut self, stage: usize, walls: &[Slip]);
    fn volume(&self, numbering: &Numbering) -> Volume;
}

impl<T: Compiled> Fields for Arrays<T> {
    fn owns(&self, node: usize) -> bool {
        self.layout.owns(node)
    }

    fn get(&self, stage: usize, node: usize) -> Water {
        self.states[stage].get(node).map(T::get)
    }

    fn set(&mut self, stage: usize, node: usize, water: Water) -> f64 {
        self.states[stage].set(node, water.map(T::of));
        self.get(stage, node)[0]
    }

    fn read(&self, stage: usize, nodes: &[u32], values: &mut Vec<Water>) {
        let state = &self.states[stage];
        values.clear();
        if !nodes.is_empty() && !state.is_dry() {
            values.resize(nodes.len(), [0.0; 3]);
            for (index, (value, &node)) in values.iter_mut().zip(nodes).enumerate() {
                if state.may_be_wet(node as usize) {
                    if let Some(&upcoming) = nodes.get(index + LOOKAHEAD) {
                        state.prefetch(upcoming as usize);
                    }
                    *value = state.get(node as usize).map(T::get);
                }
            }
        }
    }

    fn read_depths(&self, stage: usize, nodes: &[u32], depths: &mut Vec<f64>) {
        let all = self.states[stage].depths();
        depths.clear();
        depths.extend(nodes.iter().map(|&node| all[node as usize].get()));
    }

    fn pick_depths(&self, picks: &[Pick], found: &mut Vec<Picked>) {
        let state = &self.states[0];
        let depths = state.depths();
        found.reserve(picks.len());
        for &Pick { node, place } in picks.iter().filter(|pick| state.may_be_wet(pick.node as usize)) {
            found.push(Picked { place, value: depths[node as usize].get() as f32 });
        }
    }

    fn add_depths(&mut self, stage: usize, changes: &[DepthChange]) -> Option<usize> {
        let state = &mut self.states[stage];
        let mut short = None;
        for (place, &DepthChange { node, change }) in changes.iter().enumerate() {
            if change == 0.0 {
                continue;
            }
            if let Some(upcoming) = changes.get(place + LOOKAHEAD) {
                state.prefetch(upcoming.node as usize);
            }
            let [h, q_x, q_y] = state.get(node as usize).map(T::get);
            let depth = h + change;
            short = short.or((depth < 0.0).then_some(place));
            let kept = if h > 0.0 { (depth / h).min(1.0) } else { 1.0 };
            state.set(node as usize, [depth, kept * q_x, kept * q_y].map(T::of));
        }
        short
    }

    fn slip(&mut self, stage: usize, walls: &[Slip]) {
        let state = &mut self.states[stage];
        if state.is_dry() {
            return;
        }
        for (index, &Slip { node, normal: [x, y] }) in walls.iter().enumerate() {
            if !state.may_be_wet(node as usize) {
                continue;
            }
            if let Some(upcoming) = walls.get(index + LOOKAHEAD) {
                state.prefetch(upcoming.node as usize);
            }
            let [h, q_x, q_y] = state.get(node as usize).map(T::get);
            let across = q_x * x + q_y * y;
            if across != 0.0 {
                state.set(node as usize, [h, q_x - across * x, q_y - across * y].map(T::of));
            }
        }
    }

    fn volume(&self, numbering: &Numbering) -> Volume {
        let state = &self.states[0];
        let mut volume = Volume::default();
        let mut amounts = Vec::new();
        for nodes in state.owned_runs(&self.layout) {
            numbering.masses(nodes.clone(), &mut amounts);
            for (amount, h) in amounts.iter_mut().zip(&state.depths()[nodes]) {
                *amount *= h.get();
            }
            volume.add_all(&amounts);
        }
        volume
    }
}
