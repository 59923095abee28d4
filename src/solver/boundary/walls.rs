//! Makes water slide along a wall whose direction is known. The stairs of an oblique one only push:
//! turning the flow at each would rob a channel of its momentum.

use crate::mesh::{Face, Piece, SMOOTH_TURN};

/// Whether no edge leads out past one of the node's faces.
pub fn is_inner_corner(piece: &Piece, node: usize, faces: &[Face]) -> bool {
    let mut is_inner = faces.len() == 2;
    piece.for_edges(node, |_, other, _| {
        let offset = [0, 1].map(|axis| piece.points[other][axis] - piece.points[node][axis]);
        let size = offset[0].hypot(offset[1]);
        is_inner &= faces.iter().all(|face| face.unit_normal_along(offset) < 0.5 * size);
    });
    is_inner
}

/// The unit normals along which a node with these walls has no discharge.
pub fn normals(walls: &[Face], is_inner_corner: bool) -> Vec<[f64; 2]> {
    let Some((normal, _)) = Face::combined(walls).filter(|_| walls.iter().all(|face| face.is_smooth)) else {
        return Vec::new();
    };
    let turn = walls.iter().map(|face| 2.0 * face.unit_normal_along(normal).min(1.0).acos()).fold(0.0, f64::max);
    match turn {
        _ if turn < SMOOTH_TURN => vec![normal],
        _ if is_inner_corner && turn > 2.0 * SMOOTH_TURN => vec![[1.0, 0.0], [0.0, 1.0]],
        _ => Vec::new(),
    }
}
