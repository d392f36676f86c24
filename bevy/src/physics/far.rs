//! Keeps Avian's positions true far from the origin, and when the origin moves.

use super::bodies::widen;
use crate::origin::{IgnoresOrigin, OriginShifted, Placed};
use avian3d::collider_tree::update_moved_collider_aabbs;
use avian3d::math::{AdjustPrecision, Scalar};
use avian3d::physics_transform::PhysicsTransformConfig;
use avian3d::prelude::*;
use avian3d::schedule::LastPhysicsTick;
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::{SystemChangeTick, SystemParam};
use bevy::math::DVec3;
use bevy::prelude::*;

/// A translation this many metres from a position, beside rounding, has been moved by the game.
const MOVED: f64 = 1e-5;

/// Likewise for a rotation, in radians.
const TURNED: Scalar = 2e-3;

/// Tells what the game has set since the last step from what physics has.
#[derive(SystemParam)]
pub(super) struct Changes<'w> {
    config: Res<'w, PhysicsTransformConfig>,
    last_step: Res<'w, LastPhysicsTick>,
    ticks: SystemChangeTick,
}

impl Changes<'_> {
    /// Whether this position or rotation should follow its transform. If the game has set both, the
    /// transform follows instead.
    fn may_follow(&self, pose: &impl DetectChanges) -> bool {
        let changed = pose.last_changed();
        let is_new = changed.is_newer_than(self.last_step.0, self.ticks.this_run());
        self.config.transform_to_position && (changed == pose.added() || !is_new)
    }
}

/// How far a translation may be from a position of this size without having been moved.
fn rounding(position: DVec3) -> f64 {
    MOVED + position.abs().max_element() * f64::from(f32::EPSILON)
}

pub(super) fn shift(
    shift: On<OriginShifted>,
    mut poses: Query<
        (&mut Position, Option<&Transform>, Has<ChildOf>, Option<&LinearVelocity>),
        (Without<IgnoresOrigin>, Allow<Disabled>),
    >,
    changes: Changes,
    time: Res<Time<Fixed>>,
    mut commands: Commands,
) {
    for (mut position, transform, is_child, velocity) in &mut poses {
        // The shift counts as a change, so it would hide a move that the game made in this frame.
        // An interpolated transform is about a step behind without having been moved.
        let shifted = widen(position.0) - shift.by;
        let lag =
            velocity.map_or(0.0, |it| widen(it.0).length()) * 2.0 * time.timestep().as_secs_f64();
        let slack = rounding(shifted) + rounding(shift.by) + lag;
        let translation = transform.filter(|_| !is_child).map(|it| it.translation.as_dvec3());
        let moved = translation
            .filter(|it| !it.abs_diff_eq(shifted, slack) && changes.may_follow(&position));
        position.0 = moved.unwrap_or(shifted).adjust_precision();
    }
    // Or spatial queries would miss everything until the next step.
    commands.run_system_cached(update_moved_collider_aabbs::<Collider>);
}

pub(super) fn place(placed: On<Placed>, mut positions: Query<&mut Position>) {
    if let Ok(mut position) = positions.get_mut(placed.entity) {
        position.0 = placed.translation.adjust_precision();
    }
}

/// Moves the bodies and colliders whose `Transform` the game has changed.
pub(super) fn follow_transforms(
    mut poses: Query<(&GlobalTransform, &mut Position, &mut Rotation)>,
    changes: Changes,
) {
    for (transform, mut position, mut rotation) in &mut poses {
        let (_, turn, translation) = transform.to_scale_rotation_translation();
        let exact = widen(position.0);
        if !translation.as_dvec3().abs_diff_eq(exact, rounding(exact))
            && changes.may_follow(&position)
        {
            position.0 = translation.adjust_precision();
        }
        let turn = Rotation::from(turn);
        if rotation.angle_between(turn) > TURNED && changes.may_follow(&rotation) {
            *rotation = turn;
        }
    }
}
