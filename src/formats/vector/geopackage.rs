//! Reads a layer of features from a GeoPackage (OGC 12-128).

use super::{Feature, Geometry, Layer, Vertex};
use crate::error::{Context, Error, Result, refuse};
use crate::formats::crs::Crs;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use std::path::Path;

const DEEPEST: usize = 8;

/// Well-known binary, as far as it is still to be read.
struct Wkb<'a> {
    rest: &'a [u8],
    is_little: bool,
}

impl Wkb<'_> {
    fn word<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some((&(mut word), rest)) = self.rest.split_first_chunk() else { refuse!("the geometry is cut short") };
        self.rest = rest;
        if !self.is_little {
            word.reverse();
        }
        Ok(word)
    }

    fn count(&mut self) -> Result<u32> {
        self.word().map(u32::from_le_bytes)
    }

    /// `extras` says whether each has a z, and an m.
    fn vertices(&mut self, count: u32, extras: [bool; 2]) -> Result<Vec<Vertex>> {
        let mut number = |is_present: bool| if is_present { self.word().map(f64::from_le_bytes) } else { Ok(f64::NAN) };
        (0..count)
            .map(|_| {
                Ok([number(true)?, number(true)?, number(extras[0])?, number(extras[1])?]).map(|[x, y, z, _]| [x, y, z])
            })
            .collect()
    }

    fn line(&mut self, extras: [bool; 2]) -> Result<Vec<Vertex>> {
        self.count().and_then(|count| self.vertices(count, extras))
    }

    fn add_to(&mut self, feature: &mut Feature, depth: usize) -> Result<()> {
        self.is_little = self.word::<1>()? == [1];
        let kind = self.count()?;
        let extras = [kind / 1000 % 2 == 1, kind / 1000 >= 2];
        match kind % 1000 {
            1 => feature.points.extend(self.vertices(1, extras)?.into_iter().filter(|point| !point[0].is_nan())),
            2 => feature.lines.push(self.line(extras)?),
            3 => feature.polygons.push((0..self.count()?).map(|_| self.line(extras)).collect::<Result<_>>()?),
            // The last three are compound curves and surfaces, which are read if their parts are straight.
            4..=7 | 9 | 11 | 12 if depth < DEEPEST => {
                (0..self.count()?).try_for_each(|_| self.add_to(feature, depth + 1))?
            }
            _ => refuse!("it has curves; straighten them: ogr2ogr -nlt CONVERT_TO_LINEAR OUT.gpkg IN"),
        }
        Ok(())
    }
}

fn add_geometry(blob: &[u8], feature: &mut Feature) -> Result<()> {
    let &[b'G', b'P', _, flags, ..] = blob else { refuse!("the geometry lacks a GeoPackage's header") };
    let envelope = [0, 32, 48, 48, 64, 0, 0, 0][usize::from(flags >> 1 & 7)];
    let is_empty = flags & 16 != 0;
    if is_empty {
        Ok(())
    } else {
        Wkb { rest: blob.get(8 + envelope..).unwrap_or_default(), is_little: true }.add_to(feature, 0)
    }
}

/// Each layer's table, geometry column, geometry type, and system by its code and in full.
fn layers(database: &Connection) -> rusqlite::Result<Vec<[String; 5]>> {
    let query = "SELECT table_name, column_name, geometry_type_name, organization || ':' || organization_coordsys_id, \
                 CASE WHEN s.srs_id IN (0, -1, 99999) THEN '' ELSE definition END FROM gpkg_geometry_columns g JOIN \
                 gpkg_spatial_ref_sys s ON g.srs_id = s.srs_id ORDER BY table_name";
    database
        .prepare(query)?
        .query_map([], |row| Ok([row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?, row.get(4)?]))?
        .collect()
}

pub fn read(path: &Path, name: Option<&str>, wanted: Geometry) -> Result<Layer> {
    let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(Error::input)?;
    let all = layers(&database).at("not a GeoPackage with features")?;
    let kind = ["POINT", "LINE", "POLYGON"][wanted as usize];
    let chosen: Vec<_> = all
        .iter()
        .filter(|layer| name.map_or(all.len() == 1 || layer[2].contains(kind), |name| layer[0] == name))
        .collect();
    let [[table, column, _, code, definition]] = chosen[..] else {
        let names: Vec<_> = all.iter().map(|layer| layer[0].as_str()).collect();
        refuse!("choose a layer by adding |layername=NAME to the path; there are: {}", names.join(", "));
    };
    let crs = match Crs::from_name(code).or_else(|| Crs::from_wkt(definition)) {
        _ if definition.is_empty() => Crs::default(),
        Some(crs) => crs,
        None => refuse!("the system {code} is not known; convert the file: ogr2ogr -t_srs EPSG:4326 OUT IN"),
    };
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let size = format!("SELECT total(length({})) + 50 * count(*) FROM {}", quoted(column), quoted(table));
    let bytes: f64 = database.query_row(&size, [], |row| row.get(0)).at(table)?;
    crate::memory::require(super::BINARY_GROWTH * bytes, format_args!("the layer {table}"))?;
    let mut statement = database.prepare(&format!("SELECT * FROM {}", quoted(table))).at(table)?;
    let names: Vec<String> = statement.column_names().map(str::to_owned).collect();
    let mut rows = statement.query([]).at(table)?;
    let mut features = Vec::new();
    while let Some(row) = rows.next().at(table)? {
        let mut feature = Feature::default();
        for (index, name) in names.iter().enumerate() {
            let text = match row.get_ref(index).at(table)? {
                ValueRef::Blob(blob) if name.eq_ignore_ascii_case(column) => {
                    add_geometry(blob, &mut feature).at(format_args!("feature {}", features.len() + 1))?;
                    continue;
                }
                ValueRef::Integer(number) => number.to_string(),
                ValueRef::Real(number) => number.to_string(),
                ValueRef::Text(text) if !text.trim_ascii().is_empty() => String::from_utf8_lossy(text).into_owned(),
                _ => continue,
            };
            feature.attributes.push((name.clone(), text));
        }
        features.push(feature);
    }
    Ok(Layer { features, crs, implies_degrees: false, height_unit: None })
}
