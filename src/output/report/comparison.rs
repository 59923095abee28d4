//! What the report says of two runs.

use super::analysis::area;
use super::clock::{Clock, LEVEL};
use super::layer::{Layer, Legend, Sample, encoded, placing, rising};
use super::numbers::figure;
use super::table::{Entry, NOTHING, shortened, table};
use super::{Findings, Line, Part};
use crate::output::compare::{Change, Comparison, Overview, Pair};
use serde_json::{Value, json};

/// In metres. No flood model knows a change in level better.
const LEAST_CHANGE: f64 = 0.005;

fn map(Overview { full, scale, stride, changes, bed }: &Overview) -> Value {
    let sizes = Sample::new(changes.iter().map(|change| change.level.abs()), changes.len());
    let rises = rising(0.0, sizes.quantile(0.999).max(4.0 * LEAST_CHANGE));
    let [least, middle, most] = [4, 2, 1].map(|back| rises[rises.len() - back].max(LEAST_CHANGE));
    let limits = vec![-1e9, -most, -middle, -least, least, middle, most];
    let levels = Legend { unit: "m", size: 1.0, limits, ..Legend::default() };
    let names = &["no longer flooded", "flooded in both", "newly flooded"];
    let extents = Legend { size: 1.0, limits: vec![-1.0, 0.0, 1.0], names, ..Legend::default() };
    let extent = |change: &Change| if change.extent == 0.0 { 0.0 * change.level } else { change.extent };
    let ground = changes.iter().zip(bed).map(|(change, bed)| bed + 0.0 * change.extent);
    let mut data = placing(*full, *stride, *scale, (scale[0].log10() + 1.0).round() as usize);
    data["fields"] = json!({
        "bed": encoded(ground, 0.01),
        "afflux": encoded(changes.iter().map(|change| change.level), 0.001),
        "extent": encoded(changes.iter().map(extent), 1.0),
    });
    data["layers"] = json!([
        Layer { key: "afflux", name: "Afflux", title: "Change in the peak level", colours: "wave", legend: levels },
        Layer {
            key: "extent",
            name: "Extent",
            title: "Change in the flood's extent",
            colours: "extent",
            legend: extents
        },
    ]);
    data["first"] = "afflux".into();
    data["marks"] = json!([]);
    data
}

fn part(title: &'static str, kind: &str, pairs: &[Pair], clock: Clock) -> Part {
    let is_level = kind == "Gauge";
    let (label, unit) = if is_level { (LEVEL, "m") } else { ("discharge (m³/s)", "m³/s") };
    let number = |value: f64| if is_level { format!("{value:.3}") } else { figure(value) };
    let entry = |Pair { name, curves }: &Pair| {
        let peaks = curves.each_ref().map(|curve| match is_level {
            true => curve.0.iter().map(|point| point[1]).reduce(f64::max),
            false => curve.peak().map(|peak| peak[1]),
        });
        let change = peaks[0].zip(peaks[1]).map(|(base, other)| other - base);
        let numbers = [peaks[0], peaks[1], change].map(|value| value.map_or(NOTHING.into(), number));
        let lines =
            ["base", "other"].into_iter().zip(curves).map(|(name, curve)| Line { name, points: curve.0.clone() });
        let moves = curves.iter().flat_map(|curve| &curve.0).any(|point| Some(point[1]) != peaks[0].or(peaks[1]));
        Entry {
            size: change.map_or(0.0, f64::abs),
            row: [name.clone()].into_iter().chain(numbers).collect(),
            chart: moves.then(|| clock.chart(name, label, lines.collect(), None)),
        }
    };
    let heads = ["Base's peak", "Other's peak", "Change"].map(|head| format!("{head} ({unit})"));
    table(title, &[kind, &heads[0], &heads[1], &heads[2]], pairs.iter().map(entry).collect())
}

impl Comparison {
    pub fn findings(&self) -> Findings {
        let Self { figures, overview, hydrographs } = self;
        let clock = Clock { end: hydrographs.end, start: hydrographs.start };
        Findings {
            title: shortened(&format!("{} against {}", figures.other, figures.base), 200),
            subtitle: format!("The other run less the base, over the {} that both cover", area(figures.compared_area)),
            notices: figures.warnings.clone(),
            cards: vec![
                ("Greatest rise", format!("{:.3} m", figures.greatest_rise)),
                ("Greatest fall", format!("{:.3} m", figures.greatest_fall)),
                ("Newly flooded", area(figures.newly_flooded_area)),
                ("No longer flooded", area(figures.no_longer_flooded_area)),
                ("Overlap of the floods", format!("{:.1}%", 100.0 * figures.overlap)),
            ],
            map: (overview.full.size[1] > 1).then(|| map(overview)),
            parts: vec![
                part("Gauges", "Gauge", &hydrographs.gauges, clock),
                part("Sections", "Section", &hydrographs.sections, clock),
                part("Structures", "Structure", &hydrographs.structures, clock),
                part("Boundaries", "Boundary", &hydrographs.boundaries, clock),
            ],
            footer: format!("Compared with swe {}.", env!("CARGO_PKG_VERSION")),
        }
    }
}
