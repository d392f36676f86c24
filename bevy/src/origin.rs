//! The floating origin: `Transform`s are measured from a point that stays near the camera.
//!
//! Guarantees: the origin is a whole number of steps from the world's, so that chunks whose cell is
//! a power of two have exact translations, and meet without a crack.

use bevy::ecs::entity_disabling::Disabled;
use bevy::math::DVec3;
use bevy::prelude::*;

/// Marks the camera that terrain streams around, and that the [`FloatingOrigin`] follows.
///
/// Any entity with a `Transform` will do. If several are marked, one of them counts. With none,
/// nothing is drawn, and only the [points of interest](crate::PointOfInterest) load.
#[derive(Component, Clone, Copy, Debug, Default)]
#[require(Transform)]
pub struct TerrainCamera;

/// Where a `Transform` of zero lies in the world.
///
/// An `f32` holds a millimetre only to about 8 km. So when the camera has gone about a kilometre
/// from the origin, the origin moves to it, and every entity with no parent moves back by as much.
///
/// An entity that is left far behind is rounded as any far `f32` is: to a metre at 10,000 km. Keep
/// its world position, and [place](PlaceAt) it again on your return.
#[derive(Resource, Clone, Copy, Debug, Default)]
pub struct FloatingOrigin {
    position: DVec3,
    /// Keeps the origin where it is, for a game that stays within a few kilometres.
    pub is_fixed: bool,
}

impl FloatingOrigin {
    /// The origin moves by multiples of this many metres.
    const STEP: f64 = 1024.0;

    /// The origin, in world coordinates.
    pub fn position(&self) -> DVec3 {
        self.position
    }

    /// The world position of a translation.
    pub fn to_world(&self, translation: Vec3) -> DVec3 {
        self.position + translation.as_dvec3()
    }

    /// The translation of a world position.
    pub fn to_local(&self, position: DVec3) -> Vec3 {
        (position - self.position).as_vec3()
    }
}

/// Keeps an entity's `Transform` as it is when the origin moves, as for a 2D overlay.
#[derive(Component, Clone, Copy, Debug, Default)]
pub struct IgnoresOrigin;

/// Triggered when the origin has moved. Observe it to correct translations that you have stored.
#[derive(Event, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OriginShifted {
    /// What was subtracted from each translation.
    pub by: DVec3,
}

/// Moves an entity that has no parent to a place in the world, and is then removed.
///
/// If the entity carries the camera, the origin goes there first, so no precision is lost.
#[derive(Component, Clone, Copy, Debug, PartialEq)]
#[require(Transform)]
#[non_exhaustive]
pub enum PlaceAt {
    /// This world position.
    Position(DVec3),
    /// The eye of the world's spawn point, facing its way. It waits until a terrain has loaded.
    Start,
}

/// Triggered once [`PlaceAt`] has set a `Transform`, with the translation before it was rounded.
#[derive(Event)]
#[cfg_attr(not(feature = "avian"), expect(dead_code))]
pub(crate) struct Placed {
    pub entity: Entity,
    pub translation: DVec3,
}

/// The position of a chunk's entity, from which its translation is worked out after each shift.
#[derive(Component, Clone, Copy)]
pub(crate) struct Anchor(pub DVec3);

/// Marks a terrain. It stays at zero, and its children move with the origin instead.
#[derive(Component, Default)]
#[require(Transform, IgnoresOrigin)]
pub(crate) struct HoldsChunks;

/// An entity's transform relative to the origin, as this frame's propagation will leave it.
pub(crate) fn global_transform(ecs: &World, entity: Entity) -> GlobalTransform {
    let transforms = lineage(ecs, entity).map_while(|it| ecs.get::<Transform>(it));
    transforms.fold(GlobalTransform::IDENTITY, |child, parent| *parent * child)
}

/// An entity, then its ancestors.
fn lineage(ecs: &World, entity: Entity) -> impl Iterator<Item = Entity> {
    std::iter::successors(Some(entity), |&it| ecs.get::<ChildOf>(it).map(ChildOf::parent))
}

/// Moves the origin if a camera at `eye` is too far from it.
pub(crate) fn follow(ecs: &mut World, eye: DVec3) {
    let origin = *ecs.resource::<FloatingOrigin>();
    let offset = eye - origin.position;
    if origin.is_fixed || !offset.is_finite() || offset.abs().max_element() <= FloatingOrigin::STEP
    {
        return;
    }
    let by = (offset / FloatingOrigin::STEP).round() * FloatingOrigin::STEP;
    let origin = FloatingOrigin { position: origin.position + by, ..origin };
    ecs.insert_resource(origin);
    let terrains = Vec::from_iter(ecs.query_filtered::<Entity, With<HoldsChunks>>().iter(ecs));
    type Moves = (Without<IgnoresOrigin>, Allow<Disabled>);
    let mut all =
        ecs.query_filtered::<(&mut Transform, Option<&ChildOf>, Option<&Anchor>), Moves>();
    for (mut transform, parent, anchor) in all.iter_mut(ecs) {
        if let Some(anchor) = anchor {
            transform.translation = origin.to_local(anchor.0);
        } else if parent.is_none_or(|it| terrains.contains(&it.parent())) {
            transform.translation = (transform.translation.as_dvec3() - by).as_vec3();
        }
    }
    ecs.trigger(OriginShifted { by });
}

/// Whether an entity is the camera or an ancestor of it.
pub(crate) fn carries(ecs: &World, entity: Entity, camera: Option<Entity>) -> bool {
    camera.is_some_and(|camera| lineage(ecs, camera).any(|it| it == entity))
}

/// Carries out a [`PlaceAt`].
pub(crate) fn place(ecs: &mut World, entity: Entity, position: DVec3, rotation: Option<Quat>) {
    let translation = position - ecs.resource::<FloatingOrigin>().position;
    let Ok(mut placed) = ecs.get_entity_mut(entity) else { return };
    if let Some(mut transform) = placed.get_mut::<Transform>() {
        transform.translation = translation.as_vec3();
        transform.rotation = rotation.unwrap_or(transform.rotation);
    }
    placed.remove::<PlaceAt>();
    ecs.trigger(Placed { entity, translation });
}
