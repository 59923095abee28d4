//! Time steps: their length, their substeps, and what follows each.

mod commit;
mod cycle;
mod step_size;
pub mod tableau;
mod verdict;
