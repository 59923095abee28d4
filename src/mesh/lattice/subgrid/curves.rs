//! Fits chords to what the pixels say of a node's storage and of a face's section.

use swe_kernels::{FACE_CHORDS, FaceCurve, GRAVITY, MARKS, NODE_CHORDS, NodeCurve};

/// In metres. Knots that are closer would give a chord whose slope is round-off.
const APART: f64 = 1e-8;
/// A chord's error counts in proportion to the depth and this many metres, and no knot is spent on less than `GOOD_ENOUGH`.
const SHALLOW: f64 = 0.05;
const GOOD_ENOUGH: f64 = 1e-3;
/// It stands for ground without friction, and takes a billionth of what concrete does.
const LEAST_MANNING: f64 = 4e-7;

/// A height, and the water that lies below it over the cell's area or side.
#[derive(Clone, Copy)]
struct Knot {
    height: f64,
    depth: f64,
}

/// A knot at each pixel, from the lowest up, with heights above that. Each pixel has this share of the whole.
fn profile(beds: impl Iterator<Item = f64>, share: f64) -> Vec<Knot> {
    let mut beds = beds.peekable();
    let lowest = beds.peek().copied().unwrap_or(0.0);
    let mut last = Knot { height: 0.0, depth: 0.0 };
    let knot = |(below, bed): (usize, f64)| {
        let height = bed - lowest;
        last = Knot { height, depth: last.depth + below as f64 * share * (height - last.height) };
        last
    };
    beds.enumerate().map(knot).collect()
}

/// The lowest and the highest pixel, any that is `given`, and then each time the one where the chords' error is greatest.
fn knots(profile: &[Knot], given: Option<Knot>, most: usize) -> Vec<Knot> {
    let top = profile[profile.len() - 1];
    let mut knots = vec![profile[0]];
    knots.extend(given.filter(|knot| knot.height > APART && knot.height < top.height - APART));
    knots.extend((top.height > APART).then_some(top));
    while knots.len() < most {
        let mut worst = GOOD_ENOUGH;
        let mut best = None;
        let mut rest = profile.iter().peekable();
        for (chord, ends) in knots.windows(2).enumerate() {
            let slope = (ends[1].depth - ends[0].depth) / (ends[1].height - ends[0].height);
            while let Some(&knot) = rest.next_if(|knot| knot.height < ends[1].height - APART) {
                let error = ends[0].depth + slope * (knot.height - ends[0].height) - knot.depth;
                if error > worst * (knot.depth + SHALLOW) && knot.height > ends[0].height + APART {
                    worst = error / (knot.depth + SHALLOW);
                    best = Some((chord, knot));
                }
            }
        }
        let Some((chord, knot)) = best else { break };
        knots.insert(chord + 1, knot);
    }
    knots
}

/// `beds` are sorted. The curve is exact at the initial depth, so that a lake starts with both its level and its volume.
pub fn node_curve(beds: &[f64], initial_depth: f64) -> NodeCurve {
    let share = 1.0 / beds.len() as f64;
    let profile = profile(beds.iter().copied(), share);
    let wet = profile.partition_point(|knot| knot.depth <= initial_depth);
    let below = profile[wet - 1];
    let height = below.height + (initial_depth - below.depth) / (wet as f64 * share);
    let knots = knots(&profile, Some(Knot { height, depth: initial_depth }), NODE_CHORDS);
    let mut curve = NodeCurve::FLAT;
    for chord in 0..NODE_CHORDS {
        let from = knots[chord.min(knots.len() - 1)];
        let slope = knots.get(chord + 1).map_or(1.0, |to| (to.height - from.height) / (to.depth - from.depth));
        curve.slopes[chord] = slope;
        curve.offsets[chord] = from.height - slope * from.depth;
    }
    curve
}

/// Of the tidemarks, above the lowest pixel: each has a further equal share of the pixels below it. `beds` are sorted.
pub fn mark_heights(beds: &[f64]) -> [f32; MARKS] {
    std::array::from_fn(|mark| (beds[(beds.len() - 1) * (mark + 1) / MARKS] - beds[0]) as f32)
}

/// Two pixels that lie side by side across a face.
#[derive(Clone, Copy)]
pub struct Pair {
    pub height: f64,
    pub manning: f64,
}

/// `pairs` are sorted by height, and each has this share of a cell's side. On a hillside, water that does not drown the face
/// has the friction of a sheet over all of it.
pub fn face_curve(pairs: &[Pair], share: f64, is_hillside: bool) -> FaceCurve {
    let profile = profile(pairs.iter().map(|pair| pair.height), share);
    let mut knots = knots(&profile, None, FACE_CHORDS);
    let top = knots[knots.len() - 1];
    let beyond = top.height.max(1.0);
    knots.push(Knot { height: top.height + beyond, depth: top.depth + beyond * share * pairs.len() as f64 });
    let rho = |Knot { height, depth: area }: Knot| {
        if is_hillside && height <= top.height {
            let smoothness: f64 = pairs.iter().map(|pair| share / pair.manning.max(LEAST_MANNING)).sum();
            return area / (share * pairs.len() as f64) * (smoothness / GRAVITY.sqrt()).powf(0.6);
        }
        let wet = profile.iter().zip(pairs).take_while(|(knot, _)| knot.height < height);
        let conveyance = |(knot, pair): (&Knot, &Pair)| {
            let depth = height - knot.height;
            depth * (depth * depth).cbrt() / pair.manning.max(LEAST_MANNING)
        };
        (wet.map(conveyance).sum::<f64>() * share / GRAVITY.sqrt()).powf(0.6)
    };
    let mut curve = FaceCurve::default();
    let mut last_rho = 0.0;
    let mut last_gain = 0.0;
    for chord in 0..FACE_CHORDS {
        let used = chord.min(knots.len() - 2);
        let from = knots[used];
        let to = knots[used + 1];
        let width = (to.depth - from.depth) / (to.height - from.height);
        curve.widths[chord] = width as f32;
        curve.offsets[chord] = (from.depth - width * from.height) as f32;
        curve.areas[chord] = from.depth as f32;
        if used == chord {
            let next_rho = rho(to);
            let gain = (next_rho - last_rho) / (to.depth - from.depth);
            curve.gains[chord] = (gain - last_gain) as f32;
            last_rho = next_rho;
            last_gain = gain;
        }
    }
    curve
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storage::Storage;
    use proptest::prelude::*;

    fn seeded() -> ProptestConfig {
        ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::with_cases(300) }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn a_curve_is_exact_at_the_initial_level_and_above_the_highest_pixel(
            mut beds in prop::collection::vec((0..400).prop_map(|step| 900.0 + f64::from(step) / 100.0), 1..200),
            level in 899.0..905.0f64,
        ) {
            beds.sort_by(f64::total_cmp);
            let depth = |level: f64| beds.iter().map(|bed| (level - bed).max(0.0)).sum::<f64>() / beds.len() as f64;
            let storage = Storage::new(beds[0], Some(node_curve(&beds, depth(level))));
            for level in [level.max(beds[0]), 907.0] {
                prop_assert!((storage.level(depth(level)) - level).abs() < 1e-11);
                prop_assert!((storage.depth(level) - depth(level)).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn a_channel_between_vertical_banks_has_mannings_conveyance() {
        let pairs = [0.0, 0.0, 0.0, 5.0, 5.0, 5.0, 5.0, 5.0].map(|height| Pair { height, manning: 0.03 });
        let curve = face_curve(&pairs, 0.125, false);
        assert_eq!([curve.widths[0], curve.widths[1], curve.areas[1]], [0.375, 1.0, 1.875]);
        let depth = 2f64;
        let conveyance = (f64::from(curve.gains[0]) * 0.375 * depth).powf(5.0 / 3.0) * GRAVITY.sqrt();
        assert!((conveyance / (0.375 * depth.powf(5.0 / 3.0) / 0.03) - 1.0).abs() < 1e-6);
    }
}
