//! A chunk's closed edges: what passes over them in each substep, and the booking of it.

use super::SectionCrossing;
use super::crests::{BreachedPart, Crests, Share};
use super::heavy_weir::{Crossed, HeavyWeir};
use super::levels::Pool;
use super::profile;
use super::underpass::Underpass;
use super::weir_law::{Bank, Notch, Weir};
use crate::case::model::{Model, Opening};
use crate::error::{Context, Result};
use crate::mesh::{Barrier, ChunkMesh, CrestReader, Crossing, NO_CREST};
use crate::plane::buckets::Buckets;
use crate::plane::{Point, bounds, line};
use crate::solver::Progress;
use crate::solver::chunk::fields::{Fields, Water};
use crate::solver::chunk::sources::Sources;
use crate::solver::chunk::staggering::{HeldEdge, Staggering};
use crate::solver::chunk::step::{Constants, Step};
use crate::solver::state::ledger::Account;
use crate::storage::Storage;
use swe_kernels::prefetch_all;

struct Edge {
    crossing: Crossing,
    share: Share,
    notches: Vec<Notch>,
    /// Whether this chunk has its left node, and so books it.
    is_owned: bool,
    masses: [f64; 2],
    /// With the subgrid method.
    heavy: Option<Box<HeavyWeir>>,
    underpass: Option<Box<Underpass>>,
}

#[derive(Default)]
pub struct Weirs {
    edges: Vec<Edge>,
    /// By edge, apart from the rest so that a levee that holds costs little: its two nodes and their depths, the depths
    /// up to which nothing can pass, and the volume that has gone rightwards in this cycle.
    nodes: Vec<u32>,
    depths: Vec<f64>,
    freeboards: Vec<[f64; 2]>,
    passed: Vec<f64>,
    /// The edges that are overtopped in this substep, their nodes, and the water there. Reading that in one go overlaps the waits for memory.
    overtopped: Vec<usize>,
    overtopped_nodes: Vec<u32>,
    water: Vec<Water>,
    /// With the subgrid method: what the overtopped edges hold after this step.
    velocities: Vec<(HeldEdge, f64)>,
    /// Of the owned edges.
    pub sections: Vec<SectionCrossing>,
}

impl Edge {
    #[inline]
    fn storage(&self, side: usize) -> Storage {
        self.heavy.as_ref().map_or(Storage::flat(self.crossing.beds[side]), |heavy| heavy.storages[side])
    }

    /// `growth` is that of its breach.
    fn weir(&self, growth: f64, model: &Model) -> Weir<'_> {
        let Self { crossing, share, notches, .. } = self;
        let levees = &model.structures.levees;
        let floor = crossing.floor();
        let crest = crossing.crest.max(floor);
        let mut gap = Notch { length: 0.0, sill: 0.0 };
        if let Some(BreachedPart { breach, from }) = share.breach {
            let breach = &levees.breaches[breach];
            let half = 0.5 * growth * breach.width;
            gap.length = ((from + share.length).min(half) - from.max(-half)).clamp(0.0, share.length);
            gap.sill = (crest + growth * (breach.bottom.unwrap_or(floor).min(crest) - crest)).max(floor);
        }
        Weir {
            normal: crossing.normal,
            width: share.width,
            coefficient: levees.all[crossing.levee].coefficient,
            notches,
            intact: if gap.length > 0.0 { 1.0 - gap.length / share.length } else { 1.0 },
            gap,
            underflow: None,
        }
    }

    /// Reads its crest, and any floor beneath that.
    fn survey(&mut self, reader: &mut CrestReader, model: &Model) -> Result<()> {
        let levee = &model.structures.levees.all[self.crossing.levee];
        let crest = levee.borrows_its_crest().then_some(self.crossing.crest);
        self.notches = profile::notches(&self.crossing, &self.share, crest, reader, model)?;
        if let Some(underpass) = &mut self.underpass {
            let sill =
                if let Some(Opening::Gate(sluice)) = &levee.opening { sluice.sill } else { self.crossing.floor() };
            underpass.floors = profile::notches(&self.crossing, &self.share, Some(sill), reader, model)?;
        }
        Ok(())
    }

    /// As it is at a time, beside water at this level.
    fn weir_at(&self, time: f64, level: f64, progress: &Progress, model: &Model) -> Weir<'_> {
        let levees = &model.structures.levees;
        let growth = self.share.breach.and_then(|BreachedPart { breach, .. }| {
            Some(levees.breaches[breach].growth(time - progress.breaches[breach]?))
        });
        let underflow = self.underpass.as_ref().and_then(|underpass| {
            let Crossing { levee, normal, .. } = self.crossing;
            Some(underpass.underflow(
                levees.all[levee].opening.as_ref()?,
                normal,
                &progress.structures[levee],
                level,
                time,
            ))
        });
        Weir { underflow, ..self.weir(growth.unwrap_or(0.0), model) }
    }
}

impl Weirs {
    pub fn new(chunk: &ChunkMesh, fields: &dyn Fields, model: &Model, domain: [Point; 2]) -> Self {
        let mut weirs = Self { passed: vec![0.0; chunk.barriers.len()], ..Self::default() };
        let sections = model.output.sections.iter().enumerate().filter(|_| !chunk.barriers.is_empty());
        let segments: Vec<_> = sections
            .flat_map(|(index, section)| section.segments(domain).into_iter().map(move |segment| (index, segment)))
            .collect();
        let buckets = Buckets::new(&segments.iter().map(|(_, segment)| bounds(*segment)).collect::<Vec<_>>());
        for (index, barrier @ Barrier { nodes, crossing, .. }) in chunk.barriers.iter().enumerate() {
            let is_owned = fields.owns(nodes[0]);
            let points = nodes.map(|node| chunk.flow_points()[node]);
            let near: std::collections::BTreeSet<_> = buckets.within(bounds(points)).filter(|_| is_owned).collect();
            for (section, segment) in near.into_iter().map(|near| segments[near]) {
                let sense = line::sense(segment, points);
                if sense != 0.0 {
                    weirs.sections.push(SectionCrossing { path: index, section, sense });
                }
            }
            weirs.nodes.extend(nodes.map(|node| node as u32));
            weirs.edges.push(Edge {
                crossing: crossing.clone(),
                share: Share::default(),
                notches: Vec::new(),
                is_owned,
                heavy: HeavyWeir::new(chunk, barrier).map(Box::new),
                underpass: (model.structures.levees.all[crossing.levee].opening.as_ref())
                    .map(|_| Box::new(Underpass::new(chunk, barrier))),
                masses: nodes.map(|node| chunk.numbering.mass(node)),
            });
        }
        weirs
    }

    pub fn owned(&self) -> impl Iterator<Item = Crossing> {
        self.edges.iter().filter(|edge| edge.is_owned).map(|edge| edge.crossing.clone())
    }

    pub fn join(&mut self, crests: &Crests, model: &Model) -> Result<()> {
        for edges in self.edges.chunk_by_mut(|a, b| a.crossing.levee == b.crossing.levee) {
            let levee = edges[0].crossing.levee;
            let mut reader = CrestReader::new(model, levee);
            for edge in edges {
                edge.share = crests.shares[&edge.crossing.ids];
                edge.survey(&mut reader, model).at(model.structures.levees.all[levee].label())?;
            }
        }
        let freeboard = |edge: &Edge| {
            let weir = edge.weir(1.0, model);
            let sills = weir.notches().filter(|notch| notch.length > 0.0).map(|notch| notch.sill);
            let lowest = sills.chain(edge.underpass.iter().map(|own| own.floors[0].sill)).fold(-NO_CREST, f64::min);
            [0, 1].map(|side| edge.storage(side).depth(lowest))
        };
        self.freeboards = self.edges.iter().map(freeboard).collect();
        Ok(())
    }

    /// Before a sweep: hands the kernels what passes.
    pub fn overtop(
        &mut self,
        fields: &mut dyn Sources,
        step: &Step,
        constants: &Constants,
        progress: &Progress,
        model: &Model,
    ) {
        if step.index == 0 {
            self.passed.fill(0.0);
        }
        fields.read_depths(step.index, &self.nodes, &mut self.depths);
        let time = 0.5 * (step.span()[0] + step.span()[1]);
        self.velocities.clear();
        self.overtopped.clear();
        self.overtopped_nodes.clear();
        for (index, (depths, freeboard)) in self.depths.as_chunks::<2>().0.iter().zip(&self.freeboards).enumerate() {
            if depths[0] > freeboard[0] || depths[1] > freeboard[1] {
                self.overtopped.push(index);
                self.overtopped_nodes.extend([self.nodes[2 * index], self.nodes[2 * index + 1]]);
            }
        }
        fields.read(step.index, &self.overtopped_nodes, &mut self.water);
        for (place, (&index, water)) in self.overtopped.iter().zip(self.water.as_chunks::<2>().0).enumerate() {
            self.prefetch_after(place);
            let edge = &self.edges[index];
            let banks = [0, 1].map(|side| Bank {
                level: edge.storage(side).level(water[side][0]),
                h: water[side][0],
                velocity: constants.velocity(water[side]),
                inertia: edge.masses[side] / step.whole_tau,
            });
            let weir = edge.weir_at(time, banks[0].level.max(banks[1].level), progress, model);
            let gains = if let Some(heavy) = &edge.heavy {
                let Crossed { velocity, gains } =
                    heavy.cross(&weir, water, fields.edge_velocity(0, heavy.edge), step, constants);
                self.velocities.push((heavy.edge, velocity));
                gains
            } else if let Some(underpass) = &edge.underpass {
                underpass.exchange(&weir, banks, edge.share.length)
            } else {
                weir.exchange(banks)
            };
            for (&node, gain) in self.nodes[2 * index..].iter().zip(gains) {
                fields.add_inflow(node as usize, gain);
            }
            self.passed[index] += step.stage.share() * step.tau * gains[1][0];
        }
    }

    /// Takes a place among the overtopped edges. An edge must have arrived before its notches can be found.
    fn prefetch_after(&self, place: usize) {
        if let Some(&later) = self.overtopped.get(place + 8) {
            prefetch_all(&self.edges[later..=later]);
            prefetch_all(&self.edges[self.overtopped[place + 4]].notches);
        }
    }

    /// After a sweep of the subgrid method, which leaves closed edges still.
    pub fn keep_velocities(&self, fields: &mut dyn Staggering) {
        for &(edge, velocity) in &self.velocities {
            if fields.owns(edge.node) {
                fields.set_edge_velocity(1, edge, velocity);
            }
        }
    }

    /// After a cycle: adds what has passed to the levees' and the sections' accounts.
    pub fn book(&self, levees: &mut Vec<(usize, Account)>, sections: &mut [Account]) {
        for (&passed, edge) in
            self.passed.iter().zip(&self.edges).filter(|(passed, edge)| **passed != 0.0 && edge.is_owned)
        {
            entry(levees, edge.crossing.levee).book(passed);
        }
        for &SectionCrossing { path, section, sense } in &self.sections {
            sections[section].book(sense * self.passed[path]);
        }
    }

    /// Adds the water on both sides of each site.
    pub fn measure(&mut self, fields: &dyn Fields, sites: &mut Vec<(usize, [Pool; 2])>) {
        fields.read_depths(0, &self.nodes, &mut self.depths);
        for (depths, edge @ Edge { share, is_owned, .. }) in self.depths.as_chunks::<2>().0.iter().zip(&self.edges) {
            if *is_owned && depths[0] + depths[1] > 0.0 {
                let pools = entry(sites, share.site);
                for side in 0..2 {
                    pools[share.side_at_site(side)].add(share.length, &edge.storage(side), depths[side]);
                }
            }
        }
    }
}

/// A place to add to. A key may have several, but those that come close together share one.
pub fn entry<T: Default>(list: &mut Vec<(usize, T)>, key: usize) -> &mut T {
    let place = (list.len().saturating_sub(16)..list.len()).rfind(|&place| list[place].0 == key).unwrap_or_else(|| {
        list.push((key, T::default()));
        list.len() - 1
    });
    &mut list[place].1
}
