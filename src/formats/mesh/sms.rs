//! Reads SMS .2dm meshes, with node strings and materials.

use super::{Element, Group, MeshFile, NodeNumbers, add_member};
use crate::error::{Context, Result, refuse};
use crate::formats::text;

pub fn parse(bytes: &[u8]) -> Result<MeshFile> {
    let text = text::decode(bytes);
    let mut parser = Parser::default();
    // Elements usually come before their nodes.
    for wants_nodes in [true, false] {
        for (number, line) in (1..).zip(text.lines()) {
            let mut words = line.split('#').next().unwrap_or_default().split_whitespace();
            let card = words.next().unwrap_or_default().to_ascii_uppercase();
            if (card == "ND") == wants_nodes {
                parser.card(&card, &words.collect::<Vec<_>>()).at(format_args!("line {number}"))?;
            }
        }
    }
    if !parser.string.is_empty() {
        refuse!("the last node string does not end with a negative node number");
    }
    parser.use_element_beds();
    parser.skip_middle_nodes();
    Ok(parser.mesh)
}

#[derive(Default)]
struct Parser {
    mesh: MeshFile,
    numbers: NodeNumbers,
    string: Vec<u32>,
    /// BASEMENT's heights, after each element's material.
    element_beds: Vec<f64>,
}

fn integer(words: &[&str], at: usize) -> Result<i64> {
    match words.get(at) {
        Some(word) => word.parse().map_err(|_| text::excerpt(word)).at("not a whole number"),
        None => refuse!("the card ends too early"),
    }
}

impl Parser {
    /// If only the elements have heights, a node takes the mean of those around it.
    fn use_element_beds(&mut self) {
        let mesh = &mut self.mesh;
        if self.element_beds.len() == mesh.elements.len() && mesh.bed.iter().all(|&bed| bed == 0.0) {
            let mut counts = vec![0.0; mesh.bed.len()];
            for (element, bed) in mesh.elements.iter().zip(&self.element_beds) {
                for node in element.nodes().iter().map(|&node| node as usize) {
                    counts[node] += 1.0;
                    mesh.bed[node] += (bed - mesh.bed[node]) / counts[node];
                }
            }
        }
    }

    /// A string runs through the middles of curved elements' sides, but only their corners are kept.
    fn skip_middle_nodes(&mut self) {
        let mut is_corner = vec![false; self.mesh.points.len()];
        self.mesh.elements.iter().flat_map(Element::nodes).for_each(|&node| is_corner[node as usize] = true);
        for group in &mut self.mesh.boundaries {
            let mut nodes: Vec<u32> =
                group.members.iter().flatten().copied().filter(|&node| is_corner[node as usize]).collect();
            nodes.dedup();
            group.members = nodes.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        }
    }

    fn card(&mut self, card: &str, words: &[&str]) -> Result<()> {
        match card {
            "ND" => {
                self.numbers.add(integer(words, 0)? as u64)?;
                let values: Option<Vec<f64>> = words[1..].iter().take(3).map(|word| text::number(word)).collect();
                let Some(&[x, y, z]) = values.as_deref() else { refuse!("a node needs three numbers: x, y and z") };
                self.mesh.points.push([x, y]);
                self.mesh.bed.push(z);
                Ok(())
            }
            "E3T" => self.element(words, 3, &[0, 1, 2]),
            "E4Q" => self.element(words, 4, &[0, 1, 2, 3]),
            "E6T" => self.element(words, 6, &[0, 2, 4]),
            "E8Q" => self.element(words, 8, &[0, 2, 4, 6]),
            "E9Q" => self.element(words, 9, &[0, 2, 4, 6]),
            "NS" => self.node_string(words),
            _ => Ok(()),
        }
    }

    fn element(&mut self, words: &[&str], nodes: usize, corners: &[usize]) -> Result<()> {
        let corners = corners.iter().map(|corner| self.numbers.index(integer(words, 1 + corner)? as u64));
        let element = Element::new(integer(words, 0)? as u32, &corners.collect::<Result<Vec<_>>>()?);
        if let Ok(material) = integer(words, 1 + nodes) {
            add_member(&mut self.mesh.materials, material, self.mesh.elements.len() as u32);
        }
        self.element_beds.extend(words.get(2 + nodes).and_then(|word| text::number(word)));
        self.mesh.elements.push(element);
        Ok(())
    }

    /// A string runs over several cards, up to a negative node. Its number or name may follow.
    fn node_string(&mut self, words: &[&str]) -> Result<()> {
        for at in 0..words.len() {
            let node = integer(words, at)?;
            self.string.push(self.numbers.index(node.unsigned_abs())?);
            if node < 0 {
                let own_number = integer(words, at + 1).ok();
                let name = words[at + 1 + usize::from(own_number.is_some())..].join(" ").trim_matches('"').to_owned();
                let members = std::mem::take(&mut self.string).windows(2).map(|pair| [pair[0], pair[1]]).collect();
                let number = own_number.unwrap_or(self.mesh.boundaries.len() as i64 + 1);
                self.mesh.boundaries.push(Group { number, name, members });
                break;
            }
        }
        Ok(())
    }
}
