//! Which condition holds where on the boundary, and when.

use super::entries::{at_most_one, load_list, name_or};
use super::rating::Rating;
use crate::case::domain::Nodes;
use crate::case::functions::region::Region;
use crate::case::functions::series::Series;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::{BoundaryKind, BoundarySpec};
use crate::case::keys::values::{DischargeSpec, PlaceSpec};
use crate::choice::Choice;
use crate::error::{Context, Result, refuse};
use crate::plane::Point;
use crate::storage::Storage;
use std::collections::HashSet;
use std::sync::Arc;

/// One bit for each `[[boundary]]`.
pub type BoundarySet = u128;

#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    West,
    East,
    South,
    North,
    /// On the outline, but on none of its four sides.
    Bank,
}

enum Place {
    Side(Side),
    All,
    /// A mesh's edges, with the smaller node first.
    Edges(HashSet<[u32; 2]>),
    Region(Arc<Region>),
}

/// The state outside. What is not given is the initial state's.
pub struct Exterior {
    surface: Option<Series>,
    is_level: bool,
    motion: Option<[Series; 2]>,
    is_velocity: bool,
    /// The height of a wave that runs in on top of this state.
    pub wave: Option<Series>,
}

impl Exterior {
    /// The depth and the velocity.
    pub fn at(&self, point: Point, storage: Storage, initial: [f64; 3], time: f64) -> [f64; 3] {
        let surface = self.surface.as_ref().map(|surface| self.as_depth(surface.at_point(point, time), storage));
        // Unlike `max`, this keeps a NaN, which then stops the run.
        let h = surface.map_or(initial[0], |h| if h < 0.0 { 0.0 } else { h });
        let (motion, divisor) = match &self.motion {
            Some(motion) => {
                (motion.each_ref().map(|series| series.at_point(point, time)), if self.is_velocity { 1.0 } else { h })
            }
            None => ([initial[1], initial[2]], initial[0]),
        };
        if divisor > 0.0 { [h, motion[0] / divisor, motion[1] / divisor] } else { [h, 0.0, 0.0] }
    }

    fn as_depth(&self, surface: f64, storage: Storage) -> f64 {
        if self.is_level { storage.depth(surface) } else { surface }
    }

    /// No less than the highest level between two times, if it is given as a level.
    pub fn highest_level(&self, point: Point, span: [f64; 2]) -> Option<f64> {
        self.surface.as_ref().filter(|_| self.is_level).map(|level| level.range(point, span)[1])
    }

    /// No less than the greatest depth between two times, as far as the series give it.
    pub fn deepest(&self, point: Point, storage: Storage, span: [f64; 2]) -> f64 {
        let highest = |series: &Option<Series>| series.as_ref().map(|series| series.range(point, span)[1]);
        let surface = highest(&self.surface).map_or(0.0, |surface| self.as_depth(surface, storage));
        surface.max(0.0) + highest(&self.wave).unwrap_or(0.0)
    }
}

pub enum Condition {
    Wall,
    Free,
    Level(Exterior),
    Discharge(Series),
    Normal { slope: f64 },
    Open(Exterior),
    Fixed(Exterior),
    Reservoir(Exterior),
    Rating(Rating),
}

impl Condition {
    pub fn exterior(&self) -> Option<&Exterior> {
        match self {
            Self::Level(exterior) | Self::Open(exterior) | Self::Fixed(exterior) | Self::Reservoir(exterior) => {
                Some(exterior)
            }
            _ => None,
        }
    }
}

pub struct Boundary {
    pub name: String,
    pub condition: Condition,
    /// It holds from the first time, and until just before the second.
    pub span: [f64; 2],
    place: Place,
}

impl Boundary {
    /// The entries that select a face. Only the outline has a `side`.
    pub fn selecting(boundaries: &[Self], centre: Point, side: Option<Side>, nodes: [u32; 2]) -> BoundarySet {
        let selects = |boundary: &Self| match &boundary.place {
            Place::Side(wanted) => side == Some(*wanted),
            Place::All => side.is_some(),
            Place::Edges(edges) => edges.contains(&sorted(nodes)),
            Place::Region(region) => region.contains(centre),
        };
        Self::set_of(boundaries, selects)
    }

    pub fn free(boundaries: &[Self]) -> BoundarySet {
        Self::set_of(boundaries, |boundary| matches!(boundary.condition, Condition::Free))
    }

    pub fn set_of(boundaries: &[Self], belongs: impl Fn(&Self) -> bool) -> BoundarySet {
        boundaries
            .iter()
            .enumerate()
            .fold(0, |set, (index, boundary)| set | BoundarySet::from(belongs(boundary)) << index)
    }
}

fn sorted([a, b]: [u32; 2]) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

pub(super) fn load(specs: &[BoundarySpec], nodes: &Nodes, loader: &mut Loader) -> Result<Vec<Boundary>> {
    if specs.len() > BoundarySet::BITS as usize {
        refuse!("a case may have up to {} boundaries", BoundarySet::BITS);
    }
    load_list(specs, "boundary", loader, |spec, label, loader| {
        let span = [spec.from.map_or(0.0, |from| from.0), spec.until.map_or(f64::INFINITY, |until| until.0)];
        if span[0] >= span[1] {
            refuse!("`from` must come before `until`");
        }
        let condition = condition(spec, span, label, loader)?;
        let place = place(&spec.place, nodes, label, loader)?;
        // The boundary warns for itself if it selects nothing.
        loader.regions.retain(|region| region.label != label);
        Ok(Boundary { name: name_or(&spec.name, label), condition, span, place })
    })
}

fn place(spec: &PlaceSpec, nodes: &Nodes, label: &str, loader: &mut Loader) -> Result<Place> {
    let name = match spec {
        PlaceSpec::Region(region) => return loader.region(region, label).map(Place::Region),
        PlaceSpec::Name(name) => name,
    };
    let groups = if let Nodes::Mesh { file, .. } = nodes { &file.boundaries[..] } else { &[] };
    let edges: HashSet<_> = groups
        .iter()
        .filter(|group| group.is_called(name))
        .flat_map(|group| &group.members)
        .copied()
        .map(sorted)
        .collect();
    Ok(match name.to_lowercase().as_str() {
        _ if !edges.is_empty() => Place::Edges(edges),
        "west" => Place::Side(Side::West),
        "east" => Place::Side(Side::East),
        "south" => Place::Side(Side::South),
        "north" => Place::Side(Side::North),
        "all" => Place::All,
        _ => {
            let own: String = groups.iter().map(|group| format!(", {}", group.label())).collect();
            refuse!("there is no boundary `{name}`; use a region, or one of north, south, east, west, all{own}")
        }
    })
}

fn condition(spec: &BoundarySpec, span: [f64; 2], label: &str, loader: &mut Loader) -> Result<Condition> {
    use BoundaryKind::*;
    let kind = spec.kind.name();
    for (key, is_given, users) in [
        ("level", spec.level.is_some(), &[Level, Open, Fixed, Reservoir][..]),
        ("depth", spec.depth.is_some(), &[Level, Open, Fixed, Reservoir]),
        ("velocity", spec.velocity.is_some(), &[Open, Fixed]),
        ("discharge", spec.discharge.is_some(), &[Discharge, Open, Fixed]),
        ("slope", spec.slope.is_some(), &[Normal]),
        ("wave", spec.wave.is_some(), &[Open]),
        ("rating", spec.rating.is_some(), &[Rating]),
    ] {
        if is_given && !users.contains(&spec.kind) {
            refuse!("type `{kind}` takes no `{key}`");
        }
    }
    Ok(match (spec.kind, &spec.discharge, spec.slope) {
        (Wall, ..) => Condition::Wall,
        (Free, ..) => Condition::Free,
        (Discharge, Some(DischargeSpec::Total(total)), _) => {
            Condition::Discharge(loader.uniform(total, Quantity::Discharge, span, label)?)
        }
        (Discharge, ..) => refuse!("type `discharge` needs a `discharge`: one series, in m3/s"),
        (Normal, _, Some(slope)) if slope.0 > 0.0 => Condition::Normal { slope: slope.0 },
        (Normal, ..) => refuse!("type `normal` needs a positive `slope`"),
        (Level | Reservoir, ..) if spec.level.is_none() && spec.depth.is_none() => {
            refuse!("type `{kind}` needs a `level`")
        }
        (Reservoir, ..) => Condition::Reservoir(exterior(spec, span, label, loader)?),
        (Rating, ..) => match &spec.rating {
            Some(rating) => Condition::Rating(super::Rating::load(rating, loader).at("rating")?),
            None => refuse!("type `rating` needs a `rating`: rows of level and discharge, or a table's path"),
        },
        (Level, ..) => Condition::Level(exterior(spec, span, label, loader)?),
        (Open, ..) => Condition::Open(exterior(spec, span, label, loader)?),
        (Fixed, ..) => Condition::Fixed(exterior(spec, span, label, loader)?),
    })
}

fn exterior(spec: &BoundarySpec, span: [f64; 2], label: &str, loader: &mut Loader) -> Result<Exterior> {
    let discharge = match &spec.discharge {
        Some(DischargeSpec::Total(_)) => refuse!("this `discharge` needs two components, in m2/s"),
        Some(DischargeSpec::Vector(components)) => Some(&**components),
        None => None,
    };
    let mut series = |spec, quantity| loader.forcing(spec, quantity, span, label);
    let motion = if spec.velocity.is_some() { Quantity::Speed } else { Quantity::UnitDischarge };
    let surface = at_most_one(["level", "depth"], spec.level.as_ref(), spec.depth.as_ref())?
        .map(|own| series(own, if spec.level.is_some() { Quantity::Level } else { Quantity::Length }))
        .transpose()?;
    let motion = match at_most_one(["velocity", "discharge"], spec.velocity.as_ref(), discharge)? {
        Some([x, y]) => Some([series(x, motion)?, series(y, motion)?]),
        None => None,
    };
    let wave = spec.wave.as_ref().map(|spec| series(spec, Quantity::Length)).transpose()?;
    let is_still = motion.is_none() && wave.is_none() && matches!(spec.kind, BoundaryKind::Open | BoundaryKind::Fixed);
    if is_still && surface.as_ref().is_some_and(Series::varies_in_time) {
        loader.warnings.push(format!(
            "{label}: the water outside is at rest, so only half of a change in its level runs in; to send a whole \
             wave in, use type `open` with `wave`, and for a tide use type `level`"
        ));
    }
    Ok(Exterior { surface, is_level: spec.level.is_some(), motion, is_velocity: spec.velocity.is_some(), wave })
}
