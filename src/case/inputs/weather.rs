//! Frames of rain, wind and pressure. Only the part over the domain is read, a frame at a time.

use super::frame::middle;
use super::loader::Loader;
use super::rasters::outline;
use super::readings::{Reading, Source};
use crate::case::keys::files::{GridFile, GridSpec, Stamps};
use crate::error::{Context, Result, refuse};
use crate::formats::crs::{Crs, Transform};
use crate::formats::netcdf::{Dataset, Gridded};
use crate::plane::buckets::overlap;
use crate::plane::{Grid, Point, bounds};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

#[derive(Clone, Copy)]
pub struct Stamp {
    file: usize,
    index: usize,
    /// From the start of the run. None if the variable has no time.
    pub time: Option<f64>,
    pub bounds: Option<[f64; 2]>,
}

pub struct Frames {
    paths: Vec<PathBuf>,
    variables: Vec<String>,
    /// In order.
    pub stamps: Vec<Stamp>,
    /// A midnight of UTC, from the start of the run. None unless the times are dates.
    pub midnight: Option<f64>,
    window: [Range<usize>; 2],
    turn: Option<Turn>,
    /// Of that window, and the way to its coordinates from the domain's.
    pub grid: Grid,
    pub to_own: Transform,
    pub crs: Crs,
    pub unit: String,
    /// The case's, which multiplies after the unit.
    pub factor: f64,
    pub stated_stamps: Option<Stamps>,
    last_read: Mutex<OpenFile>,
}

/// A grid round the world whose seam lies near the domain is turned, so that it starts this many columns further west.
#[derive(Clone, Copy)]
struct Turn {
    by: usize,
    /// The columns in 360°.
    period: usize,
}

impl Turn {
    fn needed(grid: Grid, longitude: f64) -> Option<Self> {
        let columns = 360.0 / grid.step[0];
        let period = columns.round() as usize;
        let is_round = period <= grid.size[0] && (columns - period as f64).abs() < 0.05;
        let from_seam = ((longitude - grid.origin[0] + 180.0).rem_euclid(360.0) - 180.0).abs();
        (is_round && from_seam < 90.0).then_some(Self { by: period / 2, period })
    }

    /// The file's columns: those before its seam, and any after it.
    fn parts(self, columns: &Range<usize>) -> Vec<Range<usize>> {
        let first = (columns.start + self.period - self.by) % self.period;
        let end = first + columns.len();
        [first..end.min(self.period), 0..end.saturating_sub(self.period)]
            .into_iter()
            .filter(|part| !part.is_empty())
            .collect()
    }
}

struct OpenFile {
    file: usize,
    variables: Vec<Gridded>,
}

/// `usual` lists each variable's usual names.
fn open(path: &Path, wanted: &[String], usual: &[&[&str]]) -> Result<Vec<Gridded>> {
    crate::formats::text::open(path)?;
    let variables = || {
        let dataset = Dataset::open(path)?;
        let variable = |index: usize| {
            let named = wanted.get(index).map(String::as_str);
            let usual_names = usual.get(index).copied().unwrap_or_default();
            dataset.gridded(&dataset.choose(named, usual_names, usual.len() == 1)?)
        };
        (0..usual.len().max(wanted.len())).map(variable).collect::<Result<Vec<_>>>()
    };
    variables().at(path.display())
}

/// Of all files, in order, and from the start of the run, with a midnight if they are dates. `first` are the first file's
/// variables.
fn stamps(paths: &[PathBuf], first: &[Gridded], loader: &mut Loader) -> Result<(Vec<Stamp>, Option<f64>)> {
    let name = paths[0].display();
    let variables: Vec<_> = first.iter().map(|own| own.name.clone()).collect();
    let mut stamps = Vec::new();
    let mut are_dates = false;
    for (file, path) in paths.iter().enumerate() {
        let own = open(path, &variables, &[])?;
        let differs = |other: &Gridded| {
            other.grid != first[0].grid
                || other.frames != own[0].frames
                || other.text("units") != first[0].text("units")
        };
        if own.iter().any(differs) {
            refuse!("{}: its grid, times or units differ from those of `{}` in {name}", path.display(), variables[0]);
        }
        let times = own[0].times().at(path.display())?;
        are_dates |= times.as_ref().is_some_and(|times| times.are_dates);
        if times.as_ref().is_some_and(|times| times.are_of_issue) {
            loader.warn(format!(
                "{name} gives only when each forecast was made, and its frames are placed at those times"
            ));
        }
        let stamp = |index: usize| Stamp {
            file,
            index,
            time: times.as_ref().map(|times| times.stamps[index]),
            bounds: times.as_ref().and_then(|times| Some(times.bounds.as_ref()?[index])),
        };
        stamps.extend((0..own[0].frames).map(stamp));
    }
    if stamps.is_empty() || (stamps.len() > 1 && stamps.iter().any(|stamp| stamp.time.is_none())) {
        refuse!("{name}: `{}` has no frames, or frames without a time", variables[0]);
    }
    stamps.sort_by(|a, b| a.time.partial_cmp(&b.time).expect("times are numbers"));
    // Files of a day each often repeat midnight.
    stamps.dedup_by(|later, kept| later.time == kept.time && later.bounds == kept.bounds);
    let earliest = stamps[0].bounds.map(|bounds| bounds[0]).or(stamps[0].time).unwrap_or(0.0);
    let start = if are_dates { loader.start.map_or(earliest, |start| start.seconds) } else { 0.0 };
    if are_dates && loader.start.is_none() {
        loader.warn(format!("{name}: the case has no time.start, so the run starts with this file's first frame"));
    }
    for stamp in &mut stamps {
        stamp.bounds = stamp.bounds.map(|both| both.map(|time| time - start));
        stamp.time = stamp.time.map(|time| time - start);
    }
    Ok((stamps, are_dates.then_some(-start)))
}

/// Frames are read alike, so their files must have the same keys.
/// Of the first file's variables.
fn reading_of(first: &[Gridded], paths: &[PathBuf], loader: &Loader) -> Reading {
    let variables: Vec<_> = first.iter().map(|own| own.name.clone()).collect();
    let mut reading = Reading {
        column: Some(variables.join(", ")),
        crs: loader.frame.in_words(&first[0].crs),
        unused: first[0].dataset.grid_names().into_iter().filter(|name| !variables.contains(name)).collect(),
        ..loader.reading(&paths[0])
    };
    reading.file.extend((paths.len() > 1).then(|| format!(" and {} more", paths.len() - 1)));
    reading.assumed.extend(first[0].is_resampled().then(|| "its pixels are uneven, so it is resampled".into()));
    reading
}

fn common_keys(spec: &GridSpec, variables: usize) -> Result<&GridFile> {
    let keys = &spec.0[0];
    if spec.0.iter().any(|other| GridFile { pattern: keys.pattern.clone(), ..other.clone() } != *keys) {
        refuse!("all files of a `grid` take the same keys: write {{ file = [...], unit = ... }}");
    } else if keys.offset.is_some() {
        refuse!("a `grid` takes no `offset`");
    } else if !keys.variables.is_empty() && keys.variables.len() != variables {
        refuse!(
            "`variable` needs {} here",
            if variables == 1 { "one name" } else { "two names, eastward and northward" }
        );
    }
    Ok(keys)
}

/// The columns and the rows over the domain, with a margin for interpolation.
fn window(whole: Grid, to_own: &Transform, path: &Path, loader: &mut Loader) -> Result<[Range<usize>; 2]> {
    let name = path.display();
    let own = outline(whole);
    let seen = loader.frame.extent.and_then(|extent| to_own.bounds(extent));
    let Some(seen) = seen.filter(|&seen| overlap(seen, own)) else {
        refuse!("{name} lies outside the domain: it spans {own:?}");
    };
    let [low, high] = bounds(seen.map(|corner| whole.locate(corner)));
    if (0..2).any(|axis| low[axis] < -1.0 || high[axis] > whole.size[axis] as f64) {
        loader.warn(format!(
            "{name} covers only a part of the domain; beyond it no rain falls, and wind and pressure are those of its \
             edge"
        ));
    }
    Ok([0, 1].map(|axis| {
        let first = ((low[axis] - 1.0) as usize).min(whole.size[axis] - 2);
        let end = ((high[axis] + 3.0) as usize).min(whole.size[axis]);
        first..end
    }))
}

impl Frames {
    /// Returns the start of their reading too.
    pub(in crate::case) fn load(spec: &GridSpec, usual: &[&[&str]], loader: &mut Loader) -> Result<(Self, Reading)> {
        let keys = common_keys(spec, usual.len())?;
        let paths = loader.paths(&spec.0.iter().map(|file| file.pattern.clone()).collect::<Vec<_>>())?;
        let name = paths[0].display();
        let first = open(&paths[0], &keys.variables, usual)?;
        let variables: Vec<_> = first.iter().map(|own| own.name.clone()).collect();
        let mut whole = first[0].grid;
        let Some(unit) = keys.unit.clone().or(first[0].text("units")) else {
            refuse!("{name}: `{}` names no unit; state one with {{ file = ..., unit = ... }}", variables[0]);
        };
        let (stamps, midnight) = stamps(&paths, &first, loader)?;
        let crs = loader.frame.actual(&first[0].crs).clone();
        let mut to_own = loader.transform(&first[0].crs, outline(whole), &paths[0])?.reversed();
        let place = loader.frame.extent.filter(|_| crs.is_geographic).map(|extent| to_own.apply(middle(extent)));
        let turn = place.and_then(|[longitude, _]| Turn::needed(whole, longitude));
        if let Some(Turn { by, period }) = turn {
            whole = Grid { origin: whole.point(-(by as f64), 0.0), size: [period, whole.size[1]], ..whole };
            to_own.middles[1] = Some(middle(outline(whole))[0]);
        }
        let mut reading = reading_of(&first, &paths, loader);
        reading.set_unit(&unit, if keys.unit.is_some() { Source::Case } else { Source::Declared });
        let window = window(whole, &to_own, &paths[0], loader)?;
        let grid = Grid {
            origin: whole.point(window[0].start as f64, window[1].start as f64),
            size: window.each_ref().map(Range::len),
            ..whole
        };
        crate::memory::require(64.0 * grid.len() as f64, format_args!("a frame of {name}"))?;
        loader.inputs.extend(paths.iter().cloned());
        let last_read = Mutex::new(OpenFile { file: 0, variables: first });
        let factor = keys.factor.unwrap_or(1.0);
        let stated_stamps = keys.stamps;
        Ok((
            Self {
                paths,
                variables,
                stamps,
                midnight,
                window,
                turn,
                grid,
                to_own,
                crs,
                unit,
                factor,
                stated_stamps,
                last_read,
            },
            reading,
        ))
    }

    /// Each one's, with zero for a frame that has none.
    pub fn times(&self) -> Vec<f64> {
        self.stamps.iter().map(|stamp| stamp.time.unwrap_or(0.0)).collect()
    }

    /// How many there are, and when.
    pub fn span_in_words(&self) -> String {
        match self.stamps[0].time.zip(self.stamps[self.stamps.len() - 1].time) {
            Some((first, last)) => format!("{} frames from {first} to {last} s", self.stamps.len()),
            None => "one frame, for all times".into(),
        }
    }

    pub fn name(&self) -> std::path::Display<'_> {
        self.paths[0].display()
    }

    /// An attribute of the first variable.
    pub fn text(&self, key: &str) -> String {
        self.last_read.lock().unwrap().variables[0].text(key).unwrap_or_default()
    }

    /// One variable of one frame, with NaN for what is missing.
    pub fn read(&self, frame: usize, variable: usize) -> Result<Vec<f64>> {
        let Stamp { file, index, .. } = self.stamps[frame];
        let mut latest = self.last_read.lock().unwrap();
        if latest.file != file {
            *latest = OpenFile { file, variables: open(&self.paths[file], &self.variables, &[])? };
        }
        let [columns, rows] = &self.window;
        let read = |columns: Range<usize>| latest.variables[variable].read(index, [columns, rows.clone()]);
        let parts = self.turn.map_or(vec![columns.clone()], |turn| turn.parts(columns));
        let parts: Vec<Vec<f64>> = parts.into_iter().map(read).collect::<Result<_>>().at(self.paths[file].display())?;
        let mut values = Vec::with_capacity(self.grid.len());
        for row in 0..rows.len() {
            for part in &parts {
                let width = part.len() / rows.len();
                values.extend_from_slice(&part[row * width..][..width]);
            }
        }
        for value in values.iter_mut().filter(|value| value.abs() > 1e19 || **value <= -999.0) {
            *value = f64::NAN;
        }
        Ok(values)
    }

    /// The fractional column and row of a point of the domain.
    pub fn locate(&self, point: Point) -> [f64; 2] {
        self.grid.locate(self.to_own.apply(point))
    }
}
