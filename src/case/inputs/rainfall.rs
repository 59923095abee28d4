//! Which rain falls when. Tables and frames both go by these rules.

use super::loader::Loader;
use super::readings::Reading;
use crate::case::functions::series::Series;
use crate::case::keys::files::Stamps;
use crate::error::{Result, refuse};

const DAY: f64 = 86_400.0;
/// A running total that falls by more than this share has started again.
const RESET: f64 = 0.01;
/// In metres. A total that changes by less has only been rounded.
const TRACE: f64 = 1e-6;
/// Hours, and the most millimetres that have fallen in so long, by the WMO's archive of extremes.
const RECORDS: [[f64; 2]; 6] =
    [[1.0 / 60.0, 31.2], [1.0, 305.0], [12.0, 1144.0], [24.0, 1825.0], [48.0, 2493.0], [96.0, 4936.0]];

/// What a file and the case say, beside times and values.
#[derive(Default)]
pub struct Clues {
    pub stated: Option<Stamps>,
    pub is_depth: bool,
    /// Each value is said to be of the interval before it.
    pub is_summed: bool,
    /// Each value seems to be of the interval after it, as a day's rain is.
    pub counts_forwards: bool,
    /// Values that never fall are a running total: the column is called so, or they are frames, as forecasts have.
    pub is_called_total: bool,
    pub are_frames: bool,
    /// It is laid out as ERA5-Land, whose totals start again after every midnight.
    pub restarts_daily: bool,
    /// From the start of the run. None unless the times are dates.
    pub midnight: Option<f64>,
}

pub struct Rainfall<'a> {
    pub name: String,
    /// In order, each once.
    pub times: Vec<f64>,
    pub bounds: Option<Vec<[f64; 2]>>,
    /// A row's or a frame's values, in metres or metres a second.
    pub read: &'a dyn Fn(usize) -> Result<Vec<f64>>,
    pub clues: Clues,
}

/// A time in which the rain is constant.
pub struct Spell {
    pub span: [f64; 2],
    pub row: usize,
    /// Of a running total: the row that it has grown from.
    pub since: Option<usize>,
    is_depth: bool,
}

/// How depths change from row to row, as far as they may be a total.
#[derive(Default)]
struct Trend {
    rises: usize,
    falls_by_day: bool,
    /// Of the midnights before which there was rain: all, those after which it fell, and those after which it stayed.
    wet_midnights: usize,
    falls_at_midnight: usize,
    holds_at_midnight: usize,
}

/// The steps that are much longer than the usual one, each by the row before it.
pub struct Gaps {
    pub usual_step: f64,
    pub rows: Vec<usize>,
}

impl Gaps {
    /// A record that has no usual step has no gaps, and neither has a forecast whose steps grow.
    pub fn among(times: &[f64]) -> Self {
        let steps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let mut sorted = steps.clone();
        sorted.sort_by(f64::total_cmp);
        let usual_step = sorted.get(sorted.len().saturating_sub(1) / 2).copied().unwrap_or(0.0);
        let usual = steps.iter().filter(|step| (*step / usual_step - 1.0).abs() < 0.1).count();
        let grows = steps == sorted && matches!(steps[..], [.., before, last] if before == last);
        let has_gaps = 3 * usual >= 2 * steps.len() && !grows;
        Self { usual_step, rows: (0..steps.len()).filter(|&row| has_gaps && steps[row] > 1.5 * usual_step).collect() }
    }

    /// Of those within a run.
    pub fn in_words(&self, times: &[f64], end: f64) -> Option<String> {
        gaps_in_words(self.rows.iter().map(|&row| [times[row], times[row + 1]]), end)
    }
}

fn gaps_in_words(gaps: impl Iterator<Item = [f64; 2]>, end: f64) -> Option<String> {
    let within: Vec<_> = gaps.filter(|[from, to]| *to > 0.0 && *from < end).collect();
    let [from, to] = within.first()?;
    let more = if within.len() > 1 { format!(", and {} more", within.len() - 1) } else { String::new() };
    Some(format!("has a gap from {from} to {to} s{more}"))
}

fn has_restarted(before: &[f64], now: &[f64]) -> bool {
    let fall: f64 = now.iter().zip(before).map(|(now, before)| (before - now).max(0.0)).sum();
    fall > RESET * before.iter().map(|value| value.max(0.0)).sum::<f64>()
}

impl Spell {
    /// In the unit of `read`, each second if that gives depths. None is negative or missing.
    pub fn rates(&self, read: &dyn Fn(usize) -> Result<Vec<f64>>) -> Result<Vec<f64>> {
        let mut values = read(self.row)?;
        if let Some(before) = self.since.map(read).transpose()?.filter(|before| !has_restarted(before, &values)) {
            for (value, before) in values.iter_mut().zip(before) {
                *value -= before;
            }
        }
        let seconds = if self.is_depth { self.span[1] - self.span[0] } else { 1.0 };
        Ok(values.into_iter().map(|value| value.max(0.0) / seconds).collect())
    }
}

impl Rainfall<'_> {
    /// Whether a row is the first of its day. Midnight itself ends the day before.
    fn starts_a_day(&self, row: usize) -> bool {
        let Some(midnight) = self.clues.midnight else { return false };
        let day = |row: usize| ((self.times[row] - midnight) / DAY).ceil();
        day(row) != day(row - 1)
    }

    fn trend(&self) -> Result<Trend> {
        let mut trend = Trend::default();
        let mut before = (self.read)(0)?;
        for row in 1..self.times.len() {
            let now = (self.read)(row)?;
            let pairs = || before.iter().zip(&now);
            let falls = pairs().any(|(before, now)| *now < before * (1.0 - 1e-3) - TRACE);
            let rises = pairs().any(|(before, now)| *now > before + TRACE);
            if self.starts_a_day(row) && self.times[row] - self.times[row - 1] < DAY {
                let is_wet = before.iter().any(|value| *value > TRACE);
                trend.wet_midnights += usize::from(is_wet);
                trend.falls_at_midnight += usize::from(falls);
                trend.holds_at_midnight += usize::from(is_wet && !falls && !rises);
            } else if falls {
                return Ok(Trend { falls_by_day: true, ..trend });
            }
            trend.rises += usize::from(rises && !falls);
            before = now;
        }
        Ok(trend)
    }

    /// Of a running total: whether it starts again each day.
    fn kind_of_total(&self, trend: &Trend, loader: &mut Loader) -> Stamps {
        let name = &self.name;
        let is_daily = self.clues.restarts_daily && !trend.falls_by_day && trend.holds_at_midnight == 0;
        if is_daily && trend.wet_midnights > 0 && trend.falls_at_midnight == 0 {
            loader.warn(format!(
                "{name} is laid out as ERA5-Land, so its total is taken to start again after each midnight, though it \
                 never falls; state stamps = \"daily\", or \"unbroken\" if it does not"
            ));
        } else if !self.clues.are_frames && (trend.falls_by_day || trend.falls_at_midnight > 0) {
            loader.warn(format!("{name}: the running total falls, and is taken to start again there"));
        }
        if is_daily { Stamps::Daily } else { Stamps::Running }
    }

    /// What depths that the case says nothing of are most likely to be.
    fn guess(&self, loader: &mut Loader) -> Result<Stamps> {
        let Self { name, clues, .. } = self;
        let trend = self.trend()?;
        let is_era5_land = clues.restarts_daily && trend.rises > 0 && trend.holds_at_midnight == 0;
        let is_likely = clues.is_called_total || is_era5_land || (clues.are_frames && trend.rises > 1);
        if is_likely && !trend.falls_by_day {
            if !(clues.is_called_total || (is_era5_land && trend.falls_at_midnight > 0)) {
                loader.warn(format!(
                    "{name}: the depths never fall within a day, so they are taken as a running total; state stamps = \
                     \"running\", or \"end\" if each is an interval's"
                ));
            }
            return Ok(self.kind_of_total(&trend, loader));
        } else if clues.is_called_total || (!trend.falls_by_day && trend.rises > 3) {
            loader.warn(format!(
                "{name}: the depths may be a running total, but each is taken as an interval's; state stamps = \
                 \"running\", or \"end\""
            ));
        }
        Ok(if clues.counts_forwards { Stamps::Start } else { Stamps::End })
    }

    /// None if the bounds say it.
    fn stamps(&self, loader: &mut Loader) -> Result<Option<Stamps>> {
        let clues = &self.clues;
        Ok(Some(match clues.stated {
            Some(stamps) if stamps.is_total() && !clues.is_depth => {
                refuse!("{}: a running total needs depths, not rates", self.name)
            }
            Some(Stamps::Daily) if clues.midnight.is_none() => refuse!("{}: stamps = \"daily\" needs dates", self.name),
            Some(Stamps::Running) => self.kind_of_total(&self.trend()?, loader),
            Some(stamps) => stamps,
            None if self.bounds.is_some() => return Ok(None),
            None if clues.is_summed => {
                if clues.counts_forwards {
                    Stamps::Start
                } else {
                    Stamps::End
                }
            }
            None if clues.is_depth => self.guess(loader)?,
            None => Stamps::Start,
        }))
    }

    /// A frame beside a gap lasts for the usual step, unless the case says how its times are meant.
    fn spell(&self, row: usize, stamps: Option<Stamps>, gaps: &Gaps) -> Spell {
        let Self { times, clues, .. } = self;
        let last = times.len() - 1;
        let step = |row: usize| match gaps.rows.binary_search(&row) {
            Ok(_) if clues.are_frames && clues.stated.is_none() => gaps.usual_step,
            _ => times[row + 1] - times[row],
        };
        let before = row.checked_sub(1);
        let (span, since) = match (stamps, &self.bounds) {
            (None, Some(bounds)) => match before.filter(|&before| bounds[before][0] == bounds[row][0]) {
                // A forecast's totals all start at one time.
                Some(before) => ([bounds[before][1], bounds[row][1]], Some(before)),
                None => (bounds[row], None),
            },
            _ if last == 0 => ([0.0, f64::INFINITY], None),
            (Some(Stamps::End), _) => ([times[row] - step(row.saturating_sub(1)), times[row]], None),
            (Some(Stamps::Start) | None, _) => ([times[row], times[row] + step(row.min(last - 1))], None),
            (Some(total), _) => {
                let goes_on = |_: &usize| total != Stamps::Daily || !self.starts_a_day(row);
                ([times[before.unwrap_or(0)], times[row]], before.filter(goes_on))
            }
        };
        Spell { span, row, since, is_depth: clues.is_depth }
    }

    fn warn_of_gaps(&self, spells: &[Spell], gaps: &Gaps, loader: &mut Loader) {
        let Self { name, clues, .. } = self;
        let holes =
            spells.windows(2).map(|pair| [pair[0].span[1], pair[1].span[0]]).filter(|[from, to]| *to > from + 1.0);
        let is_doubtful =
            self.bounds.is_none() && (clues.are_frames || (clues.midnight.is_some() && clues.stated.is_none()));
        if let Some(words) = gaps_in_words(holes, loader.end) {
            loader.warn(format!("{name} {words}; no rain falls there"));
        } else if let Some(words) = gaps.in_words(&self.times, loader.end).filter(|_| is_doubtful) {
            loader.warn(format!("{name} {words}; one value's rain is spread over it"));
        }
    }

    /// In order. The reading gets what the times mean.
    pub fn spells(&self, reading: &mut Reading, loader: &mut Loader) -> Result<Vec<Spell>> {
        let stamps = self.stamps(loader)?;
        let gaps = Gaps::among(&self.times);
        let mut spells: Vec<Spell> = (0..self.times.len()).map(|row| self.spell(row, stamps, &gaps)).collect();
        spells.retain(|spell| spell.span[0] < spell.span[1]);
        let overlaps = |pair: &&[Spell]| {
            pair[1].span[0] < pair[0].span[1] - 1.0 || (pair[1].since.is_some() && !self.clues.is_depth)
        };
        if let Some(pair) = spells.windows(2).find(overlaps) {
            refuse!("{}: the times of frames {} and {} overlap", self.name, pair[0].row + 1, pair[1].row + 1);
        }
        self.warn_of_gaps(&spells, &gaps, loader);
        let each = if self.clues.are_frames { "frame" } else { "row" };
        let meaning = stamps.map_or("between its bounds", Stamps::meaning);
        reading.times.get_or_insert_default().push_str(&format!("; each {each} is the rain {meaning}"));
        if self.clues.stated.is_none() && stamps.is_some() && self.times.len() > 1 {
            reading.assumed.push(format!("each {each} is taken as the rain {meaning}; `stamps` can say otherwise"));
        }
        Ok(spells)
    }
}

/// Says so if rain of these mm/h, times a factor, is more than has ever been measured.
pub fn beyond_the_records(rates: &Series, factor: f64, end: f64) -> Option<String> {
    let mut times = vec![0.0];
    if let Series::Rows { rows, .. } = rates {
        times.extend(rows.iter().map(|row| row[0]).filter(|time| (0.0..end).contains(time)));
    }
    let mut totals = vec![0.0];
    for span in times.windows(2) {
        totals.push(totals[totals.len() - 1] + rates.total(span[0], span[1])?);
    }
    let total_at = |time: f64| {
        let row = times.partition_point(|&own| own <= time) - 1;
        Some(totals[row] + rates.total(times[row], time)?)
    };
    // The longest that the run fills says most.
    let filled = RECORDS.partition_point(|[hours, _]| 3600.0 * hours < end);
    RECORDS.iter().take(filled + 1).rev().find_map(|&[hours, record]| {
        let within = |(&start, before): (&f64, &f64)| Some(total_at(end.min(start + 3600.0 * hours))? - before);
        let most = factor / 3600.0 * times.iter().zip(&totals).filter_map(within).fold(0.0, f64::max);
        let span = if hours < 1.0 { "a minute".into() } else { format!("{hours} h") };
        (most > record).then(|| format!("{most:.0} mm fall within {span}, but the world's record is {record} mm"))
    })
}
