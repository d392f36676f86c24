//! What all exports share: their errors, and long work that reports progress and can be cancelled.

use crate::files::Report;
use crate::heightfield::ProgressCallback;
use crate::lattice::{LimitError, MAX_THREADS};
use crate::mesh::parallel_map;
use glam::Vec3;
use std::io;

/// Why an export was not made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ExportError {
    /// The request is past a limit.
    #[error(transparent)]
    Limit(#[from] LimitError),
    /// The writer failed, or the format cannot hold the export. Part of it may have been written.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The progress callback asked to stop.
    #[error("the export was cancelled")]
    Cancelled,
}

/// Hears what fraction of one stage is done. Its error ends the export.
pub(super) type StageProgress<'a> = dyn FnMut(f64) -> Result<(), ExportError> + 'a;

/// A stage that runs from one fraction of the whole export to another.
pub(super) fn stage(
    progress: &mut ProgressCallback<'_>,
    [from, to]: [f64; 2],
) -> impl FnMut(f64) -> Result<(), ExportError> {
    move |done| progress(from + (to - from) * done).continue_value().ok_or(ExportError::Cancelled)
}

/// Runs an encoder, which knows only of I/O errors.
pub(super) fn encode_with(
    progress: &mut ProgressCallback<'_>,
    encode: impl FnOnce(&mut Report<'_>) -> io::Result<()>,
) -> Result<(), ExportError> {
    let mut is_cancelled = false;
    let mut report = |done| {
        is_cancelled = is_cancelled || progress(done).is_break();
        if is_cancelled { Err(io::Error::other(ExportError::Cancelled)) } else { Ok(()) }
    };
    let outcome = report(0.0).and_then(|()| encode(&mut report)).and_then(|()| report(1.0));
    outcome.map_err(|cause| if is_cancelled { ExportError::Cancelled } else { cause.into() })
}

/// Maps `items` on so many threads, each with scratch memory of its own and `batch` items at a
/// time, and gathers the results in order.
pub(super) fn in_batches<S: Default + Send, I: Sync, T: Send>(
    items: &[I],
    (threads, batch): (usize, usize),
    stage: &mut StageProgress<'_>,
    map: impl Fn(&mut S, &I) -> T + Sync,
    mut gather: impl FnMut(&I, T),
) -> Result<(), ExportError> {
    let threads = threads.min(MAX_THREADS).min(items.len()).max(1);
    let mut scratch: Vec<S> = std::iter::repeat_with(S::default).take(threads).collect();
    for (number, some) in items.chunks(threads * batch).enumerate() {
        stage((number * threads * batch) as f64 / items.len() as f64)?;
        let results = parallel_map(&mut scratch, some, &map);
        some.iter().zip(results).for_each(|(item, result)| gather(item, result));
    }
    stage(1.0)
}

/// A linear colour as a vertex stores it.
pub(super) fn unorm16(colour: Vec3) -> [u16; 3] {
    colour.to_array().map(|channel| (channel * f32::from(u16::MAX) + 0.5) as u16)
}
