//! Makes the series that a case gives, and checks that they cover the run.

use super::loader::Loader;
use super::rainfall::{Clues, Gaps, Rainfall};
use super::readings::{Reading, Source, range_of};
use super::records::{Quantity, Record, Unit};
use super::timeline::Timeline;
use crate::case::functions::series::Series;
use crate::case::keys::files::Stamps;
use crate::case::keys::values::SeriesSpec;
use crate::error::{Context, Result, refuse};
use crate::formats::names;
use crate::formats::units::{LENGTH, MM_PER_HOUR};

impl Record<'_> {
    fn is_called_total(&self, column: usize) -> bool {
        let is_total = |name: &str| name.contains("cumul") || name.contains("inst-cum") || name.starts_with("cum_");
        self.table.names(column).any(|name| is_total(&name.to_lowercase()))
    }

    /// Rain that names no unit is a rate, unless it is a running total.
    fn unit_of_values(&self, column: usize, quantity: Quantity, loader: &mut Loader) -> Result<Unit> {
        let is_total = self.spec.stamps.map_or(self.is_called_total(column), Stamps::is_total);
        if quantity != Quantity::Rain || !is_total {
            return self.unit(column, quantity, quantity.usual_unit(), loader);
        }
        let unit = self.unit(column, quantity, Quantity::Millimetres.usual_unit(), loader)?;
        let is_share =
            names::phrases(&self.table.label(column)).iter().any(|word| names::is_among(word, "fraction ratio share"));
        if unit.source == Source::Assumed && !is_share {
            self.warn("the running total names no unit, so it is taken as mm; state `unit`".into(), loader);
        }
        Ok(unit)
    }

    /// In order of time, without the gaps.
    fn rows(&self, timeline: &Timeline, values: impl Iterator<Item = f64>) -> Result<Vec<[f64; 2]>> {
        let lines = self.table.rows.iter().map(|row| row.0);
        let all = lines.zip(timeline.seconds.iter().zip(values).map(|(&time, value)| [time, value]));
        let mut rows: Vec<_> = all.filter(|(_, [_, value])| !value.is_nan()).collect();
        if rows.first().zip(rows.last()).is_some_and(|(first, last)| first.1[0] > last.1[0]) {
            rows.reverse();
        }
        if let Some(three) = rows.windows(3).find(|three| three[0].1[0] == three[2].1[0] && timeline.are_days) {
            refuse!(
                "line {}: three rows share one day; name the column with the time of day as `time_column`",
                three[2].0
            );
        }
        let (lines, rows): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        Series::check_order(&rows, |row| format!("line {}", lines[row]))?;
        Ok(rows)
    }

    /// From depths in metres, or rates in mm/h, to the rates that hold from each row on.
    fn rates(
        &self,
        rows: &[[f64; 2]],
        clues: Clues,
        reading: &mut Reading,
        loader: &mut Loader,
    ) -> Result<Vec<[f64; 2]>> {
        if rows.len() < 2 || rows.windows(2).any(|pair| pair[0][0] >= pair[1][0]) {
            refuse!("depths of rain need two times or more, and none twice");
        } else if let Some([time, _]) = rows.iter().find(|row| row[1] < 0.0) {
            refuse!("the rain at {time} s is negative; if that stands for a gap, state it as `missing`");
        }
        let size = if clues.is_depth { 1.0 / MM_PER_HOUR } else { 1.0 };
        let read = &|row: usize| Ok(vec![rows[row][1]]);
        let times = rows.iter().map(|row| row[0]).collect();
        let spells = Rainfall { name: self.path.display().to_string(), times, bounds: None, read, clues }
            .spells(reading, loader)?;
        let mut rates = Vec::new();
        for spell in &spells {
            rates.push([spell.span[0], spell.rates(read)?[0] * size]);
        }
        rates.extend(spells.last().map(|last| [last.span[1], 0.0]));
        Ok(rates)
    }

    /// Rates of rain hold from their row on, unless the case says that each ends there.
    fn hold_rates(&self, rows: &[[f64; 2]], timeline: &Timeline, reading: &mut Reading, loader: &mut Loader) {
        let times: Vec<f64> = rows.iter().map(|row| row[0]).collect();
        let mut gaps = Gaps::among(&times);
        gaps.rows.retain(|&row| rows[row][1] > 0.0 && timeline.midnight.is_some() && self.spec.stamps.is_none());
        if let Some(words) = gaps.in_words(&times, loader.end) {
            self.warn(
                format!("the rain {words}, through which its rate holds; if that is meant, state stamps = \"start\""),
                loader,
            );
        } else if self.spec.stamps.is_some_and(Stamps::is_total) {
            self.warn(
                "the values are rates, so they are no running total and `stamps` does nothing; state a `unit`".into(),
                loader,
            );
        }
        reading.times.get_or_insert_default().push_str("; each rate holds until the next");
    }

    fn series(&self, quantity: Quantity, loader: &mut Loader) -> Result<Series> {
        let time_columns = self.time_columns()?;
        let column = self.value_column(&time_columns, quantity, loader)?;
        let timeline = self.timeline(&time_columns, loader)?;
        let unit = self.unit_of_values(column, quantity, loader)?;
        let is_rain = quantity == Quantity::Rain;
        let is_depth = is_rain && unit.dimension == Some(LENGTH);
        let usual = quantity.usual_unit();
        let scale = if is_depth { unit.size } else { unit.size_in(&usual) } * self.factor();
        let offset = self.spec.offset.unwrap_or_default().0;
        let is_called_total = self.is_called_total(column);
        let is_total = is_depth && self.spec.stamps.map_or(is_called_total, Stamps::is_total);
        let gap = if is_rain && !is_total { 0.0 } else { f64::NAN };
        let values = self.values(column, quantity, loader)?.into_iter();
        let mut rows =
            self.rows(&timeline, values.map(|value| if value.is_nan() { gap } else { value * scale + offset }))?;
        let mut reading = self.reading(column, &time_columns, &unit, loader);
        reading.times = Some(format!("{}, from {} to {} s", timeline.in_words, rows[0][0], rows[rows.len() - 1][0]));
        reading.assumed.extend(timeline.assumed.clone());
        let has_spells = is_depth || (is_rain && self.spec.stamps == Some(Stamps::End));
        if has_spells {
            let counts_forwards = timeline.are_days || (rows[0][0] == 0.0 && rows[0][1] > 0.0);
            let stated = self.spec.stamps;
            let clues = Clues {
                stated,
                is_depth,
                counts_forwards,
                is_called_total,
                midnight: timeline.midnight,
                ..Clues::default()
            };
            rows = self.rates(&rows, clues, &mut reading, loader)?;
        } else if is_rain {
            self.hold_rates(&rows, &timeline, &mut reading, loader);
        } else if matches!(quantity, Quantity::Level | Quantity::Observation) {
            self.doubt_the_datum(loader);
        }
        let [first, last] = [rows[0][0], rows[rows.len() - 1][0]];
        if loader.misses_the_run(&rows) {
            let end = loader.end;
            self.warn(
                format!("its times, {first} to {last} s, lie outside the run, 0 to {end} s; look at time.start"),
                loader,
            );
        }
        let range = range_of(rows.iter().map(|row| row[1] * usual.size));
        loader.report(Reading { range, range_unit: quantity.si_name(), is_rain, ..reading });
        if has_spells && first > 0.0 {
            rows.insert(0, [0.0; 2]);
        }
        Ok(Series::Rows { rows, stepped: is_rain })
    }
}

impl Loader {
    fn misses_the_run(&self, rows: &[[f64; 2]]) -> bool {
        self.end > 0.0 && rows.len() > 1 && (rows[0][0] >= self.end || rows[rows.len() - 1][0] <= 0.0)
    }

    pub fn series(&mut self, spec: &SeriesSpec, quantity: Quantity) -> Result<Series> {
        match spec {
            SeriesSpec::Formula(formula) => Ok(Series::Formula(self.frame.formula(formula))),
            SeriesSpec::Rows(rows) => {
                Series::check_order(rows, |row| format!("row {}", row + 1))?;
                Ok(Series::Rows { rows: rows.clone(), stepped: quantity == Quantity::Rain })
            }
            SeriesSpec::Dated(rows) => match self.start {
                Some(start) => {
                    let rows = rows.iter().map(|(date, value)| [date.since(start), *value]).collect();
                    self.series(&SeriesSpec::Rows(rows), quantity)
                }
                None => refuse!("the series has dates, so [time] needs a `start`"),
            },
            SeriesSpec::Table(table) => {
                let record = self.record(table)?;
                record.series(quantity, self).at(record.path.display())
            }
        }
    }

    /// A series that drives the run over `span`, and so should cover it.
    pub fn forcing(&mut self, spec: &SeriesSpec, quantity: Quantity, span: [f64; 2], label: &str) -> Result<Series> {
        let series = self.series(spec, quantity)?;
        if let Series::Rows { rows, stepped } = &series
            && !(matches!(spec, SeriesSpec::Table(_)) && self.misses_the_run(rows))
        {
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
