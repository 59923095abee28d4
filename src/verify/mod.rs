//! Problems with known answers, for `swe verify` and `swe-bench` alike.

mod exact;
mod problem;
mod reference;
mod terrain;

pub use problem::{Problem, Setup, Timing};
pub use reference::{EFFICIENCY, Efficiency};
