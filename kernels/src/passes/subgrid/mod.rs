//! The subgrid method: depths at nodes, velocities on edges, and one stage a step. `docs/subgrid.md` has the formulas.
//!
//! Along axis 1 "forwards" is south, like the rows.

mod levels;
mod momentum;
mod volumes;

use super::{Input, Passes, Schedule};
use crate::access::{Access, Stencil};
use crate::curves::Curves;
use crate::lanes::Lanes;
use crate::ring::{Field, Shared};
use crate::{Method, Real};

/// By axis: the slots of the next node, and of the one before.
const AHEAD: [usize; 2] = [0, 1];
const BEHIND: [usize; 2] = [4, 5];
/// Of an edge, over the depth of the node that feeds it.
const LARGEST_AREA: f64 = 3.0;

#[derive(Clone, Copy)]
pub(crate) struct Subgrid;

impl Stencil for Subgrid {
    const METHOD: Method = Method::Subgrid;
}

impl Passes for Subgrid {
    const LONGEST_LAG: usize = 3;

    #[inline(always)]
    fn schedule<S: Schedule>(schedule: &mut S) {
        schedule.run::<levels::Levels>(0);
        schedule.run::<levels::Areas>(1);
        schedule.run::<momentum::Momentum<0>>(2);
        schedule.run::<momentum::Momentum<1>>(2);
        schedule.run::<volumes::Shares>(2);
        schedule.run::<volumes::Volumes>(3);
        if schedule.records() {
            schedule.run::<volumes::Record>(3);
        }
    }
}

/// A cell's size, in the forms that the passes use.
pub(crate) struct Cell<V> {
    /// By axis.
    side: [V; 2],
    inverse_side: [V; 2],
    /// τ over the side, and over the area.
    pace: [V; 2],
    pace_of_area: V,
}

impl<V: Lanes> Cell<V> {
    #[inline(always)]
    pub fn new(simd: V::Simd, spacing: [f64; 2], tau: f64) -> Self {
        let [dx, dy] = [spacing[0], -spacing[1]];
        Self {
            side: [V::of(simd, dx), V::of(simd, dy)],
            inverse_side: [V::of(simd, 1.0 / dx), V::of(simd, 1.0 / dy)],
            pace: [V::of(simd, tau / dx), V::of(simd, tau / dy)],
            pace_of_area: V::of(simd, tau / (dx * dy)),
        }
    }
}

/// In metres: no water flows through a face that has less.
#[inline(always)]
fn dry_area<V: Lanes>(simd: V::Simd) -> V {
    V::of(simd, if V::Real::IS_SINGLE { 1e-6 } else { 1e-9 })
}

/// The chunk's curves, and a block's place among them.
#[inline(always)]
fn curves<'a, V: Lanes>(input: &Input<'a, V>, block: usize) -> (&'a Curves<V::Real>, usize) {
    let layout = input.layout;
    (layout.curves.as_ref().expect("the subgrid method has curves"), layout.blocks[block].table as usize)
}

#[inline(always)]
fn own<V: Lanes>(at: impl Access<V>, field: Field<Shared>) -> V {
    at.own([field])[0]
}

#[inline(always)]
fn across<V: Lanes>(at: impl Access<V>, slot: usize, field: Field<Shared>) -> V {
    at.across(slot, [field])[0]
}

/// At an edge's two nodes.
#[inline(always)]
fn ends<V: Lanes>(at: impl Access<V>, axis: usize, field: Field<Shared>) -> [V; 2] {
    [own(at, field), across(at, AHEAD[axis], field)]
}
