//! The quality presets, and the numbers behind them.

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
                shadow_distance: 1100.0,
                plant_distance: 0.4,
                planar_reflection: false,
            },
            Self::Medium => Preset {
                cascades: 3,
                shadow_side: 1536,
                shadow_distance: 1500.0,
                plant_distance: 0.7,
                planar_reflection: false,
            },
            Self::High => Preset {
                cascades: 4,
                shadow_side: 2048,
                shadow_distance: 3000.0,
                plant_distance: 1.0,
                planar_reflection: true,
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
pub struct Preset {
    pub cascades: u32,
    /// Texels along each side of a shadow map.
    pub shadow_side: u32,
    /// The radius of the outermost cascade, in metres.
    pub shadow_distance: f32,
    /// A factor on the plants' LOD and draw distances.
    pub plant_distance: f32,
    /// Whether water reflects the terrain as well as the sky.
    pub planar_reflection: bool,
}

impl Preset {
    /// All the cascades are cached but the innermost of several.
    pub fn cached_cascades(self) -> u32 {
        (self.cascades - 1).max(1)
    }

    /// Each cached cascade has a spare layer, which it is redrawn into.
    pub fn shadow_layers(self) -> u32 {
        self.cascades + self.cached_cascades()
    }
}
