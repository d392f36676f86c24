//! How much land to stream, and what it may cost.

use crate::lattice::{LimitError, MAX_THREADS, check_cell, check_view};
use crate::mesh::Normals;
use std::time::Duration;

/// The bytes in a megabyte, wherever Farfield counts memory.
pub const MEGABYTE: usize = 1 << 20;

const MAX_DETAIL: u32 = 32;

/// A streamer's settings. Start from [`Settings::default`] and change what you need.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The voxel size: metres between the samples of LOD 0, from 0.001 to 1,000. The default is 1.
    #[doc(alias = "voxel size")]
    pub cell: f64,
    /// The view distance: how far land is drawn along each axis, at least, in metres, up to
    /// 1,000 km. The default is 8 km.
    #[doc(alias("view distance", "draw distance"))]
    pub view: f64,
    /// The LOD distance: how many of its own chunks each LOD ring reaches from the eye, at least,
    /// before a coarser one takes over, from 1 to 32. The default is 4.
    #[doc(alias("LOD", "LOD distance"))]
    pub detail: u32,
    /// The frame budget: the time that one update may take. The default is 2 ms.
    pub budget: Duration,
    /// Bytes for meshes, the cache and results in flight together. The default is 512 MB.
    pub memory: usize,
    /// The most of those bytes that may hold chunks the eye has left. The default is 128 MB.
    pub cache: usize,
    /// Worker threads. With none, or on a platform that has none, jobs run inside the budget.
    /// The default is one for each core, less one for the frame thread if there are more than two.
    /// At most one is used for each 4 MB of [`memory`](Self::memory).
    pub threads: usize,
    /// How vertex normals are found.
    pub normals: Normals,
    /// Far detail is given up to draw no more triangles than this. Detail at the eye never is.
    pub max_triangles: Option<usize>,
    /// The most meshes that one update adds to the sink.
    pub max_meshes_per_frame: Option<usize>,
    /// How long a task may hold a thread of the [host's pool](super::Streamer::with_pool). After
    /// that it ends with its present job, and hands the pool a new task for the rest. By default it
    /// runs until no job is left.
    #[doc(alias = "time slice")]
    pub max_task_time: Option<Duration>,
}

impl Default for Settings {
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            cell: 1.0,
            view: 8000.0,
            detail: 4,
            budget: Duration::from_millis(2),
            memory: 512 * MEGABYTE,
            cache: 128 * MEGABYTE,
            threads: if cores > 2 { (cores - 1).min(MAX_THREADS) } else { cores },
            normals: Normals::default(),
            max_triangles: None,
            max_meshes_per_frame: None,
            max_task_time: None,
        }
    }
}

impl Settings {
    /// Refuses the first value that is past its limit, and names the limit.
    pub fn check(&self) -> Result<(), LimitError> {
        check_cell(self.cell)?;
        check_view(self.view)?;
        let refuse = |what: String, rule: &str| {
            Err(LimitError(format!("{what} is past the limit: it must be {rule}")))
        };
        let Self { detail, threads, .. } = *self;
        if !(1..=MAX_DETAIL).contains(&detail) {
            return refuse(format!("a detail of {detail}"), "from 1 to 32");
        }
        if self.memory < MEGABYTE {
            return refuse(format!("a memory of {} bytes", self.memory), "at least 1 MB");
        }
        if threads > MAX_THREADS {
            return refuse(
                format!("a pool of {threads} threads"),
                &format!("at most {MAX_THREADS}"),
            );
        }
        if self.max_meshes_per_frame == Some(0) {
            return refuse("a cap of 0 meshes a frame".to_owned(), "at least 1");
        }
        match self.normals {
            Normals::Gradient { step: Some(step) } if !(step > 0.0 && step.is_finite()) => {
                refuse(format!("a gradient step of {step:?} m"), "above 0 m and finite")
            }
            _ => Ok(()),
        }
    }

    /// The radius of each LOD level's array, in slots of two chunks.
    pub(super) fn radius(&self) -> u32 {
        self.detail.div_ceil(2)
    }
}
