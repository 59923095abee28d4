//! The nodes over which each end of a culvert or a pump spreads its flow. Conduit `k` has the mouths `2k` and `2k + 1`.

use super::levels::Pool;
use super::weirs::entry;
use crate::case::model::{Conduit, Device, Model};
use crate::error::{Result, refuse};
use crate::mesh::ChunkMesh;
use crate::plane::buckets::{Buckets, overlap};
use crate::plane::{bounds, line};
use crate::solver::chunk::fields::{DepthChange, Fields};
use crate::solver::chunk::step::Step;
use crate::storage::Storage;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// A mouth reaches at least this many cells to each side. A point sink would draw its own node down, and choke.
const LEAST_CELLS: f64 = 2.0;
/// No point of the domain is further from a node, in cells: half a diagonal is 0.71.
const INSIDE: f64 = 0.75;
/// In metres: what stands for a barrel's height at a pump.
const PUMP_HEIGHT: f64 = 1.0;

/// Stands for the area and the level of what lies outside the domain. No result shows so high a level.
const BOUNDLESS: f64 = 1e30;

/// A node near a mouth.
#[derive(Clone, Serialize, Deserialize)]
pub struct Candidate {
    mouth: usize,
    id: usize,
    storage: Storage,
    mass: f64,
    /// From the end of the line, and between nodes, in metres.
    distance: f64,
    spacing: f64,
    /// It is nearer to this end than to the other, and not behind a levee.
    is_on_own_side: bool,
    /// With the subgrid method: whether it has the pixel at the line's end.
    holds_end: Option<bool>,
    neighbours: Vec<Neighbour>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Neighbour {
    id: usize,
    sill: f64,
}

pub struct Mouth {
    /// The weight of each of its nodes, by id.
    weights: HashMap<usize, f64>,
    /// `Σ m_i weight_i`
    pub area: f64,
    pub invert: f64,
    pub lowest_bed: f64,
}

fn radius(conduit: &Conduit, spacing: f64) -> f64 {
    conduit.reach.max(LEAST_CELLS * spacing)
}

impl Candidate {
    /// None if the node is out of the mouth's reach.
    fn new(mouth: usize, node: usize, chunk: &ChunkMesh, model: &Model) -> Option<Self> {
        let conduit = &model.structures.conduits[mouth / 2];
        let end = mouth % 2;
        let point = chunk.points[node];
        let spacing = chunk.spacing(node, model.domain.scale);
        let distances = conduit.ends().map(|end| line::length([end, point], model.domain.scale));
        if distances[end] >= 0.999 * radius(conduit, spacing) {
            return None;
        }
        let holds = |mouth: usize| chunk.pixels.as_ref().map(|pixels| pixels.mouths.contains(&(mouth, node)));
        let is_nearer =
            distances[end] < distances[1 - end] && !model.structures.levees.part([conduit.ends()[end], point]);
        let is_on_own_side = holds(mouth ^ 1) != Some(true) && (is_nearer || holds(mouth) == Some(true));
        let mut neighbours = Vec::new();
        chunk.for_edges(node, |_, other, _| {
            neighbours.push(Neighbour { id: chunk.numbering.id(other), sill: chunk.sill(node, other) });
        });
        Some(Self {
            mouth,
            id: chunk.numbering.id(node),
            storage: chunk.storage(node),
            mass: chunk.numbering.mass(node),
            distance: distances[end],
            spacing,
            is_on_own_side,
            holds_end: holds(mouth),
            neighbours,
        })
    }

    fn bed(&self) -> f64 {
        self.storage.bed()
    }
}

impl Mouth {
    pub fn is_outside(&self) -> bool {
        self.weights.is_empty()
    }

    /// Water falls freely from it. Without an invert of its own it lies as low as the other end.
    fn outside(conduit: &Conduit, end: usize, other: Option<&Self>) -> Self {
        let own =
            if let Device::Culvert(culvert) = &conduit.device { culvert.invert.map(|both| both[end]) } else { None };
        let invert = other.map_or(BOUNDLESS, |other| own.unwrap_or(other.invert));
        Self { weights: HashMap::new(), area: BOUNDLESS, invert, lowest_bed: invert }
    }

    /// Takes the candidates of both ends.
    fn pair(conduit: &Conduit, candidates: [&[Candidate]; 2]) -> Result<[Self; 2]> {
        let is_inside = |node: &Candidate| node.holds_end.unwrap_or(node.distance <= INSIDE * node.spacing);
        let mouth =
            |end: usize| candidates[end].iter().any(is_inside).then(|| Self::new(conduit, end, candidates[end]));
        match [mouth(0).transpose()?, mouth(1).transpose()?] {
            [Some(first), Some(last)] => Ok([first, last]),
            [Some(first), None] => {
                let last = Self::outside(conduit, 1, Some(&first));
                Ok([first, last])
            }
            [None, Some(last)] if matches!(conduit.device, Device::Culvert(_)) => {
                Ok([Self::outside(conduit, 0, Some(&last)), last])
            }
            _ if conduit.is_from_a_file => Ok([0, 1].map(|end| Self::outside(conduit, end, None))),
            _ => refuse!(
                "{} `{}`: its end at {:?} is outside the domain",
                conduit.kind(),
                conduit.name,
                conduit.ends()[0]
            ),
        }
    }

    /// The nodes that water could reach from the line's end without climbing the embankment.
    fn new(conduit: &Conduit, end: usize, candidates: &[Candidate]) -> Result<Self> {
        let place = format!("{} `{}`: its end at {:?}", conduit.kind(), conduit.name, conduit.ends()[end]);
        let holder = candidates.iter().find(|node| node.holds_end == Some(true));
        let own: Vec<_> = candidates.iter().filter(|node| node.is_on_own_side).collect();
        let nearest = holder.or(own.iter().copied().min_by(|a, b| a.distance.total_cmp(&b.distance)));
        let Some(nearest) = nearest.filter(|node| node.is_on_own_side) else {
            refuse!("{place} has no node on its own side; draw the line longer");
        };
        let (height, invert) = match &conduit.device {
            Device::Culvert(culvert) => (culvert.height, culvert.invert.map(|invert| invert[end])),
            Device::Pump(_) => (PUMP_HEIGHT, None),
        };
        // On a coarse grid, the nearest node to an embankment's foot may be on top of it.
        let is_beside = |node: &&Candidate| node.distance <= node.spacing && node.bed() < nearest.bed() - 0.25 * height;
        let beside = own.iter().copied().filter(|node| holder.is_none() && is_beside(node));
        let first = beside.min_by(|a, b| a.bed().total_cmp(&b.bed())).unwrap_or(nearest);
        let invert = invert.unwrap_or(first.bed());
        let highest_bed = invert.max(first.bed()) + 0.5 * height;
        let low_enough = own.iter().filter(|node| node.bed() <= highest_bed);
        let mut unreached: HashMap<_, _> = low_enough.map(|&node| (node.id, node)).collect();
        let mut pending = vec![first.id];
        let mut mouth = Self { weights: HashMap::new(), area: 0.0, invert, lowest_bed: first.bed() };
        while let Some(id) = pending.pop() {
            if let Some(node) = unreached.remove(&id) {
                mouth.weights.insert(id, 1.0 - (node.distance / radius(conduit, node.spacing)).powi(2));
                mouth.lowest_bed = mouth.lowest_bed.min(node.bed());
                pending.extend(node.neighbours.iter().filter(|next| next.sill <= highest_bed).map(|next| next.id));
            }
        }
        Ok(mouth)
    }

    /// Takes the candidates of all chunks. Mouths that overlap share the nodes that they have in common.
    pub fn all(mut candidates: Vec<Candidate>, conduits: &[Conduit]) -> Result<Vec<Self>> {
        candidates.sort_by_key(|node| (node.mouth, node.id));
        let of = |mouth: usize| {
            &candidates[candidates.partition_point(|node| node.mouth < mouth)
                ..candidates.partition_point(|node| node.mouth <= mouth)]
        };
        let mut mouths = Vec::new();
        for (index, conduit) in conduits.iter().enumerate() {
            mouths.extend(Self::pair(conduit, [of(2 * index), of(2 * index + 1)])?);
        }
        let mut users = HashMap::<usize, f64>::new();
        for &id in mouths.iter().flat_map(|mouth| mouth.weights.keys()) {
            *users.entry(id).or_default() += 1.0;
        }
        for node in &candidates {
            let Self { weights, area, .. } = &mut mouths[node.mouth];
            if let Some(weight) = weights.get_mut(&node.id) {
                *weight /= users[&node.id];
                *area += *weight * node.mass;
            }
        }
        Ok(mouths)
    }
}

struct MouthNode {
    mouth: usize,
    mass: f64,
    weight: f64,
    /// The depth above the invert, at the start of the cycle.
    available: f64,
}

/// The owned nodes of a chunk that belong to mouths, sorted by mouth.
#[derive(Default)]
pub struct MouthNodes {
    candidates: Vec<(usize, Candidate)>,
    nodes: Vec<MouthNode>,
    /// In the same order: their numbers in the chunk, and what only `measure` needs.
    numbers: Vec<u32>,
    storages: Vec<Storage>,
    depths: Vec<f64>,
}

impl MouthNodes {
    pub fn new(chunk: &ChunkMesh, fields: &dyn Fields, model: &Model) -> Self {
        let conduits = &model.structures.conduits;
        let scale = model.domain.scale;
        let mut candidates = Vec::new();
        if conduits.is_empty() {
            return Self::default();
        }
        let owned = || (0..chunk.points.len()).filter(|&node| fields.owns(node));
        let widest = owned().map(|node| chunk.spacing(node, scale)).fold(0.0, f64::max);
        let reach = |mouth: usize| {
            let conduit = &conduits[mouth / 2];
            let end = conduits[mouth / 2].ends()[mouth % 2];
            [-1.0, 1.0].map(|sign| [0, 1].map(|axis| end[axis] + sign * radius(conduit, widest) / scale[axis]))
        };
        let extent = bounds(chunk.points.iter().copied());
        let near: Vec<usize> = (0..2 * conduits.len()).filter(|&mouth| overlap(reach(mouth), extent)).collect();
        let buckets = Buckets::new(&near.iter().map(|&mouth| reach(mouth)).collect::<Vec<_>>());
        for node in owned().filter(|_| !near.is_empty()) {
            let point = chunk.points[node];
            for mouth in buckets.near(point).map(|number| near[number]) {
                if overlap(reach(mouth), [point; 2])
                    && let Some(candidate) = Candidate::new(mouth, node, chunk, model)
                {
                    candidates.push((node, candidate));
                }
            }
        }
        Self { candidates, ..Self::default() }
    }

    pub fn candidates(&self) -> impl Iterator<Item = Candidate> {
        self.candidates.iter().map(|(_, candidate)| candidate.clone())
    }

    pub fn join(&mut self, mouths: &[Mouth]) {
        self.candidates.sort_by_key(|(_, candidate)| candidate.mouth);
        for (node, Candidate { mouth, id, storage, mass, .. }) in std::mem::take(&mut self.candidates) {
            if let Some(&weight) = mouths[mouth].weights.get(&id) {
                self.nodes.push(MouthNode { mouth, mass, weight, available: 0.0 });
                self.numbers.push(node as u32);
                self.storages.push(storage);
            }
        }
    }

    /// Adds the water at both ends of each conduit, whose sites start at `first_site`.
    pub fn measure(
        &mut self,
        fields: &dyn Fields,
        mouths: &[Mouth],
        first_site: usize,
        sites: &mut Vec<(usize, [Pool; 2])>,
    ) {
        fields.read_depths(0, &self.numbers, &mut self.depths);
        for ((own, storage), &h) in self.nodes.iter_mut().zip(&self.storages).zip(&self.depths) {
            own.available = storage.above(h, mouths[own.mouth].invert);
            let dry_share = 1.0 - storage.wet_share(h);
            if h > 0.0 || dry_share > 0.0 {
                let pool = &mut entry(sites, first_site + own.mouth / 2)[own.mouth % 2];
                pool.add(own.weight * own.mass, storage, h);
                pool.dry_area.add(own.weight * own.mass * dry_share);
                pool.available.add(own.weight * own.mass * own.available);
            }
        }
    }

    /// After a sweep: moves the water. `rates` are by mouth: the depth a second that a weight of one gains, or if negative
    /// the share of its available depth that it loses. Returns a conduit that wanted more than is there.
    pub fn transfer(&self, fields: &mut dyn Fields, step: &Step, rates: &[f64]) -> Option<usize> {
        let duration = (1.0 - step.stage.blend) * step.tau;
        let change = |(own, &node): (&MouthNode, &u32)| {
            let rate = rates[own.mouth];
            let depth = if rate < 0.0 { own.available } else { 1.0 };
            DepthChange { node, change: duration * rate * own.weight * depth }
        };
        let changes: Vec<_> = self.nodes.iter().zip(&self.numbers).map(change).collect();
        let short = fields.add_depths(step.index + 1, &changes)?;
        Some(self.nodes[short].mouth / 2)
    }
}
