//! What the report records of a run's inputs and of its computation.

use super::Part;
use super::analysis::Run;
use super::numbers::{duration, figure};
use super::table::{Entry, LONGEST_TEXT, MOST_ROWS, shortened, table};
use crate::case::inputs::readings::listed;
use crate::choice::Choice;
use crate::plane::Point;
use crate::solver::Solver;

/// A node that has set the step.
pub struct Limit {
    pub point: Point,
    pub cycles: u64,
}

impl Run<'_> {
    pub(super) fn inputs(&self) -> Part {
        let mut entries = Vec::new();
        for reading in &self.summary.readings {
            let times =
                [reading.times.clone(), reading.crs.clone()].into_iter().flatten().collect::<Vec<_>>().join("; ");
            entries.push(Entry::plain([
                reading.key.clone(),
                reading.file.clone(),
                reading.column.clone().unwrap_or_else(|| listed(&reading.used)),
                reading.unit_in_words().unwrap_or_default(),
                reading.range_in_words().unwrap_or_default(),
                times,
                listed(&reading.unused),
            ]));
        }
        let heads = ["For", "File", "Read", "Unit", "Range", "Times and system", "Not used"];
        table("Inputs", &heads, entries)
    }

    /// What swe has chosen, and what changed on resuming.
    pub(super) fn notes(&self) -> Part {
        let mut notes = self.solver.notes();
        let resumptions = &self.origin.resumptions;
        for resumption in &resumptions[resumptions.len().saturating_sub(20)..] {
            let changes = resumption.changes_in_words();
            let changes = if changes.is_empty() { "unchanged".into() } else { changes };
            notes.push(format!("Resumed at {}: {changes}", self.clock().time(resumption.time)));
        }
        let rows = notes.iter().take(MOST_ROWS).map(|note| vec![shortened(note, LONGEST_TEXT)]);
        let heads = (!notes.is_empty()).then(|| vec![String::new()]);
        Part { title: "Notes", rows: heads.into_iter().chain(rows).collect(), ..Part::default() }
    }

    pub(super) fn computation(&self) -> Part {
        let Solver { model, progress, machine, .. } = self.solver;
        let method = model.stepping.method.name();
        let scheme = model.stepping.scheme.name();
        let facts = [
            ("Method", format!("{method}, with {scheme} at CFL {}", self.solver.cfl())),
            ("Time steps (redone)", format!("{} ({})", figure(progress.cycles as f64), progress.redone_cycles)),
            ("Mean step", duration(progress.time / progress.cycles.max(1) as f64)),
            ("Precision and instructions", format!("{}, {}", machine.precision.name(), machine.isa.name())),
            ("Threads", machine.threads.unwrap_or(1).to_string()),
            ("Time spent stepping", duration(progress.seconds)),
            ("Million node updates a second", figure(progress.throughput(0)[0])),
        ];
        table("Computation", &["", ""], facts.map(|(name, value)| Entry::plain([name.into(), value])).into())
    }

    /// Those that have set the most steps.
    pub(super) fn limiting_nodes(&self) -> Vec<Limit> {
        let mut limits = Vec::new();
        for (&id, &cycles) in &self.solver.progress.limiting_nodes {
            limits.push(Limit { point: self.solver.mesh.point(id), cycles });
        }
        limits.sort_by_key(|limit| std::cmp::Reverse(limit.cycles));
        limits.truncate(5);
        limits
    }

    /// Of a coordinate.
    pub(super) fn decimals(&self) -> usize {
        let in_metres = if self.solver.census.area.get() < 1e4 { 3.0 } else { 1.0 };
        (self.solver.model.domain.scale[0].log10() + in_metres).round() as usize
    }

    pub(super) fn limits(&self) -> Part {
        let decimals = self.decimals();
        let mut entries = Vec::new();
        for (index, Limit { point, cycles }) in self.limiting_nodes().into_iter().enumerate() {
            let [x, y] = point.map(|value| format!("{value:.decimals$}"));
            let share = format!("{:.1}%", 100.0 * cycles as f64 / self.solver.progress.cycles as f64);
            entries.push(Entry::plain([(index + 1).to_string(), x, y, share]));
        }
        let remark = "Deep, fast water in small cells sets the step. A place that sets most steps is worth a look; \
                      the map can show them.";
        let part = table("Where the time step was limited", &["Place", "x", "y", "Share of steps"], entries);
        Part { remark: remark.into(), ..part }
    }
}
