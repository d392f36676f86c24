//! Moving bodies ask for the ground around them, and wait for it.
//!
//! A body waits by having each step undone. `RigidBodyDisabled` would be simpler, but Avian 0.7 goes
//! on marking a body's contacts as disabled once it is removed, and then panics on a triangle mesh.

use crate::convert::ToFarfield;
use crate::origin::{FloatingOrigin, PlaceAt};
use crate::stream::WantedGround;
use crate::terrain::{Focus, Terrain};
use avian3d::dynamics::solver::joint_graph::JointGraph;
use avian3d::math::{Scalar, Vector};
use avian3d::prelude::*;
use bevy::ecs::entity::EntityHashSet;
use bevy::ecs::query::QueryData;
use bevy::math::DVec3;
use bevy::prelude::*;
use farfield::lattice::Bounds;
use std::mem::take;

/// Ground is asked for this many metres around a body, and as far as it goes in this many seconds.
const MARGIN: f64 = 6.0;
const SECONDS_AHEAD: f64 = 0.5;

/// But no more than this many metres ahead of its next step.
const MAX_AHEAD: f64 = 48.0;

/// A body must have ground this many metres beyond where one step can take it.
const STEP_MARGIN: f64 = 0.5;

/// On a body until the ground around it has loaded. A dynamic body is held still, and keeps its
/// velocity. The controller of a kinematic one should not move it meanwhile.
#[derive(Component, Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AwaitingGround;

/// A body with this loads no ground, and never waits for any. It still collides with what has loaded.
#[derive(Component, Clone, Copy, Debug, Default)]
pub struct IgnoresTerrain;

/// The bodies that are held in this step, with the motion to give back to them.
#[derive(Resource, Default)]
pub(super) struct Held(Vec<(Entity, Position, Rotation, LinearVelocity, AngularVelocity)>);

#[derive(QueryData)]
#[query_data(mutable)]
pub(super) struct Body {
    entity: Entity,
    kind: &'static RigidBody,
    position: &'static Position,
    velocity: &'static LinearVelocity,
    colliders: Option<&'static RigidBodyColliders>,
    wanted: Option<&'static mut WantedGround>,
    is_held: Has<AwaitingGround>,
    is_unplaced: Has<PlaceAt>,
}

/// Before each step, marks the bodies that lack ground, and asks for more ground.
pub(super) fn ask_for_ground(
    mut bodies: Query<Body, Without<IgnoresTerrain>>,
    shapes: Query<(&ColliderAabb, &ColliderTransform)>,
    terrains: Query<&Terrain>,
    origin: Res<FloatingOrigin>,
    joints: Res<JointGraph>,
    time: Res<Time>,
    mut commands: Commands,
) {
    let mut lacking = Vec::new();
    for body in &mut bodies {
        if body.kind.is_static() {
            if body.wanted.is_some() {
                commands.entity(body.entity).try_remove::<(WantedGround, AwaitingGround)>();
            }
            continue;
        }
        let shapes = shapes.iter_many(body.colliders.into_iter().flat_map(|it| it.iter()));
        let reach = |(aabb, place): (&ColliderAabb, &ColliderTransform)| {
            (aabb.size() / 2.0).max_element() + place.translation.length()
        };
        let radius = shapes.map(reach).filter(|it| it.is_finite()).fold(0.0, Scalar::max);
        let centre = (origin.position() + widen(body.position.0)).to_farfield();
        let here = Bounds::around(centre, widen(Vector::splat(radius)).x);
        let velocity = widen(body.velocity.0).to_farfield();
        let swept = |by| here.union(Bounds::new(here.min + by, here.max + by));
        let step = velocity * time.delta_secs_f64();
        let needed = Focus { bounds: swept(step).grown(STEP_MARGIN), centre };

        let asked_for = body.wanted.as_ref().and_then(|it| it.asked_for);
        let is_asked_for = asked_for.is_some_and(|it| it.encloses(needed.bounds));
        let has_ground = terrains.iter().all(|it| is_asked_for && has_loaded(it, needed));
        let must_wait = body.is_unplaced || !has_ground;
        lacking.extend(must_wait.then_some(body.entity));

        // The box is kept while it has room to spare, so that it does not flicker between chunks.
        let ahead = swept(step + (velocity * SECONDS_AHEAD).clamp_length_max(MAX_AHEAD));
        let fits = |it: Bounds| {
            it.encloses(ahead.grown(MARGIN / 2.0)) && ahead.grown(2.0 * MARGIN).encloses(it)
        };
        let kept = body.wanted.as_ref().map(|it| it.wanted.bounds).filter(|&it| fits(it));
        let wanted = Focus { bounds: kept.unwrap_or(ahead.grown(MARGIN)), centre };
        match body.wanted {
            Some(mut old) if kept.is_none() || must_wait => old.wanted = wanted,
            None if !body.is_unplaced => {
                _ = commands.entity(body.entity).try_insert(WantedGround { wanted, asked_for })
            }
            _ => {}
        }
    }

    // A joint would pull on a body that is held, so all that is jointed waits together.
    let mut waiting = EntityHashSet::new();
    while let Some(entity) = lacking.pop() {
        if bodies.get(entity).is_ok_and(|it| !it.kind.is_static()) && waiting.insert(entity) {
            lacking.extend(joints.bodies_attached_to(entity));
        }
    }
    for body in &bodies {
        match (waiting.contains(&body.entity), body.is_held) {
            (true, false) => _ = commands.entity(body.entity).try_insert(AwaitingGround),
            (false, true) => _ = commands.entity(body.entity).try_remove::<AwaitingGround>(),
            _ => {}
        }
    }
}

/// Past the limit of coordinates there is no ground to wait for.
fn has_loaded(terrain: &Terrain, needed: Focus) -> bool {
    terrain.streamer().is_some_and(|streamer| {
        needed.within_limits(streamer.settings().cell).is_none_or(|it| streamer.is_loaded(it))
    })
}

type Motion<'a> =
    (&'a mut Position, &'a mut Rotation, &'a mut LinearVelocity, &'a mut AngularVelocity);

/// Notes how the waiting bodies move, and stops them so that they strike nothing in this step.
pub(super) fn hold(
    mut bodies: Query<(Entity, &RigidBody, Motion), (With<AwaitingGround>, Without<Sleeping>)>,
    mut held: ResMut<Held>,
) {
    let dynamic = bodies.iter_mut().filter(|(_, kind, _)| kind.is_dynamic());
    for (entity, _, (position, rotation, mut linear, mut angular)) in dynamic {
        held.0.push((entity, *position, *rotation, take(&mut linear), take(&mut angular)));
    }
}

pub(super) fn undo_step(
    mut bodies: Query<(Motion, Option<&mut SleepTimer>)>,
    mut held: ResMut<Held>,
) {
    for (entity, position, rotation, linear, angular) in held.0.drain(..) {
        let Ok((mut motion, timer)) = bodies.get_mut(entity) else { continue };
        (*motion.0, *motion.1, *motion.2, *motion.3) = (position, rotation, linear, angular);
        // Or it would fall asleep in the air.
        timer.into_iter().for_each(|mut timer| timer.0 = 0.0);
    }
}

/// Lets go of an entity that is no longer a body, or that ignores the terrain from now on.
pub(super) fn release<C: Component, E: EntityEvent>(event: On<E, C>, mut commands: Commands) {
    commands.entity(event.event_target()).try_remove::<(WantedGround, AwaitingGround)>();
}

/// Avian's vector in double precision, which it may already be.
#[allow(clippy::useless_conversion)]
pub(super) fn widen(vector: Vector) -> DVec3 {
    vector.to_array().map(f64::from).into()
}
