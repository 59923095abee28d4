//! What a run has come to: its nodal values, its counters and its ledger.

pub mod ledger;
pub mod nodal;
pub mod progress;
