//! Fetches from memory what a sweep is about to read or write.
//!
//! A row visits each array only briefly, and a processor's own prefetcher does not follow so many. So busy passes ask for
//! the values some rows ahead. Three passes take a part each: all at once would fill the queue of misses, and wait.

use crate::chunk::Neighbours;
use crate::lanes::Lanes;
use crate::place::{prefetch, starts_a_line};
use crate::substep::MAX_STAGES;
use crate::{ChunkLayout, Real, Roughness, Source, State, Substep};

/// The first pass is up to two rows ahead of one that fetches, and this is the row that it takes next.
const ROWS_AHEAD: usize = 3;

/// Arrays by node, each as the place to fetch for the first block.
struct Arrays<V: Lanes> {
    firsts: [*const V::Real; 3 * MAX_STAGES],
    len: usize,
}

impl<V: Lanes> Arrays<V> {
    const NONE: Self = Self { firsts: [std::ptr::null(); 3 * MAX_STAGES], len: 0 };

    /// Takes one array, or several that follow each other.
    fn add(&mut self, arrays: &[V::Real], nodes: usize, lead: usize) {
        for array in arrays.chunks_exact(nodes) {
            self.firsts[self.len] = array.as_ptr().wrapping_add(lead);
            self.len += 1;
        }
    }

    #[inline(always)]
    fn fetch(&self, block: usize) {
        if starts_a_line::<V>(block) {
            for first in &self.firsts[..self.len] {
                prefetch(first.wrapping_add(block * V::N), 1);
            }
        }
    }
}

pub(crate) struct Upcoming<'a, V: Lanes> {
    current: Arrays<V>,
    earlier: Arrays<V>,
    others: Arrays<V>,
    source: Option<&'a Source<V::Real, 1>>,
    /// The blocks in a row, on average.
    row_len: usize,
}

impl<'a, V: Lanes> Upcoming<'a, V> {
    pub fn new(layout: &ChunkLayout<V::Real>, substep: &Substep<'a, V::Real>, result: &State<V::Real>) -> Self {
        let row_len = layout.blocks.len().div_ceil(layout.rows.len() - 1);
        let source = substep.source;
        let mut all = Self { current: Arrays::NONE, earlier: Arrays::NONE, others: Arrays::NONE, source, row_len };
        if layout.curves.is_some() {
            // The subgrid method's passes fetch for themselves.
            return all;
        }
        let nodes = layout.nodes();
        let lead = ROWS_AHEAD * row_len * V::N;
        for (age, (stage, &weight)) in substep.stages.iter().rev().zip(substep.weights.iter().rev()).enumerate() {
            if age == 0 {
                all.current.add(&stage.values, nodes, lead);
            } else if weight != 0.0 {
                all.earlier.add(&stage.values, nodes, lead);
            }
        }
        if substep.blend > 0.0 {
            all.earlier.add(&substep.stages[0].values, nodes, 0);
        }
        if let Neighbours::Lattice(lattice) = &layout.neighbours {
            for part in &lattice.bed[..if V::Real::IS_SINGLE { 2 } else { 1 }] {
                all.others.add(&part[lattice.first_node..][..nodes], nodes, lead);
            }
        }
        if let Roughness::Nodal(values) = substep.roughness {
            all.others.add(values, nodes, 0);
        }
        all.others.add(substep.air.unwrap_or_default(), nodes, 0);
        all.others.add(&result.values, nodes, 0);
        all
    }

    /// And the sources.
    #[inline(always)]
    pub fn fetch_current_stage(&self, block: usize) {
        self.current.fetch(block);
        if let Some(source) = self.source
            && starts_a_line::<V>(block)
        {
            source.prefetch(block + self.row_len);
        }
    }

    #[inline(always)]
    pub fn fetch_earlier_stages(&self, block: usize) {
        self.earlier.fetch(block);
    }

    /// The bed, roughness, the air and the result's place.
    #[inline(always)]
    pub fn fetch_others(&self, block: usize) {
        self.others.fetch(block);
    }
}
