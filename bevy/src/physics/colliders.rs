//! A static triangle mesh for each chunk that the points of interest hold.

use crate::convert::ToBevy;
use crate::layer::{Layer, Stage};
use avian3d::math::{AdjustPrecision, Vector};
use avian3d::prelude::*;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use farfield::glam::{DVec3, Vec3 as Corner};
use farfield::lattice::ChunkKey;
use farfield::look::{MIN_SOLID_SIZE, PLANT_VARIANTS, Plant, plant_transform, solid_triangles};
use farfield::mesh::{ChunkMesh, Seams};
use farfield::stream::{Event, Land, MeshId};
use std::sync::Arc;

/// About what a triangle takes in a collider's bounding volume hierarchy, with its indices.
const TRIANGLE_BYTES: usize = 80;

/// The collider of one chunk of a terrain, whose child it is.
///
/// To give the ground friction or collision layers, observe `On<Add, TerrainCollider>`.
#[derive(Component, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TerrainCollider {
    /// Which chunk it is.
    pub key: ChunkKey,
}

/// For each kind of plant and each variant, the triangles that are solid.
type SolidPlants = Vec<Vec<Vec<[Corner; 3]>>>;

#[derive(Default)]
pub(super) struct ColliderLayer {
    plants: Arc<SolidPlants>,
    entities: HashMap<MeshId, Entity>,
}

impl Layer for ColliderLayer {
    fn set_world(&mut self, world: &farfield::world::World, _: &mut World) {
        let variants =
            |plant: &Plant| (0..PLANT_VARIANTS).map(|it| solid_triangles(plant, it)).collect();
        self.plants = Arc::new(world.look().plants.iter().map(variants).collect());
    }

    fn decorate(&self, land: Land) -> Land {
        let plants = self.plants.clone();
        land.and_payload(move |mesh| (mesh.key().level == 0).then(|| cook(mesh, &plants))?)
    }

    fn on_event(&mut self, event: Event<'_>, stage: &mut Stage<'_>) {
        match event {
            Event::Loaded(id, mesh) => {
                let Some(collider) = mesh.payload::<Collider>() else { return };
                let corner = mesh.origin().to_bevy() - stage.origin().position();
                let pose = (Position(corner.adjust_precision()), Rotation::IDENTITY);
                let body =
                    (TerrainCollider { key: mesh.key() }, RigidBody::Static, collider.clone());
                self.entities.insert(id, stage.spawn_at(mesh, (body, pose)));
            }
            Event::Unloaded(id) => {
                self.entities.remove(&id).into_iter().for_each(|it| stage.despawn(it));
            }
            _ => {}
        }
    }
}

/// Avian would let a body sleep on when the collider under it goes.
pub(super) fn wake_bodies(
    gone: On<Despawn, TerrainCollider>,
    contacts: Res<ContactGraph>,
    sleepers: Query<(), With<Sleeping>>,
    mut commands: Commands,
) {
    let bodies = contacts.contact_edges_with(gone.entity).flat_map(|it| [it.body1, it.body2]);
    for body in bodies.flatten().filter(|&it| sleepers.contains(it)) {
        commands.queue_silenced(WakeBody(body));
    }
}

/// A chunk's surface and its solid plants as one collider, with about how many bytes that takes.
fn cook(mesh: &ChunkMesh, plants: &SolidPlants) -> Option<(Collider, usize)> {
    let vector = |at: DVec3| at.to_bevy().adjust_precision();
    let corners = mesh.vertices().iter().map(|it| vector(mesh.world_position(it) - mesh.origin()));
    let (mut corners, mut triangles) = (Vec::from_iter(corners), mesh.triangles(Seams::default()));
    for plant in mesh.instances().iter().filter(|plant| plant.size >= MIN_SOLID_SIZE) {
        let solid = &plants[usize::from(plant.kind)][usize::from(plant.variant)];
        if solid.is_empty() {
            continue;
        }
        let transform = plant_transform(plant, DVec3::ZERO);
        for triangle in solid {
            triangles.push([0, 1, 2].map(|corner| corners.len() as u32 + corner));
            corners.extend(triangle.map(|it| vector(transform.transform_point3(it.as_dvec3()))));
        }
    }
    // A triangle with no area has no normal to push along.
    triangles.retain(|triangle| {
        let [a, b, c] = triangle.map(|index| corners[index as usize]);
        (b - a).cross(c - a) != Vector::ZERO
    });
    let bytes = size_of_val(&corners[..]) + triangles.len() * TRIANGLE_BYTES;
    Some((Collider::try_trimesh(corners, triangles).ok()?, bytes))
}
