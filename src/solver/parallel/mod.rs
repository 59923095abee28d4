//! What the run is spread over, and how its chunks reach each other.

pub mod duties;
pub mod halo;
pub mod machine;
pub mod world;
