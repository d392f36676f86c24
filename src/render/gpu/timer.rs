//! Times the passes with timestamp queries, without ever waiting for the GPU.
//!
//! A frame's queries are resolved by a later frame, once the GPU has finished the first: Metal does
//! not order a resolve after the passes that write them, and would give zeros or old values.

use super::bindings::MAX_PASSES;
use super::device::Gpu;
use super::targets::Target;
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

/// Enough to time every frame while the GPU is up to two frames behind.
const QUERY_SETS: usize = 6;

/// No pass takes this many milliseconds: drivers reset the GPU long before.
const LONGEST_PASS_MS: f64 = 600_000.0;

/// How long the GPU spent on the passes of a recent frame. A pass that did not run took 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct GpuTimes {
    /// The shadow maps that were redrawn.
    pub shadows_ms: f64,
    /// The reflection pass.
    pub reflection_ms: f64,
    /// The main pass, of terrain, plants, water and sky, and the post passes.
    pub scene_ms: f64,
}

impl GpuTimes {
    /// The time of all passes together.
    pub fn total_ms(self) -> f64 {
        self.shadows_ms + self.reflection_ms + self.scene_ms
    }

    /// From the first and last tick of each pass, in order. An invalid pair is dropped, and with the
    /// main pass's, the frame.
    fn from_ticks(passes: impl Iterator<Item = (Target, [u64; 2])>, tick_ms: f64) -> Option<Self> {
        let (mut times, mut busy_until) = (Self::default(), 0);
        for (target, [start, end]) in passes {
            // A query that was not written holds 0, all ones, or its value from an earlier frame.
            let ticks = end.checked_sub(start).filter(|_| start != 0 && end != u64::MAX);
            let is_valid = ticks.is_some_and(|ticks| ticks as f64 * tick_ms < LONGEST_PASS_MS)
                && end >= busy_until;
            let total = match target {
                Target::Main { .. } if !is_valid => return None,
                _ if !is_valid => continue,
                Target::Shadow { .. } => &mut times.shadows_ms,
                Target::Reflection => &mut times.reflection_ms,
                Target::Main { .. } | Target::Bloom { .. } | Target::Post => &mut times.scene_ms,
            };
            // A tiled GPU starts a pass before the last has ended. That time counts once.
            *total += (end - start.max(busy_until)) as f64 * tick_ms;
            busy_until = end;
        }
        Some(times)
    }
}

/// The queries of one frame, and the buffers that they come back through.
struct FrameQueries {
    set: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readback: wgpu::Buffer,
    /// The target of each pass that was timed, in order.
    passes: Vec<Target>,
    /// A callback sets this to whether the step that the queries wait for has succeeded.
    outcome: Arc<OnceLock<bool>>,
}

impl FrameQueries {
    fn new(gpu: &Gpu) -> Self {
        use wgpu::BufferUsages as Usage;
        let bytes = u64::from(2 * MAX_PASSES * wgpu::QUERY_SIZE);
        Self {
            set: gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some("pass times"),
                ty: wgpu::QueryType::Timestamp,
                count: 2 * MAX_PASSES,
            }),
            resolved: gpu.buffer("pass times", bytes, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
            readback: gpu.buffer("pass times", bytes, Usage::MAP_READ | Usage::COPY_DST),
            passes: Vec::new(),
            outcome: Arc::default(),
        }
    }

    /// Starts to wait for a step. Returns where its callback is to put the outcome.
    fn await_step(&mut self) -> Arc<OnceLock<bool>> {
        self.outcome = Arc::default();
        Arc::clone(&self.outcome)
    }

    fn has_outcome(&self) -> bool {
        self.outcome.get().is_some()
    }

    fn resolve(&mut self, encoder: &mut wgpu::CommandEncoder) {
        encoder.resolve_query_set(&self.set, 0..2 * self.passes.len() as u32, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readback, 0, None);
        let outcome = self.await_step();
        encoder.map_buffer_on_submit(&self.readback, wgpu::MapMode::Read, .., move |result| {
            outcome.get_or_init(|| result.is_ok());
        });
    }

    fn read(&self, tick_ms: f64) -> Option<GpuTimes> {
        self.outcome.get().filter(|&&is_mapped| is_mapped)?;
        let times = self.readback.get_mapped_range(..).ok().and_then(|bytes| {
            let pairs = bytes.chunks(size_of::<[u64; 2]>()).map(bytemuck::pod_read_unaligned);
            GpuTimes::from_ticks(self.passes.iter().copied().zip(pairs), tick_ms)
        });
        self.readback.unmap();
        times
    }
}

/// Each frame moves one earlier frame's queries a step on, so every frame's times are the
/// [`latest`](Self::latest) in turn, two to four frames after it was drawn.
pub struct PassTimer {
    /// The present frame writes the last of these. With none left, it is not timed.
    free: Vec<FrameQueries>,
    /// Those whose frames the GPU may still be drawing, oldest first.
    drawing: VecDeque<FrameQueries>,
    /// Those that are being resolved and mapped, oldest first.
    reading: VecDeque<FrameQueries>,
    tick_ms: f64,
    latest: Option<GpuTimes>,
}

impl PassTimer {
    /// `None` on an adapter without timestamps.
    pub fn new(gpu: &Gpu) -> Option<Self> {
        gpu.has_timestamps().then(|| Self {
            free: (0..QUERY_SETS).map(|_| FrameQueries::new(gpu)).collect(),
            drawing: VecDeque::new(),
            reading: VecDeque::new(),
            tick_ms: f64::from(gpu.queue.get_timestamp_period()) / 1e6,
            latest: None,
        })
    }

    /// Collects the times of an earlier frame, if they have come.
    pub fn begin_frame(&mut self) {
        if let Some(mut queries) = self.reading.pop_front_if(|it| it.has_outcome()) {
            self.latest = queries.read(self.tick_ms).or(self.latest);
            queries.passes.clear();
            self.free.push(queries);
        }
    }

    /// The timestamp queries for a pass that is about to begin.
    pub fn timestamp_writes(
        &mut self,
        target: Target,
    ) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        let queries = self.free.last_mut()?;
        let first = 2 * queries.passes.len() as u32;
        queries.passes.push(target);
        Some(wgpu::RenderPassTimestampWrites {
            query_set: &queries.set,
            beginning_of_pass_write_index: Some(first),
            end_of_pass_write_index: Some(first + 1),
        })
    }

    /// Resolves the queries of a frame that has finished, and starts to wait for this one.
    pub fn end_frame(&mut self, encoder: &mut wgpu::CommandEncoder) {
        if let Some(mut queries) = self.drawing.pop_front_if(|it| it.has_outcome()) {
            queries.resolve(encoder);
            self.reading.push_back(queries);
        }
        if let Some(mut queries) = self.free.pop() {
            let outcome = queries.await_step();
            encoder.on_submitted_work_done(move || _ = outcome.set(true));
            self.drawing.push_back(queries);
        }
    }

    pub fn latest(&self) -> Option<GpuTimes> {
        self.latest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The times of a shadow, a reflection and a main pass, with ticks of half a millisecond.
    fn times(pairs: [[u64; 2]; 3]) -> Option<[f64; 3]> {
        let shadow = Target::Shadow { layer: 0, clear: true };
        let targets = [shadow, Target::Reflection, Target::Main { background: glam::Vec3::ZERO }];
        let times = GpuTimes::from_ticks(targets.into_iter().zip(pairs), 0.5)?;
        Some([times.shadows_ms, times.reflection_ms, times.scene_ms])
    }

    #[test]
    fn passes_that_overlap_share_no_time() {
        assert_eq!(times([[100, 102], [110, 114], [120, 128]]), Some([1.0, 2.0, 4.0]));
        assert_eq!(times([[100, 110], [102, 114], [104, 128]]), Some([5.0, 2.0, 7.0]));
    }

    #[test]
    fn an_invalid_pair_is_dropped_and_with_the_main_pass_the_frame() {
        let (unset, stale, wild) = (u64::MAX, 50, 1 << 40);
        for pair in [
            [0, 0],
            [0, 114],
            [110, 0],
            [unset, unset],
            [110, unset],
            [unset, 114],
            [110, stale],
            [stale, stale + 4],
            [110, wild],
        ] {
            assert_eq!(times([[100, 102], pair, [120, 128]]), Some([1.0, 0.0, 4.0]), "{pair:?}");
            assert_eq!(times([[100, 102], [104, 106], pair]), None, "{pair:?}");
        }
    }
}
