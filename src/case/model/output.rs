//! What a case asks to have measured and written.

use super::entries::{load_list, unique};
use crate::case::functions::series::Series;
use crate::case::inputs::features::Item;
use crate::case::inputs::loader::Loader;
use crate::case::inputs::records::Quantity;
use crate::case::keys::spec::{GaugeSpec, OutputSpec, Spec};
use crate::error::{Result, refuse};
use crate::plane::line::{self, Segment};
use crate::plane::{Point, bounds};

const MOST_ROWS: f64 = 1e8;
const MOST_FRAMES: f64 = 1e6;

pub struct Gauge {
    pub name: String,
    pub at: Point,
    pub observed: Option<Series>,
    pub is_from_a_file: bool,
}

pub struct Section {
    pub name: String,
    pub line: Vec<Point>,
    pub is_from_a_file: bool,
}

impl Section {
    /// Moved a hair towards the middle of the domain, in case it runs along a wall.
    pub fn segments(&self, [low, high]: [Point; 2]) -> Vec<Segment> {
        let [from, to] = bounds(self.line.iter().copied());
        let size = line::extent([from, to]);
        let shift =
            [0, 1].map(|axis| (size * [1e-7, 0.618e-7][axis]).copysign(low[axis] + high[axis] - from[axis] - to[axis]));
        line::off_the_nodes(&self.line, shift, 1e-5 * size)
    }
}

pub struct OutputSettings {
    pub frames: Option<f64>,
    pub vtu: bool,
    pub series: f64,
    /// Wall seconds.
    pub checkpoint: Option<f64>,
    pub wet_depth: f64,
    pub cell_size: Option<f64>,
    pub maps: bool,
    pub gauges: Vec<Gauge>,
    pub sections: Vec<Section>,
}

fn gauges(spec: &GaugeSpec, is_on_a_line: bool, loader: &mut Loader) -> Result<Vec<Gauge>> {
    let items = loader.points(&spec.at, &spec.name, is_on_a_line)?;
    let mut gauge = |item: &Item| {
        let observed = item.keys.get("observed", &spec.observed)?;
        Ok(Gauge {
            name: item.name.clone(),
            at: item.point(),
            observed: observed.map(|spec| loader.series(&spec, Quantity::Observation)).transpose()?,
            is_from_a_file: item.is_from_a_file(),
        })
    };
    items.iter().map(|item| item.load(&mut gauge)).collect()
}

impl OutputSettings {
    pub(super) fn load(spec: &Spec, loader: &mut Loader) -> Result<Self> {
        let default = OutputSpec::default();
        let end = loader.end;
        let output = spec.output.as_ref().unwrap_or(&default);
        let settings = Self {
            frames: output.frames.map(|frames| frames.0).filter(|&frames| frames > 0.0),
            vtu: output.vtu.unwrap_or(false),
            // A round interval that gives 100 to 1000 rows.
            series: output.series.map_or(10f64.powf((end.max(1e-6) / 100.0).log10().floor()), |series| series.0),
            checkpoint: Some(output.checkpoint.map_or(600.0, |interval| interval.0)).filter(|&interval| interval > 0.0),
            wet_depth: output.wet_depth.map_or(0.01, |depth| depth.0),
            cell_size: output.cell_size.map(|size| size.0),
            maps: output.maps.unwrap_or(true),
            gauges: load_list(&spec.gauge, "gauge", loader, |gauge, _, loader| {
                gauges(gauge, spec.domain.interval.is_some(), loader)
            })?
            .into_iter()
            .flatten()
            .collect(),
            sections: load_list(&spec.section, "section", loader, |section, _, loader| {
                let load = |item: &Item| {
                    item.load(|item| {
                        Ok(Section {
                            name: item.name.clone(),
                            line: item.line()?,
                            is_from_a_file: item.is_from_a_file(),
                        })
                    })
                };
                loader.lines(&section.line, &section.name)?.iter().map(load).collect::<Result<Vec<_>>>()
            })?
            .into_iter()
            .flatten()
            .collect(),
        };
        if settings.series * MOST_ROWS <= end || settings.frames.is_some_and(|frames| frames * MOST_FRAMES < end) {
            refuse!("output: `series` may give up to {MOST_ROWS} rows, and `frames` up to {MOST_FRAMES} frames");
        } else if settings.wet_depth < 0.0 || settings.cell_size.is_some_and(|size| size <= 0.0) {
            refuse!("output: `wet_depth` and `cell_size` must be positive");
        } else if settings.vtu && settings.frames.is_none() {
            refuse!("output: `vtu` needs `frames`");
        }
        unique(settings.gauges.iter().map(|gauge| &gauge.name), "gauges")?;
        unique(settings.sections.iter().map(|section| &section.name), "sections")?;
        Ok(settings)
    }
}
