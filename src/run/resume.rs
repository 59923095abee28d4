//! Puts a checkpoint's state into a solver, and tells what has changed since it was written.

use crate::error::{Context, Result, refuse};
use crate::output::{Checkpoint, Origin, Resumed, Resumption, SUMMARY};
use crate::solver::Solver;
use std::path::Path;

/// Wide enough to reach a chunk of every thread.
pub fn wide_bands(solver: &Solver) -> Vec<std::ops::Range<usize>> {
    let bands: Vec<_> = solver.mesh.bands().collect();
    bands.chunks(4 * solver.team.threads()).map(|bands| bands[0].start..bands[bands.len() - 1].end).collect()
}

fn load(
    solver: &mut Solver,
    mut checkpoint: Checkpoint,
    origin: &mut Origin,
    warnings: &mut Vec<String>,
) -> Result<Resumed> {
    let header = checkpoint.header(solver)?;
    let time = header.progress.time;
    if time > solver.model.end {
        refuse!("it is at {time} s, after the case's end at {} s", solver.model.end);
    }
    match header.origin {
        Some(before) => {
            let resumption = Resumption { time, changes: origin.changes_since(&before) };
            let changes = &resumption.changes;
            let listed = resumption.changes_in_words();
            if !changes.is_empty() && time >= solver.model.end {
                refuse!(
                    "the run has finished, so these changes would do nothing: {listed}. Set a later time.end, or \
                     start again with --overwrite"
                );
            }
            origin.resumptions = before.resumptions;
            if !changes.is_empty() {
                let is_late = changes.iter().any(|change| change.name.starts_with("initial"));
                let remark = if is_late { "; the initial state no longer counts" } else { "" };
                warnings.push(format!("changed since the checkpoint, with effect from t = {time} s: {listed}{remark}"));
            }
            origin.resumptions.extend((time < solver.model.end).then_some(resumption));
        }
        None => warnings.push(
            "the checkpoint is of version 1, which does not hold the case, so changes cannot be named; the report's \
             charts start here, and durations and arrivals in standing water are estimates"
                .into(),
        ),
    }
    for band in wide_bands(solver) {
        let records = checkpoint.records(band.len(), time)?;
        solver.restore(&band, records);
    }
    if solver.model.domain.pixels.is_some() {
        for band in wide_bands(solver) {
            let records = checkpoint.subgrid_records(band.len())?;
            solver.restore_subgrid(&band, records);
        }
    }
    solver.progress = header.progress;
    Ok(Resumed { written: header.written, is_fallback: checkpoint.is_fallback })
}

/// None if the folder has no checkpoint yet.
pub fn resume(
    solver: &mut Solver,
    folder: &Path,
    origin: &mut Origin,
    warnings: &mut Vec<String>,
) -> Result<Option<Resumed>> {
    let world = solver.world;
    let mut restore = || {
        let Some(checkpoint) = Checkpoint::latest(folder, warnings)? else { return Ok(None) };
        let place = format!("cannot resume from {}", checkpoint.path.display());
        load(solver, checkpoint, origin, warnings).map(Some).at(place)
    };
    let written = world.agree(restore())?;
    if world.all(written.is_some()).contains(&written.is_none()) {
        refuse!("not all ranks can see the checkpoint in {}; use a shared file system", folder.display());
    } else if written.is_some() {
        solver.resume();
    } else if world.all(folder.join(SUMMARY).exists())[0] {
        refuse!("{} holds results but no checkpoint to resume from; start again with --overwrite", folder.display());
    } else {
        warnings.push(format!("{} holds no checkpoint yet, so the run starts from the beginning", folder.display()));
    }
    Ok(written)
}
