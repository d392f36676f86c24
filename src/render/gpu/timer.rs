//! Times the passes with timestamp queries, without ever waiting for the GPU.

use super::bindings::MAX_PASSES;
use super::device::Gpu;
use super::targets::Target;
use std::sync::{Arc, OnceLock};

/// How long the GPU spent on the passes of a recent frame. A pass that did not run took 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct GpuTimes {
    /// The shadow maps that were redrawn.
    pub shadows_ms: f64,
    /// The reflection pass.
    pub reflection_ms: f64,
    /// The main pass: terrain, plants, water and sky.
    pub scene_ms: f64,
}

/// One readback is in flight at a time. Frames that are drawn meanwhile are not timed.
pub struct PassTimer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readback: wgpu::Buffer,
    nanoseconds_per_tick: f64,
    /// The target of each pass that was timed, in order.
    passes: Vec<Target>,
    /// `Some` while a readback is in flight. Its callback records whether it succeeded.
    in_flight: Option<Arc<OnceLock<bool>>>,
    latest: Option<GpuTimes>,
}

impl PassTimer {
    /// `None` on an adapter without timestamps.
    pub fn new(gpu: &Gpu) -> Option<Self> {
        use wgpu::BufferUsages as Usage;
        let bytes = u64::from(2 * MAX_PASSES * wgpu::QUERY_SIZE);
        gpu.device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: gpu.device.create_query_set(&wgpu::QuerySetDescriptor {
                label: Some("pass times"),
                ty: wgpu::QueryType::Timestamp,
                count: 2 * MAX_PASSES,
            }),
            resolved: gpu.buffer("pass times", bytes, Usage::QUERY_RESOLVE | Usage::COPY_SRC),
            readback: gpu.buffer("pass times", bytes, Usage::MAP_READ | Usage::COPY_DST),
            nanoseconds_per_tick: gpu.queue.get_timestamp_period().into(),
            passes: Vec::new(),
            in_flight: None,
            latest: None,
        })
    }

    /// The timestamp queries for a pass that is about to begin.
    pub fn timestamp_writes(
        &mut self,
        target: Target,
    ) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        if self.in_flight.is_some() {
            return None;
        }
        let first = 2 * self.passes.len() as u32;
        self.passes.push(target);
        Some(wgpu::RenderPassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(first),
            end_of_pass_write_index: Some(first + 1),
        })
    }

    /// Reads this frame's timestamps back once the encoder has been submitted.
    pub fn end_frame(&mut self, encoder: &mut wgpu::CommandEncoder) {
        if self.in_flight.is_some() {
            return;
        }
        encoder.resolve_query_set(
            &self.queries,
            0..2 * self.passes.len() as u32,
            &self.resolved,
            0,
        );
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readback, 0, None);
        let mapped = Arc::clone(self.in_flight.insert(Arc::default()));
        encoder.map_buffer_on_submit(&self.readback, wgpu::MapMode::Read, .., move |result| {
            mapped.get_or_init(|| result.is_ok());
        });
    }

    /// Collects a readback that has finished, so that the next can start.
    pub fn begin_frame(&mut self) {
        let Some(&mapped) = self.in_flight.as_ref().and_then(|state| state.get()) else { return };
        if mapped {
            self.latest = self.latest();
            self.readback.unmap();
        }
        self.in_flight = None;
        self.passes.clear();
    }

    pub fn latest(&self) -> Option<GpuTimes> {
        self.read_back().or(self.latest)
    }

    fn read_back(&self) -> Option<GpuTimes> {
        self.in_flight.as_ref()?.get().filter(|&&mapped| mapped)?;
        let bytes = self.readback.get_mapped_range(..).ok()?;
        let mut times = GpuTimes::default();
        for (target, pair) in self.passes.iter().zip(bytes.chunks(size_of::<[u64; 2]>())) {
            let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(pair);
            let total = match target {
                Target::Shadow { .. } => &mut times.shadows_ms,
                Target::Reflection => &mut times.reflection_ms,
                Target::Main { .. } => &mut times.scene_ms,
            };
            *total += end.saturating_sub(start) as f64 * self.nanoseconds_per_tick / 1e6;
        }
        Some(times)
    }
}
