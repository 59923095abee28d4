//! Joins the end of a levee to a levee or a wall that it nearly meets, and warns of wider gaps that leak.
//!
//! An edge that runs through a gap lets a whole cell's width of water pass, however narrow the gap is.

use super::barriers::CrestReader;
use super::vicinity::{Side, Vicinity};
use crate::case::domain::Nodes;
use crate::case::model::{End, Joint, Model, Stretch};
use crate::error::{Context, Result};
use crate::plane::Point;
use crate::plane::line::{self, Segment};
use crate::team::Team;

/// In cells. The cells could show a gap this narrow only as four times its width, or more.
const JOINED: f64 = 0.25;
/// In cells: the widest gap that is named, straight ahead of a levee, and to its side or at a wall.
/// Two cells resolve an opening, and levees that end side by side may be the banks of a channel.
const NAMED_AHEAD: f64 = 2.0;
const NAMED_ASIDE: f64 = 1.0;
/// In cells: by how much an extension overlaps what it joins.
const OVERHANG: f64 = 1e-4;

/// In cells: a line this long crosses an edge at any angle.
const LEAST_OPENING: f64 = 1.5;

/// The nearest point of something that an end may have been meant to meet.
#[derive(Clone, Copy)]
struct Target {
    /// None for a wall.
    levee: Option<usize>,
    point: Point,
    /// In metres.
    distance: f64,
    /// The end's own line already crosses it.
    is_met: bool,
}

struct Junction<'a> {
    number: usize,
    end: &'a End,
    vicinity: Vicinity,
    model: &'a Model,
}

impl Junction<'_> {
    fn distance_to(&self, point: Point) -> f64 {
        line::length([self.end.point(), point], self.model.domain.scale)
    }

    /// The nearest point of a segment, but for a share at each of its ends.
    fn nearest(&self, segment: Segment, margin: f64) -> Point {
        let share = line::nearest_share(segment, self.end.point(), self.model.domain.scale);
        line::between(segment, share.clamp(margin, 1.0 - margin))
    }

    /// The box that reaches this many metres from the end.
    fn surroundings(&self, reach: f64) -> [Point; 2] {
        let [x, y] = self.end.point();
        let scale = self.model.domain.scale;
        [-reach, reach].map(|offset| [x + offset / scale[0], y + offset / scale[1]])
    }

    /// Of some segments that belong together. `own` are the end's last stretches.
    fn target(&self, levee: Option<usize>, segments: &[Segment], own: &[&Stretch]) -> Option<Target> {
        // An extension must cross a wall's edge, not pass through its node.
        let margin = if levee.is_none() { 0.01 } else { 0.0 };
        let nearest = |&segment: &Segment| self.nearest(segment, margin);
        let point =
            segments.iter().map(nearest).min_by(|a, b| self.distance_to(*a).total_cmp(&self.distance_to(*b)))?;
        let crosses = |&segment: &Segment| {
            let crossing = |own: &&Stretch| line::between(segment, line::crossing_share(segment, own.segment));
            let mut crossers = own.iter().filter(|own| line::sense(own.segment, segment) != 0.0);
            crossers.any(|own| self.distance_to(crossing(own)) < 2.0 * NAMED_AHEAD * self.vicinity.cell)
        };
        let distance = self.distance_to(point);
        let touches = levee.is_some() && distance < 0.01 * OVERHANG * self.vicinity.cell;
        Some(Target { levee, point, distance, is_met: touches || segments.iter().any(crosses) })
    }

    /// One for each line nearby, and one for the walls.
    fn targets(&self) -> Vec<Target> {
        let reach = NAMED_AHEAD * self.vicinity.cell;
        let corners = self.surroundings(reach);
        // Further along, the end's own line is like any other: a ring may fail to close.
        let is_own = |stretch: &&Stretch| {
            let behind = (stretch.chainages[self.end.side] - self.end.chainage()).abs();
            stretch.line == self.end.stretch.line && behind < 2.0 * reach && !self.closes_ring(stretch)
        };
        let (own, others): (Vec<_>, Vec<_>) = self.model.structures.levees.near(corners).into_iter().partition(is_own);
        let mut targets = Vec::new();
        for line in others.chunk_by(|a, b| a.line == b.line) {
            let segments: Vec<Segment> = line.iter().map(|stretch| stretch.segment).collect();
            targets.extend(self.target(Some(line[0].levee), &segments, &own));
        }
        let mut walls = self.vicinity.walls();
        walls.retain(|&wall| self.distance_to(self.nearest(wall, 0.0)) < reach);
        let wall = self.target(None, &walls, &own);
        targets.extend(wall.filter(|wall| wall.distance < NAMED_ASIDE * self.vicinity.cell));
        targets
    }

    /// Whether a stretch of the end's own line comes back to it.
    fn closes_ring(&self, stretch: &Stretch) -> bool {
        let far = 1 - self.end.side;
        let along = (stretch.chainages[far] - self.end.chainage()).abs();
        self.distance_to(stretch.segment[far]) < 0.25 * along
    }

    /// Of the ends that meet this one, the one that goes on most nearly straight.
    fn continuation(&self) -> Option<Joint> {
        let levees = &self.model.structures.levees;
        let reach = JOINED * self.vicinity.cell;
        let corners = self.surroundings(reach);
        let ends = levees.near(corners).into_iter().flat_map(|stretch| [2 * stretch.line, 2 * stretch.line + 1]);
        let is_loop = |other: usize| (levees.ends[other].chainage() - self.end.chainage()).abs() > 4.0 * reach;
        let meeting = ends
            .filter(|&other| other / 2 != self.number / 2 || is_loop(other))
            .filter(|&other| self.distance_to(levees.ends[other].point()) < reach);
        let straightness = |other: usize| {
            let End { stretch, side } = &levees.ends[other];
            self.alignment([stretch.segment[*side], stretch.segment[1 - side]])
        };
        let to = meeting.max_by(|&a, &b| straightness(a).total_cmp(&straightness(b)))?;
        Some(Joint { from: self.number, to })
    }

    /// The cosine of the turn from the line's way out to a step.
    fn alignment(&self, step: Segment) -> f64 {
        let scale = self.model.domain.scale;
        let own = self.end.stretch.segment;
        let product =
            |axis: usize| (own[1][axis] - own[0][axis]) * (step[1][axis] - step[0][axis]) * scale[axis].powi(2);
        self.end.outwards() * (product(0) + product(1)) / (line::length(own, scale) * line::length(step, scale))
    }

    /// Whether an edge that no levee closes runs through the gap, below the crest.
    fn leaks(&self, target: &Target) -> Result<bool> {
        let gap = self.extension(target);
        let is_ahead = target.levee.is_some() && self.alignment([self.end.point(), target.point]) > 0.5;
        if target.distance >= self.vicinity.cell * if is_ahead { NAMED_AHEAD } else { NAMED_ASIDE } {
            return Ok(false);
        }
        let levees = &self.model.structures.levees;
        let mut crests = CrestReader::new(self.model, self.end.stretch.levee);
        for &Side { segment, bed } in &self.vicinity.sides {
            if line::sense(gap.segment, segment) != 0.0 && !levees.part(segment) {
                let crest = crests.at(&self.end.stretch, self.end.side as f64, bed, self.vicinity.cell)?;
                if crest.is_nan() || bed < crest {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn extension(&self, target: &Target) -> Stretch {
        self.end.extension(target.point, OVERHANG * self.vicinity.cell / self.model.domain.scale[0])
    }

    /// A gate or a bridge that lies between the nodes is carried on until it takes an edge. Its length stays as drawn.
    fn reach_for_an_edge(&self) -> Option<Stretch> {
        let levees = &self.model.structures.levees;
        let levee = &levees.all[self.end.stretch.levee];
        let own = levees.along(self.end.stretch.levee, [0.0, levee.length]);
        let is_crossed = |side: &Side| own.iter().any(|stretch| line::sense(stretch.segment, side.segment) != 0.0);
        let missing = 0.5 * (LEAST_OPENING * self.vicinity.cell - levee.length);
        if levee.opening.is_none() || missing <= 0.0 || self.vicinity.sides.iter().any(is_crossed) {
            return None;
        }
        let segment = self.end.stretch.segment;
        let beyond = missing / line::length(segment, self.model.domain.scale);
        Some(self.end.extension(line::between(segment, self.end.side as f64 + self.end.outwards() * beyond), 0.0))
    }

    fn warning(&self, target: &Target) -> String {
        let levees = &self.model.structures.levees.all;
        let other = match target.levee {
            None => "the edge of the domain".into(),
            Some(levee) if levee == self.end.stretch.levee => "another part of itself".into(),
            Some(levee) => levees[levee].label(),
        };
        format!(
            "{} ends {:.2} m short of {other} at {:.3?}, and water passes that gap as if it were whole cells \
             wide; draw the line on, or give an opening as a breach or a low crest",
            levees[self.end.stretch.levee].label(),
            target.distance,
            self.end.point()
        )
    }
}

pub fn join_levees(nodes: &Nodes, model: &mut Model, team: &Team) -> Result<()> {
    let ends = &model.structures.levees.ends;
    if ends.is_empty() {
        return Ok(());
    }
    let points: Vec<Point> = ends.iter().map(End::point).collect();
    let mut extensions = Vec::new();
    let mut joints = Vec::new();
    let mut warnings = Vec::new();
    let mut named: Vec<Point> = Vec::new();
    for (number, vicinity) in Vicinity::of_each(&points, nodes, model, team)?.into_iter().enumerate() {
        let Some(vicinity) = vicinity else { continue };
        let junction = Junction { number, end: &ends[number], vicinity, model };
        let targets = junction.targets();
        let is_close = |target: &&Target| target.distance < JOINED * junction.vicinity.cell;
        let missed = targets.iter().filter(is_close).filter(|target| !target.is_met);
        extensions.extend(missed.map(|target| junction.extension(target)));
        extensions.extend(junction.reach_for_an_edge());
        joints.extend(junction.continuation());
        // Two ends that face each other leave one gap.
        let is_named = named.iter().any(|&point| junction.distance_to(point) < JOINED * junction.vicinity.cell);
        if is_named || targets.iter().any(|target| target.is_met || is_close(&target)) {
            continue;
        }
        let label = model.structures.levees.all[junction.end.stretch.levee].label();
        for target in &targets {
            if junction.leaks(target).at(&label)? {
                warnings.push(junction.warning(target));
                named.push(target.point);
                break;
            }
        }
    }
    model.structures.levees.join(extensions, joints);
    model.warnings.extend(warnings);
    Ok(())
}
