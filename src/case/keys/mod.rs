//! The keys of a case file, and the forms that their values take.

pub(super) mod extends;
pub mod files;
pub(super) mod set;
pub mod spec;
pub mod values;
