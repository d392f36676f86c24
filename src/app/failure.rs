//! Why a command stopped.

use std::error::Error;
use std::fmt;

/// Any error, with a message written for the user.
pub type Failure = Box<dyn Error + Send + Sync>;

/// A wrong mix of flags that the argument parser cannot see. The program exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub String);

/// Standard output was closed by its reader, which is no error: the program just stops.
#[derive(Debug, thiserror::Error)]
#[error("the output was closed")]
pub(crate) struct OutputClosed;

/// Puts the place in front of an error's cause.
pub(crate) trait Context<T> {
    fn context(self, place: impl fmt::Display) -> Result<T, Failure>;
}

impl<T, E: fmt::Display> Context<T> for Result<T, E> {
    fn context(self, place: impl fmt::Display) -> Result<T, Failure> {
        self.map_err(|cause| format!("{place}: {cause}").into())
    }
}
