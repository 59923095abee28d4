//! The passes of a substep. Each is written once, for any lanes and any layout.

mod boundary;
mod fast;
mod finish;
mod indicator;
mod paper;
mod stages;

pub(crate) use fast::Fast;
pub(crate) use paper::Paper;

use crate::access::{Access, Stencil};
use crate::geometry::{Geometry, node};
use crate::lanes::Lanes;
use crate::substep::MAX_STAGES;
use crate::{Method, Outcome, Patch, Real, Substep};

/// The names of a method's passes on a lattice, in order.
pub fn passes(method: Method) -> Vec<&'static str> {
    let mut names = Vec::new();
    match method {
        Method::Paper => Paper::schedule(&mut names),
        Method::Fast => Fast::schedule(&mut names),
    }
    names
}

/// A method's passes.
pub(crate) trait Passes: Stencil {
    const LONGEST_LAG: usize;

    /// A pass that reads its neighbours' results trails the pass that writes them by a row.
    fn schedule<S: Schedule>(schedule: &mut S);
}

pub(crate) trait Schedule {
    const SHARES_EDGES: bool;

    /// Whether any edge is watched.
    fn records(&self) -> bool;
    /// Runs a pass this many rows behind the first.
    fn run<P: Pass>(&mut self, lag: usize);
}

impl Schedule for Vec<&'static str> {
    const SHARES_EDGES: bool = true;

    fn records(&self) -> bool {
        false
    }

    fn run<P: Pass>(&mut self, _: usize) {
        self.push(P::NAME);
    }
}

pub(crate) trait Pass {
    const NAME: &str;
    /// The outermost ring of the halo whose result an owned node needs.
    const RING: u8;

    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    );

    /// Leaves in the ring what `run` would show the neighbours of a block in a dry region.
    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(_at: A, _slots: usize) {}
}

/// A substep's arguments, in the form that the passes use.
pub(crate) struct Input<'a, V: Lanes> {
    pub substep: &'a Substep<'a, V::Real>,
    pub patch: &'a Patch<V::Real>,
    pub nodes: usize,
    pub current: &'a [V::Real],
    pub current_weight: V,
    /// The earlier stages that enter the central flux.
    pub history: usize,
    pub earlier: [&'a [V::Real]; MAX_STAGES - 1],
    pub weights: [V; MAX_STAGES - 1],
    pub tau: V,
    /// τ, or zero for the low-order method.
    pub antidiffusion: V,
    pub rain: V,
    pub dry: V,
    /// These turn the table's size and relaxation into `r_i` and `r_i^1.5`.
    pub size_scale: V,
    pub relaxation_scale: V,
    /// The cosine and sine of the Coriolis angle.
    pub rotation: [V; 2],
    pub is_forced: bool,
}

impl<'a, V: Lanes> Input<'a, V> {
    #[inline(always)]
    pub fn new(simd: V::Simd, patch: &'a Patch<V::Real>, substep: &'a Substep<'a, V::Real>) -> Self {
        let stages = &substep.stages[substep.stages.len() - substep.weights.len()..];
        let (mut earlier, mut weights, mut history) =
            ([&[][..]; MAX_STAGES - 1], [V::of(simd, 0.0); MAX_STAGES - 1], 0);
        for (stage, &weight) in stages[..stages.len() - 1].iter().zip(substep.weights) {
            if weight != 0.0 {
                (earlier[history], weights[history]) = (&stage.values, V::of(simd, weight));
                history += 1;
            }
        }
        let (size, (sin, cos)) = (substep.domain_size, substep.rotation.sin_cos());
        Self {
            substep,
            patch,
            nodes: patch.nodes(),
            current: &stages[stages.len() - 1].values,
            current_weight: V::of(simd, substep.weights[stages.len() - 1]),
            history,
            earlier,
            weights,
            tau: V::of(simd, substep.tau),
            antidiffusion: V::of(simd, if substep.high_order { substep.tau } else { 0.0 }),
            rain: V::of(simd, substep.rain),
            dry: V::of(simd, substep.dry_depth),
            size_scale: V::of(simd, 1.0 / size),
            relaxation_scale: V::of(simd, 1.0 / (size * size.sqrt())),
            rotation: [V::of(simd, cos), V::of(simd, sin)],
            is_forced: substep.rotation != 0.0 || substep.wind != [0.0; 2],
        }
    }

    /// The depth that sources add to a block in this substep.
    #[inline(always)]
    pub fn added_depth(&self, block: usize) -> V {
        match self.substep.source {
            Some(source) => self.rain + source.read::<V>(self.rain.simd(), block)[0],
            None => self.rain,
        }
    }

    /// Where a watched block's volumes start in the record.
    #[inline(always)]
    pub fn record_start(&self, block: usize) -> Option<usize> {
        Some(self.patch.watched.binary_search(&block).ok()? * self.patch.most_slots * V::N)
    }

    #[inline(always)]
    pub fn read_state(&self, values: &[V::Real], block: usize) -> [V; 3] {
        let (simd, at) = (self.tau.simd(), block * V::N);
        [V::read(simd, values, at), V::read(simd, values, self.nodes + at), V::read(simd, values, 2 * self.nodes + at)]
    }
}

pub(crate) struct Output<'a, V: Lanes> {
    pub values: &'a mut [V::Real],
    pub wet: &'a mut [u8],
    pub record: &'a mut [V::Real],
    /// `outcome.rate` in every lane.
    pub rate: V,
    pub outcome: Outcome,
}

impl<V: Lanes> Output<'_, V> {
    /// Keeps the largest `2 Σ_j d_ij / m_i` of an owned node.
    #[inline(always)]
    pub fn note_viscosity(&mut self, geometry: impl Geometry<V>, block: usize, viscosity: V, input: &Input<V>) {
        let rate = geometry.if_owned((viscosity + viscosity) * geometry.node(node::INVERSE_MASS));
        if V::any(self.rate.less(rate)) && input.patch.kinds[block].ring() == 0 {
            let (lane, largest) = largest_lane(rate);
            (self.outcome.fastest_node, self.outcome.rate) = (block * V::N + lane, largest);
            self.rate = rate.constant(largest);
        }
    }
}

/// The first lane with the largest value, and that value.
#[inline(always)]
fn largest_lane<V: Lanes>(vector: V) -> (usize, f64) {
    let mut largest = (0, f64::NEG_INFINITY);
    for (lane, value) in vector.lanes().iter().enumerate() {
        if value.get() > largest.1 {
            largest = (lane, value.get());
        }
    }
    largest
}
