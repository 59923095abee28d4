//! A part of the domain with all that one thread needs to advance it.

pub mod fields;
pub mod probes;
mod scratch;
pub mod sinks;

use crate::case::model::{Model, Supply};
use crate::error::Result;
use crate::mesh::{Mesh, Numbering};
use crate::solver::boundary::ChunkBoundary;
use crate::solver::parallel::halo::{Links, Request};
use crate::solver::parallel::machine::Precision;
use crate::solver::setup::census::Census;
use crate::solver::setup::suspicions::Suspicions;
use crate::solver::state::ledger::Ledger;
use crate::solver::structures::{MouthNodes, Weirs};
use crate::solver::weather::{Air, Footprint};
use fields::{Arrays, Fields, History, Sizes};
use probes::Probes;
use sinks::Sinks;
use std::collections::BTreeMap;
use swe_kernels::Outcome;

pub struct Chunk {
    pub numbering: Numbering,
    pub bed: Vec<f64>,
    pub fields: Box<dyn Fields>,
    pub boundary: ChunkBoundary,
    pub sinks: Sinks,
    pub weirs: Weirs,
    pub mouths: MouthNodes,
    /// By supply.
    pub footprints: Vec<Footprint>,
    pub air: Air,
    pub probes: Probes,
    pub links: Links,
    /// Of the latest substep.
    pub outcome: Outcome,
    /// Of the cycle so far.
    pub ledger: Ledger,
}

impl Chunk {
    /// Call it on the thread that will own the chunk, so that its pages are near that thread.
    pub fn new(
        index: usize,
        mesh: &Mesh,
        model: &Model,
        precision: Precision,
        sizes: Sizes,
    ) -> Result<(Self, Census, Vec<Request>)> {
        let own_mesh = mesh.chunk(index, model)?;
        let initial = model.ground.initial_state(&own_mesh.points, &own_mesh.bed)?;
        let extent = crate::plane::bounds(own_mesh.points.iter().copied());
        let weights = |supply: &Supply| {
            if supply.is_uniform() { Ok(Vec::new()) } else { supply.weights(&own_mesh.points, &own_mesh.bed, extent) }
        };
        let supplies = model.forcing.supplies.iter().map(weights).collect::<Result<Vec<_>>>()?;
        let mut fields = match precision {
            Precision::F64 => Arrays::<f64>::boxed(&own_mesh, &supplies, sizes),
            Precision::F32 => Arrays::<f32>::boxed(&own_mesh, &supplies, sizes),
        };
        for (node, &water) in initial.iter().enumerate().filter(|(_, water)| water[0] > 0.0) {
            let initial_depth = fields.set(0, node, water);
            fields.set_history(node, History { initial_depth, ..History::default() });
        }
        let boundary = ChunkBoundary::new(&own_mesh, &*fields, &initial, &model.boundaries)?;
        let soil = model.ground.soil(&own_mesh.points, &own_mesh.bed)?;
        let probes = Probes::new(&own_mesh, &mut *fields, model, mesh.bounds());
        let weirs = Weirs::new(&own_mesh, &*fields, model, mesh.bounds());
        let mouths = MouthNodes::new(&own_mesh, &*fields, model);
        let mut census = Census::of(&own_mesh, &*fields, &supplies);
        census.boundaries = boundary.selecting();
        census.submerged = boundary.submerged;
        census.sections =
            probes.crossings.iter().copied().chain(weirs.sections.iter().map(|&(_, section, _)| section)).collect();

        census.suspicions = Suspicions::of(&own_mesh, &*fields, &initial, model);
        let footprint = |(supply, nodes): (&Supply, &Vec<_>)| {
            supply.radar.as_ref().map_or_else(Footprint::default, |radar| {
                Footprint::new(&own_mesh, nodes, radar, mesh.bounds(), model.domain.scale)
            })
        };
        let footprints = model.forcing.supplies.iter().zip(&supplies).map(footprint).collect();
        let air = Air::new(&own_mesh, &*fields, model);
        let mut wanted = BTreeMap::<usize, Vec<usize>>::new();
        let unit = fields.mail_unit();
        let mut firsts: Vec<usize> = own_mesh.halo.iter().map(|node| node - node % unit[0]).collect();
        firsts.dedup();
        for id in firsts.into_iter().map(|node| own_mesh.numbering.id(node)) {
            wanted.entry(mesh.owner(id)).or_default().push(id);
        }
        let region = |(supply, weights): (&Supply, &Vec<(u32, f64)>)| {
            weights.iter().filter(|_| supply.is_total).map(|(node, _)| *node).collect()
        };
        let regions = model.forcing.supplies.iter().zip(&supplies).map(region).collect();
        let chunk = Self {
            numbering: own_mesh.numbering,
            bed: own_mesh.bed,
            fields,
            boundary,
            sinks: Sinks { regions, infiltrated: vec![0.0; soil.len()], soil },
            weirs,
            mouths,
            footprints,
            air,
            probes,
            links: Links::default(),
            outcome: Outcome { updated: census.nodes, ..Outcome::default() },
            ledger: Ledger::new(model),
        };
        Ok((
            chunk,
            census,
            wanted.into_iter().map(|(owner, ids)| Request { reader: index, owner, ids, unit }).collect(),
        ))
    }

    /// A guess at the next substep's work. Even a dry chunk has flags to scan.
    pub fn cost(&self) -> usize {
        self.outcome.updated + self.bed.len() / 200 + 20
    }
}
