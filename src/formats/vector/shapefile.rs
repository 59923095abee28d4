//! Reads ESRI Shapefiles, with their attributes and their `.prj`.

use super::{Feature, Layer, Vertex};
use crate::error::{Context, Error, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::{sidecar, text};
use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};
use shapefile::dbase::{self, FieldValue};
use shapefile::{Point, PointM, PointZ, Shape, ShapeReader};
use std::io::Cursor;
use std::path::Path;

trait Position {
    fn vertex(&self) -> Vertex;
}

impl Position for Point {
    fn vertex(&self) -> Vertex {
        [self.x, self.y, f64::NAN]
    }
}

impl Position for PointM {
    fn vertex(&self) -> Vertex {
        [self.x, self.y, f64::NAN]
    }
}

impl Position for PointZ {
    fn vertex(&self) -> Vertex {
        [self.x, self.y, self.z]
    }
}

fn vertices<P: Position>(points: &[P]) -> Vec<Vertex> {
    points.iter().map(P::vertex).collect()
}

fn feature(shape: Shape) -> Result<Feature> {
    let mut feature = Feature::default();
    // A shape's outlines and holes come in any order, and the even-odd rule needs none.
    match shape {
        Shape::NullShape => {}
        Shape::Point(point) => feature.points.push(point.vertex()),
        Shape::PointM(point) => feature.points.push(point.vertex()),
        Shape::PointZ(point) => feature.points.push(point.vertex()),
        Shape::Multipoint(all) => feature.points = vertices(all.points()),
        Shape::MultipointM(all) => feature.points = vertices(all.points()),
        Shape::MultipointZ(all) => feature.points = vertices(all.points()),
        Shape::Polyline(line) => feature.lines.extend(line.parts().iter().map(|part| vertices(part))),
        Shape::PolylineM(line) => feature.lines.extend(line.parts().iter().map(|part| vertices(part))),
        Shape::PolylineZ(line) => feature.lines.extend(line.parts().iter().map(|part| vertices(part))),
        Shape::Polygon(area) => {
            feature.polygons.push(area.rings().iter().map(|ring| vertices(ring.points())).collect())
        }
        Shape::PolygonM(area) => {
            feature.polygons.push(area.rings().iter().map(|ring| vertices(ring.points())).collect())
        }
        Shape::PolygonZ(area) => {
            feature.polygons.push(area.rings().iter().map(|ring| vertices(ring.points())).collect())
        }
        Shape::Multipatch(_) => refuse!("it holds multipatches; convert them: ogr2ogr -nlt MULTIPOLYGON OUT.gpkg IN"),
    }
    Ok(feature)
}

/// The reader reserves by a record's counts, so they must fit its length.
fn check_counts(bytes: &[u8]) -> Result<()> {
    let mut at = 100;
    while let Some(head) = bytes.get(at..at + 12) {
        let length = 2 * u32::from_be_bytes([head[4], head[5], head[6], head[7]]) as usize;
        let Some(record) = bytes.get(at + 8..at + 8 + length) else { refuse!("byte {at}: the file is cut short") };
        let counts = match head[8] % 10 {
            3 | 5 => 2,
            8 => 1,
            _ => 2 * usize::from(head[8] == 31),
        };
        let fits = |index: usize| {
            record
                .get(36 + 4 * index..)
                .and_then(<[u8]>::first_chunk)
                .is_some_and(|&word| u32::from_le_bytes(word) as usize <= length)
        };
        let parts =
            || record.get(36..40).map_or(0, |word| u32::from_le_bytes([word[0], word[1], word[2], word[3]]) as usize);
        if !(0..counts).all(fits) || (counts == 2 && !(2..2 + parts()).all(fits)) {
            refuse!("byte {at}: the record is damaged");
        }
        at += 8 + length;
    }
    Ok(())
}

/// Makes each column of dates one of text. GDAL writes an empty date as zeros, which the reader would refuse.
fn take_dates_as_text(bytes: &mut [u8]) {
    const DESCRIPTION: usize = 32;
    const TYPE: usize = 11;
    for column in bytes.chunks_exact_mut(DESCRIPTION).skip(1).take_while(|column| column[0] != b'\r') {
        if column[TYPE] == b'D' {
            column[TYPE] = b'C';
        }
    }
}

fn attributes(path: &Path) -> Result<Vec<Vec<(String, String)>>> {
    let mut bytes = text::read_bytes(path)?;
    take_dates_as_text(&mut bytes);
    let label = sidecar(path, &["cpg"]).map(|page| text::read(&page)).transpose()?.unwrap_or_default();
    let labels = [label.trim().to_owned(), format!("windows-{}", label.trim())];
    let body = bytes
        .get(8..10)
        .and_then(|word| bytes.get(usize::from(u16::from_le_bytes([word[0], word[1]]))..))
        .unwrap_or_default();
    let encoding = labels
        .iter()
        .find_map(|label| Encoding::for_label(label.as_bytes()))
        .unwrap_or(if str::from_utf8(body).is_ok() { UTF_8 } else { WINDOWS_1252 });
    let attribute = |(name, value): (String, FieldValue)| {
        let text = match value {
            FieldValue::Character(text) => text?,
            FieldValue::Numeric(number) => number?.to_string(),
            FieldValue::Float(number) => number?.to_string(),
            FieldValue::Logical(flag) => flag?.to_string(),
            FieldValue::Integer(number) => number.to_string(),
            FieldValue::Double(number) => number.to_string(),
            _ => return None,
        };
        (!text.trim().is_empty()).then_some((name, text))
    };
    let mut reader = dbase::ReaderBuilder::new()
        .with_encoding(dbase::encoding::EncodingRs::from(encoding))
        .build(Cursor::new(&bytes))
        .at(path.display())?;
    reader
        .iter_records()
        .map(|record| Ok(record.at(path.display())?.into_iter().filter_map(attribute).collect()))
        .collect()
}

pub fn read(path: &Path) -> Result<Layer> {
    let path = &sidecar(path, &["shp"]).unwrap_or(path.to_owned());
    let bytes = text::read_bytes(path)?;
    check_counts(&bytes)?;
    let mut reader = ShapeReader::new(Cursor::new(bytes)).at("not a readable Shapefile")?;
    let mut features =
        reader.iter_shapes().map(|shape| feature(shape.map_err(Error::input)?)).collect::<Result<Vec<_>>>()?;
    if let Some(table) = sidecar(path, &["dbf"]) {
        let rows = attributes(&table)?;
        if rows.len() != features.len() {
            refuse!(
                "it has {} shapes but {} rows, as after unsaved deletions; repack it: ogr2ogr OUT.gpkg IN",
                features.len(),
                rows.len()
            );
        }
        for (feature, row) in features.iter_mut().zip(rows) {
            feature.attributes = row;
        }
    }
    Ok(Layer { features, crs: Crs::beside(path)?, implies_degrees: false, height_unit: None })
}
