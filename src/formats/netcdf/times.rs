//! The times for which a variable's frames are valid.

use super::dataset::Variable;
use crate::error::{Result, refuse};
use crate::formats::units::{self, TIME};
use crate::formats::{dates, text};

/// Before this, in October 1582, the standard calendar is the Julian one.
const GREGORIAN_REFORM: f64 = -1.22e10;
/// From 1901 to 2099, the Julian calendar has the civil one's leap years.
const SAME_LEAP_YEARS: std::ops::Range<f64> = -2.177e9..4.102e9;

pub struct Times {
    /// They count from 1970, rather than from the start of the run.
    pub are_dates: bool,
    /// The file gives only when each forecast was made.
    pub are_of_issue: bool,
    pub stamps: Vec<f64>,
    pub bounds: Option<Vec<[f64; 2]>>,
}

/// What the values of a time coordinate mean.
struct Clock {
    seconds_per_unit: f64,
    /// In seconds since 1970. None if they count from the start of the run.
    epoch: Option<f64>,
    is_julian: bool,
}

/// UDUNITS allows a bare hour, a short year, and a zone without its sign.
fn epoch(origin: &str) -> Option<f64> {
    let signed = origin.rsplit_once(' ').map(|(time, zone)| format!("{time} +{zone}"));
    let spellings = [origin.to_owned(), format!("{origin}:00"), format!("000{origin}")];
    spellings.into_iter().chain(signed).find_map(|text| dates::date_time(&text))
}

impl Clock {
    fn of(time: &Variable) -> Result<Self> {
        let unit = time.text("units").unwrap_or_default();
        let (step, origin) = match unit.split_once(" since ") {
            Some((step, origin)) => (step, Some(origin)),
            None => (unit.as_str(), None),
        };
        let epoch = origin.and_then(epoch);
        let shown = text::excerpt(&unit);
        let Some(seconds_per_unit) = units::size_of(step, TIME).filter(|_| epoch.is_some() == origin.is_some()) else {
            refuse!("`{}` needs units such as \"hours since 2024-03-01 06:00\", not `{shown}`", time.path);
        };
        let calendar = time.text("calendar").unwrap_or("standard".into()).to_lowercase();
        let is_civil = match calendar.as_str() {
            "proleptic_gregorian" => true,
            "standard" | "gregorian" => epoch.is_none_or(|epoch| epoch > GREGORIAN_REFORM),
            "julian" => epoch.is_none_or(|epoch| SAME_LEAP_YEARS.contains(&epoch)),
            _ => false,
        };
        if !is_civil {
            refuse!(
                "the calendar `{}` with `{shown}` is not the civil one; convert it: cdo setreftime,1970-01-01,0 \
                 -setcalendar,standard IN OUT",
                text::excerpt(&calendar)
            );
        }
        Ok(Self { seconds_per_unit, epoch, is_julian: calendar == "julian" })
    }

    /// To the millisecond.
    fn seconds(&self, variable: &Variable) -> Result<Vec<f64>> {
        let seconds = |value: f64| ((self.epoch.unwrap_or(0.0) + self.seconds_per_unit * value) * 1e3).round() / 1e3;
        let all: Vec<f64> = variable.values()?.into_iter().map(seconds).collect();
        if !all.iter().all(|time| time.abs() < 1e12) {
            refuse!("`{}` has a missing time", variable.path);
        } else if self.is_julian && !all.iter().all(|time| SAME_LEAP_YEARS.contains(time)) {
            refuse!(
                "`{}` has Julian dates outside 1901 to 2099; convert it: cdo setcalendar,standard IN OUT",
                variable.path
            );
        }
        Ok(all)
    }
}

fn is_named(variable: &Variable, standard_name: &str) -> bool {
    variable.text("standard_name").is_some_and(|own| own == standard_name)
}

impl Times {
    /// When each forecast was made, and how far ahead it looks. Either may be one number for all frames.
    fn of_forecasts(issue: &Variable, period: Option<&Variable>, frames: usize) -> Result<Self> {
        let clock = Clock::of(issue)?;
        let issued = clock.seconds(issue)?;
        let ahead = period.map_or(Ok(vec![0.0]), |period| Clock::of(period)?.seconds(period))?;
        let stamps = issued.iter().cycle().zip(ahead.iter().cycle()).map(|(issued, ahead)| issued + ahead).take(frames);
        Ok(Self {
            are_dates: clock.epoch.is_some(),
            are_of_issue: period.is_none(),
            stamps: stamps.collect(),
            bounds: None,
        })
    }

    fn of_coordinate(time: &Variable, frames: usize) -> Result<Self> {
        let clock = Clock::of(time)?;
        let ends = time.text("bounds").and_then(|name| time.relative(&name)).map(|ends| clock.seconds(&ends));
        let ends = ends.transpose()?.filter(|all| all.len() == 2 * frames);
        let ordered = |&[a, b]: &[f64; 2]| [a.min(b), a.max(b)];
        let bounds = ends.map(|all| all.as_chunks().0.iter().map(ordered).collect());
        Ok(Self { are_dates: clock.epoch.is_some(), are_of_issue: false, stamps: clock.seconds(time)?, bounds })
    }

    /// `dimension` is that of its frames. None if it has no time.
    pub fn of(variable: &Variable, dimension: Option<&str>, frames: usize) -> Result<Option<Self>> {
        let is_issue = |time: &&Variable| is_named(time, "forecast_reference_time");
        let is_period = |time: &&Variable| is_named(time, "forecast_period");
        let is_time = |time: &Variable| time.text("units").is_some_and(|unit| unit.contains(" since "));
        let named = dimension.into_iter().chain(["valid_time", "time"]).filter_map(|name| variable.relative(name));
        let listed = variable.coordinates().into_iter().filter(|other| is_time(other) || is_period(&other));
        let all: Vec<_> = named.chain(listed).filter(|time| [1.0, frames as f64].contains(&time.len())).collect();
        let is_whole = |time: &&Variable| time.len() == frames as f64;
        let valid = all.iter().filter(is_whole).find(|time| !is_issue(time) && !is_period(time));
        let issue = all.iter().find(is_issue);
        let period = all.iter().find(is_period);
        match (valid, issue, period) {
            (Some(time), ..) => Self::of_coordinate(time, frames).map(Some),
            (None, Some(issue), _) if is_whole(&issue) || period.filter(is_whole).is_some() => {
                Self::of_forecasts(issue, period, frames).map(Some)
            }
            (None, None, Some(period)) if is_whole(&period) => Self::of_coordinate(period, frames).map(Some),
            _ if frames > 1 => refuse!("the times of `{}` are not given", variable.path),
            _ => Ok(None),
        }
    }
}
