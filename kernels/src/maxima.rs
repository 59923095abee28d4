//! The extremes of a run, node by node.

use crate::lanes::Lanes;
use crate::physics::{dot, velocity};
use crate::place::{prefetch, starts_a_line};
use crate::{Aligned, ChunkLayout, Real, State, Tidemarks};
use pulp::{Simd, WithSimd};

/// In the subgrid method a node is as wet as its lowest pixel, but its depths are means.
pub struct Maxima<T> {
    pub depth: Aligned<T>,
    /// Counted where the water is deeper than the wet depth.
    pub speed: Aligned<T>,
    /// Depth times speed.
    pub hazard: Aligned<T>,
    /// When the depth first exceeded the wet depth, or in standing water first changed by that much. Zero until then.
    pub arrival: Aligned<T>,
    /// The time spent deeper than the wet depth.
    pub duration: Aligned<T>,
    /// Only the subgrid method has them.
    pub tidemarks: Option<Tidemarks<T>>,
    initial_depth: Aligned<T>,
    /// By block.
    starts_wet: Vec<bool>,
}

impl<T: Real> Maxima<T> {
    pub fn none(layout: &ChunkLayout<T>) -> Self {
        let field = || Aligned::zeroed(layout.nodes());
        let starts_wet = vec![false; layout.blocks.len()];
        Self {
            depth: field(),
            speed: field(),
            hazard: field(),
            arrival: field(),
            duration: field(),
            tidemarks: None,
            initial_depth: field(),
            starts_wet,
        }
    }

    pub fn initial_depth(&self, node: usize) -> T {
        self.initial_depth[node]
    }

    pub fn set_initial_depth(&mut self, layout: &ChunkLayout<T>, node: usize, depth: T) {
        self.initial_depth[node] = depth;
        self.starts_wet[node / layout.lanes] |= depth > T::of(0.0);
    }
}

/// A state to be folded into the maxima.
pub struct Observation<'a, T> {
    pub layout: &'a ChunkLayout<T>,
    pub state: &'a State<T>,
    pub maxima: Option<&'a mut Maxima<T>>,
    /// Of the observation before, and of this one.
    pub times: [f64; 2],
    pub wet_depth: f64,
    pub dry_depth: f64,
}

impl<T: Real> Observation<'_, T> {
    pub(crate) fn run<V: Lanes<Real = T>>(self, simd: V::Simd) -> f64 {
        if self.layout.curves.is_some() {
            simd.vectorize(Vectorised::<V, true>(self, simd))
        } else {
            simd.vectorize(Vectorised::<V, false>(self, simd))
        }
    }
}

struct Vectorised<'a, V: Lanes, const HAS_CURVES: bool>(Observation<'a, V::Real>, V::Simd);

/// An observation's numbers, in every lane.
#[derive(Clone, Copy)]
struct Moment<V> {
    time: V,
    elapsed: V,
    wet_depth: V,
    dry_depth: V,
}

impl<T: Real> Maxima<T> {
    /// Starts to fetch what `fold_in` reads of a node, which may lie beyond the last.
    #[inline(always)]
    fn prefetch(&self, node: usize) {
        for field in [&self.depth, &self.speed, &self.hazard, &self.arrival, &self.duration] {
            prefetch(field.as_ptr().wrapping_add(node), 1);
        }
    }

    #[inline(always)]
    fn fold_in<V: Lanes<Real = T>, const HAS_CURVES: bool>(
        &mut self,
        layout: &ChunkLayout<T>,
        block: usize,
        water: [V; 3],
        moment: Moment<V>,
    ) {
        let Moment { time, elapsed, wet_depth, dry_depth } = moment;
        let simd = time.simd();
        let at = block * V::N;
        let zero = time.constant(0.0);
        let h = water[0];
        let v = velocity(water, dry_depth);
        let speed = dot(v, v).sqrt();
        let mut height = h;
        let mut standing = if self.starts_wet[block] { V::read(simd, &self.initial_depth, at) } else { zero };
        if HAS_CURVES && let Some((curves, tidemarks)) = layout.curves.as_ref().zip(self.tidemarks.as_mut()) {
            let place = layout.blocks[block].table as usize;
            height = curves.surface(place, h).height;
            standing = if self.starts_wet[block] { curves.surface(place, standing).height } else { zero };
            tidemarks.fold_in(block, height - wet_depth, V::read(simd, &self.depth, at).less(h), [time, elapsed]);
        }
        let is_flooded = wet_depth.less(height);
        let change = (height - standing.when(wet_depth.less(standing), zero)).abs();
        let arrived = V::read(simd, &self.arrival, at);
        let arrives = wet_depth.less(zero.when(zero.less(arrived), change));
        if V::any(arrives) {
            time.when(arrives, arrived).write(&mut self.arrival, at);
        }
        (V::read(simd, &self.duration, at) + elapsed.when(is_flooded, zero)).write(&mut self.duration, at);
        V::read(simd, &self.depth, at).max(h).write(&mut self.depth, at);
        V::read(simd, &self.speed, at).max(speed.when(is_flooded, zero)).write(&mut self.speed, at);
        V::read(simd, &self.hazard, at).max(speed * h).write(&mut self.hazard, at);
    }
}

impl<V: Lanes, const HAS_CURVES: bool> WithSimd for Vectorised<'_, V, HAS_CURVES> {
    /// The least depth of an owned node.
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let Self(Observation { layout, state, mut maxima, times, wet_depth, dry_depth }, simd) = self;
        let time = V::of(simd, times[1]);
        let moment = Moment {
            time,
            // A difference of rounded times, so that the sums have no error of their own.
            elapsed: time - V::of(simd, times[0]),
            wet_depth: V::of(simd, wet_depth),
            dry_depth: V::of(simd, dry_depth),
        };
        let nodes = layout.nodes();
        let values = &*state.values;
        let mut least = V::of(simd, f64::INFINITY);
        let mut has_dry_node = false;
        for (index, (block, &is_wet)) in layout.blocks.iter().zip(&state.wet).enumerate() {
            if is_wet == 0 && !maxima.as_ref().is_some_and(|all| all.starts_wet[index]) {
                has_dry_node = has_dry_node || block.owned != 0;
                continue;
            } else if block.owned == 0 {
                continue;
            }
            let at = index * V::N;
            let h = V::read(simd, values, at);
            least = least.min(h).when(h.mask_of(block.owned), least);
            if let Some(maxima) = &mut maxima {
                // A flood's runs of wet blocks are too short for the processor to foresee, but the next row's are alike.
                if starts_a_line::<V>(index) {
                    state.prefetch(at + layout.longest_row * V::N);
                    maxima.prefetch(at + layout.longest_row * V::N);
                }
                let water = [h, V::read(simd, values, nodes + at), V::read(simd, values, 2 * nodes + at)];
                maxima.fold_in::<V, HAS_CURVES>(layout, index, water, moment);
            }
        }
        let of_dry_blocks = if has_dry_node { 0.0 } else { f64::INFINITY };
        least.lanes().iter().fold(of_dry_blocks, |least, lane| least.min(lane.get()))
    }
}
