//! Why a command stopped.

pub(crate) use crate::viewer::failure::{Context, Failure};

/// Why the window or a bench stopped. Its message is written for the user.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(pub(super) Failure);

impl Error {
    /// Whether a window was asked for where there is no display.
    pub fn is_no_display(&self) -> bool {
        self.0.is::<NoDisplay>()
    }
}

/// There is nowhere to open a window, for this reason.
#[derive(Debug, thiserror::Error)]
#[error(
    "there is no display to open a window on: {0}. `farfield shot` and `farfield bench` need none"
)]
pub(crate) struct NoDisplay(pub String);

/// A wrong mix of flags that the argument parser cannot see. The program exits with 2.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Usage(pub String);

/// Standard output was closed by its reader, which is no error: the program just stops.
#[derive(Debug, thiserror::Error)]
#[error("the output was closed")]
pub(crate) struct OutputClosed;
