//! Makes an exhibit on a thread of its own.

use super::exhibit::{Exhibit, Presentation};
use super::order::{Order, check_fits_window};
use crate::heightfield::{HeightfieldError, Recipe};
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::thread::{self, JoinHandle};

/// The share of the progress bar that generating fills. Meshing is the rest.
const GENERATING: f32 = 0.7;

/// `None` if the work was called off.
type Outcome = Result<Option<Exhibit>, HeightfieldError>;

/// One terrain in the making. Dropping it calls the work off.
pub(super) struct Job {
    pub recipe: Recipe,
    /// The bits of an `f32`. The thread stops once this is gone.
    share: Arc<AtomicU32>,
    thread: JoinHandle<Outcome>,
}

impl Job {
    /// Reads the recipe's file too, unless the `order` has been made already.
    pub fn start(recipe: Recipe, order: Option<Order>, presentation: Presentation) -> Self {
        let share = Arc::new(AtomicU32::new(0));
        let (wanted, reported) = (recipe.clone(), Arc::downgrade(&share));
        let thread = thread::spawn(move || {
            let order = order.map_or_else(|| Order::new(wanted), Ok)?;
            check_fits_window(&order)?;
            let terrain = order.build(&mut |done| {
                let Some(share) = reported.upgrade() else { return ControlFlow::Break(()) };
                share.store((done as f32 * GENERATING).to_bits(), Relaxed);
                ControlFlow::Continue(())
            });
            Ok(terrain.map(|terrain| Exhibit::new(terrain, &order, &presentation)))
        });
        Self { recipe, share, thread }
    }

    /// How much is done, from 0 to 1.
    pub fn share(&self) -> f32 {
        f32::from_bits(self.share.load(Relaxed))
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    /// Waits for the exhibit.
    pub fn finish(self) -> Outcome {
        self.thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
