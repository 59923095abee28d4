//! One substep as one sweep: which blocks to visit, and the order of the passes.

use crate::access::{Access, GraphRing, GraphRows, LatticeRows, Rows};
use crate::geometry::{LatticeCoefficients, Tabled, Uniform};
use crate::lanes::Lanes;
use crate::passes::*;
use crate::patch::{Layout, Shape, VOID};
use crate::{Aligned, Outcome, Patch, Real, State, Substep};
use pulp::{Simd, WithSimd};
use std::marker::PhantomData;

/// In a plan: a dry block beside one that is computed. Any other block has its ring, or `VOID`.
const FRINGE: u8 = VOID - 1;

/// One thread's working memory. It grows to fit the largest patch, and then stays.
pub struct Scratch<T> {
    ring: Aligned<T>,
    plan: Vec<u8>,
    active: Vec<u8>,
    /// For benchmarks: sweeps run only this one of [`PASSES`], on what the ring last held.
    pub only_pass: Option<&'static str>,
}

impl<T: Real> Default for Scratch<T> {
    fn default() -> Self {
        Self { ring: Aligned::zeroed(0), plan: Vec::new(), active: Vec::new(), only_pass: None }
    }
}

impl<T: Real> Scratch<T> {
    /// A node whose neighbours are dry in every stage stays dry, and shows them only zeros.
    /// Returns whether there is anything to compute.
    fn plan(&mut self, patch: &Patch<T>, substep: &Substep<T>) -> bool {
        let (plan, active) = (&mut self.plan, &mut self.active);
        plan.clear();
        plan.resize(patch.blocks.len(), u8::from(substep.rain > 0.0 || !substep.skip_dry));
        active.resize(patch.blocks.len(), 0);
        for wet in substep.stages.iter().map(|stage| &stage.wet).chain(substep.source.map(|source| &source.wet)) {
            plan.iter_mut().zip(wet).for_each(|(any, wet)| *any |= wet);
        }
        if !plan.contains(&1) {
            return false;
        }
        patch.dilate(plan, active);
        patch.dilate(active, plan);
        for ((near, &active), block) in plan.iter_mut().zip(&*active).zip(&patch.blocks) {
            *near = if active != 0 { block.ring.min(FRINGE) } else { VOID - *near };
        }
        true
    }

    fn ring(ring: &mut Aligned<T>, len: usize) -> *mut T {
        if ring.len() < len {
            *ring = Aligned::zeroed(len);
        }
        ring.as_mut_ptr()
    }
}

pub struct Sweep<'a, T> {
    pub(crate) patch: &'a Patch<T>,
    pub(crate) substep: &'a Substep<'a, T>,
    pub(crate) result: &'a mut State<T>,
    pub(crate) record: &'a mut [T],
    pub(crate) scratch: &'a mut Scratch<T>,
}

impl<T: Real> Sweep<'_, T> {
    pub(crate) fn run<V: Lanes<Real = T>>(self, simd: V::Simd) -> Outcome {
        let Self { patch, substep, result, record, scratch } = self;
        assert!(patch.lanes == V::N && record.len() == patch.record_len());
        record.fill(T::of(0.0));
        let is_wet = scratch.plan(patch, substep);
        if !is_wet && result.is_dry() {
            return Outcome::default();
        }
        let mut outcome = Outcome::default();
        for (index, (block, &plan)) in patch.blocks.iter().zip(&scratch.plan).enumerate() {
            if is_wet && plan == 0 {
                outcome.updated +=
                    if let Shape::Uniform { .. } = block.shape { V::N } else { block.owned.count_ones() as usize };
            } else {
                result.clear_block(index);
            }
        }
        if !is_wet {
            return outcome;
        }
        let spacing = if let Layout::Lattice(lattice) = &patch.layout { lattice.spacing } else { [1.0; 2] };
        let (input, uniform, rate) = &Simd::vectorize(
            simd,
            #[inline(always)]
            || (Input::new(simd, patch, substep), LatticeCoefficients::new(simd, spacing), V::of(simd, 0.0)),
        );
        let mut output = Output { values: &mut result.values, wet: &mut result.wet, record, rate: *rate, outcome };
        let (plan, only_pass) = (&scratch.plan, scratch.only_pass);
        match &patch.layout {
            Layout::Lattice(lattice) => {
                let ring = Scratch::ring(&mut scratch.ring, LatticeRows::<V>::LEN);
                let bed = [0, 1].map(|part| lattice.bed[part].as_ptr().wrapping_add(lattice.first_node));
                let rows = LatticeRows { simd, ring, bed, columns: lattice.columns };
                Pipeline { rows, plan, only_pass, input, uniform }.run(&mut output);
            }
            Layout::Graph(graph) => {
                let shape = GraphRing { lanes: V::N, blocks: patch.longest_row, slots: patch.most_slots };
                let ring = Scratch::ring(&mut scratch.ring, shape.len());
                let rows = GraphRows { simd, ring, shape, offsets: &graph.offsets, first_offset: &graph.first_offset };
                Pipeline { rows, plan, only_pass, input, uniform }.run(&mut output);
            }
        }
        output.outcome
    }
}

struct Pipeline<'a, V: Lanes, R> {
    rows: R,
    plan: &'a [u8],
    only_pass: Option<&'a str>,
    input: &'a Input<'a, V>,
    uniform: &'a LatticeCoefficients<V>,
}

impl<V: Lanes, R: Rows<V>> Pipeline<'_, V, R> {
    /// A pass that reads its neighbours' results trails the pass that writes them by a row.
    fn run(&self, output: &mut Output<V>) {
        let records = !self.input.patch.watched.is_empty();
        for lead in 0..self.input.patch.rows.len() + 4 {
            self.pass::<Nodes>(lead, 0, output);
            if R::Access::SHARES_EDGES {
                self.pass::<Edges>(lead, 1, output);
            }
            self.pass::<Indicator>(lead, 1, output);
            self.pass::<HighOrder>(lead, 2, output);
            self.pass::<LowOrder>(lead, 2, output);

            if records {
                self.pass::<RecordLowOrder>(lead, 2, output);
            }
            if R::Access::SHARES_EDGES {
                self.pass::<ConsistentMass>(lead, 3, output);
            }
            self.pass::<FirstLimit>(lead, 3, output);
            self.pass::<SecondLimit>(lead, 4, output);
            self.pass::<Correct>(lead, 5, output);
            self.pass::<Finish>(lead, 5, output);
            if records {
                self.pass::<RecordHighOrder>(lead, 5, output);
            }
        }
    }

    #[inline(always)]
    fn pass<P: Pass>(&self, lead: usize, lag: usize, output: &mut Output<V>) {
        if lead >= lag
            && lead - lag + 1 < self.input.patch.rows.len()
            && self.only_pass.is_none_or(|name| name == P::NAME)
        {
            Simd::vectorize(
                self.input.tau.simd(),
                RowPass { pipeline: self, row: lead - lag, output, pass: PhantomData::<P> },
            );
        }
    }

    #[inline(always)]
    fn row<P: Pass>(&self, row: usize, input: &Input<V>, uniform: &LatticeCoefficients<V>, output: &mut Output<V>) {
        let (patch, rows) = (input.patch, self.rows);
        let (first, end, table) = (patch.rows[row], patch.rows[row + 1], &*patch.table);
        let start = rows.row(row, first);
        for (column, (&plan, block)) in self.plan[first..end].iter().zip(&patch.blocks[first..end]).enumerate() {
            let index = first + column;
            if plan <= P::RING {
                let at = rows.block(start, column, index);
                match block.shape {
                    Shape::Tabled(offset) if R::Access::SHARES_EDGES => {
                        P::run(at, Tabled::<V, true>::new(at.simd(), table, offset as usize, 8), index, input, output);
                    }
                    Shape::Tabled(offset) => {
                        P::run(
                            at,
                            Tabled::<V, false>::new(at.simd(), table, offset as usize, block.slots.into()),
                            index,
                            input,
                            output,
                        );
                    }
                    Shape::Uniform { .. } if !R::Access::SHARES_EDGES => unreachable!("only lattices are uniform"),
                    Shape::Uniform { rough: false } => P::run(at, Uniform::<V, false>(uniform), index, input, output),
                    Shape::Uniform { rough: true } => P::run(at, Uniform::<V, true>(uniform), index, input, output),
                }
            } else if plan == FRINGE {
                P::run_dry(rows.block(start, column, index), block.slots.into());
            }
        }
    }
}

/// One pass over one row: the unit that is compiled for each instruction set.
struct RowPass<'a, 'b, V: Lanes, R, P> {
    pipeline: &'a Pipeline<'a, V, R>,
    row: usize,
    output: &'a mut Output<'b, V>,
    pass: PhantomData<P>,
}

impl<V: Lanes, R: Rows<V>, P: Pass> WithSimd for RowPass<'_, '_, V, R, P> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        self.pipeline.row::<P>(self.row, self.pipeline.input, self.pipeline.uniform, self.output);
    }
}
