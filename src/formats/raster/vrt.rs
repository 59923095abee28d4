//! Reads GDAL's virtual mosaics. Pixels that no source covers have no data.

use super::aux_xml::{self, child, number_of, text_of};
use super::{Header, Raster, Reader, Tiles, check_size};
use crate::error::{Context, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::text;
use crate::plane::buckets::Buckets;
use crate::plane::{Grid, Point};
use roxmltree::Node;
use std::path::{Path, PathBuf};

const TILE: usize = 128;
const CONVERT: &str = "convert it: gdal_translate IN OUT.tif";

struct Source {
    raster: Raster,
    /// The first column and row and the size, in its own pixels and in the mosaic's.
    from: [Point; 2],
    to: [Point; 2],
    /// As GDAL names it. Only the nearest pixel and the average are followed.
    resampling: String,
}

/// One of a source's columns or rows, and how much of a mosaic's it makes up.
struct Part {
    index: usize,
    weight: f64,
}

impl Source {
    /// Of a column or a row of the mosaic. Empty if the source does not cover it.
    fn parts(&self, axis: usize, at: usize) -> Vec<Part> {
        let Self { from, to, .. } = self;
        let share = |offset: f64| (at as f64 + offset - to[0][axis]) / to[1][axis];
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|offset| from[0][axis] + share(offset) * from[1][axis]);
        let size = self.raster.header.size[axis];
        if !(0.0..1.0).contains(&share(0.5)) || !(0.0..size as f64).contains(&middle) {
            return Vec::new();
        } else if self.resampling != "average" {
            return vec![Part { index: middle as usize, weight: 1.0 }];
        }
        let part = |index: usize| Part { index, weight: end.min(index as f64 + 1.0) - start.max(index as f64) };
        (start as usize..size.min(end.ceil() as usize)).map(part).collect()
    }

    fn is_followed(&self) -> bool {
        self.from[1] == self.to[1] || ["near", "nearest", "average"].contains(&self.resampling.as_str())
    }
}

/// Of the pixels that have data.
fn mean(reader: &mut Reader, columns: &[Part], rows: &[Part]) -> Result<f64> {
    let header = &reader.raster.header;
    let mut sum = 0.0;
    let mut total = 0.0;
    for row in rows {
        let from_north = if header.south_up { header.size[1] - 1 - row.index } else { row.index };
        for column in columns {
            let value = reader.pixel(column.index, from_north)?;
            if !value.is_nan() {
                sum += column.weight * row.weight * value;
                total += column.weight * row.weight;
            }
        }
    }
    Ok(sum / total)
}

struct Mosaic {
    size: [usize; 2],
    sources: Vec<Source>,
    buckets: Buckets,
}

fn attributes<const N: usize>(node: Node, names: [&str; N]) -> Result<[f64; N]> {
    let values = names.map(|name| node.attribute(name).and_then(text::number).unwrap_or(f64::NAN));
    if !values.iter().all(|value| value.abs() < 1e9) {
        refuse!("{} needs the numbers {}", node.tag_name().name(), names.join(", "));
    }
    Ok(values)
}

fn source(node: Node, folder: &Path, threads: usize, depth: usize) -> Result<Source> {
    let Some(name) = text_of(node, "SourceFilename") else { refuse!("a source has no SourceFilename") };
    let kind = node.tag_name().name();
    if !["SimpleSource", "ComplexSource", "AveragedSource"].contains(&kind)
        || ["LUT", "Exponent", "ColorTableComponent"].iter().any(|key| child(node, key).is_some())
    {
        refuse!("the source {name} is filtered or recoded; {CONVERT}");
    }
    let is_relative = child(node, "SourceFilename").and_then(|name| name.attribute("relativeToVRT")) == Some("1");
    let name = name.replace('\\', "/");
    let band = text_of(node, "SourceBand").filter(|&band| band != "1");
    let mut raster = Raster::nested(
        &if is_relative || !Path::new(&name).exists() { folder.join(name) } else { name.into() },
        band,
        threads,
        depth + 1,
    )?;
    // As in GDAL, the mosaic has the sources' stored values, and its own band says what those mean.
    let header = &mut raster.header;
    header.scale = number_of(node, "ScaleRatio")?.unwrap_or(1.0) / header.packing[0];
    header.offset = number_of(node, "ScaleOffset")?.unwrap_or(0.0) - header.packing[1] * header.scale;
    header.no_data = number_of(node, "NODATA")?.unwrap_or(header.no_data);
    let rectangle = |name: &str| match child(node, name) {
        Some(node) => {
            attributes(node, ["xOff", "yOff", "xSize", "ySize"]).map(|[x, y, width, height]| [[x, y], [width, height]])
        }
        None => Ok([[0.0; 2], header.size.map(|size| size as f64)]),
    };
    let resampling =
        node.attribute("resampling").unwrap_or(if kind == "AveragedSource" { "average" } else { "nearest" });
    Ok(Source { from: rectangle("SrcRect")?, to: rectangle("DstRect")?, raster, resampling: resampling.to_lowercase() })
}

pub fn open(path: &Path, band: Option<usize>, threads: usize, depth: usize) -> Result<(Header, Box<dyn Tiles>)> {
    let xml = text::read(path)?;
    let document = aux_xml::parse(&xml)?;
    let root = document.root_element();
    let index = band.unwrap_or(0);
    let Some(band) = aux_xml::band(root, index) else { refuse!("the mosaic has no band {}", index + 1) };
    if let Some(kind) =
        root.attribute("subClass").or(band.attribute("subClass").filter(|&kind| kind != "VRTSourcedRasterBand"))
    {
        refuse!("this is a {kind}, not a plain mosaic; {CONVERT}");
    }
    let size = attributes(root, ["rasterXSize", "rasterYSize"])?.map(|side| side as usize);
    check_size(size)?;
    let grid = Grid { origin: [0.5, size[1] as f64 - 0.5], step: [1.0, -1.0], size };
    let mut header = Header { is_georeferenced: false, ..Header::new(grid, [TILE; 2], Crs::default()) };
    aux_xml::read_into(root, index, &mut header)?;
    let nodes = band.children().filter(|node| node.tag_name().name().ends_with("Source"));
    let load = |node: Node| {
        source(node, path.parent().unwrap_or(path), threads, depth)
            .at(format_args!("line {}", text::line_at(xml.as_bytes(), node.range().start)))
    };
    let sources = nodes.map(load).collect::<Result<Vec<_>>>()?;
    // gdalbuildvrt drops the sources' unit.
    let units = |source: &Source| (source.raster.header.unit.clone(), source.raster.header.crs.vertical);
    if let Some((unit, vertical)) = sources.first().map(units).filter(|_| header.unit.is_none()) {
        if sources.iter().any(|source| units(source) != (unit.clone(), vertical)) {
            refuse!("the sources differ in their units; list the files themselves in place of the mosaic");
        }
        header.unit = unit;
        header.crs.vertical = header.crs.vertical.or(vertical);
    }
    header.doubts.extend(sources.iter().find(|source| !source.is_followed()).map(|source| {
        let method = text::excerpt(&source.resampling);
        format!("it asks for the resampling `{method}`, but swe takes the nearest pixel; to follow it, {CONVERT}")
    }));
    let boxes: Vec<_> = sources
        .iter()
        .map(|Source { to: [first, size], .. }| [*first, [first[0] + size[0], first[1] + size[1]]])
        .collect();
    Ok((header, Box::new(Mosaic { size, buckets: Buckets::new(&boxes), sources })))
}

impl Tiles for Mosaic {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let across = self.size[0].div_ceil(TILE);
        let first = [index % across * TILE, index / across * TILE];
        let end = [0, 1].map(|axis| self.size[axis].min(first[axis] + TILE));
        let mut values = vec![f64::NAN; (end[0] - first[0]) * (end[1] - first[1])];
        let near: std::collections::BTreeSet<_> =
            self.buckets.within([first, end].map(|corner| corner.map(|at| at as f64))).collect();
        for source in near.into_iter().map(|number| &self.sources[number]) {
            let [columns, rows]: [Vec<_>; 2] =
                [0, 1].map(|axis| (first[axis]..end[axis]).map(|at| source.parts(axis, at)).collect());
            let mut reader = source.raster.reader();
            for (line, row) in values.chunks_mut(columns.len()).zip(&rows).filter(|(_, row)| !row.is_empty()) {
                for (place, column) in line.iter_mut().zip(&columns) {
                    let value = mean(&mut reader, column, row)?;
                    *place = if value.is_nan() { *place } else { value };
                }
            }
        }
        Ok(values)
    }

    fn rest(&self) {
        for source in &self.sources {
            source.raster.free_tiles();
        }
    }

    fn parts(&self) -> Vec<PathBuf> {
        self.sources.iter().flat_map(|source| source.raster.files()).collect()
    }
}
