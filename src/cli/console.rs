//! Results go to standard output, and messages to standard error. Only the root rank speaks.

use crate::solver::World;
use std::fmt::Display;
use std::io::Write;

/// A closed pipe is the reader's choice, not a failure.
pub fn print(world: World, line: impl Display) {
    if world.is_root() {
        _ = writeln!(std::io::stdout(), "{line}");
    }
}

pub fn tell(world: World, line: impl Display) {
    if world.is_root() {
        _ = writeln!(std::io::stderr(), "{line}");
    }
}
