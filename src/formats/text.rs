//! Text as editors and spreadsheets save it.

use crate::error::{Context, Result, refuse};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::fs::File;
use std::path::Path;

/// The encoding that a byte-order mark, or the zero bytes of UTF-16, give away.
pub fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [a, 0, _, 0, ..] if *a != 0 && *a != 0xff => Some(UTF_16LE),
        [0, a, 0, _, ..] if *a != 0 => Some(UTF_16BE),
        _ => Encoding::for_bom(bytes).map(|(encoding, _)| encoding),
    }
}

/// Any line ending becomes `\n`. What is neither marked nor UTF-8 is read as Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    let unmarked = || if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    let text = marked_encoding(bytes).unwrap_or_else(unmarked).decode(bytes).0;
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\x1a');
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

/// Opens a regular file: a device or a pipe might never end.
pub fn open(path: &Path) -> Result<File> {
    if !path.metadata().at(path.display())?.is_file() {
        refuse!("{}: this is not a file", path.display());
    }
    File::open(path).at(path.display())
}

pub const GZIP: &[u8] = &[0x1f, 0x8b];

pub fn unpacked(packed: &[u8]) -> Result<Vec<u8>> {
    use std::io::Read;
    let mut decoder = flate2::read::MultiGzDecoder::new(packed);
    let mut bytes = Vec::new();
    while decoder.by_ref().take(1 << 28).read_to_end(&mut bytes).at("cannot unpack the file")? > 0 {
        crate::memory::require(3.0 * bytes.len() as f64, "the unpacked file")?;
    }
    Ok(bytes)
}

pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let length = open(path)?.metadata().at(path.display())?.len();
    crate::memory::require(3.0 * length as f64, path.display())?;
    let bytes = std::fs::read(path).at(path.display())?;
    if bytes.starts_with(GZIP) { unpacked(&bytes).at(path.display()) } else { Ok(bytes) }
}

pub fn read(path: &Path) -> Result<String> {
    Ok(decode(&read_bytes(path)?))
}

/// A text that takes this many times its length once it is parsed.
pub fn read_to_parse(path: &Path, growth: f64) -> Result<String> {
    let text = read(path)?;
    crate::memory::require(growth * text.len() as f64, path.display())?;
    Ok(text)
}

/// A number with a decimal point or comma, perhaps with a typographic minus or Fortran's `D`.
pub fn number(text: &str) -> Option<f64> {
    let text = text.trim();
    text.parse().ok().or_else(|| text.replacen(',', ".", 1).replace('−', "-").replace(['D', 'd'], "e").parse().ok())
}

/// The start of some input, safe to show in a message.
pub fn excerpt(text: &str) -> String {
    text.chars().take(40).map(|character| if character.is_control() { '?' } else { character }).collect()
}

pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes[..offset].iter().filter(|&&byte| byte == b'\n').count()
}

/// Escapes text for HTML and XML, attributes included.
pub fn escape_markup(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}
