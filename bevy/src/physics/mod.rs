//! Physics with Avian: colliders for the ground, and the bodies that need them.

mod bodies;
mod burial;
mod colliders;
mod far;

pub use bodies::{AwaitingGround, IgnoresTerrain};
pub use colliders::TerrainCollider;

use crate::layer::LayerFactories;
use avian3d::physics_transform::PhysicsTransformSystems;
use avian3d::prelude::*;
use bevy::ecs::intern::Interned;
use bevy::ecs::schedule::ScheduleLabel;
use bevy::prelude::*;

/// Gives terrain colliders in Avian. Add it beside `PhysicsPlugins`, before a terrain is spawned.
///
/// - Each dynamic or kinematic body keeps the ground around it loaded, however far the camera is.
///   Other things that need colliders take a [`PointOfInterest`](crate::PointOfInterest).
/// - A dynamic body whose ground has not loaded is held still, with all that is jointed to it, so
///   that it cannot fall through. A kinematic one is only marked as [`AwaitingGround`].
/// - A dynamic body that an edit or a reload buries is lifted to the surface.
/// - Colliders are cooked on the workers, with the trunks and boulders, and change with each edit.
/// - `Position` is measured from the [`FloatingOrigin`](crate::FloatingOrigin), as `Transform` is.
///
/// In single precision, bodies behave within about 10 km of the camera. With `avian-f64` they do
/// anywhere.
#[derive(Clone, Debug)]
pub struct TerrainPhysicsPlugin {
    schedule: Interned<dyn ScheduleLabel>,
}

impl TerrainPhysicsPlugin {
    /// For an app that gave `PhysicsPlugins` this schedule.
    pub fn new(schedule: impl ScheduleLabel) -> Self {
        Self { schedule: schedule.intern() }
    }
}

impl Default for TerrainPhysicsPlugin {
    fn default() -> Self {
        Self::new(FixedPostUpdate)
    }
}

impl Plugin for TerrainPhysicsPlugin {
    fn build(&self, app: &mut App) {
        let mut layers = app.world_mut().get_resource_or_init::<LayerFactories>();
        layers.0.push(|| Box::<colliders::ColliderLayer>::default());
        // Avian's own copy from `Transform` would round a far body's position in every step.
        app.configure_sets(
            self.schedule,
            PhysicsTransformSystems::TransformToPosition.run_if(|| false),
        );
        let before_step = (far::follow_transforms, burial::lift_out, bodies::ask_for_ground)
            .chain()
            .after(PhysicsTransformSystems::TransformToPosition)
            .in_set(PhysicsSystems::Prepare);
        let hold =
            bodies::hold.after(PhysicsStepSystems::First).before(PhysicsStepSystems::BroadPhase);
        let undo = bodies::undo_step
            .after(PhysicsStepSystems::Solver)
            .before(PhysicsStepSystems::Sleeping);
        app.init_resource::<bodies::Held>()
            .add_systems(self.schedule, before_step)
            .add_systems(PhysicsSchedule, (hold.ambiguous_with_all(), undo.ambiguous_with_all()))
            .init_resource::<burial::ChangedGround>()
            .add_observer(burial::note_change::<Add>)
            .add_observer(burial::note_change::<Despawn>)
            .add_observer(colliders::wake_bodies)
            .add_observer(far::shift)
            .add_observer(far::place)
            .add_observer(bodies::release::<RigidBody, Remove>)
            .add_observer(bodies::release::<IgnoresTerrain, Add>);
    }
}
