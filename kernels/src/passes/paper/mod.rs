//! The paper's method: consistent mass, and two passes of convex limiting.

mod bounds;
mod edges;
mod handover;
mod high_order;
mod indicator;
mod limiter;
mod low_order;
mod nodes;
mod record;
mod room;

use super::{Passes, Schedule, check, finish};
use crate::Method;
use crate::access::Stencil;

#[derive(Clone, Copy)]
pub(crate) struct Paper;

impl Stencil for Paper {
    const METHOD: Method = Method::Paper;
}

impl Passes for Paper {
    const LONGEST_LAG: usize = 5;

    /// A graph does the work of `Edges` and `ConsistentMass` inside the next pass.
    #[inline(always)]
    fn schedule<S: Schedule>(schedule: &mut S) {
        schedule.run::<nodes::Nodes>(0);
        if const { S::SHARES_EDGES } {
            schedule.run::<edges::Edges>(1);
        }
        schedule.run::<indicator::Indicator>(1);
        schedule.run::<high_order::HighOrder>(2);
        schedule.run::<low_order::LowOrder>(2);
        if schedule.records() {
            schedule.run::<record::RecordLowOrder>(2);
        }
        if const { S::SHARES_EDGES } {
            schedule.run::<high_order::ConsistentMass>(3);
        }
        schedule.run::<limiter::FirstLimit>(3);
        schedule.run::<limiter::SecondLimit>(4);
        schedule.run_both::<limiter::Correct, finish::Friction>(5);
        if schedule.checks() {
            schedule.run::<check::Check>(5);
        }
        schedule.run::<finish::Finish>(5);
        if schedule.records() {
            schedule.run::<record::RecordHighOrder>(5);
        }
    }
}
