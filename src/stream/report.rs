//! What the streamer tells its host: figures and notices.

use super::host::LandId;
use super::settings::MEGABYTE;
use crate::lattice::ChunkKey;
use glam::DVec3;
use std::fmt;
use std::mem::{Discriminant, discriminant};
use std::time::Duration;

/// A host that never takes its notices gets no more than this many.
const MAX_WAITING_NOTICES: usize = 64;

/// A streamer's figures. The first five count up from when it was made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Chunks that were sampled in 3D and meshed.
    pub meshed: u64,
    /// Those of the meshed chunks that turned out to hold no surface.
    pub empty: u64,
    /// Chunks that were proved empty without being sampled in 3D.
    pub skipped: u64,
    /// Jobs that were dropped because their chunk was no longer wanted.
    pub cancelled: u64,
    /// Chunks that came back from the cache, or passed between the eye and a point of interest.
    pub cache_hits: u64,
    /// Chunks that wait to be meshed or uploaded.
    pub queued: usize,
    /// Meshes that the sink holds, drawn or not.
    pub chunks: usize,
    /// Meshes to draw in this frame.
    pub drawn: usize,
    /// The triangles to draw of those meshes.
    pub triangles: usize,
    /// LOD levels in use.
    pub levels: usize,
    /// Bytes of the resident meshes, those of the points of interest, and those still to be freed.
    pub mesh_bytes: usize,
    /// Bytes in the cache.
    pub cache_bytes: usize,
    /// Bytes of results that wait to be uploaded.
    pub flight_bytes: usize,
    /// What is being given up to stay within a limit.
    pub shortfall: Option<Shortfall>,
    /// Where the time of the last update went.
    pub last_update: Timing,
}

impl Stats {
    /// All the bytes that count against [`Settings::memory`](super::Settings::memory).
    pub fn bytes(&self) -> usize {
        self.mesh_bytes + self.cache_bytes + self.flight_bytes
    }
}

/// The frame thread's time in one update.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// The whole update. The time that the other fields do not account for went to scheduling.
    pub total: Duration,
    /// Adding meshes to the sink, removing them and freeing them.
    pub transfers: Duration,
    /// Running jobs, when there is no worker.
    pub jobs: Duration,
}

/// A limit that detail is given up for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// This many bytes.
    Memory(usize),
    /// This many triangles.
    Triangles(usize),
}

/// How far the LOD was reduced to stay within a limit.
#[doc(alias = "LOD budget")]
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The limit that was met.
    pub limit: Limit,
    /// Land within this many metres of the eye is as fine as was asked.
    pub full_detail_within: f64,
    /// The cell at the eye, in metres. It is `None` if no land fits at all.
    pub finest_cell: Option<f64>,
}

impl fmt::Display for Shortfall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.limit {
            Limit::Memory(bytes) => {
                write!(f, "this world is too dense for {} MB of memory", bytes / MEGABYTE)?;
            }
            Limit::Triangles(count) => write!(f, "this view has over {count} triangles")?,
        }
        match (self.finest_cell, self.full_detail_within) {
            (None, _) => write!(f, ": gave up all land, as even the coarsest does not fit")?,
            (Some(cell), 0.0) => {
                write!(f, ": gave up far detail, and cells finer than {cell} m at the eye")?;
            }
            (Some(_), reach) => write!(f, ": gave up far detail, beyond {reach} m")?,
        }
        match self.limit {
            Limit::Memory(_) => write!(f, "; a shorter view or more memory brings it back"),
            Limit::Triangles(_) => Ok(()),
        }
    }
}

/// A warning to show to the user. Streaming goes on.
#[doc(alias = "warning")]
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Notice {
    /// The density is NaN somewhere. It is reported once for each land.
    #[non_exhaustive]
    NotANumber {
        /// One such place.
        at: DVec3,
    },
    /// The density or the decorator panicked, so a chunk is left out. It is reported once for
    /// each land.
    #[non_exhaustive]
    Panic {
        /// The first chunk that it happened in.
        chunk: ChunkKey,
        /// What the panic said.
        message: String,
    },
    /// Detail was given up. It is reported again only if more is.
    GaveUp(Shortfall),
    /// No [remote worker](super::RemotePool) could make a chunk, so it is left out. It is reported
    /// once for each land.
    #[non_exhaustive]
    Lost {
        /// The first chunk that it happened to.
        chunk: ChunkKey,
        /// What went wrong.
        cause: String,
    },
    /// The points of interest need more than their share of the memory, so a chunk of theirs is
    /// left out until there is room. It is reported once for each land.
    #[non_exhaustive]
    NoRoomForPoints {
        /// The first chunk that it happened to.
        chunk: ChunkKey,
    },
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotANumber { at: DVec3 { x, y, z } } => {
                write!(f, "the density is NaN at ({x}, {y}, {z}); such places count as air")
            }
            Self::Panic { chunk, message } => {
                write!(f, "{chunk} is left out, because making it panicked: {message}")
            }
            Self::GaveUp(shortfall) => shortfall.fmt(f),
            Self::Lost { chunk, cause } => write!(f, "{chunk} is left out, because {cause}"),
            Self::NoRoomForPoints { chunk } => write!(
                f,
                "{chunk} is left out, because the points of interest are out of memory; \
                 smaller boxes or more memory bring it back"
            ),
        }
    }
}

/// The notices that the host has not taken yet.
#[derive(Default)]
pub(super) struct NoticeQueue {
    waiting: Vec<Notice>,
    /// The newest land that each kind of notice was reported for.
    reported: Vec<(Discriminant<Notice>, LandId)>,
}

impl NoticeQueue {
    pub fn push(&mut self, notice: Notice) {
        if self.waiting.len() < MAX_WAITING_NOTICES {
            self.waiting.push(notice);
        }
    }

    /// Queues a notice, unless one of its kind was reported for this land or a newer one.
    pub fn push_once(&mut self, notice: Notice, land: LandId) {
        let kind = discriminant(&notice);
        if self.reported.iter().all(|&(other, newest)| other != kind || newest < land) {
            self.reported.retain(|&(other, _)| other != kind);
            self.reported.push((kind, land));
            self.push(notice);
        }
    }

    pub fn take(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.waiting)
    }
}
