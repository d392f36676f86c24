//! A bench's figures, as JSON and as a table.

use super::machine::{cpu_name, megabytes};
use super::meter::{Lap, Sample, count_holes, full_detail_share, milliseconds};
use super::pilot::Pilot;
use super::ramp::{Trial, best_speed};
use super::record::{Record, command, plain};
use crate::app::session::Session;
use crate::render::{AdapterInfo, GpuTimes};
use crate::stream::Stats;
use serde::Serialize;
use std::fmt;

/// What a bench measured. It displays as a short table, and serialises as `farfield bench --json`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    version: &'static str,
    pub(super) settings: Record,
    pub(super) command: Option<String>,
    pub(super) cpu: String,
    /// What drew the frames, if anything did.
    pub adapter: Option<AdapterInfo>,
    /// Whether that draws on the CPU, so that the frame rate says nothing of any GPU.
    pub software: bool,
    threads: usize,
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
    gpu_ms: Option<GpuPasses>,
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
    triangles_in_view: Option<usize>,
    /// The most memory that the whole process held.
    pub peak_memory_mb: f64,
    peak_stream_memory_mb: f64,
    gave_up: Option<String>,
    /// The highest speed that passed a ramp, in metres a second, or 0 if none did.
    pub max_speed: Option<f64>,
    ramp: Option<Vec<Trial>>,
    spread: Option<Spread>,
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
struct GpuPasses {
    shadows: Percentiles,
    reflection: Percentiles,
    scene: Percentiles,
}

/// The mean frame rate of each repeat.
#[derive(Clone, Debug, Serialize)]
struct Spread {
    fps: Vec<f64>,
    min: f64,
    max: f64,
    standard_deviation: f64,
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

impl FrameRate {
    fn of(samples: &[Sample]) -> Self {
        let times = sorted(samples.iter().map(|sample| sample.frame_ms));
        let slowest = &times[times.len() - times.len().div_ceil(100)..];
        Self { mean: 1000.0 / mean(&times), low_1_percent: 1000.0 / mean(slowest) }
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
    fn of(samples: &[Sample]) -> Option<Self> {
        let times = || samples.iter().filter_map(|sample| sample.gpu);
        let pass = |pick: fn(GpuTimes) -> f64| Percentiles::of(times().map(pick));
        times().next().map(|_| Self {
            shadows: pass(|times| times.shadows_ms),
            reflection: pass(|times| times.reflection_ms),
            scene: pass(|times| times.scene_ms),
        })
    }
}

impl Spread {
    fn of(laps: &[Lap]) -> Option<Self> {
        let fps: Vec<f64> = laps.iter().map(|lap| FrameRate::of(&lap.samples).mean).collect();
        let (centre, ordered) = (mean(&fps), sorted(fps.iter().copied()));
        let squares: f64 = fps.iter().map(|one| (one - centre).powi(2)).sum();
        let [min, .., max] = ordered[..] else { return None };
        Some(Self { min, max, standard_deviation: (squares / (fps.len() - 1) as f64).sqrt(), fps })
    }
}

impl Report {
    /// `samples` are the frames of all the pilot's laps.
    pub(super) fn new(
        settings: Record,
        pilot: &Pilot,
        samples: &[Sample],
        session: &Session,
    ) -> Self {
        let adapter = session.graphics.as_ref().map(|graphics| graphics.gpu.info());
        let (stream, stats) = (session.streamer.settings(), session.streamer.stats());
        let spread = |pick: fn(&Sample) -> f64| Percentiles::of(samples.iter().map(pick));
        let mean =
            |pick: fn(&Sample) -> usize| samples.iter().map(pick).sum::<usize>() / samples.len();
        let on_path = pilot.laps.iter().map(|lap| lap.stats);
        Self {
            version: env!("CARGO_PKG_VERSION"),
            command: command(&settings),
            settings,
            cpu: cpu_name(),
            software: adapter.as_ref().is_some_and(|adapter| adapter.software),
            threads: stream.threads,
            budget_ms: milliseconds(stream.budget),
            frames: samples.len(),
            fps: FrameRate::of(samples),
            frame_ms: spread(|sample| sample.frame_ms),
            stream_ms: spread(|sample| sample.stream_ms),
            draw_ms: adapter.is_some().then(|| spread(|sample| sample.draw_ms)),
            gpu_ms: GpuPasses::of(samples),
            first_ground_ms: pilot.first_ground.map(milliseconds),
            full_view_ms: milliseconds(pilot.full_view),
            frames_with_holes: count_holes(samples),
            frames_refilling: samples.iter().filter(|sample| sample.refilling).count(),
            full_detail_share: full_detail_share(samples),
            chunks: ChunkCounts::default().add([Stats::default(), stats]),
            chunks_on_path: on_path.fold(ChunkCounts::default(), ChunkCounts::add),
            triangles: mean(|sample| sample.triangles),
            triangles_in_view: adapter.is_some().then(|| mean(|sample| sample.triangles_in_view)),
            peak_memory_mb: pilot.memory.peak_megabytes(),
            peak_stream_memory_mb: megabytes(pilot.peak_stream_bytes),
            gave_up: stats.shortfall.map(|shortfall| shortfall.to_string()),
            max_speed: pilot.options.ramp.then(|| best_speed(&pilot.trials)),
            ramp: pilot.options.ramp.then(|| pilot.trials.clone()),
            spread: Spread::of(&pilot.laps),
            adapter,
        }
    }

    pub(super) fn setting(&self, name: &str) -> String {
        self.settings.get(name).map(plain).unwrap_or_default()
    }

    /// The world's name, or its formula on one line.
    pub(super) fn title(&self) -> String {
        let names = ["world", "formula", "name"].map(|name| self.settings.get(name)?.as_str());
        let name = names.into_iter().flatten().next().unwrap_or_default();
        name.split_whitespace().collect::<Vec<_>>().join(" ").replace(char::is_control, "?")
    }

    /// The rows of the table: what was run, then what was found.
    pub(super) fn rows(&self) -> Vec<(&'static str, String)> {
        let it = |name| self.setting(name);
        let adapter = match &self.adapter {
            None => "none: streaming alone, paced at 60 frames a second".to_owned(),
            Some(AdapterInfo { name, backend, .. }) => {
                format!("{name} ({backend}), {}, {} quality", it("size"), it("quality"))
            }
        };
        let pace = match self.max_speed {
            Some(_) => format!("trials of {} s", it("seconds")),
            None => format!("{} m/s for {} s", it("speed"), it("seconds")),
        };
        let mut rows = vec![
            ("world", format!("{}, view {} m, detail {}", self.title(), it("view"), it("detail"))),
            ("path", format!("{}, {pace}, {} frames", it("path"), self.frames)),
            ("cpu", format!("{}, workers: {}", self.cpu, self.threads)),
            ("adapter", adapter),
        ];
        let optional = self.findings().into_iter();
        rows.extend(optional.filter_map(|(name, text)| Some((name, text?))));
        rows
    }

    fn findings(&self) -> Vec<(&'static str, Option<String>)> {
        let FrameRate { mean, low_1_percent } = self.fps;
        let ChunkCounts { meshed, skipped, cancelled, cache_hits, .. } = self.chunks;
        let caveat = if self.software { " (software rendering: no GPU was measured)" } else { "" };
        let spread = |it: &Spread| {
            let Spread { fps, min, max, standard_deviation } = it;
            format!(
                "{min:.1} to {max:.1} fps in {} runs, deviation {standard_deviation:.2}",
                fps.len()
            )
        };
        let passes = |GpuPasses { shadows, reflection, scene }: &GpuPasses| {
            let [shadows, reflection, scene] = [shadows.p50, reflection.p50, scene.p50];
            format!("shadows {shadows:.2}, reflection {reflection:.2}, scene {scene:.2} (p50)")
        };
        let ground = self.first_ground_ms.map_or("never".to_owned(), |ms| format!("{ms:.0} ms"));
        let (holes, refilling) = (self.frames_with_holes, self.frames_refilling);
        let (peak, streamed) = (self.peak_memory_mb, self.peak_stream_memory_mb);
        vec![
            (
                "top speed",
                self.max_speed
                    .map(|speed| format!("{speed:.0} m/s with no hole and 95% full detail")),
            ),
            ("fps", Some(format!("{mean:.1} mean, {low_1_percent:.1} in the slowest 1%{caveat}"))),
            ("spread", self.spread.as_ref().map(spread)),
            ("frame ms", Some(self.frame_ms.to_string())),
            ("stream ms", Some(format!("{} (budget {})", self.stream_ms, self.budget_ms))),
            ("gpu ms", self.gpu_ms.as_ref().map(passes)),
            (
                "opening",
                Some(format!("first ground {ground}, full view {:.0} ms", self.full_view_ms)),
            ),
            ("holes", Some(format!("in {holes} frames; {refilling} more were refilling"))),
            ("full detail", Some(format!("in {:.1}% of frames", self.full_detail_share * 100.0))),
            (
                "chunks",
                Some(format!(
                    "{meshed} meshed, {skipped} skipped, {cancelled} cancelled, {cache_hits} cache hits"
                )),
            ),
            ("triangles", Some(format!("{} before culling", self.triangles))),
            (
                "memory",
                Some(format!("{peak:.0} MB at the peak, {streamed:.0} MB of it meshes and cache")),
            ),
            ("limit", self.gave_up.clone()),
        ]
    }
}

impl fmt::Display for Percentiles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p50 {:.2}, p99 {:.2}, max {:.2}", self.p50, self.p99, self.max)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines = self.rows().into_iter().map(|(name, text)| format!("{name:<13}{text}"));
        f.write_str(&lines.collect::<Vec<_>>().join("\n"))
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
