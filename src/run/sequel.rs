//! Starts a run from the end of another.

use super::resume::wide_bands;
use crate::error::{Context, Result, refuse};
use crate::output::{Checkpoint, SUMMARY};
use crate::solver::{Record, Solver, SubgridRecord};
use std::path::Path;
use std::sync::Arc;

fn has_finished(folder: &Path) -> bool {
    let summary = std::fs::read(folder.join(SUMMARY)).unwrap_or_default();
    serde_json::from_slice::<serde_json::Value>(&summary).is_ok_and(|summary| summary["status"] == "finished")
}

/// Returns whether it has given the edges their velocities too.
fn load(solver: &mut Solver, folder: &Path) -> Result<bool> {
    let mut warnings = Vec::new();
    let Some(mut checkpoint) = Checkpoint::latest(folder, &mut warnings)? else {
        refuse!("{} holds no checkpoint; run that case first, without output.checkpoint = 0", folder.display());
    };
    let path = checkpoint.path.clone();
    let start = checkpoint.as_a_start(solver).at(path.display())?;
    for band in wide_bands(solver) {
        let records = checkpoint.records(band.len(), start.time).at(path.display())?;
        solver.carry_over(&band, |place| records(place, Record::default()));
    }
    for band in wide_bands(solver).iter().filter(|_| solver.model.domain.pixels.is_some()).cloned().collect::<Vec<_>>()
    {
        let records = start.has_edges.then(|| checkpoint.subgrid_records(band.len())).transpose().at(path.display())?;
        solver.restore_subgrid(&band, |place| {
            let earlier = records.as_ref().map(|records| records(place).staggered);
            let staggered = earlier.filter(|own| own.last_height.is_finite()).unwrap_or_default();
            SubgridRecord { staggered, ..SubgridRecord::default() }
        });
    }
    let model = Arc::get_mut(&mut solver.model).expect("nothing shares the model before the run");
    let words = format!("initial.from: the water is that of {} at {} s", folder.display(), start.time);
    if has_finished(folder) {
        model.notes.push(words);
    } else {
        warnings.push(format!("{words}, but that run has not finished"));
    }
    model.warnings.extend(warnings);
    model.inputs.push(path);
    Ok(start.has_edges)
}

/// Does nothing unless the case has `initial.from`.
pub fn take_over(solver: &mut Solver) -> Result<()> {
    let Some(folder) = solver.model.ground.earlier_run.clone() else { return Ok(()) };
    let place = format!("{}: initial.from", solver.model.name);
    let has_edges = solver.world.agree(load(solver, &folder).at(place))?;
    solver.start_again(has_edges)
}
