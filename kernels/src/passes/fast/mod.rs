//! The fast method: lumped mass, no diagonal edges, and one pass of Zalesak's limiter.

mod correct;
mod edges;
mod frame;
mod low_order;
mod nodes;
mod pace;
mod waves;

use super::{Passes, Schedule, check, finish};
use crate::Method;
use crate::access::Stencil;

#[derive(Clone, Copy)]
pub(crate) struct Fast;

impl Stencil for Fast {
    const METHOD: Method = Method::Fast;
}

impl Passes for Fast {
    const LONGEST_LAG: usize = 3;

    /// A graph does the work of `Waves`, `Edges` and the first `Record` inside `LowOrder`.
    #[inline(always)]
    fn schedule<S: Schedule>(schedule: &mut S) {
        schedule.run::<nodes::Nodes>(0);
        if const { S::SHARES_EDGES && S::HAS_MANY_REGISTERS } {
            schedule.run::<nodes::Indicator>(1);
            schedule.run::<edges::Edges<true>>(2);
        } else if const { S::SHARES_EDGES } {
            schedule.run_both::<nodes::Indicator, waves::Waves>(1);
            schedule.run::<edges::Edges<false>>(2);
        } else {
            schedule.run::<nodes::Indicator>(1);
        }
        schedule.run_both::<low_order::LowOrder, low_order::Shares>(2);
        if const { S::SHARES_EDGES } && schedule.records() {
            schedule.run::<low_order::Record>(2);
        }
        if schedule.checks() {
            schedule.run::<low_order::Bounds>(2);
        }
        schedule.run_both::<correct::Correct, finish::Friction>(3);
        if schedule.checks() {
            schedule.run::<check::Check>(3);
        }
        schedule.run::<finish::Finish>(3);
        if schedule.records() {
            schedule.run::<correct::Record>(3);
        }
    }
}
