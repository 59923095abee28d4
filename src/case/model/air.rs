//! The wind, and the air's pressure.

use super::forcing::WHOLE_RUN;
use crate::case::domain::metric::degree_at;
use crate::case::functions::expression::Expression;
use crate::case::functions::series::Series;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::rainfall::Gaps;
use crate::case::inputs::readings::{Reading, range_of};
use crate::case::inputs::records::Quantity;
use crate::case::inputs::weather::Frames;
use crate::case::keys::files::GridSpec;
use crate::case::keys::spec::{PressureSpec, WindSpec};
use crate::case::keys::values::SeriesSpec;
use crate::error::{Result, refuse};
use crate::formats::crs::{Crs, Transform};
use crate::formats::units::{self, Dimension, PRESSURE, SPEED};
use crate::plane::Point;

const AIR_DENSITY: f64 = 1.225;
pub const WATER_DENSITY: f64 = 1000.0;
/// ADCIRC's usual ceiling (Dietrich and others, 2011). Wu's drag reaches it at 41.5 m/s.
const MAX_DRAG: f64 = 0.0035;
const STANDARD_ATMOSPHERE: f64 = 101_325.0;
/// In pascals. No storm is this far from the ambient pressure, so a field that is has another zero or unit.
const DEEPEST_LOW: f64 = 20_000.0;
const EASTWARD: [&str; 11] =
    ["eastward_wind", "x_wind", "u10", "10u", "u10m", "uwnd", "uas", "wind_u", "u_wind", "ugrd", "u"];
const NORTHWARD: [&str; 11] =
    ["northward_wind", "y_wind", "v10", "10v", "v10m", "vwnd", "vas", "wind_v", "v_wind", "vgrd", "v"];
const PRESSURES: [&str; 12] = [
    "air_pressure_at_mean_sea_level",
    "air_pressure_at_sea_level",
    "msl",
    "mslp",
    "slp",
    "psl",
    "prmsl",
    "air_pressure",
    "pressure",
    "surface_air_pressure",
    "sp",
    "p",
];

/// Frames between which a field is linear in time.
pub struct Film {
    pub frames: Frames,
    /// To SI.
    factor: f64,
    variables: usize,
}

pub enum WindSource {
    Velocity([Series; 2]),
    /// The direction is where it comes from, in degrees clockwise from the north.
    Bearing {
        speed: Series,
        direction: Series,
    },
    Stress([Series; 2]),
    /// With the way to the coordinates whose axes the components follow, and whether those are degrees.
    Grid(Box<Film>, Transform, bool),
}

pub struct Wind {
    pub source: WindSource,
    drag: Option<f64>,
    max_drag: f64,
}

pub enum Pressure {
    Formula(Expression),
    Grid(Box<Film>),
}

impl Film {
    /// Returns its reading too, which is yet to be reported.
    fn load(spec: &GridSpec, usual: &[&[&str]], dimension: Dimension, loader: &mut Loader) -> Result<(Self, Reading)> {
        let (frames, reading) = Frames::load(spec, usual, loader)?;
        let Some(factor) = units::size_of(&frames.unit, dimension) else {
            refuse!(
                "{}: the unit `{}` is not known for this; state one with {{ file = ..., unit = ... }}",
                frames.name(),
                frames.unit
            );
        };
        let film = Self { factor: factor * frames.factor, frames, variables: usual.len() };
        let end = loader.end;
        let stamps = &film.frames.stamps;
        if let Some((first, last)) = stamps[0]
            .time
            .zip(stamps[stamps.len() - 1].time)
            .filter(|&(first, last)| stamps.len() > 1 && (first > 0.0 || last < end))
        {
            loader.warn(format!(
                "{} runs from {first} s to {last} s, and the run from 0 to {end} s; its first and last frames hold \
                 beyond",
                film.frames.name()
            ));
        }
        let times = film.frames.times();
        if let Some(words) = Gaps::among(&times).in_words(&times, end) {
            loader.warn(format!("{} {words}; it is bridged by a straight line", film.frames.name()));
        }
        let mut range = None;
        for frame in film.around(0.0).0[0]..=film.around(end).0[1] {
            range = range_of(film.read(frame)?.into_iter().flatten().chain(range.into_iter().flatten()));
        }
        let range_unit = if dimension == SPEED { "m/s" } else { "Pa" };
        let times = Some(film.frames.span_in_words());
        Ok((film, Reading { range, range_unit, times, ..reading }))
    }

    /// The frames before and after a time, and the second one's share.
    pub fn around(&self, time: f64) -> ([usize; 2], f64) {
        let stamps = &self.frames.stamps;
        let next = stamps.partition_point(|stamp| stamp.time.unwrap_or(0.0) <= time);
        let both = [next.saturating_sub(1), next.min(stamps.len() - 1)];
        (both, self.share(both, time))
    }

    /// Of the second of two frames.
    pub fn share(&self, both: [usize; 2], time: f64) -> f64 {
        let [from, to] = both.map(|frame| self.frames.stamps[frame].time.unwrap_or(0.0));
        if to > from { ((time - from) / (to - from)).clamp(0.0, 1.0) } else { 0.0 }
    }

    /// Each variable, in SI. A missing value takes the mean of its nearest neighbours, as over the land in a field for the sea.
    pub fn read(&self, frame: usize) -> Result<Vec<Vec<f64>>> {
        let columns = self.frames.grid.size[0];
        let variable = |variable: usize| {
            let mut values: Vec<f64> =
                self.frames.read(frame, variable)?.into_iter().map(|value| value * self.factor).collect();
            if values.iter().all(|value| value.is_nan()) {
                refuse!("{}: frame {} has no values over the domain", self.frames.name(), frame + 1);
            }
            let mut gaps: Vec<usize> = (0..values.len()).filter(|&at| values[at].is_nan()).collect();
            while !gaps.is_empty() {
                let mean = |&at: &usize| {
                    let around = [
                        (at % columns > 0).then(|| at - 1),
                        ((at + 1) % columns > 0).then_some(at + 1),
                        at.checked_sub(columns),
                        Some(at + columns),
                    ];
                    let known =
                        around.into_iter().filter_map(|other| values.get(other?)).filter(|value| !value.is_nan());
                    known.clone().sum::<f64>() / known.count() as f64
                };
                let means: Vec<f64> = gaps.iter().map(mean).collect();
                for (&at, mean) in gaps.iter().zip(means) {
                    values[at] = mean;
                }
                gaps.retain(|&at| values[at].is_nan());
            }
            Ok(values)
        };
        (0..self.variables).map(variable).collect()
    }
}

/// Between two rows, a wind turns the shorter way round.
fn unwound(mut direction: Series) -> Result<Series> {
    if let Series::Rows { rows, .. } = &mut direction {
        if let Some([time, degrees]) = rows.iter().find(|row| row[1].abs() > 360.0) {
            refuse!("the `direction` at {time} s is {degrees}, which is no compass bearing");
        }
        for row in 1..rows.len() {
            rows[row][1] -= 360.0 * ((rows[row][1] - rows[row - 1][1]) / 360.0).round();
        }
    }
    Ok(direction)
}

pub(super) fn ambient(spec: &PressureSpec) -> f64 {
    spec.ambient.map_or(STANDARD_ATMOSPHERE, |pascals| pascals.0)
}

impl WindSource {
    fn of_bearing(speed: &SeriesSpec, direction: &SeriesSpec, loader: &mut Loader) -> Result<Self> {
        let speed = loader.uniform(speed, Quantity::Speed, WHOLE_RUN, "wind")?;
        if speed.at(0.0) < 0.0 || matches!(&speed, Series::Rows { rows, .. } if rows.iter().any(|row| row[1] < 0.0)) {
            refuse!("`speed` cannot be negative");
        }
        let direction = unwound(loader.uniform(direction, Quantity::Number, WHOLE_RUN, "wind")?)?;
        Ok(Self::Bearing { speed, direction })
    }

    fn of_frames(grid: &GridSpec, loader: &mut Loader) -> Result<Self> {
        let (film, mut reading) = Film::load(grid, &[&EASTWARD, &NORTHWARD], SPEED, loader)?;
        let frames = &film.frames;
        let names = format!("{} {}", frames.text("standard_name"), frames.text("long_name")).to_lowercase();
        let follows_grid = frames.text("GRIB_uvRelativeToGrid");
        let is_eastward = names.contains("eastward") || follows_grid == "0";
        let is_projected = frames.crs.is_placed() && !frames.crs.is_geographic;
        if is_projected && !is_eastward && !names.contains("x_wind") && follows_grid.is_empty() {
            let assumption = "the wind is taken along its grid's axes; the standard_name eastward_wind says otherwise";
            reading.assumed.push(assumption.into());
        }
        loader.report(reading);
        let to_degrees = Transform::new(&loader.frame.crs, &Crs::wgs84()).filter(|_| is_eastward && is_projected);
        let are_degrees = to_degrees.is_some() || frames.crs.is_geographic;
        let axes = to_degrees.unwrap_or(frames.to_own.clone());
        Ok(Self::Grid(Box::new(film), axes, are_degrees))
    }
}

impl Wind {
    pub(super) fn load(spec: &WindSpec, loader: &mut Loader) -> Result<Self> {
        if spec.drag.is_some_and(|drag| drag.0 < 0.0 || spec.stress.is_some()) {
            refuse!("`drag` goes with `velocity` or `grid`, and cannot be negative");
        }
        if spec.max_drag.is_some_and(|most| most.0 <= 0.0 || spec.drag.is_some() || spec.stress.is_some()) {
            refuse!(
                "`max_drag` is a positive ceiling on the default drag, so it goes with neither `drag` nor `stress`"
            );
        }
        let mut both = |[x, y]: &[_; 2], quantity| {
            Ok::<_, crate::Error>([
                loader.uniform(x, quantity, WHOLE_RUN, "wind")?,
                loader.uniform(y, quantity, WHOLE_RUN, "wind")?,
            ])
        };
        let source = match (&spec.velocity, &spec.stress, &spec.grid, [&spec.speed, &spec.direction]) {
            (Some(velocity), None, None, [None, None]) => WindSource::Velocity(both(velocity, Quantity::Speed)?),
            (None, Some(stress), None, [None, None]) => WindSource::Stress(both(stress, Quantity::Stress)?),
            (None, None, Some(grid), [None, None]) => WindSource::of_frames(grid, loader)?,
            (None, None, None, [Some(speed), Some(direction)]) => WindSource::of_bearing(speed, direction, loader)?,
            _ => refuse!("give one of `velocity`, `stress` and `grid`, or a `speed` and a `direction`"),
        };
        Ok(Self { source, drag: spec.drag.map(|drag| drag.0), max_drag: spec.max_drag.map_or(MAX_DRAG, |most| most.0) })
    }

    /// What turns a velocity of this speed into its stress. The default drag is Wu's (1982).
    #[inline]
    pub fn factor(&self, speed: f64) -> f64 {
        AIR_DENSITY * speed * self.drag.unwrap_or(((0.8 + 0.065 * speed) * 1e-3).min(self.max_drag))
    }

    /// Over the water's density, if it is the same everywhere.
    pub fn uniform_stress(&self, time: f64) -> [f64; 2] {
        let [x, y] = match &self.source {
            WindSource::Velocity(both) | WindSource::Stress(both) => both.each_ref().map(|series| series.at(time)),
            WindSource::Bearing { speed, direction } => {
                let from = direction.at(time).to_radians();
                [from.sin(), from.cos()].map(|part| -part * speed.at(time))
            }
            WindSource::Grid(..) => return [0.0; 2],
        };
        let factor = if matches!(self.source, WindSource::Stress(_)) { 1.0 } else { self.factor(x.hypot(y)) };
        [x, y].map(|component| component * factor / WATER_DENSITY)
    }

    /// The domain's x axis at a point, as a unit vector in the axes of the wind's components. `step` is short.
    pub fn x_axis(&self, point: Point, step: f64) -> [f64; 2] {
        let WindSource::Grid(_, axes, are_degrees) = &self.source else { return [1.0, 0.0] };
        let [here, there] = [0.0, step].map(|step| axes.apply([point[0] + step, point[1]]));
        let scale = if *are_degrees { degree_at(here[1]) } else { [1.0; 2] };
        let east =
            if *are_degrees { (there[0] - here[0] + 180.0).rem_euclid(360.0) - 180.0 } else { there[0] - here[0] };
        let x = east * scale[0];
        let y = (there[1] - here[1]) * scale[1];
        [x / x.hypot(y), y / x.hypot(y)]
    }
}

impl Pressure {
    /// `lifts_the_sea` says that some boundary takes the inverse barometer.
    pub(super) fn load(spec: &PressureSpec, lifts_the_sea: bool, loader: &mut Loader) -> Result<Self> {
        let require_near_ambient = |pascals: f64| {
            let ambient = ambient(spec);
            if lifts_the_sea && (pascals - ambient).abs() > DEEPEST_LOW {
                refuse!(
                    "it is {pascals:.0} Pa, too far from {ambient} Pa for `inverse_barometer`; set `ambient` to suit"
                );
            }
            Ok(())
        };
        match (&spec.grid, spec.pascals.as_ref().map(|pascals| loader.series(pascals, Quantity::Stress)).transpose()?) {
            (Some(grid), None) => {
                let (film, reading) = Film::load(grid, &[&PRESSURES], PRESSURE, loader)?;
                reading.range.map_or(Ok(()), |[_, highest]| require_near_ambient(highest))?;
                loader.report(reading);
                Ok(Self::Grid(Box::new(film)))
            }
            (None, Some(Series::Formula(formula))) => {
                require_near_ambient(formula.at(loader.frame.extent.unwrap_or_default()[0], 0.0))?;
                if !formula.uses_position() && !lifts_the_sea {
                    loader.warn("pressure: it is the same everywhere, so it moves no water".into());
                }
                Ok(Self::Formula(formula))
            }
            _ => refuse!("give either a `grid`, or `pascals` as a formula in x, y and t"),
        }
    }
}
