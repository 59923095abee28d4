//! Writes one layer of polygons as a GeoPackage 1.2 (OGC 12-128).

use crate::formats::crs::Crs;
use crate::plane::{Point, bounds};
use rusqlite::{Connection, OpenFlags, params};
use std::path::Path;

const DESCRIPTION: &str = "The outline of the flood, written by swe";
/// For a system that has no EPSG code.
const OWN_SYSTEM: i32 = 100_000;
const TABLES: &str = "
    PRAGMA application_id = 0x47504B47; PRAGMA user_version = 10200; PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;
    BEGIN;
    CREATE TABLE gpkg_spatial_ref_sys (srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
    CREATE TABLE gpkg_contents (table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE, srs_id INTEGER REFERENCES gpkg_spatial_ref_sys (srs_id));
    CREATE TABLE gpkg_geometry_columns (table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents (table_name),
        column_name TEXT NOT NULL, geometry_type_name TEXT NOT NULL,
        srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys (srs_id), z TINYINT NOT NULL, m TINYINT NOT NULL,
        PRIMARY KEY (table_name, column_name));
    CREATE TABLE extent (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom POLYGON, area DOUBLE);
    INSERT INTO gpkg_spatial_ref_sys VALUES ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
        ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);";

pub struct Outline {
    /// The outer one first. None repeats its first point.
    pub rings: Vec<Vec<Point>>,
    /// In m2.
    pub area: f64,
}

/// The format's header with the box around the polygon, and then its well-known binary.
fn geometry(rings: &[Vec<Point>], [low, high]: [Point; 2], system: i32, bytes: &mut Vec<u8>) {
    bytes.clear();
    bytes.extend(b"GP\0\x03".iter().chain(&system.to_le_bytes()));
    bytes.extend([low[0], high[0], low[1], high[1]].map(f64::to_le_bytes).as_flattened());
    bytes.push(1);
    bytes.extend([3, rings.len() as u32].map(u32::to_le_bytes).as_flattened());
    for ring in rings {
        bytes.extend((ring.len() as u32 + 1).to_le_bytes());
        for point in ring.iter().chain(ring.first()) {
            bytes.extend(point.map(f64::to_le_bytes).as_flattened());
        }
    }
}

/// Returns its number in the file.
fn add_system(database: &Connection, crs: &Crs) -> rusqlite::Result<i32> {
    let Some(wkt) = &crs.wkt else { return Ok(-1) };
    let number = crs.epsg.map_or(OWN_SYSTEM, i32::from);
    let authority = if crs.epsg.is_some() { "EPSG" } else { "NONE" };
    let row = params![crs.name(), number, authority, wkt];
    database.execute("INSERT OR IGNORE INTO gpkg_spatial_ref_sys VALUES (?1, ?2, ?3, ?2, ?4, NULL)", row)?;
    Ok(number)
}

/// Into a file that is empty, or does not exist.
pub fn write(path: &Path, crs: &Crs, outlines: impl Iterator<Item = Outline>) -> rusqlite::Result<()> {
    let database = Connection::open(path)?;
    database.execute_batch(TABLES)?;
    add_system(&database, &Crs::wgs84())?;
    let system = add_system(&database, crs)?;
    let mut insert = database.prepare("INSERT INTO extent (geom, area) VALUES (?, ?)")?;
    let mut bytes = Vec::new();
    let mut whole: Option<[Point; 2]> = None;
    for Outline { rings, area } in outlines {
        let own = bounds(rings[0].iter().copied());
        whole = Some(bounds(whole.into_iter().flatten().chain(own)));
        geometry(&rings, own, system, &mut bytes);
        insert.execute(params![bytes, area])?;
    }
    let [west, south, east, north] = [0, 1, 2, 3].map(|side| whole.map(|corners| corners.as_flattened()[side]));
    // The date is fixed, so that the same run gives the same bytes.
    database.execute(
        "INSERT INTO gpkg_contents VALUES ('extent', 'features', 'extent', ?, '1970-01-01T00:00:00.000Z', ?, ?, ?, ?, ?)",
        params![DESCRIPTION, west, south, east, north, system],
    )?;
    database.execute("INSERT INTO gpkg_geometry_columns VALUES ('extent', 'geom', 'POLYGON', ?, 0, 0)", [system])?;
    database.execute_batch("COMMIT")
}

/// Whether swe has written a file, and nobody has added a layer to it.
pub fn is_ours(path: &Path) -> bool {
    let query = "SELECT count(*) = 1 AND min(description) = ? FROM gpkg_contents WHERE table_name != 'layer_styles'";
    Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)
        .and_then(|database| database.query_row(query, [DESCRIPTION], |row| row.get(0)))
        .unwrap_or(false)
}
