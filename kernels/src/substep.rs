//! What goes into a sweep, and what comes out.

use crate::{Aligned, Source, State};

/// The most stages that a Runge-Kutta scheme may combine.
pub(crate) const MAX_STAGES: usize = 5;

/// Manning friction, as `g n²`.
pub enum Roughness<T> {
    None,
    Uniform(T),
    Nodal(Aligned<T>),
}

pub struct Substep<'a, T> {
    /// The cycle's stages so far. The last one is advanced.
    pub stages: &'a [State<T>],
    /// Weights of the last `weights.len()` stages in the central flux. They sum to one.
    pub weights: &'a [f64],
    /// The share of the first stage in the result, for SSP schemes.
    pub blend: f64,
    pub tau: f64,
    /// The largest τ times the rate at which the scheme is stable inside a lattice.
    pub stable_cfl: f64,
    /// Depth added everywhere.
    pub rain: f64,
    /// Depth added at some nodes.
    pub source: Option<&'a Source<T, 1>>,
    /// Volume and momentum that enter nodes on a boundary, each second, beyond the push of a wall. In the subgrid method
    /// the last two are the discharge per metre that passes the node's closed edges, summed over them.
    pub inflow: Option<&'a Source<T, 3>>,
    pub roughness: &'a Roughness<T>,
    /// The angle by which the Coriolis force turns the discharge clockwise.
    pub rotation: f64,
    /// Discharge added by the wind.
    pub wind: [f64; 2],
    /// Four nodal fields, one after another: the wind's stress over the density, and the air pressure's acceleration.
    /// In the subgrid method they act on a node's eastern and southern edge.
    pub air: Option<&'a [T]>,
    pub dry_depth: f64,
    /// `|D|^(1/dim)`
    pub domain_size: f64,
    pub high_order: bool,
    pub skip_dry: bool,
    /// Adds a pass that looks for a [`Violation`].
    pub check_bounds: bool,
}

/// What the limiter must keep, from the gravest to break to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Bound {
    Positivity,
    LeastDepth,
    GreatestDepth,
    Speed,
}

/// A node that is beyond a bound by more than round-off.
#[derive(Clone, Copy, Debug)]
pub struct Violation {
    pub bound: Bound,
    pub node: usize,
    /// In metres, or for the speed in m²/s of discharge.
    pub excess: f64,
}

impl Violation {
    pub fn is_worse_than(self, other: Self) -> bool {
        (other.bound, self.excess) > (self.bound, other.excess)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// The largest `2 Σ_j d_ij / m_i`, or more on a boundary. See [`Method::safe_cfl`](crate::Method::safe_cfl).
    pub rate: f64,
    pub fastest_node: usize,
    pub non_finite_node: Option<usize>,
    /// The most by which a depth fell below zero before it was set to zero: round-off, in a safe substep.
    pub undershoot: f64,
    /// The worst one, if bounds were checked.
    pub violation: Option<Violation>,
    /// Owned nodes that were not skipped as dry.
    pub updated: usize,
}
