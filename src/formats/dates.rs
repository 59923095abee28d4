//! Dates and times as people write them, in seconds since 1970.

use super::text;
use jiff::civil::{Date, DateTime};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// Of a date such as 01/02/2024.
#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Unknown,
    DayFirst,
    MonthFirst,
}

fn seconds(time: DateTime) -> f64 {
    time.duration_since(DateTime::constant(1970, 1, 1, 0, 0, 0, 0)).as_secs_f64()
}

pub fn midnight(year: i16, month: i8, day: i8) -> Option<f64> {
    Date::new(year, month, day).ok().map(|date| seconds(date.into()))
}

/// Seconds of `1:30`, `01:30:15.5` or `1:30 PM`.
pub fn clock_time(text: &str) -> Option<f64> {
    let text = text.trim().to_ascii_uppercase();
    let (digits, half) = [("AM", 0.0), ("PM", 12.0)]
        .iter()
        .find_map(|(mark, hours)| Some((text.strip_suffix(mark)?, Some(hours))))
        .unwrap_or((&text, None));
    let (hours, rest) = match digits.split(':').map(text::number).collect::<Option<Vec<_>>>()?[..] {
        [hours, minutes] => (hours, 60.0 * minutes),
        [hours, minutes, seconds] => (hours, 60.0 * minutes + seconds),
        _ => return None,
    };
    Some(3600.0 * half.map_or(hours, |half| hours % 12.0 + half) + rest).filter(|seconds| seconds.is_finite())
}

/// Seconds ahead of UTC.
pub fn zone_offset(name: &str) -> Option<f64> {
    let zones = [
        ("Z UTC GMT WET", 0),
        ("CET MEZ WEST BST", 1),
        ("CEST MESZ EET SAST", 2),
        ("EEST", 3),
        ("AWST", 8),
        ("JST KST", 9),
        ("AEST", 10),
        ("AEDT", 11),
        ("NZST", 12),
        ("NZDT", 13),
        ("ADT", -3),
        ("AST EDT", -4),
        ("EST CDT", -5),
        ("CST MDT", -6),
        ("MST PDT", -7),
        ("PST AKDT", -8),
        ("AKST", -9),
        ("HST", -10),
    ];
    let named = zones.iter().find(|(names, _)| names.split(' ').any(|known| known == name));
    named.map(|(_, hours)| 3600.0 * f64::from(*hours)).or_else(|| {
        let digits =
            name.trim_start_matches("UTC").trim_start_matches("GMT").strip_prefix(['+', '-'])?.replace(':', "");
        let (hours, minutes) =
            digits.split_at_checked(if digits.len() > 2 { digits.len() - 2 } else { digits.len() })?;
        let size = 3600.0 * f64::from(hours.parse::<u8>().ok()?)
            + 60.0 * f64::from(if minutes.is_empty() { 0 } else { minutes.parse::<u8>().ok()? });
        Some(if name.contains('-') { -size } else { size })
    })
}

fn date(text: &str, order: Order) -> Option<f64> {
    let mut spaced = String::new();
    for character in text.chars() {
        let is_break = spaced.ends_with(|last: char| last.is_ascii_digit() != character.is_ascii_digit());
        spaced.extend(is_break.then_some(' ').into_iter().chain([character.to_ascii_lowercase()]));
    }
    let parts: Vec<_> = spaced.split([' ', '-', '/', '.', ',']).filter(|part| !part.is_empty()).collect();
    let named = |part: &str| {
        MONTHS.iter().position(|month| part.len() >= 3 && month.starts_with(part)).map(|index| index as i8 + 1)
    };
    let [a, b, c] = parts[..] else { return None };
    let (year, month, day) = match (named(a), named(b)) {
        (_, month) if a.len() == 4 && a.parse::<i16>().is_ok() => (a, month.or(b.parse().ok())?, c),
        (Some(month), _) => (c, month, b),
        (_, Some(month)) => (c, month, a),
        _ if c.len() != 4 => return None,
        _ if order == Order::DayFirst || text.contains('.') => (c, b.parse().ok()?, a),
        _ if order == Order::MonthFirst => (c, a.parse().ok()?, b),
        _ => return None,
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        (4, year) => year,
        _ => return None,
    };
    midnight(year, month, day.parse().ok()?)
}

/// The first zone among a text's words. Those that are common words too do not count.
pub fn mentioned_zone(text: &str) -> Option<&str> {
    let words = text.split(|character: char| !character.is_alphanumeric() && !"+-:".contains(character));
    let is_zone = |word: &&str| {
        word.starts_with(char::is_alphabetic) && !["Z", "WET", "WEST"].contains(word) && zone_offset(word).is_some()
    };
    words.map(|word| word.trim_end_matches(':')).find(is_zone)
}

#[derive(Clone, Copy, Debug)]
pub struct Instant {
    /// Since 1970. A time without a zone counts as UTC.
    pub seconds: f64,
    /// The seconds by which its clock is ahead of UTC, if it says.
    pub zone: Option<f64>,
}

impl Instant {
    /// What its own clock shows some seconds later, to the millisecond.
    pub fn clock_after(self, seconds: f64) -> DateTime {
        let milliseconds = (1e3 * (self.seconds + self.zone.unwrap_or(0.0) + seconds)).round() as i64;
        jiff::tz::Offset::UTC
            .to_datetime(jiff::Timestamp::from_millisecond(milliseconds).unwrap_or(jiff::Timestamp::MAX))
    }

    /// Such as `+01:00`. Empty if it has none.
    pub fn zone_in_words(self) -> String {
        let Some(minutes) = self.zone.map(|seconds| (seconds / 60.0).round() as i64) else { return String::new() };
        format!("{}{:02}:{:02}", if minutes < 0 { '-' } else { '+' }, minutes.abs() / 60, minutes.abs() % 60)
    }

    /// A date, perhaps with a time of day and a zone.
    pub fn in_order(text: &str, order: Order) -> Option<Self> {
        let text = text.trim();
        if !(6..48).contains(&text.len()) {
            return None;
        }
        let Some(colon) = text.find(':') else { return Some(Self { seconds: date(text, order)?, zone: None }) };
        let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
        let rest = &text[day.len()..];
        let (clock, zone) = match (rest.find(['+', '-', 'Z']), rest.rsplit_once(' ')) {
            (_, Some((clock, zone))) if zone_offset(zone).is_some() => (clock, zone_offset(zone)),
            (Some(at), _) => (&rest[..at], Some(zone_offset(&rest[at..])?)),
            _ => (rest, None),
        };
        let local = date(day.strip_suffix(['T', 't']).unwrap_or(day), order)? + clock_time(clock)?;
        Some(Self { seconds: local - zone.unwrap_or(0.0), zone })
    }

    /// One whose day and month cannot be mistaken.
    pub fn of(text: &str) -> Option<Self> {
        Self::in_order(text, Order::Unknown).or_else(|| {
            let instant = text.trim().parse::<jiff::Timestamp>().ok().filter(|_| text.contains('T'))?;
            Some(Self { seconds: instant.as_duration().as_secs_f64(), zone: Some(0.0) })
        })
    }

    /// The seconds from another. If only one of the two names a zone, both are read by the same clock.
    pub fn since(self, start: Self) -> f64 {
        let ahead = if self.zone.is_some() == start.zone.is_some() { [None; 2] } else { [self.zone, start.zone] };
        (self.seconds + ahead[0].unwrap_or(0.0)) - (start.seconds + ahead[1].unwrap_or(0.0))
    }
}

pub fn date_time_in(text: &str, order: Order) -> Option<f64> {
    Some(Instant::in_order(text, order)?.seconds)
}

pub fn date_time(text: &str) -> Option<f64> {
    Some(Instant::of(text)?.seconds)
}

/// Digits alone, from `20240301` to `20240301060000`.
pub fn compact(text: &str) -> Option<f64> {
    let is_fit = [8, 10, 12, 14].contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    if !is_fit || !["19", "20"].contains(&&text[..2]) {
        return None;
    }
    let pair = |at: usize| text.get(at..at + 2).map_or(Some(0), |digits| digits.parse::<i8>().ok());
    let [hour, minute, second] = [pair(8)?, pair(10)?, pair(12)?].map(f64::from);
    let day = midnight(text[..4].parse().ok()?, pair(4)?, pair(6)?)?;
    (hour <= 24.0 && minute < 60.0 && second < 60.0).then_some(day + 3600.0 * hour + 60.0 * minute + second)
}

/// By a format such as `%d/%m/%Y %H:%M`.
pub fn formatted(text: &str, format: &str) -> Option<Instant> {
    let parts = jiff::fmt::strtime::parse(format, text.trim()).ok()?;
    let zone = parts.offset().map(|offset| offset.seconds().into());
    Some(Instant { seconds: seconds(parts.to_datetime().ok()?) - zone.unwrap_or(0.0), zone })
}

#[test]
fn every_form_gives_the_same_instant() {
    for text in [
        "2024-03-01 18:00",
        "2024-3-1T18:00:00Z",
        "2024/03/01 6:00 PM",
        "01.03.2024 18:00",
        "01Mar2024, 18:00",
        "1-Mar-24 18:00",
        "March 1, 2024 18:00",
        "2024-03-01 13:00 EST",
        "2024-03-01T19:30+01:30",
        "2024-03-01 12:00:00.0 -6:00",
    ] {
        assert_eq!(date_time(text), Some(1_709_316_000.0), "{text}");
    }
    assert!(
        ["01/03/2024 18:00", "2024-02-30", "12:30", "1.5e-3", "1.234.567"].iter().all(|text| date_time(text).is_none())
    );
}
