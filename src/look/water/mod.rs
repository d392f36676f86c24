//! Water at any height: the sea, and inland lakes and rivers.
//!
//! Water has no mesh. The sea is one plane, which the shaders know. All other water is baked into
//! the vertices of the terrain beneath it, as a depth below its surface.
//!
//! ```text
//! field     the compiled formulas, and the water at any point
//! trace     the centre lines of narrow rivers, found by sampling a level
//! columns   one body of water over the lattice columns of a chunk
//! vertex    what a vertex holds, and its bits
//! sites     columns → the water at each vertex
//! bake      all the water of a chunk, and the materials that follow it
//! ```

// Each module uses only the modules above it.
mod field;

mod trace;

mod columns;

mod vertex;

mod sites;

mod bake;

pub(super) use bake::{WaterBaker, highest_end};
pub(crate) use field::{Level, WaterBody, WaterField, bisect, sample};
pub use vertex::{Ribbon, VertexWater};

use super::colour::Colour;
use glam::DVec2;
use serde::{Deserialize, Serialize};

/// The most water tables that a world file can list, and the most inland waters in a look.
pub const MAX_WATERS: usize = 4;

/// A body of water, such as a sea, a lake or a network of rivers: one `[[water]]` table.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[doc(alias("sea", "lake", "river"))]
pub struct Water {
    /// The height of the surface, in metres.
    pub level: f64,
    /// For inland water, a formula in x and z that takes the place of `level`. Where it is NaN
    /// there is no water. A world file writes it as `level`, in quotes.
    pub level_formula: Option<String>,
    /// A formula in x, y and z: there is water only where it is above 0. A file's key is `where`.
    #[serde(rename = "where")]
    #[doc(alias = "where")]
    pub region: Option<String>,
    /// The tint of shallow water.
    pub shallow: Colour,
    /// The colour of water too deep to see through.
    pub deep: Colour,
    /// How far one sees through it, in metres.
    pub clarity: f32,
    /// How rough the surface is. 0 is a mirror, and 1 a breeze.
    pub ripples: f32,
}

impl Default for Water {
    fn default() -> Self {
        Self {
            level: 0.0,
            level_formula: None,
            region: None,
            shallow: Colour::hex(0x4fc2b8),
            deep: Colour::hex(0x0d4468),
            clarity: 12.0,
            ripples: 1.0,
        }
    }
}

impl Water {
    /// Clear blue water up to `level` metres.
    pub fn at(level: f64) -> Self {
        Self { level, ..Self::default() }
    }
}

/// The surface of the water that a point is in or over.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WaterSurface {
    /// Its height, in metres. The point is under water if it lies below this.
    pub level: f64,
    /// The water's velocity along x and z, in m/s.
    #[doc(alias("current", "velocity"))]
    pub flow: DVec2,
    /// Its index in [`Look::inland_water`](super::Look::inland_water), or `None` for the sea.
    pub inland: Option<usize>,
}
