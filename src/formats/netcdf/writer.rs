//! Writes NetCDF's classic format with 64-bit offsets. Records are appended and then counted,
//! so the file is valid at every moment.

use crate::formats::{Placed, single};
use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};

pub const FILL: f32 = 9.969_21e36;
/// The format's limit on one variable, or one record of it.
pub const LARGEST_VARIABLE: u64 = (1 << 32) - 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Int = 4,
    Float = 5,
    Double = 6,
}

impl Kind {
    fn size(self) -> u64 {
        if self == Self::Double { 8 } else { 4 }
    }

    fn encode(self, values: impl Iterator<Item = f64>) -> Vec<u8> {
        match self {
            Self::Int => values.flat_map(|value| (value as i32).to_be_bytes()).collect(),
            Self::Float => {
                values.flat_map(|value| if value.is_nan() { FILL } else { single(value) }.to_be_bytes()).collect()
            }
            Self::Double => values.flat_map(f64::to_be_bytes).collect(),
        }
    }
}

#[derive(Clone)]
pub enum Attribute {
    Text(String),
    Number(Kind, f64),
    Doubles(Vec<f64>),
}

pub type Attributes = Vec<(&'static str, Attribute)>;

pub struct Variable {
    pub name: &'static str,
    pub kind: Kind,
    /// Indices into the dimensions, of which the first is the record dimension.
    pub dimensions: Vec<usize>,
    pub attributes: Attributes,
}

pub struct Layout {
    pub header: Vec<u8>,
    /// Each variable's name, kind and first byte.
    places: Vec<(&'static str, Kind, u64)>,
    first_record: u64,
    pub record_size: u64,
    pub largest_variable: u64,
}

fn put(bytes: &mut Vec<u8>, value: usize) {
    bytes.extend((value as u32).to_be_bytes());
}

fn put_text(bytes: &mut Vec<u8>, text: &str) {
    put(bytes, text.len());
    bytes.extend(text.bytes());
    bytes.resize(bytes.len().next_multiple_of(4), 0);
}

fn put_attributes(bytes: &mut Vec<u8>, attributes: &Attributes) {
    put(bytes, if attributes.is_empty() { 0 } else { 12 });
    put(bytes, attributes.len());
    for (name, value) in attributes {
        put_text(bytes, name);
        match value {
            Attribute::Text(text) => {
                put(bytes, 2);
                put_text(bytes, text);
            }
            Attribute::Doubles(values) => {
                put(bytes, Kind::Double as usize);
                put(bytes, values.len());
                bytes.extend(Kind::Double.encode(values.iter().copied()));
            }
            Attribute::Number(kind, value) => {
                put(bytes, *kind as usize);
                put(bytes, 1);
                bytes.extend(kind.encode([*value].into_iter()));
            }
        }
    }
}

impl Layout {
    /// The first dimension is the unlimited one, with length zero.
    pub fn new(dimensions: &[(&str, usize)], attributes: &Attributes, variables: &[Variable]) -> Self {
        let mut header = b"CDF\x02\0\0\0\0\0\0\0\x0a".to_vec();
        put(&mut header, dimensions.len());
        for &(name, length) in dimensions {
            put_text(&mut header, name);
            put(&mut header, length);
        }
        put_attributes(&mut header, attributes);
        put(&mut header, 11);
        put(&mut header, variables.len());
        let mut pending = Vec::new();
        for variable in variables {
            put_text(&mut header, variable.name);
            put(&mut header, variable.dimensions.len());
            for &dimension in variable.dimensions.iter() {
                put(&mut header, dimension);
            }
            put_attributes(&mut header, &variable.attributes);
            let values: u64 =
                variable.dimensions.iter().map(|&dimension| dimensions[dimension].1.max(1) as u64).product();
            put(&mut header, variable.kind as usize);
            put(&mut header, (values * variable.kind.size()) as usize);
            pending.push((
                variable.dimensions.first() == Some(&0),
                header.len(),
                values * variable.kind.size(),
                variable,
            ));
            header.extend([0; 8]);
        }
        pending.sort_by_key(|(is_record, ..)| *is_record);
        let mut end = header.len() as u64;
        let mut record_size = 0;
        let mut places = Vec::new();
        for &(is_record, at, size, variable) in &pending {
            header[at..at + 8].copy_from_slice(&end.to_be_bytes());
            places.push((variable.name, variable.kind, end));
            end += size;
            record_size += if is_record { size } else { 0 };
        }
        let largest_variable = pending.iter().map(|(_, _, size, _)| *size).max().unwrap_or(0);
        Self { header, places, first_record: end - record_size, record_size, largest_variable }
    }

    pub fn length(&self, records: usize) -> u64 {
        self.first_record + records as u64 * self.record_size
    }

    /// Part of a variable, starting at its `first` value. `record` is zero for fixed ones.
    pub fn part(&self, name: &str, record: usize, first: usize, values: impl Iterator<Item = f64>) -> Placed {
        let &(_, kind, start) = self.places.iter().find(|place| place.0 == name).expect("the variable was declared");
        Placed { at: start + record as u64 * self.record_size + first as u64 * kind.size(), bytes: kind.encode(values) }
    }

    pub fn count_records(mut file: &File, records: usize) -> io::Result<()> {
        file.seek(SeekFrom::Start(4))?;
        file.write_all(&(records as u32).to_be_bytes())
    }
}
