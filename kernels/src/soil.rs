//! Infiltration, a block at a time.
//!
//! Green-Ampt's `F' = K (1 + suction / F)` is integrated by the implicit midpoint rule, which can start from zero.

use crate::lanes::Lanes;
use crate::{Aligned, ChunkLayout, Real, Source, State};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// The ground at a node.
#[derive(Clone, Copy, Default)]
pub struct Soil {
    /// In m/s.
    pub conductivity: f64,
    /// The suction head times the moisture deficit.
    pub suction: f64,
}

/// That of a whole chunk, with its halo.
pub struct Soils<T> {
    conductivity: Aligned<T>,
    /// None if it is zero everywhere.
    suction: Option<Aligned<T>>,
    /// Zero where a node is not owned.
    areas: Aligned<f64>,
    /// The depth that each node has taken. In `f32` it would soon lose a step's part.
    pub infiltrated: Aligned<f64>,
}

impl<T: Real> Soils<T> {
    pub fn new(layout: &ChunkLayout<T>, soils: &[Soil], mass: impl Fn(usize) -> f64) -> Self {
        assert!(soils.len() == layout.nodes());
        let field = |part: fn(&Soil) -> f64| {
            Aligned::copy_of(&soils.iter().map(|soil| T::of(part(soil)).flushed()).collect::<Vec<_>>())
        };
        let areas: Vec<f64> = (0..soils.len()).map(|node| if layout.owns(node) { mass(node) } else { 0.0 }).collect();
        Self {
            conductivity: field(|soil| soil.conductivity),
            suction: soils.iter().any(|soil| soil.suction > 0.0).then(|| field(|soil| soil.suction)),
            areas: Aligned::copy_of(&areas),
            infiltrated: Aligned::zeroed(soils.len()),
        }
    }
}

/// What has just fallen on a chunk, as in [`Substep`](crate::Substep).
#[derive(Clone, Copy)]
pub struct Rainfall<'a, T> {
    pub uniform: f64,
    pub source: Option<&'a Source<T, 1>>,
}

/// Lets some blocks of a state soak in. They lose no more than they hold, and keep their velocity.
pub struct Infiltration<'a, T> {
    pub layout: &'a ChunkLayout<T>,
    /// The dry part of a subgrid node takes only this.
    pub rainfall: Rainfall<'a, T>,
    pub soils: &'a mut Soils<T>,
    pub state: &'a mut State<T>,
    pub blocks: Range<usize>,
    pub duration: f64,
    /// Receives the volume that each node of the wet blocks has lost. It needs room for all.
    pub volumes: &'a mut [f64],
}

impl<T: Real> Infiltration<'_, T> {
    /// Returns the number of volumes.
    pub(crate) fn run<V: Lanes<Real = T>>(self, simd: V::Simd) -> usize {
        if self.layout.curves.is_some() {
            simd.vectorize(Vectorised::<V, true> { work: self, simd })
        } else {
            simd.vectorize(Vectorised::<V, false> { work: self, simd })
        }
    }
}

struct Vectorised<'a, V: Lanes, const HAS_CURVES: bool> {
    work: Infiltration<'a, V::Real>,
    simd: V::Simd,
}

/// The depth that can soak in, given what would without suction.
#[inline(always)]
fn green_ampt<V: Lanes>(saturated: V, suction: V, infiltrated: V) -> V {
    let zero = saturated.constant(0.0);
    let b = infiltrated.minus(saturated.constant(0.5), saturated);
    let c = (saturated + saturated) * (infiltrated + suction);
    let root = c.plus(b, b).sqrt();
    // Of the two forms of the solution, each is free of cancellation on its side.
    let capacity = (c / (b + root)).when(zero.less(b), root - b);
    capacity.when(zero.less(suction * saturated), saturated)
}

/// Of a node whose ground is only partly under water.
struct Uptake<V> {
    /// The mean depth that can soak in.
    capacity: V,
    /// The depth that the wetted ground takes, for each unit of that.
    concentration: V,
}

impl<V: Lanes> Uptake<V> {
    #[inline(always)]
    fn new(capacity: V, steepness: V, rainfall: Rainfall<V::Real>, block: usize) -> Self {
        let one = capacity.constant(1.0);
        let mut rain = capacity.constant(rainfall.uniform);
        if let Some(source) = rainfall.source {
            rain = rain + source.read::<V>(one.simd(), block)[0];
        }
        let on_dry_ground = capacity.min(rain);
        Self {
            capacity: on_dry_ground + (capacity - on_dry_ground) / steepness,
            concentration: one.when(one.constant(0.0).less(rain), steepness),
        }
    }
}

impl<V: Lanes, const HAS_CURVES: bool> WithSimd for Vectorised<'_, V, HAS_CURVES> {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> usize {
        let Self { work: Infiltration { layout, rainfall, soils, state, blocks, duration, volumes }, simd } = self;
        let zero = V::of(simd, 0.0);
        let duration = V::of(simd, duration);
        let nodes = state.nodes;
        let values = &mut *state.values;
        let conductivity = &*soils.conductivity;
        let suction = soils.suction.as_deref();
        let all_infiltrated = &mut *soils.infiltrated;
        let all_areas = &*soils.areas;
        let mut count = 0;
        for block in blocks.filter(|&block| state.wet[block] != 0) {
            let at = block * V::N;
            let infiltrated = &mut all_infiltrated[at..at + V::N];
            let mut capacity = V::read(simd, conductivity, at) * duration;
            if let Some(suction) = suction {
                let mut so_far = zero;
                for (lane, depth) in so_far.lanes_mut().iter_mut().enumerate() {
                    *depth = Real::of(infiltrated[lane]);
                }
                capacity = green_ampt(capacity, V::read(simd, suction, at), so_far);
            }
            let h = V::read(simd, values, at);
            let mut concentration = zero.constant(1.0);
            if HAS_CURVES && let Some(curves) = &layout.curves {
                let steepness = curves.surface(layout.blocks[block].table as usize, h).steepness;
                Uptake { capacity, concentration } = Uptake::new(capacity, steepness, rainfall, block);
            }
            let left = (h - capacity).max(zero);
            let kept = (left / h).when(zero.less(left), zero);
            left.write(values, at);
            (V::read(simd, values, nodes + at) * kept).write(values, nodes + at);
            (V::read(simd, values, 2 * nodes + at) * kept).write(values, 2 * nodes + at);
            let taken = h - left;
            let areas = &all_areas[at..at + V::N];
            let volumes = &mut volumes[count..count + V::N];
            for (lane, depth) in (taken * concentration).lanes().iter().enumerate() {
                infiltrated[lane] += depth.get();
            }
            for (lane, depth) in taken.lanes().iter().enumerate() {
                volumes[lane] = areas[lane] * depth.get();
            }
            count += V::N;
        }
        count
    }
}
