//! Why a heightmap file could not be read or written.

use crate::heightfield::HeightfieldError;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// A heightmap file that could not be read or written.
///
/// It prints as `FILE: CAUSE`, or as `FILE:LINE:COLUMN: CAUSE` for a place in a text file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}{}: {message}", path.display(), place.map_or_else(String::new, |(line, column)| format!(":{line}:{column}")))]
pub struct HeightmapError {
    path: PathBuf,
    place: Option<(usize, usize)>,
    message: String,
}

/// What is wrong with some bytes, before it is known which file they are.
#[derive(Debug)]
pub(super) struct Problem {
    /// The line and column, from 1.
    place: Option<(usize, usize)>,
    message: String,
}

impl Problem {
    pub fn new(message: impl Display) -> Self {
        Self { place: None, message: message.to_string() }
    }

    pub fn at(place: (usize, usize), message: impl Display) -> Self {
        Self { place: Some(place), message: message.to_string() }
    }

    pub fn in_file(self, path: &Path) -> HeightmapError {
        HeightmapError { path: path.to_owned(), place: self.place, message: self.message }
    }
}

impl From<HeightfieldError> for Problem {
    fn from(error: HeightfieldError) -> Self {
        match error.option() {
            "from" => Self::new(error.message()),
            _ => Self::new(error),
        }
    }
}
