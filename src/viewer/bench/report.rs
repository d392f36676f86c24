//! A bench's figures, worked out from its frames.

use super::driver::Driver;
use super::meter::{
    Lap, Sample, count_holes, full_detail_share, mean, mean_count, megabytes, milliseconds,
};
use super::ramp::{GpuTrial, Trial, best_gpu_trial, best_speed};
use super::settings::{SettingsRecord, command};
use crate::render::{AdapterInfo, GpuTimes};
use crate::stream::Stats;
use crate::viewer::session::Session;
use serde::Serialize;

/// What a bench measured. It displays as a short table, and serialises as `farfield bench --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    version: &'static str,
    pub(super) settings: SettingsRecord,
    pub(super) command: Option<String>,
    pub(super) cpu: String,
    /// What drew the frames, if anything did.
    pub(super) adapter: Option<AdapterInfo>,
    /// Whether the adapter draws on the CPU, so that the frame rate says nothing of any GPU.
    pub software: bool,
    pub(super) threads: usize,
    pub(super) budget_ms: f64,
    /// The frames along the path.
    pub frames: usize,
    /// Frames a second.
    pub fps: FrameRate,
    /// From the start of each frame to the start of the next.
    pub frame_ms: Percentiles,
    /// The frame thread's time in streaming, uploads and frees.
    pub stream_ms: Percentiles,
    draw_ms: Option<Percentiles>,
    pub(super) gpu_ms: Option<GpuPasses>,
    /// The GPU's own time for a frame, as the mean, if the adapter has timestamps.
    pub gpu_frame_ms: Option<f64>,
    /// From opening the world until the first frame with no hole, if there was one.
    pub first_ground_ms: Option<f64>,
    /// From opening the world until the view had settled.
    pub full_view_ms: f64,
    /// Frames in which a place within half the view was not covered, or was covered twice.
    pub frames_with_holes: usize,
    /// Frames from a teleport until the next with no hole. They do not count as having holes.
    pub frames_refilling: usize,
    /// The share of frames in which the eye's chunk and the 26 around it were at the finest level.
    pub full_detail_share: f64,
    /// Counted from opening the world.
    pub chunks: ChunkCounts,
    chunks_on_path: ChunkCounts,
    /// The mean of the triangles to draw, before culling.
    pub triangles: usize,
    pub(super) triangles_in_view: Option<usize>,
    pub(super) triangles_submitted: Option<usize>,
    pub(super) draw_calls: Option<usize>,
    /// The most memory that the whole process held.
    pub peak_memory_mb: f64,
    pub(super) peak_stream_memory_mb: f64,
    pub(super) peak_river_memory_mb: f64,
    pub(super) basin_waits: u64,
    pub(super) gave_up: Option<String>,
    /// The highest speed that passed a ramp, in metres a second, or 0 if none did.
    pub max_speed: Option<f64>,
    ramp: Option<Vec<Trial>>,
    /// The most triangles a frame that a GPU ramp drew at 60 frames a second, or 0 if it never did.
    pub triangles_held: Option<usize>,
    pub(super) gpu_ramp: Option<Vec<GpuTrial>>,
    pub(super) spread: Option<Spread>,
}

/// Frames a second.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FrameRate {
    /// Over all frames.
    pub mean: f64,
    /// Over the slowest 1% of frames.
    pub low_1_percent: f64,
}

/// Times in milliseconds, by nearest rank among all frames.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Percentiles {
    /// Half the frames took no longer.
    pub p50: f64,
    /// 99 in 100 took no longer.
    pub p99: f64,
    /// The longest.
    pub max: f64,
}

/// What became of chunks. Each is explained in [`Stats`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ChunkCounts {
    /// Sampled in 3D and meshed.
    pub meshed: u64,
    /// Those of them that held no surface.
    pub empty: u64,
    /// Proved empty instead.
    pub skipped: u64,
    /// Dropped from the queue.
    pub cancelled: u64,
    /// Taken from the cache.
    pub cache_hits: u64,
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct GpuPasses {
    pub(super) shadows: Percentiles,
    pub(super) reflection: Percentiles,
    pub(super) scene: Percentiles,
}

/// The mean frame rate of each repeat.
#[derive(Clone, Debug, Serialize)]
pub(super) struct Spread {
    pub(super) fps: Vec<f64>,
    pub(super) min: f64,
    pub(super) max: f64,
    pub(super) standard_deviation: f64,
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

impl FrameRate {
    fn of(samples: &[Sample]) -> Self {
        let times = sorted(samples.iter().map(|sample| sample.frame_ms));
        let slowest = &times[times.len() - times.len().div_ceil(100)..];
        let rate = |times: &[f64]| 1000.0 / mean(times.iter().copied());
        Self { mean: rate(&times), low_1_percent: rate(slowest) }
    }
}

impl Percentiles {
    /// There must be at least one value.
    fn of(values: impl Iterator<Item = f64>) -> Self {
        let values = sorted(values);
        let at = |percent: usize| values[(values.len() * percent).div_ceil(100) - 1];
        Self { p50: at(50), p99: at(99), max: at(100) }
    }
}

impl ChunkCounts {
    fn add(self, [before, after]: [Stats; 2]) -> Self {
        Self {
            meshed: self.meshed + after.meshed - before.meshed,
            empty: self.empty + after.empty - before.empty,
            skipped: self.skipped + after.skipped - before.skipped,
            cancelled: self.cancelled + after.cancelled - before.cancelled,
            cache_hits: self.cache_hits + after.cache_hits - before.cache_hits,
        }
    }
}

impl GpuPasses {
    fn of(times: &[GpuTimes]) -> Option<Self> {
        let pass = |pick: fn(GpuTimes) -> f64| Percentiles::of(times.iter().copied().map(pick));
        times.first().map(|_| Self {
            shadows: pass(|times| times.shadows_ms),
            reflection: pass(|times| times.reflection_ms),
            scene: pass(|times| times.scene_ms),
        })
    }
}

impl Spread {
    fn of(laps: &[Lap]) -> Option<Self> {
        let fps: Vec<f64> = laps.iter().map(|lap| FrameRate::of(&lap.samples).mean).collect();
        let (centre, ordered) = (mean(fps.iter().copied()), sorted(fps.iter().copied()));
        let squares: f64 = fps.iter().map(|one| (one - centre).powi(2)).sum();
        let [min, .., max] = ordered[..] else { return None };
        Some(Self { min, max, standard_deviation: (squares / (fps.len() - 1) as f64).sqrt(), fps })
    }
}

impl Report {
    /// `samples` are the frames of all the driver's laps.
    pub(super) fn new(
        settings: SettingsRecord,
        driver: &Driver,
        samples: &[Sample],
        session: &Session,
    ) -> Self {
        let adapter = session.graphics.as_ref().map(|graphics| graphics.gpu.info());
        let (stream, stats) =
            (session.document().streamer().settings(), session.document().streamer().stats());
        let percentiles = |pick: fn(&Sample) -> f64| Percentiles::of(samples.iter().map(pick));
        let mean_drawn = |pick| adapter.is_some().then(|| mean_count(samples, pick));
        let gpu_times: Vec<_> =
            driver.laps.iter().flat_map(|lap| &lap.gpu_times).copied().collect();
        let held = best_gpu_trial(&driver.gpu_trials).map_or(0, |it| it.triangles_submitted);
        let on_path = driver.laps.iter().map(|lap| lap.stats);
        Self {
            version: env!("CARGO_PKG_VERSION"),
            command: command(&settings),
            settings,
            cpu: session.platform().cpu_name(),
            software: adapter.as_ref().is_some_and(|adapter| adapter.software),
            threads: session.document().streamer().workers(),
            budget_ms: milliseconds(stream.budget),
            frames: samples.len(),
            fps: FrameRate::of(samples),
            frame_ms: percentiles(|sample| sample.frame_ms),
            stream_ms: percentiles(|sample| sample.stream_ms),
            draw_ms: adapter.is_some().then(|| percentiles(|sample| sample.draw_ms)),
            gpu_ms: GpuPasses::of(&gpu_times),
            gpu_frame_ms: gpu_times.first().map(|_| mean(gpu_times.iter().map(|it| it.total_ms()))),
            first_ground_ms: driver.first_ground.map(milliseconds),
            full_view_ms: milliseconds(driver.full_view.unwrap_or_default()),
            frames_with_holes: count_holes(samples),
            frames_refilling: samples.iter().filter(|sample| sample.refilling).count(),
            full_detail_share: full_detail_share(samples),
            chunks: ChunkCounts::default().add([Stats::default(), stats]),
            chunks_on_path: on_path.fold(ChunkCounts::default(), ChunkCounts::add),
            triangles: mean_count(samples, |sample| sample.triangles),
            triangles_in_view: mean_drawn(|sample| sample.triangles_in_view),
            triangles_submitted: mean_drawn(|sample| sample.triangles_submitted),
            draw_calls: mean_drawn(|sample| sample.draw_calls),
            peak_memory_mb: megabytes(
                driver.peak_bytes.max(session.platform().peak_memory_bytes()),
            ),
            peak_stream_memory_mb: megabytes(driver.peak_stream_bytes),
            peak_river_memory_mb: megabytes(driver.peak_river_bytes),
            basin_waits: driver.basin_waits,
            gave_up: stats.shortfall.map(|shortfall| shortfall.to_string()),
            max_speed: driver.options.ramp.then(|| best_speed(&driver.trials)),
            ramp: driver.options.ramp.then(|| driver.trials.clone()),
            triangles_held: driver.options.gpu_ramp.then_some(held),
            gpu_ramp: driver.options.gpu_ramp.then(|| driver.gpu_trials.clone()),
            spread: Spread::of(&driver.laps),
            adapter,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_and_rates_come_from_every_frame() {
        let times = || (1..=200).rev().map(f64::from);
        assert_eq!(Percentiles::of(times()), Percentiles { p50: 100.0, p99: 198.0, max: 200.0 });
        assert_eq!(
            Percentiles::of(times().take(1)),
            Percentiles { p50: 200.0, p99: 200.0, max: 200.0 }
        );
        let samples: Vec<_> =
            times().map(|frame_ms| Sample { frame_ms, ..Sample::default() }).collect();
        assert_eq!(
            FrameRate::of(&samples),
            FrameRate { mean: 1e3 / 100.5, low_1_percent: 1e3 / 199.5 }
        );
    }
}
