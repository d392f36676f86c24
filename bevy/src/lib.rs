//! Endless, smooth, diggable terrain with LOD for [Bevy](bevy), streamed by [`farfield`].
//!
//! Add [`FarfieldPlugin`], spawn a [`Terrain`], and mark a camera with [`TerrainCamera`].
//!
#![cfg_attr(feature = "render", doc = concat!("```no_run\n", include_str!("../examples/minimal.rs"), "```"))]
//!
//! | to | see |
//! |---|---|
//! | make land from a closure, a formula or a world file | [`Terrain`], [`WorldAsset`] |
//! | cast rays, dig and build | [`Terrains`], [`TerrainCasts`] |
//! | go far from the origin | [`FloatingOrigin`], [`PlaceAt`] |
//! | keep ground loaded where the camera is not | [`PointOfInterest`] |
//! | light the scene as the world file says | `WorldSky` |
//! | collide in Avian | `TerrainPhysicsPlugin` |
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `render`, by default | Meshes, materials, plants and `WorldSky` |
//! | `avian` | `TerrainPhysicsPlugin`, in the precision that your own `avian3d` has |
//! | `avian-f32`, `avian-f64` | The same, choosing that precision. Bodies that are far apart need `f64` |

// The manual's page is compiled with the tests.
#[cfg(all(doctest, feature = "render", feature = "avian"))]
#[doc = include_str!("../README.md")]
struct Manual;

// Each module uses only those above it.
mod convert;

mod origin;

mod asset;

mod layer;

mod terrain;

mod stream;

mod query;

#[cfg(feature = "avian")]
mod physics;

#[cfg(feature = "render")]
mod render;

pub use asset::WorldAsset;
pub use convert::{ToBevy, ToFarfield};
pub use farfield;
pub use origin::{FloatingOrigin, IgnoresOrigin, OriginShifted, PlaceAt, TerrainCamera};
#[cfg(feature = "avian")]
pub use physics::{AwaitingGround, IgnoresTerrain, TerrainCollider, TerrainPhysicsPlugin};
pub use query::{TerrainCasts, TerrainHit, Terrains};
#[cfg(feature = "render")]
pub use render::{TerrainChunk, WorldSky};
pub use stream::{PointOfInterest, StreamTerrain};
pub use terrain::{Terrain, TerrainError};

use bevy::app::MainScheduleOrder;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::prelude::*;

/// Streams every [`Terrain`], and keeps the [`FloatingOrigin`] near the camera.
///
/// Add it after `DefaultPlugins`. On a server, `MinimalPlugins` is enough, with `AssetPlugin` for
/// world files. It draws only in an app that has Bevy's `PbrPlugin`.
#[derive(Clone, Copy, Debug, Default)]
pub struct FarfieldPlugin;

impl Plugin for FarfieldPlugin {
    fn build(&self, app: &mut App) {
        // Its systems run one after another, and waking threads for them would cost more than they do.
        let mut schedule = Schedule::new(StreamTerrain);
        schedule.set_executor(SingleThreadedExecutor::new()).add_systems(stream::stream);
        app.add_schedule(schedule)
            .init_resource::<FloatingOrigin>()
            .init_resource::<layer::LayerFactories>();
        app.world_mut()
            .resource_mut::<MainScheduleOrder>()
            .insert_before(PostUpdate, StreamTerrain);
        if app.is_plugin_added::<AssetPlugin>() {
            app.init_asset::<WorldAsset>().register_asset_loader(asset::WorldLoader);
        }
        #[cfg(feature = "render")]
        if app.is_plugin_added::<bevy::pbr::PbrPlugin>() {
            render::build(app);
        }
    }
}
