//! A rating curve: the discharge that leaves at each level.

use crate::case::inputs::loader::Loader;
use crate::case::inputs::readings::{Reading, Source, range_of};
use crate::case::inputs::records::{Quantity, Record, Unit};
use crate::case::keys::values::SeriesSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::names;

/// `[level, discharge]`, both rising.
pub struct Rating(Vec<[f64; 2]>);

/// Of the levels, and of the discharges.
fn columns(record: &Record) -> Result<[usize; 2]> {
    let table = &record.table;
    let filled = table.filled_columns();
    let other =
        |known: Option<usize>| filled.iter().copied().find(|&column| Some(column) != known && filled.len() == 2);
    let by_unit = |quantity| filled.iter().copied().find(|&column| record.declared_unit(column, quantity).is_some());
    let stated = record.spec.column.as_ref().map(|label| table.column(&label.0)).transpose()?;
    let discharges = stated.or(table.column_among(names::DISCHARGE)).or(by_unit(Quantity::Discharge));
    let levels = table.column_among(names::LEVEL).or(by_unit(Quantity::Level)).or(other(discharges));
    match (levels, discharges.or(other(levels))) {
        (Some(levels), Some(discharges)) => Ok([levels, discharges]),
        _ => refuse!("expected two columns, or ones called level and discharge; there are: {}", table.column_names()),
    }
}

/// Each row with the place that a message names.
fn read(record: &Record, loader: &mut Loader) -> Result<Vec<(String, [f64; 2])>> {
    let table = &record.table;
    let both @ [of_levels, of_discharges] = columns(record)?;
    // The USGS's ratings call their columns INDEP and DEP, and are in feet.
    let is_in_feet = table.is_rdb && table.column_called("indep").is_some();
    let usual = |quantity: Quantity, feet: Option<&str>| -> Unit {
        feet.filter(|_| is_in_feet)
            .and_then(|name| quantity.unit(name, Source::Declared))
            .unwrap_or(quantity.usual_unit())
    };
    let height = record.own_unit(of_levels, Quantity::Level, usual(Quantity::Level, Some("ft")), loader);
    let flow = usual(Quantity::Discharge, record.spec.scale.is_none().then_some("cfs"));
    let flow = record.unit(of_discharges, Quantity::Discharge, flow, loader)?;
    let offset = record.spec.offset.unwrap_or_default().0;
    let levels: Vec<f64> = table.numbers(of_levels)?.iter().map(|level| level * height.size + offset).collect();
    let scale = flow.size * record.factor();
    let discharges: Vec<f64> = table.numbers(of_discharges)?.iter().map(|discharge| discharge * scale).collect();
    for (column, unit, values, range_unit) in
        [(of_levels, &height, &levels, "m"), (of_discharges, &flow, &discharges, "m3/s")]
    {
        let reading = record.reading(column, &both, unit, loader);
        loader.report(Reading { range: range_of(values.iter().copied()), range_unit, ..reading });
    }
    record.doubt_the_datum(loader);
    let rows = table.rows.iter().zip(levels.into_iter().zip(discharges));
    Ok(rows.map(|((line, _), row)| (format!("line {line}"), row.into())).collect())
}

impl Rating {
    pub(super) fn load(spec: &SeriesSpec, loader: &mut Loader) -> Result<Self> {
        match spec {
            SeriesSpec::Formula(_) | SeriesSpec::Dated(_) => {
                refuse!("give rows [[level, discharge], ...], or a table's path")
            }
            SeriesSpec::Rows(rows) => {
                Self::new((1..).zip(rows).map(|(number, row)| (format!("row {number}"), *row)).collect())
            }
            SeriesSpec::Table(table) => {
                let record = loader.record(table)?;
                read(&record, loader).and_then(Self::new).at(record.path.display())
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
