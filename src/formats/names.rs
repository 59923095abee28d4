//! What columns and attributes are usually called. Case, spaces and punctuation do not matter, and earlier names win.

use super::units::{self, Dimension, LENGTH};

/// Separated by spaces.
pub type Names = &'static str;

pub const TIME: Names = "date datetime timestamp time";
/// These head a column of times too, but do not choose one.
pub const OTHER_TIME: Names = "t datum zeit fecha day hour hours minutes seconds elapsed";
pub const CALENDAR: [Names; 5] = ["year yyyy yy yr", "month mo mon", "day dd dy", "hour hh hr", "minute min mn"];
pub const ZONE: Names = "tzcd tz timezone";
pub const UNIT: Names = "unit units uom einheit unité unidad";
pub const TOTAL: Names = "total totals sum summe gesamt somme suma totaal mean average max maximum min minimum";

pub const EASTING: Names = "x easting xcoord xcoordinate coordx pointx east utmx utme rechtswert ostwert";
pub const NORTHING: Names = "y northing ycoord ycoordinate coordy pointy north utmy utmn hochwert nordwert";
pub const LONGITUDE: Names = "lon long longitude lng declongva";
pub const LATITUDE: Names = "lat latitude declatva";
pub const HEIGHT: Names = "z elevation crest zcoord pointz";

pub const LEVEL: Names = "level stage elevation h indep waterlevel gageheight gaugeheight wse wasserstand";
pub const DISCHARGE: Names = "discharge flow q dep streamflow abfluss durchfluss";
pub const RAIN: Names = "rain rainfall precipitation precip niederschlag";
/// Levels that count from one of these need an offset to lie on a terrain.
pub const LOCAL_DATUM: Names = "mllw mlw mhw mhhw stnd chartdatum stationdatum gaugedatum gagedatum gaugezero gageheight \
                                gaugeheight pegelnullpunkt pegelnullpunktshöhe";

pub const CLASS: Names = "class code value gridcode lucode id landcover";
pub const MANNING: Names = "manning n manningsn manningn roughness mannings nvalue";
pub const RATE: Names = "mmperhour infiltration conductivity ksat rate";
pub const SUCTION: Names = "suction";
pub const DEFICIT: Names = "moisturedeficit deficit";
pub const CURVE_NUMBER: Names = "curvenumber cn cn2 cnii";
pub const ABSTRACTION: Names = "initialabstraction lambda";
pub const INITIAL_LOSS: Names = "initialmm initialloss il";
pub const CONTINUING_LOSS: Names = "continuingmmperhour continuingloss cl";
pub const RUNOFF_SHARE: Names = "runoffshare runoffcoefficient";

/// A key that a layer's attribute may give.
pub struct Attribute {
    pub key: &'static str,
    pub other_names: Names,
    pub dimension: Option<Dimension>,
}

const fn length(key: &'static str, other_names: Names) -> Attribute {
    Attribute { key, other_names, dimension: Some(LENGTH) }
}

/// Those that have other names, or a unit.
pub const ATTRIBUTES: [Attribute; 27] = [
    length("suction", ""),
    Attribute { key: "initial_mm", other_names: "il initialloss", dimension: None },
    Attribute { key: "continuing_mm_per_hour", other_names: "cl continuingloss", dimension: None },
    Attribute { key: "runoff_share", other_names: "runoffcoefficient", dimension: None },
    Attribute { key: "blockage", other_names: "", dimension: None },
    Attribute { key: "form_loss", other_names: "flc", dimension: None },
    length("crest", "crestlevel crestelev"),
    length("height", ""),
    length("width", ""),
    length("diameter", "diam dia"),
    length("invert", ""),
    length("inlet_invert", "usinvert invertus upstreaminvert invertin invertup"),
    length("outlet_invert", "dsinvert invertds downstreaminvert invertout invertdn invertdown"),
    length("on", ""),
    length("off", ""),
    length("sill", ""),
    length("opening", ""),
    length("soffit", "lowchord"),
    length("deck", "highchord"),
    length("level", ""),
    length("depth", ""),
    length("set", ""),
    length("raise", ""),
    Attribute { key: "discharge", other_names: "", dimension: Some(units::DISCHARGE) },
    Attribute { key: "barrels", other_names: "numberof barrel nbarrels nobarrels numbarrels", dimension: None },
    Attribute { key: "manning", other_names: "manningsn manningn mannings", dimension: None },
    Attribute { key: "curve_number", other_names: "cn cn2", dimension: None },
];

/// Only the letters and digits, in lower case.
pub fn squeezed(name: &str) -> String {
    name.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

pub fn is_among(name: &str, names: Names) -> bool {
    let name = squeezed(name);
    !name.is_empty() && names.split_whitespace().any(|known| known == name)
}

/// East Asian keyboards have brackets of their own.
pub const OPENING: [char; 5] = ['(', '[', '（', '［', '【'];

pub fn bracketed(name: &str) -> Option<&str> {
    let inside = name.rsplit_once(OPENING)?.1.split([')', ']', '）', '］', '】']).next()?.trim();
    (!inside.is_empty()).then_some(inside)
}

/// A name such as `crest_ft` or `Flow (cfs)`, as its stem and its unit.
pub fn split_unit(name: &str) -> Option<[&str; 2]> {
    let at_bracket = || Some([name.split(OPENING).next()?, bracketed(name)?]);
    let mut at_gaps = name.match_indices(['_', ' ']).map(|(at, _)| [&name[..at], &name[at + 1..]]);
    at_bracket().or_else(|| at_gaps.find(|[_, unit]| units::parse(unit).is_some()))
}

/// Each run of one to four words in a text, the longest first.
pub fn phrases(text: &str) -> Vec<String> {
    let is_gap = |character: char| !character.is_alphanumeric() && !"/^+-⁻".contains(character);
    let words: Vec<&str> = text.split(is_gap).filter(|word| !word.is_empty()).take(60).collect();
    (1..=4).rev().flat_map(|count| words.windows(count).map(|run| run.join(" "))).collect()
}
