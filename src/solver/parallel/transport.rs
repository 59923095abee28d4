//! The calls to MPI.

use super::world::{Parcel, World};
use crate::error::{Error, Result};
use mpi::datatype::PartitionMut;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;
use serde::{Serialize, de::DeserializeOwned};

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

/// Keeps a reduction's messages apart from halos and results.
const REDUCTION: i32 = 1;

/// Returns the message's length.
pub fn send(rank: usize, value: &impl Serialize) -> usize {
    let message = postcard::to_allocvec(value).expect("messages are plain data");
    SimpleCommunicator::world().process_at_rank(rank as i32).send_with_tag(&message[..], REDUCTION);
    message.len()
}

pub fn receive<T: DeserializeOwned>(rank: usize) -> T {
    let world = SimpleCommunicator::world();
    let (message, _) = world.process_at_rank(rank as i32).receive_vec_with_tag::<u8>(REDUCTION);
    postcard::from_bytes(&message).expect("all ranks run one program")
}

pub fn gather(own: &[f64]) -> Vec<Vec<f64>> {
    let world = SimpleCommunicator::world();
    if world.rank() != 0 {
        // Synchronous, so that messages cannot pile up on the root.
        world.process_at_rank(0).synchronous_send(own);
        return Vec::new();
    }
    (1..world.size()).map(|rank| world.process_at_rank(rank).receive_vec_with_tag(0).0).collect()
}

pub fn exchange(parcels: &mut [Parcel], meanwhile: impl FnOnce()) {
    let world = SimpleCommunicator::world();
    mpi::request::scope(|scope| {
        let mut receives = Vec::new();
        let mut sends = Vec::new();
        for Parcel { rank, outgoing, incoming } in parcels {
            let peer = world.process_at_rank(*rank as i32);
            receives.push(peer.immediate_receive_into_with_tag(scope, &mut incoming[..], 0));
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
