//! The files that commands write. Each path is checked before the work, so none is found bad after.

use super::failure::{Context, Failure};
use super::terminal::Progress;
use crate::export::{ExportError, MeshFormat, Model, Up};
use crate::files::mesh::write_chunks;
use crate::files::{Existing, check_writable, extension, write_atomically};
use crate::heightfield::ProgressCallback;
use crate::mesh::TriangleMesh;
use crate::viewer::bench::{Sample, Snapshot};
use glam::DVec3;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

/// Refuses a path that cannot be written, or that ends in none of `extensions`. `what` is how a
/// message names the file.
pub(crate) fn check_path(path: &Path, what: &str, extensions: &[&str]) -> Result<(), Failure> {
    if !extensions.contains(&extension(path).as_str()) {
        let (path, wanted) = (path.display(), extensions[0]);
        return Err(format!("{path}: {what}'s name must end in .{wanted}").into());
    }
    check_writable(path).context(path.display())
}

pub(crate) fn check_picture_path(path: &Path) -> Result<(), Failure> {
    check_path(path, "a picture", &["png"])
}

pub(crate) fn write_picture(path: &Path, picture: &image::RgbImage) -> Result<(), Failure> {
    write_atomically(path, Existing::Replace, |file| {
        picture.write_to(file, image::ImageFormat::Png).map_err(io::Error::other)
    })
    .context(path.display())
}

/// The values of `--up`.
#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub(crate) enum UpFlag {
    #[default]
    Y,
    Z,
}

impl From<UpFlag> for Up {
    fn from(flag: UpFlag) -> Self {
        match flag {
            UpFlag::Y => Self::Y,
            UpFlag::Z => Self::Z,
        }
    }
}

/// Runs `work` under a progress bar.
pub(crate) fn with_progress<T>(
    task: &'static str,
    work: impl FnOnce(&mut ProgressCallback<'_>) -> T,
) -> T {
    let bar = Progress::new(task);
    work(&mut |done| {
        bar.set(done);
        ControlFlow::Continue(())
    })
}

/// Writes a model or a map, whole or not at all.
pub(crate) fn write_export(
    path: &Path,
    write: impl FnOnce(&mut dyn Write, &mut ProgressCallback<'_>) -> Result<(), ExportError>,
) -> Result<(), Failure> {
    write_atomically(path, Existing::Replace, |file| {
        with_progress("Writing", |progress| write(file, progress)).map_err(io::Error::other)
    })
    .context(format_args!("cannot write {}", path.display()))
}

/// Writes the mesh of a heightfield, on a base if it is `closed`. Returns a summary.
pub(crate) fn write_sheet(
    path: &Path,
    mesh: TriangleMesh,
    closed: bool,
    up: Option<UpFlag>,
) -> Result<String, Failure> {
    let format = MeshFormat::of(path)?;
    let model = Model::of_sheet(mesh, closed, up.unwrap_or_default().into());
    write_export(path, |file, progress| model.write(file, format, progress))?;
    Ok(format!("{} vertices, {} triangles", model.vertex_count(), model.triangle_count()))
}

/// Makes the folder for snapshots, if it is not there.
pub(crate) fn prepare_snapshot_folder(folder: &Path) -> Result<(), Failure> {
    if folder.is_file() {
        return Err(
            format!("{}: this is a file, and --dump needs a folder", folder.display()).into()
        );
    }
    std::fs::create_dir_all(folder).context(folder.display())?;
    check_writable(&snapshot_path(folder, 1)).context(folder.display())
}

fn snapshot_path(folder: &Path, number: usize) -> PathBuf {
    folder.join(format!("frame-{number}.obj"))
}

pub(crate) fn write_snapshots(folder: &Path, snapshots: &[Snapshot]) -> Result<(), Failure> {
    for (number, Snapshot { eye: DVec3 { x, y, z }, draws }) in (1..).zip(snapshots) {
        let chunks: Vec<_> = draws.iter().map(|draw| (&*draw.mesh, draw.seams)).collect();
        write_chunks(&snapshot_path(folder, number), &chunks, Some(&format!("eye {x} {y} {z}")))?;
    }
    Ok(())
}

pub(crate) fn write_trace(path: &Path, samples: &[Sample]) -> Result<(), Failure> {
    write_atomically(path, Existing::Replace, |file| {
        let mut rows = csv::Writer::from_writer(file);
        samples.iter().try_for_each(|sample| rows.serialize(sample))?;
        rows.flush()
    })
    .context(path.display())
}

pub(crate) fn write_page(path: &Path, html: &str) -> Result<(), Failure> {
    write_atomically(path, Existing::Replace, |file| file.write_all(html.as_bytes()))
        .context(path.display())
}
