//! Writes a deflated float GeoTIFF strip by strip, so that no caller holds the whole image.

use super::geotiff::{KEYS_TAG, NO_DATA_TAG, PIXEL_SCALE_TAG, TIEPOINT_TAG};
use crate::formats::crs::geokeys::{ASCII_TAG, DOUBLES_TAG, GeoKeys};
use crate::formats::{deflated, single};
use crate::plane::Grid;
use std::fs::File;
use std::io::{self, Seek, Write};
use std::path::Path;

const NO_DATA: f32 = -9999.0;

pub struct GeoTiffWriter {
    file: File,
    grid: Grid,
    rows_per_strip: usize,
    offsets: Vec<u64>,
    byte_counts: Vec<u64>,
}

/// Whole rows, compressed.
pub struct Strip {
    pixels: usize,
    bytes: Vec<u8>,
}

impl Strip {
    /// Takes NaN for no-data.
    pub fn new(values: impl Iterator<Item = f64>) -> Self {
        let plain: Vec<[u8; 4]> =
            values.map(|value| if value.is_nan() { NO_DATA } else { single(value) }.to_le_bytes()).collect();
        Self { pixels: plain.len(), bytes: deflated(plain.as_flattened()) }
    }
}

/// A tag's number, type, count and bytes.
type Entry = (u16, u16, usize, Vec<u8>);

fn entry<T, const N: usize>(
    tag: u16,
    kind: u16,
    values: impl IntoIterator<Item = T>,
    bytes: fn(T) -> [u8; N],
) -> Entry {
    let data: Vec<u8> = values.into_iter().flat_map(bytes).collect();
    (tag, kind, data.len() / N, data)
}

impl GeoTiffWriter {
    pub fn create(path: &Path, grid: Grid) -> io::Result<Self> {
        let mut file = File::create(path)?;
        file.write_all(&[0; 16])?;
        Ok(Self { file, grid, rows_per_strip: 0, offsets: Vec::new(), byte_counts: Vec::new() })
    }

    /// Only the last strip may be shorter than the first.
    pub fn write_strip(&mut self, strip: &Strip) -> io::Result<()> {
        self.rows_per_strip = self.rows_per_strip.max(strip.pixels / self.grid.size[0]);
        self.offsets.push(self.file.stream_position()?);
        self.byte_counts.push(strip.bytes.len() as u64);
        self.file.write_all(&strip.bytes)
    }

    fn entries(&self, crs: &GeoKeys, is_big: bool) -> Vec<Entry> {
        let short = |tag, value: u16| entry(tag, 3, [value], u16::to_le_bytes);
        let long = |tag, value: usize| entry(tag, 4, [value as u32], u32::to_le_bytes);
        let doubles = |tag, values: &[f64]| entry(tag, 12, values.to_vec(), f64::to_le_bytes);
        let ascii = |tag, text: &str| entry(tag, 2, text.bytes().chain([0]), u8::to_le_bytes);
        let offsets = |tag, values: &[u64]| {
            if is_big {
                entry(tag, 16, values.to_vec(), u64::to_le_bytes)
            } else {
                entry(tag, 4, values.iter().map(|&value| value as u32), u32::to_le_bytes)
            }
        };
        let Grid { size, step, .. } = self.grid;
        let corner = self.grid.point(-0.5, -0.5);
        // Baseline tags: 32-bit floats, deflate, black is zero, one band.
        let mut entries = vec![long(256, size[0]), long(257, size[1]), short(258, 32), short(259, 8), short(262, 1)];
        entries.extend([offsets(273, &self.offsets), short(277, 1), long(278, self.rows_per_strip)]);
        entries.extend([offsets(279, &self.byte_counts), short(284, 1), short(339, 3)]);
        entries.push(doubles(PIXEL_SCALE_TAG, &[step[0], -step[1], 0.0]));
        entries.push(doubles(TIEPOINT_TAG, &[0.0, 0.0, 0.0, corner[0], corner[1], 0.0]));
        let keys = crs.for_results();
        if !keys.is_empty() {
            let directory = [1, 1, 0, keys.len() as u16].into_iter().chain(keys.into_iter().flatten());
            entries.push(entry(KEYS_TAG, 3, directory, u16::to_le_bytes));
            entries.extend((!crs.doubles.is_empty()).then(|| doubles(DOUBLES_TAG, &crs.doubles)));
            entries.extend((!crs.ascii.is_empty()).then(|| ascii(ASCII_TAG, &crs.ascii)));
        }
        entries.push(ascii(NO_DATA_TAG, &NO_DATA.to_string()));
        entries
    }

    pub fn finish(mut self, crs: &GeoKeys) -> io::Result<()> {
        let start = self.file.stream_position()?;
        let is_big = start > 4_000_000_000;
        let width = if is_big { 8 } else { 4 };
        let word = |value: u64| value.to_le_bytes()[..width].to_vec();
        let entries = self.entries(crs, is_big);
        let mut directory = (entries.len() as u64).to_le_bytes()[..if is_big { 8 } else { 2 }].to_vec();
        // Whatever an offset points to starts on an even byte.
        let mut values = vec![0; start as usize % 2];
        for (tag, kind, count, mut data) in entries {
            directory.extend([tag.to_le_bytes().to_vec(), kind.to_le_bytes().to_vec(), word(count as u64)].concat());
            data.resize(data.len().next_multiple_of(2).max(width), 0);
            if data.len() == width {
                directory.extend(data);
            } else {
                directory.extend(word(start + values.len() as u64));
                values.extend(data);
            }
        }
        let magic: &[u8] = if is_big { b"II+\0\x08\0\0\0" } else { b"II*\0" };
        let header = [magic, &word(start + values.len() as u64)].concat();
        self.file.write_all(&[values, directory, word(0)].concat())?;
        self.file.rewind()?;
        self.file.write_all(&header)
    }
}
