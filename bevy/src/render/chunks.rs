//! The retained scene: mesh assets for the resident chunks, and entities for those that are shown.
//!
//! A chunk's entity draws its surface. Its transition strips and its plants are children, since Bevy
//! draws a mesh whole or not at all.

use super::ground::{self, GroundMaterial, Paint, Painter};
use super::plants::{COVER_CELLS, PlantMaterial, PlantShapes, Selection};
use crate::convert::ToFarfield;
use crate::layer::{Layer, Stage};
use bevy::camera::primitives::{Aabb, MeshAabb};
use bevy::camera::visibility::NoAutoAabb;
use bevy::light::NotShadowCaster;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use farfield::lattice::ChunkKey;
use farfield::mesh::{ChunkMesh, Seams};
use farfield::stream::{Event, Land, MeshId};
use std::sync::Arc;

/// A chunk keeps its ground cover until it is this much farther off than where it got it.
const COVER_HYSTERESIS: f64 = 1.3;

/// The entity that draws one chunk of a terrain, whose child it is.
#[derive(Component, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TerrainChunk {
    /// Which chunk it is.
    pub key: ChunkKey,
    /// The transition strips that are drawn with it.
    pub seams: Seams,
}

/// How one world is drawn. A mesh keeps its own, so old land stays whole during a reload.
struct Style {
    painter: Painter,
    shapes: PlantShapes,
    ground: Handle<GroundMaterial>,
    plants: Handle<PlantMaterial>,
}

/// The payload that a worker gives each mesh.
struct Painted {
    style: Arc<Style>,
    paint: Vec<Paint>,
}

/// A mesh asset and its box. Bevy moves the mesh to the GPU, and cannot measure it later.
#[derive(Clone)]
struct Model(Handle<Mesh>, Aabb);

impl Model {
    fn add(mesh: Option<Mesh>, ecs: &mut World) -> Option<Self> {
        let (aabb, mesh) = mesh.and_then(|mesh| Some((mesh.compute_aabb()?, mesh)))?;
        Some(Self(ecs.resource_mut::<Assets<Mesh>>().add(mesh), aabb))
    }

    fn with<M: Material>(&self, material: &Handle<M>) -> impl Bundle + use<M> {
        (Mesh3d(self.0.clone()), self.1, NoAutoAabb, MeshMaterial3d(material.clone()))
    }
}

struct Resident {
    mesh: Arc<ChunkMesh>,
    surface: Option<Model>,
    /// The transition strips that it was last shown with.
    strips: (Seams, Option<Model>),
    plants: Option<Model>,
    /// Whether the camera is near enough for ground cover.
    is_near: bool,
    cover: Option<Model>,
    shown: Option<Shown>,
}

struct Shown {
    entity: Entity,
    strips: Option<Entity>,
    cover: Option<Entity>,
}

#[derive(Default)]
pub(super) struct ChunkLayer {
    style: Option<Arc<Style>>,
    resident: HashMap<MeshId, Resident>,
    /// Those of LOD 0 that have plants.
    finest: Vec<MeshId>,
}

impl Layer for ChunkLayer {
    fn set_world(&mut self, world: &farfield::world::World, ecs: &mut World) {
        self.style = Some(Arc::new(Style {
            painter: Painter::new(world.look()),
            shapes: PlantShapes::new(world),
            ground: ecs.add_asset(GroundMaterial::new(world.look())),
            plants: ecs.add_asset(PlantMaterial::new(world.cell())),
        }));
    }

    fn decorate(&self, land: Land) -> Land {
        let Some(style) = self.style.clone() else { return land };
        land.and_payload(move |mesh| {
            let paint = style.painter.paint(mesh);
            let bytes = size_of_val(&paint[..]);
            Some((Painted { style: style.clone(), paint }, bytes))
        })
    }

    fn add(&mut self, id: MeshId, mesh: &Arc<ChunkMesh>, stage: &mut Stage<'_>) {
        let Some(Painted { style, paint }) = mesh.payload() else { return };
        let surface = ground::mesh(mesh, paint, indices(mesh, Seams::default(), 0));
        let mut chunk = Resident {
            mesh: mesh.clone(),
            surface: Model::add(surface, stage.ecs),
            strips: (Seams::default(), None),
            plants: Model::add(style.shapes.merge(mesh, Selection::Tall), stage.ecs),
            is_near: false,
            cover: None,
            shown: None,
        };
        if mesh.key().level == 0 && !mesh.instances().is_empty() {
            self.finest.push(id);
            // Now rather than later, so that an edit does not make the grass blink.
            chunk.refine(stage);
        }
        self.resident.insert(id, chunk);
    }

    fn remove(&mut self, id: MeshId) {
        if self.resident.remove(&id).is_some_and(|chunk| chunk.mesh.key().level == 0) {
            self.finest.retain(|&other| other != id);
        }
    }

    fn on_event(&mut self, event: Event<'_>, stage: &mut Stage<'_>) {
        match event {
            Event::Shown(draw) | Event::SeamsChanged(draw) => {
                self.resident
                    .get_mut(&draw.id)
                    .into_iter()
                    .for_each(|it| it.show(draw.seams, stage));
            }
            Event::Hidden(id) => {
                let shown = self.resident.get_mut(&id).and_then(|chunk| chunk.shown.take());
                shown.into_iter().for_each(|shown| stage.despawn(shown.entity));
            }
            _ => {}
        }
    }

    /// Gives one chunk its ground cover, or takes it away.
    fn refine(&mut self, stage: &mut Stage<'_>) -> bool {
        self.finest.iter().any(|id| self.resident.get_mut(id).is_some_and(|it| it.refine(stage)))
    }
}

/// The indices of the parts that are drawn with `seams`, but for the first `skipped` of them.
fn indices(mesh: &ChunkMesh, seams: Seams, skipped: usize) -> Vec<u32> {
    let parts = mesh.index_ranges(seams).skip(skipped);
    Vec::from_iter(parts.map(|part| &mesh.indices()[part.start as usize..part.end as usize]))
        .concat()
}

impl Resident {
    /// Spawns the chunk if it is hidden, and gives it the strips for `seams`.
    fn show(&mut self, seams: Seams, stage: &mut Stage<'_>) {
        let Some((Painted { style, paint }, surface)) =
            self.mesh.payload().zip(self.surface.as_ref())
        else {
            return;
        };
        let (is_new, label) = (self.shown.is_none(), TerrainChunk { key: self.mesh.key(), seams });
        let shown = self.shown.get_or_insert_with(|| {
            let entity = stage.spawn_at(&self.mesh, (label, surface.with(&style.ground)));
            if let Some(plants) = &self.plants {
                spawn_child(stage.ecs, entity, plants.with(&style.plants));
            }
            Shown { entity, strips: None, cover: None }
        });
        if let Some(mut old) = stage.ecs.get_mut::<TerrainChunk>(shown.entity) {
            *old = label;
        }
        shown.strips.take().into_iter().for_each(|old| stage.despawn(old));
        if self.strips.0 != seams {
            let strips = ground::mesh(&self.mesh, paint, indices(&self.mesh, seams, 1));
            self.strips = (seams, Model::add(strips, stage.ecs));
        }
        let strips = self.strips.1.as_ref().map(|it| it.with(&style.ground));
        shown.strips = strips.and_then(|it| spawn_child(stage.ecs, shown.entity, it));
        if is_new {
            self.show_cover(stage);
        }
    }

    fn show_cover(&mut self, stage: &mut Stage<'_>) {
        let Some((Painted { style, .. }, shown)) = self.mesh.payload().zip(self.shown.as_mut())
        else {
            return;
        };
        shown.cover.take().into_iter().for_each(|old| stage.despawn(old));
        let cover = self.cover.as_ref().map(|it| (it.with(&style.plants), NotShadowCaster));
        shown.cover = cover.and_then(|it| spawn_child(stage.ecs, shown.entity, it));
    }

    /// Makes or drops the ground cover, as the camera's distance asks. Returns whether it did either.
    fn refine(&mut self, stage: &mut Stage<'_>) -> bool {
        let (bounds, reach) = (self.mesh.bounds(), COVER_CELLS * self.mesh.spacing());
        let reach = if self.is_near { reach * COVER_HYSTERESIS } else { reach };
        let eye = stage.eye.map(ToFarfield::to_farfield);
        let is_near =
            eye.is_some_and(|eye| eye.clamp(bounds.min, bounds.max).distance(eye) < reach);
        if is_near == self.is_near {
            return false;
        }
        let painted = self.mesh.payload::<Painted>().filter(|_| is_near);
        let cover =
            painted.and_then(|it| it.style.shapes.merge(&self.mesh, Selection::GroundCover));
        (self.is_near, self.cover) = (is_near, Model::add(cover, stage.ecs));
        self.show_cover(stage);
        true
    }
}

/// `None` if the game has despawned the parent.
fn spawn_child(ecs: &mut World, parent: Entity, bundle: impl Bundle) -> Option<Entity> {
    ecs.get_entity(parent).is_ok().then(|| ecs.spawn((bundle, ChildOf(parent))).id())
}
