//! An infinite voxel world streamer.
//!
//! A [`Density`] says where rock is. Workers turn it into marching-cubes chunks, and a
//! [`Streamer`](stream::Streamer) keeps those around a moving eye, out to the horizon, with no crack
//! or hole in any frame. Draw them with your own engine, or open Farfield's window on them.
//!
//! ```
//! use farfield::formula::Formula;
//! use farfield::glam::DVec3;
//! use farfield::stream::{Land, Settings, Streamer};
//!
//! // Above zero is rock. A closure, a `noise::NoiseFn` or a type of your own would do as well.
//! let hills = Formula::new("30 * perlin(x/150, y/150, z/150, octaves=4) - y")?;
//!
//! let mut settings = Settings::default();
//! settings.view = 500.0;
//! let mut streamer = Streamer::new(Land::new(hills), settings)?;
//!
//! // A game calls `update` once a frame instead, and it keeps to a budget of 2 ms.
//! streamer.settle(DVec3::new(0.0, 40.0, 0.0), &mut (), |_| {});
//!
//! let triangles: usize = streamer.draws().iter().map(|draw| draw.mesh.triangle_count(draw.seams)).sum();
//! assert!(triangles > 100_000 && !streamer.has_hole());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Where to start
//!
//! | to | see |
//! |---|---|
//! | write a density | [`density`], [`formula`] |
//! | stream it in your own engine, with colliders | [`stream`] |
//! | mesh on Web Workers, or send meshes, edits and worlds as bytes | [`stream::RemotePool`], [`codec`] |
//! | skip the chunks that others hide | [`occlusion`] |
//! | mesh one box, and write it to a file | [`mesh::mesh_box`], [`files::mesh`] |
//! | take a world to Blender or an engine, with its look or as maps | [`export`] |
//! | cast a ray or a shape, or walk a body | [`walk`] |
//! | open a world file or a save | [`world`], [`files`] |
//! | dig and build | [`edit`] |
//! | make a classic heightfield | [`heightfield`] |
//! | open the window, or benchmark | `app::play`, `app::bench::run` |
//!
//! Lengths are in metres, and world positions are `f64`, right-handed with y up.
//!
//! # Features
//!
//! `viewer`, on by default, adds the `app` module: the window, the renderer and the command line.
//! On `wasm32` there is no `app`, and all the rest builds.
//! With `default-features = false` there is no graphics, window or command-line crate.
//!
//! # Other crates in this API
//!
//! - [`glam`]: vectors, everywhere.
//! - [`noise`]: the `NoiseFn` that [`density::Noise`] wraps.
//! - [`bytemuck`]: vertices and instances are `Pod`.
//! - `serde`: a look, its parts and a recipe are `Serialize` and `Deserialize`, and a bench report is
//!   `Serialize`. Fields may be added anywhere, so store them only in a format with keys. A look's
//!   water differs from a world file's, so read files with [`world::WorldSource`].
//!
//! The first three are re-exported, so that your versions match ours. Items hidden from these pages
//! are no part of the API.

// Each part uses only the parts above it.
pub mod lattice;

pub mod codec;

pub mod density;

pub mod formula;

// Public only for this crate's own tests and benchmarks.
#[doc(hidden)]
pub mod drainage;

pub mod mesh;

pub mod heightfield;

pub mod edit;

pub mod stream;

pub mod occlusion;

pub mod walk;

pub mod look;

pub mod world;

pub mod files;

pub mod export;

// Public only for this crate's own tests and benchmarks: promising it would pin wgpu's version.
#[cfg(feature = "viewer")]
#[doc(hidden)]
#[allow(missing_debug_implementations)]
pub mod render;

// Public only so that a host can be a crate of its own. It is not promised, for the same reason.
#[cfg(feature = "viewer")]
#[doc(hidden)]
#[allow(missing_debug_implementations)]
pub mod viewer;

#[cfg(all(feature = "viewer", not(target_family = "wasm")))]
pub mod app;

// The manual's page on the library is compiled and run with the tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;

pub use density::Density;
pub use {bytemuck, glam, noise};
