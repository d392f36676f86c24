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
mod colliders;
mod compare;
mod compiled;
mod diagnostic;
mod formulas;
mod history;
mod normalise;
mod parse;
mod queries;
mod restyle;
mod rewrite;
mod rivers;
mod schema;
mod shortcuts;
mod source;
mod start;
mod survey;
mod template;
mod texts;
mod transfer;
mod water;

#[doc(hidden)]
pub use bare::ReadOptions;
pub use compiled::World;
pub use diagnostic::WorldError;
pub use queries::PlacedPlant;
#[doc(hidden)]
pub use restyle::{LookChange, LookTable};
pub use schema::Param;
pub(crate) use source::MAX_FILE_BYTES;
pub use source::WorldSource;
#[doc(hidden)]
pub use source::read_toml;
pub use start::Start;
pub(crate) use texts::{TextImport, shader_language};
pub use transfer::MeshWorker;
