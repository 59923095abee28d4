//! Reads a variable on a grid, perhaps with times, by the CF conventions.

use super::axis::Axis;
use super::dataset::{Dataset, REGRID, Variable};
use super::times::Times;
use crate::error::{Context, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::foreign::guarded;
use crate::plane::Grid;
use netcdf_reader::{NcSliceInfo, NcSliceInfoElem, NcType};
use std::ops::Range;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    X,
    Y,
    Time,
    /// It has one entry.
    Other,
}

pub struct Gridded {
    pub dataset: Dataset,
    pub name: String,
    pub grid: Grid,
    pub crs: Crs,
    pub frames: usize,
    /// The scale and the offset that its values have been unpacked with.
    pub packing: [f64; 2],
    roles: Vec<Role>,
    axes: [Axis; 2],
    /// Unpacked: what the library writes where a variable without a `_FillValue` has no data.
    default_fill: Option<f64>,
    /// Its values are whole numbers, such as classes, so they are never blended.
    is_whole: bool,
}

fn role_by_name(clue: &str) -> Option<Role> {
    const X: [&str; 8] =
        ["x", "lon", "long", "longitude", "easting", "projection_x_coordinate", "grid_longitude", "degrees_east"];
    const Y: [&str; 7] =
        ["y", "lat", "latitude", "northing", "projection_y_coordinate", "grid_latitude", "degrees_north"];
    match clue.to_lowercase().as_str() {
        clue if X.contains(&clue) => Some(Role::X),
        clue if Y.contains(&clue) => Some(Role::Y),
        "t" | "time" | "valid_time" | "forecast_period" => Some(Role::Time),
        other => other.contains(" since ").then_some(Role::Time),
    }
}

/// By its own coordinate, its name, or an auxiliary coordinate of times along it.
fn role_of(dimension: &str, variable: &Variable) -> Role {
    let coordinate = variable.relative(dimension);
    let clues = ["axis", "standard_name", "units"].iter().filter_map(|key| coordinate.as_ref()?.text(key));
    let is_along = |other: &Variable| matches!(&other.own.dimensions[..], [only] if only.name == dimension);
    let auxiliary = variable.coordinates().into_iter().filter(is_along).filter_map(|other| other.text("units"));
    let of_times = auxiliary.filter(|unit| unit.contains(" since "));
    clues.chain([dimension.to_owned()]).chain(of_times).find_map(|clue| role_by_name(&clue)).unwrap_or(Role::Other)
}

/// Each role once. Of a forecast's two dimensions of time, the longer one counts.
fn roles(variable: &Variable) -> Result<Vec<Role>> {
    let dimensions = &variable.own.dimensions;
    let all: Vec<Role> = dimensions.iter().map(|dimension| role_of(&dimension.name, variable)).collect();
    let longest = |role: Role| (0..all.len()).rev().filter(|&at| all[at] == role).max_by_key(|&at| dimensions[at].size);
    let roles: Vec<_> =
        (0..all.len()).map(|at| if longest(all[at]) == Some(at) { all[at] } else { Role::Other }).collect();
    if !roles.contains(&Role::X) || !roles.contains(&Role::Y) {
        refuse!("`{}` has no x and y, or longitude and latitude, of one dimension each; {REGRID}", variable.path);
    }
    match dimensions.iter().zip(&roles).find(|(dimension, role)| **role == Role::Other && dimension.size != 1) {
        Some((extra, _)) => {
            let name = &extra.name;
            refuse!("`{}` has {} entries along `{name}`; keep one: ncks -d {name},0 IN OUT", variable.path, extra.size)
        }
        None => Ok(roles),
    }
}

/// From the NetCDF User's Guide. Bytes have none.
fn default_fill(kind: &NcType) -> Option<f64> {
    match kind {
        NcType::Short => Some(-32_767.0),
        NcType::UShort => Some(65_535.0),
        NcType::Int => Some(-2_147_483_647.0),
        NcType::UInt => Some(4_294_967_295.0),
        _ => None,
    }
}

impl Dataset {
    pub fn gridded(&self, name: &str) -> Result<Gridded> {
        guarded(|| Gridded::new(self, &self.variable(name)?))
    }
}

impl Gridded {
    fn new(dataset: &Dataset, variable: &Variable) -> Result<Self> {
        let roles = roles(variable)?;
        let with = |role: Role| roles.iter().position(|&own| own == role).map(|at| &variable.own.dimensions[at]);
        let coordinate =
            |role: Role| variable.relative(&with(role)?.name).filter(|axis| axis.own.dimensions.len() == 1);
        let (Some(x), Some(y)) = (coordinate(Role::X), coordinate(Role::Y)) else {
            refuse!("`{}` has no x and y, or longitude and latitude, of one dimension each; {REGRID}", variable.path);
        };
        let (crs, factor) = variable.crs(&x)?;
        let axis = |coordinate: &Variable, is_x: bool| match Axis::new(
            coordinate.values()?,
            crs.is_geographic && is_x,
            is_x,
        ) {
            Some(axis) => Ok(axis),
            None => refuse!("`{}` needs two values or more, in order; {REGRID}", coordinate.path),
        };
        let axes = [axis(&x, true)?, axis(&y, false)?];
        let grid = Grid {
            origin: axes.each_ref().map(|axis| factor * axis.first),
            step: axes.each_ref().map(|axis| factor * axis.step),
            size: axes.each_ref().map(|axis| axis.len),
        };
        let [scale, offset] = ["scale_factor", "add_offset"].map(|key| variable.number(key));
        let packing = [scale.unwrap_or(1.0), offset.unwrap_or(0.0)];
        let kind = &variable.own.dtype;
        let has_own_fill = ["_FillValue", "_Unsigned"].iter().any(|key| variable.own.attribute(key).is_some());
        Ok(Self {
            dataset: dataset.clone(),
            name: variable.path.clone(),
            frames: with(Role::Time).map_or(1, |time| time.size as usize),
            default_fill: default_fill(kind).filter(|_| !has_own_fill).map(|fill| fill * packing[0] + packing[1]),
            is_whole: scale.is_none() && !matches!(kind, NcType::Float | NcType::Double),
            grid,
            crs,
            packing,
            roles,
            axes,
        })
    }

    /// An attribute.
    pub fn text(&self, key: &str) -> Option<String> {
        self.dataset.variable(&self.name).ok()?.text(key)
    }

    pub fn is_resampled(&self) -> bool {
        self.axes.iter().any(Axis::is_resampled)
    }

    /// These of the file's own columns and rows, in its order.
    fn read_stored(&self, frame: usize, window: &[Range<usize>; 2]) -> Result<Vec<f64>> {
        let slice =
            |range: &Range<usize>| NcSliceInfoElem::Slice { start: range.start as u64, end: range.end as u64, step: 1 };
        let selection = |role: &Role| match role {
            Role::X => slice(&window[0]),
            Role::Y => slice(&window[1]),
            Role::Time => NcSliceInfoElem::Index(frame as u64),
            Role::Other => NcSliceInfoElem::Index(0),
        };
        let info = NcSliceInfo { selections: self.roles.iter().map(selection).collect() };
        let read = || self.dataset.0.read_variable_slice_unpacked_masked(&self.name, &info);
        let stored = guarded(|| read().at(format_args!("cannot read `{}`", self.name)))?;
        let Some(stored) = stored.as_slice().filter(|stored| stored.len() == window[0].len() * window[1].len()) else {
            refuse!("`{}` is shorter than its dimensions", self.name)
        };
        let is_fill =
            |value: f64| self.default_fill.is_some_and(|fill| (value - fill).abs() < 0.25 * self.packing[0].abs());
        Ok(stored.iter().map(|&value| if is_fill(value) { f64::NAN } else { value }).collect())
    }

    /// These columns and rows of a frame, from the north-west, unpacked, with NaN for what is missing.
    pub fn read(&self, frame: usize, window: [Range<usize>; 2]) -> Result<Vec<f64>> {
        let place =
            |axis: &Axis, index: usize| if self.is_whole { axis.place(index).round() } else { axis.place(index) };
        let places: [Vec<f64>; 2] =
            [0, 1].map(|axis| window[axis].clone().map(|at| place(&self.axes[axis], at)).collect());
        let needed = places.each_ref().map(|all| {
            let ends = [all[0], all[all.len() - 1]];
            ends[0].min(ends[1]) as usize..ends[0].max(ends[1]).ceil() as usize + 1
        });
        let stored = self.read_stored(frame, &needed)?;
        let position = |role: Role| self.roles.iter().position(|&own| own == role);
        let strides = if position(Role::X) < position(Role::Y) { [needed[1].len(), 1] } else { [1, needed[0].len()] };
        let value = |column: usize, row: usize| {
            stored[(column - needed[0].start) * strides[0] + (row - needed[1].start) * strides[1]]
        };
        let at = |x: f64, y: f64| between(y, |row| between(x, |column| value(column, row)));
        Ok(places[1].iter().flat_map(|&y| places[0].iter().map(move |&x| at(x, y))).collect())
    }

    /// None if the variable has no time.
    pub fn times(&self) -> Result<Option<Times>> {
        let variable = self.dataset.variable(&self.name)?;
        let dimension = self.roles.iter().position(|&role| role == Role::Time).map(|at| &variable.own.dimensions[at]);
        Times::of(&variable, dimension.map(|dimension| dimension.name.as_str()), self.frames)
    }
}

/// Linear, at a fractional index. Beside a missing value, the nearer one holds.
#[inline]
fn between(place: f64, value: impl Fn(usize) -> f64) -> f64 {
    let index = place as usize;
    let share = place - index as f64;
    if share == 0.0 {
        return value(index);
    }
    let both = [value(index), value(index + 1)];
    let blend = both[0] + share * (both[1] - both[0]);
    if blend.is_nan() { both[usize::from(share > 0.5)] } else { blend }
}
