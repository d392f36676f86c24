//! Keeps Avian's positions true far from the origin, and when the origin moves.

use super::bodies::widen;
use crate::origin::{IgnoresOrigin, OriginShifted, Placed};
use avian3d::math::{AdjustPrecision, Scalar};
use avian3d::physics_transform::PhysicsTransformConfig;
use avian3d::prelude::*;
use avian3d::schedule::LastPhysicsTick;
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

/// Whether a translation is more than a position rounded to `f32`, at coordinates of this size.
fn is_moved(translation: DVec3, position: DVec3, size: f64) -> bool {
    !translation.abs_diff_eq(position, MOVED + size * f64::from(f32::EPSILON))
}

pub(super) fn shift(
    shift: On<OriginShifted>,
    mut poses: Query<(&mut Position, Option<&Transform>, Has<ChildOf>, Has<IgnoresOrigin>)>,
    changes: Changes,
) {
    for (mut position, transform, is_child, ignores_origin) in &mut poses {
        if ignores_origin {
            continue;
        }
        // The shift counts as a change, so it would hide a move that the game made in this frame.
        let shifted = widen(position.0) - shift.by;
        let size = shifted.abs().max_element() + shift.by.abs().max_element();
        let translation = transform.filter(|_| !is_child).map(|it| it.translation.as_dvec3());
        let moved =
            translation.filter(|&it| is_moved(it, shifted, size) && changes.may_follow(&position));
        position.0 = moved.unwrap_or(shifted).adjust_precision();
    }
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
        let size = translation.abs().max_element().into();
        if is_moved(translation.as_dvec3(), widen(position.0), size)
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
