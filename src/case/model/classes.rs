//! Fields that come from a raster of classes and a table.

use crate::case::functions::field::{Classes, Field};
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rasters::Meaning;
use crate::case::inputs::readings::{Reading, range_of};
use crate::case::inputs::records::{Quantity, Record};
use crate::case::keys::files::GridSpec;
use crate::case::keys::values::{ClassesSpec, FieldSpec};
use crate::error::{Context, Result, refuse};
use crate::formats::names::{self, Names};
use std::collections::HashMap;
use std::sync::Arc;

/// What a table may give for each class.
#[derive(Clone, Copy)]
pub struct Property {
    pub key: &'static str,
    /// The entry of the case that takes it.
    entry: &'static str,
    names: Names,
    quantity: Quantity,
}

const fn property(entry: &'static str, key: &'static str, names: Names, quantity: Quantity) -> Property {
    Property { key, entry, names, quantity }
}

pub const MANNING: Property = property("[friction]", "manning", names::MANNING, Quantity::Number);
pub const RATE: Property = property("[[infiltration]]", "mm_per_hour", names::RATE, Quantity::MmPerHour);
pub const SUCTION: Property = property("[[infiltration]]", "suction", names::SUCTION, Quantity::Length);
pub const DEFICIT: Property = property("[[infiltration]]", "moisture_deficit", names::DEFICIT, Quantity::Number);
pub const CURVE_NUMBER: Property = property("[[loss]]", "curve_number", names::CURVE_NUMBER, Quantity::Number);
pub const ABSTRACTION: Property = property("[[loss]]", "initial_abstraction", names::ABSTRACTION, Quantity::Number);
pub const INITIAL_LOSS: Property = property("[[loss]]", "initial_mm", names::INITIAL_LOSS, Quantity::Millimetres);
pub const CONTINUING_LOSS: Property =
    property("[[loss]]", "continuing_mm_per_hour", names::CONTINUING_LOSS, Quantity::MmPerHour);
pub const RUNOFF_SHARE: Property = property("[[loss]]", "runoff_share", names::RUNOFF_SHARE, Quantity::Number);
const ALL: [Property; 9] =
    [MANNING, RATE, SUCTION, DEFICIT, CURVE_NUMBER, ABSTRACTION, INITIAL_LOSS, CONTINUING_LOSS, RUNOFF_SHARE];

pub struct Cover<'a> {
    raster: Field,
    spec: &'a ClassesSpec,
    record: Option<Record<'a>>,
}

/// Of the classes.
fn key_column(record: &Record) -> usize {
    let table = &record.table;
    let filled = table.filled_columns();
    let is_named = |column: &usize| names::CLASS.split(' ').any(|name| table.column_called(name) == Some(*column));
    filled.iter().copied().find(is_named).unwrap_or(filled[0])
}

/// `is_main` says that a table with one column of values, or with its `column` named, means this property.
fn column_of(record: &Record, property: Property, is_main: bool) -> Result<Option<usize>> {
    let table = &record.table;
    let key = key_column(record);
    let others: Vec<usize> = table.filled_columns().into_iter().filter(|&column| column != key).collect();
    match (record.spec.column.as_ref().filter(|_| is_main), table.column_among(property.names), &others[..]) {
        (Some(label), ..) => table.column(&label.0).map(Some),
        (None, Some(column), _) => Ok(Some(column)),
        _ if !is_main => Ok(None),
        (.., &[only]) => match ALL.iter().find(|other| table.column_among(other.names) == Some(only)) {
            Some(Property { key, entry, .. }) => {
                refuse!("the column `{}` is no `{}`, but the `{key}` of {entry}", table.label(only), property.key)
            }
            None => Ok(Some(only)),
        },
        _ => refuse!(
            "no column is called {}; choose one with {{ file = ..., column = ... }}; there are: {}",
            property.key,
            table.column_names()
        ),
    }
}

fn values(
    record: &Record,
    property: Property,
    is_main: bool,
    loader: &mut Loader,
) -> Result<Option<HashMap<i64, f64>>> {
    let Some(column) = column_of(record, property, is_main)? else { return Ok(None) };
    let Property { quantity, entry, .. } = property;
    let table = &record.table;
    let key = key_column(record);
    let usual = quantity.usual_unit();
    let unit = match is_main {
        true => record.unit(column, quantity, usual.clone(), loader)?,
        false => record.own_unit(column, quantity, usual.clone(), loader),
    };
    let scale = unit.size_in(&usual) * if is_main { record.factor() } else { 1.0 };
    let mut values = HashMap::new();
    for ((class, value), (line, _)) in table.numbers(key)?.into_iter().zip(table.numbers(column)?).zip(&table.rows) {
        if class.fract() != 0.0
            || values.insert(class as i64, scale * value).is_some_and(|before| before != scale * value)
        {
            refuse!("line {line}: the class {class} is not a whole number, or comes twice");
        }
    }
    let of_entry = ALL.iter().filter(|other| other.entry == entry).filter_map(|other| table.column_among(other.names));
    let reading = record.reading(column, &of_entry.chain([key]).collect::<Vec<_>>(), &unit, loader);
    let range = range_of(values.values().map(|value| value * usual.size));
    loader.report(Reading {
        range,
        range_unit: quantity.si_name(),
        is_rain: quantity == Quantity::MmPerHour,
        ..reading
    });
    Ok(Some(values))
}

impl<'a> Cover<'a> {
    pub fn load(
        classes: &Option<GridSpec>,
        table: &'a Option<ClassesSpec>,
        loader: &mut Loader,
    ) -> Result<Option<Self>> {
        let (classes, spec) = match (classes, table) {
            (Some(classes), Some(table)) => (classes, table),
            (None, None) => return Ok(None),
            _ => refuse!("`classes` and `table` go together"),
        };
        let record = if let ClassesSpec::Table(table) = spec { Some(loader.record(table)?) } else { None };
        Ok(Some(Self { raster: loader.field(&FieldSpec::Rasters(classes.clone()), Meaning::Number)?, spec, record }))
    }

    /// Whether its table has a column that is called so.
    pub fn names(&self, property: Property) -> bool {
        self.record.as_ref().is_some_and(|record| record.table.column_among(property.names).is_some())
    }

    pub fn has_chosen_column(&self) -> bool {
        self.record.as_ref().is_some_and(|record| record.spec.column.is_some())
    }

    /// None if its table lacks the property. `otherwise` holds where the raster has no data.
    pub fn field(
        &self,
        property: Property,
        is_main: bool,
        otherwise: Option<Field>,
        loader: &mut Loader,
    ) -> Result<Option<Field>> {
        let values = match (self.spec, &self.record) {
            (_, Some(record)) => values(record, property, is_main, loader).at(record.path.display())?,
            (ClassesSpec::Pairs(pairs), _) if is_main => Some(pairs.iter().copied().collect()),
            _ => None,
        };
        let classes = values.map(|values| Arc::new(Classes::new(self.raster.clone(), values, otherwise)));
        loader.classes.extend(classes.clone());
        Ok(classes.map(Field::Classes))
    }
}
