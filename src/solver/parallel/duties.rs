//! Which thread advances which chunk in the next cycle.

use crate::solver::chunk::Chunk;
use crate::team::{Rota, Team};

pub struct Duties {
    /// By chunk: a guess at a substep's work, and whether another rank waits for it.
    pub costs: Vec<usize>,
    feeds_other_ranks: Vec<bool>,
    pub all: Rota,
    /// The chunks that other ranks wait for, and the rest. None if there are none of the first.
    pub split: Option<[Rota; 2]>,
}

impl Duties {
    pub fn new(chunks: &[Chunk], team: &Team) -> Self {
        let (costs, feeds_other_ranks) =
            chunks.iter().map(|chunk| (chunk.cost(), chunk.links.feeds_other_ranks)).unzip();
        let mut duties = Self { costs, feeds_other_ranks, all: Rota::default(), split: None };
        duties.share_out(team);
        duties
    }

    pub fn share_out(&mut self, team: &Team) {
        let rota = |wanted: bool| {
            let costs = self.costs.iter().zip(&self.feeds_other_ranks);
            team.rota(&costs.map(|(&cost, &feeds)| if feeds == wanted { cost } else { 0 }).collect::<Vec<_>>())
        };
        self.split = self.feeds_other_ranks.contains(&true).then(|| [true, false].map(rota));
        self.all = team.rota(&self.costs);
    }
}
