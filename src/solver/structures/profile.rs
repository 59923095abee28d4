//! The crest along one edge's part of a levee, as a few level notches. So a low spot counts wherever it lies.

use super::crests::Share;
use super::weir_law::Notch;
use crate::case::functions::field::Field;
use crate::case::model::{Model, Stretch};
use crate::error::Result;
use crate::mesh::{CrestReader, Crossing, NO_CREST};
use crate::plane::line;

/// With this many, the flow through a V-shaped gap is within 2% of its law.
const MOST_NOTCHES: f64 = 8.0;
/// In metres: about the error of a survey. Heights that differ by less share a notch.
const LEVEL: f64 = 0.02;
/// Along a whole part, of a formula or of pixels that are finer still.
const MOST_SAMPLES: f64 = 64.0;

/// How many samples a piece of a stretch needs. It is this share of the edge's part, and this long in metres.
fn sample_count(field: Option<&Field>, stretch: &Stretch, share: f64, length: f64, scale: f64) -> usize {
    let count = match field {
        None if stretch.heights[0] == stretch.heights[1] => 1.0,
        None => 2.0 * MOST_NOTCHES,
        Some(field) => {
            field.resolution().map_or(MOST_SAMPLES, |pixel| 2.0 * length / (pixel * scale)).min(share * MOST_SAMPLES)
        }
    };
    count.ceil() as usize
}

/// Merges samples of about the same height, from the lowest up.
fn merged(mut samples: Vec<Notch>) -> Vec<Notch> {
    samples.sort_by(|a, b| a.sill.total_cmp(&b.sill));
    let tolerance = LEVEL.max((samples[samples.len() - 1].sill - samples[0].sill) / MOST_NOTCHES);
    let mut notches = Vec::new();
    let mut rest = &samples[..];
    while let Some(lowest) = rest.first() {
        let (group, higher) = rest.split_at(rest.partition_point(|sample| sample.sill <= lowest.sill + tolerance));
        let length: f64 = group.iter().map(|sample| sample.length).sum();
        let excess: f64 = group.iter().map(|sample| sample.length * (sample.sill - lowest.sill)).sum();
        notches.push(Notch { length, sill: lowest.sill + excess / length });
        rest = higher;
    }
    notches
}

/// From the lowest to the highest, and none below the crossing's floor. Their lengths add up to the share's, less any of it
/// that has no pixel beneath it. `level` stands in for the levee's own crest.
pub fn notches(
    crossing: &Crossing,
    share: &Share,
    level: Option<f64>,
    crests: &mut CrestReader,
    model: &Model,
) -> Result<Vec<Notch>> {
    let levees = &model.structures.levees;
    let floor = crossing.floor();
    let field = levees.all[crossing.levee].crest.field(model.domain.terrain.as_ref());
    let is_level =
        matches!(field, Some(Field::Formula(formula)) if !formula.uses_position()) && !crests.follows_terrain();
    let pixel = model.domain.pixels.map(|pixels| pixels.grid.step[0] * model.domain.scale[0]);
    let is_level = is_level && pixel.is_none();
    let span = [share.start, share.start + share.length];
    let mut samples = Vec::new();
    let mut unsampled = share.length;
    for stretch in levees.along(crossing.levee, span).iter().filter(|_| !is_level && share.length > 0.0) {
        let [first, last] = stretch.chainages;
        let from = first.max(span[0]);
        let length = last.min(span[1]) - from;
        let count = sample_count(field, stretch, length / share.length, length, model.domain.scale[0]);
        let count = pixel.map_or(count, |pixel| count.max((2.0 * length / pixel).ceil() as usize));
        for sample in (0..count).filter(|_| length > 0.0) {
            let along = (from + length * (sample as f64 + 0.5) / count as f64 - first) / (last - first);
            let ground = crests.pixel_ground(line::between(stretch.segment, along))?;
            if ground.is_some_and(f64::is_nan) {
                unsampled -= length / count as f64;
                continue;
            }
            let crest = match level {
                Some(level) => level,
                None => crests.at(stretch, along, ground.unwrap_or(crossing.ground), crossing.edge_length)?,
            };
            if crest > NO_CREST {
                samples
                    .push(Notch { length: length / count as f64, sill: crest.max(floor).max(ground.unwrap_or(floor)) });
                unsampled -= length / count as f64;
            }
        }
    }
    let at_edge = Notch { length: unsampled.max(0.0), sill: level.unwrap_or(crossing.crest).max(floor) };
    if samples.is_empty() {
        return Ok(vec![at_edge]);
    } else if unsampled > 1e-6 * share.length {
        samples.push(at_edge);
    }
    Ok(merged(samples))
}
