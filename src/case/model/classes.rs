//! Fields that come from a raster of classes and a table.

use crate::case::functions::field::{Classes, Field};
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rasters::Meaning;
use crate::case::inputs::records::{Quantity, Record};
use crate::case::keys::values::{ClassesSpec, FieldSpec, GridSpec};
use crate::error::{Context, Result, refuse};
use crate::formats::units::MM_PER_HOUR;
use crate::formats::units::SPEED;
use std::collections::HashMap;
use std::sync::Arc;

const CLASS_NAMES: [&str; 7] = ["class", "code", "value", "gridcode", "lucode", "id", "landcover"];

/// A quantity's usual names in a table's header.
pub type Names = &'static [&'static str];

pub const MANNING: Names =
    &["manning", "n", "mannings_n", "manning_n", "manning's n", "mannings n", "manning n", "roughness"];
pub const RATE: Names = &["mm_per_hour", "infiltration", "conductivity", "ksat", "rate"];
pub const SUCTION: Names = &["suction"];
pub const DEFICIT: Names = &["moisture_deficit", "deficit"];

pub struct Cover<'a> {
    raster: Field,
    spec: &'a ClassesSpec,
    record: Option<Record<'a>>,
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

    /// `is_main` says that a table with one column of values, or with its `column` named, means this quantity.
    fn values(&self, names: Names, is_main: bool, loader: &mut Loader) -> Result<Option<HashMap<i64, f64>>> {
        let (record, spec) = match (self.spec, &self.record) {
            (ClassesSpec::Table(spec), Some(record)) => (record, spec),
            (ClassesSpec::Pairs(pairs), _) if is_main => return Ok(Some(pairs.iter().copied().collect())),
            _ => return Ok(None),
        };
        let table = &record.table;
        let named = |names: &[&str]| names.iter().find_map(|name| table.column_called(name));
        let mut filled: Vec<usize> = (0..table.width).filter(|&column| table.has_data(column)).collect();
        let key = filled
            .iter()
            .copied()
            .find(|&column| CLASS_NAMES.iter().any(|name| table.column_called(name) == Some(column)))
            .unwrap_or(filled[0]);
        filled.retain(|&column| column != key);
        let column = match (spec.column.as_ref().filter(|_| is_main), named(names), &filled[..]) {
            (Some(label), ..) => table.column(&label.0)?,
            (None, Some(column), _) => column,
            _ if !is_main => return Ok(None),
            (.., &[only]) => only,
            _ => refuse!(
                "no column is called {}; choose one with {{ file = ..., column = ... }}; there are: {}",
                names[0],
                table.column_names()
            ),
        };
        let size = match names[0] {
            "mm_per_hour" => record
                .unit(column, Quantity::Rain, loader)?
                .filter(|unit| unit.1 == SPEED)
                .map(|unit| unit.0 / MM_PER_HOUR),
            "suction" => record.header_unit(column, Quantity::Level, loader).map(|unit| unit.0),
            _ => None,
        };
        let scale = size.unwrap_or(1.0) * spec.scale.filter(|_| is_main).map_or(1.0, |scale| scale.0);
        let mut values = HashMap::new();
        for ((class, value), (line, _)) in table.numbers(key)?.into_iter().zip(table.numbers(column)?).zip(&table.rows)
        {
            if class.fract() != 0.0
                || values.insert(class as i64, scale * value).is_some_and(|before| before != scale * value)
            {
                refuse!("line {line}: the class {class} is not a whole number, or comes twice");
            }
        }
        Ok(Some(values))
    }

    /// Without a column for it, the field is `otherwise` everywhere.
    pub fn field(
        &self,
        names: Names,
        is_main: bool,
        otherwise: Option<Field>,
        loader: &mut Loader,
    ) -> Result<Option<Field>> {
        let place = self.record.as_ref().map_or("table".into(), |record| record.path.display().to_string());
        Ok(match self.values(names, is_main, loader).at(place)? {
            Some(values) => Some(Field::Classes(Arc::new(Classes { raster: self.raster.clone(), values, otherwise }))),
            None => otherwise,
        })
    }
}
