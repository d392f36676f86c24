//! Progress reporting and cancellation for a build.

use std::ops::ControlFlow;

/// A progress callback. It gets the fraction of the work that is done, and returns `Break` to
/// cancel.
pub(crate) type ProgressCallback<'a> = dyn FnMut(f64) -> ControlFlow<()> + 'a;

/// The progress callback cancelled the build.
#[derive(Debug)]
pub(super) struct Cancelled;

/// Converts work done, in any unit, into a fraction that rises from 0 to 1.
pub(super) struct BuildProgress<'a> {
    callback: &'a mut dyn FnMut(f64) -> ControlFlow<()>,
    total: f64,
    /// The work in all finished stages.
    finished: f64,
    /// The work in the present stage.
    stage: f64,
}

impl<'a> BuildProgress<'a> {
    pub fn new(total: f64, callback: &'a mut dyn FnMut(f64) -> ControlFlow<()>) -> Self {
        Self { callback, total, finished: 0.0, stage: 0.0 }
    }

    /// Ends the present stage, and starts one that costs `work`.
    pub fn begin(&mut self, work: f64) {
        self.finished += self.stage;
        self.stage = work;
    }

    /// Reports that `done` of the stage's `parts` are finished.
    pub fn report(&mut self, done: usize, parts: usize) -> Result<(), Cancelled> {
        let work = self.finished + self.stage * done as f64 / parts as f64;
        match (self.callback)((work / self.total).min(1.0)) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Cancelled),
        }
    }

    /// Reports the end of subdivision round `level`, counted from 0. Each round counts for about twice
    /// the one before.
    pub fn report_level(&mut self, level: u32, levels: u32) -> Result<(), Cancelled> {
        self.report(1 << (level + 1), 1 << levels)
    }
}
