//! Which blocks a substep visits: those near water, as runs of like blocks in each row.

use crate::chunk::Kind;
use crate::marks::{WET, marked_span, run_length};
use crate::{ChunkLayout, Real, State, Substep};
use std::ops::Range;

/// Two edges from water. On a lattice the marks wrap round the ends of rows, and so can skip one.
const REACH: usize = 4;

/// Successive blocks of one row and one kind.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub first: u32,
    pub end: u32,
    pub kind: Kind,
}

#[derive(Default)]
pub(crate) struct Plan {
    runs: Vec<Run>,
    /// All others are far from water.
    pub rows: Range<usize>,
    /// Of each of those rows, and then the number of runs.
    first_runs: Vec<u32>,
    /// By block.
    marks: Vec<u8>,
    active: Vec<u8>,
}

impl Plan {
    /// Dries the blocks of `result` that will not be computed, and returns how many nodes will be.
    #[inline(always)]
    pub fn make<T: Real>(&mut self, layout: &ChunkLayout<T>, substep: &Substep<T>, result: &mut State<T>) -> usize {
        self.marks.clear();
        self.rows = 0..layout.rows.len() - 1;
        if substep.rain > 0.0 || !substep.skip_dry || substep.source.is_some_and(|source| source.wets_all) {
            self.marks.extend(layout.kinds.iter().map(|kind| kind.0));
        } else {
            let wet = self.mark_wet(substep);
            if wet.is_empty() {
                result.clear(0..self.marks.len());
                return 0;
            }
            self.keep_near(wet, layout);
        }
        self.find_runs(layout, result)
    }

    /// Marks the blocks that hold water in any stage, or are given some. Returns the span of them.
    #[inline(always)]
    fn mark_wet<T: Real>(&mut self, substep: &Substep<T>) -> Range<usize> {
        self.marks.extend_from_slice(&substep.stages[0].wet);
        for stage in &substep.stages[1..] {
            for (any, wet) in self.marks.iter_mut().zip(&stage.wet) {
                *any |= wet;
            }
        }
        if let Some(source) = substep.source {
            source.mark_wetted(&mut self.marks);
        }
        if let Some(inflow) = substep.inflow {
            inflow.mark_wetted(&mut self.marks);
        }
        marked_span(&self.marks)
    }

    /// Turns the marks into kinds. A node whose neighbours are dry in every stage stays dry, and shows them only zeros.
    #[inline(always)]
    fn keep_near<T: Real>(&mut self, wet: Range<usize>, layout: &ChunkLayout<T>) {
        let [first, end] = [wet.start, wet.end - 1].map(|block| layout.rows.partition_point(|&start| start <= block));
        self.rows = first.saturating_sub(1 + REACH)..self.rows.end.min(end + REACH);
        let near = layout.rows[self.rows.start]..layout.rows[self.rows.end];
        self.active.clear();
        self.active.resize(self.marks.len(), 0);
        layout.dilate(near.clone(), &self.marks, &mut self.active);
        for mark in &mut self.active[near.clone()] {
            *mark = if *mark != 0 { WET } else { 0 };
        }
        layout.dilate(near.clone(), &self.active, &mut self.marks);
        let marks = self.marks[near.clone()].iter_mut().zip(&self.active[near.clone()]);
        for ((mark, &active), kind) in marks.zip(&layout.kinds[near]) {
            let dry = if *mark != 0 { Kind::FRINGE.0 } else { Kind::VOID.0 };
            *mark = if active != 0 { kind.0 } else { dry };
        }
    }

    #[inline(always)]
    fn find_runs<T: Real>(&mut self, layout: &ChunkLayout<T>, result: &mut State<T>) -> usize {
        let marks = &self.marks;
        self.runs.clear();
        self.first_runs.clear();
        let mut updated = 0;
        let mut computed_until = 0;
        for ends in layout.rows[self.rows.start..=self.rows.end].windows(2) {
            self.first_runs.push(self.runs.len() as u32);
            let mut first = ends[0];
            while first < ends[1] {
                let kind = Kind(marks[first]);
                // Reading past the row's end keeps to whole words.
                let end = ends[1].min(first + run_length(&marks[first..marks.len().min(ends[1] + 8)], kind.0));
                if kind.0 != Kind::VOID.0 {
                    self.runs.push(Run { first: first as u32, end: end as u32, kind });
                }
                if kind.layer() == 0 {
                    if computed_until < first {
                        result.clear(computed_until..first);
                    }
                    updated += layout.owned_nodes(first..end);
                    computed_until = end;
                }
                first = end;
            }
        }
        self.first_runs.push(self.runs.len() as u32);
        result.clear(computed_until..marks.len());
        updated
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> &[Run] {
        let at = row - self.rows.start;
        &self.runs[self.first_runs[at] as usize..self.first_runs[at + 1] as usize]
    }
}
