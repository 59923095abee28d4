//! Reads the mesh and bed of a TELEMAC Selafin file, in either byte order and precision.

use super::{Element, MeshFile};
use crate::error::{Result, refuse};

const BED_NAMES: [&str; 4] = ["BOTTOM", "FOND", "BED ELEVATION", "BATHYMETRY"];

/// Fortran's sequential records: each has its length before and after it.
struct Records<'a> {
    bytes: &'a [u8],
    at: usize,
    big_endian: bool,
}

impl<'a> Records<'a> {
    fn ordered<const N: usize>(&self, mut word: [u8; N]) -> [u8; N] {
        if self.big_endian {
            word.reverse();
        }
        word
    }

    fn next(&mut self, what: &str) -> Result<&'a [u8]> {
        let marker = |at: usize| Some(u32::from_le_bytes(self.ordered(*self.bytes.get(at..)?.first_chunk()?)) as usize);
        match marker(self.at) {
            Some(length) if marker(self.at + 4 + length) == Some(length) => {
                self.at += length + 8;
                Ok(&self.bytes[self.at - 4 - length..self.at - 4])
            }
            _ => refuse!("byte {}: the record of {what} is cut short or damaged", self.at),
        }
    }

    fn integers(&mut self, count: usize, what: &str) -> Result<Vec<i32>> {
        let record = self.next(what)?;
        if record.len() != 4 * count {
            refuse!("the record of {what} has {} bytes, but the header implies {}", record.len(), 4 * count);
        }
        Ok(record.as_chunks().0.iter().map(|&word| i32::from_le_bytes(self.ordered(word))).collect())
    }

    /// The record's length tells the precision: titles are often wrong about it.
    fn reals(&mut self, count: usize, what: &str) -> Result<Vec<f64>> {
        let record = self.next(what)?;
        if record.len() == 4 * count {
            Ok(record.as_chunks().0.iter().map(|&word| f32::from_le_bytes(self.ordered(word)).into()).collect())
        } else if record.len() == 8 * count {
            Ok(record.as_chunks().0.iter().map(|&word| f64::from_le_bytes(self.ordered(word))).collect())
        } else {
            refuse!("the record of {what} has {} bytes, which is not {count} numbers", record.len())
        }
    }
}

pub fn parse(bytes: &[u8]) -> Result<MeshFile> {
    let big_endian = match bytes.first_chunk() {
        Some([0, 0, 0, 80]) => true,
        Some([80, 0, 0, 0]) => false,
        _ => refuse!("not a Selafin file: it does not start with a title of 80 characters"),
    };
    let mut records = Records { bytes, at: 0, big_endian };
    records.next("the title")?;
    let variables: i64 = records.integers(2, "variable counts")?.into_iter().map(i64::from).sum();
    let mut names = Vec::new();
    for _ in 0..variables {
        let record = records.next("a variable's name")?;
        names.push(String::from_utf8_lossy(&record[..record.len().min(16)]).trim().to_uppercase());
    }
    let parameters = records.integers(10, "parameters")?;
    if parameters[9] == 1 {
        records.next("the date")?;
    }
    let sizes: Vec<usize> = records.integers(4, "mesh sizes")?.into_iter().map(|size| size.max(0) as usize).collect();
    let elements = sizes[0];
    let nodes = sizes[1];
    let corners = sizes[2];
    if !(3..=4).contains(&corners) || parameters[6] > 1 {
        refuse!(
            "elements have {corners} nodes on {} planes; only two-dimensional meshes are read",
            parameters[6].max(1)
        );
    }
    let mut mesh = MeshFile::default();
    for (id, numbers) in (1..).zip(records.integers(elements * corners, "elements")?.chunks(corners)) {
        if let Some(number) = numbers.iter().find(|&&number| number < 1 || number as usize > nodes) {
            refuse!("element {id} uses node {number}, but the mesh has {nodes} nodes");
        }
        mesh.elements.push(Element::new(id, &numbers.iter().map(|&number| number as u32 - 1).collect::<Vec<_>>()));
    }
    records.next("boundary numbers")?;
    let x = records.reals(nodes, "x")?;
    let y = records.reals(nodes, "y")?;
    let origin = [f64::from(parameters[2]), f64::from(parameters[3])];
    mesh.points = x.into_iter().zip(y).map(|(x, y)| [origin[0] + x, origin[1] + y]).collect();
    if let Some(bed) = names.iter().position(|name| BED_NAMES.contains(&name.as_str())) {
        records.next("the first time")?;
        for name in &names[..bed] {
            records.next(name)?;
        }
        mesh.bed = records.reals(nodes, "the bed")?;
    }
    Ok(mesh)
}
