//! Takes a world out to other programs: as a [`Model`] with its look, or as a [`Map`] from above.
//!
//! Guarantees: the same request gives the same bytes, with any number of threads. Nothing here
//! touches the disk. Each long call tells its `progress` the fraction that is done, and stops with
//! [`ExportError::Cancelled`] once that returns `Break`.
//! Does not: carry the materials' textures, the sky, or any animation.
//!
//! ```
//! use farfield::export::{HeightmapFormat, Map, MapKind, MapOptions};
//! use farfield::export::{MeshFormat, Model, ModelOptions};
//! use farfield::{glam::DVec3, lattice::Bounds, world::World};
//! use std::ops::ControlFlow;
//!
//! let world = World::built_in("lake")?;
//! let shore = Bounds::around(DVec3::new(0.0, 0.0, 160.0), 32.0);
//! let progress = &mut |_| ControlFlow::Continue(());
//!
//! let mut options = ModelOptions::with_look();
//! options.simplify = Some(0.1);
//! let mut glb = Vec::new();
//! Model::of_box(&world, shore, &options, progress)?.write(&mut glb, MeshFormat::Glb, progress)?;
//!
//! let map = Map::new(&world, shore, MapKind::Height, &MapOptions::default(), progress)?;
//! assert_eq!(map.dimensions(), [65, 65]);
//! map.write(&mut Vec::new(), HeightmapFormat::Exr, 0, progress)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Each module uses only the modules above it.
mod work;

mod plants;

mod water_surface;

mod water;

mod simplify;

mod model;

mod survey;

mod map;

mod engines;

pub use crate::files::heightmap::HeightmapFormat;
pub use crate::files::mesh::{MeshFormat, Up};
#[doc(hidden)]
pub use engines::{engine_settings, splat_legend};
pub use map::{Map, MapKind, MapOptions};
pub use model::{Model, ModelOptions};
pub use work::ExportError;
