//! Advances a model in time, on chunks that pinned threads own.

mod boundary;
mod chunk;
mod parallel;
mod root;
mod setup;
mod state;
mod stepping;
mod structures;
mod weather;

pub use chunk::histories::History;
pub use chunk::probes::Reading;
pub use chunk::staggering::SubgridRecord;
pub use parallel::machine::{Isa, Machine, Precision};
pub use parallel::world::{Traffic, World};
pub use state::ledger::{Account, Ledger};
pub use state::nodal::{Node, Record, Selection};
pub use state::progress::{GaugeMarks, Progress};
pub use structures::StructureState;
pub use weather::PlannedVolumes;

use crate::case::model::Model;
use crate::mesh::Mesh;
use crate::team::Team;
use chunk::Chunk;
use state::ledger::Volume;
use std::ops::Range;
use std::sync::{Arc, RwLock};

pub struct Solver {
    pub model: Arc<Model>,
    pub mesh: Arc<Mesh>,
    /// With the instruction set that was chosen, and the threads of all ranks.
    pub machine: Machine,
    pub world: World,
    pub team: Arc<Team>,
    pub census: setup::census::Census,
    /// On all ranks: those that have a chunk.
    pub threads_used: usize,
    /// An estimate, in bytes.
    pub memory: f64,
    pub progress: Progress,
    /// Each gauge's, now.
    pub readings: Vec<Option<Reading>>,
    /// The start of the last cycle.
    pub previous_time: f64,
    constants: chunk::step::Constants,
    typical_depth: f64,
    /// Those that drain only across a corner, if a warning may need them.
    pits: crate::mesh::Pits,
    /// What to say of initial water that no boundary reaches.
    cut_off_water: Option<String>,
    stages: Vec<stepping::tableau::Stage>,
    /// This rank's, and the ids among which each has its nodes.
    chunks: Vec<RwLock<Chunk>>,
    spans: Vec<Range<usize>>,
    duties: parallel::duties::Duties,
    post: parallel::halo::Post,
    /// By boundary, while it is active: the nodes that share its total, or its lowest one if it has a level.
    inlets: Vec<boundary::Inlet>,
    means: Vec<boundary::Means>,
    structures: structures::Structures,
    showing: weather::Showing,
}

impl Solver {
    /// Returns what each thread has gathered.
    fn fold_chunks<A: Send>(
        &self,
        start: impl Fn() -> A + Sync,
        task: impl Fn(&mut A, usize, &mut Chunk) + Sync,
    ) -> Vec<A> {
        self.team.fold(&self.duties.all, start, |sum, index| task(sum, index, &mut self.chunks[index].write().unwrap()))
    }

    fn for_chunks(&self, task: impl Fn(&mut Chunk) + Sync) {
        self.fold_chunks(|| (), |(), _, chunk| task(chunk));
    }

    /// Makes room for the results. No time within the last cycle can be read afterwards.
    pub fn free_stages(&self) {
        self.for_chunks(|chunk| chunk.fields.free_stages());
        crate::memory::give_back();
    }

    /// What to tell the user if some threads have nothing to do.
    pub fn idle_threads(&self) -> Option<String> {
        let used = self.threads_used;
        let threads = self.machine.threads?;
        (used < threads)
            .then(|| format!("using {used} of {threads} threads; on a domain this small, more would only add halo"))
    }

    pub fn cfl(&self) -> f64 {
        self.constants.cfl
    }

    /// The depth that counts as flooded, as the kernels round it.
    pub fn wet_depth(&self) -> f64 {
        let depth = self.constants.wet_depth;
        if self.machine.precision == Precision::F32 { (depth as f32).into() } else { depth }
    }

    pub fn volume(&self) -> f64 {
        let sums = self.fold_chunks(Volume::default, |sum, _, chunk| sum.merge(chunk.fields.volume(&chunk.numbering)));
        self.world.reduce(Volume::sum(sums), |sum, part| Volume::sum([sum, part])).get()
    }

    /// The most that any rank has sent.
    pub fn traffic(&self) -> Traffic {
        self.world.reduce(Traffic::so_far(), Traffic::max)
    }

    /// The most nodes that a rank receives from others in a substep.
    pub fn largest_halo(&self) -> usize {
        self.world.all(self.post.remote_nodes()).into_iter().max().unwrap_or(0)
    }
}
