//! The volume that crosses each edge of the watched blocks, for discharges through sections.

use super::limiter::{second_share, was_limited};
use super::{Input, Output, Pass};
use crate::access::{Access, Edge, shared};
use crate::geometry::{Geometry, node};
use crate::lanes::Lanes;

#[inline(always)]
fn record_start<V: Lanes>(input: &Input<V>, block: usize) -> Option<usize> {
    Some(input.patch.watched.binary_search(&block).ok()? * input.patch.most_slots * V::N)
}

pub(crate) struct RecordLowOrder;

impl Pass for RecordLowOrder {
    const RING: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let Some(start) = record_start(input, block) else { return };
        let [v_x, v_y, ..] = at.own(shared::VELOCITY);
        for slot in 0..geometry.slots() {
            let (Edge { d, depth, .. }, [x_j, y_j, ..]) = (at.edge(slot), at.across(slot, shared::VELOCITY));
            let flux =
                (d - geometry.along(slot, [x_j, y_j])) * depth[1] - (d + geometry.along(slot, [v_x, v_y])) * depth[0];
            (input.tau * flux).write(output.record, start + slot * V::N);
        }
    }
}

pub(crate) struct RecordHighOrder;

impl Pass for RecordHighOrder {
    const RING: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let Some(start) = record_start(input, block) else { return };
        let to_volume = geometry.node(node::INVERSE_DEGREE) / geometry.node(node::INVERSE_MASS);
        for slot in 0..geometry.slots() {
            let l = if was_limited(at) { at.limiter(0, slot) + second_share(at, slot) } else { at.limiter(0, slot) };
            let place = start + slot * V::N;
            V::read(at.simd(), output.record, place).plus(l * to_volume, at.slot(slot)[0]).write(output.record, place);
        }
    }
}
