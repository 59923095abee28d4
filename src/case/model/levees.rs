//! Levees and their breaches.

use super::entries::{at_most_one, load_list};
use super::openings::{self, Opening};
use crate::case::functions::field::Field;
use crate::case::inputs::features::{Item, flat};
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rasters::Meaning;
use crate::case::keys::spec::{LeveeSpec, Spec};
use crate::case::keys::values::{BreachSpec, CrestSpec, Label, LineSpec, Number, plain};
use crate::error::{Context, Result, refuse};
use crate::formats::vector::Vertex;
use crate::plane::buckets::Buckets;
use crate::plane::line::{self, Segment};
use crate::plane::{Point, bounds};

/// Of a broad crest, over which the flow is critical.
pub const BROAD_CRESTED: f64 = 1.705;
/// A sharp crest or a spillway has up to 2.2. Anything much larger is in feet.
const LARGEST_COEFFICIENT: f64 = 2.5;
/// A breach may be placed this far from its levee, in metres, or by its own width.
const BREACH_SLACK: f64 = 50.0;

pub enum Crest {
    Level(Field),
    AboveGround(Field),
    OfLine,
    Terrain,
}

impl Crest {
    /// The one that it is read from.
    pub fn field<'a>(&'a self, terrain: Option<&'a Field>) -> Option<&'a Field> {
        match self {
            Self::Level(field) | Self::AboveGround(field) => Some(field),
            Self::OfLine => None,
            Self::Terrain => terrain,
        }
    }
}

pub struct Levee {
    pub name: String,
    pub parts: Vec<Vec<Vertex>>,
    pub crest: Crest,
    pub coefficient: f64,
    /// Of a gate or a bridge.
    pub opening: Option<Opening>,
    /// In metres.
    pub length: f64,
    pub is_from_a_file: bool,
}

/// A straight piece of a levee.
#[derive(Clone)]
pub struct Stretch {
    pub levee: usize,
    /// Of the unbroken lines of all levees.
    pub line: usize,
    pub segment: Segment,
    /// At both ends: the line's z, and the metres from its start.
    pub heights: [f64; 2],
    pub chainages: [f64; 2],
}

/// An end of an unbroken line. Line `k` has the ends `2k` and `2k + 1`.
#[derive(Clone)]
pub struct End {
    /// The line's first or last.
    pub stretch: Stretch,
    /// Zero at the line's start, and one at its end.
    pub side: usize,
}

impl End {
    pub fn point(&self) -> Point {
        self.stretch.segment[self.side]
    }

    pub fn chainage(&self) -> f64 {
        self.stretch.chainages[self.side]
    }

    /// The sign of a step in chainage that leads out of the line.
    pub fn outwards(&self) -> f64 {
        if self.side == 0 { -1.0 } else { 1.0 }
    }

    /// Carries the line on to a point and a little beyond, at the end's own height and chainage.
    pub fn extension(&self, to: Point, overhang: f64) -> Stretch {
        let points = if self.side == 0 { [to, self.point()] } else { [self.point(), to] };
        Stretch {
            segment: line::off_the_nodes(&points, [0.0; 2], overhang)[0],
            heights: [self.stretch.heights[self.side]; 2],
            chainages: [self.chainage(); 2],
            ..self.stretch
        }
    }
}

/// Two ends that meet, so that one dike goes on from the first into the second.
#[derive(Clone, Copy)]
pub struct Joint {
    pub from: usize,
    pub to: usize,
}

#[derive(Clone, Copy)]
pub enum Onset {
    Time(f64),
    Level(f64),
}

pub struct Breach {
    pub levee: usize,
    pub line: usize,
    pub at: Point,
    pub chainage: f64,
    pub onset: Onset,
    pub duration: f64,
    pub width: f64,
    /// None goes down to the ground.
    pub bottom: Option<f64>,
}

#[derive(Default)]
pub struct Levees {
    pub all: Vec<Levee>,
    pub breaches: Vec<Breach>,
    pub ends: Vec<End>,
    /// Sorted by their first end.
    joints: Vec<Joint>,
    /// Those that were drawn, by levee and chainage, and then those that close small gaps.
    stretches: Vec<Stretch>,
    drawn: usize,
    buckets: Buckets,
}

pub(super) fn weir_coefficient(item: &Item, default: &Option<Number>) -> Result<f64> {
    let coefficient = item.keys.get("coefficient", default)?.map_or(BROAD_CRESTED, |number| number.0);
    if coefficient <= 0.0 || coefficient > LARGEST_COEFFICIENT {
        refuse!(
            "`coefficient` must lie between 0 and {LARGEST_COEFFICIENT}, not {coefficient}; multiply one in feet by 0.552"
        );
    }
    Ok(coefficient)
}

impl Levee {
    pub(super) fn new(item: &Item, crest: Crest, coefficient: f64, scale: [f64; 2]) -> Self {
        let pairs = item.parts.iter().flat_map(|part| part.windows(2));
        Self {
            name: item.name.clone(),
            parts: item.parts.clone(),
            crest,
            coefficient,
            opening: None,
            length: pairs.map(|pair| line::length([flat(&pair[0]), flat(&pair[1])], scale)).sum(),
            is_from_a_file: item.is_from_a_file(),
        }
    }

    pub fn kind(&self) -> &'static str {
        match self.opening {
            None => "levee",
            Some(Opening::Gate(_)) => "gate",
            Some(Opening::Bridge(_)) => "bridge",
        }
    }

    /// For messages.
    pub fn label(&self) -> String {
        format!("{} `{}`", self.kind(), self.name)
    }

    /// Whether it is a gate whose top is that of the levee in which it stands.
    pub fn borrows_its_crest(&self) -> bool {
        matches!(&self.opening, Some(Opening::Gate(sluice)) if !sluice.has_crest)
    }

    fn load(item: &Item, spec: &LeveeSpec, scale: [f64; 2], loader: &mut Loader) -> Result<Self> {
        let crest = item.keys.get_unless(spec.height.is_some(), "crest", &spec.crest)?;
        let height = item.keys.get_unless(spec.crest.is_some() || crest.is_some(), "height", &spec.height)?;
        at_most_one(["crest", "height"], crest.as_ref().map(drop), height.as_ref().map(drop))?;
        let crest = match (crest, height) {
            (Some(CrestSpec::Terrain), _) => Crest::Terrain,
            (Some(CrestSpec::Level(level)), _) => Crest::Level(loader.field(&level, Meaning::Level)?),
            (None, Some(height)) => Crest::AboveGround(loader.field(&height, Meaning::Length)?),
            (None, None) if item.use_heights() => Crest::OfLine,
            (None, None) => refuse!("give a `crest`, a `height`, or a line with z"),
        };
        Ok(Self::new(item, crest, weir_coefficient(item, &spec.coefficient)?, scale))
    }
}

/// Adds one for each feature of an entry, and returns their numbers.
fn add_features(
    all: &mut Vec<Levee>,
    line: &LineSpec,
    name: &Option<Label>,
    loader: &mut Loader,
    load: impl Fn(&Item, &mut Loader) -> Result<Levee>,
) -> Result<std::ops::Range<usize>> {
    let first = all.len();
    for item in loader.lines_in_reach(line, name)? {
        all.push(item.load(|item| load(item, loader))?);
    }
    Ok(first..all.len())
}

/// All levees are shifted alike, so that those that meet still do.
fn stretches(levees: &[Levee], scale: [f64; 2]) -> Vec<Stretch> {
    let corners = bounds(levees.iter().flat_map(|levee| levee.parts.iter().flatten().map(flat)));
    let hair = 1e-9 * line::extent(corners)
        + 1e-12 * corners.as_flattened().iter().fold(0f64, |most, value| most.max(value.abs()));
    let mut all = Vec::new();
    let mut lines = 0;
    for (index, levee) in levees.iter().enumerate() {
        let mut chainage = 0.0;
        for part in &levee.parts {
            let points: Vec<Point> = part.iter().map(flat).collect();
            let overhang = (1e-5 * line::extent(points.iter().copied())).max(100.0 * hair);
            for (segment, ends) in
                line::off_the_nodes(&points, [hair, 0.618 * hair], overhang).into_iter().zip(part.windows(2))
            {
                let chainages = [chainage, chainage + line::length([flat(&ends[0]), flat(&ends[1])], scale)];
                all.push(Stretch { levee: index, line: lines, segment, heights: [ends[0][2], ends[1][2]], chainages });
                chainage = chainages[1];
            }
            lines += 1;
        }
    }
    all
}

impl Stretch {
    pub fn chainage_at(&self, share: f64) -> f64 {
        self.chainages[0] + share * (self.chainages[1] - self.chainages[0])
    }
}

impl Breach {
    /// On the nearest of these stretches, or else halfway along them.
    fn load(spec: &BreachSpec, stretches: &[Stretch], scale: [f64; 2], loader: &Loader) -> Result<Self> {
        let onset = match (spec.start, spec.trigger) {
            (Some(start), None) => Onset::Time(start.0),
            (None, Some(level)) => Onset::Level(level.0),
            _ => refuse!("give either a `start` time or a `trigger` level"),
        };
        let width = spec.width.0;
        let Some(last) = stretches.last() else { refuse!("its levee is outside the domain") };
        if width <= 0.0 {
            refuse!("`width` must be positive");
        }
        let (stretch, share) = match spec.at.map(|at| loader.frame.from_case.apply(plain(at))) {
            Some(at) => {
                let distance = |&(stretch, share): &(&Stretch, f64)| {
                    line::length([line::between(stretch.segment, share), at], scale)
                };
                let nearest =
                    stretches.iter().map(|stretch| (stretch, line::nearest_share(stretch.segment, at, scale)));
                let nearest =
                    nearest.min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("a levee has a stretch");
                if distance(&nearest) > width.max(BREACH_SLACK) {
                    refuse!("{at:?} is {:.0} m from the levee", distance(&nearest));
                }
                nearest
            }
            None if stretches[0].levee != last.levee => refuse!("the file has several levees, so `at` must say where"),
            None => {
                let middle = 0.5 * last.chainages[1];
                let stretch @ Stretch { chainages: [from, to], .. } =
                    &stretches[stretches.partition_point(|stretch| stretch.chainages[1] < middle)];
                (stretch, (middle - from) / (to - from))
            }
        };
        Ok(Self {
            levee: stretch.levee,
            line: stretch.line,
            at: line::between(stretch.segment, share),
            chainage: stretch.chainage_at(share),
            onset,
            duration: spec.duration.map_or(0.0, |duration| duration.0),
            width,
            bottom: spec.bottom.map(|bottom| bottom.0),
        })
    }

    /// The share of its width and its depth that it has reached, this long after its start.
    pub fn growth(&self, age: f64) -> f64 {
        if age >= self.duration { 1.0 } else { (age / self.duration).max(0.0) }
    }
}

impl Levees {
    pub(super) fn load(case: &Spec, scale: [f64; 2], loader: &mut Loader) -> Result<Self> {
        let specs = &case.levee;
        let mut all = Vec::new();
        let ranges = load_list(specs, "levee", loader, |spec, _, loader| {
            add_features(&mut all, &spec.line, &spec.name, loader, |item, loader| {
                Levee::load(item, spec, scale, loader)
            })
        })?;
        load_list(&case.gate, "gate", loader, |spec, _, loader| {
            add_features(&mut all, &spec.line, &spec.name, loader, |item, loader| {
                openings::gate(item, spec, scale, loader)
            })
        })?;
        load_list(&case.bridge, "bridge", loader, |spec, _, loader| {
            add_features(&mut all, &spec.line, &spec.name, loader, |item, _| openings::bridge(item, spec, scale))
        })?;
        let stretches = stretches(&all, scale);
        let mut breaches = Vec::new();
        for ((spec, range), number) in specs.iter().zip(ranges).zip(1..) {
            let [first, end] =
                [range.start, range.end].map(|levee| stretches.partition_point(|stretch| stretch.levee < levee));
            for breach in spec.breach.iter().flat_map(|breaches| &breaches.0) {
                breaches.push(
                    Breach::load(breach, &stretches[first..end], scale, loader)
                        .at(format_args!("levee {number}: breach"))?,
                );
            }
        }
        let mut ends = Vec::new();
        for line in stretches.chunk_by(|a, b| a.line == b.line) {
            ends.push(End { stretch: line[0].clone(), side: 0 });
            ends.push(End { stretch: line[line.len() - 1].clone(), side: 1 });
        }
        let mut levees = Self { all, breaches, ends, drawn: stretches.len(), stretches, ..Self::default() };
        levees.join(Vec::new(), Vec::new());
        Ok(levees)
    }

    /// Takes the stretches that close small gaps, and the ends that meet.
    pub fn join(&mut self, extensions: Vec<Stretch>, joints: Vec<Joint>) {
        self.stretches.extend(extensions);
        self.joints = joints;
        let boxes: Vec<_> = self.stretches.iter().map(|stretch| bounds(stretch.segment)).collect();
        if !boxes.is_empty() {
            self.buckets = Buckets::new(&boxes);
        }
    }

    /// The end into which a dike goes on from another.
    pub fn continuation(&self, end: usize) -> Option<usize> {
        self.joints.binary_search_by_key(&end, |joint| joint.from).ok().map(|place| self.joints[place].to)
    }

    /// Whether two lines are one dike, with a joint within this many metres of a point.
    pub fn meet_near(&self, lines: [usize; 2], point: Point, distance: f64, scale: [f64; 2]) -> bool {
        (2 * lines[0]..2 * lines[0] + 2).any(|end| {
            self.continuation(end).is_some_and(|other| other / 2 == lines[1])
                && line::length([self.ends[end].point(), point], scale) < distance
        })
    }

    /// The drawn stretches of a levee that overlap a range of its chainage.
    pub fn along(&self, levee: usize, [from, to]: [f64; 2]) -> &[Stretch] {
        let drawn = &self.stretches[..self.drawn];
        let first = drawn.partition_point(|stretch| (stretch.levee, stretch.chainages[1]) <= (levee, from));
        let end = drawn.partition_point(|stretch| (stretch.levee, stretch.chainages[0]) < (levee, to));
        &drawn[first..end.max(first)]
    }

    /// The stretches that may reach into a box, in order.
    pub fn near(&self, corners: [Point; 2]) -> Vec<&Stretch> {
        if self.stretches.is_empty() {
            return Vec::new();
        }
        let mut numbers: Vec<usize> = self.buckets.within(corners).collect();
        numbers.sort_unstable();
        numbers.dedup();
        numbers.into_iter().map(|number| &self.stretches[number]).collect()
    }

    /// Whether one lies between two points.
    pub fn part(&self, points: Segment) -> bool {
        self.near(bounds(points)).iter().any(|stretch| line::sense(stretch.segment, points) != 0.0)
    }
}
