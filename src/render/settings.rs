//! What the user may choose about drawing, and the defaults for each kind of device.

use super::error::RenderError;
use super::gpu::adapters::DeviceKind;
use super::gpu::device::Gpu;
use super::offscreen::Offscreen;
use super::quality::Quality;
use std::ops::RangeInclusive;

/// What the main pass leaves out. Both kinds give the same picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Culling {
    /// What is outside the view.
    Frustum,
    /// That, and what rock hides.
    Occlusion,
}

/// How a [`Renderer`](super::Renderer) draws.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RenderSettings {
    /// The preset.
    pub quality: Quality,
    /// The MSAA sample count. 1, or 0, turns antialiasing off.
    pub msaa: u32,
    /// The scene is drawn at this share of the target's width and height, and then scaled to fit.
    pub scale: f64,
    /// What is left out.
    pub culling: Culling,
    /// The length of an LOD cross-fade in seconds, or 0 for none.
    pub fade: f64,
}

impl RenderSettings {
    /// The values that [`scale`](Self::scale) may take. Above 1 it supersamples.
    pub const SCALES: RangeInclusive<f64> = 0.1..=2.0;

    /// Fills in what is not given: `high` on a graphics card, `low` on a software adapter, and
    /// otherwise `medium`, with 4× MSAA above `low`.
    pub fn for_gpu(gpu: &Gpu, quality: Option<Quality>, msaa: Option<u32>) -> Self {
        const USUAL_MSAA: u32 = 4;
        let quality = quality.unwrap_or(match gpu.kind() {
            DeviceKind::Discrete => Quality::High,
            DeviceKind::Integrated | DeviceKind::Other => Quality::Medium,
            DeviceKind::Software => Quality::Low,
        });
        let antialias =
            quality != Quality::Low && gpu.msaa_counts(Offscreen::FORMAT).contains(&USUAL_MSAA);
        let msaa = msaa.unwrap_or(if antialias { USUAL_MSAA } else { 1 }).max(1);
        Self { quality, msaa, scale: 1.0, culling: Culling::Occlusion, fade: 0.5 }
    }

    pub(super) fn checked(
        self,
        gpu: &Gpu,
        format: wgpu::TextureFormat,
    ) -> Result<Self, RenderError> {
        let (wanted, offered) = (self.msaa.max(1), gpu.msaa_counts(format));
        if !offered.contains(&wanted) {
            return Err(RenderError::Msaa { wanted, offered });
        }
        let scale = self.scale.clamp(*Self::SCALES.start(), *Self::SCALES.end());
        Ok(Self { msaa: wanted, scale, ..self })
    }
}
