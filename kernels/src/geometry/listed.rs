//! The coefficients of a graph's block.

use super::Geometry;
use crate::ChunkLayout;
use crate::access::Stencil;
use crate::chunk::Graph;
use crate::lanes::Lanes;
use crate::place::{prefetch, require};
use crate::table::{LinkEntry, NodeEntry, SlotFlags, link, listed, node};
use std::marker::PhantomData;

#[derive(Clone, Copy)]
pub(crate) struct Listed<'a, V: Lanes, M> {
    simd: V::Simd,
    table: &'a [V::Real],
    boundary: &'a [V::Real],
    /// By slot.
    flags: &'a [SlotFlags],
    owned: u16,
    /// Some rows on, and perhaps beyond the table.
    upcoming: *const V::Real,
    method: PhantomData<M>,
}

#[inline(always)]
fn position<T: PartialEq>(entries: &[T], wanted: T) -> usize {
    entries.iter().position(|entry| *entry == wanted).expect("the method lists what it reads")
}

impl<'a, V: Lanes, M: Stencil> Listed<'a, V, M> {
    #[inline(always)]
    pub fn new(simd: V::Simd, layout: &'a ChunkLayout<V::Real>, graph: &'a Graph, block: usize) -> Self {
        let entry = layout.blocks[block];
        let slots = usize::from(entry.slots);
        let table = &layout.table[entry.table as usize..][..listed::len(M::METHOD, slots) * V::N];
        Self {
            simd,
            table,
            boundary: &layout.table[graph.boundaries[block] as usize..][..node::BOUNDARY.len() * V::N],
            flags: &graph.flags[graph.first_slot[block] as usize..][..slots],
            owned: entry.owned,
            upcoming: table.as_ptr().wrapping_add(graph.table_lead),
            method: PhantomData,
        }
    }

    #[inline(always)]
    fn vector(self, index: usize) -> V {
        require((index + 1) * V::N <= self.table.len());
        // SAFETY: `new` checked the length; passes ask only for the listed entries of slots below `slots`.
        unsafe { V::load(self.simd, self.table.as_ptr().add(index * V::N)) }
    }

    #[inline(always)]
    fn c(self, slot: usize) -> [V; 2] {
        [self.link(slot, link::C[0]), self.link(slot, link::C[1])]
    }
}

impl<V: Lanes, M: Stencil> Geometry<V> for Listed<'_, V, M> {
    const UNIFORM: bool = false;
    const LATTICE_SLOTS: usize = 0;
    const THETA: Option<bool> = None;

    #[inline(always)]
    fn slots(self) -> usize {
        self.flags.len()
    }

    #[inline(always)]
    fn node(self, field: NodeEntry) -> V {
        if field == node::RELAXATION {
            let size = self.vector(position(&listed::of_node(M::METHOD), node::SIZE));
            size * size.sqrt()
        } else {
            self.vector(position(&listed::of_node(M::METHOD), field))
        }
    }

    #[inline(always)]
    fn link(self, slot: usize, field: LinkEntry) -> V {
        self.vector(listed::len(M::METHOD, slot) + position(listed::of_link(M::METHOD), field))
    }

    /// Each slot fetches its own share, and one vector of the nodes'. So the requests are spread over the pass.
    #[inline(always)]
    fn prefetch(self, slot: usize) {
        let vectors = listed::of_link(M::METHOD).len() + 1;
        prefetch(self.upcoming.wrapping_add(slot * vectors * V::N), vectors * V::N);
    }

    #[inline(always)]
    fn along(self, slot: usize, [x, y]: [V; 2]) -> V {
        let [c_x, c_y] = self.c(slot);
        (y * c_y).plus(x, c_x)
    }

    #[inline(always)]
    fn push(self, slot: usize, [x, y]: [V; 2], s: V) -> [V; 2] {
        let [c_x, c_y] = self.c(slot);
        [x.minus(s, c_x), y.minus(s, c_y)]
    }

    #[inline(always)]
    fn norm_squared(self, slot: usize) -> V {
        self.along(slot, self.c(slot))
    }

    #[inline(always)]
    fn boundary(self) -> [V; 2] {
        [V::read(self.simd, self.boundary, 0), V::read(self.simd, self.boundary, V::N)]
    }

    #[inline(always)]
    fn if_linked(self, slot: usize, value: V, otherwise: V) -> V {
        value.when(value.mask_of(self.flags[slot].is_linked), otherwise)
    }

    #[inline(always)]
    fn if_owned(self, value: V) -> V {
        value.when(value.mask_of(self.owned), value.constant(0.0))
    }

    #[inline(always)]
    fn if_climbing(self, slot: usize, step: V) -> V {
        step.when(step.mask_of(self.flags[slot].may_climb), step.constant(0.0))
    }

    #[inline(always)]
    fn by_theta(self, slot: usize, rough: V, smooth: V) -> V {
        rough.when(rough.mask_of(self.flags[slot].is_rough), smooth)
    }
}
