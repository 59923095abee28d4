//! What GDAL's XML says of a raster: in an `.aux.xml` beside it, which overrides the file, or in a VRT.

use super::Header;
use crate::error::{Context, Error, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::{appended, text};
use roxmltree::{Document, Node};
use std::path::Path;

/// Far more than GDAL nests, and far less than the parser's stack can take.
const DEEPEST: usize = 50;

pub fn parse(xml: &str) -> Result<Document<'_>> {
    let mut depth = 0usize;
    for tag in xml.split('<').skip(1).filter(|tag| !tag.starts_with(['?', '!'])) {
        let is_empty = tag.split('>').next().is_some_and(|inside| inside.ends_with('/'));
        depth = if tag.starts_with('/') { depth.saturating_sub(1) } else { depth + usize::from(!is_empty) };
        if depth > DEEPEST {
            refuse!("the XML nests more than {DEEPEST} deep");
        }
    }
    Document::parse(xml.trim_start()).map_err(Error::input)
}

pub fn child<'a>(node: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    node.children().find(|child| child.has_tag_name(name))
}

pub fn text_of<'a>(node: Node<'a, 'a>, name: &str) -> Option<&'a str> {
    child(node, name)?.text().map(str::trim).filter(|text| !text.is_empty())
}

pub fn number_of(node: Node, name: &str) -> Result<Option<f64>> {
    text_of(node, name).map(|word| text::number(word).ok_or("expected a number").at(name)).transpose()
}

pub fn band<'a>(dataset: Node<'a, 'a>, index: usize) -> Option<Node<'a, 'a>> {
    let mut bands = dataset.children().filter(|node| node.tag_name().name().ends_with("RasterBand"));
    bands.find(|band| band.attribute("band").unwrap_or("1") == (index + 1).to_string())
}

pub fn read_into(dataset: Node, index: usize, header: &mut Header) -> Result<()> {
    if let Some(name) = text_of(dataset, "SRS") {
        let crs = Crs::from_name(name).ok_or("not a coordinate system that swe knows").at("SRS")?;
        header.crs = Crs { vertical: crs.vertical.or(header.crs.vertical), ..crs };
    }
    if let Some(numbers) = text_of(dataset, "GeoTransform") {
        let numbers: Option<Vec<f64>> = numbers.split(',').map(text::number).collect();
        header.place(numbers.and_then(|all| all.try_into().ok()).ok_or("expected six numbers").at("GeoTransform")?)?;
    }
    if let Some(band) = band(dataset, index) {
        header.no_data = number_of(band, "NoDataValue")?.unwrap_or(header.no_data);
        header.scale = number_of(band, "Scale")?.unwrap_or(header.scale);
        header.offset = number_of(band, "Offset")?.unwrap_or(header.offset);
        header.unit = text_of(band, "UnitType").map(str::to_owned).or(header.unit.take());
    }
    Ok(())
}

pub fn apply(path: &Path, band: usize, header: &mut Header) -> Result<()> {
    let path = appended(path, "aux.xml");
    if !path.is_file() {
        return Ok(());
    }
    let xml = text::read(&path)?;
    parse(&xml).and_then(|document| read_into(document.root_element(), band, header)).at(path.display())
}
