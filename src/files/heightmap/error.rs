//! Why a heightmap file could not be read or written.

use crate::heightfield::HeightfieldError;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A heightmap file that could not be read or written.
///
/// It prints as `FILE: CAUSE`, or as `FILE:LINE:COLUMN: CAUSE` for a place in a text file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{}: {message}", path.display(), location.map_or_else(String::new, |(line, column)| format!(":{line}:{column}")))]
pub struct HeightmapError {
    path: PathBuf,
    location: Option<(usize, usize)>,
    message: String,
}

/// The cause of a [`HeightmapError`], before the file's path is attached.
#[derive(Debug)]
pub(super) struct Cause {
    /// The line and column, from 1.
    location: Option<(usize, usize)>,
    message: String,
}

impl Cause {
    pub fn new(message: impl Display) -> Self {
        Self { location: None, message: message.to_string() }
    }

    pub fn at(location: (usize, usize), message: impl Display) -> Self {
        Self { location: Some(location), message: message.to_string() }
    }

    pub fn in_file(self, path: &Path) -> HeightmapError {
        HeightmapError { path: path.to_owned(), location: self.location, message: self.message }
    }
}

impl From<HeightfieldError> for Cause {
    fn from(error: HeightfieldError) -> Self {
        match error.option() {
            "from" => Self::new(error.message()),
            _ => Self::new(error),
        }
    }
}
