//! Reads Gmsh 2.2 and 4.1 meshes, text and binary. Curved elements keep only their corners.

use super::{Element, MeshFile, NodeNumbers, add_member};
use crate::error::{Context, Result, refuse};
use crate::formats::text;
use std::collections::HashMap;

/// By their corners: the types of element, complete and not, each with its nodes.
const ELEMENTS: [(usize, &[(i64, usize)]); 4] = [
    (1, &[(15, 1)]),
    (2, &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11)]),
    (
        3,
        &[
            (2, 3),
            (9, 6),
            (20, 9),
            (21, 10),
            (22, 12),
            (23, 15),
            (24, 15),
            (25, 21),
            (42, 28),
            (43, 36),
            (44, 45),
            (45, 55),
            (46, 66),
            (52, 18),
            (53, 21),
            (54, 24),
            (55, 27),
            (56, 30),
        ],
    ),
    (
        4,
        &[
            (3, 4),
            (16, 8),
            (10, 9),
            (36, 16),
            (37, 25),
            (38, 36),
            (39, 12),
            (40, 16),
            (41, 20),
            (47, 49),
            (48, 64),
            (49, 81),
            (50, 100),
            (51, 121),
            (57, 24),
            (58, 28),
            (59, 32),
            (60, 36),
            (61, 40),
        ],
    ),
];

pub fn parse(bytes: &[u8]) -> Result<MeshFile> {
    let decoded = text::marked_encoding(bytes).map(|_| text::decode(bytes));
    let bytes = decoded.as_ref().map_or(bytes, |text| text.as_bytes());
    let mut parser =
        Parser { input: Input { bytes, at: 0, binary: false, swapped: false, size_bytes: 4 }, ..Parser::default() };
    let result = parser.sections();
    let Input { at, binary, .. } = parser.input;
    result.at(if binary { format!("byte {at}") } else { format!("line {}", text::line_at(bytes, at)) })?;
    let mut mesh = parser.mesh;
    let name = |dimension: i64, number: i64| parser.names.get(&(dimension, number)).cloned().unwrap_or_default();
    for group in mesh.boundaries.iter_mut() {
        group.name = name(1, group.number);
    }
    for group in mesh.materials.iter_mut() {
        group.name = name(2, group.number);
    }
    Ok(mesh)
}

#[derive(Clone, Copy, Default)]
struct Input<'a> {
    bytes: &'a [u8],
    at: usize,
    binary: bool,
    swapped: bool,
    /// Of counts and tags in binary files.
    size_bytes: usize,
}

impl Input<'_> {
    fn until(&mut self, is_end: impl Fn(u8) -> bool) -> String {
        self.at += self.bytes[self.at..].iter().take_while(|byte| byte.is_ascii_whitespace()).count();
        let start = self.at;
        self.at += self.bytes[start..].iter().take_while(|&&byte| !is_end(byte)).count();
        String::from_utf8_lossy(&self.bytes[start..self.at]).into_owned()
    }

    fn word<T: std::str::FromStr>(&mut self) -> Result<T> {
        match self.until(|byte| byte.is_ascii_whitespace()) {
            word if word.is_empty() => refuse!("the file ends too early"),
            word => word.parse().map_err(|_| format!("`{}`", text::excerpt(&word))).at("expected a number, but found"),
        }
    }

    /// Binary data starts right after the end of a line.
    fn finish_line(&mut self) {
        if self.binary {
            self.at += self.bytes[self.at..].iter().position(|&byte| byte == b'\n').map_or(0, |length| length + 1);
        }
    }

    fn raw<const N: usize>(&mut self) -> Result<[u8; N]> {
        let Some(mut word) = self.bytes[self.at..].first_chunk::<N>().copied() else {
            refuse!("the file ends too early")
        };
        self.at += N;
        if self.swapped {
            word.reverse();
        }
        Ok(word)
    }

    fn integer(&mut self) -> Result<i64> {
        if self.binary { Ok(i32::from_le_bytes(self.raw()?).into()) } else { self.word() }
    }

    fn size(&mut self) -> Result<u64> {
        if self.binary && self.size_bytes == 8 {
            Ok(u64::from_le_bytes(self.raw()?))
        } else {
            Ok(self.integer()? as u64)
        }
    }

    fn reals<const N: usize>(&mut self) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        for value in &mut values {
            *value = if self.binary { f64::from_le_bytes(self.raw()?) } else { self.word()? };
        }
        Ok(values)
    }

    /// Never reserves by a count from the file, which may be false.
    fn integers(&mut self, count: u64) -> Result<Vec<i64>> {
        (0..count).map(|_| self.integer()).collect()
    }
}

#[derive(Default)]
struct Parser<'a> {
    input: Input<'a>,
    version: Option<u8>,
    mesh: MeshFile,
    numbers: NodeNumbers,
    /// By dimension and physical tag.
    names: HashMap<(i64, i64), String>,
    /// Physical tags, by dimension and entity.
    entities: HashMap<(i64, i64), Vec<i64>>,
}

impl Parser<'_> {
    fn sections(&mut self) -> Result<()> {
        loop {
            let word = self.input.until(|byte| byte.is_ascii_whitespace());
            let name = match word.strip_prefix('$') {
                Some(name) => name,
                None if word.is_empty() => return Ok(()),
                None => refuse!("expected a Gmsh section such as $MeshFormat, found `{}`", text::excerpt(&word)),
            };
            self.input.finish_line();
            match (name, self.version) {
                ("MeshFormat", _) => self.format()?,
                ("PhysicalNames", _) => self.physical_names()?,
                ("Entities", Some(4)) => self.entities(false)?,
                ("PartitionedEntities", Some(4)) => self.entities(true)?,
                ("Nodes", Some(2)) => self.nodes_2()?,
                ("Nodes", Some(4)) => self.nodes_4()?,
                ("Elements", Some(2)) => self.elements_2()?,
                ("Elements", Some(4)) => self.elements_4()?,
                _ => {
                    let end = format!("$End{name}");
                    let rest = &self.input.bytes[self.input.at..];
                    self.input.at +=
                        rest.windows(end.len()).position(|bytes| bytes == end.as_bytes()).unwrap_or(rest.len());
                }
            }
            if self.input.until(|byte| byte.is_ascii_whitespace()) != format!("$End{name}") {
                refuse!("${} does not end where its counts say", text::excerpt(name));
            }
        }
    }

    fn format(&mut self) -> Result<()> {
        let input = &mut self.input;
        let version: f64 = input.word()?;
        let binary: u8 = input.word()?;
        let size_bytes: usize = input.word()?;
        if !(2.0..3.0).contains(&version) && version != 4.1 {
            refuse!("format {version} is not read; save the mesh as 2.2 or 4.1: gmsh IN -save -format msh41 -o OUT");
        }
        self.version = Some(version as u8);
        input.binary = binary == 1;
        input.size_bytes = if version < 3.0 { 4 } else { size_bytes };
        if input.binary {
            input.finish_line();
            input.swapped = input.integer()? != 1;
        }
        Ok(())
    }

    fn physical_names(&mut self) -> Result<()> {
        for _ in 0..self.input.word::<u64>()? {
            let key = (self.input.word()?, self.input.word()?);
            let name = self.input.until(|byte| byte == b'\n' || byte == b'\r');
            self.names.insert(key, name.trim().trim_matches('"').to_owned());
        }
        Ok(())
    }

    fn entities(&mut self, are_partitioned: bool) -> Result<()> {
        let input = &mut self.input;
        if are_partitioned {
            let _partitions = input.size()?;
            let ghosts = input.size()?;
            input.integers(ghosts.saturating_mul(2))?;
        }
        for (dimension, count) in (0..).zip([input.size()?, input.size()?, input.size()?, input.size()?]) {
            for _ in 0..count {
                let tag = input.integer()?;
                let mut parent_dimension = dimension;
                if are_partitioned {
                    parent_dimension = input.integers(2)?[0];
                    let partitions = input.size()?;
                    input.integers(partitions)?;
                }
                for _corner in 0..if dimension == 0 { 1 } else { 2 } {
                    input.reals::<3>()?;
                }
                let physicals = input.size()?;
                // The seam between two parts of a surface inherits its groups, but is no boundary.
                let physicals = input.integers(physicals)?;
                self.entities
                    .insert((dimension, tag), if parent_dimension == dimension { physicals } else { Vec::new() });
                let bounding = if dimension == 0 { 0 } else { input.size()? };
                input.integers(bounding)?;
            }
        }
        Ok(())
    }

    fn position(&mut self) -> Result<()> {
        let [x, y, z] = self.input.reals()?;
        self.mesh.points.push([x, y]);
        self.mesh.bed.push(z);
        Ok(())
    }

    fn nodes_2(&mut self) -> Result<()> {
        let count: u64 = self.input.word()?;
        self.input.finish_line();
        for _ in 0..count {
            self.numbers.add(self.input.size()?)?;
            self.position()?;
        }
        Ok(())
    }

    /// The number of blocks, from the header that nodes and elements share.
    fn blocks(&mut self) -> Result<u64> {
        Ok([self.input.size()?, self.input.size()?, self.input.size()?, self.input.size()?][0])
    }

    fn nodes_4(&mut self) -> Result<()> {
        for _ in 0..self.blocks()? {
            let header = self.input.integers(3)?;
            let count = self.input.size()?;
            for _ in 0..count {
                self.numbers.add(self.input.size()?)?;
            }
            for _ in 0..count {
                self.position()?;
                for _parameter in 0..if header[2] == 1 { header[0] } else { 0 } {
                    self.input.reals::<1>()?;
                }
            }
        }
        Ok(())
    }

    fn elements_2(&mut self) -> Result<()> {
        let mut left: u64 = self.input.word()?;
        self.input.finish_line();
        while left > 0 {
            let shared = if self.input.binary { self.input.integers(3)? } else { vec![0, 1, 0] };
            for _ in 0..shared[1].max(1) {
                let id = self.input.size()?;
                let own = if self.input.binary { vec![shared[0], shared[2]] } else { self.input.integers(2)? };
                let tags = self.input.integers(own[1] as u64)?;
                self.element(id, own[0], &tags[..tags.len().min(1)])?;
                left = left.saturating_sub(1);
            }
        }
        Ok(())
    }

    fn elements_4(&mut self) -> Result<()> {
        for _ in 0..self.blocks()? {
            let header = self.input.integers(3)?;
            let count = self.input.size()?;
            let physicals = self.entities.get(&(header[0], header[1])).cloned().unwrap_or_default();
            for _ in 0..count {
                let id = self.input.size()?;
                self.element(id, header[2], &physicals)?;
            }
        }
        Ok(())
    }

    fn element(&mut self, id: u64, kind: i64, physicals: &[i64]) -> Result<()> {
        let Some((corners, nodes)) = ELEMENTS
            .iter()
            .find_map(|(corners, kinds)| kinds.iter().find(|own| own.0 == kind).map(|own| (*corners, own.1)))
        else {
            refuse!("element {id} has type {kind}; only points, lines, triangles and quadrilaterals are read");
        };
        let nodes: Vec<u32> = (0..nodes).map(|_| self.numbers.index(self.input.size()?)).collect::<Result<_>>()?;
        // Format 2 repeats an element for each physical group that it is in.
        if corners > 2 && self.mesh.elements.last().is_none_or(|last| last.nodes() != &nodes[..corners]) {
            self.mesh.elements.push(Element::new(id as u32, &nodes[..corners]));
        }
        for number in physicals.iter().map(|tag| tag.saturating_abs()).filter(|&tag| tag != 0) {
            match corners {
                1 => {}
                2 => add_member(&mut self.mesh.boundaries, number, [nodes[0], nodes[1]]),
                _ => add_member(&mut self.mesh.materials, number, self.mesh.elements.len() as u32 - 1),
            }
        }
        Ok(())
    }
}
