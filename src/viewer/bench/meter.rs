//! The measurements of each frame along a path.

use crate::render::GpuTimes;
use crate::stream::{Draw, MEGABYTE, Stats};
use crate::viewer::session::{FrameReport, Session};
use glam::DVec3;
use std::time::Duration;

/// How many frames of a path are kept whole, when that is asked for.
const SNAPSHOTS: usize = 5;

pub(super) fn megabytes(bytes: usize) -> f64 {
    bytes as f64 / MEGABYTE as f64
}

pub(super) fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}

pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len();
    values.sum::<f64>() / count as f64
}

/// The mean of a count over these frames, rounded down.
pub(super) fn mean_count(samples: &[Sample], pick: fn(&Sample) -> usize) -> usize {
    // The total of a long bench would overflow a 32-bit `usize`.
    let total: u64 = samples.iter().map(|sample| pick(sample) as u64).sum();
    (total / samples.len() as u64) as usize
}

/// One frame. It is also a row of the trace.
#[derive(Clone, Debug, Default, serde::Serialize)]
pub struct Sample {
    /// Seconds from the start of the path to the start of the frame.
    pub t: f64,
    pub x: f64,
    pub y: f64,
    pub z: f64,
    pub frame_ms: f64,
    pub stream_ms: f64,
    pub memory_mb: f64,
    pub stream_memory_mb: f64,
    pub draw_ms: f64,
    pub queued: usize,
    pub chunks: usize,
    pub triangles: usize,
    pub triangles_in_view: usize,
    #[serde(serialize_with = "as_digit")]
    pub hole: bool,
    #[serde(serialize_with = "as_digit")]
    pub refilling: bool,
    #[serde(serialize_with = "as_digit")]
    pub full_detail: bool,
    /// Which repeat it belongs to, from 1.
    pub run: usize,
    pub triangles_submitted: usize,
    pub draw_calls: usize,
}

/// Spreadsheets can sum and plot 0 and 1.
fn as_digit<S: serde::Serializer>(flag: &bool, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u8(u8::from(*flag))
}

/// What was drawn in one frame, and from where.
pub struct Snapshot {
    pub eye: DVec3,
    pub draws: Vec<Draw>,
}

/// One run along the path.
pub(super) struct Lap {
    pub speed: f64,
    pub samples: Vec<Sample>,
    /// The GPU's times for every frame that was drawn, if the adapter has timestamps.
    pub gpu_times: Vec<GpuTimes>,
    pub snapshots: Vec<Snapshot>,
    /// The streamer's figures before the first frame, and after the last.
    pub stats: [Stats; 2],
    is_refilling: bool,
}

impl Lap {
    pub fn new(speed: f64, session: &Session) -> Self {
        let stats = [session.document().streamer().stats(); 2];
        Self {
            speed,
            samples: Vec::new(),
            gpu_times: Vec::new(),
            snapshots: Vec::new(),
            stats,
            is_refilling: false,
        }
    }

    /// Holes do not count from now until the next frame without one.
    pub fn note_teleport(&mut self) {
        self.is_refilling = true;
    }

    /// Notes the frame that has just been streamed and drawn. Its time is filled in when it ends.
    pub fn note_frame(&mut self, t: f64, session: &Session, report: &FrameReport, memory_mb: f64) {
        let streamer = session.document().streamer();
        let (has_hole, stats) = (streamer.has_hole(), streamer.stats());
        let DVec3 { x, y, z } = session.player.eye();
        self.is_refilling &= has_hole;
        self.stats[1] = stats;
        self.samples.push(Sample {
            t,
            x,
            y,
            z,
            frame_ms: 0.0,
            stream_ms: milliseconds(report.stream),
            memory_mb,
            stream_memory_mb: megabytes(stats.bytes()),
            draw_ms: milliseconds(report.draw),
            queued: stats.queued,
            chunks: stats.drawn,
            triangles: stats.triangles,
            triangles_in_view: report.drawn.triangles,
            hole: has_hole && !self.is_refilling,
            refilling: self.is_refilling,
            full_detail: streamer.has_full_detail(),
            run: 1,
            triangles_submitted: report.drawn.triangles_submitted,
            draw_calls: report.drawn.draw_calls,
        });
    }

    /// Keeps the present frame, once for each snapshot due by this share of the path.
    /// The meshes are only held on to: writing them out now would stall the frame.
    pub fn take_snapshots(&mut self, session: &Session, share: f64) {
        let due = ((share * SNAPSHOTS as f64).round() as usize).min(SNAPSHOTS);
        while self.snapshots.len() < due {
            let draws = session.document().streamer().draws().to_vec();
            self.snapshots.push(Snapshot { eye: session.player.eye(), draws });
        }
    }
}

/// The share of these frames that had full detail at the eye.
pub(super) fn full_detail_share(samples: &[Sample]) -> f64 {
    samples.iter().filter(|sample| sample.full_detail).count() as f64 / samples.len() as f64
}

pub(super) fn count_holes(samples: &[Sample]) -> usize {
    samples.iter().filter(|sample| sample.hole).count()
}
