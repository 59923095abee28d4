//! Makes the series that a case gives, and checks that they cover the run.

use super::loader::Loader;
use super::records::Quantity;
use crate::case::functions::series::Series;
use crate::case::keys::values::SeriesSpec;
use crate::error::{Context, Result, refuse};

impl Loader {
    pub fn series(&mut self, spec: &SeriesSpec, quantity: Quantity) -> Result<Series> {
        match spec {
            SeriesSpec::Formula(formula) => Ok(Series::Formula(self.frame.formula(formula))),
            SeriesSpec::Rows(rows) => {
                Series::check_order(rows, |row| format!("row {}", row + 1))?;
                Ok(Series::Rows { rows: rows.clone(), stepped: quantity == Quantity::Rain })
            }
            SeriesSpec::Table(table) => {
                let record = self.record(table)?;
                record.series(quantity, self).at(record.path.display())
            }
        }
    }

    /// A series that drives the run over `span`, and so should cover it.
    pub fn forcing(&mut self, spec: &SeriesSpec, quantity: Quantity, span: [f64; 2], label: &str) -> Result<Series> {
        let series = self.series(spec, quantity)?;
        if let Series::Rows { rows, stepped } = &series {
            let first = rows[0];
            let last = rows[rows.len() - 1];
            let end = span[1].min(self.end);
            if last[0] < end && !(*stepped && last[1] == 0.0) {
                self.warnings.push(format!(
                    "{label}: the series ends at {} s, before the run does; its last value, {}, holds until {end} s",
                    last[0], last[1]
                ));
            }
            if first[0] > span[0] && first[1] != 0.0 {
                self.warnings.push(format!(
                    "{label}: the series starts at {} s; its first value, {}, holds before",
                    first[0], first[1]
                ));
            }
        }
        Ok(series)
    }

    /// A forcing that is the same everywhere.
    pub fn uniform(&mut self, spec: &SeriesSpec, quantity: Quantity, span: [f64; 2], label: &str) -> Result<Series> {
        match self.forcing(spec, quantity, span, label)? {
            Series::Formula(formula) if formula.uses_position() => {
                refuse!("this series may depend on t, but not on x or y")
            }
            series if !series.at(span[0]).is_finite() => {
                refuse!("the series is {} at {} s", series.at(span[0]), span[0])
            }
            series => Ok(series),
        }
    }
}
