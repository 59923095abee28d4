//! Which condition holds where on the boundary, and when.

use super::entries::{at_most_one, load_list, name_or};
use super::places::{OuterFace, Place, Side};
use super::rating::Rating;
use super::stations::Stations;
use crate::case::domain::Nodes;
use crate::case::functions::series::Series;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::{BoundaryKind, BoundarySpec, Spec};
use crate::case::keys::values::DischargeSpec;
use crate::choice::Choice;
use crate::error::{Context, Result, refuse};
use crate::plane::Point;
use crate::storage::Storage;

/// One bit for each `[[boundary]]`.
pub type BoundarySet = u128;

/// Where a node of a boundary is.
#[derive(Clone, Copy)]
pub struct Spot {
    pub point: Point,
    /// Among the boundary's stations, if it has any.
    pub chainage: f64,
    /// In metres: the sea's rise under the air's pressure there.
    pub lift: f64,
}

/// The state outside. What is not given is the initial state's.
pub struct Exterior {
    surface: Option<Series>,
    /// In its place.
    pub stations: Option<Stations>,
    pub follows_pressure: bool,
    is_level: bool,
    motion: Option<[Series; 2]>,
    is_velocity: bool,
    /// The height of a wave that runs in on top of this state.
    pub wave: Option<Series>,
}

impl Exterior {
    /// The depth and the velocity.
    pub fn at(&self, spot: Spot, storage: Storage, initial: [f64; 3], time: f64) -> [f64; 3] {
        let point = spot.point;
        let lift = if self.follows_pressure { spot.lift } else { 0.0 };
        let lifted = |h: f64| if lift != 0.0 && h > 0.0 { storage.depth(storage.level(h) + lift) } else { h };
        let h = match (&self.stations, &self.surface) {
            (Some(stations), _) => storage.depth(stations.level(spot.chainage, time) + lift),
            (None, Some(level)) if self.is_level => storage.depth(level.at_point(point, time) + lift),
            (None, Some(depth)) => lifted(depth.at_point(point, time)),
            (None, None) => lifted(initial[0]),
        };
        // Unlike `max`, this keeps a NaN, which then stops the run.
        let h = if h < 0.0 { 0.0 } else { h };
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

    /// Those of its level or its depth.
    fn surfaces(&self) -> impl Iterator<Item = &Series> {
        self.surface.iter().chain(self.stations.iter().flat_map(Stations::series))
    }

    fn highest(&self, point: Point, span: [f64; 2]) -> Option<f64> {
        self.surfaces().map(|series| series.range(point, span)[1]).reduce(f64::max)
    }

    /// No less than the highest level between two times, if it is given as a level.
    pub fn highest_level(&self, point: Point, span: [f64; 2]) -> Option<f64> {
        self.highest(point, span).filter(|_| self.is_level)
    }

    /// No less than the greatest depth between two times, as far as the series give it.
    pub fn deepest(&self, point: Point, storage: Storage, span: [f64; 2]) -> f64 {
        let surface = self.highest(point, span).map_or(0.0, |surface| self.as_depth(surface, storage));
        surface.max(0.0) + self.wave.as_ref().map_or(0.0, |wave| wave.range(point, span)[1])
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
    pub place: Place,
}

impl Boundary {
    /// The entries that select a face. Only the outline has a `side`.
    pub fn selecting(boundaries: &[Self], centre: Point, side: Option<Side>, nodes: [u32; 2]) -> BoundarySet {
        Self::set_of(boundaries, |boundary| boundary.place.selects(centre, side, nodes))
    }

    /// Before any face is selected.
    pub fn learn_outline(boundaries: &[Self], outline: &[OuterFace], scale: [f64; 2]) {
        for boundary in boundaries {
            boundary.place.find_front(outline, scale);
        }
    }

    pub fn follows_pressure(&self) -> bool {
        self.condition.exterior().is_some_and(|exterior| exterior.follows_pressure)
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

pub(super) fn load(case: &Spec, nodes: &Nodes, scale: [f64; 2], loader: &mut Loader) -> Result<Vec<Boundary>> {
    let specs = &case.boundary;
    if specs.len() > BoundarySet::BITS as usize {
        refuse!("a case may have up to {} boundaries", BoundarySet::BITS);
    }
    load_list(specs, "boundary", loader, |spec, label, loader| {
        let span = [spec.from.map_or(0.0, |from| from.0), spec.until.map_or(f64::INFINITY, |until| until.0)];
        if span[0] >= span[1] {
            refuse!("`from` must come before `until`");
        }
        let place = Place::load(&spec.place, nodes, label, loader)?;
        let stations = spec.stations.as_ref().map(|specs| Stations::load(specs, &place, span, scale, loader));
        let condition = condition(spec, stations.transpose().at("stations")?, span, label, loader)?;
        match (spec.inverse_barometer, &case.pressure) {
            (Some(true), None) => refuse!("`inverse_barometer` needs a [pressure]"),
            (None, Some(_)) if condition.exterior().is_some() => loader.warn(format!(
                "{label}: its level ignores the air's pressure, which drives a false current under a low; set \
                 inverse_barometer = true, or false if the level includes the surge"
            )),
            _ => {}
        }
        loader.excuse_region(label);
        Ok(Boundary { name: name_or(&spec.name, label), condition, span, place })
    })
}

fn condition(
    spec: &BoundarySpec,
    stations: Option<Stations>,
    span: [f64; 2],
    label: &str,
    loader: &mut Loader,
) -> Result<Condition> {
    use BoundaryKind::*;
    let kind = spec.kind.name();
    for (key, is_given, users) in [
        ("level", spec.level.is_some(), &[Level, Open, Fixed, Reservoir][..]),
        ("depth", spec.depth.is_some(), &[Level, Open, Fixed, Reservoir]),
        ("stations", stations.is_some(), &[Level, Open, Fixed, Reservoir]),
        ("inverse_barometer", spec.inverse_barometer.is_some(), &[Level, Open, Fixed, Reservoir]),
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
        (Level | Reservoir, ..) if spec.level.is_none() && spec.depth.is_none() && stations.is_none() => {
            refuse!("type `{kind}` needs a `level`")
        }
        (Reservoir, ..) => Condition::Reservoir(exterior(spec, stations, span, label, loader)?),
        (Rating, ..) => match &spec.rating {
            Some(rating) => Condition::Rating(super::Rating::load(rating, loader).at("rating")?),
            None => refuse!("type `rating` needs a `rating`: rows of level and discharge, or a table's path"),
        },
        (Level, ..) => Condition::Level(exterior(spec, stations, span, label, loader)?),
        (Open, ..) => Condition::Open(exterior(spec, stations, span, label, loader)?),
        (Fixed, ..) => Condition::Fixed(exterior(spec, stations, span, label, loader)?),
    })
}

fn exterior(
    spec: &BoundarySpec,
    stations: Option<Stations>,
    span: [f64; 2],
    label: &str,
    loader: &mut Loader,
) -> Result<Exterior> {
    if stations.is_some() && (spec.level.is_some() || spec.depth.is_some()) {
        refuse!("`stations` give the level, so they go with neither `level` nor `depth`");
    }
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
    let exterior = Exterior {
        surface,
        is_level: spec.level.is_some() || stations.is_some(),
        stations,
        follows_pressure: spec.inverse_barometer == Some(true),
        motion,
        is_velocity: spec.velocity.is_some(),
        wave,
    };
    if is_still && exterior.surfaces().any(Series::varies_in_time) {
        loader.warnings.push(format!(
            "{label}: the water outside is at rest, so only half of a change in its level runs in; to send a whole \
             wave in, use type `open` with `wave`, and for a tide use type `level`"
        ));
    }
    Ok(exterior)
}
