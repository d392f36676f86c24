//! `--timeline`: records tracing spans as a Chrome trace.

use super::failure::{Context, Failure};
use super::outputs;
use crate::files::{Existing, write_atomically};
use std::cell::Cell;
use std::fs::File;
use std::io::Seek;
use std::path::{Path, PathBuf};
use tracing_subscriber::layer::SubscriberExt;

struct Recording {
    path: PathBuf,
    spool: File,
    /// Dropping it ends the trace in the spool.
    writer: tracing_chrome::FlushGuard,
}

thread_local! {
    /// Kept here, since a window may have to end the process from within its event loop.
    static RECORDING: Cell<Option<Recording>> = const { Cell::new(None) };
}

/// Runs `work` with every tracing span recorded, then writes them to `path`.
pub(super) fn with_timeline(
    path: &Path,
    work: impl FnOnce() -> Result<(), Failure>,
) -> Result<(), Failure> {
    outputs::check_path(path, "a timeline", &["json"])?;
    let spool = tempfile::tempfile().context("cannot record a timeline")?;
    let (layer, writer) =
        tracing_chrome::ChromeLayerBuilder::new().writer(spool.try_clone()?).build();
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer))?;
    RECORDING.set(Some(Recording { path: path.to_owned(), spool, writer }));
    match work() {
        Ok(()) => finish(),
        Err(failure) => {
            RECORDING.take();
            Err(failure)
        }
    }
}

/// Writes the timeline now, if this thread is recording one.
pub(super) fn finish() -> Result<(), Failure> {
    let Some(Recording { path, mut spool, writer }) = RECORDING.take() else { return Ok(()) };
    drop(writer);
    spool.rewind()?;
    write_atomically(&path, Existing::Replace, |file| std::io::copy(&mut spool, file).map(drop))
        .context(path.display())
}
