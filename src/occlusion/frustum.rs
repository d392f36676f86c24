//! The camera, as the culler needs it.

use crate::lattice::{Bounds, MAX_COORDINATE};
use glam::DVec3;

/// A perspective camera's view frustum, in world coordinates. It has no far plane.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(alias("camera", "view"))]
pub struct Frustum {
    pub(super) eye: DVec3,
    /// The directions through the image's corners, in order around it.
    corners: [DVec3; 4],
    near: f64,
}

impl Frustum {
    /// The frustum whose image has its corners in the directions `forward ± right ± up`. Its near
    /// plane's corners lie `near` times those vectors from `eye`.
    ///
    /// For a usual camera `forward` has a length of 1, `up` of tan(fov / 2), and `right` of that
    /// times the aspect ratio. For an off-centre one, aim `forward` at the middle of the image.
    ///
    /// A frustum that has no volume, or is past the limit of coordinates, hides nothing.
    pub fn new(eye: DVec3, forward: DVec3, right: DVec3, up: DVec3, near: f64) -> Self {
        let corners = [right + up, up - right, -right - up, right - up].map(|it| forward + it);
        Self { eye, corners, near }
    }

    /// `None` if the frustum has no volume, or is past the limit of coordinates.
    pub(super) fn sides(&self) -> Option<Sides> {
        let middle: DVec3 = self.corners.iter().sum();
        let normals: [_; 4] = std::array::from_fn(|i| {
            let normal = self.corners[i].cross(self.corners[(i + 1) % 4]).normalize();
            normal * normal.dot(middle).signum()
        });
        let has_volume = normals.iter().all(|normal| normal.dot(middle) > 0.0);
        let is_within_limits = Bounds::around(DVec3::ZERO, MAX_COORDINATE).contains(self.eye)
            && (0.0..=MAX_COORDINATE).contains(&self.near);
        (has_volume && is_within_limits).then_some(Sides(normals))
    }

    /// The AABB of the eye and the near plane, in world coordinates.
    pub(super) fn near_bounds(&self) -> Bounds {
        let corners =
            self.corners.map(|corner| Bounds::new(self.eye, self.eye + corner * self.near));
        corners.into_iter().fold(corners[0], Bounds::union)
    }
}

/// The inward unit normals of a frustum's four sides.
pub(super) struct Sides(pub [DVec3; 4]);

impl Sides {
    /// Whether a cube, in metres from the eye, may come within `angle` radians of the frustum.
    pub fn may_touch(&self, cube: Bounds, angle: f64) -> bool {
        let (centre, half) = (cube.centre(), cube.size().x / 2.0);
        let margin = angle * (centre.abs().max_element() + half);
        self.0.iter().all(|it| it.dot(centre) + it.abs().element_sum() * half + margin >= 0.0)
    }
}
