//! What the ground takes of the rain before it lands.

use super::classes::{self, Cover, Property};
use super::entries::load_list;
use super::stack::{Layer, Stack, paint};
use crate::case::functions::field::{Field, Mean};
use crate::case::inputs::loader::Loader;
use crate::case::inputs::patches::Patch;
use crate::case::inputs::rasters::Meaning;
use crate::case::keys::spec::LossSpec;
use crate::case::keys::values::FieldSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::units::MM_PER_HOUR;
use crate::plane::Point;

/// In metres: the ten inches of the curve number's formula.
const TEN_INCHES: f64 = 0.254;

struct Key {
    property: Property,
    meaning: Meaning,
    /// With all at these values, nothing is lost.
    neutral: f64,
    most: f64,
}

const KEYS: [Key; 5] = [
    Key { property: classes::CURVE_NUMBER, meaning: Meaning::Number, neutral: 100.0, most: 100.0 },
    Key { property: classes::ABSTRACTION, meaning: Meaning::Number, neutral: 0.2, most: 1.0 },
    Key { property: classes::INITIAL_LOSS, meaning: Meaning::Millimetres, neutral: 0.0, most: 1e4 },
    Key { property: classes::CONTINUING_LOSS, meaning: Meaning::MmPerHour, neutral: 0.0, most: 1e4 },
    Key { property: classes::RUNOFF_SHARE, meaning: Meaning::Number, neutral: 1.0, most: 1.0 },
];

/// A place's values of `KEYS`. Places are averaged in this form, as a composite curve number is.
pub type LossKeys = [f64; KEYS.len()];

/// In SI.
#[derive(Clone, Copy)]
pub struct LossLaw {
    /// What is lost before any runoff.
    pub initial: f64,
    /// The most that a curve number takes after that.
    pub retention: f64,
    pub continuing: f64,
    pub runoff_share: f64,
}

impl LossLaw {
    pub fn new([curve_number, abstraction, initial_mm, continuing, runoff_share]: LossKeys) -> Self {
        let retention = TEN_INCHES * (100.0 / curve_number - 1.0).max(0.0);
        Self {
            initial: abstraction * retention + 1e-3 * initial_mm,
            retention,
            continuing: continuing * MM_PER_HOUR,
            runoff_share,
        }
    }
}

#[derive(Default)]
pub struct Losses(Stack<{ KEYS.len() }>);

/// The key that a table of unnamed values gives: the only one that the entry has, or else the curve number.
fn unnamed_key(specs: &[&Option<FieldSpec>; KEYS.len()], cover: &Cover) -> Option<usize> {
    let given: Vec<usize> = (2..KEYS.len()).filter(|&key| specs[key].is_some()).collect();
    let names_some = KEYS.iter().any(|key| cover.names(key.property));
    match given[..] {
        _ if names_some && !cover.has_chosen_column() => None,
        [only] => Some(only),
        _ => Some(0),
    }
}

fn require_one_law(is_given: [bool; KEYS.len()], is_by_feature: bool) -> Result<()> {
    match is_given {
        [false, true, ..] => refuse!("`initial_abstraction` goes with a `curve_number`"),
        [false, _, false, false, false] => {
            refuse!("give a `curve_number`, or `initial_mm`, `continuing_mm_per_hour` or `runoff_share`")
        }
        // Each feature may have another law, and leave the other attributes blank.
        _ if is_by_feature => Ok(()),
        [_, _, _, true, true] => refuse!("give `continuing_mm_per_hour` or `runoff_share`, not both"),
        [true, _, false, false, false] | [false, ..] => Ok(()),
        _ => refuse!("a `curve_number` is a whole law, which takes no other loss; give those an entry of their own"),
    }
}

fn layer(spec: &LossSpec, label: &str, loader: &mut Loader) -> Result<Layer<{ KEYS.len() }>> {
    let specs = [
        &spec.curve_number,
        &spec.initial_abstraction,
        &spec.initial_mm,
        &spec.continuing_mm_per_hour,
        &spec.runoff_share,
    ];
    let patch = Patch::load(spec.region.as_ref(), loader)?;
    let cover = Cover::load(&spec.classes, &spec.table, loader)?;
    let unnamed = cover.as_ref().and_then(|cover| unnamed_key(&specs, cover));
    let is_by_feature = cover.is_none() && [0, 2, 3, 4].iter().all(|&key| specs[key].is_none());
    let mut fields = KEYS.each_ref().map(|key| Field::constant(key.neutral));
    let mut is_given = [false; KEYS.len()];
    for (index, &Key { property, meaning, neutral, .. }) in KEYS.iter().enumerate() {
        let mut field = match specs[index] {
            None if is_by_feature => patch.attribute(property.key, Some(neutral))?,
            own => patch.stated(property.key, own, meaning, loader)?,
        };
        if let Some(cover) = &cover {
            let otherwise = field.clone().unwrap_or(Field::constant(neutral));
            field = cover.field(property, unnamed == Some(index), Some(otherwise), loader)?.or(field);
        }
        if let Some(field) = field {
            fields[index] = field;
            is_given[index] = true;
        }
    }
    require_one_law(is_given, is_by_feature)?;
    Ok(Layer::plain(patch.region, fields, label))
}

impl Losses {
    pub(super) fn load(specs: &[LossSpec], loader: &mut Loader) -> Result<Self> {
        load_list(specs, "loss", loader, layer).map(Stack::of).map(Self)
    }

    pub fn is_empty(&self) -> bool {
        self.0.layers.is_empty()
    }

    /// Empty if unused. `cell` gives the sides of each point's.
    pub fn at(&self, points: &[Point], bed: &[f64], cell: impl Fn(usize) -> [f64; 2]) -> Result<Vec<LossKeys>> {
        let mut all = self.none(points.len());
        paint(
            &self.0,
            points,
            |index| !bed[index].is_nan(),
            |index, fields, _| {
                for ((value, field), key) in all[index].iter_mut().zip(fields).zip(&KEYS) {
                    *value = field.over_cell(points[index], cell(index), key.most, Mean::Plain).at(key.property.key)?;
                }
                match all[index][0] {
                    low @ ..1.0 => {
                        refuse!("the curve number at {:?} is {low}, but must lie between 1 and 100", points[index])
                    }
                    _ => Ok(()),
                }
            },
        )?;
        Ok(all)
    }

    /// For this many places, or empty if unused.
    pub fn none(&self, len: usize) -> Vec<LossKeys> {
        vec![KEYS.each_ref().map(|key| key.neutral); if self.is_empty() { 0 } else { len }]
    }
}
