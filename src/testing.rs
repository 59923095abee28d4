//! What the tests need beyond the library's API. It is public for them alone.
//!
//! A unit test that builds a solver would have the whole crate compiled a second time, which takes minutes.

use crate::solver::{Solver, World};
use crate::{Case, Error, Machine};

/// Tries a case's first substep with this length, however unsafe that is.
pub fn force_substep(case: &Case, seconds: f64, check_bounds: bool) -> Result<(), Error> {
    let machine = Machine { check_bounds, threads: Some(1), ..Machine::default() };
    Solver::new(case, &case.spec()?, machine, World::ALONE)?.force_substep(seconds)
}
