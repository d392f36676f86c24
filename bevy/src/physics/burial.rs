//! Lifts out the bodies that the ground has closed over. A collider is only a shell, so inside the
//! rock they would fall for ever.

use super::bodies::widen;
use super::colliders::TerrainCollider;
use crate::convert::ToFarfield;
use crate::origin::FloatingOrigin;
use crate::stream::WantedGround;
use crate::terrain::Terrain;
use avian3d::math::AdjustPrecision;
use avian3d::prelude::*;
use bevy::prelude::*;
use farfield::glam::DVec3;
use farfield::lattice::ChunkKey;
use farfield::world::World;

/// The surface is looked for up to this many cells overhead.
const MAX_CELLS_UP: u32 = 1000;

/// The chunks whose colliders came or went since the last step, each with its terrain.
#[derive(Resource, Default)]
pub(super) struct ChangedGround(Vec<(Entity, ChunkKey)>);

pub(super) fn note_change<E: EntityEvent>(
    event: On<E, TerrainCollider>,
    colliders: Query<(&TerrainCollider, &ChildOf)>,
    mut changed: ResMut<ChangedGround>,
) {
    if let Ok((collider, terrain)) = colliders.get(event.event_target()) {
        changed.0.push((terrain.parent(), collider.key));
    }
}

pub(super) fn lift_out(
    mut bodies: Query<(&RigidBody, &mut Position, Option<&ColliderAabb>), With<WantedGround>>,
    terrains: Query<&Terrain>,
    origin: Res<FloatingOrigin>,
    mut changed: ResMut<ChangedGround>,
) {
    for (terrain, chunk) in changed.0.drain(..) {
        let Some(world) = terrains.get(terrain).ok().and_then(Terrain::world) else { continue };
        for (_, mut position, aabb) in bodies.iter_mut().filter(|it| it.0.is_dynamic()) {
            let centre = (origin.position() + widen(position.0)).to_farfield();
            let height = aabb.map_or(0.0, |it| widen(it.size()).y);
            if chunk.bounds(world.cell()).grown(height).contains(centre)
                && let Some(depth) = depth_in_rock(world, centre)
            {
                position.0.y += (depth + height).adjust_precision();
            }
        }
    }
}

/// How far a point is under the surface, if it is.
fn depth_in_rock(world: &World, point: DVec3) -> Option<f64> {
    let is_rock = |at: DVec3| world.density().value(at) > 0.0;
    // The triangles may lie a little under the density's own surface.
    if !is_rock(point) || world.cast_ray(point, DVec3::NEG_Y, world.cell()).is_some() {
        return None;
    }
    let mut heights = (1..=MAX_CELLS_UP).map(|cells| f64::from(cells) * world.cell());
    let clear = heights.find(|&height| !is_rock(point + DVec3::Y * height))? + world.cell();
    let surface = world.cast_ray(point + DVec3::Y * clear, DVec3::NEG_Y, clear);
    Some(clear - surface.map_or(0.0, |hit| hit.distance))
}
