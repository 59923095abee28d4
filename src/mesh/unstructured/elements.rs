//! A checked mesh's elements, in half the memory that a file's take.

use crate::formats::mesh::Element;
use std::ops::Range;

/// In place of a triangle's fourth corner, among quadrilaterals.
const NO_CORNER: u32 = u32::MAX;

/// Anticlockwise and convex.
pub struct Elements {
    corners: Vec<u32>,
    pub most_corners: usize,
}

impl Elements {
    pub fn new(elements: Vec<Element>) -> Self {
        let most_corners = elements.iter().map(|element| element.nodes().len()).max().unwrap_or(1);
        let mut corners = Vec::with_capacity(most_corners * elements.len());
        for (index, element) in elements.iter().enumerate() {
            corners.extend_from_slice(element.nodes());
            corners.resize((index + 1) * most_corners, NO_CORNER);
        }
        Self { corners, most_corners }
    }

    pub fn len(&self) -> usize {
        self.corners.len() / self.most_corners
    }

    /// An element's nodes.
    pub fn get(&self, index: usize) -> &[u32] {
        let padded = &self.corners[index * self.most_corners..][..self.most_corners];
        padded.strip_suffix(&[NO_CORNER]).unwrap_or(padded)
    }

    pub fn among(&self, indices: Range<usize>) -> impl Iterator<Item = &[u32]> {
        indices.map(|index| self.get(index))
    }
}
