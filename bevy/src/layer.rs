//! Layers: the parts of the plug-in that turn a terrain's meshes into entities.

use crate::ToBevy;
use crate::origin::{Anchor, FloatingOrigin};
use bevy::math::DVec3;
use bevy::prelude::*;
use farfield::mesh::ChunkMesh;
use farfield::stream::{Event, Land, MeshId, MeshSink};
use std::sync::Arc;

/// Drawing or physics, for one terrain. Its calls come from within the streamer's update, so their
/// time counts against the frame budget.
pub(crate) trait Layer: Send + Sync {
    /// Prepares for another world. Meshes of the last one may still come.
    fn set_world(&mut self, world: &farfield::world::World, ecs: &mut World);

    /// Adds the work that this layer wants done for each mesh on the workers.
    fn decorate(&self, land: Land) -> Land;

    fn add(&mut self, _: MeshId, _: &Arc<ChunkMesh>, _: &mut Stage<'_>) {}

    fn remove(&mut self, _: MeshId) {}

    fn on_event(&mut self, event: Event<'_>, stage: &mut Stage<'_>);

    /// Does a little work of its own after an update. Returns whether it may have more.
    fn refine(&mut self, _: &mut Stage<'_>) -> bool {
        false
    }
}

/// Makes each of a new terrain's layers.
#[derive(Resource, Default)]
pub(crate) struct LayerFactories(pub Vec<fn() -> Box<dyn Layer>>);

/// What a layer works on.
#[cfg_attr(not(feature = "render"), allow(dead_code))]
pub(crate) struct Stage<'w> {
    pub ecs: &'w mut World,
    pub terrain: Entity,
    /// The camera's world position.
    pub eye: Option<DVec3>,
}

#[cfg_attr(not(feature = "render"), allow(dead_code))]
impl Stage<'_> {
    /// Spawns a child of the terrain at a chunk's low corner.
    pub fn spawn_at(&mut self, chunk: &ChunkMesh, bundle: impl Bundle) -> Entity {
        let corner = chunk.origin().to_bevy();
        let transform = Transform::from_translation(self.origin().to_local(corner));
        self.ecs.spawn((bundle, Anchor(corner), transform, ChildOf(self.terrain))).id()
    }

    /// Despawns an entity, unless the game already has.
    pub fn despawn(&mut self, entity: Entity) {
        _ = self.ecs.try_despawn(entity);
    }

    pub fn origin(&self) -> FloatingOrigin {
        *self.ecs.resource()
    }
}

/// Passes the streamer's calls to every layer.
pub(crate) struct LayerSink<'a, 'w> {
    pub layers: &'a mut [Box<dyn Layer>],
    pub stage: Stage<'w>,
}

impl MeshSink for LayerSink<'_, '_> {
    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>) {
        self.layers.iter_mut().for_each(|layer| layer.add(id, mesh, &mut self.stage));
    }

    fn remove(&mut self, id: MeshId) {
        self.layers.iter_mut().for_each(|layer| layer.remove(id));
    }

    fn on_event(&mut self, event: Event<'_>) {
        self.layers.iter_mut().for_each(|layer| layer.on_event(event, &mut self.stage));
    }
}
