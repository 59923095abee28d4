//! All structures, and the keys of those that carry water from one point to another.

use super::entries::{load_list, unique};
use super::levees::Levees;
use crate::case::functions::series::Series;
use crate::case::inputs::features::Item;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::{CulvertSpec, Entrance, PumpSpec, Spec};
use crate::case::keys::values::{InvertSpec, Number};
use crate::choice::Choice;
use crate::error::{Result, refuse};
use crate::plane::Point;
use crate::plane::line::{self, Segment};
use swe_kernels::GRAVITY;

/// In metres. A larger barrel was given in millimetres.
const SIZES: std::ops::RangeInclusive<f64> = 0.01..=50.0;
/// Between a pump's two levels, if only one is given.
const DEAD_BAND: f64 = 0.1;

#[derive(Clone, Copy)]
pub struct Culvert {
    pub is_round: bool,
    pub width: f64,
    pub height: f64,
    pub barrels: f64,
    pub manning: f64,
    pub invert: Option<[f64; 2]>,
    pub entrance: Entrance,
    pub one_way: bool,
}

pub struct Pump {
    pub discharge: Series,
    /// The levels at which it stops and starts.
    pub switch: Option<[f64; 2]>,
}

pub enum Device {
    Culvert(Culvert),
    Pump(Pump),
}

/// A culvert or a pump.
pub struct Conduit {
    pub name: String,
    pub line: Vec<Point>,
    pub length: f64,
    /// How far from each end its flow is spread, in metres, so that the water there is slow.
    pub reach: f64,
    pub device: Device,
    pub is_from_a_file: bool,
}

pub struct Structures {
    pub levees: Levees,
    pub conduits: Vec<Conduit>,
}

/// At the inlet and the outlet. None leaves them on the bed.
fn inverts(item: &Item, spec: &CulvertSpec, loader: &mut Loader) -> Result<Option<[f64; 2]>> {
    let line = &item.parts[0];
    let heights = [line[0][2], line[line.len() - 1][2]];
    let at_end = |key: &str| {
        // Asset files fill an invert that is not known with zero, or with a code.
        Ok::<_, crate::Error>(item.keys.get::<Number>(key, &None)?.map(|level| level.0).filter(|&level| level > -999.0))
    };
    match item.keys.get("invert", &spec.invert)? {
        Some(InvertSpec::Levels(levels)) => Ok(Some(levels)),
        Some(InvertSpec::OfLine) if item.use_heights() => Ok(Some(heights)),
        Some(InvertSpec::OfLine) => refuse!("invert = \"z\" needs a line with z"),
        None => match [at_end("inlet_invert")?, at_end("outlet_invert")?] {
            [Some(inlet), Some(outlet)] if [inlet, outlet] != [0.0; 2] => Ok(Some([inlet, outlet])),
            [Some(_), None] | [None, Some(_)] => {
                loader.warn(format!("culvert `{}` has an invert at only one end, so both lie on the bed", item.name));
                Ok(None)
            }
            _ => {
                if heights.iter().any(|height| height.abs() > 0.0) {
                    let entry = &loader.entry;
                    loader.warn(format!("{entry}: the line's z is not used, and the inverts lie on the bed; to use it, state invert = \"z\""));
                }
                Ok(None)
            }
        },
    }
}

fn culvert(item: &Item, spec: &CulvertSpec, loader: &mut Loader) -> Result<Culvert> {
    let number = |is_replaced, key, default: &Option<Number>| {
        item.keys.get_unless(is_replaced, key, default).map(|value| value.map(|number| number.0))
    };
    // Asset files fill the sizes that do not apply with zeros.
    let size = |is_replaced, key, default: &Option<Number>| {
        number(is_replaced, key, default).map(|size| size.filter(|&size| size != 0.0 || default.is_some()))
    };
    let diameter = size(spec.width.is_some(), "diameter", &spec.diameter)?;
    let sides = [size(diameter.is_some(), "width", &spec.width)?, size(diameter.is_some(), "height", &spec.height)?];
    let (width, height) = match (diameter, sides) {
        (Some(diameter), [None, None]) => (diameter, diameter),
        (None, [Some(width), Some(height)]) => (width, height),
        _ => refuse!("give either a `diameter`, or a `width` and a `height`"),
    };
    if let Some(size) = [width, height].into_iter().find(|size| !SIZES.contains(size)) {
        refuse!("a barrel's size is in metres, from {} to {}, but this one is {size}", SIZES.start(), SIZES.end());
    }
    let barrels = size(false, "barrels", &spec.barrels)?.unwrap_or(1.0);
    let manning = number(false, "manning", &spec.manning)?.unwrap_or(0.013);
    let is_round = diameter.is_some();
    let entrance = item.keys.get("entrance", &spec.entrance)?.unwrap_or(Entrance::Headwall);
    if barrels.fract() != 0.0 || !(1.0..=100.0).contains(&barrels) {
        refuse!("`barrels` must be a whole number from 1 to 100, not {barrels}");
    } else if !(0.0..=1.0).contains(&manning) {
        refuse!("`manning` must lie between 0 and 1, not {manning}");
    } else if entrance != Entrance::Headwall && is_round == (entrance == Entrance::Wingwalls) {
        refuse!(
            "the entrance `{}` is not for this shape: a pipe takes headwall, bevelled, mitred or projecting, and a \
             box headwall or wingwalls",
            entrance.name()
        );
    }
    let one_way = item.keys.get("one_way", &spec.one_way)?;
    Ok(Culvert {
        is_round,
        width,
        height,
        barrels,
        manning,
        invert: inverts(item, spec, loader)?,
        entrance,
        one_way: one_way.is_some_and(|flag| flag.0),
    })
}

fn pump(item: &Item, spec: &PumpSpec, loader: &mut Loader) -> Result<Pump> {
    let Some(discharge) = item.keys.get("discharge", &spec.discharge)? else { refuse!("give a `discharge`, in m3/s") };
    let discharge = loader.uniform(&discharge, Quantity::Discharge, [0.0, f64::INFINITY], &item.name)?;
    if discharge.at(0.0) < 0.0 || matches!(&discharge, Series::Rows { rows, .. } if rows.iter().any(|row| row[1] < 0.0))
    {
        refuse!("a pump's `discharge` cannot be negative; draw its line from the intake to the outfall");
    }
    let switch = switch_levels(item, &spec.off, &spec.on)?;
    if switch.is_some_and(|[off, on]| off >= on) {
        refuse!("`off` must lie below `on`");
    }
    Ok(Pump { discharge, switch })
}

pub(super) fn switch_levels(item: &Item, off: &Option<Number>, on: &Option<Number>) -> Result<Option<[f64; 2]>> {
    Ok(match (item.keys.get("off", off)?, item.keys.get("on", on)?) {
        (Some(off), Some(on)) => Some([off.0, on.0]),
        (Some(off), None) => Some([off.0, off.0 + DEAD_BAND]),
        (None, on) => on.map(|on| [on.0 - DEAD_BAND, on.0]),
    })
}

impl Conduit {
    fn new(item: &Item, device: Device, scale: [f64; 2], end: f64) -> Result<Self> {
        let line = item.line()?;
        let length = line::total_length(&line, scale);
        let reach = match &device {
            Device::Culvert(Culvert { invert: Some([from, to]), .. }) if (from - to).abs() > length => {
                refuse!("the inverts differ by {:.2} m, but the culvert is only {length:.2} m long", (from - to).abs())
            }
            Device::Culvert(culvert) => 2.0 * (culvert.barrels * culvert.width).max(culvert.height),
            Device::Pump(pump) => {
                3.0 * (pump.discharge.range([0.0; 2], [0.0, end])[1].clamp(0.0, 1e4).powi(2) / GRAVITY).powf(0.2)
            }
        };
        if line.first() == line.last() {
            refuse!("`line` must end somewhere else than it starts");
        }
        Ok(Self { name: item.name.clone(), line, length, reach, device, is_from_a_file: item.is_from_a_file() })
    }

    pub fn ends(&self) -> Segment {
        [self.line[0], self.line[self.line.len() - 1]]
    }

    pub fn kind(&self) -> &'static str {
        match self.device {
            Device::Culvert(_) => "culvert",
            Device::Pump(_) => "pump",
        }
    }
}

impl Structures {
    pub(super) fn load(spec: &Spec, scale: [f64; 2], loader: &mut Loader) -> Result<Self> {
        let levees = Levees::load(spec, scale, loader)?;
        let end = loader.end;
        let culverts = load_list(&spec.culvert, "culvert", loader, |spec, _, loader| {
            let items = loader.lines_in_reach(&spec.line, &spec.name)?;
            let load = |item: &Item| {
                item.load(|item| Conduit::new(item, Device::Culvert(culvert(item, spec, loader)?), scale, end))
            };
            items.iter().map(load).collect::<Result<Vec<_>>>()
        })?;
        let pumps = load_list(&spec.pump, "pump", loader, |spec, _, loader| {
            let items = loader.lines_in_reach(&spec.line, &spec.name)?;
            let load =
                |item: &Item| item.load(|item| Conduit::new(item, Device::Pump(pump(item, spec, loader)?), scale, end));
            items.iter().map(load).collect::<Result<Vec<_>>>()
        })?;
        let structures = Self { levees, conduits: culverts.into_iter().chain(pumps).flatten().collect() };
        unique(structures.names(), "structures")?;
        Ok(structures)
    }

    /// The levees', and then the conduits'.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.levees.all.iter().map(|levee| &levee.name).chain(self.conduits.iter().map(|conduit| &conduit.name))
    }

    pub fn len(&self) -> usize {
        self.levees.all.len() + self.conduits.len()
    }
}
