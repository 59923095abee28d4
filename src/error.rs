//! What can go wrong, in words for the user.

use std::fmt::{self, Display};
use std::path::Path;

/// A message that names the file, the place and the cause.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Error {
    bad_input: bool,
    message: String,
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn input(message: impl Display) -> Self {
        Self { bad_input: true, message: message.to_string() }
    }

    pub(crate) fn run(message: impl Display) -> Self {
        Self { bad_input: false, message: message.to_string() }
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::run(format!("cannot write {}: {cause}", path.display()))
    }

    /// Whether the case or one of its files is at fault, rather than the run.
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

pub(crate) trait Context<T> {
    /// Turns a failure into bad input at this place.
    fn at(self, place: impl Display) -> Result<T>;
}

impl<T, E: Display> Context<T> for Result<T, E> {
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|cause| Error::input(format!("{place}: {cause}")))
    }
}

/// Returns bad input with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => { return Err($crate::Error::input(format!($($message)*))) };
}
pub(crate) use refuse;
