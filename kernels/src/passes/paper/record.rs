//! The volume that crosses each edge of the watched blocks, for discharges through sections.
//!
//! ```text
//! volume = τ [FL_ij + l_ij (FH_ij − FL_ij)], of the depth alone
//! ```

use super::handover::PaperAccess;
use super::limiter::{first_share, second_share, was_limited};
use crate::access::Access;
use crate::geometry::Geometry;
use crate::lanes::Lanes;
use crate::passes::{Input, Output, Pass};

pub(super) struct RecordLowOrder;

impl Pass for RecordLowOrder {
    named!("record_low_order");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let Some(start) = input.record_start(block) else { return };
        for slot in 0..geometry.slots() {
            (input.tau * at.edge(slot).inflow).write(output.record, start + slot * V::N);
        }
    }
}

pub(super) struct RecordHighOrder;

impl Pass for RecordHighOrder {
    named!("record_high_order");
    const LAYER: u8 = 0;

    #[inline(always)]
    fn run<V: Lanes, A: Access<V>, G: Geometry<V>>(
        at: A,
        geometry: G,
        block: usize,
        input: &Input<V>,
        output: &mut Output<V>,
    ) {
        let Some(start) = input.record_start(block) else { return };
        for slot in 0..geometry.slots() {
            let first = first_share(at, geometry, slot);
            let l = if was_limited(at) { first + second_share(at, slot) } else { first };
            let place = start + slot * V::N;
            V::read(at.simd(), output.record, place)
                .plus(l * input.antidiffusion, at.correction(slot)[0])
                .write(output.record, place);
        }
    }
}
