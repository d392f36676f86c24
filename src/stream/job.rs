//! The making of one chunk. A job carries all it needs, so it can run on any thread, at any time.

use super::cache::LandId;
use super::host::Land;
use super::report::Notice;
use super::slot::Content;
use crate::lattice::ChunkKey;
use crate::mesh::{Effort, Mesher, Normals};
use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

/// All that decides what a chunk holds, besides its key.
#[derive(Debug)]
pub(super) struct Recipe {
    pub land: Land,
    pub cell: f64,
    pub normals: Normals,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    /// To fill a gap in an array.
    Fill,
    /// To take a chunk's place when a patch is shown.
    Patch,
}

/// A chunk that is asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Order {
    pub land: LandId,
    pub key: ChunkKey,
    pub purpose: Purpose,
}

#[derive(Debug)]
pub(super) struct Job {
    pub order: Order,
    /// Tells this job from any other for the same order, which may be of other land.
    pub ticket: u64,
    pub recipe: Arc<Recipe>,
}

/// A job on its way back.
#[derive(Debug)]
pub(super) struct Finished {
    pub order: Order,
    pub ticket: u64,
    /// `None` if the job never ran.
    pub made: Option<Made>,
}

#[derive(Debug)]
pub(super) struct Made {
    pub content: Content,
    pub effort: Effort,
    pub notice: Option<Box<Notice>>,
}

impl Finished {
    pub fn bytes(&self) -> usize {
        self.made.as_ref().map_or(0, |made| made.content.bytes())
    }
}

thread_local! {
    /// Each thread that runs jobs keeps its buffers, also if it belongs to the host's pool.
    static MESHER: Cell<Option<Box<Mesher>>> = const { Cell::new(None) };
}

impl Job {
    /// Makes the chunk. A panic in the density or the decorator fails this chunk alone.
    pub fn run(self) -> Finished {
        let chunk = self.order.key;
        let _span = tracing::trace_span!("job", %chunk).entered();
        let made = catch_unwind(AssertUnwindSafe(|| self.make())).unwrap_or_else(|panic| Made {
            content: Content::Failed,
            effort: Effort::Sampled,
            notice: Some(Box::new(Notice::Panic { chunk, message: describe(&*panic) })),
        });
        Finished { made: Some(made), ..self.decline() }
    }

    /// Sends the job back without running it.
    pub fn decline(self) -> Finished {
        Finished { order: self.order, ticket: self.ticket, made: None }
    }

    fn make(&self) -> Made {
        let Recipe { land, cell, normals } = &*self.recipe;
        // Taking the mesher out means that a panic drops it, half-written buffers and all.
        let mut mesher = MESHER.take().unwrap_or_default();
        let meshed = mesher.chunk(&*land.density, self.order.key, *cell, *normals);
        MESHER.set(Some(mesher));
        let content = match meshed.mesh {
            Some(mut mesh) => {
                if let Some(decorator) = &land.decorator {
                    tracing::trace_span!("decorate").in_scope(|| decorator.decorate(&mut mesh));
                }
                Content::surface(mesh)
            }
            None if meshed.effort == Effort::Proved => Content::Barren,
            None => Content::Empty,
        };
        let notice = meshed.nan_at.map(|at| Box::new(Notice::NotANumber { at }));
        Made { content, effort: meshed.effort, notice }
    }
}

fn describe(panic: &(dyn Any + Send)) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned()
}
