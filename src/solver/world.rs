//! All communication between processes. Every rank must make the same calls in the same order.

use crate::error::Result;
use crate::team::Share;
use serde::{Serialize, de::DeserializeOwned};

#[derive(Clone, Copy)]
pub struct World {
    pub rank: usize,
    pub size: usize,
}

/// What goes to another rank, and room for exactly what comes back.
#[cfg_attr(not(feature = "mpi"), allow(dead_code))]
pub struct Parcel {
    pub rank: usize,
    pub outgoing: Vec<u8>,
    pub incoming: Vec<u8>,
}

impl World {
    pub const ALONE: Self = Self { rank: 0, size: 1 };

    /// This process's place, according to the launcher that started it.
    pub fn launched() -> Self {
        let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
        let names = [
            ["OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"],
            ["PMI_RANK", "PMI_SIZE"],
            ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"],
        ];
        names
            .iter()
            .find_map(|[rank, size]| Some(Self { rank: number(rank)?, size: number(size)? }))
            .unwrap_or(Self::ALONE)
    }

    /// Runs `work` with all the processes that were launched together.
    pub fn join<R>(work: impl FnOnce(Self) -> R) -> Result<R> {
        if Self::launched().size <= 1 { Ok(work(Self::ALONE)) } else { transport::join(work) }
    }

    pub fn is_root(self) -> bool {
        self.rank == 0
    }

    /// Each rank's value, on every rank. Numbers must be finite.
    pub fn all<T: Serialize + DeserializeOwned>(self, own: T) -> Vec<T> {
        if self.size == 1 {
            return vec![own];
        }
        let messages = transport::all(&serde_json::to_vec(&own).expect("messages are plain data"));
        messages.iter().map(|message| serde_json::from_slice(message).expect("all ranks run one program")).collect()
    }

    /// Ranks that the launcher did not bind share their processors out.
    pub fn share(self) -> Share {
        if self.size == 1 {
            return Share::ALONE;
        }
        let host = std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
        let masks = self.all((host, crate::team::mask()));
        let sharing = |ranks: &[(String, Vec<usize>)]| ranks.iter().filter(|mask| **mask == masks[self.rank]).count();
        Share { processes: sharing(&masks), turn: sharing(&masks[..self.rank]) }
    }

    /// Gives all ranks the first error of any.
    pub fn agree<T>(self, own: Result<T>) -> Result<T> {
        self.all(own.as_ref().err().cloned()).into_iter().flatten().next().map_or(own, Err)
    }

    /// The other ranks' values, on the root.
    pub fn gather(self, own: &[f64]) -> Vec<Vec<f64>> {
        if self.size == 1 { Vec::new() } else { transport::gather(own) }
    }

    /// Swaps parcels, and does other work while they travel.
    pub fn exchange(self, parcels: &mut [Parcel], meanwhile: impl FnOnce()) {
        if self.size == 1 { meanwhile() } else { transport::exchange(parcels, meanwhile) }
    }
}

#[cfg(feature = "mpi")]
mod transport {
    use super::{Parcel, World};
    use crate::error::{Error, Result};
    use mpi::datatype::PartitionMut;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::*;

    pub fn join<R>(work: impl FnOnce(World) -> R) -> Result<R> {
        // One thread at a time calls MPI, but not always the main one.
        match mpi::initialize_with_threading(mpi::Threading::Serialized) {
            Some((universe, level)) if level >= mpi::Threading::Serialized => {
                let world = universe.world();
                Ok(work(World { rank: world.rank() as usize, size: world.size() as usize }))
            }
            _ => Err(Error::run("the MPI library does not offer MPI_THREAD_SERIALIZED")),
        }
    }

    pub fn all(own: &[u8]) -> Vec<Vec<u8>> {
        let world = SimpleCommunicator::world();
        let mut counts = vec![0i32; world.size() as usize];
        world.all_gather_into(&(own.len() as i32), &mut counts[..]);
        let starts: Vec<i32> = counts.iter().scan(0, |sum, count| Some(std::mem::replace(sum, *sum + count))).collect();
        let mut bytes = vec![0u8; counts.iter().sum::<i32>() as usize];
        world.all_gather_varcount_into(own, &mut PartitionMut::new(&mut bytes[..], &counts[..], &starts[..]));
        starts.iter().zip(&counts).map(|(&start, &count)| bytes[start as usize..][..count as usize].to_vec()).collect()
    }

    pub fn gather(own: &[f64]) -> Vec<Vec<f64>> {
        let world = SimpleCommunicator::world();
        if world.rank() != 0 {
            // Synchronous, so that messages cannot pile up on the root.
            world.process_at_rank(0).synchronous_send(own);
            return Vec::new();
        }
        (1..world.size()).map(|rank| world.process_at_rank(rank).receive_vec().0).collect()
    }

    pub fn exchange(parcels: &mut [Parcel], meanwhile: impl FnOnce()) {
        let world = SimpleCommunicator::world();
        mpi::request::scope(|scope| {
            let (mut receives, mut sends) = (Vec::new(), Vec::new());
            for Parcel { rank, outgoing, incoming } in parcels {
                let peer = world.process_at_rank(*rank as i32);
                receives.push(peer.immediate_receive_into(scope, &mut incoming[..]));
                sends.push(peer.immediate_send(scope, &outgoing[..]));
            }
            meanwhile();
            receives.into_iter().for_each(|request| request.wait_without_status());
            sends.into_iter().for_each(|request| request.wait_without_status());
        });
    }
}

/// Without MPI, `join` refuses, so no world has a second rank.
#[cfg(not(feature = "mpi"))]
mod transport {
    use super::{Parcel, World};
    use crate::error::{Result, refuse};

    pub fn join<R>(_: impl FnOnce(World) -> R) -> Result<R> {
        let copies = World::launched().size;
        refuse!(
            "this swe was built without MPI, so its {copies} copies would each run the whole case; rebuild it with --features mpi"
        )
    }

    pub fn all(own: &[u8]) -> Vec<Vec<u8>> {
        vec![own.to_vec()]
    }

    pub fn gather(_: &[f64]) -> Vec<Vec<f64>> {
        Vec::new()
    }

    pub fn exchange(_: &mut [Parcel], meanwhile: impl FnOnce()) {
        meanwhile();
    }
}
