//! What goes into a sweep, and what comes out.

use crate::{Aligned, Patch, Real, State};

/// The most stages that a Runge-Kutta scheme may combine.
pub(crate) const MAX_STAGES: usize = 5;

/// Manning friction, as `g n²`.
pub enum Roughness<T> {
    None,
    Uniform(T),
    Nodal(Aligned<T>),
}

/// Depth that is added at some nodes within a substep.
pub struct Source<T> {
    pub(crate) depth: Aligned<T>,
    pub(crate) wet: Vec<u8>,
    lane_bits: u32,
}

impl<T: Real> Source<T> {
    pub fn none(patch: &Patch<T>) -> Self {
        Self { depth: Aligned::zeroed(patch.nodes()), wet: vec![0; patch.blocks.len()], lane_bits: patch.lanes.ilog2() }
    }

    pub fn clear(&mut self) {
        if self.wet.contains(&1) {
            self.depth.fill(T::of(0.0));
            self.wet.fill(0);
        }
    }

    /// Adds `amount × weight` at each node.
    pub fn add(&mut self, amount: T, weights: &[(u32, T)]) {
        let depth = &mut *self.depth;
        for &(node, weight) in weights {
            depth[node as usize] = depth[node as usize] + amount * weight;
            self.wet[node as usize >> self.lane_bits] = 1;
        }
    }
}

pub struct Substep<'a, T> {
    /// The cycle's stages so far. The last one is advanced.
    pub stages: &'a [State<T>],
    /// Weights of the last `weights.len()` stages in the central flux. They sum to one.
    pub weights: &'a [f64],
    /// The share of the first stage in the result, for SSP schemes.
    pub blend: f64,
    pub tau: f64,
    /// Depth added everywhere.
    pub rain: f64,
    pub source: Option<&'a Source<T>>,
    pub roughness: &'a Roughness<T>,
    /// The angle by which the Coriolis force turns the discharge clockwise.
    pub rotation: f64,
    /// Discharge added by the wind.
    pub wind: [f64; 2],
    pub dry_depth: f64,
    /// `|D|^(1/dim)`
    pub domain_size: f64,
    pub high_order: bool,
    pub skip_dry: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The largest `2 Σ_j d_ij / m_i`: the substep was safe if `τ × rate ≤ 1`.
    pub rate: f64,
    pub fastest_node: usize,
    pub non_finite_node: Option<usize>,
    /// Owned nodes that were not skipped as dry.
    pub updated: usize,
}
