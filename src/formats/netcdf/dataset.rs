//! A file's variables, in any of its groups, and the coordinate systems that they name.

use crate::error::{Context, Error, Result, refuse};
use crate::formats::crs::{Crs, Definition};
use crate::formats::foreign::guarded;
use crate::formats::text;
use crate::formats::units::{self, LENGTH};
use netcdf_reader::{NcFile, NcGroup, NcMetadataMode, NcOpenOptions, NcVariable};
use std::path::Path;
use std::sync::Arc;

const CACHE_BYTES: usize = 16 << 20;
pub const REGRID: &str =
    "put it on a regular grid: cdo remapbil,GRID IN OUT, or gdalwarp -geoloc -dstnodata -9999 IN OUT";

#[derive(Clone)]
pub struct Dataset(pub(super) Arc<NcFile>);

#[derive(Clone)]
pub struct Variable<'a> {
    file: &'a NcFile,
    /// With its groups.
    pub path: String,
    pub own: &'a NcVariable,
}

impl<'a> Variable<'a> {
    /// An attribute. A number is written out.
    pub fn text(&self, key: &str) -> Option<String> {
        let value = &self.own.attribute(key)?.value;
        let text = value.as_string().or_else(|| Some(value.as_f64()?.to_string()))?;
        Some(text.trim_matches(['\0', ' ']).to_owned()).filter(|text| !text.is_empty())
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.own.attribute(key)?.value.as_f64()
    }

    pub fn len(&self) -> f64 {
        self.own.dimensions.iter().map(|dimension| dimension.size as f64).product()
    }

    /// Another one, in the same group or in the nearest above it.
    pub fn relative(&self, name: &str) -> Option<Self> {
        let groups = self.path.rmatch_indices('/').map(|(at, _)| &self.path[..=at]).chain([""]);
        let mut paths = groups.map(|group| format!("{group}{name}"));
        paths.find_map(|path| Some(Self { file: self.file, own: self.file.variable(&path).ok()?, path }))
    }

    /// Those that its attribute `coordinates` lists.
    pub fn coordinates(&self) -> Vec<Self> {
        self.text("coordinates").unwrap_or_default().split(' ').filter_map(|name| self.relative(name)).collect()
    }

    pub fn values(&self) -> Result<Vec<f64>> {
        let name = format!("`{}`", self.path);
        crate::memory::require(100.0 * self.len(), &name)?;
        guarded(|| Ok(self.file.read_variable_unpacked(&self.path).at(&name)?.iter().copied().collect()))
    }

    /// `unit` is that of its coordinates.
    fn stated_crs(&self, unit: Option<f64>) -> Result<Option<Crs>> {
        let mapping = self.text("grid_mapping").and_then(|name| self.relative(name.split(':').next()?.trim()));
        let mapping = mapping.or_else(|| ["crs", "spatial_ref"].iter().find_map(|name| self.relative(name)));
        let keys = ["crs_wkt", "spatial_ref", "esri_pe_string", "epsg_code"];
        let named = |holder: &Self| keys.iter().find_map(|key| Crs::from_name(&holder.text(key)?));
        if let Some(crs) = mapping.iter().chain([self]).find_map(named) {
            return Ok(Some(crs));
        }
        let Some((name, mapping)) = mapping.as_ref().and_then(|own| own.text("grid_mapping_name")).zip(mapping) else {
            return Ok(None);
        };
        let attributes = mapping.own.attributes.iter();
        let numbers: Vec<_> = attributes.filter_map(|own| Some((own.name.as_str(), own.value.as_f64_vec()?))).collect();
        let definition = Definition::from_cf(&name, &numbers, unit.unwrap_or(1.0));
        match definition.and_then(|definition| Crs::from_definition(&Definition { unit: 1.0, ..definition })) {
            None => refuse!("the grid mapping `{}` is not known; {REGRID}", text::excerpt(&name)),
            known => Ok(known),
        }
    }

    /// Its system, and the factor that turns the values of its coordinate `x` into that system's.
    pub fn crs(&self, x: &Self) -> Result<(Crs, f64)> {
        let unit = x.text("units");
        let is_in_degrees = match &unit {
            Some(unit) => unit.to_lowercase().starts_with("deg"),
            None => x.own.name.to_lowercase().starts_with("lon"),
        };
        let size = |unit: &String| units::size_of(unit, LENGTH).or_else(|| text::number(unit.strip_suffix(" m")?));
        let metres = unit.as_ref().and_then(size);
        let crs = self.stated_crs(metres)?.or_else(|| is_in_degrees.then(Crs::wgs84)).unwrap_or_default();
        if let Some(unit) = unit.filter(|_| !is_in_degrees && !crs.is_stated() && metres.is_none()) {
            refuse!("the unit `{}` of `{}` is not known", text::excerpt(&unit), x.path);
        }
        let factor = metres.filter(|_| !crs.is_geographic).map_or(1.0, |metres| metres / crs.unit.unwrap_or(1.0));
        // Files say "feet" for the survey's too.
        Ok((crs, if (factor - 1.0).abs() < 1e-5 { 1.0 } else { factor }))
    }
}

impl Dataset {
    pub fn open(path: &Path) -> Result<Self> {
        crate::formats::foreign::refuse_known(path)?;
        let options = NcOpenOptions {
            chunk_cache_bytes: CACHE_BYTES,
            metadata_mode: NcMetadataMode::Lossy,
            ..NcOpenOptions::default()
        };
        let file = guarded(|| NcFile::open_with_options(path, options).at("not a readable NetCDF file"))?;
        Ok(Self(Arc::new(file)))
    }

    pub(super) fn variable(&self, path: &str) -> Result<Variable<'_>> {
        Ok(Variable { file: &self.0, path: path.to_owned(), own: self.0.variable(path).map_err(Error::input)? })
    }

    fn add_group<'a>(&'a self, group: &'a NcGroup, prefix: &str, all: &mut Vec<Variable<'a>>) {
        let variable = |own: &'a NcVariable| Variable { file: &self.0, path: format!("{prefix}{}", own.name), own };
        all.extend(group.variables.iter().map(variable));
        for inner in &group.groups {
            self.add_group(inner, &format!("{prefix}{}/", inner.name), all);
        }
    }

    /// Those of two dimensions or more that are no coordinates of others.
    fn grids(&self) -> Result<Vec<Variable<'_>>> {
        let mut all = Vec::new();
        self.add_group(guarded(|| self.0.root_group().map_err(Error::input))?, "", &mut all);
        let lists = all.iter().flat_map(|other| ["bounds", "coordinates"].map(|key| other.text(key))).flatten();
        let auxiliary: Vec<String> = lists.collect();
        let is_auxiliary = |name: &str| auxiliary.iter().any(|names| names.split(' ').any(|own| own == name));
        all.retain(|variable| variable.own.dimensions.len() >= 2 && !is_auxiliary(&variable.own.name));
        Ok(all)
    }

    pub fn grid_names(&self) -> Vec<String> {
        self.grids().unwrap_or_default().into_iter().map(|variable| variable.path).collect()
    }

    /// The variable that is asked for, or the first with one of the usual names, or else the only one if that will do.
    pub fn choose(&self, wanted: Option<&str>, usual: &[&str], takes_any: bool) -> Result<String> {
        let grids = self.grids()?;
        let is_called = |variable: &Variable, name: &str| {
            variable.own.name.eq_ignore_ascii_case(name)
                || variable.text("standard_name").is_some_and(|own| own == name)
        };
        let found = match wanted.map(|name| name.trim_start_matches('/')) {
            Some(name) => {
                grids.iter().find(|grid| grid.path == name).or(grids.iter().find(|grid| grid.own.name == name))
            }
            None => usual
                .iter()
                .find_map(|name| grids.iter().find(|variable| is_called(variable, name)))
                .or(grids.first().filter(|_| takes_any && grids.len() == 1)),
        };
        let names = grids.iter().take(30).map(|variable| text::excerpt(&variable.path)).collect::<Vec<_>>().join(", ");
        match (found, wanted) {
            (Some(variable), _) => Ok(variable.path.clone()),
            _ if grids.is_empty() => refuse!("the file has no variable of two dimensions; {REGRID}"),
            (None, Some(name)) => refuse!("there is no variable `{name}`; there are: {names}"),
            (None, None) => refuse!("choose a variable with {{ file = ..., variable = ... }}; there are: {names}"),
        }
    }
}
