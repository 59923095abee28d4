//! A chunk's boundary: the flux through it in each substep, and the booking of what crosses.
//!
//! The kernels take every face for a wall. What an open one adds goes into their low-order update, so the
//! nearest layers of the halo need it too. The subgrid method has its own way, in `staggered`.

mod conditions;
mod inlet;
mod means;
mod opening;
mod riemann;
mod section;
mod staggered;
mod walls;

use inlet::InletEdge;
pub use inlet::{Gate, Inlet, InletNode};
pub use means::Means;

use crate::case::model::{Boundary, BoundarySet, Condition};
use crate::error::{Result, refuse};
use crate::mesh::{ChunkMesh, Face};
use crate::solver::chunk::fields::{Fields, Water};
use crate::solver::chunk::sources::Sources;
use crate::solver::chunk::step::{Constants, Step};
use crate::solver::state::ledger::Account;
use opening::{Hold, Opening, Passage, Site};
use section::Section;
use walls::{WallNode, Walls};

/// Still water that is deeper than this is a lake or a sea, not the start of a river.
const DEEP: f64 = 0.5;

#[derive(Default)]
pub struct ChunkBoundary {
    sites: Vec<Site>,
    openings: Vec<Opening>,
    walls: Walls,
    /// Those that no boundary selects.
    plain_walls: Walls,
    /// By opening: its node, and that node's water in the current stage.
    nodes: Vec<u32>,
    water: Vec<Water>,
    /// What owned openings hold in the current substep.
    holding: Vec<(usize, Hold)>,
    /// The `free` boundaries that start under deep, still water.
    pub submerged: BoundarySet,
    /// Its faces are the sides of pixels.
    pub is_staggered: bool,
}

/// What all chunks know of the boundaries in a substep, by boundary.
#[derive(Clone, Copy)]
pub struct Outside<'a> {
    pub boundaries: &'a [Boundary],
    pub inlets: &'a [Inlet],
    pub means: &'a [Means],
    /// Of each node of a `discharge` boundary.
    pub shares: &'a [Vec<f64>],
}

/// What a substep's boundary conditions found. Nodes are the chunk's.
#[derive(Default)]
pub struct Findings {
    pub rate: f64,
    pub fastest_node: usize,
    pub non_finite_node: Option<usize>,
}

impl Findings {
    fn note_rate(&mut self, rate: f64, node: usize) {
        if rate > self.rate {
            self.rate = rate;
            self.fastest_node = node;
        }
    }
}

fn lies_under_a_lake(chunk: &ChunkMesh, initial: &[Water], node: usize) -> bool {
    let level = |node: usize| chunk.storage(node).level(initial[node][0]);
    let mut is_flat = true;
    chunk.for_edges(node, |_, other, _| {
        let tilt = (level(other) - level(node)).abs();
        is_flat &= initial[other][0] == 0.0 || tilt <= 1e-3 + 0.1 * (chunk.bed[other] - chunk.bed[node]).abs();
        is_flat &= initial[other][0] != initial[node][0] || tilt == 0.0;
    });
    initial[node][0] > DEEP && initial[node][1..] == [0.0; 2] && is_flat
}

/// Takes all of one node's faces.
fn site(chunk: &ChunkMesh, faces: &[Face], is_owned: bool, wall: Option<WallNode>, initial: Water) -> Site {
    let node = faces[0].node;
    let mut edges = Vec::new();
    let mut inner_node = node;
    let mut least_outward = f64::INFINITY;
    chunk.for_edges(node, |_, other, c| {
        edges.push(InletEdge { across: c.map(|part| 2.0 * part), sill: chunk.sill(node, other) });
        let outward = faces.iter().filter(|face| face.boundaries != 0).map(|face| face.unit_normal_along(c)).sum();
        if outward < least_outward {
            least_outward = outward;
            inner_node = other;
        }
    });
    let inlet = InletNode {
        id: chunk.numbering.id(node),
        point: chunk.points[node],
        storage: chunk.storage(node),
        mass: chunk.numbering.mass(node),
        stiffness: chunk.stiffness(node),
        normal: [0.0; 2],
        length: 0.0,
        edges,
    };
    Site {
        node,
        inner_node,
        is_owned,
        wall,
        manning: chunk.manning[node],
        initial,
        lift: 0.0,
        outfall: chunk.outfalls.get(&node).copied(),
        inlet,
        faces: faces.to_vec(),
    }
}

impl ChunkBoundary {
    pub fn new(chunk: &ChunkMesh, fields: &dyn Fields, initial: &[Water], boundaries: &[Boundary]) -> Result<Self> {
        let mut all = Self { is_staggered: chunk.pixels.is_some(), ..Self::default() };
        let need_friction =
            Boundary::set_of(boundaries, |boundary| matches!(boundary.condition, Condition::Normal { .. }));
        for faces in chunk.faces.chunk_by(|a, b| a.node == b.node) {
            let node = faces[0].node;
            let selecting = faces.iter().fold(0, |set, face| set | face.boundaries);
            let wall = (fields.owns(node) && !all.is_staggered).then(|| WallNode::new(chunk, node, faces));
            if selecting == 0 {
                if let Some(wall) = wall {
                    all.plain_walls.add(wall, faces);
                }
                continue;
            } else if selecting & need_friction != 0 && chunk.manning[node] == 0.0 {
                let name = &boundaries[(selecting & need_friction).ilog2() as usize].name;
                refuse!("{name}: type `normal` needs friction, but Manning's n is 0 at {:?}", chunk.points[node]);
            }
            if fields.owns(node) && lies_under_a_lake(chunk, initial, node) {
                let last = faces.iter().filter_map(|face| face.boundaries.checked_ilog2());
                all.submerged |= last.fold(0, |set, index| set | 1 << index) & Boundary::free(boundaries);
            }
            all.sites.push(site(chunk, faces, fields.owns(node), wall, initial[node]));
        }
        Ok(all)
    }

    /// The boundaries that select any face here.
    pub fn selecting(&self) -> BoundarySet {
        self.sites.iter().flat_map(|site| &site.faces).fold(0, |set, face| set | face.boundaries)
    }

    /// Each owned node that a boundary selects, with the last one that does.
    pub fn selected(&self) -> impl Iterator<Item = (usize, crate::plane::Point)> {
        let last = |site: &Site| site.faces.iter().filter_map(|face| face.boundaries.checked_ilog2()).max();
        self.sites
            .iter()
            .filter(|site| site.is_owned)
            .filter_map(move |site| Some((last(site)? as usize, site.inlet.point)))
    }

    pub fn site_nodes(&self) -> Vec<usize> {
        self.sites.iter().map(|site| site.node).collect()
    }

    /// Takes the inverse barometer at those nodes.
    pub fn lift(&mut self, lifts: impl Iterator<Item = f64>) {
        for (lift, site) in lifts.zip(&mut self.sites) {
            site.lift = lift;
        }
    }

    /// Makes the present water the state outside, wherever the case gives no other.
    pub fn take_as_initial(&mut self, fields: &dyn Fields) {
        for site in &mut self.sites {
            site.initial = fields.get(0, site.node);
        }
    }

    /// Gives each face to the last active boundary that selects it.
    pub fn arrange(&mut self, boundaries: &[Boundary], active: BoundarySet) {
        let opener = |face: &Face| {
            let last = (face.boundaries & active).checked_ilog2()? as usize;
            (!matches!(boundaries[last].condition, Condition::Wall)).then_some(last)
        };
        self.openings.clear();
        self.walls = self.plain_walls.clone();
        for (index, site) in self.sites.iter().enumerate() {
            let closed: Vec<Face> = site.faces.iter().filter(|face| opener(face).is_none()).copied().collect();
            if let Some(wall) = site.wall {
                self.walls.add(wall, &closed);
            }
            let mut openers: Vec<_> = site.faces.iter().filter_map(opener).collect();
            openers.sort_unstable();
            openers.dedup();
            for boundary in openers {
                let own = site.faces.iter().filter(|face| opener(face) == Some(boundary));
                let Some(frontage) = Face::combined(own.clone()) else { continue };
                let section = if self.is_staggered { Section::new(own, frontage.length) } else { Section::default() };
                let mut opening = Opening::new(index, boundary, frontage, section);
                if let Some(stations) = boundaries[boundary].condition.exterior().and_then(|own| own.stations.as_ref())
                {
                    opening.chainage = stations.chainage(site.inlet.point);
                }
                self.openings.push(opening);
            }
        }
        self.nodes = self.openings.iter().map(|opening| self.sites[opening.site].node as u32).collect();
    }

    fn owned(&self) -> impl Iterator<Item = (&Opening, &Site)> {
        self.openings.iter().map(|opening| (opening, &self.sites[opening.site])).filter(|(_, site)| site.is_owned)
    }

    pub fn inlet_nodes(&self, boundary: usize) -> impl Iterator<Item = InletNode> {
        let own = self.owned().filter(move |(opening, _)| opening.boundary == boundary);
        own.map(|(&Opening { normal, length, ref section, .. }, site)| {
            let strips = section
                .0
                .iter()
                .map(|strip| InletEdge { across: normal.map(|part| -part * strip.width), sill: strip.sill });
            let edges = if self.is_staggered { strips.collect() } else { site.inlet.edges.clone() };
            InletNode { normal, length, edges, ..site.inlet }
        })
    }

    /// A boundary that shares out a total is crossed in its common direction, not square to each stair.
    pub fn join(&mut self, boundaries: &[Boundary], inlets: &[Inlet]) {
        for opening in &mut self.openings {
            if let Condition::Discharge(_) | Condition::Rating(_) = boundaries[opening.boundary].condition {
                let gates = &inlets[opening.boundary].gates;
                let id = self.sites[opening.site].inlet.id;
                opening.gate = gates.partition_point(|gate| gate.node.id < id);
                opening.normal = gates[opening.gate].direction;
                opening.length = gates[opening.gate].width;
            }
        }
    }

    pub fn add_to_means(&self, fields: &dyn Fields, boundaries: &[Boundary], means: &mut [Means]) {
        for opening in &self.openings {
            let means = &mut means[opening.boundary];
            let length = opening.length;
            let site = &self.sites[opening.site];
            match boundaries[opening.boundary].condition {
                Condition::Discharge(_) if site.is_owned => {
                    means.add_level(length, site.inlet.storage, fields.get(0, site.node)[0])
                }
                Condition::Level(_) if site.is_owned => {
                    means.add_flow(length, opening.normal, fields.get(0, site.inner_node))
                }
                _ => {}
            }
        }
    }

    /// Before a sweep: hands the kernels what crosses, and books it in the boundaries' accounts.
    pub fn admit(
        &mut self,
        fields: &mut dyn Sources,
        step: &Step,
        constants: &Constants,
        outside: Outside,
        accounts: &mut [Account],
    ) -> Findings {
        let mut findings = Findings::default();
        if step.index == 0 {
            self.walls.note_ringing(fields, constants, &mut self.water, &mut findings);
        }
        fields.read(step.index, &self.nodes, &mut self.water);
        self.holding.clear();
        for (index, opening) in self.openings.iter_mut().enumerate() {
            let site = &self.sites[opening.site];
            let water = self.water.get(index).copied().unwrap_or_default();
            let Some(Passage { flux, hold }) = opening.flux(site, water, step, constants, outside) else { continue };
            if !flux.leaving.iter().sum::<f64>().is_finite() {
                findings.non_finite_node = Some(site.node);
                continue;
            }
            let [volume, outward, along] = flux.leaving.map(|part| -opening.length * part);
            let [x, y] = opening.normal;
            fields.add_inflow(site.node, [volume, outward * x - along * y, outward * y + along * x]);
            if site.is_owned {
                accounts[opening.boundary].book(step.stage.share() * step.tau * volume);
                self.holding.extend(hold.map(|hold| (index, hold)));
                findings.note_rate(flux.wave_speed * opening.length / site.inlet.mass, site.node);
            }
        }
        findings
    }

    /// After a sweep: gives each node what its condition holds, and then makes it slide along its walls.
    pub fn impose(&self, fields: &mut dyn Fields, step: &Step, accounts: &mut [Account]) {
        for &(index, hold) in &self.holding {
            let opening = &self.openings[index];
            let site = &self.sites[opening.site];
            let stage = step.index + 1;
            let computed = fields.get(stage, site.node);
            let h = fields.set(stage, site.node, hold.applied(computed, opening.normal));
            if h != computed[0] {
                accounts[opening.boundary].book(step.stage.carry * site.inlet.mass * (h - computed[0]));
            }
        }
        self.walls.slip(fields, step.index + 1);
    }
}
