//! `--timeline`: records tracing spans as a Chrome trace.

use super::failure::{Context, Failure};
use super::outputs;
use crate::files::{Existing, write_atomically};
use std::io::Seek;
use std::path::Path;
use tracing_subscriber::layer::SubscriberExt;

/// Runs `work` with every tracing span recorded, then writes them to `path`.
pub(super) fn with_timeline(
    path: &Path,
    work: impl FnOnce() -> Result<(), Failure>,
) -> Result<(), Failure> {
    outputs::check_path(path, "a timeline", &["json"])?;
    let mut spool = tempfile::tempfile().context("cannot record a timeline")?;
    let (layer, recording) =
        tracing_chrome::ChromeLayerBuilder::new().writer(spool.try_clone()?).build();
    tracing::subscriber::set_global_default(tracing_subscriber::registry().with(layer))?;
    work()?;
    drop(recording);
    spool.rewind()?;
    write_atomically(path, Existing::Replace, |file| std::io::copy(&mut spool, file).map(drop))
        .context(path.display())
}
