//! The extremes of a run, node by node.

use crate::lanes::Lanes;
use crate::physics::{dot, velocity};
use crate::{Aligned, Patch, Real, State};
use pulp::{Simd, WithSimd};

pub struct Maxima<T> {
    pub depth: Aligned<T>,
    /// Counted where the water is deeper than the wet depth.
    pub speed: Aligned<T>,
    /// Depth times speed.
    pub hazard: Aligned<T>,
    /// When the depth first exceeded the wet depth. Meaningless where it never did.
    pub arrival: Aligned<T>,
}

impl<T: Real> Maxima<T> {
    pub fn none(patch: &Patch<T>) -> Self {
        let field = || Aligned::zeroed(patch.nodes());
        Self { depth: field(), speed: field(), hazard: field(), arrival: field() }
    }
}

/// A state to be folded into the maxima.
pub struct Observation<'a, T> {
    pub patch: &'a Patch<T>,
    pub state: &'a State<T>,
    pub maxima: Option<&'a mut Maxima<T>>,
    pub time: f64,
    pub wet_depth: f64,
    pub dry_depth: f64,
}

impl<T: Real> Observation<'_, T> {
    pub(crate) fn run<V: Lanes<Real = T>>(self, simd: V::Simd) -> f64 {
        simd.vectorize(Vectorised::<V>(self, simd))
    }
}

struct Vectorised<'a, V: Lanes>(Observation<'a, V::Real>, V::Simd);

impl<V: Lanes> WithSimd for Vectorised<'_, V> {
    /// The least depth of an owned node.
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> f64 {
        let Self(Observation { patch, state, maxima, time, wet_depth, dry_depth }, simd) = self;
        let (time, wet, dry, zero) =
            (V::of(simd, time), V::of(simd, wet_depth), V::of(simd, dry_depth), V::of(simd, 0.0));
        let (nodes, values, mut least) = (patch.nodes(), &*state.values, V::of(simd, f64::INFINITY));
        let mut fields = maxima.map(|all| [&mut *all.depth, &mut *all.speed, &mut *all.hazard, &mut *all.arrival]);
        for (index, (block, &is_wet)) in patch.blocks.iter().zip(&state.wet).enumerate() {
            if block.owned == 0 {
                continue;
            } else if is_wet == 0 {
                least = zero;
                continue;
            }
            let at = index * V::N;
            let h = V::read(simd, values, at);
            if block.owned.count_ones() as usize == V::N {
                least = least.min(h);
            } else {
                for lane in (0..V::N).filter(|lane| block.owned >> lane & 1 == 1) {
                    least = least.min(V::splat(simd, values[at + lane]));
                }
            }
            if let Some([depth, speed, hazard, arrival]) = &mut fields {
                let v = velocity([h, V::read(simd, values, nodes + at), V::read(simd, values, 2 * nodes + at)], dry);
                let (now, deepest) = (dot(v, v).sqrt(), V::read(simd, depth, at));
                let arrives = zero.when(wet.less(deepest), h);
                if V::any(wet.less(arrives)) {
                    time.when(wet.less(arrives), V::read(simd, arrival, at)).write(arrival, at);
                }
                deepest.max(h).write(depth, at);
                V::read(simd, speed, at).max(now.when(wet.less(h), zero)).write(speed, at);
                V::read(simd, hazard, at).max(now * h).write(hazard, at);
            }
        }
        least.lanes().iter().fold(f64::INFINITY, |least, lane| least.min(lane.get()))
    }
}
