//! Finds the edges across which water runs downhill although they end at a higher node.
//!
//! On irregular elements `c_ij` is not parallel to its edge. An edge that nearly follows a contour can then rise while
//! the bed falls along `c_ij`. A sheet that runs down the slope crosses it, and must not be held back as if it climbed.

use super::Unstructured;

impl Unstructured {
    /// Twice the element's area times the gradient of its bed.
    fn bed_gradient(&self, nodes: &[u32], scale: [f64; 2]) -> [f64; 2] {
        let first_bed = self.bed[nodes[0] as usize];
        let mut gradient = [0.0; 2];
        for corner in 1..nodes.len() {
            let height = self.bed[nodes[corner] as usize] - first_bed;
            let before = self.points[nodes[corner - 1] as usize];
            let after = self.points[nodes[(corner + 1) % nodes.len()] as usize];
            gradient[0] += height * (after[1] - before[1]) * scale[1];
            gradient[1] += height * (before[0] - after[0]) * scale[0];
        }
        gradient
    }

    /// Whether every element around both nodes falls along `c` while the edge rises, or the reverse.
    /// Beside a wall or a crest some element does not, so those keep their cap.
    pub(super) fn skirts_slope(&self, ids: [u32; 2], c: [f64; 2], scale: [f64; 2]) -> bool {
        let rise = self.bed[ids[1] as usize] - self.bed[ids[0] as usize];
        let opposes = |element: &[u32]| {
            let [x, y] = self.bed_gradient(element, scale);
            rise * (x * c[0] + y * c[1]) < 0.0
        };
        rise != 0.0 && ids.iter().all(|&id| self.around(id).all(opposes))
    }
}
