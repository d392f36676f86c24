//! Pictures that commands write.

use super::destination;
use super::failure::{Context, Failure};
use crate::files::{Existing, write_whole};
use std::path::Path;

/// Refuses a path that no picture can be written to, before any work is done.
pub(crate) fn check_path(path: &Path) -> Result<(), Failure> {
    destination::check(path, "a picture", &["png"])
}

pub(crate) fn write(path: &Path, picture: &image::RgbImage) -> Result<(), Failure> {
    write_whole(path, Existing::Replace, |file| {
        picture.write_to(file, image::ImageFormat::Png).map_err(std::io::Error::other)
    })
    .context(path.display())
}
