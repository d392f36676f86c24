//! Refuses a path that a command could not write to, before any work is done.

use super::failure::{Context, Failure};
use crate::files::{check_writable, extension};
use std::path::Path;

/// The path must end in one of `extensions`. `what` is how a message names the file.
pub(crate) fn check(path: &Path, what: &str, extensions: &[&str]) -> Result<(), Failure> {
    if !extensions.contains(&extension(path).as_str()) {
        let (path, wanted) = (path.display(), extensions[0]);
        return Err(format!("{path}: {what}'s name must end in .{wanted}").into());
    }
    check_writable(path).context(path.display())
}
