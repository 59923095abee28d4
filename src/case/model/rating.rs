//! A rating curve: the discharge that leaves at each level.

use crate::case::inputs::loader::Loader;
use crate::case::inputs::records::{Quantity, Record};
use crate::case::keys::values::{SeriesSpec, TableSpec};
use crate::error::{Context, Result, refuse};
use crate::formats::units::{self, DISCHARGE, LENGTH};

/// `[level, discharge]`, both rising.
pub struct Rating(Vec<[f64; 2]>);

/// Each row with the place that a message names.
fn read(record: &Record, spec: &TableSpec, loader: &mut Loader) -> Result<Vec<(String, [f64; 2])>> {
    let table = &record.table;
    let called = |names: &[&str]| names.iter().find_map(|name| table.column_called(name));
    let filled: Vec<usize> = (0..table.width).filter(|&column| table.has_data(column)).collect();
    let other =
        |known: Option<usize>| filled.iter().copied().find(|&column| Some(column) != known && filled.len() == 2);
    let by_unit = |dimension| {
        filled.iter().copied().find(|&column| {
            table.unit_of(column, &[dimension]).is_some_and(|unit| units::size_of(&unit, dimension).is_some())
        })
    };
    let discharges = spec
        .column
        .as_ref()
        .map(|label| table.column(&label.0))
        .transpose()?
        .or(called(&["discharge", "flow", "q", "dep"]))
        .or(by_unit(DISCHARGE));
    let levels = called(&["level", "stage", "elevation", "h", "indep"]).or(by_unit(LENGTH)).or(other(discharges));
    let (Some(levels), Some(discharges)) = (levels, discharges.or(other(levels))) else {
        refuse!("expected two columns, or ones called level and discharge; there are: {}", table.column_names());
    };
    // The USGS's ratings call their columns INDEP and DEP, and are in feet.
    let usual = |power: i32| {
        if table.is_rdb && called(&["indep"]).is_some() && (power == 1 || spec.scale.is_none()) {
            units::FOOT.powi(power)
        } else {
            1.0
        }
    };
    let height = record.header_unit(levels, Quantity::Level, loader).map_or(usual(1), |unit| unit.0);
    let scale = record.unit(discharges, Quantity::Discharge, loader)?.map_or(usual(3), |unit| unit.0)
        * spec.scale.map_or(1.0, |scale| scale.0);
    let offset = spec.offset.unwrap_or_default().0;
    let rows = table.numbers(levels)?.into_iter().zip(table.numbers(discharges)?).zip(&table.rows);
    Ok(rows
        .map(|((level, discharge), row)| (format!("line {}", row.0), [level * height + offset, discharge * scale]))
        .collect())
}

impl Rating {
    pub(super) fn load(spec: &SeriesSpec, loader: &mut Loader) -> Result<Self> {
        match spec {
            SeriesSpec::Formula(_) => refuse!("give rows [[level, discharge], ...], or a table's path"),
            SeriesSpec::Rows(rows) => {
                Self::new((1..).zip(rows).map(|(number, row)| (format!("row {number}"), *row)).collect())
            }
            SeriesSpec::Table(table) => {
                let record = loader.record(table)?;
                read(&record, table, loader).and_then(Self::new).at(record.path.display())
            }
        }
    }

    fn new(mut rows: Vec<(String, [f64; 2])>) -> Result<Self> {
        if rows.len() < 2 {
            refuse!("a rating needs at least two rows");
        } else if rows[0].1[0] > rows[rows.len() - 1].1[0] {
            rows.reverse();
        }
        for pair in rows.windows(2) {
            let (_, lower) = &pair[0];
            let (place, [level, discharge]) = &pair[1];
            if *level <= lower[0] || *discharge < lower[1] {
                refuse!(
                    "{place}: level and discharge must rise together, but {lower:?} is beside [{level}, {discharge}]"
                );
            }
        }
        if rows[0].1[1] < 0.0 {
            refuse!("{}: the discharge is what leaves, and cannot be negative", rows[0].0);
        }
        Ok(Self(rows.into_iter().map(|(_, row)| row).collect()))
    }

    /// The levels of the first and the last row.
    pub fn levels(&self) -> [f64; 2] {
        [self.0[0][0], self.0[self.0.len() - 1][0]]
    }

    /// Linear between rows and beyond the last. Below the first it falls to nothing at the bed.
    pub fn discharge(&self, level: f64, bed: f64) -> f64 {
        let ([from, low], [to, high]) = match self.0.partition_point(|row| row[0] <= level).min(self.0.len() - 1) {
            0 if level <= bed => return 0.0,
            0 => ([bed, 0.0], self.0[0]),
            next => (self.0[next - 1], self.0[next]),
        };
        low + (high - low) * (level - from) / (to - from)
    }
}
