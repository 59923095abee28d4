//! Reads variables on a regular grid, perhaps with times, by the CF conventions.

use crate::error::{Context, Error, Result, refuse};
use crate::formats::crs::{Crs, Definition};
use crate::formats::foreign::guarded;
use crate::formats::units::{self, LENGTH, TIME};
use crate::formats::{dates, text};
use crate::plane::Grid;
use netcdf_reader::{NcFile, NcMetadataMode, NcOpenOptions, NcSliceInfo, NcSliceInfoElem, NcVariable};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

/// Of a step: how far a coordinate may be from its even place.
const UNEVENNESS: f64 = 0.02;
const CACHE_BYTES: usize = 16 << 20;
const REGRID: &str = "put it on a regular grid: cdo remapbil,GRID IN OUT, or gdalwarp -geoloc -dstnodata -9999 IN OUT";

pub struct Dataset(Arc<NcFile>);

#[derive(Clone, Copy, PartialEq)]
enum Role {
    X,
    Y,
    Time,
    /// It has one entry.
    Other,
}

pub struct Gridded {
    file: Arc<NcFile>,
    pub name: String,
    pub grid: Grid,
    pub crs: Crs,
    pub frames: usize,
    roles: Vec<Role>,
    /// Whether the file's columns run westwards, and its rows northwards.
    is_flipped: [bool; 2],
}

pub struct Times {
    /// They count from 1970, rather than from the start of the run.
    pub are_dates: bool,
    pub stamps: Vec<f64>,
    pub bounds: Option<Vec<[f64; 2]>>,
}

fn text_of(variable: &NcVariable, key: &str) -> Option<String> {
    Some(variable.attribute(key)?.value.as_string()?.trim_matches(['\0', ' ']).to_owned())
        .filter(|text| !text.is_empty())
}

fn role_of(name: &str, coordinate: Option<&NcVariable>) -> Role {
    let clues: Vec<String> = ["axis", "standard_name", "units"]
        .iter()
        .filter_map(|key| text_of(coordinate?, key))
        .chain([name.into()])
        .collect();
    let role = |clue: &String| match clue.to_lowercase().as_str() {
        "x"
        | "lon"
        | "long"
        | "longitude"
        | "easting"
        | "projection_x_coordinate"
        | "grid_longitude"
        | "degrees_east" => Some(Role::X),
        "y" | "lat" | "latitude" | "northing" | "projection_y_coordinate" | "grid_latitude" | "degrees_north" => {
            Some(Role::Y)
        }
        "t" | "time" | "valid_time" => Some(Role::Time),
        other => other.contains(" since ").then_some(Role::Time),
    };
    clues.iter().find_map(role).unwrap_or(Role::Other)
}

fn values(file: &NcFile, name: &str) -> Result<Vec<f64>> {
    let len: f64 =
        file.variable(name).map_err(Error::input)?.dimensions.iter().map(|dimension| dimension.size as f64).product();
    crate::memory::require(100.0 * len, format_args!("`{name}`"))?;
    Ok(file.read_variable_unpacked(name).at(format_args!("`{name}`"))?.iter().copied().collect())
}

/// The first value and the step. Coordinates in single precision are rounded, so they may be that uneven.
fn spacing(values: &[f64], is_longitude: bool) -> Option<[f64; 2]> {
    let &first = values.first()?;
    let mut unwrapped = values.to_vec();
    for at in (1..values.len()).filter(|_| is_longitude) {
        unwrapped[at] -= 360.0 * ((values[at] - unwrapped[at - 1]) / 360.0).round();
    }
    let step = (unwrapped.last()? - first) / (values.len() - 1) as f64;
    let is_even = |(at, value): (usize, &f64)| {
        (value - first - at as f64 * step).abs() <= UNEVENNESS * step.abs() + 2e-7 * value.abs()
    };
    (step.abs() > 0.0 && unwrapped.iter().enumerate().all(is_even)).then_some([first, step])
}

impl Dataset {
    pub fn open(path: &Path) -> Result<Self> {
        crate::formats::foreign::refuse_known(path)?;
        let options = NcOpenOptions {
            chunk_cache_bytes: CACHE_BYTES,
            metadata_mode: NcMetadataMode::Lossy,
            ..NcOpenOptions::default()
        };
        guarded(|| NcFile::open_with_options(path, options).at("not a readable NetCDF file"))
            .map(|file| Self(Arc::new(file)))
    }

    fn roles(&self, variable: &NcVariable) -> Vec<Role> {
        variable
            .dimensions
            .iter()
            .map(|dimension| role_of(&dimension.name, self.0.variable(&dimension.name).ok()))
            .collect()
    }

    /// The variable that is asked for, or the first with one of the usual names, or else the only one if that will do.
    pub fn choose(&self, wanted: Option<&str>, usual: &[&str], takes_any: bool) -> Result<String> {
        let all = guarded(|| self.0.variables().map_err(Error::input))?;
        let is_auxiliary = |name: &str| {
            all.iter().any(|other| {
                ["bounds", "coordinates"]
                    .iter()
                    .filter_map(|key| text_of(other, key))
                    .any(|names| names.split(' ').any(|own| own == name))
            })
        };
        let grids: Vec<_> =
            all.iter().filter(|variable| variable.dimensions.len() >= 2 && !is_auxiliary(&variable.name)).collect();
        let is_called = |variable: &NcVariable, name: &str| {
            variable.name.eq_ignore_ascii_case(name)
                || text_of(variable, "standard_name").is_some_and(|own| own == name)
        };
        let found = match wanted {
            Some(name) => grids.iter().find(|variable| variable.name == name),
            None => usual
                .iter()
                .find_map(|name| grids.iter().find(|variable| is_called(variable, name)))
                .or(grids.first().filter(|_| takes_any && grids.len() == 1)),
        };
        let names = grids.iter().take(30).map(|variable| text::excerpt(&variable.name)).collect::<Vec<_>>().join(", ");
        match (found, wanted) {
            (Some(variable), _) => Ok(variable.name.clone()),
            _ if grids.is_empty() => {
                refuse!("the file has no variable of two dimensions; convert it: gdal_translate IN OUT.tif")
            }
            (None, Some(name)) => refuse!("there is no variable `{name}`; there are: {names}"),
            (None, None) => refuse!("choose a variable with {{ file = ..., variable = ... }}; there are: {names}"),
        }
    }

    /// The system of a variable whose coordinates have this unit, and the factor that turns them into the system's.
    fn crs(&self, variable: &NcVariable, is_in_degrees: bool, unit: Option<f64>) -> Result<(Crs, f64)> {
        let mapping =
            text_of(variable, "grid_mapping").and_then(|name| self.0.variable(name.split(':').next()?.trim()).ok());
        let mapping = mapping.or_else(|| ["crs", "spatial_ref"].iter().find_map(|name| self.0.variable(name).ok()));
        let named = mapping.into_iter().chain([variable]).find_map(|holder| {
            ["crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code"]
                .iter()
                .find_map(|key| Crs::from_name(&text_of(holder, key)?))
        });
        let crs = match (named, mapping.and_then(|mapping| Some((mapping, text_of(mapping, "grid_mapping_name")?)))) {
            (Some(crs), _) => crs,
            (None, Some((mapping, name))) => {
                let numbers: Vec<_> = mapping
                    .attributes
                    .iter()
                    .filter_map(|attribute| Some((attribute.name.as_str(), attribute.value.as_f64_vec()?)))
                    .collect();
                match Definition::from_cf(&name, &numbers, unit.unwrap_or(1.0))
                    .and_then(|definition| Crs::from_definition(&Definition { unit: 1.0, ..definition }))
                {
                    Some(crs) => crs,
                    None => refuse!("the grid mapping `{}` is not known; {REGRID}", text::excerpt(&name)),
                }
            }
            (None, None) if is_in_degrees => Crs::wgs84(),
            (None, None) => Crs::default(),
        };
        let factor = unit.filter(|_| !crs.is_geographic).map_or(1.0, |unit| unit / crs.unit.unwrap_or(1.0));
        // Files say "feet" for the survey's too.
        Ok((crs, if (factor - 1.0).abs() < 1e-5 { 1.0 } else { factor }))
    }

    /// The same, with the unit that the coordinate `x` names.
    fn crs_along(&self, variable: &NcVariable, x: &NcVariable) -> Result<(Crs, f64)> {
        let unit = text_of(x, "units");
        let is_in_degrees = match &unit {
            Some(unit) => unit.to_lowercase().starts_with("deg"),
            None => x.name.to_lowercase().starts_with("lon"),
        };
        let metres = |unit: &String| units::size_of(unit, LENGTH).or_else(|| text::number(unit.strip_suffix(" m")?));
        let (crs, factor) = self.crs(variable, is_in_degrees, unit.as_ref().and_then(metres))?;
        if let Some(unit) = unit.filter(|unit| !is_in_degrees && !crs.is_stated() && metres(unit).is_none()) {
            refuse!("the unit `{}` of `{}` is not known", text::excerpt(&unit), x.name);
        }
        Ok((crs, factor))
    }

    pub fn gridded(&self, name: &str) -> Result<Gridded> {
        guarded(|| {
            let variable = self.0.variable(name).map_err(Error::input)?;
            let roles = self.roles(variable);
            let dimensions = &variable.dimensions;
            let with = |role: Role| roles.iter().position(|&own| own == role).map(|at| &dimensions[at]);
            let coordinate =
                |role: Role| self.0.variable(&with(role)?.name).ok().filter(|axis| axis.dimensions.len() == 1);
            let (Some(x), Some(y)) = (coordinate(Role::X), coordinate(Role::Y)) else {
                refuse!("`{name}` has no x and y, or longitude and latitude, of one dimension each; {REGRID}");
            };
            let is_spare = |at: usize| roles[at] == Role::Other || roles[..at].contains(&roles[at]);
            if let Some(extra) =
                (0..roles.len()).find(|&at| is_spare(at) && dimensions[at].size != 1).map(|at| &dimensions[at])
            {
                refuse!("`{name}` has {} entries along `{}`; keep one: ncks -d {1},0 IN OUT", extra.size, extra.name);
            }
            let (crs, factor) = self.crs_along(variable, x)?;
            let mut grid = Grid { origin: [0.0; 2], step: [0.0; 2], size: [0; 2] };
            let mut is_flipped = [false; 2];
            for (axis, coordinate) in [x, y].into_iter().enumerate() {
                let all = values(&self.0, &coordinate.name)?;
                let Some([first, step]) = spacing(&all, crs.is_geographic && axis == 0) else {
                    refuse!("`{}` needs two values or more, evenly spaced; {REGRID}", coordinate.name);
                };
                is_flipped[axis] = (step < 0.0) == (axis == 0);
                let [first, step] =
                    if is_flipped[axis] { [first + (all.len() - 1) as f64 * step, -step] } else { [first, step] };
                grid.origin[axis] = factor * first;
                grid.step[axis] = factor * step;
                grid.size[axis] = all.len();
            }
            let frames = with(Role::Time).map_or(1, |time| time.size as usize);
            Ok(Gridded {
                file: self.0.clone(),
                name: name.into(),
                grid,
                crs,
                frames,
                roles: (0..roles.len()).map(|at| if is_spare(at) { Role::Other } else { roles[at] }).collect(),
                is_flipped,
            })
        })
    }
}

/// What the values of a time coordinate mean.
struct Clock {
    seconds_per_unit: f64,
    /// In seconds since 1970. None if they count from the start of the run.
    epoch: Option<f64>,
}

impl Clock {
    /// Before this, in October 1582, the standard calendar is the Julian one.
    const GREGORIAN_REFORM: f64 = -1.22e10;

    fn of(time: &NcVariable) -> Result<Self> {
        let unit = text_of(time, "units").unwrap_or_default();
        let (step, origin) = match unit.split_once(" since ") {
            Some((step, origin)) => (step, Some(origin)),
            None => (unit.as_str(), None),
        };
        let epoch = origin.and_then(|origin| {
            let spellings = [origin.to_owned(), format!("{origin}:00"), format!("000{origin}")];
            spellings.iter().find_map(|text| dates::date_time(text))
        });
        let Some(seconds_per_unit) = units::size_of(step, TIME).filter(|_| epoch.is_some() == origin.is_some()) else {
            refuse!(
                "`{}` needs units such as \"hours since 2024-03-01 06:00\", not `{}`",
                time.name,
                text::excerpt(&unit)
            );
        };
        let calendar = text_of(time, "calendar").unwrap_or("standard".into()).to_lowercase();
        let is_civil = match calendar.as_str() {
            "proleptic_gregorian" => true,
            "standard" | "gregorian" => epoch.is_none_or(|epoch| epoch > Self::GREGORIAN_REFORM),
            _ => false,
        };
        if !is_civil {
            refuse!(
                "the calendar `{}` with `{}` is not the civil one; convert it: cdo setreftime,1970-01-01,0 \
                 -setcalendar,standard IN OUT",
                text::excerpt(&calendar),
                text::excerpt(&unit)
            );
        }
        Ok(Self { seconds_per_unit, epoch })
    }

    /// To the millisecond.
    fn seconds(&self, value: f64) -> f64 {
        ((self.epoch.unwrap_or(0.0) + self.seconds_per_unit * value) * 1e3).round() / 1e3
    }
}

impl Gridded {
    pub fn text(&self, key: &str) -> Option<String> {
        text_of(self.file.variable(&self.name).ok()?, key)
    }

    /// These columns and rows of a frame, from the north-west, unpacked, with NaN for what is missing.
    pub fn read(&self, frame: usize, window: [Range<usize>; 2]) -> Result<Vec<f64>> {
        let size = window.each_ref().map(Range::len);
        let slice = |axis: usize| {
            let start =
                if self.is_flipped[axis] { self.grid.size[axis] - window[axis].end } else { window[axis].start } as u64;
            NcSliceInfoElem::Slice { start, end: start + size[axis] as u64, step: 1 }
        };
        let selection = |role: &Role| match role {
            Role::X => slice(0),
            Role::Y => slice(1),
            Role::Time => NcSliceInfoElem::Index(frame as u64),
            Role::Other => NcSliceInfoElem::Index(0),
        };
        let info = NcSliceInfo { selections: self.roles.iter().map(selection).collect() };
        let stored = guarded(|| {
            self.file
                .read_variable_slice_unpacked_masked(&self.name, &info)
                .at(format_args!("cannot read `{}`", self.name))
        })?;
        let Some(stored) = stored.as_slice().filter(|stored| stored.len() == size[0] * size[1]) else {
            refuse!("`{}` is shorter than its dimensions", self.name)
        };
        let is_transposed =
            self.roles.iter().position(|&role| role == Role::X) < self.roles.iter().position(|&role| role == Role::Y);
        let own = |axis: usize, at: usize| if self.is_flipped[axis] { size[axis] - 1 - at } else { at };
        let place =
            |column: usize, row: usize| if is_transposed { column * size[1] + row } else { row * size[0] + column };
        Ok((0..size[1])
            .flat_map(|row| (0..size[0]).map(move |column| stored[place(own(0, column), own(1, row))]))
            .collect())
    }

    /// None if the variable has no time.
    pub fn times(&self) -> Result<Option<Times>> {
        let variable = self.file.variable(&self.name).map_err(Error::input)?;
        let own = self.roles.iter().position(|&role| role == Role::Time).map(|at| variable.dimensions[at].name.clone());
        // A file of one frame may have its time as a single number.
        let names = own.iter().map(String::as_str).chain(["valid_time", "time"]);
        let is_fit = |time: &&NcVariable| {
            time.dimensions.iter().map(|dimension| dimension.size).product::<u64>() == self.frames as u64
        };
        let Some(time) = names.filter_map(|name| self.file.variable(name).ok()).find(is_fit) else {
            return if self.frames > 1 { refuse!("the times of `{}` are not given", self.name) } else { Ok(None) };
        };
        let clock = Clock::of(time)?;
        let seconds = |name: &str| {
            let stored = guarded(|| values(&self.file, name))?;
            let all: Vec<f64> = stored.into_iter().map(|value| clock.seconds(value)).collect();
            if all.iter().all(|time| time.abs() < 1e12) { Ok(all) } else { refuse!("`{name}` has a missing time") }
        };
        let name_of_bounds = text_of(time, "bounds").filter(|name| self.file.variable(name).is_ok());
        let ends = name_of_bounds.map(|name| seconds(&name)).transpose()?;
        let ordered = |&[a, b]: &[f64; 2]| [a.min(b), a.max(b)];
        let ends = ends.filter(|all| all.len() == 2 * self.frames);
        let bounds = ends.map(|all| all.as_chunks().0.iter().map(ordered).collect());
        Ok(Some(Times { are_dates: clock.epoch.is_some(), stamps: seconds(&time.name)?, bounds }))
    }
}
