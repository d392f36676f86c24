//! The camera's matrices, and the tests of whether a box may be visible.
//!
//! Everything here is camera-relative (a floating origin), so `f32` serves at any world position.

use crate::lattice::Bounds;
use crate::occlusion::{self, Occlusion};
use crate::render::frame::Camera;
use glam::{DVec3, Mat3, Mat4, Vec2, Vec3, Vec4, Vec4Swizzles};

/// An axis-aligned bounding box, in metres from the eye.
#[derive(Clone, Copy, Debug)]
pub struct Aabb {
    pub centre: Vec3,
    pub half: Vec3,
}

impl Aabb {
    pub fn new(bounds: Bounds, eye: DVec3) -> Self {
        Self { centre: (bounds.centre() - eye).as_vec3(), half: bounds.size().as_vec3() / 2.0 }
    }

    pub fn grown(self, margin: f32) -> Self {
        Self { half: self.half + margin, ..self }
    }

    /// The distance from a point to the nearest part of the box.
    pub fn distance_to(self, point: Vec3) -> f32 {
        ((self.centre - point).abs() - self.half).max(Vec3::ZERO).length()
    }

    /// The distance from a point to the farthest corner.
    pub fn farthest_from(self, point: Vec3) -> f32 {
        ((self.centre - point).abs() + self.half).length()
    }

    pub fn bottom(self) -> f32 {
        self.centre.y - self.half.y
    }

    pub fn top(self) -> f32 {
        self.centre.y + self.half.y
    }
}

/// A rectangle of the image, which runs from −1 to 1 each way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClipRect {
    pub min: Vec2,
    pub max: Vec2,
}

impl ClipRect {
    pub const WHOLE: Self = Self { min: Vec2::NEG_ONE, max: Vec2::ONE };

    /// A rectangle around the image of a box, unless that is outside the whole image.
    pub fn around(aabb: Aabb, to_clip: Mat4) -> Option<Self> {
        let corners: [Vec4; 8] = std::array::from_fn(|i| {
            let signs = Vec3::from([1, 2, 4].map(|bit| if i & bit == 0 { -1.0 } else { 1.0 }));
            to_clip * (aabb.centre + aabb.half * signs).extend(1.0)
        });
        let (mut min, mut max) = (Vec2::INFINITY, Vec2::NEG_INFINITY);
        for ahead in corners.iter().filter(|corner| corner.w > 0.0) {
            (min, max) = (min.min(ahead.xy() / ahead.w), max.max(ahead.xy() / ahead.w));
            // A line to a corner behind the eye leaves the image on the side where it passes the eye.
            for behind in corners.iter().filter(|corner| corner.w <= 0.0) {
                let passing = behind.xy() * ahead.w - ahead.xy() * behind.w;
                min = Vec2::select(passing.cmplt(Vec2::ZERO), Vec2::NEG_INFINITY, min);
                max = Vec2::select(passing.cmpgt(Vec2::ZERO), Vec2::INFINITY, max);
            }
        }
        let (min, max) = (min.max(Self::WHOLE.min), max.min(Self::WHOLE.max));
        min.cmple(max).all().then_some(Self { min, max })
    }

    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// Wider by `margin` on each side, as far as the image goes.
    pub fn grown(self, margin: Vec2) -> Self {
        let (min, max) = (self.min - margin, self.max + margin);
        Self { min: min.max(Self::WHOLE.min), max: max.min(Self::WHOLE.max) }
    }
}

/// The clip volume of a view-projection matrix, as six planes that face inward.
pub struct Frustum([Vec4; 6]);

impl Frustum {
    pub fn new(to_clip: Mat4) -> Self {
        Self::through(to_clip, ClipRect::WHOLE)
    }

    /// The part that shows in a rectangle of the image.
    pub fn through(to_clip: Mat4, ClipRect { min, max }: ClipRect) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| to_clip.row(row));
        Self([x - min.x * w, max.x * w - x, y - min.y * w, max.y * w - y, z, w - z])
    }

    /// Conservative: false only if the box is wholly outside.
    pub fn may_intersect(&self, aabb: Aabb) -> bool {
        let centre = aabb.centre.extend(1.0);
        self.0.iter().all(|plane| plane.dot(centre) + plane.truncate().abs().dot(aabb.half) >= 0.0)
    }
}

/// What a pass can see: a frustum, less what rock hides if that is known.
pub struct Visibility<'a> {
    /// The world position that boxes are measured from.
    pub eye: DVec3,
    pub frustum: Frustum,
    pub occlusion: Option<&'a Occlusion>,
}

impl Visibility<'_> {
    pub fn of_frustum(eye: DVec3, to_clip: Mat4) -> Self {
        Self { eye, frustum: Frustum::new(to_clip), occlusion: None }
    }

    /// Conservative: true only if rock hides all of the box.
    pub fn is_occluded(&self, aabb: Aabb) -> bool {
        let (centre, half) = (self.eye + aabb.centre.as_dvec3(), aabb.half.as_dvec3());
        self.occlusion.is_some_and(|it| it.is_hidden(Bounds::new(centre - half, centre + half)))
    }
}

/// A camera with its projection, for an image of one size.
pub struct View {
    pub eye: DVec3,
    pub size: [u32; 2],
    pub forward: Vec3,
    /// From the middle of the image to its right and top edges, one metre ahead.
    pub right: Vec3,
    pub up: Vec3,
    near: f32,
    /// The view-projection matrix. It is reversed-Z with no far plane: depth is 1 at the near
    /// plane, and falls towards 0.
    pub to_clip: Mat4,
}

impl View {
    /// A short `view_distance` or a small `cell` brings the near plane in, for tiny worlds.
    pub fn new(camera: &Camera, size: [u32; 2], view_distance: f64, cell: f64) -> Self {
        const NEAR_METRES: f64 = 0.08;
        let near = (NEAR_METRES * cell.min(1.0)).min(view_distance / 1000.0).max(1e-5) as f32;
        let fov = camera.fov.clamp(1e-3, 179.0).to_radians() as f32;
        let aspect = size[0] as f32 / size[1] as f32;
        let axes: Mat3 = camera.axes();
        let projection =
            glam::camera::rh::proj::directx::perspective_infinite_reverse(fov, aspect, near);
        let half_height = (fov / 2.0).tan();
        Self {
            eye: camera.eye,
            size,
            forward: -axes.z_axis,
            right: axes.x_axis * half_height * aspect,
            up: axes.y_axis * half_height,
            near,
            to_clip: projection * Mat4::from_mat3(axes.transpose()),
        }
    }

    pub fn occlusion_frustum(&self) -> occlusion::Frustum {
        let [forward, right, up] = [self.forward, self.right, self.up].map(|axis| axis.as_dvec3());
        occlusion::Frustum::new(self.eye, forward, right, up, self.near.into())
    }

    /// The view-projection matrix of the world reflected in a plane `height` above the eye.
    pub fn reflected(&self, height: f32) -> Mat4 {
        self.to_clip
            * Mat4::from_translation(Vec3::Y * 2.0 * height)
            * Mat4::from_scale(Vec3::new(1.0, -1.0, 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_frustum_keeps_what_is_ahead_and_nothing_else() {
        let eye = DVec3::splat(1e10);
        let view = View::new(&Camera::new(eye, 90.0, 0.0), [100, 100], 1000.0, 1.0);
        let frustum = Frustum::new(view.to_clip);
        let kept = |offset: [f64; 3]| {
            frustum.may_intersect(Aabb::new(Bounds::around(eye + DVec3::from(offset), 1.0), eye))
        };
        // At 100 m the image reaches 100·tan 30° = 57.7 m to each side.
        assert!([[0.0; 3], [1e6, 0.0, 0.0], [100.0, 58.0, -58.0]].into_iter().all(kept));
        assert!(![[-5.0, 0.0, 0.0], [100.0, 61.0, 0.0], [100.0, 0.0, 61.0]].into_iter().any(kept));
    }
}
