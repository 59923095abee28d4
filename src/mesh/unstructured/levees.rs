//! Takes the edges that levees cross out of a mesh's graph, and puts walls in their place.

use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::barriers::{Cut, barriers};
use crate::mesh::{Connectivity, EdgeFinder, Piece};
use crate::plane::bounds;

pub fn close_edges(mut piece: Piece, model: &Model) -> Result<Piece> {
    if model.structures.levees.all.is_empty() {
        return Ok(piece);
    }
    let Connectivity::Graph { nodes, links, .. } = &piece.connectivity else { return Ok(piece) };
    let (finder, mut cuts) = (EdgeFinder::new(&piece, |node| nodes[node].mass > 0.0), Vec::new());
    for stretch in model.structures.levees.near(bounds(piece.points.iter().copied())) {
        finder.for_crossings(stretch.segment, |right, slot, left| {
            let ends = [left, right];
            cuts.push(Cut {
                stretch,
                nodes: ends,
                ids: ends.map(|node| piece.numbering.id(node)),
                points: ends.map(|node| piece.points[node]),
                beds: ends.map(|node| piece.bed[node]),
                coupling: links[nodes[right].links.start + slot].c.map(|part| -part),
                is_on_boundary: ends.iter().all(|&node| nodes[node].boundary != [0.0; 2]),
            });
        });
    }
    let mut all = barriers(&cuts, model)?;
    let Connectivity::Graph { nodes, links, .. } = &mut piece.connectivity else { return Ok(piece) };
    for [from, to] in all.iter().flat_map(|barrier| [barrier.nodes, [barrier.nodes[1], barrier.nodes[0]]]) {
        let (node, own) = (nodes[from].clone(), &mut nodes[from]);
        let place =
            links[node.links.clone()].iter().position(|link| link.to == to).expect("every link has its reverse");
        own.boundary = [0, 1].map(|axis| node.boundary[axis] + 2.0 * links[node.links.start + place].c[axis]);
        links[node.links.start + place..node.links.end].rotate_left(1);
        own.links.end -= 1;
    }
    all.retain(|barrier| barrier.nodes.iter().any(|&node| usize::from(nodes[node].ring) + 2 <= piece.method.halo()));
    Ok(Piece { barriers: all, ..piece })
}
