//! One substep as one sweep, in which each pass trails the one whose results it reads.
//!
//! While the first pass is on row `n`, the others are on the rows before it. Each has both rows beside its own ready:
//!
//! ```text
//! row                          the paper's method               the fast method
//! n − 6    ##############      done                             done
//! n − 5    #####>........      correct, friction, finish        done
//! n − 4    =====>........      second limit                     done
//! n − 3    =====>........      consistent mass, first limit     correct, friction, finish
//! n − 2    =====>........      high order, low order            edges, low order, shares
//! n − 1    =====>........      edges, indicator                 indicator, waves
//! n        =====>........      nodes                            nodes
//! n + 1    ..............      not yet read                     not yet read
//!
//!          # in the result     = in the ring
//! ```

use crate::access::{Access, GraphRows, LatticeRows, Rows, StageWriter, Stencil};
use crate::chunk::{FRINGE, Neighbours, Shape};
use crate::geometry::{LatticeCoefficients, Listed, Tabled, Uniform};
use crate::lanes::Lanes;
use crate::passes::{Fast, Input, Output, Paper, Pass, Passes, Schedule, Subgrid};
use crate::place::Place;
use crate::plan::{Plan, Run};
use crate::ring::GraphRing;
use crate::token::Token;
use crate::{Aligned, ChunkLayout, Method, Outcome, Real, State, Substep};
use pulp::{Simd, WithSimd};
use std::marker::PhantomData;

/// One thread's working memory. It grows to fit the largest chunk, and then stays.
pub struct Scratch<T> {
    ring: Aligned<T>,
    plan: Plan,
    /// For benchmarks: sweeps run only this one of [`passes`](crate::passes()), on what the ring last held.
    pub only_pass: Option<&'static str>,
}

impl<T: Real> Default for Scratch<T> {
    fn default() -> Self {
        Self { ring: Aligned::zeroed(0), plan: Plan::default(), only_pass: None }
    }
}

fn ring_of<T: Real>(ring: &mut Aligned<T>, len: usize) -> Place<T> {
    if ring.len() < len {
        *ring = Aligned::zeroed(len);
    }
    Place::start_of_mut(&mut ring[..len])
}

pub struct Sweep<'a, T> {
    pub(crate) layout: &'a ChunkLayout<T>,
    pub(crate) substep: &'a Substep<'a, T>,
    pub(crate) result: &'a mut State<T>,
    pub(crate) record: &'a mut [T],
    pub(crate) scratch: &'a mut Scratch<T>,
}

/// What a sweep sets up under its instruction set, before the first pass.
struct Prepared<'a, V: Lanes> {
    updated: usize,
    input: Input<'a, V>,
    uniform: LatticeCoefficients<V>,
    rate: V,
}

struct Preparation<'a, 'b, V: Lanes> {
    simd: V::Simd,
    layout: &'a ChunkLayout<V::Real>,
    substep: &'a Substep<'a, V::Real>,
    result: &'b mut State<V::Real>,
    plan: &'b mut Plan,
}

impl<'a, V: Lanes> WithSimd for Preparation<'a, '_, V> {
    /// None if there is nothing to do.
    type Output = Option<Prepared<'a, V>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let Self { simd, layout, substep, result, plan } = self;
        match plan.make(layout, substep, result) {
            0 => None,
            updated => Some(Prepared {
                updated,
                input: Input::new(simd, layout, substep, result),
                uniform: LatticeCoefficients::new(simd, layout.method, layout.spacing()),
                rate: V::of(simd, 0.0),
            }),
        }
    }
}

impl<T: Real> Sweep<'_, T> {
    pub(crate) fn run<V: Lanes<Real = T>>(self, simd: V::Simd) -> Outcome {
        match self.layout.method {
            Method::Paper => self.run_method::<V, Paper, 8>(simd),
            Method::Fast => self.run_method::<V, Fast, 4>(simd),
            Method::Subgrid => self.run_method::<V, Subgrid, 4>(simd),
        }
    }

    fn run_method<V: Lanes<Real = T>, M: Passes, const SLOTS: usize>(self, simd: V::Simd) -> Outcome {
        const { assert!(SLOTS == M::METHOD.lattice_slots()) };
        let Self { layout, substep, result, record, scratch: Scratch { ring, plan, only_pass } } = self;
        assert!(layout.lanes == V::N && record.len() == layout.record_len());
        record.fill(T::of(0.0));
        let prepared = simd.vectorize(Preparation::<V> { simd, layout, substep, result, plan });
        let Some(Prepared { updated, input, uniform, rate }) = &prepared else { return Outcome::default() };
        let outcome = Outcome { updated: *updated, ..Outcome::default() };
        let mut output = Output { result: StageWriter::new(result), record, rate: *rate, outcome };
        let only_pass = *only_pass;
        let method = PhantomData::<M>;
        match &layout.neighbours {
            Neighbours::Lattice(lattice) => {
                let ring = ring_of(ring, LatticeRows::<V, M>::LEN);
                let bed = [0, 1].map(|part| Place::start_of(&lattice.bed[part]).after(lattice.first_node));
                let rows = LatticeRows { simd, ring, bed, columns: lattice.columns, method };
                Pipeline::<_, _, SLOTS> { rows, plan, only_pass, input, uniform }.run::<M>(&mut output);
            }
            Neighbours::Graph(_) if const { matches!(M::METHOD, Method::Subgrid) } => unreachable!("it needs pixels"),
            Neighbours::Graph(graph) => {
                let shape =
                    GraphRing { method: M::METHOD, lanes: V::N, blocks: layout.longest_row, slots: layout.most_slots };
                let ring = ring_of(ring, shape.len());
                let offsets = &graph.offsets;
                let first_slot = &graph.first_slot;
                let rows = GraphRows { simd, ring, shape, offsets, first_slot, lead: graph.lead, method };
                Pipeline::<_, _, 0> { rows, plan, only_pass, input, uniform }.run::<M>(&mut output);
            }
        }
        output.outcome
    }
}

/// `SLOTS` is that of the lattice, or zero for a graph.
struct Pipeline<'a, V: Lanes, R, const SLOTS: usize> {
    rows: R,
    plan: &'a Plan,
    only_pass: Option<&'a str>,
    input: &'a Input<'a, V>,
    uniform: &'a LatticeCoefficients<V>,
}

impl<V: Lanes, R: Rows<V>, const SLOTS: usize> Pipeline<'_, V, R, SLOTS> {
    fn run<M: Passes>(&self, output: &mut Output<V>) {
        for row in self.plan.rows.start..self.plan.rows.end + M::LONGEST_LAG {
            M::schedule(&mut Lead { pipeline: self, row, output });
        }
    }

    #[inline(always)]
    fn row<P: Pass>(&self, row: usize, input: &Input<V>, uniform: &LatticeCoefficients<V>, output: &mut Output<V>) {
        let layout = input.layout;
        let rows = self.rows;
        let first = layout.rows[row];
        let table = &*layout.table;
        let start = rows.row(row, first);
        for &Run { first: from, end, kind } in self.plan.row(row) {
            let blocks = (from as usize..end as usize).map(
                #[inline(always)]
                |block| (block, rows.block(start, block - first, block)),
            );
            if kind.layer() > P::LAYER {
                if kind.layer() == FRINGE {
                    for (block, at) in blocks {
                        P::run_dry(at, if SLOTS > 0 { SLOTS } else { layout.blocks[block].slots.into() });
                    }
                }
            } else if const { matches!(R::Method::METHOD, Method::Subgrid) } {
                for (block, at) in blocks {
                    P::run(at, Uniform::<V, SLOTS, false>(uniform), block, input, output);
                }
            } else if const { SLOTS == 0 } {
                let Neighbours::Graph(graph) = &layout.neighbours else { unreachable!("only a graph has no slots") };
                for (block, at) in blocks {
                    let geometry = Listed::<V, R::Method>::new(at.simd(), layout, graph, block);
                    P::run(at, geometry, block, input, output);
                }
            } else if kind.shape() == Shape::Tabled {
                for (block, at) in blocks {
                    let geometry = Tabled::<V, SLOTS>::new(at.simd(), table, layout.blocks[block].table as usize);
                    P::run(at, geometry, block, input, output);
                }
            } else if kind.shape() == Shape::Rough {
                for (block, at) in blocks {
                    P::run(at, Uniform::<V, SLOTS, true>(uniform), block, input, output);
                }
            } else {
                for (block, at) in blocks {
                    P::run(at, Uniform::<V, SLOTS, false>(uniform), block, input, output);
                }
            }
        }
    }
}

/// The pipeline, when its first pass is on this row.
struct Lead<'a, 'b, V: Lanes, R, const SLOTS: usize> {
    pipeline: &'a Pipeline<'a, V, R, SLOTS>,
    row: usize,
    output: &'a mut Output<'b, V>,
}

impl<V: Lanes, R: Rows<V>, const SLOTS: usize> Schedule for Lead<'_, '_, V, R, SLOTS> {
    const SHARES_EDGES: bool = R::Access::SHARES_EDGES;
    const JOINS_PASSES: bool = V::N >= 8;
    const HAS_MANY_REGISTERS: bool = V::N * size_of::<V::Real>() == 64;

    #[inline(always)]
    fn records(&self) -> bool {
        !self.pipeline.input.layout.watched.is_empty()
    }

    #[inline(always)]
    fn checks(&self) -> bool {
        self.pipeline.input.substep.check_bounds
    }

    #[inline(always)]
    fn run_as<N: Pass, P: Pass>(&mut self, lag: usize) {
        let pipeline = self.pipeline;
        let row = self.row.wrapping_sub(lag);
        if pipeline.plan.rows.contains(&row)
            && !pipeline.plan.row(row).is_empty()
            && pipeline.only_pass.is_none_or(|name| name == P::NAME)
        {
            let output = &mut *self.output;
            pipeline.input.tau.simd().run::<N>(
                #[inline(always)]
                move || pipeline.row::<P>(row, pipeline.input, pipeline.uniform, output),
            );
        }
    }
}
