//! The edges that levees close, and the crest on each.

use crate::case::field::Sampler;
use crate::case::model::{Crest, Model, Stretch};
use crate::error::{Context, Result, refuse};
use crate::plane::Point;
use crate::plane::line::{self, Segment};
use serde::{Deserialize, Serialize};

/// Below any ground, and finite so that it can travel between ranks.
pub const NO_CREST: f64 = -1e30;
/// Of the ground to each side of a line, where it has no pixels to go by.
const SAMPLES: f64 = 32.0;

/// An edge that a stretch crosses. Its two ends are the left one and the right one.
pub struct Cut<'a> {
    pub stretch: &'a Stretch,
    pub nodes: [usize; 2],
    pub ids: [usize; 2],
    pub points: Segment,
    pub beds: [f64; 2],
    /// `c_ij`
    pub coupling: [f64; 2],
    pub is_on_boundary: bool,
}

/// A closed edge, the same in every chunk that has it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Crossing {
    pub ids: [usize; 2],
    pub levee: usize,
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

pub struct Barrier {
    pub nodes: [usize; 2],
    pub crossing: Crossing,
}

/// The highest ground within an edge's length to each side of the line, in the terrain as it was given.
fn highest_ground(crossing: &Crossing, terrain: &mut Sampler, model: &Model) -> Result<f64> {
    let across = [0, 1].map(|axis| crossing.edge_length * crossing.normal[axis] / model.domain.scale[axis]);
    let pixel = model.domain.terrain.as_ref().and_then(|terrain| terrain.resolution());
    let steps = pixel.map_or(SAMPLES, |pixel| (across[0].hypot(across[1]) / pixel).ceil().min(1000.0));
    let point = |step: i32| [0, 1].map(|axis| crossing.point[axis] + f64::from(step) / steps * across[axis]);
    let points: Vec<Point> = (-steps as i32..=steps as i32).map(point).collect();
    let mut heights = points.iter().map(|&point| terrain.highest(point)).collect::<Result<Vec<_>>>()?;
    model.ground.edit_bed(&points, &mut heights)?;
    Ok(heights.into_iter().fold(NO_CREST, f64::max))
}

fn barrier(cut: &Cut, terrain: Option<&mut Sampler>, model: &Model) -> Result<Barrier> {
    let (&Cut { stretch, nodes, ids, points, beds, coupling, is_on_boundary }, scale) = (cut, model.domain.scale);
    let (share, [a, b]) = (line::crossing_share(stretch.segment, points), stretch.segment);
    let length = line::length(stretch.segment, scale);
    let (normal, point) =
        ([(b[1] - a[1]) * scale[1] / length, (a[0] - b[0]) * scale[0] / length], line::between(stretch.segment, share));
    let mut crossing = Crossing {
        ids,
        levee: stretch.levee,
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
    crossing.crest = match &model.structures.levees.all[stretch.levee].crest {
        Crest::Level(level) => level.sampler().at(point)?,
        Crest::AboveGround(height) => crossing.ground + height.sampler().bounded(point, 1000.0)?,
        Crest::OfLine => stretch.heights[0] + share * (stretch.heights[1] - stretch.heights[0]),
        Crest::Terrain => {
            terrain.map_or(Ok(NO_CREST), |terrain| highest_ground(&crossing, terrain, model))?.max(beds[0]).max(beds[1])
        }
    };
    if crossing.crest.is_nan() {
        refuse!("the crest has no data at {point:?}");
    }
    Ok(Barrier { nodes, crossing })
}

/// One for each edge, sorted by ids. Where lines cross an edge more than once, the highest crest counts.
pub fn barriers(cuts: &[Cut], model: &Model) -> Result<Vec<Barrier>> {
    let (levees, mut terrain) =
        (&model.structures.levees.all, model.domain.terrain.as_ref().map(|terrain| terrain.sampler()));
    let of_cut = |cut: &Cut| {
        barrier(cut, terrain.as_mut(), model).at(format_args!("levee `{}`", levees[cut.stretch.levee].name))
    };
    let mut all = cuts.iter().map(of_cut).collect::<Result<Vec<_>>>()?;
    let edge = |barrier: &Barrier| {
        [barrier.crossing.ids[0].min(barrier.crossing.ids[1]), barrier.crossing.ids[0].max(barrier.crossing.ids[1])]
    };
    all.sort_by(|a, b| edge(a).cmp(&edge(b)).then(b.crossing.crest.total_cmp(&a.crossing.crest)));
    all.dedup_by(|lower, kept| {
        let is_same = edge(lower) == edge(kept);
        if is_same && lower.crossing.levee != kept.crossing.levee {
            kept.crossing.second_crest = kept.crossing.second_crest.max(lower.crossing.crest);
        }
        is_same
    });
    Ok(all)
}
