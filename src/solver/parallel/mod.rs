//! What the run is spread over, and how its chunks reach each other.

pub mod duties;
pub mod halo;
pub mod machine;
#[cfg_attr(not(feature = "mpi"), path = "no_transport.rs")]
mod transport;
pub mod world;
