//! Telling a caller how far a build has come, and letting it stop one.

use std::ops::ControlFlow;

/// Hears what share of the work is done, and may break it off.
pub(crate) type Report<'a> = dyn FnMut(f64) -> ControlFlow<()> + 'a;

/// The caller no longer wants the result.
#[derive(Debug)]
pub(super) struct Stopped;

/// Turns work done, in any unit, into a share that rises from 0 to 1.
pub(super) struct Progress<'a> {
    report: &'a mut dyn FnMut(f64) -> ControlFlow<()>,
    total: f64,
    /// The work in all finished stages.
    finished: f64,
    /// The work in the present stage.
    stage: f64,
}

impl<'a> Progress<'a> {
    pub fn new(total: f64, report: &'a mut dyn FnMut(f64) -> ControlFlow<()>) -> Self {
        Self { report, total, finished: 0.0, stage: 0.0 }
    }

    /// Ends the present stage and starts one of so much work.
    pub fn begin(&mut self, work: f64) {
        self.finished += self.stage;
        self.stage = work;
    }

    /// Reports that `done` of the stage's `parts` are finished.
    pub fn reach(&mut self, done: usize, parts: usize) -> Result<(), Stopped> {
        let work = self.finished + self.stage * done as f64 / parts as f64;
        match (self.report)((work / self.total).min(1.0)) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(Stopped),
        }
    }

    /// Reports the end of round `level`, from 0, where the last rounds are nearly all the work.
    pub fn reach_level(&mut self, level: u32, levels: u32) -> Result<(), Stopped> {
        self.reach(1 << (level + 1), 1 << levels)
    }
}
