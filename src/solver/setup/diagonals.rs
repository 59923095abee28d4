//! Channels and walls whose pixels touch only at corners: opens them where the case asks, and otherwise warns.

use crate::case::keys::spec::Method;
use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::{Lattice, Mesh, Pits};
use crate::solver::{Solver, World};
use crate::team::Team;

/// A warning looks at no more windows than this, evenly spread, so that it adds little to a large set-up.
const SAMPLED_WINDOWS: usize = 12;
/// Of the rain. Pits that hold less change the runoff by less than its usual losses are known.
const REAL_SHARE: f64 = 0.05;

/// In every `stride`th window.
fn find_pits(lattice: &Lattice, stride: usize, model: &Model, team: &Team, world: World) -> Result<Pits> {
    let count = Pits::windows(&lattice.terrain_grid()).div_ceil(stride);
    let own = world.rank * count / world.size..(world.rank + 1) * count / world.size;
    let found: Result<Vec<Pits>> = team.map(own, |number| lattice.pits(number * stride, model)).into_iter().collect();
    Ok(world.all(world.agree(found)?).into_iter().flatten().fold(Pits::default(), Pits::merged))
}

/// Returns a note of what has changed.
pub fn open(lattice: &mut Lattice, model: &Model, team: &Team, world: World) -> Result<String> {
    let pits = find_pits(lattice, 1, model, team, world)?;
    let most = pits.lowerings.iter().map(|lowering| lowering.by).fold(0.0, f64::max);
    let note = format!(
        "domain.diagonals lowers {} nodes, by at most {most:.2} m, and so drains {:.0} m3 of pits",
        pits.lowerings.len(),
        pits.volume
    );
    lattice.open_diagonals(pits);
    Ok(note)
}

/// Those that the fast method would close, if a warning may need them. Of a large grid they are estimated from a sample.
pub fn closed_pits(mesh: &Mesh, has_corner_gaps: bool, model: &Model, team: &Team, world: World) -> Result<Pits> {
    let traps_rain = model.stepping.method == Method::Fast && model.forcing.has_rain();
    match mesh {
        Mesh::Lattice(lattice) if !model.domain.opens_diagonals && (traps_rain || has_corner_gaps) => {
            let windows = Pits::windows(&lattice.grid);
            let stride = windows.div_ceil(SAMPLED_WINDOWS);
            let sample = find_pits(lattice, stride, model, team, world)?;
            let volume = sample.volume * windows as f64 / windows.div_ceil(stride) as f64;
            Ok(Pits { volume, deepest: sample.deepest, lowerings: Vec::new() })
        }
        _ => Ok(Pits::default()),
    }
}

impl Solver {
    pub(super) fn trapped_rain(&self) -> Option<String> {
        let deepest = self.pits.deepest.filter(|_| self.model.stepping.method == Method::Fast)?;
        // Frames that cannot be read are an error of the run itself.
        let rain = self.planned_volumes().ok()?.rain?;
        let volume = self.pits.volume;
        (rain > 0.0 && volume > REAL_SHARE * rain).then(|| {
            format!(
                "pits that drain only across a corner could hold {volume:.0} m3, of {rain:.0} m3 of rain; the deepest \
                 is {:.2} m, at {:.3?}; set domain.diagonals = \"open\" to cut them through",
                deepest.depth, deepest.at
            )
        })
    }

    /// What to do about corners that the paper's method leaves open.
    pub(super) fn cure_for_corner_gaps(&self) -> &'static str {
        match &*self.mesh {
            Mesh::Lattice(_) if self.pits.deepest.is_none() => "thicken them, or set time.method = \"fast\"",
            _ => "that is right for the banks of a channel, but thicken a wall, or draw a [[levee]] along it",
        }
    }
}
