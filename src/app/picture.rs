//! Pictures that commands write.

use super::failure::{Context, Failure};
use crate::files::{Existing, check_writable, extension, write_whole};
use std::path::Path;

/// Refuses a path that no picture can be written to, before any work is done.
pub(crate) fn check_path(path: &Path) -> Result<(), Failure> {
    if extension(path) != "png" {
        return Err(format!("{}: a picture's name must end in .png", path.display()).into());
    }
    check_writable(path).context(path.display())
}

pub(crate) fn write(path: &Path, picture: &image::RgbImage) -> Result<(), Failure> {
    write_whole(path, Existing::Replace, |file| {
        picture.write_to(file, image::ImageFormat::Png).map_err(std::io::Error::other)
    })
    .context(path.display())
}
