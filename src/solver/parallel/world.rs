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

fn host() -> String {
    std::fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default()
}

impl World {
    pub const ALONE: Self = Self { rank: 0, size: 1 };

    /// How many processes an MPI launcher has started with this one. Slurm's tasks are on their own, unless this build can join them.
    fn launched() -> usize {
        let number = |name: &str| std::env::var(name).ok()?.parse::<usize>().ok();
        let of_slurm = number("SLURM_STEP_NUM_TASKS").filter(|_| number("SLURM_PROCID").is_some());
        let of_mpi = number("PMI_SIZE").or(of_slurm.filter(|_| number("PMIX_RANK").is_some()));
        number("OMPI_COMM_WORLD_SIZE").or(of_mpi.filter(|_| cfg!(feature = "mpi") || of_slurm.is_none())).unwrap_or(1)
    }

    /// Runs `work` with all the processes that were launched together, or alone if they were given different things to do.
    pub fn join<R>(arguments: &[std::ffi::OsString], work: impl FnOnce(Self) -> R) -> Result<R> {
        if Self::launched() <= 1 {
            return Ok(work(Self::ALONE));
        }
        transport::join(|world| {
            let tasks = world.all(format!("{:?} {:?}", std::env::current_dir().ok(), arguments.get(1..)));
            work(if tasks.iter().all(|task| *task == tasks[0]) { world } else { Self::ALONE })
        })
    }

    /// The ranks on this rank's machine.
    pub fn neighbours(self) -> usize {
        let hosts = self.all(host());
        hosts.iter().filter(|host| **host == hosts[self.rank]).count()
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
        let masks = self.all((host(), crate::team::mask()));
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
                let own = World { rank: world.rank() as usize, size: world.size() as usize };
                // The others would wait for a rank that has panicked for ever.
                Ok(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(own)))
                    .unwrap_or_else(|_| world.abort(101)))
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
            let mut receives = Vec::new();
            let mut sends = Vec::new();
            for Parcel { rank, outgoing, incoming } in parcels {
                let peer = world.process_at_rank(*rank as i32);
                receives.push(peer.immediate_receive_into(scope, &mut incoming[..]));
                sends.push(peer.immediate_send(scope, &outgoing[..]));
            }
            meanwhile();
            for request in receives {
                request.wait_without_status();
            }
            for request in sends {
                request.wait_without_status();
            }
        });
    }
}

/// Without MPI, `join` refuses, so no world has a second rank.
#[cfg(not(feature = "mpi"))]
mod transport {
    use super::{Parcel, World};
    use crate::error::{Result, refuse};

    pub fn join<R>(_: impl FnOnce(World) -> R) -> Result<R> {
        let copies = World::launched();
        refuse!(
            "this swe was built without MPI, so its {copies} copies would each run the whole case; rebuild it with \
             --features mpi"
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

/// Starts itself on two ranks, of which one panics while the other waits for it.
#[cfg(all(test, feature = "mpi"))]
#[test]
fn on_mpi_a_panic_on_one_rank_ends_all() {
    if World::launched() > 1 {
        return World::join(&[], |world| drop(world.all(world.is_root().then_some(0).expect("a fault")))).unwrap();
    }
    let mut command = std::process::Command::new("timeout");
    command.args(
        "60 mpirun --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo -n 2".split(' '),
    );
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    let output = command.arg(std::env::current_exe().unwrap()).arg("on_mpi_a_panic").output().unwrap();
    assert_eq!(output.status.code(), Some(101));
}
