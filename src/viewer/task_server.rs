//! The worker's side of a [`TaskPool`](super::task::TaskPool), with the list of every kind of task.

use super::document::LoadWorld;
use super::opening::OpenWorld;
use super::river_prefetch::SolveRivers;
use super::task::{Post, TaskKind, kind, serve};
use super::tools::export::ExportTask;
use super::tools::heightfield::Generate;
use crate::codec::{CodecError, Link};

const KINDS: &[TaskKind] = &[
    kind::<OpenWorld>(),
    kind::<LoadWorld>(),
    kind::<Generate>(),
    kind::<ExportTask>(),
    kind::<SolveRivers>(),
];

/// Runs the tasks that one worker is sent. It keeps their worlds until the pool releases them.
pub struct TaskServer(Link);

impl Default for TaskServer {
    fn default() -> Self {
        Self(Link::for_worker())
    }
}

impl TaskServer {
    /// Runs the task in the pool's next message, and gives `post` each reply as it is made.
    /// After an error the server is of no further use, so report its death.
    pub fn serve(&mut self, message: &[u8], post: &mut Post<'_>) -> Result<(), CodecError> {
        serve(KINDS, &mut self.0, message, post)
    }
}
