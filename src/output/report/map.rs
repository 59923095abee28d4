//! Maps: classes of colour over a hillshade, with marks, a scale and a legend.

use super::numbers::{figure, round_down};
use crate::formats::text::escape_markup;
use crate::plane::Grid;
use crate::plane::Point;
use base64::Engine;
use std::sync::OnceLock;

const LONGEST_SIDE: usize = 1400;
pub const BED: usize = 0;
pub const DEPTH: usize = 1;
pub const ARRIVAL: usize = 2;

/// Every few pixels of the bed, the maximum depth and the arrival time.
pub struct Overview {
    pub grid: Grid,
    pub pixels: Vec<[f32; 3]>,
    stride: usize,
    full_columns: usize,
    light: OnceLock<Vec<f32>>,
}

/// Each class's least value and its colour, in rising order.
pub struct Legend {
    pub title: String,
    pub field: usize,
    pub classes: Vec<(f64, [u8; 3])>,
    /// Divides the values in the labels.
    pub unit: f64,
}

pub struct Mark {
    pub at: Point,
    pub label: String,
    pub class: &'static str,
}

impl Overview {
    pub fn new(full: Grid) -> Self {
        let stride = full.size[0].max(full.size[1]).div_ceil(LONGEST_SIDE);
        let grid = Grid {
            step: full.step.map(|step| step * stride as f64),
            size: full.size.map(|size| size.div_ceil(stride)),
            ..full
        };
        Self { grid, pixels: Vec::new(), stride, full_columns: full.size[0], light: OnceLock::new() }
    }

    /// Those that it keeps of some whole rows of the full map, which start at its `first` pixel.
    pub fn thinned<T>(&self, first: usize, pixels: &[T], values: impl Fn(&T) -> [f64; 3]) -> Vec<[f32; 3]> {
        let rows = pixels.chunks(self.full_columns).zip(first / self.full_columns..);
        let kept = rows
            .filter(|(_, row)| row.is_multiple_of(self.stride))
            .flat_map(|(row, _)| row.iter().step_by(self.stride));
        kept.map(|pixel| values(pixel).map(|value| value as f32)).collect()
    }

    pub fn with_pixels(self, pixels: Vec<[f32; 3]>) -> Self {
        Self { pixels, ..self }
    }

    /// The value that this share of the flooded pixels are below.
    pub fn quantile(&self, field: usize, share: f64) -> Option<f64> {
        let mut values: Vec<f32> =
            self.pixels.iter().filter(|pixel| !pixel[ARRIVAL].is_nan()).map(|pixel| pixel[field]).collect();
        let rank = (values.len().checked_sub(1)? as f64 * share) as usize;
        Some((*values.select_nth_unstable_by(rank, f32::total_cmp).1).into())
    }

    /// Brightness under light from the north-west, with the relief stretched to be seen.
    fn hillshade(&self) -> Vec<f32> {
        let (columns, bed) = (self.grid.size[0], |id: usize| self.pixels.get(id).map_or(f32::NAN, |pixel| pixel[BED]));
        let facing = |id: usize| {
            let rise = |other: usize, is_inside: bool| {
                Some(bed(other) - bed(id)).filter(|rise| is_inside && !rise.is_nan()).unwrap_or(0.0)
            };
            let eastward =
                rise(id + 1, !(id + 1).is_multiple_of(columns)) - rise(id.wrapping_sub(1), !id.is_multiple_of(columns));
            eastward + rise(id + columns, true) - rise(id.wrapping_sub(columns), true)
        };
        let slopes: Vec<f32> = (0..self.pixels.len()).map(facing).collect();
        let sloping = || slopes.iter().filter(|slope| **slope != 0.0);
        let typical = 1.5 * sloping().map(|slope| slope.abs()).sum::<f32>() / sloping().count().max(1) as f32 + 1e-20;
        slopes
            .iter()
            .map(|slope| 0.8 + 0.2 * slope / (slope.abs() + typical) * if *slope < 0.0 { 1.8 } else { 1.0 })
            .collect()
    }

    fn png(&self, legend: Option<&Legend>) -> Result<Vec<u8>, png::EncodingError> {
        let colour = |(pixel, light): (&[f32; 3], f32)| {
            let flooded = legend.filter(|_| !pixel[ARRIVAL].is_nan());
            match flooded.and_then(|legend| legend.classes.iter().rfind(|class| class.0 <= pixel[legend.field].into()))
            {
                _ if pixel[BED].is_nan() => [255; 3],
                Some((_, colour)) => colour.map(|channel| (f32::from(channel) * (0.76 + 0.3 * light)) as u8),
                None => [255.0, 252.0, 244.0].map(|channel| (channel * light) as u8),
            }
        };
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.grid.size[0] as u32, self.grid.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        encoder.write_header()?.write_image_data(
            &self
                .pixels
                .iter()
                .zip(self.light.get_or_init(|| self.hillshade()).iter().copied())
                .flat_map(colour)
                .collect::<Vec<_>>(),
        )?;
        Ok(bytes)
    }

    /// `scale` is the metres in a unit of the coordinates.
    pub fn html(&self, legend: Option<&Legend>, marks: &[Mark], scale: [f64; 2]) -> String {
        let [width, height] = [0, 1].map(|axis| self.grid.size[axis] as f64 * self.grid.step[axis].abs() * scale[axis]);
        let image = base64::engine::general_purpose::STANDARD.encode(self.png(legend).unwrap_or_default());
        let (mut pins, mut labelled) = (String::new(), Vec::<[f64; 2]>::new());
        for Mark { at, label, class } in marks {
            let [x, y] = [0, 1].map(|axis| 100.0 * (self.grid.locate(*at)[axis] + 0.5) / self.grid.size[axis] as f64);
            let (side, label) = (if x > 85.0 { " left" } else { "" }, escape_markup(label));
            // A label that would cover another is left to the tooltip.
            let has_room =
                labelled.iter().all(|other| (x - other[0]).abs() > 4.0 || (y - other[1]).abs() * height / width > 2.0);
            labelled.extend(has_room.then_some([x, y]));
            let shown = if has_room { format!("<b>{label}</b>") } else { String::new() };
            pins += &format!(
                r#"<span class="mark {class}{side}" style="left:{x:.2}%;top:{y:.2}%" title="{label}">{shown}</span>"#
            );
        }
        let key = legend.map_or(String::new(), |Legend { title, classes, unit, .. }| {
            let swatch = |(least, [r, g, b]): &(f64, [u8; 3])| {
                let label = figure(least / unit);
                let label = if label.contains('.') && !label.contains('e') {
                    label.trim_end_matches('0').trim_end_matches('.')
                } else {
                    &label
                };
                format!(r#"<span style="border-color:rgb({r},{g},{b})">{label}</span>"#)
            };
            format!(
                r#"<div class="legend"><b>{title}</b><div>{}</div></div>"#,
                classes.iter().map(swatch).collect::<String>()
            )
        });
        let bar = round_down(width / 4.0);
        let length = if bar >= 1000.0 { format!("{} km", bar / 1000.0) } else { format!("{} m", bar as f32) };
        format!(
            r#"<figure class="map"><div class="sheet" style="max-width:{:.0}px"><div class="picture" style="aspect-ratio:{width}/{height}">
<img alt="{}" src="data:image/png;base64,{image}">{pins}</div><div class="scale"><i style="width:{:.2}%"></i>{length}<b>N ↑</b></div></div>{key}</figure>"#,
            (720.0 * width / height).max(120.0),
            legend.map_or("Terrain", |legend| &legend.title),
            100.0 * bar / width,
        )
    }
}
