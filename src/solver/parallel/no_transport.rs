//! In place of the calls to MPI. `join` refuses, so no world has a second rank.

use super::world::{Parcel, World};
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

pub fn send<T>(_: usize, _: &T) -> usize {
    unreachable!("there is no other rank")
}

pub fn receive<T>(_: usize) -> T {
    unreachable!("there is no other rank")
}

pub fn gather(_: &[f64]) -> Vec<Vec<f64>> {
    Vec::new()
}

pub fn exchange(_: &mut [Parcel], meanwhile: impl FnOnce()) {
    meanwhile();
}
