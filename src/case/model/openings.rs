//! Gates and bridges: levees with a way through, below their crest.

use super::forcing::WHOLE_RUN;
use super::levees::{Crest, Levee, weir_coefficient};
use super::structures::switch_levels;
use crate::case::functions::field::Field;
use crate::case::functions::series::Series;
use crate::case::inputs::features::Item;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::{BridgeSpec, GateSpec};
use crate::case::keys::values::Number;
use crate::error::{Result, refuse};

/// In seconds. A gate that opened at once would draw its own level down, and shut again.
const TRAVEL: f64 = 60.0;
/// In metres above the ground: the top of a gate that has none.
const ENDLESS: f64 = 1000.0;

pub struct Sluice {
    pub sill: f64,
    /// None lifts it clear of the water.
    pub opening: Option<Series>,
    /// The levels at which it shuts and opens.
    pub switch: Option<[f64; 2]>,
    pub travel: f64,
    /// Otherwise a levee on the same line gives its top.
    pub has_crest: bool,
}

#[derive(Clone, Copy)]
pub struct Bridge {
    pub soffit: f64,
    pub blockage: f64,
    pub form_loss: f64,
}

pub enum Opening {
    Gate(Sluice),
    Bridge(Bridge),
}

impl Sluice {
    /// Whether its levels want it open, given whether they did before.
    pub fn is_on(&self, level: f64, was_on: bool) -> bool {
        match self.switch {
            None => true,
            Some([off, on]) if off < on => level >= on || (was_on && level > off),
            Some([off, on]) => level <= on || (was_on && level < off),
        }
    }
}

fn number(item: &Item, key: &str, default: &Option<Number>) -> Result<Option<f64>> {
    Ok(item.keys.get(key, default)?.map(|number| number.0))
}

pub(super) fn gate(item: &Item, spec: &GateSpec, scale: [f64; 2], loader: &mut Loader) -> Result<Levee> {
    let Some(sill) = number(item, "sill", &spec.sill)? else { refuse!("give a `sill`: the level of its floor") };
    let opening = item.keys.get("opening", &spec.opening)?;
    let opening = opening.map(|own| loader.uniform(&own, Quantity::Length, WHOLE_RUN, &item.name)).transpose()?;
    let switch = switch_levels(item, &spec.off, &spec.on)?;
    let crest = number(item, "crest", &spec.crest)?;
    let is_negative = |opening: &Series| {
        opening.at(0.0) < 0.0 || matches!(opening, Series::Rows { rows, .. } if rows.iter().any(|row| row[1] < 0.0))
    };
    if opening.is_none() && switch.is_none() {
        refuse!("give an `opening` in metres, or `on` and `off` levels");
    } else if opening.as_ref().is_some_and(is_negative) {
        refuse!("`opening` counts from the sill, and cannot be negative");
    } else if switch.is_some_and(|[off, on]| off == on) {
        refuse!("`on` and `off` must differ, or the gate would chatter");
    } else if crest.is_some_and(|crest| crest <= sill) {
        refuse!("`crest` must lie above the `sill`");
    }
    let travel = item.keys.get("travel", &spec.travel)?.map_or(TRAVEL, |travel| travel.0);
    let sluice = Sluice { sill, opening, switch, travel, has_crest: crest.is_some() };
    let crest =
        crest.map_or(Crest::AboveGround(Field::constant(ENDLESS)), |level| Crest::Level(Field::constant(level)));
    Ok(Levee { opening: Some(Opening::Gate(sluice)), ..Levee::new(item, crest, weir_coefficient(item, &None)?, scale) })
}

pub(super) fn bridge(item: &Item, spec: &BridgeSpec, scale: [f64; 2]) -> Result<Levee> {
    let (Some(soffit), Some(deck)) = (number(item, "soffit", &spec.soffit)?, number(item, "deck", &spec.deck)?) else {
        refuse!("give the levels of its `soffit` and its `deck`");
    };
    let blockage = number(item, "blockage", &spec.blockage)?.unwrap_or(0.0);
    let form_loss = number(item, "form_loss", &spec.form_loss)?.unwrap_or(0.0);
    if deck < soffit {
        refuse!("the `deck`, {deck} m, is below the `soffit`, {soffit} m; both are levels");
    } else if !(0.0..1.0).contains(&blockage) {
        refuse!("`blockage` is a share from 0 to below 1, not {blockage}; for a blocked bridge draw a [[levee]]");
    } else if !(0.0..=100.0).contains(&form_loss) {
        refuse!("`form_loss` must lie between 0 and 100 velocity heads, not {form_loss}");
    }
    let deck = Levee::new(item, Crest::Level(Field::constant(deck)), weir_coefficient(item, &spec.coefficient)?, scale);
    Ok(Levee { opening: Some(Opening::Bridge(Bridge { soffit, blockage, form_loss })), ..deck })
}
