//! Reads well-known text: the OGC's first and second versions, and ESRI's dialect.

use super::definition::{Definition, METHODS, Parameter};
use crate::formats::names::squeezed;

const DEEPEST: usize = 16;
const GEOGRAPHIC: [&str; 6] = ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "BASEGEOGCRS", "BASEGEODCRS"];
const PROJECTED: [&str; 3] = ["PROJCS", "PROJCRS", "PROJECTEDCRS"];
const LOCAL: [&str; 2] = ["LOCAL_CS", "ENGCRS"];

/// `KEYWORD[value, ..., CHILD[...], ...]`
#[derive(Default)]
pub struct Node<'a> {
    keyword: String,
    values: Vec<&'a str>,
    children: Vec<Node<'a>>,
    pub text: &'a str,
}

impl<'a> Node<'a> {
    /// A node without a keyword, whose children are the text's. ESRI puts a vertical system after the horizontal one.
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut rest = text;
        Self::list(&mut rest, 0).filter(|_| rest.trim().is_empty())
    }

    fn list(rest: &mut &'a str, depth: usize) -> Option<Self> {
        let mut node = Self::default();
        loop {
            *rest = rest.trim_start_matches(|c: char| c == ',' || c.is_whitespace());
            let start = *rest;
            if rest.is_empty() || rest.starts_with([']', ')']) {
                return Some(node);
            } else if let Some(quoted) = rest.strip_prefix('"') {
                let value;
                (value, *rest) = quoted.split_once('"')?;
                node.values.push(value);
                continue;
            }
            let word;
            (word, *rest) = rest.split_at(rest.find([',', '[', ']', '(', ')']).unwrap_or(rest.len()));
            match rest.strip_prefix(['[', '(']) {
                Some(_) if depth > DEEPEST => return None,
                Some(inner) => {
                    *rest = inner;
                    let child = Self::list(rest, depth + 1)?;
                    *rest = rest.strip_prefix([']', ')'])?;
                    node.children.push(Self {
                        keyword: word.trim().to_uppercase(),
                        text: &start[..start.len() - rest.len()],
                        ..child
                    });
                }
                None => node.values.push(word.trim()),
            }
        }
    }

    fn child(&self, keywords: &[&str]) -> Option<&Self> {
        self.children.iter().find(|child| keywords.contains(&child.keyword.as_str()))
    }

    /// The nearest at any depth.
    fn find(&self, keywords: &[&str]) -> Option<&Self> {
        self.child(keywords).or_else(|| self.children.iter().find_map(|child| child.find(keywords)))
    }

    fn name(&self) -> &str {
        self.values.first().unwrap_or(&"")
    }

    fn number(&self, index: usize) -> Option<f64> {
        self.values.get(index)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    /// Metres or radians: its own, or its axes'.
    pub fn unit(&self) -> Option<f64> {
        let units = ["UNIT", "LENGTHUNIT", "ANGLEUNIT"];
        self.child(&units).or_else(|| self.child(&["AXIS"])?.child(&units))?.number(1).filter(|&size| size > 0.0)
    }

    pub fn horizontal(&self) -> Option<&Self> {
        self.find(&[&PROJECTED[..], &GEOGRAPHIC, &LOCAL].concat())
    }

    pub fn is_geographic(&self) -> bool {
        GEOGRAPHIC.contains(&self.keyword.as_str())
    }

    pub fn is_first_version(&self) -> bool {
        self.keyword.ends_with("CS")
    }

    pub fn is_local(&self) -> bool {
        LOCAL.contains(&self.keyword.as_str())
    }

    pub fn epsg(&self) -> Option<u16> {
        self.child(&["AUTHORITY", "ID"])
            .filter(|id| id.name().eq_ignore_ascii_case("EPSG"))?
            .values
            .get(1)?
            .parse()
            .ok()
    }

    /// Metres per unit of height; negative for depths.
    pub fn vertical(&self) -> Option<f64> {
        let system = self.find(&["VERT_CS", "VERTCS", "VERTCRS", "VERTICALCRS"])?;
        let is_down = |child: &Self| match child.keyword.as_str() {
            "AXIS" => child.values.last().is_some_and(|way| way.eq_ignore_ascii_case("down")),
            _ => child.name().eq_ignore_ascii_case("direction") && child.number(1) == Some(-1.0),
        };
        Some(system.unit()? * if system.children.iter().any(is_down) { -1.0 } else { 1.0 })
    }

    /// Of a horizontal system. None if its projection is not known.
    pub fn definition(&self) -> Option<Definition> {
        let geographic = if self.is_geographic() { self } else { self.find(&GEOGRAPHIC)? };
        let datum = geographic.find(&["DATUM", "ENSEMBLE"])?;
        let ellipsoid = geographic.find(&["SPHEROID", "ELLIPSOID"])?;
        let in_degrees =
            |unit: Option<f64>| unit.map(f64::to_degrees).filter(|size| (size - 1.0).abs() > 1e-8).unwrap_or(1.0);
        let meridian = geographic.child(&["PRIMEM"]);
        let mut definition = Definition {
            names: [geographic.name(), datum.name()].map(str::to_owned),
            ellipsoid: [ellipsoid.number(1)? * ellipsoid.unit().unwrap_or(1.0), ellipsoid.number(2)?],
            shift: datum.child(&["TOWGS84"]).map(|shift| shift.values.join(",")),
            meridian: meridian.and_then(|node| Some(node.number(1)? * in_degrees(node.unit()))).unwrap_or(0.0),
            ..Definition::WGS84
        };
        if self.is_geographic() {
            return (in_degrees(self.unit()) == 1.0).then_some(definition);
        }
        let is_web = ["pseudomercator", "webmercator"].iter().any(|name| squeezed(self.name()).contains(name));
        let wanted = if is_web {
            "mercatorauxiliarysphere".into()
        } else {
            squeezed(self.find(&["PROJECTION", "METHOD"])?.name())
        };
        definition.method =
            Some(METHODS.iter().find(|method| method.names.split(' ').any(|name| squeezed(name) == wanted))?);
        definition.unit = self.unit()?;
        for node in
            self.child(&["CONVERSION"]).unwrap_or(self).children.iter().filter(|node| node.keyword == "PARAMETER")
        {
            let Some(parameter) = Parameter::called(node.name()) else { continue };
            let unit = match parameter {
                Parameter::Easting | Parameter::Northing => node.unit().unwrap_or(definition.unit),
                Parameter::Scale => 1.0,
                _ => in_degrees(node.unit().or(geographic.unit())),
            };
            definition.parameters[parameter as usize] = Some(node.number(1)? * unit);
        }
        Some(definition)
    }
}
