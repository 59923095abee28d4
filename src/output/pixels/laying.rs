//! Lays one node's results on its pixels.

use super::cells::{AllCells, Cell, Moment};
use crate::mesh::subgrid::{Plane, Spot, mark_heights};
use crate::output::fields::MapValues;
use swe_kernels::MARKS;

/// When ground of some height was first flooded, and for how long.
#[derive(Clone, Copy, Default)]
struct Flooding {
    bed: f64,
    arrival: f64,
    duration: f64,
}

pub struct Laid {
    /// By moment.
    planes: [Plane; 3],
    /// These times a pixel's `d^(2/3) / n` give its speed, and its hazard over its depth.
    speed_scale: f64,
    hazard_scale: f64,
    /// From the lowest ground to the highest that was flooded.
    floodings: [Flooding; MARKS + 2],
    count: usize,
}

/// A pixel's speed, but for a factor that its node's pixels share: Manning's law under one slope.
fn ease(depth: f64, manning: f64) -> f64 {
    f64::from(((depth * depth) as f32).cbrt()) / manning.max(0.01)
}

impl Laid {
    /// `manning` is by spot. None if there are no spots.
    pub fn new(all: &AllCells, index: [isize; 2], spots: &[Spot], manning: &[f64], wet_depth: f64) -> Option<Self> {
        let cell = all.get(index).filter(|_| !spots.is_empty())?;
        let planes = [Moment::Initial, Moment::Greatest, Moment::Final].map(|moment| {
            Plane::new(spots, cell.depths[moment as usize], cell.level(moment), all.neighbours(index, moment))
        });
        let mut volume = 0.0;
        let mut conveyance = 1e-100;
        let mut highest = cell.bed;
        for (spot, &manning) in spots.iter().zip(manning) {
            let depth = planes[Moment::Greatest as usize].depth(spot);
            if depth > 0.0 {
                volume += depth;
                conveyance += depth * ease(depth, manning);
                highest = if depth > wet_depth { highest.max(spot.bed) } else { highest };
            }
        }
        let mut laid = Self {
            planes,
            speed_scale: f64::from(cell.speed) * volume / conveyance,
            hazard_scale: f64::from(cell.hazard) * spots.len() as f64 / conveyance,
            floodings: Default::default(),
            count: 0,
        };
        laid.list_floodings(cell, spots, highest);
        Some(laid)
    }

    fn add(&mut self, flooding: Flooding) {
        if self.floodings[..self.count].last().is_none_or(|last| flooding.bed > last.bed) {
            self.floodings[self.count] = flooding;
            self.count += 1;
        }
    }

    /// `highest` is the highest ground that was flooded, which was so only at the peak.
    fn list_floodings(&mut self, cell: &Cell, spots: &[Spot], highest: f64) {
        let mut beds: Vec<f64> = spots.iter().map(|spot| spot.bed).collect();
        beds.sort_unstable_by(f64::total_cmp);
        let heights = mark_heights(&beds);
        let at = |mark: usize, bed: f64| Flooding {
            bed,
            arrival: cell.arrivals[mark].into(),
            duration: cell.durations[mark].into(),
        };
        self.add(at(0, cell.level(Moment::Initial)));
        for mark in (0..MARKS).filter(|mark| cell.arrivals[1 + mark] > 0.0) {
            self.add(at(1 + mark, cell.bed + f64::from(heights[mark])));
        }
        let last = self.floodings[self.count - 1];
        self.add(Flooding { bed: highest, arrival: last.arrival.max(cell.peak_time.into()), duration: 0.0 });
    }

    fn flooding(&self, bed: f64) -> Flooding {
        let known = &self.floodings[..self.count];
        let above = known.partition_point(|flooding| flooding.bed < bed);
        let [low, high] = [above.saturating_sub(1), above.min(self.count - 1)].map(|at| known[at]);
        let share = if high.bed > low.bed { (bed - low.bed) / (high.bed - low.bed) } else { 0.0 };
        // Under a tilted plane a pixel may be flooded although its node's lowest never was.
        let earlier = if low.arrival > 0.0 { low.arrival } else { high.arrival };
        Flooding {
            bed,
            arrival: earlier + share * (high.arrival - earlier),
            duration: low.duration + share * (high.duration - low.duration),
        }
    }

    /// Its initial depth, and its values.
    pub fn pixel(&self, spot: &Spot, manning: f64, wet_depth: f64) -> (f64, MapValues) {
        let [initial, greatest, last] = self.planes.each_ref().map(|plane| plane.depth(spot));
        let depth = greatest.max(initial).max(last);
        let mut values = MapValues { max_depth: depth, final_depth: last, ..MapValues::dry(spot.bed) };
        let ease = if greatest > 0.0 { ease(greatest, manning) } else { 0.0 };
        values.max_hazard = self.hazard_scale * ease * greatest;
        if depth > wet_depth {
            let Flooding { arrival, duration, .. } = self.flooding(spot.bed);
            values.max_level = spot.bed + depth;
            values.max_rise = depth - initial;
            values.max_speed = self.speed_scale * ease;
            values.arrival_time = if arrival > 0.0 { arrival } else { f64::NAN };
            values.duration = duration;
        }
        (initial, values)
    }
}
