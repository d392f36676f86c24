//! The quality presets, and what each one spends.

use super::{Gpu, Offscreen};
use std::fmt;

/// How much a frame may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quality {
    /// Vertex-lit, with one shadow map.
    Low,
    /// Lit per pixel, with three shadow cascades.
    Medium,
    /// Lit per pixel, with four shadow cascades and planar reflections.
    High,
}

impl Quality {
    /// Every preset, cheapest first.
    pub const ALL: [Self; 3] = [Self::Low, Self::Medium, Self::High];

    /// What the command line and reports call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::Medium => "medium",
            Self::High => "high",
        }
    }

    /// One line of help.
    pub fn description(self) -> &'static str {
        match self {
            Self::Low => {
                "Light at each vertex and one broad shadow map: for software and old adapters"
            }
            Self::Medium => "Textures and bumps at each pixel, and three shadow cascades",
            Self::High => "Four soft shadow cascades, land mirrored in water, and plants in full",
        }
    }

    pub(super) fn preset(self) -> Preset {
        match self {
            Self::Low => Preset {
                cascades: 1,
                shadow_side: 1536,
                shadow_reach: 1100.0,
                plant_detail: 0.4,
                mirror: false,
            },
            Self::Medium => Preset {
                cascades: 3,
                shadow_side: 1536,
                shadow_reach: 1500.0,
                plant_detail: 0.7,
                mirror: false,
            },
            Self::High => Preset {
                cascades: 4,
                shadow_side: 2048,
                shadow_reach: 3000.0,
                plant_detail: 1.0,
                mirror: true,
            },
        }
    }
}

impl fmt::Display for Quality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The numbers behind a [`Quality`].
#[derive(Clone, Copy)]
pub(super) struct Preset {
    pub cascades: usize,
    /// Texels along each side of a shadow map.
    pub shadow_side: u32,
    /// The radius of the widest cascade, in metres.
    pub shadow_reach: f32,
    /// Scales the distances at which plants lose detail and fade.
    pub plant_detail: f32,
    /// Whether water mirrors the land as well as the sky.
    pub mirror: bool,
}

/// How a [`Renderer`](super::Renderer) draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RenderSettings {
    /// The preset.
    pub quality: Quality,
    /// Samples a pixel. 1, or 0, turns antialiasing off.
    pub msaa: u32,
}

impl RenderSettings {
    /// Fills in what is not given: `low` on a software adapter and `high` on a real one, with
    /// four samples a pixel above `low`.
    pub fn for_gpu(gpu: &Gpu, quality: Option<Quality>, msaa: Option<u32>) -> Self {
        const USUAL_MSAA: u32 = 4;
        let quality =
            quality.unwrap_or(if gpu.is_software() { Quality::Low } else { Quality::High });
        let smooth =
            quality != Quality::Low && gpu.msaa_counts(Offscreen::FORMAT).contains(&USUAL_MSAA);
        Self { quality, msaa: msaa.unwrap_or(if smooth { USUAL_MSAA } else { 1 }).max(1) }
    }
}
