//! All communication between processes. Every rank must make the same calls in the same order.

use super::transport;
use crate::error::Result;
use crate::team::Share;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static SENT_IN_HALOS: AtomicU64 = AtomicU64::new(0);
static SENT_IN_REDUCTIONS: AtomicU64 = AtomicU64::new(0);

/// The bytes that a process has sent in order to step.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Traffic {
    halos: u64,
    reductions: u64,
}

impl Traffic {
    pub fn so_far() -> Self {
        Self { halos: SENT_IN_HALOS.load(Relaxed), reductions: SENT_IN_REDUCTIONS.load(Relaxed) }
    }

    pub fn max(self, other: Self) -> Self {
        Self { halos: self.halos.max(other.halos), reductions: self.reductions.max(other.reductions) }
    }
}

#[derive(Clone, Copy)]
pub struct World {
    pub rank: usize,
    pub size: usize,
}

/// What goes to another rank, and room for the most that can come back.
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
    pub(super) fn launched() -> usize {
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

    /// All ranks' values merged, on every rank. They go up a binary tree and the result comes down, so a rank sends at most
    /// three messages, however many ranks there are. What is done in every step uses this.
    pub fn reduce<T: Serialize + DeserializeOwned>(self, own: T, merge: impl Fn(T, T) -> T) -> T {
        let send = |rank: usize, value: &T| SENT_IN_REDUCTIONS.fetch_add(transport::send(rank, value) as u64, Relaxed);
        let children = (2 * self.rank + 1..=2 * self.rank + 2).filter(|&child| child < self.size);
        let mut value = children.clone().map(transport::receive).fold(own, merge);
        if !self.is_root() {
            let parent = (self.rank - 1) / 2;
            send(parent, &value);
            value = transport::receive(parent);
        }
        for child in children {
            send(child, &value);
        }
        value
    }

    /// Each rank's value, on every rank: for set-up. Numbers must be finite.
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
        if !self.reduce(own.is_err(), |any, other| any || other) {
            return own;
        }
        self.all(own.as_ref().err().cloned()).into_iter().flatten().next().map_or(own, Err)
    }

    /// The other ranks' values, on the root.
    pub fn gather(self, own: &[f64]) -> Vec<Vec<f64>> {
        if self.size == 1 { Vec::new() } else { transport::gather(own) }
    }

    /// Swaps parcels, and does other work while they travel.
    pub fn exchange(self, parcels: &mut [Parcel], meanwhile: impl FnOnce()) {
        if self.size == 1 {
            return meanwhile();
        }
        SENT_IN_HALOS.fetch_add(parcels.iter().map(|parcel| parcel.outgoing.len() as u64).sum(), Relaxed);
        transport::exchange(parcels, meanwhile);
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
