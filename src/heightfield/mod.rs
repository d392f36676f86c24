//! The classic heightfield terrains.
//!
//! A [`Recipe`] names a [`Mode`] and its options, and builds a [`Terrain`]. That gives a grid of
//! heights, a mesh of the mode's own lattice, or a smooth [`Surface`] for formulas.
//!
//! Guarantees: a recipe gives the same heights, to the bit, on every CPU. A further level refines
//! the same terrain. Time and memory grow in line with the points, and the limit on those is
//! checked before anything is allocated.
//! Does not: read files, or make overhangs.
//!
//! ```
//! use farfield::heightfield::{Mode, Recipe};
//!
//! let mut recipe = Recipe::new(Mode::Fractal);
//! recipe.size = Some(4);
//! recipe.levels = Some(3);
//! let terrain = recipe.build(None, |_share_done| {})?;
//! assert_eq!(terrain.heightmap().columns(), 32);
//!
//! // This mode tiles, so its surface goes on forever.
//! let surface = terrain.surface();
//! assert_eq!(surface.height(10.0, 0.0), surface.height(10.0 + 1024.0, 0.0));
//! # Ok::<(), farfield::heightfield::HeightfieldError>(())
//! ```

mod build;
mod cubic;
mod error;
mod faults;
mod filters;
mod heightmap;
mod hexagons;
mod island;
mod mode;
mod mountain;
mod net;
mod plan;
mod profile;
mod progress;
mod pyramid;
mod random;
mod recipe;
mod squares;
mod surface;
mod terrain;
mod tiling;
mod triangles;

pub use error::HeightfieldError;
pub use heightmap::{Heightmap, MAX_POINTS};
pub(crate) use heightmap::{check_points, is_height};
pub use mode::Mode;
#[cfg(feature = "viewer")]
pub(crate) use plan::Plan;
pub(crate) use progress::Report;
pub use recipe::Recipe;
pub use surface::Surface;
pub use terrain::Terrain;
