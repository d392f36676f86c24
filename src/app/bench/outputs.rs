//! The files that a bench writes. Each path is checked before the run, so none is found bad after.

use super::meter::{Sample, Snapshot};
use crate::app::failure::{Context, Failure};
use crate::files::mesh::write_chunks;
use crate::files::{Existing, check_writable, write_whole};
use glam::DVec3;
use std::io::Write;
use std::path::{Path, PathBuf};

/// Makes the folder for snapshots, if it is not there.
pub(crate) fn prepare_folder(folder: &Path) -> Result<(), Failure> {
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
    write_whole(path, Existing::Replace, |file| {
        let mut rows = csv::Writer::from_writer(file);
        samples.iter().try_for_each(|sample| rows.serialize(sample))?;
        rows.flush()
    })
    .context(path.display())
}

pub(crate) fn write_page(path: &Path, html: &str) -> Result<(), Failure> {
    write_whole(path, Existing::Replace, |file| file.write_all(html.as_bytes()))
        .context(path.display())
}
