//! Reads GeoTIFF 1.1, with GDAL's masks and its tags for no-data, scale, offset and unit.

use super::{Header, Tiles, check_size};
use crate::error::{Context, Error, Result, refuse};
use crate::formats::crs::Crs;
use crate::formats::crs::geokeys::{ASCII_TAG, DOUBLES_TAG, GeoKeys};
use crate::formats::{appended, sidecar, text};
use crate::plane::Grid;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tiff_reader::{Ifd, OpenOptions, TiffError, TiffFile, source::TiffSource};

pub const PIXEL_SCALE_TAG: u16 = 33550;
pub const TIEPOINT_TAG: u16 = 33922;
pub const KEYS_TAG: u16 = 34735;
pub const NO_DATA_TAG: u16 = 42113;
const TRANSFORMATION_TAG: u16 = 34264;
const METADATA_TAG: u16 = 42112;
const SUBFILE_TAG: u16 = 254;
const EXTRA_SAMPLES_TAG: u16 = 338;
/// The subfile type of a mask at full resolution.
const MASK: u64 = 4;
/// None, LZW, deflate twice, PackBits, LERC and zstd.
const CODECS: [u16; 7] = [1, 5, 8, 32946, 32773, 34887, 50000];
const FOREIGN_CODECS: [(u16, &str); 7] =
    [(3, "CCITT"), (4, "CCITT"), (6, "JPEG"), (7, "JPEG"), (34925, "LZMA"), (50001, "WebP"), (50002, "JPEG XL")];

/// Opens the file for each read, because a mosaic may have more files than a process can hold open.
struct Source {
    path: PathBuf,
    length: u64,
}

impl TiffSource for Source {
    fn len(&self) -> u64 {
        self.length
    }

    fn read_exact_at(&self, offset: u64, len: usize) -> Result<Vec<u8>, TiffError> {
        let read = || {
            let mut file = std::fs::File::open(&self.path)?;
            let mut bytes = Vec::with_capacity(len.min(self.length as usize));
            file.seek(SeekFrom::Start(offset))?;
            file.take(len as u64).read_to_end(&mut bytes)?;
            if bytes.len() < len { Err(std::io::Error::other("the file is cut short")) } else { Ok(bytes) }
        };
        read().map_err(|cause| TiffError::Io(cause, format!("byte {offset}")))
    }
}

/// One band of one of a file's images.
struct Band {
    file: Arc<TiffFile>,
    image: usize,
    band: usize,
}

struct GeoTiff {
    values: Band,
    /// Zero where there is no data.
    mask: Option<Band>,
    size: [usize; 2],
    tile: [usize; 2],
    /// The tiles that GDAL left out for being all no-data. Where none is declared, they are zeros.
    is_left_out: Vec<bool>,
}

fn open_file(path: &Path) -> Result<Arc<TiffFile>> {
    let source = Source { path: path.to_owned(), length: text::open(path)?.metadata().map_err(Error::input)?.len() };
    let options = OpenOptions {
        block_cache_bytes: 0,
        block_cache_slots: 0,
        decode_output_bytes: usize::MAX / 2,
        ..OpenOptions::default()
    };
    TiffFile::from_source_with_options(Arc::new(source), options).map(Arc::new).at("not a readable TIFF")
}

fn doubles(image: &Ifd, tag: u16) -> Vec<f64> {
    image.tag(tag).and_then(|tag| tag.value.as_f64_vec()).unwrap_or_default()
}

fn ascii(image: &Ifd, tag: u16) -> &str {
    image.tag(tag).and_then(|tag| tag.value.as_str()).unwrap_or_default()
}

fn size_of(image: &Ifd) -> [usize; 2] {
    [image.width(), image.height()].map(|side| side as usize)
}

fn find_mask(file: &Arc<TiffFile>, path: &Path, has_alpha: bool) -> Result<Option<Band>> {
    let is_mask = |image: &Ifd| image.tag(SUBFILE_TAG).and_then(|tag| tag.value.as_u64()) == Some(MASK);
    let mask = match (file.ifds().iter().position(is_mask), appended(path, "msk")) {
        (Some(image), _) => Band { file: file.clone(), image, band: 0 },
        (None, beside) if beside.is_file() => {
            Band { file: open_file(&beside).at(beside.display())?, image: 0, band: 0 }
        }
        _ => return Ok(has_alpha.then(|| Band { file: file.clone(), image: 0, band: 1 })),
    };
    if mask.file.ifd(mask.image).ok().map(size_of) != file.ifds().first().map(size_of) {
        refuse!("its mask has another size");
    }
    Ok(Some(mask))
}

pub fn open(path: &Path, band: Option<usize>) -> Result<(Header, Box<dyn Tiles>)> {
    let file = open_file(path)?;
    let image = file.ifd(0).at("not a readable TIFF")?;
    let size = size_of(image);
    let bands = usize::from(image.samples_per_pixel());
    check_size(size)?;
    let has_alpha =
        bands == 2 && matches!(image.tag(EXTRA_SAMPLES_TAG).and_then(|tag| tag.value.as_u16()), Some(1 | 2));
    if band.map_or(bands > 1 && !has_alpha, |band| band >= bands) {
        refuse!("the image has {bands} bands; choose one with {{ file = ..., variable = 1 }}");
    } else if !CODECS.contains(&image.compression()) {
        let name = FOREIGN_CODECS
            .iter()
            .find(|codec| codec.0 == image.compression())
            .map_or("an unknown codec", |codec| codec.1);
        refuse!("the image is compressed with {name}; convert it: gdal_translate -co COMPRESS=DEFLATE IN OUT");
    }
    let (tile, offsets, counts) = match image.tile_width().zip(image.tile_height()) {
        Some((width, height)) => ([width as usize, height as usize], image.tile_offsets(), image.tile_byte_counts()),
        None => {
            ([size[0], size[1].min(image.rows_per_strip() as usize)], image.strip_offsets(), image.strip_byte_counts())
        }
    };
    check_size(tile)?;
    crate::memory::require(24.0 * (bands * tile[0]) as f64 * tile[1] as f64, "one strip or tile")?;
    let counts = counts.unwrap_or_default();
    let tiles = size[0].div_ceil(tile[0]) * size[1].div_ceil(tile[1]);
    let band = band.unwrap_or(0);
    let end =
        offsets.unwrap_or_default().iter().zip(&counts).map(|(offset, count)| offset.saturating_add(*count)).max();
    if counts.len() < tiles {
        refuse!("the header claims {} by {} pixels, but lists too few tiles for them", size[0], size[1]);
    } else if let Some(end) = end.filter(|&end| end > file.source().len()) {
        refuse!("the file is cut short: it has {} of {end} bytes", file.source().len());
    }
    let header = header(image, path, tile, band)?;
    let own_counts = counts.iter().skip(if image.planar_configuration() == 2 { band * tiles } else { 0 });
    let is_left_out = own_counts.map(|&count| count == 0 && !ascii(image, NO_DATA_TAG).is_empty()).collect();
    let mask = find_mask(&file, path, has_alpha)?;
    let values = Band { file: file.clone(), image: 0, band };
    Ok((header, Box::new(GeoTiff { values, mask, size, tile, is_left_out })))
}

fn header(image: &Ifd, path: &Path, tile: [usize; 2], band: usize) -> Result<Header> {
    let directory = image.tag(KEYS_TAG).and_then(|tag| tag.value.as_u16_slice()).unwrap_or_default();
    let keys = directory.as_chunks().0.iter().skip(1).copied().filter(|key: &[u16; 4]| key[0] != 0).collect();
    // Keys point into the text by bytes, and a byte that is not ASCII has become one character.
    let keys =
        GeoKeys { keys, doubles: doubles(image, DOUBLES_TAG), ascii: ascii(image, ASCII_TAG).replace('\u{fffd}', "_") };
    let to_corner = if keys.pixel_is_point() { 0.5 } else { 0.0 };
    let size = size_of(image);
    let crs = match keys.into_crs() {
        crs if crs.is_stated() => crs,
        Crs { vertical, .. } => Crs::beside(path).map(|crs| Crs { vertical: vertical.or(crs.vertical), ..crs })?,
    };
    let grid = Grid { origin: [0.5, size[1] as f64 - 0.5], step: [1.0, -1.0], size };
    let mut header = Header { is_georeferenced: false, ..Header::new(grid, tile, crs) };
    let [scale, tie, matrix] = [PIXEL_SCALE_TAG, TIEPOINT_TAG, TRANSFORMATION_TAG].map(|tag| doubles(image, tag));
    let centre = |corner: [f64; 2], step: [f64; 2]| [0, 1].map(|axis| corner[axis] + (0.5 - to_corner) * step[axis]);
    match (&scale[..], &tie[..], &matrix[..]) {
        (&[dx, dy, ..], &[column, row, _, x, y, ..], _) => {
            header.place_centre(centre([x - column * dx, y + row * dy], [dx, -dy]), [dx, -dy])
        }
        (_, _, &[dx, shear_x, _, x, shear_y, dy, _, y, ..]) => {
            header.place([x - to_corner * (dx + shear_x), dx, shear_x, y - to_corner * (dy + shear_y), shear_y, dy])?
        }
        (_, [_, ..], _) => {
            refuse!("the raster is placed by control points only; warp it first: gdalwarp -dstnodata -9999 IN OUT")
        }
        _ => world_file(path, &mut header)?,
    }
    // With a vertical system, GDAL puts the scale and the offset here.
    if let (&[_, _, dz], &[_, _, k, _, _, z], Some(_)) = (&scale[..], &tie[..], header.crs.vertical)
        && dz != 0.0
    {
        header.scale = dz;
        header.offset = z - k * dz;
    }
    let item = |role: &str| {
        let is_wanted =
            |item: &&str| item.contains(&format!("role=\"{role}\"")) && item.contains(&format!("sample=\"{band}\""));
        ascii(image, METADATA_TAG).split("<Item").find(is_wanted)?.split(['>', '<']).nth(1)
    };
    header.unit = item("unittype").map(str::to_owned);
    header.scale = item("scale").and_then(text::number).unwrap_or(header.scale);
    header.offset = item("offset").and_then(text::number).unwrap_or(header.offset);
    header.no_data = text::number(ascii(image, NO_DATA_TAG)).unwrap_or(f64::NAN);
    Ok(header)
}

fn world_file(path: &Path, header: &mut Header) -> Result<()> {
    let Some(path) = sidecar(path, &["tfw", "tifw", "tiffw", "wld"]) else { return Ok(()) };
    match text::read(&path)?.split_whitespace().map(text::number).collect::<Option<Vec<_>>>().as_deref() {
        Some(&[dx, shear_y, shear_x, dy, x, y]) => header.place_steps([x, y], [dx, shear_y], [shear_x, dy]),
        _ => refuse!("{} must hold six numbers", path.display()),
    }
}

fn half_float(bytes: [u8; 2]) -> f64 {
    let bits = u16::from_ne_bytes(bytes);
    let exponent = i32::from(bits >> 10 & 31);
    let fraction = f64::from(bits & 1023) / 1024.0;
    let size = match exponent {
        0 => fraction * 2f64.powi(-14),
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}

impl Band {
    fn read(&self, first: [usize; 2], size: [usize; 2]) -> Result<Vec<f64>> {
        fn each<const N: usize>(bytes: &[u8], value: impl Fn([u8; N]) -> f64) -> Vec<f64> {
            bytes.as_chunks().0.iter().map(|&word| value(word)).collect()
        }
        let layout = self.file.ifd(self.image).and_then(Ifd::raster_layout).map_err(Error::input)?;
        let bytes = self
            .file
            .read_band_window_bytes(self.image, self.band, first[1], first[0], size[1], size[0])
            .map_err(Error::input)?;
        Ok(match (layout.sample_format, layout.bytes_per_sample) {
            (1, 1) => each(&bytes, |word| u8::from_ne_bytes(word).into()),
            (1, 2) => each(&bytes, |word| u16::from_ne_bytes(word).into()),
            (1, 4) => each(&bytes, |word| u32::from_ne_bytes(word).into()),
            (1, 8) => each(&bytes, |word| u64::from_ne_bytes(word) as f64),
            (2, 1) => each(&bytes, |word| i8::from_ne_bytes(word).into()),
            (2, 2) => each(&bytes, |word| i16::from_ne_bytes(word).into()),
            (2, 4) => each(&bytes, |word| i32::from_ne_bytes(word).into()),
            (2, 8) => each(&bytes, |word| i64::from_ne_bytes(word) as f64),
            (3, 2) => each(&bytes, half_float),
            (3, 4) if layout.bits_per_sample == 32 => each(&bytes, |word| f32::from_ne_bytes(word).into()),
            (3, 8) => each(&bytes, f64::from_ne_bytes),
            _ => refuse!("the samples are not plain numbers; convert them: gdal_translate -ot Float32 IN OUT"),
        })
    }
}

impl Tiles for GeoTiff {
    fn decode(&self, index: usize) -> Result<Vec<f64>> {
        let across = self.size[0].div_ceil(self.tile[0]);
        let first = [index % across * self.tile[0], index / across * self.tile[1]];
        let size = [0, 1].map(|axis| self.tile[axis].min(self.size[axis] - first[axis]));
        if self.is_left_out.get(index) == Some(&true) {
            return Ok(vec![f64::NAN; size[0] * size[1]]);
        }
        let mut values = self.values.read(first, size).at(format_args!("cannot decode strip or tile {index}"))?;
        if let Some(mask) = &self.mask {
            let flags = mask.read(first, size).at("cannot decode the mask")?;
            for (value, _) in values.iter_mut().zip(flags).filter(|(_, flag)| *flag == 0.0) {
                *value = f64::NAN;
            }
        }
        Ok(values)
    }
}
