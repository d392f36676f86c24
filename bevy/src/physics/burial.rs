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
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use farfield::glam::{DVec3, I64Vec3};
use farfield::lattice::ChunkKey;
use farfield::world::World;

/// The surface is looked for up to this many cells overhead.
const MAX_CELLS_UP: u32 = 1000;

/// For each terrain, the chunks whose colliders came or went since the last step. All are of LOD 0.
#[derive(Resource, Default)]
pub(super) struct ChangedGround(HashMap<Entity, HashSet<ChunkKey>>);

pub(super) fn note_change<E: EntityEvent>(
    event: On<E, TerrainCollider>,
    colliders: Query<(&TerrainCollider, &ChildOf)>,
    mut changed: ResMut<ChangedGround>,
) {
    if let Ok((collider, terrain)) = colliders.get(event.event_target()) {
        changed.0.entry(terrain.parent()).or_default().insert(collider.key);
    }
}

pub(super) fn lift_out(
    mut bodies: Query<(&RigidBody, &mut Position, Option<&ColliderAabb>), With<WantedGround>>,
    terrains: Query<&Terrain>,
    origin: Res<FloatingOrigin>,
    mut changed: ResMut<ChangedGround>,
) {
    for (terrain, chunks) in changed.0.drain() {
        let Some(world) = terrains.get(terrain).ok().and_then(Terrain::world) else { continue };
        for (_, mut position, aabb) in bodies.iter_mut().filter(|it| it.0.is_dynamic()) {
            let centre = (origin.position() + widen(position.0)).to_farfield();
            let height = aabb.map_or(0.0, |it| widen(it.size()).y);
            if is_near_any(&chunks, world.cell(), centre, height)
                && let Some(depth) = depth_in_rock(world, centre)
            {
                position.0.y += (depth + height).adjust_precision();
            }
        }
    }
}

/// Whether a point is within `reach` metres of one of these LOD 0 chunks, along every axis.
fn is_near_any(chunks: &HashSet<ChunkKey>, cell: f64, point: DVec3, reach: f64) -> bool {
    let is_near = |chunk: &ChunkKey| chunk.bounds(cell).grown(reach).contains(point);
    let own = ChunkKey::containing(point, 0, cell);
    if reach >= own.side(cell) {
        return chunks.iter().any(is_near);
    }
    let step = |number: i64| I64Vec3::new(number % 3, number / 3 % 3, number / 9) - 1;
    let mut around = (0..27).map(|number| ChunkKey::new(0, own.index.saturating_add(step(number))));
    around.any(|chunk| chunks.contains(&chunk) && is_near(&chunk))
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
