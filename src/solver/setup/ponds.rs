//! The separate bodies of the initial water. Each chunk finds its own, and all are then joined across the halos.

use crate::case::model::{Boundary, Condition, Model, Opening};
use crate::error::{Result, refuse};
use crate::mesh::{ChunkMesh, Mesh};
use crate::plane::line;
use crate::sets::Sets;
use crate::solver::chunk::fields::{Fields, Water};
use crate::solver::chunk::histories::History;
use crate::solver::state::ledger::Volume;
use crate::solver::{Solver, World};
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// A body of fewer nodes, and of less than this share of all that are wet, is a puddle and not worth a warning.
const PUDDLE_NODES: usize = 16;
const PUDDLE_SHARE: f64 = 0.01;

/// Its sums leave out what patches give, which is there on purpose.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pond {
    nodes: usize,
    area: Volume,
    first_id: usize,
    touches_a_boundary: bool,
}

/// The node that is nearest to a point of `connected_to`.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Seed {
    distance: f64,
    id: usize,
    pond: Option<usize>,
}

/// What all ranks must know of a chunk's.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Outline {
    ponds: Vec<Pond>,
    /// By the id of a node that has an edge to another chunk's: its pond, and the id of that other node.
    shores: Vec<[usize; 3]>,
    seeds: Vec<Option<Seed>>,
}

#[derive(Default)]
pub struct Ponds {
    outline: Outline,
    /// With `connected_to`: the owned nodes that may be drained, each with its pond.
    members: Vec<[u32; 2]>,
}

/// Whether it fills to a level that a boundary then moves.
fn is_coastal(model: &Model) -> bool {
    let ground = &model.ground;
    ground.starts_from_a_level() && model.boundaries.iter().any(|boundary| boundary.condition.exterior().is_some())
}

fn is_wanted(model: &Model) -> bool {
    model.ground.earlier_run.is_none() && (is_coastal(model) || !model.ground.connected_to.is_empty())
}

/// Visits each pair of wet nodes between which water can pass, of which the first is owned.
fn for_links(
    chunk: &ChunkMesh,
    fields: &dyn Fields,
    initial: &[Water],
    model: &Model,
    mut visit: impl FnMut(usize, usize),
) {
    let covers = |node: usize, sill: f64| initial[node][0] > 0.0 && chunk.storage(node).level(initial[node][0]) > sill;
    let mut link = |node: usize, other: usize, sill: f64| {
        if covers(node, sill) && covers(other, sill) {
            visit(node, other);
        }
    };
    for node in (0..initial.len()).filter(|&node| initial[node][0] > 0.0 && fields.owns(node)) {
        chunk.for_edges(node, |_, other, _| link(node, other, chunk.sill(node, other)));
    }
    for barrier in &chunk.barriers {
        let crossing = &barrier.crossing;
        let is_bridge = matches!(model.structures.levees.all[crossing.levee].opening, Some(Opening::Bridge(_)));
        let sill = if is_bridge { crossing.floor() } else { crossing.crest.max(crossing.floor()) };
        for side in (0..2).filter(|&side| fields.owns(barrier.nodes[side])) {
            link(barrier.nodes[side], barrier.nodes[1 - side], sill);
        }
    }
}

impl Ponds {
    pub fn new(chunk: &ChunkMesh, fields: &dyn Fields, initial: &[Water], model: &Model) -> Self {
        let mut all = Self::default();
        if !is_wanted(model) {
            return all;
        }
        let mut sets = Sets::new(initial.len());
        let mut shores = Vec::new();
        for_links(chunk, fields, initial, model, |node, other| {
            if fields.owns(other) { sets.join(node, other) } else { shores.push([node, other]) }
        });
        let id = |node: usize| chunk.numbering.id(node);
        let ponds = &mut all.outline.ponds;
        let mut labels: Vec<Option<u32>> = vec![None; initial.len()];
        for node in (0..initial.len()).filter(|&node| initial[node][0] > 0.0 && fields.owns(node)) {
            let label = *labels[sets.root(node)].get_or_insert_with(|| {
                ponds.push(Pond { nodes: 0, area: Volume::default(), first_id: usize::MAX, touches_a_boundary: false });
                ponds.len() as u32 - 1
            });
            labels[node] = Some(label);
            if !model.ground.is_patched(chunk.flow_points()[node]) {
                let pond = &mut ponds[label as usize];
                pond.nodes += 1;
                pond.area.add(chunk.numbering.mass(node) * chunk.storage(node).wet_share(initial[node][0]));
                pond.first_id = pond.first_id.min(id(node));
                all.members.extend((!model.ground.connected_to.is_empty()).then_some([node as u32, label]));
            }
        }
        let pond_of = |node: usize| labels[node].map(|label| label as usize);
        let open = Boundary::set_of(&model.boundaries, |boundary| !matches!(boundary.condition, Condition::Wall));
        for pond in chunk.faces.iter().filter(|face| face.boundaries & open != 0).filter_map(|face| pond_of(face.node))
        {
            ponds[pond].touches_a_boundary = true;
        }
        all.outline.shores =
            shores.iter().filter_map(|&[node, other]| Some([id(node), pond_of(node)?, id(other)])).collect();
        let scale = model.domain.scale;
        let seed = |&point| {
            let distance = |node: usize| line::length([point, chunk.points[node]], scale);
            let owned = (0..initial.len()).filter(|&node| fields.owns(node));
            let node = owned.min_by(|&a, &b| distance(a).total_cmp(&distance(b)).then(id(a).cmp(&id(b))))?;
            let seed = Seed { distance: distance(node), id: id(node), pond: pond_of(node) };
            (seed.distance <= chunk.spacing(node, scale)).then_some(seed)
        };
        all.outline.seeds = model.ground.connected_to.iter().map(seed).collect();
        all
    }
}

/// All chunks' ponds, one chunk after another.
struct Bodies {
    outlines: Vec<Outline>,
    /// By chunk: the number of its first pond.
    firsts: Vec<usize>,
    sets: Sets,
    /// The number of this rank's first chunk.
    own: usize,
}

impl Bodies {
    fn new(own: &[Ponds], world: World) -> Self {
        let by_rank = world.all(own.iter().map(|ponds| ponds.outline.clone()).collect::<Vec<_>>());
        let own = by_rank[..world.rank].iter().map(Vec::len).sum();
        let outlines = by_rank.concat();
        let mut firsts = vec![0];
        for outline in &outlines {
            firsts.push(firsts[firsts.len() - 1] + outline.ponds.len());
        }
        let shores = || {
            let of_chunk = |chunk: usize| outlines[chunk].shores.iter().map(move |shore| (chunk, *shore));
            (0..outlines.len()).flat_map(of_chunk).map(|(chunk, [id, pond, other])| [id, firsts[chunk] + pond, other])
        };
        let ponds: HashMap<usize, usize> = shores().map(|[id, pond, _]| (id, pond)).collect();
        let mut sets = Sets::new(firsts[outlines.len()]);
        for (pond, &other) in shores().filter_map(|[_, pond, other]| Some((pond, ponds.get(&other)?))) {
            sets.join(pond, other);
        }
        Self { outlines, firsts, sets, own }
    }

    /// The body under each point of `connected_to`.
    fn seeded(&mut self, model: &Model) -> Result<Vec<usize>> {
        let mut roots = Vec::new();
        for (index, point) in model.ground.connected_to.iter().enumerate() {
            let seeds =
                self.outlines.iter().zip(&self.firsts).filter_map(|(own, first)| Some((own.seeds[index]?, first)));
            match seeds.min_by(|(a, _), (b, _)| a.distance.total_cmp(&b.distance).then(a.id.cmp(&b.id))) {
                Some((Seed { pond: Some(pond), .. }, first)) => roots.push(self.sets.root(first + pond)),
                Some(_) => {
                    refuse!("{}: initial.connected_to: the ground at {point:?} is above the initial water", model.name)
                }
                None => refuse!("{}: initial.connected_to: {point:?} is outside the domain", model.name),
            }
        }
        Ok(roots)
    }

    fn warning(&mut self, mesh: &Mesh) -> Option<String> {
        let mut bodies: Vec<Pond> = self.outlines.iter().flat_map(|outline| &outline.ponds).copied().collect();
        for pond in (0..bodies.len()).rev() {
            let root = self.sets.root(pond);
            if root != pond {
                let part = bodies[pond];
                let whole = &mut bodies[root];
                whole.nodes += part.nodes;
                whole.area.merge(part.area);
                whole.first_id = whole.first_id.min(part.first_id);
                whole.touches_a_boundary |= part.touches_a_boundary;
                bodies[pond].nodes = 0;
            }
        }
        let wet: usize = bodies.iter().map(|body| body.nodes).sum();
        let has_a_sea = bodies.iter().any(|body| body.touches_a_boundary);
        bodies.retain(|body| body.nodes > 0 && !body.touches_a_boundary);
        let largest = bodies.iter().max_by_key(|body| (body.nodes, body.first_id)).filter(|_| has_a_sea)?;
        (largest.nodes >= PUDDLE_NODES || largest.nodes as f64 >= PUDDLE_SHARE * wet as f64).then(|| {
            format!(
                "initial.level also fills {:.0} m2 that is cut off from every open boundary, most of it around {:.3?}; to \
                 fill only the sea, give a point of it as initial.connected_to",
                Volume::sum(bodies.iter().map(|body| body.area)).get(),
                mesh.point(largest.first_id)
            )
        })
    }
}

impl Solver {
    /// Takes the ponds of each of this rank's chunks. Drains those that `connected_to` does not reach, or else warns of any
    /// that are cut off.
    pub(super) fn sort_out_ponds(&mut self, own: Vec<Ponds>) -> Result<()> {
        if !is_wanted(&self.model) {
            return Ok(());
        }
        let mut bodies = Bodies::new(&own, self.world);
        if self.model.ground.connected_to.is_empty() {
            self.cut_off_water = bodies.warning(&self.mesh);
            return Ok(());
        }
        let seeded = bodies.seeded(&self.model)?;
        let is_kept: Vec<bool> =
            (0..bodies.firsts[bodies.outlines.len()]).map(|pond| seeded.contains(&bodies.sets.root(pond))).collect();
        self.fold_chunks(
            || (),
            |(), index, chunk| {
                let is_kept = &is_kept[bodies.firsts[bodies.own + index]..];
                for &[node, _] in own[index].members.iter().filter(|&&[_, pond]| !is_kept[pond as usize]) {
                    chunk.fields.set(0, node as usize, [0.0; 3]);
                    chunk.fields.set_history(node as usize, History::default());
                }
                self.post.send(&chunk.links, &*chunk.fields, 0);
            },
        );
        self.post.forward(0, self.world, || ());
        self.for_chunks(|chunk| {
            // Mail holds only what is wet.
            for node in 0..chunk.bed.len() {
                if !chunk.fields.owns(node) {
                    chunk.fields.set(0, node, [0.0; 3]);
                }
            }
            self.post.receive(&chunk.links, &mut *chunk.fields, 0);
            chunk.boundary.take_as_initial(&*chunk.fields);
            if self.model.domain.pixels.is_some() {
                chunk.fields.stagger(true);
            }
        });
        Ok(())
    }
}
