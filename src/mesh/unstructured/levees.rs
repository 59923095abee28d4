//! Takes the edges that levees cross out of a mesh's graph, and puts walls in their place.

use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::barriers::{Cut, barriers};
use crate::mesh::{ChunkMesh, Connectivity, EdgeFinder};
use crate::plane::bounds;

pub fn close_edges(mut chunk: ChunkMesh, model: &Model) -> Result<ChunkMesh> {
    if model.structures.levees.all.is_empty() {
        return Ok(chunk);
    }
    let Connectivity::Graph { nodes, links, .. } = &chunk.connectivity else { return Ok(chunk) };
    let finder = EdgeFinder::new(&chunk, |node| nodes[node].mass > 0.0);
    let mut cuts = Vec::new();
    for stretch in model.structures.levees.near(bounds(chunk.points.iter().copied())) {
        finder.for_crossings(stretch.segment, |right, slot, left| {
            let ends = [left, right];
            cuts.push(Cut {
                stretch,
                nodes: ends,
                ids: ends.map(|node| chunk.numbering.id(node)),
                points: ends.map(|node| chunk.points[node]),
                storages: ends.map(|node| chunk.storage(node)),
                coupling: links[nodes[right].links.start + slot].c.map(|part| -part),
                is_on_boundary: ends.iter().all(|&node| nodes[node].boundary != [0.0; 2]),
            });
        });
    }
    let mut all = barriers(&cuts, model)?;
    let Connectivity::Graph { nodes, links, .. } = &mut chunk.connectivity else { return Ok(chunk) };
    for [from, to] in all.iter().flat_map(|barrier| [barrier.nodes, [barrier.nodes[1], barrier.nodes[0]]]) {
        let node = nodes[from].clone();
        let own = &mut nodes[from];
        let place =
            links[node.links.clone()].iter().position(|link| link.to == to).expect("every link has its reverse");
        own.boundary = [0, 1].map(|axis| node.boundary[axis] + 2.0 * links[node.links.start + place].c[axis]);
        links[node.links.start + place..node.links.end].rotate_left(1);
        own.links.end -= 1;
    }
    all.retain(|barrier| barrier.nodes.iter().any(|&node| usize::from(nodes[node].layer) + 2 <= chunk.method.halo()));
    Ok(ChunkMesh { barriers: all, ..chunk })
}
