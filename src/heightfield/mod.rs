//! The classic heightfield generators, such as diamond-square and fault formation.
//!
//! A [`Recipe`] holds a generator (its [`Mode`]) and its parameters, and builds a [`Terrain`]. That
//! gives a heightmap, a mesh of the generator's own lattice, or a bicubic [`Surface`] for formulas.
//!
//! Guarantees: a recipe gives the same heights, to the bit, on every CPU. A further level of
//! subdivision refines the same terrain. Time and memory are linear in the number of points, whose
//! limit is checked before anything is allocated, as is the limit on work.
//! Does not: read files, or make overhangs.
//!
//! ```
//! use farfield::heightfield::{Mode, Recipe};
//!
//! let mut recipe = Recipe::new(Mode::Fractal);
//! recipe.size = Some(4);
//! recipe.levels = Some(3);
//! let terrain = recipe.build(None, |_progress| {})?;
//! assert_eq!(terrain.heightmap().columns(), 32);
//!
//! // This mode tiles, so its surface goes on forever.
//! let surface = terrain.surface();
//! assert_eq!(surface.height(10.0, 0.0), surface.height(10.0 + 1024.0, 0.0));
//! # Ok::<(), farfield::heightfield::HeightfieldError>(())
//! ```

mod budget;
mod build;
mod bytes;
mod erosion;
mod error;
mod filters;
mod generators;
mod height_lattice;
mod heightmap;
mod progress;
mod pyramid;
mod recipe;
mod resolved;
mod surface;
mod terrain;

pub(crate) use budget::WorldBudget;
pub use error::HeightfieldError;
pub use heightmap::{Heightmap, MAX_POINTS};
pub(crate) use heightmap::{check_points, is_height};
pub(crate) use progress::ProgressCallback;
pub use recipe::{Encoding, Mode, Recipe};
#[doc(hidden)]
pub use resolved::ResolvedRecipe;
pub use surface::Surface;
pub use terrain::Terrain;
