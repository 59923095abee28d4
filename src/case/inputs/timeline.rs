//! Finds a table's times, and counts them from the start of the run.

use super::loader::Loader;
use super::records::Record;
use crate::case::keys::values::seconds_per;
use crate::error::{Context, Result, refuse};
use crate::formats::dates::{self, Instant, Order, clock_time, date_time_in};
use crate::formats::table::is_date;
use crate::formats::units::{self, TIME};
use crate::formats::{names, text};

const DAY: f64 = 86_400.0;
/// The days from a spreadsheet's first, at the end of 1899, to 1970.
const SPREADSHEET_EPOCH: f64 = 25_569.0;

#[derive(Default)]
pub struct Timeline {
    /// By row.
    pub seconds: Vec<f64>,
    /// They have no time of day.
    pub are_days: bool,
    /// One of its clock's. None unless they are dates.
    pub midnight: Option<f64>,
    pub in_words: String,
    pub assumed: Option<String>,
}

/// By row, with their own zones if they name any.
struct Dates {
    instants: Vec<Instant>,
    are_days: bool,
    form: &'static str,
}

impl Record<'_> {
    /// The columns that the times are made of.
    pub(super) fn time_columns(&self) -> Result<Vec<usize>> {
        let table = &self.table;
        let named = |names: &str| names.split(' ').find_map(|name| table.column_called(name));
        let first_cell = |column: usize| table.cells(column).next().map_or("", |(_, cell)| cell);
        let is_day = |column: usize| {
            (is_date(first_cell(column)) || first_cell(column).contains('/'))
                && table.cells(column).all(|(_, cell)| !cell.contains(':'))
        };
        let is_clock = |column: usize| {
            clock_time(first_cell(column)).is_some()
                || (named("time") == Some(column) && table.cells(column).all(|(_, cell)| cell.len() == 4))
        };
        let calendar: Vec<usize> = names::CALENDAR.iter().map_while(|names| named(names)).collect();
        let column = match &self.spec.time_column {
            Some(label) => table.column(&label.0)?,
            None if calendar.len() >= 3 && named("date datetime timestamp").is_none() => return Ok(calendar),
            None => named(names::TIME)
                .or((0..table.width).find(|&column| is_date(first_cell(column))))
                .unwrap_or(table.first_column()),
        };
        Ok(match (0..table.width).find(|&day| is_day(day)).zip((0..table.width).find(|&clock| is_clock(clock))) {
            Some((day, clock)) if column == day || column == clock => vec![day, clock],
            _ => vec![column],
        })
    }

    fn time_cells(&self, columns: &[usize]) -> Vec<(usize, String)> {
        let joined = |cells: &Vec<String>| {
            let parts: Vec<&str> = columns.iter().map(|&column| cells.get(column).map_or("", String::as_str)).collect();
            match parts[..] {
                [day, clock] if clock.len() == 4 && clock.is_ascii() && !clock.contains(':') => {
                    format!("{day} {}:{}", &clock[..2], &clock[2..])
                }
                [year, month, day] => format!("{year}-{month}-{day}"),
                [year, month, day, hour, ref minute @ ..] => {
                    format!("{year}-{month}-{day} {hour}:{}", minute.first().unwrap_or(&"00"))
                }
                _ => parts.join(" "),
            }
        };
        self.table.rows.iter().map(|(line, cells)| (*line, joined(cells))).collect()
    }

    /// Numbers that can only be dates: digits run together, a spreadsheet's days, or seconds since 1970.
    fn numbers_as_dates(&self, column: usize, start: Instant) -> Result<Option<Dates>> {
        let numbers = self.table.numbers(column)?;
        let cells = || self.table.cells(column).map(|(_, cell)| cell);
        let local = |seconds: f64| Instant { seconds, zone: None };
        if let Some(instants) = cells().map(|cell| dates::compact(cell).map(local)).collect() {
            return Ok(Some(Dates { instants, are_days: cells().all(|cell| cell.len() == 8), form: "dates" }));
        }
        // As seconds from the start, these would all lie within an hour, or years away.
        let span = (numbers[numbers.len() - 1] - numbers[0]).abs();
        let lies_at_the_start =
            |instants: &Vec<Instant>| instants.iter().any(|own| (own.seconds - start.seconds).abs() < 366.0 * DAY);
        let days = numbers.iter().map(|day| local(((day - SPREADSHEET_EPOCH) * DAY).round())).collect();
        if span < 3660.0 && lies_at_the_start(&days) {
            let are_days = numbers.iter().all(|day| day.fract() == 0.0);
            return Ok(Some(Dates { instants: days, are_days, form: "a spreadsheet's dates" }));
        }
        let since_1970 =
            |size: f64| numbers.iter().map(|number| Instant { seconds: number * size, zone: Some(0.0) }).collect();
        let instants = [1.0, 1e-3].into_iter().map(since_1970).find(lies_at_the_start).filter(|_| start.seconds > 3e8);
        Ok(instants.map(|instants| Dates { instants, are_days: false, form: "times since 1970" }))
    }

    fn elapsed(&self, column: usize, loader: &mut Loader) -> Result<Timeline> {
        const STATE: &str = "so seconds are taken; state one with `time_unit`";
        let declared = self.table.unit_of(column, &[TIME]);
        let size = |unit: &String| seconds_per(unit).or_else(|| seconds_per(unit.split(' ').next()?));
        let (seconds, in_words) = match (&self.spec.time_unit, declared) {
            (Some(unit), _) => {
                (seconds_per(unit).ok_or("expected s, min, h or d").at("time_unit")?, format!("{unit} (from the case)"))
            }
            (None, Some(unit)) if size(&unit).is_some() => (size(&unit).unwrap_or(1.0), format!("{unit} (declared)")),
            (None, declared) => {
                let is_about_time = |line: &String| line.to_lowercase().contains("time");
                let mentioned =
                    self.table.remarks().filter(is_about_time).find_map(|line| units::mentioned(&line, &[TIME]));
                if let Some(unit) = declared {
                    self.warn(format!("`{}` in the header is no unit of time, {STATE}", text::excerpt(&unit)), loader);
                } else if let Some(unit) = mentioned.filter(|unit| seconds_per(unit) != Some(1.0)) {
                    self.warn(
                        format!("`{unit}` above the rows may be the unit of time, but its column names none, {STATE}"),
                        loader,
                    );
                }
                (1.0, "s (assumed)".into())
            }
        };
        let seconds = self.table.numbers(column)?.into_iter().map(|time| time * seconds).collect();
        Ok(Timeline { seconds, in_words: format!("times from the start, in {in_words}"), ..Timeline::default() })
    }

    /// The seconds by which each row's clock is ahead of UTC, if the case, a column or a time's header says.
    fn zones(&self, columns: &[usize]) -> Result<Option<Vec<f64>>> {
        let table = &self.table;
        let of_header = || columns.iter().flat_map(|&column| table.names(column)).find_map(dates::mentioned_zone);
        let of_column = table.column_among(names::ZONE).filter(|_| self.spec.time_zone.is_none());
        let Some(column) = of_column else {
            let offset = self.spec.time_zone.map(|zone| zone.0).or_else(|| dates::zone_offset(of_header()?));
            return Ok(offset.map(|offset| vec![offset; table.rows.len()]));
        };
        let offset = |(line, zone): (usize, &str)| match dates::zone_offset(zone) {
            Some(offset) => Ok(offset),
            None => refuse!("line {line}: the time zone `{}` is not known; state `time_zone`", text::excerpt(zone)),
        };
        table.cells(column).map(offset).collect::<Result<_>>().map(Some)
    }

    /// Dates without a zone count as UTC, which matters only if the start has one.
    fn doubt_the_zone(&self, start_zone: f64, loader: &mut Loader) {
        const TAKEN: &str = "but the dates are taken as UTC; state their `time_zone`";
        let is_ahead = |zone: &&str| dates::zone_offset(zone) != Some(0.0);
        let is_local = |phrase: &String| names::is_among(phrase, "localtime lst ldt ortszeit");
        let clue = |line: String| {
            let zone = dates::mentioned_zone(&line).filter(is_ahead).map(str::to_owned);
            zone.or_else(|| names::phrases(&line).into_iter().find(is_local))
        };
        if let Some(clue) = self.table.remarks().find_map(clue) {
            self.warn(format!("`{clue}` above the rows looks like a time zone, {TAKEN}"), loader);
        } else if start_zone != 0.0 {
            self.warn(format!("time.start is in another zone, {TAKEN}"), loader);
        }
    }

    fn count_dates(
        &self,
        Dates { instants, are_days, form }: Dates,
        columns: &[usize],
        start: Instant,
        loader: &mut Loader,
    ) -> Result<Timeline> {
        let own_zone = instants[0].zone;
        let zones = self.zones(columns)?.filter(|_| own_zone.is_none());
        let first_zone = own_zone.or(zones.as_ref().map(|zones| zones[0]));
        let clock = match first_zone {
            Some(0.0) | None => "UTC".to_owned(),
            Some(offset) => format!("UTC{:+}", offset / 3600.0),
        };
        // A start without a zone is read by the table's clock, unless each date names its own.
        let start_zone = if start.zone.is_none() && own_zone.is_none() { first_zone.unwrap_or(0.0) } else { 0.0 };
        let assumed = (start.zone.is_none() && first_zone.is_some_and(|zone| zone != 0.0)).then(|| match own_zone {
            Some(_) => "time.start names no zone, so it is taken as UTC".to_owned(),
            None => format!("time.start names no zone, so it is read by this table's clock, {clock}"),
        });
        if let Some(zone) = start.zone.filter(|_| first_zone.is_none()) {
            self.doubt_the_zone(zone, loader);
        }
        let ahead = |row: usize| zones.as_ref().map_or(0.0, |zones| zones[row]) - start_zone;
        Ok(Timeline {
            seconds: instants.iter().enumerate().map(|(row, own)| own.seconds - ahead(row) - start.seconds).collect(),
            midnight: Some(-own_zone.unwrap_or(ahead(0)) - start.seconds),
            in_words: match (first_zone, start.zone) {
                (Some(_), _) => format!("{form} in {clock}"),
                (None, Some(_)) => format!("{form} in UTC (assumed)"),
                (None, None) => format!("{form} by the clock of time.start"),
            },
            are_days,
            assumed,
        })
    }

    /// None if they are hours and minutes from the start.
    fn dates(&self, cells: &[(usize, String)], has_start: bool) -> Result<Option<Dates>> {
        let format = self.spec.date_format.as_deref();
        // A day above twelve shows which comes first.
        let fits = |order: Order| cells.iter().all(|(_, cell)| date_time_in(cell, order).is_some() || !is_date(cell));
        let order = match [Order::DayFirst, Order::MonthFirst].map(fits) {
            [true, false] => Order::DayFirst,
            [false, true] => Order::MonthFirst,
            _ => Order::Unknown,
        };
        let instant = |cell: &str| match format {
            Some(format) => dates::formatted(cell, format),
            None => Instant::in_order(cell, order).or_else(|| Instant::of(cell)),
        };
        if format.is_none() && !has_start && cells.iter().all(|(_, cell)| clock_time(cell).is_some()) {
            return Ok(None);
        }
        let parse = |(line, cell): &(usize, String)| match (instant(cell), format, text::excerpt(cell)) {
            (Some(instant), ..) if has_start => Ok(instant),
            (Some(_), _, cell) => refuse!("line {line}: `{cell}` is a date, so [time] needs a `start`"),
            (None, Some(format), cell) => refuse!("line {line}: `{cell}` does not fit the date_format `{format}`"),
            (None, None, cell) if clock_time(&cell).is_some() && has_start => {
                refuse!("line {line}: `{cell}` may be a time of day or the time since the start; add the date")
            }
            (None, None, cell) => refuse!(
                "line {line}: the date `{cell}` is ambiguous or malformed; give a date_format such as \"%d/%m/%Y %H:%M\""
            ),
        };
        // Of hours and minutes from the start, it is the damaged ones that are worth naming.
        let suspects = cells.iter().filter(|(_, cell)| has_start || format.is_some() || clock_time(cell).is_none());
        let are_days =
            format.is_none_or(|format| !format.contains("%H")) && cells.iter().all(|(_, cell)| !cell.contains(':'));
        Ok(Some(Dates { instants: suspects.map(parse).collect::<Result<_>>()?, are_days, form: "dates" }))
    }

    pub(super) fn timeline(&self, columns: &[usize], loader: &mut Loader) -> Result<Timeline> {
        let cells = self.time_cells(columns);
        let first = &cells[0].1;
        let is_number = !first.contains([':', '/']) && !is_date(first) && Instant::of(first).is_none();
        let dates = if is_number && self.spec.date_format.is_none() {
            let declared = self.table.unit_of(columns[0], &[TIME]).and_then(|unit| seconds_per(&unit));
            let start = loader.start.filter(|_| self.spec.time_unit.is_none() && declared.is_none());
            match start.map(|start| self.numbers_as_dates(columns[0], start)).transpose()?.flatten() {
                None => return self.elapsed(columns[0], loader),
                dates => dates,
            }
        } else {
            self.dates(&cells, loader.start.is_some())?
        };
        match dates.zip(loader.start) {
            Some((dates, start)) => self.count_dates(dates, columns, start, loader),
            None => Ok(Timeline {
                seconds: cells.iter().filter_map(|(_, cell)| clock_time(cell)).collect(),
                in_words: "hours and minutes from the start".into(),
                ..Timeline::default()
            }),
        }
    }
}
