//! The ways of making a heightfield, by name.

use super::error::HeightfieldError;
use serde::Deserialize;
use std::fmt;
use std::str::FromStr;

/// A way of making a heightfield.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Mode {
    /// Random heights, subdivided and smoothed into a cubic B-spline. It tiles.
    Spline,
    /// Random heights, subdivided with a random offset on each new point. It tiles.
    Fractal,
    /// Like `Fractal`, but centres come first and edge points follow from them. It tiles.
    DiamondSquare,
    /// Smooth and fractal rounds in any order. It tiles.
    Mixed,
    /// Random lines, each with one side raised and the other lowered.
    Faults,
    /// A mountain of triangles, each split into four.
    Triangles,
    /// A mountain of squares, each giving four points of an offset grid.
    Squares,
    /// A mountain of hexagons, each giving way to three.
    Hexagons,
    /// A mountain in one dimension: a ridge line.
    Profile,
    /// Simplex noise, blurred, and sunk into the sea towards the edges.
    Island,
    /// A heightmap as it is.
    Import,
}

impl Mode {
    /// Every mode.
    pub const ALL: &[Self] = &[
        Self::Spline,
        Self::Fractal,
        Self::DiamondSquare,
        Self::Mixed,
        Self::Faults,
        Self::Triangles,
        Self::Squares,
        Self::Hexagons,
        Self::Profile,
        Self::Island,
        Self::Import,
    ];

    /// The name in commands and world files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Spline => "spline",
            Self::Fractal => "fractal",
            Self::DiamondSquare => "diamond-square",
            Self::Mixed => "mixed",
            Self::Faults => "faults",
            Self::Triangles => "triangles",
            Self::Squares => "squares",
            Self::Hexagons => "hexagons",
            Self::Profile => "profile",
            Self::Island => "island",
            Self::Import => "import",
        }
    }

    /// Whether its grid wraps, so that copies join without a seam.
    pub fn tiles(self) -> bool {
        matches!(self, Self::Spline | Self::Fractal | Self::DiamondSquare | Self::Mixed)
    }

    /// Whether an option, as a world file spells it, has any effect in this mode.
    pub(crate) fn takes(self, option: &str) -> bool {
        let subdivides = !matches!(self, Self::Faults | Self::Island | Self::Import);
        let square_grid = !matches!(self, Self::Triangles | Self::Hexagons);
        match option {
            "size" | "seed" => self != Self::Import,
            "levels" => subdivides,
            "roughness" => subdivides && self != Self::Spline,
            "steps" => self == Self::Mixed,
            "faults" => self == Self::Faults,
            "blur" | "weathering" => square_grid,
            "island" => square_grid && self != Self::Profile,
            _ => true,
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = HeightfieldError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let name = text.trim().to_lowercase().replace(['_', ' '], "-");
        Self::ALL.iter().copied().find(|mode| mode.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|mode| mode.name()).collect();
            HeightfieldError::new("mode", format!("{text:?} is not one of {}", names.join(", ")))
        })
    }
}
