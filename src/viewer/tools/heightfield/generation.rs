//! Generates a heightfield and its preview in the background.

use super::preview::{Preview, PreviewOptions};
use super::recipe::{CheckedRecipe, check_fits_window};
use crate::heightfield::{HeightfieldError, Recipe};
use crate::viewer::platform::{BackgroundTask, Panicked, Platform};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The share of the progress bar that generating fills. Meshing is the rest.
const GENERATING: f32 = 0.7;

/// `None` if the work was cancelled.
type Outcome = Result<Option<Preview>, HeightfieldError>;

/// One terrain being generated. Dropping it cancels the work.
pub(super) struct Generation {
    pub recipe: Recipe,
    /// The bits of an `f32`. The task holds it weakly, and stops once it is gone.
    share: Arc<AtomicU32>,
    task: BackgroundTask<Outcome>,
}

impl Generation {
    /// Reads the recipe's file too, unless it has been `checked` already.
    pub fn start(
        recipe: Recipe,
        checked: Option<CheckedRecipe>,
        options: PreviewOptions,
        platform: &dyn Platform,
    ) -> Self {
        let share = Arc::new(AtomicU32::new(0));
        let (wanted, reported) = (recipe.clone(), Arc::downgrade(&share));
        let storage = platform.storage();
        let task = BackgroundTask::spawn(platform, move || {
            let checked = checked.map_or_else(|| CheckedRecipe::new(wanted, &*storage), Ok)?;
            check_fits_window(&checked)?;
            let terrain = checked.build(&mut |done| {
                let Some(share) = reported.upgrade() else { return ControlFlow::Break(()) };
                share.store((done as f32 * GENERATING).to_bits(), Relaxed);
                ControlFlow::Continue(())
            });
            Ok(terrain.map(|terrain| Preview::new(terrain, &checked, &options)))
        });
        Self { recipe, share, task }
    }

    /// How much is done, from 0 to 1.
    pub fn share(&self) -> f32 {
        f32::from_bits(self.share.load(Relaxed))
    }

    /// `None` while the work goes on.
    pub fn poll(&self) -> Option<Result<Outcome, Panicked>> {
        self.task.poll()
    }
}
