//! What is legal in the ground and the initial water, but surely a mistake.

use crate::case::model::Model;
use crate::mesh::subgrid::Hollow;
use crate::mesh::{ChunkMesh, LoweredRidge};
use crate::plane::Point;
use crate::solver::chunk::fields::{Fields, Water};
use serde::{Deserialize, Serialize};

/// In metres: a step from exactly zero that is no shore, and one from a value that stands for no-data.
const CLIFF: f64 = 20.0;
const NO_DATA: [f64; 4] = [-999.0, -999.9, -9998.0, -99.0];
/// Water that stands this high beside dry ground at the start is a dam break.
const WALL_OF_WATER: f64 = 2.0;
/// Dry ground that lies this far below the datum is a sea bed.
const SEA_BED: f64 = -10.0;

/// Of the faces: with fewer on hillsides, the rest set the runoff.
const MOSTLY: f64 = 0.25;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Sighting {
    size: f64,
    at: Point,
}

/// How often something was seen, and the worst case.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Sightings {
    pub count: usize,
    pub worst: Option<Sighting>,
}

impl Sightings {
    fn add(&mut self, size: f64, at: Point) {
        self.merge(Self { count: 1, worst: Some(Sighting { size, at }) });
    }

    fn merge(&mut self, other: Self) {
        self.count += other.count;
        // Of equal ones the most western, so that the cut does not matter.
        let rank = |worst: Option<Sighting>| worst.map(|Sighting { size, at: [x, y] }| (size, -x, -y));
        self.worst = if rank(other.worst) > rank(self.worst) { other.worst } else { self.worst };
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Suspicions {
    /// Cells in which a wall has a diagonal gap, and nodes at which resampling has lowered a ridge.
    corner_gaps: Sightings,
    lowered_ridges: Sightings,
    /// Edges that climb from exactly zero: by a cliff, and gently. Then the nodes at zero.
    cliffs: Sightings,
    shores: usize,
    zeros: usize,
    pits: Sightings,
    dry_beside_water: Sightings,
    /// With the subgrid method: cells that hide low ground behind a ridge, and faces on hillsides under rain.
    hollows: Sightings,
    hillsides: usize,
}

impl Suspicions {
    pub fn of(chunk: &ChunkMesh, fields: &dyn Fields, initial: &[Water], model: &Model) -> Self {
        let mut all = Self::default();
        for &at in chunk.corner_gaps.iter() {
            all.corner_gaps.add(0.0, at);
        }
        for &LoweredRidge { loss, at } in chunk.lowered_ridges.iter() {
            all.lowered_ridges.add(loss, at);
        }
        if let Some(pixels) = &chunk.pixels {
            all.hillsides = if model.forcing.has_rain() { pixels.hillsides } else { 0 };
            for &Hollow { depth, at } in &pixels.hollows {
                all.hollows.add(depth, at);
            }
        }
        let is_surveyed = model.domain.terrain.as_ref().is_some_and(|terrain| !terrain.tiles().is_empty());
        let mut tiles = model.domain.terrain.iter().flat_map(|terrain| terrain.tiles());
        let may_lack_no_data = tiles.any(|tile| tile.raster.header.no_data.is_nan());
        let may_have_gaps = model.ground.starts_from_a_raster();
        for node in (0..chunk.bed.len()).filter(|&node| fields.owns(node)) {
            let bed = chunk.bed[node];
            let at = chunk.points[node];
            if is_surveyed && (bed == 0.0 || NO_DATA.iter().any(|code| (bed - code).abs() < 1e-4)) {
                all.zeros += usize::from(bed == 0.0);
                // A sea bed passes through every depth, but nothing lies below a code.
                let mut may_be_a_code = may_lack_no_data;
                chunk.for_edges(node, |_, other, _| may_be_a_code &= chunk.bed[other] >= bed);
                chunk.for_edges(node, |_, other, _| match (chunk.bed[other] - bed).abs() {
                    step if step > CLIFF && bed == 0.0 => all.cliffs.add(step, at),
                    step if step > 4.0 * CLIFF && may_be_a_code => all.pits.add(-bed, at),
                    step => all.shores += usize::from(step > 0.0 && bed == 0.0),
                });
            }
            if initial[node][0] == 0.0 && (may_have_gaps || bed < SEA_BED) {
                chunk.for_edges(node, |_, other, _| {
                    let height = initial[other][0].min(chunk.storage(other).level(initial[other][0]) - bed);
                    let height = height.min(chunk.storage(other).level(initial[other][0]) - chunk.sill(node, other));
                    if height > WALL_OF_WATER {
                        all.dry_beside_water.add(height, at);
                    }
                });
            }
        }
        all
    }

    pub fn merge(&mut self, other: Self) {
        self.corner_gaps.merge(other.corner_gaps);
        self.lowered_ridges.merge(other.lowered_ridges);
        self.cliffs.merge(other.cliffs);
        self.pits.merge(other.pits);
        self.dry_beside_water.merge(other.dry_beside_water);
        self.hollows.merge(other.hollows);
        self.hillsides += other.hillsides;
        self.shores += other.shores;
        self.zeros += other.zeros;
    }

    pub fn has_corner_gaps(&self) -> bool {
        self.corner_gaps.count > 0
    }

    pub fn warnings(&self, nodes: usize, cure_for_corner_gaps: &str) -> Vec<String> {
        const DECLARE: &str = "if that stands for no-data, declare it: gdal_translate -a_nodata";
        let is_collar = self.cliffs.count > 4 * self.shores && 3 * self.zeros < 2 * nodes;
        let warnings = [
            self.corner_gaps.worst.map(|Sighting { at, .. }| {
                format!(
                    "walls touch only at corners in {} cells, the first at {at:?}, and the method `paper` lets water \
                     through there; {cure_for_corner_gaps}",
                    self.corner_gaps.count
                )
            }),
            self.lowered_ridges.worst.map(|Sighting { size: loss, at }| {
                format!(
                    "domain.cell_size lowers a ridge in {} cells, by {loss:.2} m at {at:.3?}; if it is a dike, draw a \
                     [[levee]] along it with crest = \"terrain\"",
                    self.lowered_ridges.count
                )
            }),
            self.cliffs.worst.filter(|_| is_collar).map(|Sighting { size: step, at }| {
                format!(
                    "the terrain has a collar or patch of exact zeros, behind a step of {step:.0} m at {at:.3?}; \
                     {DECLARE} 0 IN OUT"
                )
            }),
            self.pits.worst.map(|Sighting { size: depth, at }| {
                format!("the terrain drops to exactly -{depth:.0} at {at:.3?}; {DECLARE} -{} IN OUT", depth as f32)
            }),
            self.dry_beside_water.worst.map(|Sighting { size: height, at }| {
                format!(
                    "at the start, dry ground lies {height:.1} m below the water beside it at {at:.3?}, which is a \
                     dam break; if the initial water was to cover it, give [initial] a level and put the rest in a \
                     patch"
                )
            }),
        ];
        warnings.into_iter().chain(self.limits_of_subgrid(nodes)).flatten().collect()
    }

    fn limits_of_subgrid(&self, nodes: usize) -> [Option<String>; 2] {
        let sloping = 0.5 * self.hillsides as f64 / nodes as f64;
        [
            self.hollows.worst.map(|Sighting { size: depth, at }| {
                format!(
                    "in {} cells a ridge hides low ground or a second channel, which fills too early and cannot flow; the \
                     deepest lies {depth:.2} m below its ridge at {at:.3?}; if it matters, use a smaller domain.cell_size",
                    self.hollows.count
                )
            }),
            (sloping > MOSTLY).then(|| {
                format!(
                    "{:.0}% of the cells lie on smooth hillsides, where the method `subgrid` maps rain poorly and lets it \
                     run off early; for such maps use time.method = \"fast\"",
                    100.0 * sloping
                )
            }),
        ]
    }
}
