//! Moves the water. An edge's flux is scaled so that no node gives more than it holds.

use super::{AHEAD, BEHIND, across, curves, dry_area, own};
use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::marks::ANY_WET;
use crate::passes::boundary::inflow;
use crate::passes::finish::{LARGEST_VALUE, wet_mark};
use crate::passes::{Input, Largest, Output, Pass};
use crate::ring::subgrid::shared::*;
use crate::{Bound, Real, Violation};

/// Units of round-off in what a node held, by which its depth may fall below zero.
const ROUND_OFF: f64 = 8.0;

pub(super) struct Shares;

impl Pass for Shares {
    named!("shares");
    const LAYER: u8 = 1;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(at: A, _: G, block: usize, input: &Input<V>, _: &mut Output<V>) {
        let zero = V::of(at.simd(), 0.0);
        let mut wanted = zero;
        for axis in 0..2 {
            let leaving = own(at, FLUX[axis]).max(zero) - across(at, BEHIND[axis], FLUX[axis]).min(zero);
            wanted = wanted.plus(input.cell.pace[axis], leaving);
        }
        // What goes over a levee comes first.
        let held = own(at, DEPTH).plus(input.cell.pace_of_area, inflow(input, block)[0].min(zero)).max(zero);
        let is_short = held.less(wanted);
        let one = zero.constant(1.0);
        at.share([SHARE], [if V::any(is_short) { (held / wanted).when(is_short, one) } else { one }]);
    }

    #[inline(always)]
    fn run_dry<V: Lanes, A: Access<V>>(at: A, _: usize) {
        at.share([SHARE], [V::of(at.simd(), 0.0)]);
    }
}

/// Forwards, through a node's edges along an axis.
#[derive(Clone, Copy)]
struct Fluxes<V> {
    behind: V,
    ahead: V,
}

impl<V: Lanes> Fluxes<V> {
    #[inline(always)]
    fn of(at: impl Access<V>, axis: usize) -> Self {
        let share = own(at, SHARE);
        let zero = share.constant(0.0);
        let [behind, share_behind] = at.across(BEHIND[axis], [FLUX[axis], SHARE]);
        let ahead = own(at, FLUX[axis]);
        Self {
            behind: behind * share_behind.when(zero.less(behind), share),
            ahead: ahead * across(at, AHEAD[axis], SHARE).when(ahead.less(zero), share),
        }
    }
}

/// `held` is the depth before the step.
#[inline(always)]
fn note_faults<V: Lanes>(h: V, held: V, size: V, block: usize, input: &Input<V>, output: &mut Output<V>) {
    let zero = h.constant(0.0);
    let is_finite = size.less(h.constant(LARGEST_VALUE));
    if !(-h).when(is_finite, h.constant(1.0)).any_positive() {
        return;
    }
    let broken = zero.when(is_finite, h.constant(1.0));
    let outcome = &mut output.outcome;
    if broken.any_positive() {
        outcome.non_finite_node.get_or_insert(block * V::N + Largest::of(broken).lane);
    }
    outcome.undershoot = outcome.undershoot.max(Largest::of(-h).value);
    let noise = h.constant(V::Real::TINY).plus(h.constant(ROUND_OFF * V::Real::EPSILON), held);
    let Largest { lane, value: excess } = Largest::of((-h).when(noise.less(-h), zero));
    let found = Violation { bound: Bound::Positivity, node: block * V::N + lane, excess };
    if input.substep.check_bounds && excess > 0.0 && outcome.violation.is_none_or(|known| found.is_worse_than(known)) {
        outcome.violation = Some(found);
    }
}

/// Writes the result, with each node's discharge as the mean of its edges'.
pub(super) struct Volumes;

impl Pass for Volumes {
    named!("volumes");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        _: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let zero = V::of(at.simd(), 0.0);
        let (curves, place) = curves(input, block);
        let [share, inverse_share] = curves.shares::<V>(at.simd(), place);
        let fluxes = [Fluxes::of(at, 0), Fluxes::of(at, 1)];
        let [volume, past_x, past_y] = inflow(input, block);
        let mut gained = input.cell.pace_of_area * volume;
        gained = gained.plus(input.cell.pace[0], fluxes[0].behind - fluxes[0].ahead);
        gained = gained.plus(input.cell.pace[1], fluxes[1].behind - fluxes[1].ahead);
        let held = input.current.read(at.simd(), block)[0];
        let moved = held + input.added_depth(block).plus(inverse_share, gained);
        let [east, south] = at.own(NEW_VELOCITY);
        let h = moved.max(zero).when(zero.less(share), zero);
        note_faults(moved, held, moved.abs() + east.abs() + south.abs(), block, input, output);

        let least = dry_area::<V>(at.simd()).plus(h + h, share);
        let area_x = (own(at, AREA[0]) + across(at, BEHIND[0], AREA[0])).max(least);
        let area_y = (own(at, AREA[1]) + across(at, BEHIND[1], AREA[1])).max(least);
        let scale = h / (area_x * area_y);
        let q_x = (fluxes[0].behind + fluxes[0].ahead + past_x) * area_y * scale;
        let q_y = (past_y - (fluxes[1].behind + fluxes[1].ahead)) * area_x * scale;
        let height = own(at, HEIGHT);
        let is_stirred = (east.abs() + south.abs() + height).any_positive();
        output.result.write(block, [h, q_x + zero, q_y + zero], wet_mark(h) | (ANY_WET * u8::from(is_stirred)));
        output.result.write_staggered(
            block,
            [east + zero, south + zero, fluxes[0].ahead + zero, fluxes[1].ahead + zero, height],
        );
    }
}

/// Notes the volume that has entered through each edge of a watched block.
pub(super) struct Record;

impl Pass for Record {
    named!("record");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        _: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let Some(start) = input.record_start(block) else { return };
        for axis in 0..2 {
            let Fluxes { behind, ahead } = Fluxes::of(at, axis);
            let factor = input.tau * input.cell.side[1 - axis];
            (factor * behind).write(output.record, start + BEHIND[axis] * V::N);
            (-(factor * ahead)).write(output.record, start + AHEAD[axis] * V::N);
        }
    }
}
