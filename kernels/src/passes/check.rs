//! Verifies the limited update against its bounds, before forces and friction change it.

use super::{Input, Largest, Output, Pass};
use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::physics::{GRAVITY, dot};
use crate::ring::common::private::{BOUNDS, UPDATE};
use crate::{Bound, Real, Violation};

/// Units of round-off in the greatest depth or discharge around a node. Its update is a sum of some tens of such terms.
const ROUND_OFF: f64 = 64.0;

/// By how much a state is beyond each bound, or zero where round-off explains that.
#[inline(always)]
fn excesses<V: Lanes>([h, q_x, q_y]: [V; 3], [least, most, speed_squared]: [V; 3], dry: V) -> [(Bound, V); 4] {
    let zero = h.constant(0.0);
    let speed = speed_squared.sqrt();
    let noise = h.constant(V::Real::TINY).plus(h.constant(ROUND_OFF * V::Real::EPSILON), most.abs());
    // Below the dry depth a velocity is not discharge over depth, so the bound says nothing of so thin a layer.
    let discharge_noise = (noise + dry) * (speed + (most.abs() * h.constant(GRAVITY)).sqrt());
    let overspeed = dot([q_x, q_y], [q_x, q_y]).sqrt().minus(speed, h.max(zero));
    [
        (Bound::Positivity, (-h).when(noise.less(-h), zero)),
        (Bound::LeastDepth, (least - h).when(noise.less(least - h), zero)),
        (Bound::GreatestDepth, (h - most).when(noise.less(h - most), zero)),
        (Bound::Speed, overspeed.when(discharge_noise.less(overspeed), zero)),
    ]
}

#[test]
fn each_bound_is_checked_to_a_part_in_a_million_millions() {
    let broken = |state: [f64; 3]| {
        let vector = |value: f64| crate::lanes::F64::of(pulp::Scalar, value);
        let all = excesses(state.map(vector), [1.0, 2.0, 25.0].map(vector), vector(1e-15));
        all.into_iter().find(|(_, excess)| excess.any_positive()).map(|(bound, _)| bound)
    };
    assert_eq!(broken([1.0, 3.0, 4.0]), None);
    assert_eq!(broken([2.0, 0.0, 0.0]), None);
    assert_eq!(broken([-1e-12, 0.0, 0.0]), Some(Bound::Positivity));
    assert_eq!(broken([1.0 - 1e-12, 0.0, 0.0]), Some(Bound::LeastDepth));
    assert_eq!(broken([2.0 + 1e-12, 0.0, 0.0]), Some(Bound::GreatestDepth));
    assert_eq!(broken([1.0, 3.0, 4.0 + 1e-12]), Some(Bound::Speed));
}

pub(super) struct Check;

impl Pass for Check {
    named!("check");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        for (bound, excess) in excesses(at.kept(UPDATE), at.kept(BOUNDS), input.dry) {
            let excess = geometry.if_owned(excess);
            if excess.any_positive() {
                let Largest { lane, value: excess } = Largest::of(excess);
                let found = Violation { bound, node: block * V::N + lane, excess };
                if output.outcome.violation.is_none_or(|known| found.is_worse_than(known)) {
                    output.outcome.violation = Some(found);
                }
            }
        }
    }
}
