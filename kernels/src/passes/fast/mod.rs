//! The fast method: lumped mass, no diagonal edges, and one pass of Zalesak's limiter.

mod correct;
mod edges;
mod frame;
mod low_order;
mod nodes;
mod ring;

use super::{Passes, Schedule};
use crate::Method;
use crate::access::Stencil;

#[derive(Clone, Copy)]
pub(crate) struct Fast;

impl Stencil for Fast {
    const METHOD: Method = Method::Fast;
}

impl Passes for Fast {
    const LONGEST_LAG: usize = 3;

    /// A graph does the work of `Edges` inside the next pass.
    #[inline(always)]
    fn schedule<S: Schedule>(schedule: &mut S) {
        schedule.run::<nodes::Nodes>(0);
        schedule.run::<nodes::Indicator>(1);
        if S::SHARES_EDGES {
            schedule.run::<edges::Edges>(2);
        }
        schedule.run::<low_order::LowOrder>(2);
        if schedule.records() {
            schedule.run::<low_order::Record>(2);
        }
        schedule.run::<correct::Correct>(3);
        if schedule.records() {
            schedule.run::<correct::Record>(3);
        }
    }
}
