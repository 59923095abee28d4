//! Advances a model in time, on chunks that pinned threads own.

mod boundary;
mod census;
mod chunk;
mod commit;
mod cycle;
mod fields;
mod halo;
mod ledger;
mod machine;
mod nodal;
mod probes;
mod progress;
mod setup;
mod sinks;
mod step_size;
mod tableau;
mod team;
mod topology;
mod warnings;
mod world;

pub use ledger::Account;
pub use machine::{Isa, Machine, Precision};
pub use nodal::{Node, Record};
pub use probes::Reading;
pub use progress::{GaugePeak, Progress};
pub use world::World;

use crate::case::model::Model;
use crate::mesh::Mesh;
use chunk::Chunk;
use ledger::Volume;
use std::sync::{Arc, Mutex};

pub struct Solver {
    pub model: Arc<Model>,
    pub mesh: Arc<Mesh>,
    /// With the instruction set that was chosen, and the threads of all ranks.
    pub machine: Machine,
    pub world: World,
    pub team: Arc<team::Team>,
    pub census: census::Census,
    /// An estimate, in bytes.
    pub memory: f64,
    pub progress: Progress,
    /// Each gauge's, now.
    pub readings: Vec<Option<Reading>>,
    /// The start of the last cycle.
    pub previous_time: f64,
    constants: fields::Constants,
    typical_depth: f64,
    stages: Vec<tableau::Stage>,
    /// This rank's. The first `border_chunks` are read by other ranks.
    chunks: Vec<Mutex<Chunk>>,
    border_chunks: usize,
    costs: Vec<usize>,
    post: halo::Post,
    /// By boundary, while it is active: the nodes that share its total, or its lowest one if it has a level.
    inlets: Vec<boundary::Inlet>,
    means: Vec<boundary::Means>,
}

impl Solver {
    fn for_chunks(&self, task: impl Fn(&mut Chunk) + Sync) {
        self.team.run(&self.costs, |index| task(&mut self.chunks[index].lock().unwrap()));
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
        let total = Mutex::new(Volume::default());
        self.for_chunks(|chunk| {
            let volume = chunk.fields.volume(&chunk.numbering);
            total.lock().unwrap().merge(volume);
        });
        Volume::total(self.world.all(total.into_inner().unwrap()))
    }

    /// The most nodes that a rank receives from others in a substep.
    pub fn largest_halo(&self) -> usize {
        self.world.all(self.post.remote_nodes()).into_iter().max().unwrap_or(0)
    }
}
