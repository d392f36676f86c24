//! Compiles a world file's text into a density and a look.
//!
//! Guarantees: the same source gives the same terrain, and an error names its line and column.
//! Does not: read files. [`files::read_world_file`](crate::files::read_world_file) does that.
//!
//! ```
//! use farfield::glam::DVec3;
//! use farfield::world::{World, WorldSource};
//!
//! let text = "density = 'level - y'\n[params]\nlevel = 3";
//! let mut source = WorldSource::new("flat.toml", text);
//! source.params.insert("level".into(), 5.0);
//! let world = World::build(source)?;
//! assert_eq!(world.density().value(DVec3::ZERO), 5.0);
//! # Ok::<(), farfield::world::WorldError>(())
//! ```

mod bare;
mod build;
mod caches;
mod compare;
mod compiled;
mod formulas;
mod history;
mod queries;
mod restyle;
mod rivers;
mod source;
mod start;
mod survey;
mod transfer;
mod water;

#[doc(hidden)]
pub use bare::ReadOptions;
pub use compiled::World;
pub use queries::PlacedPlant;
#[doc(hidden)]
pub use restyle::{LookChange, LookTable};
pub(crate) use source::MAX_FILE_BYTES;
pub use source::WorldSource;
pub use source::diagnostic::WorldError;
#[doc(hidden)]
pub use source::read_toml;
pub use source::schema::Param;
pub(crate) use source::texts::{TextImport, shader_language};
pub use start::Start;
pub use transfer::MeshWorker;
