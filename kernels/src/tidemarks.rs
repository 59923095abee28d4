//! When a cell's water stood above some of its pixels. A cell's higher ground floods later, and for less long, than its lowest.

use crate::lanes::Lanes;
use crate::{Aligned, ChunkLayout, Real};

/// In each cell.
pub const MARKS: usize = 4;

// The places of a block's vectors.
const HEIGHTS: usize = 0;
const ARRIVALS: usize = MARKS;
const DURATIONS: usize = 2 * MARKS;
const PEAK: usize = 3 * MARKS;
const VECTORS: usize = 3 * MARKS + 1;

/// Those of one node.
#[derive(Clone, Copy, Default)]
pub struct MarkTimes {
    /// When the water first stood more than the wet depth above each mark, or zero, and for how long it has.
    pub arrivals: [f64; MARKS],
    pub durations: [f64; MARKS],
    /// Of its greatest volume.
    pub peak: f64,
}

pub struct Tidemarks<T> {
    values: Aligned<T>,
    lanes: usize,
}

impl<T: Real> Tidemarks<T> {
    /// `heights` are by node, above its lowest pixel, from low to high.
    pub fn new(layout: &ChunkLayout<T>, heights: &[[f32; MARKS]]) -> Self {
        let mut all = Self { values: Aligned::zeroed(VECTORS * layout.nodes()), lanes: layout.lanes };
        for (node, heights) in heights.iter().enumerate().filter(|(node, _)| layout.owns(*node)) {
            all.set(node, HEIGHTS, &heights.map(f64::from));
        }
        all
    }

    fn place(&self, node: usize, vector: usize) -> usize {
        (node / self.lanes * VECTORS + vector) * self.lanes + node % self.lanes
    }

    fn set(&mut self, node: usize, first: usize, values: &[f64]) {
        for (&value, vector) in values.iter().zip(first..) {
            let place = self.place(node, vector);
            self.values[place] = T::of(value);
        }
    }

    pub fn times(&self, node: usize) -> MarkTimes {
        let value = |vector: usize| self.values[self.place(node, vector)].get();
        MarkTimes {
            arrivals: std::array::from_fn(|mark| value(ARRIVALS + mark)),
            durations: std::array::from_fn(|mark| value(DURATIONS + mark)),
            peak: value(PEAK),
        }
    }

    pub fn set_times(&mut self, node: usize, times: MarkTimes) {
        self.set(node, ARRIVALS, &times.arrivals);
        self.set(node, DURATIONS, &times.durations);
        self.set(node, PEAK, &[times.peak]);
    }

    /// Ground that lies lower than `flooded` counts as flooded. `times` are the present, and the time since the last call.
    #[inline(always)]
    pub(crate) fn fold_in<V: Lanes<Real = T>>(&mut self, block: usize, flooded: V, is_peak: V::Mask, times: [V; 2]) {
        let [time, elapsed] = times;
        let simd = time.simd();
        let zero = time.constant(0.0);
        let values = &mut self.values[block * VECTORS * V::N..][..VECTORS * V::N];
        time.when(is_peak, V::read(simd, values, PEAK * V::N)).write(values, PEAK * V::N);
        for mark in 0..MARKS {
            let is_under = V::read(simd, values, (HEIGHTS + mark) * V::N).less(flooded);
            if !V::any(is_under) {
                return;
            }
            let arrived = V::read(simd, values, (ARRIVALS + mark) * V::N);
            arrived.when(zero.less(arrived), time.when(is_under, zero)).write(values, (ARRIVALS + mark) * V::N);
            let duration = V::read(simd, values, (DURATIONS + mark) * V::N) + elapsed.when(is_under, zero);
            duration.write(values, (DURATIONS + mark) * V::N);
        }
    }
}
