//! The one conversion between a node's depth and its level.

use serde::{Deserialize, Serialize};
use swe_kernels::{NODE_CHORDS, NodeCurve};

/// How the water that a node holds stands on its ground. Depth is volume over area.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Storage {
    bed: f64,
    /// None for flat ground.
    chords: Option<Chords>,
}

/// Those of a [`NodeCurve`].
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Chords {
    offsets: [f64; NODE_CHORDS],
    slopes: [f64; NODE_CHORDS],
}

impl Chords {
    /// The one that holds at a depth.
    fn at(&self, depth: f64) -> usize {
        let height = |chord: usize| self.offsets[chord] + self.slopes[chord] * depth;
        (1..NODE_CHORDS).fold(0, |least, chord| if height(chord) < height(least) { chord } else { least })
    }
}

impl Storage {
    pub fn flat(bed: f64) -> Self {
        Self { bed, chords: None }
    }

    /// `bed` is the lowest pixel.
    pub fn new(bed: f64, curve: Option<NodeCurve>) -> Self {
        Self { bed, chords: curve.map(|NodeCurve { offsets, slopes }| Chords { offsets, slopes }) }
    }

    /// The level of a dry node.
    pub fn bed(&self) -> f64 {
        self.bed
    }

    pub fn mean_bed(&self) -> f64 {
        self.chords.as_ref().map_or(self.bed, |chords| self.bed + chords.offsets[NODE_CHORDS - 1])
    }

    /// Of the level, above the bed.
    pub fn height(&self, depth: f64) -> f64 {
        let Some(chords) = &self.chords else { return depth };
        let chord = chords.at(depth);
        chords.offsets[chord] + chords.slopes[chord] * depth
    }

    pub fn level(&self, depth: f64) -> f64 {
        self.bed + self.height(depth)
    }

    /// The difference of the levels at two depths, without the round-off of the bed.
    pub fn rise(&self, from: f64, to: f64) -> f64 {
        self.height(to) - self.height(from)
    }

    /// The inverse of [`Self::level`]. It is negative below the bed, and keeps a NaN.
    pub fn depth(&self, level: f64) -> f64 {
        let height = level - self.bed;
        let Some(Chords { offsets, slopes }) = &self.chords else { return height };
        (1..NODE_CHORDS).fold(height / slopes[0], |most, chord| most.max((height - offsets[chord]) / slopes[chord]))
    }

    /// The part of a depth that lies above a level.
    pub fn above(&self, depth: f64, level: f64) -> f64 {
        let excess = if self.chords.is_some() { depth - self.depth(level) } else { self.level(depth) - level };
        depth.min(excess).max(0.0)
    }

    /// Of the area, what water of this depth covers, or is about to.
    pub fn wet_share(&self, depth: f64) -> f64 {
        self.chords.as_ref().map_or(1.0, |chords| 1.0 / chords.slopes[chords.at(depth)])
    }
}
