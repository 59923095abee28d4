//! Shares each levee's true length among the edges that it closes, which may lie in many chunks.

use crate::case::model::{Crest, Levee, Levees, Model, Opening};
use crate::error::{Result, refuse};
use crate::mesh::{Crossing, NO_CREST};
use crate::plane::line;
use std::collections::{HashMap, HashSet};

/// In metres. A crest or a bottom that is less far below the ground is not worth a warning.
pub const BURIED: f64 = 0.05;

/// In metres. Few levees stand this high, and a dam runs down to its abutments.
const TOWERING: f64 = 15.0;

#[derive(Clone, Copy)]
pub struct BreachedPart {
    pub breach: usize,
    /// The metres from the breach's middle to where the part starts.
    pub from: f64,
}

/// A closed edge's part of the crest.
#[derive(Clone, Copy, Default)]
pub struct Share {
    /// The chainage at which it starts.
    pub start: f64,
    pub length: f64,
    /// Of the flow that approaches it.
    pub width: f64,
    pub breach: Option<BreachedPart>,
    /// The place whose levels it helps to measure: its levee, or after those its breach.
    pub site: usize,
    /// Its line was drawn against the direction of its site's.
    pub is_reversed: bool,
}

impl Share {
    pub fn side_at_site(&self, side: usize) -> usize {
        if self.is_reversed { 1 - side } else { side }
    }
}

/// Those of one levee, from crossings that are sorted by levee.
pub fn crossings_of(crossings: &[Crossing], levee: usize) -> &[Crossing] {
    let first = crossings.partition_point(|crossing| crossing.levee < levee);
    let end = crossings.partition_point(|crossing| crossing.levee <= levee);
    &crossings[first..end]
}

pub struct Crests {
    /// By the ids of the edge's nodes.
    pub shares: HashMap<[usize; 2], Share>,
    /// By site: the lowest bed on the left and on the right.
    pub floors: Vec<[f64; 2]>,
    pub warnings: Vec<String>,
    /// The names of a file's levees that lie outside the domain.
    pub skipped: Vec<String>,
}

/// No water can cross an edge whose width is negative. The others make up for it, so that each node keeps nearly its total.
fn positive_widths(run: &[Crossing]) -> Vec<f64> {
    let mut widths: Vec<f64> = run.iter().map(|crossing| crossing.width.max(0.0)).collect();
    for side in [0, 1, 0, 1, 0, 1].into_iter().filter(|_| run.iter().any(|crossing| crossing.width < 0.0)) {
        let mut totals = HashMap::<usize, [f64; 2]>::new();
        for (crossing, width) in run.iter().zip(&widths) {
            let [wanted, present] = totals.entry(crossing.ids[side]).or_default();
            *wanted += crossing.width;
            *present += width;
        }
        for (crossing, width) in run.iter().zip(&mut widths) {
            let [wanted, present] = totals[&crossing.ids[side]];
            *width *= (wanted / (present + 1e-100)).clamp(0.1, 2.0);
        }
    }
    widths
}

/// The part of a dike beyond an end that the line before has to stand for: those lines that lie between the edges.
/// It shares them with the line after.
fn slipped_beyond(end: usize, crossed_lines: &HashSet<usize>, levees: &Levees) -> f64 {
    let mut length = 0.0;
    let mut leaving = end;
    for _ in 0..levees.ends.len() {
        let Some(entering) = levees.continuation(leaving) else { break };
        if crossed_lines.contains(&(entering / 2)) {
            return 0.5 * length;
        }
        leaving = entering ^ 1;
        length += (levees.ends[leaving].chainage() - levees.ends[entering].chainage()).abs();
    }
    length
}

/// Lays a levee's edges end to end, which gives each its start, its length and its width.
fn lay_out(crossings: &[Crossing], levee: &Levee, crossed_lines: &HashSet<usize>, model: &Model) -> Vec<Share> {
    let is_unbroken = |a: &Crossing, b: &Crossing| {
        line::length([a.point, b.point], model.domain.scale) < 1.5 * a.edge_length.max(b.edge_length)
    };
    let lay_run = |run: &[Crossing]| {
        let first = &run[0];
        let last = &run[run.len() - 1];
        let total = run.iter().map(|crossing| crossing.width).sum::<f64>();
        let overhang = |at: &Crossing, side: usize, to_end: f64| {
            if at.is_on_boundary {
                0.0
            } else if to_end < 1.5 * at.edge_length {
                to_end + slipped_beyond(2 * at.line + side, crossed_lines, &model.structures.levees)
            } else {
                0.5 * at.width
            }
        };
        let mut start = first.chainage - overhang(first, 0, first.chainage);
        let length = last.chainage + overhang(last, 1, levee.length - last.chainage) - start;
        let widths = positive_widths(run);
        let positive: f64 = widths.iter().sum();
        let longest = if model.domain.is_an_interval { positive } else { 2.0 * positive };
        let length = if length > 0.0 { length.min(longest) } else { positive };
        let total = total.max(0.5 * positive);
        let place = |width: &f64| {
            let share = width / (positive + 1e-100);
            start += share * length;
            Share { start: start - share * length, length: share * length, width: share * total, ..Share::default() }
        };
        widths.iter().map(place).collect::<Vec<_>>()
    };
    crossings.chunk_by(is_unbroken).flat_map(lay_run).collect()
}

impl Crests {
    /// Takes every closed edge once. `is_too_short` tells a levee that slips between the nodes from one that is elsewhere.
    pub fn new(mut crossings: Vec<Crossing>, model: &Model, is_too_short: impl Fn(&Levee) -> bool) -> Result<Self> {
        crossings.sort_by(|a, b| a.levee.cmp(&b.levee).then(a.chainage.total_cmp(&b.chainage)).then(a.ids.cmp(&b.ids)));
        let levees = &model.structures.levees;
        let floors = vec![[-NO_CREST; 2]; levees.all.len() + levees.breaches.len()];
        let mut crests = Self { shares: HashMap::new(), floors, warnings: Vec::new(), skipped: Vec::new() };
        let crossed_lines: HashSet<usize> = crossings.iter().map(|crossing| crossing.line).collect();
        for (index, levee) in levees.all.iter().enumerate() {
            let own = crossings_of(&crossings, index);
            let is_covered = || {
                levee.parts.iter().flatten().any(|&[x, y, _]| {
                    crossings.iter().any(|other| {
                        other.second_crest > NO_CREST
                            && line::length([[x, y], other.point], model.domain.scale) < other.edge_length
                    })
                })
            };
            if own.is_empty() && is_covered() {
                crests
                    .warnings
                    .push(format!("{} lies within a cell of a higher one, which counts in its place", levee.label()));
            } else if own.is_empty() && is_too_short(levee) {
                crests.warnings.push(format!(
                    "{} is shorter than a cell and lies between the nodes, so its own crest does nothing",
                    levee.label()
                ));
            } else if own.is_empty() && levee.is_from_a_file {
                crests.skipped.push(levee.name.clone());
            } else if own.is_empty() {
                refuse!("{} is outside the domain", levee.label());
            }
            for (crossing, share) in own.iter().zip(lay_out(own, levee, &crossed_lines, model)) {
                crests.shares.insert(crossing.ids, Share { site: index, ..share });
            }
            if let Some(opening) = &levee.opening {
                crests.warn_if_choked(levee, opening, own);
            } else {
                crests.warn_if_buried(levee, own);
                crests.warn_if_towering(levee, own);
            }
        }
        for breach in 0..levees.breaches.len() {
            crests.add_breach(breach, &crossings, model)?;
        }
        for crossing in &crossings {
            let share = crests.shares[&crossing.ids];
            for side in 0..2 {
                let floor = &mut crests.floors[share.site][share.side_at_site(side)];
                *floor = floor.min(crossing.beds[side]);
            }
        }
        Ok(crests)
    }

    fn warn_if_choked(&mut self, levee: &Levee, opening: &Opening, crossings: &[Crossing]) {
        let Some(ground) = crossings.iter().map(Crossing::floor).reduce(f64::min) else { return };
        let (key, level) = match opening {
            Opening::Gate(sluice) => ("sill", sluice.sill),
            Opening::Bridge(bridge) => ("soffit", bridge.soffit),
        };
        if level + BURIED < ground {
            self.warnings.push(format!(
                "{}: the {key} at {level} m is below the ground, which is at {ground:.2} m or more and blocks it; it is a \
                 level, and a [[terrain_edit]] along a line cuts a channel through",
                levee.label()
            ));
        }
    }

    fn warn_if_towering(&mut self, levee: &Levee, crossings: &[Crossing]) {
        let least = crossings.iter().map(|crossing| crossing.crest - crossing.ground).reduce(f64::min);
        if let Some(height) =
            least.filter(|&height| height > TOWERING && matches!(levee.crest, Crest::Level(_) | Crest::OfLine))
        {
            self.warnings.push(format!(
                "{}: the crest stands {height:.1} m or more above the ground; look at its unit and its datum, or \
                 give a wall that is never to overtop a `height`",
                levee.label()
            ));
        }
    }

    /// A levee is meant to run into high ground at its ends.
    fn warn_if_buried(&mut self, levee: &Levee, crossings: &[Crossing]) {
        let depth = |crossing: &Crossing| crossing.ground - crossing.crest;
        let stands = |crossing: &Crossing| depth(crossing) <= BURIED;
        let inner = crossings.iter().position(stands).zip(crossings.iter().rposition(stands));
        let inner = inner.map_or(crossings, |(first, last)| &crossings[first..=last]);
        let suspects = if 2 * inner.len() < crossings.len() { crossings } else { inner };
        let deepest = suspects.iter().filter(|crossing| !stands(crossing)).max_by(|a, b| depth(a).total_cmp(&depth(b)));
        if let Some(worst) = deepest.filter(|_| !matches!(levee.crest, Crest::Terrain)) {
            self.warnings.push(format!(
                "{}: the crest is below the ground, by {:.2} m at {:.3?}; `crest` is a level, and `height` \
                 counts from the ground",
                levee.label(),
                depth(worst),
                worst.point
            ));
        }
    }
}
