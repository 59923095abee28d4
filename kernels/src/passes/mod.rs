//! The passes of a substep. Each is written once, for any lanes and any layout.
//!
//! Passes are short, and end with their roots and divisions: a processor can then work on several blocks at
//! once, where a long chain of dependent results would leave it waiting.

mod boundary;
mod check;
mod fast;
mod finish;
mod indicator;
mod paper;
mod stages;
mod subgrid;
mod upcoming;
mod water;

pub(crate) use fast::Fast;
pub(crate) use paper::Paper;
pub(crate) use subgrid::Subgrid;

use crate::access::{Access, StageReader, StageWriter, Stencil};
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::substep::MAX_STAGES;
use crate::table::node;
use crate::{ChunkLayout, Method, Outcome, Real, Roughness, State, Substep};
use upcoming::Upcoming;

/// The names of a method's passes on a lattice, in order.
pub fn passes(method: Method) -> Vec<&'static str> {
    let mut names = Vec::new();
    match method {
        Method::Paper => Paper::schedule(&mut names),
        Method::Fast => Fast::schedule(&mut names),
        Method::Subgrid => Subgrid::schedule(&mut names),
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
    /// With wide blocks, a flood's runs of wet ones are so short that starting a pass costs more than its waits.
    const JOINS_PASSES: bool;

    /// AVX-512 has twice as many as AVX2.
    const HAS_MANY_REGISTERS: bool;

    /// Whether any edge is watched.
    fn records(&self) -> bool;
    /// Whether the bounds are verified.
    fn checks(&self) -> bool;
    /// Runs a pass this many rows behind the first.
    #[inline(always)]
    fn run<P: Pass>(&mut self, lag: usize) {
        self.run_as::<P, P>(lag);
    }

    /// The same, under the name of `N`.
    fn run_as<N: Pass, P: Pass>(&mut self, lag: usize);

    /// The second pass reads no result of the first but the block's own.
    #[inline(always)]
    fn run_both<P: Pass, Q: Pass>(&mut self, lag: usize) {
        if const { Self::JOINS_PASSES } {
            self.run_as::<P, Joined<P, Q>>(lag);
        } else {
            self.run::<P>(lag);
            self.run::<Q>(lag);
        }
    }
}

impl Schedule for Vec<&'static str> {
    const SHARES_EDGES: bool = true;
    const JOINS_PASSES: bool = false;
    const HAS_MANY_REGISTERS: bool = false;

    fn records(&self) -> bool {
        false
    }

    fn checks(&self) -> bool {
        false
    }

    fn run_as<N: Pass, P: Pass>(&mut self, _: usize) {
        self.push(N::NAME);
    }
}

pub(crate) trait Pass {
    /// The macro `named!` gives this, and the three functions that follow. Each only calls `work`.
    const NAME: &str;
    fn on_baseline(work: impl FnOnce());
    /// # Safety
    /// The processor must have the features of pulp's `V3`.
    #[cfg(target_arch = "x86_64")]
    unsafe fn on_avx2(work: impl FnOnce());
    /// # Safety
    /// The processor must have the features of pulp's `V4`.
    #[cfg(target_arch = "x86_64")]
    unsafe fn on_avx512(work: impl FnOnce());

    /// The outermost layer of the halo whose result an owned node needs.
    const LAYER: u8;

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

/// Two passes as one.
struct Joined<P, Q>(P, Q);

impl<P: Pass, Q: Pass> Pass for Joined<P, Q> {
    named!(P::NAME);
    const LAYER: u8 = P::LAYER;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        const { assert!(P::LAYER == Q::LAYER) };
        P::run(at, geometry, block, input, output);
        Q::run(at, geometry, block, input, output);
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, slots: usize) {
        P::run_dry(at, slots);
        Q::run_dry(at, slots);
    }
}

/// A substep's arguments, in the form that the passes use.
pub(crate) struct Input<'a, V: Lanes> {
    pub substep: &'a Substep<'a, V::Real>,
    pub layout: &'a ChunkLayout<V::Real>,
    pub first: StageReader<'a, V>,
    pub current: StageReader<'a, V>,
    pub current_weight: V,
    /// The earlier stages that enter the central flux.
    pub history: usize,
    pub earlier: [StageReader<'a, V>; MAX_STAGES - 1],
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
    /// `4τ g n²`: the same everywhere, or a factor of the nodal values.
    pub drag: V,
    pub nodal_drag: Option<&'a [V::Real]>,
    pub has_friction: bool,
    pub inverse_stable_cfl: V,
    pub cell: subgrid::Cell<V>,
    pub upcoming: Upcoming<'a, V>,
}

impl<'a, V: Lanes> Input<'a, V> {
    #[inline(always)]
    pub fn new(
        simd: V::Simd,
        layout: &'a ChunkLayout<V::Real>,
        substep: &'a Substep<'a, V::Real>,
        result: &State<V::Real>,
    ) -> Self {
        let stages = &substep.stages[substep.stages.len() - substep.weights.len()..];
        let current = StageReader::new(&stages[stages.len() - 1]);
        let mut earlier = [current; MAX_STAGES - 1];
        let mut weights = [V::of(simd, 0.0); MAX_STAGES - 1];
        let mut history = 0;
        for (index, stage) in stages[..stages.len() - 1].iter().enumerate() {
            let weight = substep.weights[index];
            if weight != 0.0 {
                earlier[history] = StageReader::new(stage);
                weights[history] = V::of(simd, weight);
                history += 1;
            }
        }
        let size = substep.domain_size;
        let (sin, cos) = substep.rotation.sin_cos();
        Self {
            inverse_stable_cfl: V::of(simd, 1.0 / substep.stable_cfl),
            cell: subgrid::Cell::new(simd, layout.spacing(), substep.tau),
            upcoming: Upcoming::new(layout, substep, result),
            substep,
            layout,
            first: StageReader::new(&substep.stages[0]),
            current,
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
            // Rounded as a nodal value is, because which of the two a chunk has depends on the cut.
            drag: V::of(simd, 4.0 * substep.tau)
                * V::of(simd, if let Roughness::Uniform(value) = substep.roughness { value.get() } else { 1.0 }),
            nodal_drag: if let Roughness::Nodal(values) = substep.roughness { Some(values) } else { None },
            has_friction: !matches!(substep.roughness, Roughness::None),
            is_forced: substep.rotation != 0.0 || substep.wind != [0.0; 2] || substep.air.is_some(),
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
        Some(self.layout.watched.binary_search(&block).ok()? * self.layout.most_slots * V::N)
    }
}

pub(crate) struct Output<'a, V: Lanes> {
    pub result: StageWriter<'a, V>,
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
        self.note_rate(block, rate, input);
    }

    /// `rate` is zero where a node is outside the domain.
    #[inline(always)]
    pub fn note_rate(&mut self, block: usize, rate: V, input: &Input<V>) {
        if V::any(self.rate.less(rate)) && input.layout.kinds[block].layer() == 0 {
            let Largest { lane, value: largest } = Largest::of(rate);
            self.outcome.fastest_node = block * V::N + lane;
            self.outcome.rate = largest;
            self.rate = rate.constant(largest);
        }
    }
}

/// The first lane with the largest value.
struct Largest {
    lane: usize,
    value: f64,
}

impl Largest {
    #[inline(always)]
    fn of<V: Lanes>(vector: V) -> Self {
        let mut largest = Self { lane: 0, value: f64::NEG_INFINITY };
        for (lane, value) in vector.lanes().iter().enumerate() {
            if value.get() > largest.value {
                largest = Self { lane, value: value.get() };
            }
        }
        largest
    }
}
