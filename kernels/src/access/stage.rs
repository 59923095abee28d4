//! A stage's values, a block at a time, with one check of the bounds for all three fields.

use crate::geometry::unrolled;
use crate::lanes::Lanes;
use crate::{STAGGERED_FIELDS, State};
use std::marker::PhantomData;

#[derive(Clone, Copy)]
pub(crate) struct StageReader<'a, V: Lanes> {
    /// Each has `V::N` values for each of the blocks.
    fields: [*const V::Real; 3],
    blocks: usize,
    state: PhantomData<&'a State<V::Real>>,
}

pub(crate) struct StageWriter<'a, V: Lanes> {
    /// Each has `V::N` values for each of the marks.
    fields: [*mut V::Real; 3],
    wet: &'a mut [u8],
    /// The fields after those, if the method has any.
    staggered: &'a mut [V::Real],
}

impl<'a, V: Lanes> StageReader<'a, V> {
    #[inline(always)]
    pub fn new(state: &'a State<V::Real>) -> Self {
        let blocks = state.wet.len();
        let first = state.values.as_ptr();
        assert!(state.values.len() >= 3 * blocks * V::N);
        let fields = [0, 1, 2].map(|field| first.wrapping_add(field * blocks * V::N));
        Self { fields, blocks, state: PhantomData }
    }

    #[inline(always)]
    pub fn read(&self, simd: V::Simd, block: usize) -> [V; 3] {
        assert!(block < self.blocks);
        let [h, q_x, q_y] = self.fields;
        // SAFETY: `new` checked the fields' length, and the state is borrowed.
        unsafe {
            [
                V::load(simd, h.add(block * V::N)),
                V::load(simd, q_x.add(block * V::N)),
                V::load(simd, q_y.add(block * V::N)),
            ]
        }
    }
}

impl<'a, V: Lanes> StageWriter<'a, V> {
    pub fn new(state: &'a mut State<V::Real>) -> Self {
        let blocks = state.wet.len();
        let (water, staggered) = state.values.split_at_mut(3 * blocks * V::N);
        let first = water.as_mut_ptr();
        let fields = [0, 1, 2].map(|field| first.wrapping_add(field * blocks * V::N));
        Self { fields, wet: &mut state.wet, staggered }
    }

    #[inline(always)]
    pub fn write_staggered(&mut self, block: usize, values: [V; STAGGERED_FIELDS]) {
        let blocks = self.wet.len();
        unrolled!([0, 1, 2, 3, 4], |field| {
            values[field].write(self.staggered, (field * blocks + block) * V::N);
        });
    }

    #[inline(always)]
    pub fn write(&mut self, block: usize, [h, q_x, q_y]: [V; 3], mark: u8) {
        let fields = self.fields;
        self.wet[block] = mark;
        // SAFETY: the block has a mark, `new` checked the fields' length, and the state is borrowed mutably.
        unsafe {
            h.store(fields[0].add(block * V::N));
            q_x.store(fields[1].add(block * V::N));
            q_y.store(fields[2].add(block * V::N));
        }
    }
}
