//! The passes of a substep, in order. Each is written once, for any lanes and any layout.

mod bounds;
mod edges;
mod finish;
mod high_order;
mod indicator;
mod limiter;
mod low_order;
mod nodes;
mod record;

pub(crate) use edges::Edges;
pub(crate) use finish::Finish;
pub(crate) use high_order::{ConsistentMass, HighOrder};
pub(crate) use indicator::Indicator;
pub(crate) use limiter::{Correct, FirstLimit, SecondLimit};
pub(crate) use low_order::LowOrder;
pub(crate) use nodes::Nodes;
pub(crate) use record::{RecordHighOrder, RecordLowOrder};

use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::substep::MAX_STAGES;
use crate::{Outcome, Patch, Real, Substep};

/// The passes of every substep. A graph has `edges` and `consistent_mass` inside the next pass.
pub const PASSES: [&str; 10] = [
    Nodes::NAME,
    Edges::NAME,
    Indicator::NAME,
    HighOrder::NAME,
    LowOrder::NAME,
    ConsistentMass::NAME,
    FirstLimit::NAME,
    SecondLimit::NAME,
    Correct::NAME,
    Finish::NAME,
];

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
    pub source: Option<&'a [V::Real]>,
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
            source: substep.source.map(|source| &*source.depth),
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
