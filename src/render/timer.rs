//! Times the passes on the GPU's own clock, without ever waiting for it.

use super::Gpu;
use super::bindings::MAX_PASSES;
use std::sync::{Arc, OnceLock};

/// How long the GPU spent on the passes of a recent frame. A pass that did not run took 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct GpuTimes {
    /// The shadow maps that were redrawn.
    pub shadows_ms: f64,
    /// The land mirrored in the water.
    pub reflection_ms: f64,
    /// Land, plants, water and sky.
    pub scene_ms: f64,
}

/// What a pass's time counts towards.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Shadows,
    Reflection,
    Scene,
}

/// Frames that end while a reading is still on its way go untimed.
pub(super) struct Timer {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    readable: wgpu::Buffer,
    nanoseconds_per_tick: f64,
    passes: Vec<Stage>,
    /// Present while a reading is on its way; set to whether it arrived.
    awaited: Option<Arc<OnceLock<bool>>>,
    latest: Option<GpuTimes>,
}

impl Timer {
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
            readable: gpu.buffer("pass times", bytes, Usage::MAP_READ | Usage::COPY_DST),
            nanoseconds_per_tick: gpu.queue.get_timestamp_period().into(),
            passes: Vec::new(),
            awaited: None,
            latest: None,
        })
    }

    /// The timestamps for a pass that is about to begin.
    pub fn time(&mut self, stage: Stage) -> Option<wgpu::RenderPassTimestampWrites<'_>> {
        if self.awaited.is_some() {
            return None;
        }
        let first = 2 * self.passes.len() as u32;
        self.passes.push(stage);
        Some(wgpu::RenderPassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(first),
            end_of_pass_write_index: Some(first + 1),
        })
    }

    /// Sends this frame's timestamps back once the encoder has been submitted.
    pub fn end_frame(&mut self, encoder: &mut wgpu::CommandEncoder) {
        if self.awaited.is_some() {
            return;
        }
        encoder.resolve_query_set(
            &self.queries,
            0..2 * self.passes.len() as u32,
            &self.resolved,
            0,
        );
        encoder.copy_buffer_to_buffer(&self.resolved, 0, &self.readable, 0, None);
        let arrived = Arc::clone(self.awaited.insert(Arc::default()));
        encoder.map_buffer_on_submit(&self.readable, wgpu::MapMode::Read, .., move |result| {
            arrived.get_or_init(|| result.is_ok());
        });
    }

    /// Takes in a reading that has arrived, to make way for the next.
    pub fn begin_frame(&mut self) {
        let Some(&arrived) = self.awaited.as_ref().and_then(|state| state.get()) else { return };
        if arrived {
            self.latest = self.latest();
            self.readable.unmap();
        }
        self.awaited = None;
        self.passes.clear();
    }

    pub fn latest(&self) -> Option<GpuTimes> {
        self.reading().or(self.latest)
    }

    fn reading(&self) -> Option<GpuTimes> {
        self.awaited.as_ref()?.get().filter(|&&arrived| arrived)?;
        let bytes = self.readable.get_mapped_range(..).ok()?;
        let mut times = GpuTimes::default();
        for (stage, pair) in self.passes.iter().zip(bytes.chunks(size_of::<[u64; 2]>())) {
            let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(pair);
            let total = match stage {
                Stage::Shadows => &mut times.shadows_ms,
                Stage::Reflection => &mut times.reflection_ms,
                Stage::Scene => &mut times.scene_ms,
            };
            *total += end.saturating_sub(start) as f64 * self.nanoseconds_per_tick / 1e6;
        }
        Some(times)
    }
}
