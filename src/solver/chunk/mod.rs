//! A part of the domain with all that one thread needs to advance it.

pub mod arrays;
mod batches;
pub mod fields;
pub mod histories;
mod losses;
pub mod mail;
pub mod probes;
mod scratch;
pub mod sinks;
pub mod sources;
pub mod staggering;
pub mod step;
pub mod sweeps;

use crate::case::model::Model;
use crate::error::Result;
use crate::mesh::subgrid::FilmPixel;
use crate::mesh::{ChunkMesh, Mesh, Numbering};
use crate::solver::boundary::ChunkBoundary;
use crate::solver::parallel::halo::{Links, Request};
use crate::solver::parallel::machine::Precision;
use crate::solver::setup::census::Census;
use crate::solver::setup::ponds::Ponds;
use crate::solver::setup::suspicions::Suspicions;
use crate::solver::state::ledger::Ledger;
use crate::solver::structures::{MouthNodes, Weirs};
use crate::solver::weather::{Air, Footprint};
use crate::storage::Storage;
use arrays::{Arrays, Given, Sizes};
use histories::{Histories, History};
use mail::{Mail, MailUnit};
use probes::Probes;
use sinks::Sinks;
use sources::Sources;
use std::collections::BTreeMap;
use step::Constants;
use swe_kernels::{Compiled, Outcome, Weight};
use sweeps::Sweeps;

/// A chunk's arrays, in either precision.
pub trait AnyArrays: Sweeps + Sources + Sinks + Histories + Mail + Send + Sync {}

impl<T: Compiled> AnyArrays for Arrays<T> {}

pub struct Chunk {
    pub numbering: Numbering,
    pub bed: Vec<f64>,
    pub fields: Box<dyn AnyArrays>,
    pub boundary: ChunkBoundary,
    /// By supply: the nodes from which it can extract.
    regions: Vec<Vec<u32>>,
    pub weirs: Weirs,
    pub mouths: MouthNodes,
    /// By supply.
    pub footprints: Vec<Footprint>,
    pub air: Air,
    pub probes: Probes,
    /// With the subgrid method.
    pub film: Vec<FilmPixel>,
    pub links: Links,
    /// Of the latest substep.
    pub outcome: Outcome,
    /// Of the cycle so far.
    pub ledger: Ledger,
}

/// A new chunk, with what the others must know of it.
pub struct Built {
    pub chunk: Chunk,
    pub census: Census,
    pub requests: Vec<Request>,
    pub ponds: Ponds,
}

impl Given {
    fn new(own: &mut ChunkMesh, model: &Model) -> Result<Self> {
        use std::mem::take;
        if let Some(pixels) = &mut own.pixels {
            let initial = take(&mut pixels.initial);
            let losses = take(&mut pixels.losses);
            return Ok(Self { initial, supplies: take(&mut pixels.supplies), soils: take(&mut pixels.soils), losses });
        }
        let initial = model.ground.initial_state(&own.points, &own.bed)?;
        let extent = crate::plane::bounds(own.points.iter().copied());
        let mut supplies = Vec::new();
        for supply in &model.forcing.supplies {
            supplies.push(if supply.is_uniform() {
                Vec::new()
            } else {
                supply.weights(&own.points, &own.bed, extent)?
            });
        }
        let cell = |node: usize| own.cell(node, model.domain.scale);
        let soils = model.ground.soil(&own.points, &own.bed, cell)?;
        Ok(Self { initial, supplies, soils, losses: model.forcing.losses.at(&own.points, &own.bed, cell)? })
    }

    fn arrays(&self, own: &ChunkMesh, precision: Precision, sizes: Sizes, model: &Model) -> Box<dyn AnyArrays> {
        let mut fields: Box<dyn AnyArrays> = match precision {
            Precision::F64 => Box::new(Arrays::<f64>::new(own, self, sizes, model)),
            Precision::F32 => Box::new(Arrays::<f32>::new(own, self, sizes, model)),
        };
        for (node, &water) in self.initial.iter().enumerate().filter(|(_, water)| water[0] > 0.0) {
            let initial_depth = fields.set(0, node, water);
            fields.set_history(node, History { initial_depth, ..History::default() });
        }
        if own.pixels.is_some() {
            fields.stagger(true);
        }
        fields
    }
}

fn regions(supplies: &[Vec<Weight>], model: &Model) -> Vec<Vec<u32>> {
    let mut all = Vec::new();
    for (supply, weights) in model.forcing.supplies.iter().zip(supplies) {
        all.push(weights.iter().filter(|_| supply.is_total).map(|weight| weight.node).collect());
    }
    all
}

fn footprints(own: &ChunkMesh, supplies: &[Vec<Weight>], mesh: &Mesh, model: &Model) -> Vec<Footprint> {
    let mut all = Vec::new();
    for (supply, nodes) in model.forcing.supplies.iter().zip(supplies) {
        all.push(match &supply.radar {
            Some(radar) => Footprint::new(own, nodes, radar, mesh.bounds(), model.domain.scale),
            None => Footprint::default(),
        });
    }
    all
}

/// One for each chunk that owns a part of the halo.
fn requests(reader: usize, own: &ChunkMesh, unit: MailUnit, mesh: &Mesh) -> Vec<Request> {
    let mut firsts: Vec<usize> = own.halo.iter().map(|node| node - node % unit.nodes).collect();
    firsts.dedup();
    let mut wanted = BTreeMap::<usize, Vec<usize>>::new();
    for node in firsts {
        let id = own.numbering.id(node);
        wanted.entry(mesh.owner(id)).or_default().push(id);
    }
    wanted.into_iter().map(|(owner, ids)| Request { reader, owner, ids, unit }).collect()
}

impl Chunk {
    /// Call it on the thread that will own the chunk, so that its pages are near that thread.
    pub fn build(index: usize, mesh: &Mesh, model: &Model, precision: Precision, sizes: Sizes) -> Result<Built> {
        let mut own = mesh.chunk(index, model)?;
        let given = Given::new(&mut own, model)?;
        let mut fields = given.arrays(&own, precision, sizes, model);
        let Given { initial, supplies, .. } = given;
        let boundary = ChunkBoundary::new(&own, &*fields, &initial, &model.boundaries)?;
        let probes = Probes::new(&own, &mut *fields, model, mesh.bounds());
        let weirs = Weirs::new(&own, &*fields, model, mesh.bounds());
        let census = Census {
            boundaries: boundary.selecting(),
            submerged: boundary.submerged,
            sections: probes.crossings.iter().copied().chain(weirs.sections.iter().map(|own| own.section)).collect(),
            suspicions: Suspicions::of(&own, &*fields, &initial, model),
            ..Census::of(&own, &*fields, &supplies)
        };
        let requests = requests(index, &own, fields.mail_unit(), mesh);
        let ponds = Ponds::new(&own, &*fields, &initial, model);
        let chunk = Self {
            mouths: MouthNodes::new(&own, &*fields, model),
            footprints: footprints(&own, &supplies, mesh, model),
            air: Air::new(&own, &*fields, boundary.site_nodes(), model),
            numbering: own.numbering,
            bed: own.bed,
            film: own.pixels.map_or_else(Vec::new, |pixels| pixels.film),
            fields,
            boundary,
            regions: regions(&supplies, model),
            weirs,
            probes,
            links: Links::default(),
            outcome: Outcome { updated: census.nodes, ..Outcome::default() },
            ledger: Ledger::new(model),
        };
        Ok(Built { chunk, census, requests, ponds })
    }

    /// After a cycle. `extracted` is each supply's depth.
    pub fn drain(&mut self, extracted: &[f64], duration: f64, constants: &Constants) {
        for ((nodes, &depth), account) in self.regions.iter().zip(extracted).zip(&mut self.ledger.supplies) {
            if depth > 0.0 {
                self.fields.extract(nodes, depth, &self.numbering, account);
            }
        }
        if let Some(account) = &mut self.ledger.losses {
            self.fields.accept_losses(account);
        }
        if let Some(account) = &mut self.ledger.infiltration {
            self.fields.infiltrate(duration, constants, account);
        }
    }

    pub fn storage(&self, node: usize) -> Storage {
        Storage::new(self.bed[node], self.fields.curve(node))
    }

    /// A guess at the next substep's work. Even a dry chunk has flags to scan.
    pub fn cost(&self) -> usize {
        self.outcome.updated + self.bed.len() / 200 + 20
    }
}
