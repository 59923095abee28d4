//! The edges that levees close, and the crest on each.

use crate::case::functions::field::Sampler;
use crate::case::model::{Crest, Levees, Model, Stretch};
use crate::error::{Context, Result, refuse};
use crate::plane::Point;
use crate::plane::line::{self, Segment};
use crate::storage::Storage;
use serde::{Deserialize, Serialize};

/// Below any ground, and finite so that it can travel between ranks.
pub const NO_CREST: f64 = -1e30;
/// Of the ground to each side of a line, where it has no pixels to go by.
const SAMPLES: f64 = 32.0;

/// The cosine of the largest angle at which a gate or a bridge counts as standing in a levee.
const IN_LINE: f64 = 0.7;

/// An edge that a stretch crosses. Its two ends are the left one and the right one.
pub struct Cut<'a> {
    pub stretch: &'a Stretch,
    pub nodes: [usize; 2],
    pub ids: [usize; 2],
    pub points: Segment,
    pub storages: [Storage; 2],
    /// `c_ij`
    pub coupling: [f64; 2],
    pub is_on_boundary: bool,
}

/// A closed edge, the same in every chunk that has it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Crossing {
    pub ids: [usize; 2],
    pub levee: usize,
    pub line: usize,
    pub point: Point,
    pub chainage: f64,
    /// Of the line, to its right.
    pub normal: [f64; 2],
    /// Of the flow square to the line that the edge would carry. Along a stair these add up to the line's length,
    /// though on triangles a few are negative.
    pub width: f64,
    pub edge_length: f64,
    pub is_on_boundary: bool,
    pub beds: [f64; 2],
    /// Between the two, under the line.
    pub ground: f64,
    pub crest: f64,
    /// The highest crest of any other levee on this edge, which holds if this one breaches.
    pub second_crest: f64,
}

impl Crossing {
    /// No crest or breach of this levee lets water pass below it.
    pub fn floor(&self) -> f64 {
        self.beds[0].max(self.beds[1]).max(self.second_crest)
    }
}

pub struct Barrier {
    pub nodes: [usize; 2],
    pub storages: [Storage; 2],
    /// `c_ij`, from the left node to the right one.
    pub coupling: [f64; 2],
    pub crossing: Crossing,
}

/// Reads one levee's crest anywhere along it.
pub struct CrestReader<'a> {
    model: &'a Model,
    crest: &'a Crest,
    /// Of the field that gives the crest, if one does.
    sampler: Option<Sampler<'a>>,
    /// Of the terrain, if the method keeps its pixels.
    pixels: Option<Sampler<'a>>,
}

impl<'a> CrestReader<'a> {
    pub fn new(model: &'a Model, levee: usize) -> Self {
        let crest = &model.structures.levees.all[levee].crest;
        let terrain = model.domain.terrain.as_ref();
        let pixels = terrain.filter(|_| model.domain.pixels.is_some()).map(|terrain| terrain.sampler());
        Self { model, crest, sampler: crest.field(terrain).map(|field| field.sampler()), pixels }
    }

    /// The ground under a point of the line, if the method keeps its pixels. NaN outside the domain.
    pub fn pixel_ground(&mut self, point: Point) -> Result<Option<f64>> {
        let Some(terrain) = &mut self.pixels else { return Ok(None) };
        let bed = self.model.bed_at(&[point], terrain)?[0];
        Ok(Some(if self.model.ground.is_removed(point) { f64::NAN } else { bed }))
    }

    pub fn follows_terrain(&self) -> bool {
        matches!(self.crest, Crest::Terrain)
    }

    /// At a share of the way along a stretch, where the bed is `ground`. The terrain's crest is sought within `reach`
    /// metres. NaN where a raster has no data.
    pub fn at(&mut self, stretch: &Stretch, share: f64, ground: f64, reach: f64) -> Result<f64> {
        let point = line::between(stretch.segment, share);
        match (self.crest, &mut self.sampler) {
            (Crest::OfLine, _) => Ok(stretch.heights[0] + share * (stretch.heights[1] - stretch.heights[0])),
            (_, None) => Ok(NO_CREST),
            (Crest::Level(_), Some(level)) => level.at(point),
            (Crest::AboveGround(_), Some(height)) => match height.at(point)? {
                missing if missing.is_nan() => Ok(missing),
                _ => Ok(ground + height.bounded(point, 1000.0)?),
            },
            (Crest::Terrain, Some(terrain)) => {
                let scale = self.model.domain.scale;
                let normal = line::normal(stretch.segment, scale);
                highest_ground(point, [0, 1].map(|axis| reach * normal[axis] / scale[axis]), terrain, self.model)
            }
        }
    }
}

/// Within a step to each side of a point, in the terrain as it was given.
fn highest_ground(middle: Point, across: [f64; 2], terrain: &mut Sampler, model: &Model) -> Result<f64> {
    let pixel = model.domain.terrain.as_ref().and_then(|terrain| terrain.resolution());
    let steps = pixel.map_or(SAMPLES, |pixel| (across[0].hypot(across[1]) / pixel).ceil().min(1000.0));
    let point = |step: i32| [0, 1].map(|axis| middle[axis] + f64::from(step) / steps * across[axis]);
    let points: Vec<Point> = (-steps as i32..=steps as i32).map(point).collect();
    let mut heights = points.iter().map(|&point| terrain.highest(point)).collect::<Result<Vec<_>>>()?;
    model.ground.edit_bed(&points, &mut heights)?;
    Ok(heights.into_iter().fold(NO_CREST, f64::max))
}

fn barrier(cut: &Cut, crests: &mut CrestReader, scale: [f64; 2]) -> Result<Barrier> {
    let &Cut { stretch, nodes, ids, points, storages, coupling, is_on_boundary } = cut;
    let beds = storages.map(|storage| storage.bed());
    let share = line::crossing_share(stretch.segment, points);
    let normal = line::normal(stretch.segment, scale);
    let point = line::between(stretch.segment, share);
    let mut crossing = Crossing {
        ids,
        levee: stretch.levee,
        line: stretch.line,
        point,
        chainage: stretch.chainage_at(share),
        normal,
        width: 2.0 * (coupling[0] * normal[0] + coupling[1] * normal[1]),
        edge_length: line::length(points, scale),
        is_on_boundary,
        beds,
        ground: beds[0] + line::crossing_share(points, stretch.segment) * (beds[1] - beds[0]),
        crest: NO_CREST,
        second_crest: NO_CREST,
    };
    crossing.ground = crests.pixel_ground(point)?.filter(|ground| !ground.is_nan()).unwrap_or(crossing.ground);
    crossing.crest = crests.at(stretch, share, crossing.ground, crossing.edge_length)?;
    if crossing.crest.is_nan() {
        refuse!("the crest has no data at {point:?}");
    } else if crests.follows_terrain() {
        crossing.crest = crossing.crest.max(beds[0]).max(beds[1]);
    }
    Ok(Barrier { nodes, storages, coupling, crossing })
}

/// Of two lines on one edge, leaves in `kept` the one that counts. It starts as the higher.
fn settle(kept: &mut Barrier, other: &mut Barrier, levees: &Levees, scale: [f64; 2]) {
    let [is_open, is_other_open] = [&*kept, &*other].map(|own| levees.all[own.crossing.levee].opening.is_some());
    let [a, b] = [kept.crossing.normal, other.crossing.normal];
    if is_open == is_other_open {
        let Crossing { levee, line, point, edge_length, .. } = kept.crossing;
        if other.crossing.levee != levee
            && !is_open
            && !levees.meet_near([line, other.crossing.line], point, edge_length, scale)
        {
            kept.crossing.second_crest = kept.crossing.second_crest.max(other.crossing.crest);
        }
        return;
    }
    // An opening pierces the levee in which it stands, but none that it merely meets.
    let pierces = (a[0] * b[0] + a[1] * b[1]).abs() > IN_LINE;
    if is_open != pierces {
        std::mem::swap(kept, other);
    }
    if pierces {
        kept.crossing.second_crest = NO_CREST;
        if levees.all[kept.crossing.levee].borrows_its_crest() {
            kept.crossing.crest = kept.crossing.crest.min(other.crossing.crest);
        }
    }
}

/// One for each edge, sorted by ids. Where lines cross an edge more than once, the highest crest counts.
pub fn barriers(cuts: &[Cut], model: &Model) -> Result<Vec<Barrier>> {
    let levees = &model.structures.levees;
    let scale = model.domain.scale;
    let mut all = Vec::new();
    for own in cuts.chunk_by(|a, b| a.stretch.levee == b.stretch.levee) {
        let levee = own[0].stretch.levee;
        let mut crests = CrestReader::new(model, levee);
        for cut in own {
            all.push(barrier(cut, &mut crests, scale).at(levees.all[levee].label())?);
        }
    }
    let edge = |barrier: &Barrier| {
        [barrier.crossing.ids[0].min(barrier.crossing.ids[1]), barrier.crossing.ids[0].max(barrier.crossing.ids[1])]
    };
    all.sort_by(|a, b| edge(a).cmp(&edge(b)).then(b.crossing.crest.total_cmp(&a.crossing.crest)));
    all.dedup_by(|lower, kept| {
        let is_same = edge(lower) == edge(kept);
        if is_same {
            settle(kept, lower, levees, scale);
        }
        is_same
    });
    Ok(all)
}
