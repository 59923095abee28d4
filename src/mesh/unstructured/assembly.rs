//! Assembles the graph of one chunk and its halo.

use super::{Holder, Unstructured, centre};
use crate::case::model::{Boundary, Model};
use crate::error::Result;
use crate::mesh::chunk::square_of;
use crate::mesh::element::{couplings, is_corner_gap};
use crate::mesh::outfall::{Outfall, Profile, REACH};
use crate::mesh::partition::{self, CLUSTER, Rows};
use crate::mesh::{ChunkMesh, Connectivity, Face, GaugeNodes, Numbering};
use foldhash::fast::FixedState;
use std::collections::{HashMap, HashSet};
use swe_kernels::{GraphLink, GraphNode, Weight};

/// In place of an id.
const PADDING: u32 = u32::MAX;

/// A chunk with its halo, by local node.
struct LocalGraph {
    ids: Vec<u32>,
    nodes: Vec<GraphNode>,
    links: Vec<GraphLink>,
}

impl LocalGraph {
    /// Takes the old node at each new place.
    fn reordered(mut self, order: &[Option<usize>]) -> Self {
        let mut numbers = vec![0; self.ids.len()];
        for (new, old) in order.iter().enumerate() {
            if let Some(old) = *old {
                numbers[old] = new;
            }
        }
        for link in &mut self.links {
            link.to = numbers[link.to];
        }
        Self {
            ids: order.iter().map(|old| old.map_or(PADDING, |old| self.ids[old])).collect(),
            nodes: order.iter().map(|old| old.map_or_else(GraphNode::default, |old| self.nodes[old].clone())).collect(),
            links: self.links,
        }
    }
}

impl Unstructured {
    /// Appends a node's edges, and returns its mass. Their order is that of the input's elements,
    /// and so the same in every chunk.
    fn assemble(&self, id: u32, scale: [f64; 2], links: &mut Vec<GraphLink>) -> f64 {
        let first = links.len();
        let mut mass = 0.0;
        let from = id as usize;
        for element in self.around(id) {
            let (corners, count) = self.corners(element);
            let metric = corners.map(|corner| [0, 1].map(|axis| (corner[axis] - corners[0][axis]) * scale[axis]));
            let own = element.iter().position(|&node| node == id).expect("the element is around the node");
            for (to, coupling) in
                element.iter().map(|&to| to as usize).zip(couplings(self.method, &metric[..count], own))
            {
                mass += coupling.mass;
                if count == 4 && !self.method.has_diagonals() && to == element[own ^ 2] as usize {
                    continue;
                } else if let Some(link) = links[first..].iter_mut().find(|link| link.to == to) {
                    link.c = [link.c[0] + coupling.c[0], link.c[1] + coupling.c[1]];
                    link.mass += coupling.mass;
                } else if to != from {
                    links.push(GraphLink { to, c: coupling.c, mass: coupling.mass, ..GraphLink::default() });
                }
            }
        }
        mass
    }

    /// Brings what `assemble` reads into cache.
    fn fetch(&self, ids: &[u32]) {
        self.incidence.fetch(ids.iter().copied(), |index| self.elements.get(index)[0]);
        let values = ids.iter().map(|&id| id as usize).map(|id| self.points[id][0]);
        std::hint::black_box(values.sum::<f64>());
    }

    fn faces_of(&self, id: u32) -> impl Iterator<Item = &Face> {
        let faces = if self.has_faces[id as usize / 64] >> (id % 64) & 1 == 1 { &self.faces[..] } else { &[] };
        faces[faces.partition_point(|face| face.node < id as usize)..]
            .iter()
            .take_while(move |face| face.node == id as usize)
    }

    /// From the nodes upstream that can be reached within a square some elements deep.
    fn outfall(&self, id: u32, normal: [f64; 2], scale: [f64; 2]) -> Option<Outfall> {
        let neighbours = |id: u32| self.around(id).flatten();
        let offset = |other: u32| {
            let [x, y] =
                [0, 1].map(|axis| (self.points[other as usize][axis] - self.points[id as usize][axis]) * scale[axis]);
            [-(x * normal[0] + y * normal[1]), (x * normal[1] - y * normal[0]).abs()]
        };
        let [depth, width] = neighbours(id)
            .map(|&other| offset(other))
            .fold([0f64; 2], |most, own| [0, 1].map(|axis| most[axis].max(own[axis])));
        let mut profile = Profile::new(depth);
        let mut pending = vec![id];
        let mut seen = HashSet::from([id]);
        while let Some(next) = pending.pop().filter(|_| seen.len() < 20 * REACH * REACH) {
            let [inward, aside] = offset(next);
            if aside <= REACH as f64 * depth.max(width) && profile.add(inward, self.bed[next as usize]) {
                pending.extend(neighbours(next).filter(|&&other| seen.insert(other)));
            }
        }
        Outfall::best([profile.fit()])
    }

    fn corner_gaps(&self, index: usize) -> Vec<crate::plane::Point> {
        let owned = self.parts[index].iter().filter(|_| self.method.has_diagonals() && self.elements.most_corners == 4);
        let first_of = |&id: &u32| self.around(id).filter(move |element| element[0] == id);
        let has_gap = |nodes: &[u32]| {
            nodes.try_into().is_ok_and(|nodes: [u32; 4]| is_corner_gap(nodes.map(|id| self.bed[id as usize])))
        };
        owned
            .flat_map(first_of)
            .filter(|element| has_gap(element))
            .map(|element| centre(&self.points, element))
            .collect()
    }

    /// A chunk's nodes and then its halo, numbered as they are found, layer by layer.
    fn explore(&self, index: usize, scale: [f64; 2]) -> LocalGraph {
        let mut ids = self.parts[index].clone();
        let mut numbers: HashMap<u32, u32, FixedState> = ids.iter().copied().zip(0..).collect();
        let mut layers = vec![0; ids.len()];
        let mut nodes = Vec::new();
        let mut links = Vec::with_capacity(8 * ids.len());
        let mut own_links = Vec::new();
        numbers.reserve(ids.len() / 2);
        while let Some(&id) = ids.get(nodes.len()) {
            if nodes.len() % CLUSTER == 0 {
                self.fetch(&ids[nodes.len()..ids.len().min(nodes.len() + CLUSTER)]);
            }
            let layer = layers[nodes.len()];
            let first = links.len();
            let mass = self.assemble(id, scale, &mut own_links);
            for link in own_links.drain(..) {
                let mut to = numbers.get(&(link.to as u32)).map(|&to| to as usize);
                if to.is_none() && usize::from(layer) < self.method.halo() {
                    to = Some(ids.len());
                    numbers.insert(link.to as u32, ids.len() as u32);
                    ids.push(link.to as u32);
                    layers.push(layer + 1);
                }
                links.extend(to.map(|to| GraphLink { to, ..link }));
            }
            let boundary =
                self.faces_of(id).fold([0.0; 2], |sum, face| [sum[0] + face.normal[0], sum[1] + face.normal[1]]);
            nodes.push(GraphNode { mass, boundary, layer, links: first..links.len() });
        }
        LocalGraph { ids, nodes, links }
    }

    /// Gives each edge what it needs to know of the ground. `bed` and `manning` are by local node.
    fn lay_on_ground(&self, graph: &mut LocalGraph, bed: &[f64], manning: &[f64], scale: [f64; 2]) {
        for (from, node) in graph.nodes.iter().enumerate() {
            for link in &mut graph.links[node.links.clone()] {
                link.rise = bed[link.to] - bed[from];
                link.rough = manning[from] > 0.0 && manning[link.to] > 0.0;
                link.skirts_slope =
                    link.rough && self.skirts_slope([graph.ids[from], graph.ids[link.to]], link.c, scale);
            }
        }
    }

    /// Of the nodes whose low-order update the chunk computes.
    fn local_faces(&self, graph: &LocalGraph) -> Vec<Face> {
        let mut faces = Vec::new();
        for (node, &id) in graph.ids.iter().enumerate() {
            if id != PADDING && usize::from(graph.nodes[node].layer) + 2 <= self.method.halo() {
                faces.extend(self.faces_of(id).map(|face| Face { node, ..*face }));
            }
        }
        faces
    }

    /// Those whose element starts at an owned node.
    fn local_gauges(&self, index: usize, numbering: &Numbering) -> Vec<GaugeNodes> {
        let mut own = Vec::new();
        for (gauge, holder) in self.gauges.iter().enumerate() {
            let Some(Holder { element, weights }) = holder else { continue };
            if self.owners[element.nodes()[0] as usize] as usize == index {
                let ids: Vec<usize> = element.nodes().iter().map(|&id| id as usize).collect();
                let weights =
                    numbering.find(&ids).into_iter().zip(*weights).map(|(node, weight)| Weight { node, weight });
                own.push(GaugeNodes { gauge, weights: weights.collect() });
            }
        }
        own
    }

    pub fn chunk(&self, index: usize, model: &Model) -> Result<ChunkMesh> {
        let scale = model.domain.scale;
        let found = self.explore(index, scale);
        let positions: Vec<_> = found.ids.iter().map(|&id| self.points[id as usize]).collect();
        let Rows { order, starts } = partition::renumber(&found.nodes, &found.links, &positions, self.lanes);
        let mut graph = found.reordered(&order);
        let bed: Vec<f64> =
            graph.ids.iter().map(|&id| self.bed.get(id as usize).copied().unwrap_or(f64::NAN)).collect();
        let points: Vec<_> = order.iter().map(|old| old.map_or([f64::NAN; 2], |old| positions[old])).collect();
        let manning = model.ground.manning(&points, &bed, |node| square_of(graph.nodes[node].mass, scale))?;
        self.lay_on_ground(&mut graph, &bed, &manning, scale);
        let faces = self.local_faces(&graph);
        let LocalGraph { ids, nodes, links } = graph;
        let outfalls = Face::normals(&faces, Boundary::free(&model.boundaries))
            .filter_map(|(node, normal)| Some((node, self.outfall(ids[node], normal, scale)?)))
            .collect();
        let numbering = Numbering::list(ids, nodes.iter().map(|node| node.mass).collect());
        let chunk = ChunkMesh {
            barriers: Vec::new(),
            lowered_ridges: Vec::new(),
            pixels: None,
            gauges: self.local_gauges(index, &numbering),
            points,
            bed,
            manning,
            halo: (0..nodes.len()).filter(|&node| nodes[node].layer > 0).collect(),
            outfalls,
            corner_gaps: self.corner_gaps(index),
            method: self.method,
            faces,
            numbering,
            connectivity: Connectivity::Graph { rows: starts, nodes, links },
        };
        super::levees::close_edges(chunk, model)
    }
}
