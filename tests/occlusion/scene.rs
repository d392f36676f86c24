//! Draw sets, cameras and random numbers.

use crate::rays::Ray;
use farfield::Density;
use farfield::glam::{DVec2, DVec3};
use farfield::lattice::Bounds;
use farfield::occlusion::Frustum;
use farfield::stream::{Draw, Land, Settings, Streamer};
use farfield::world::{World, WorldSource};

pub fn built_in(name: &str) -> World {
    World::build(WorldSource::built_in(name).unwrap()).unwrap()
}

pub fn settings(cell: f64, view: f64, detail: u32) -> Settings {
    let mut settings = Settings::default();
    (settings.cell, settings.view, settings.detail) = (cell, view, detail);
    settings
}

/// The draw set from `eye`, once all has loaded.
pub fn settled(density: impl Density + 'static, settings: Settings, eye: DVec3) -> Vec<Draw> {
    let mut streamer = Streamer::new(Land::new(density), settings).unwrap();
    streamer.settle(eye, &mut (), |_| {});
    streamer.draws().to_vec()
}

#[derive(Clone, Copy, Debug)]
pub struct Camera {
    pub eye: DVec3,
    pub forward: DVec3,
    pub right: DVec3,
    pub up: DVec3,
    pub near: f64,
}

impl Camera {
    /// A level camera with the viewer's shape: 16:9, 60° high, with its near plane at 8 cm.
    pub fn new(eye: DVec3, forward: DVec3) -> Self {
        let forward = forward.normalize();
        let right = forward.cross(DVec3::Y).normalize_or(DVec3::X);
        let half_height = 30f64.to_radians().tan();
        let (right, up) = (right * half_height * 16.0 / 9.0, right.cross(forward) * half_height);
        Self { eye, forward, right, up, near: 0.08 }
    }

    /// With a yaw and a pitch in degrees, as `--look` takes them.
    pub fn looking(eye: DVec3, look: [f64; 2]) -> Self {
        let [yaw, pitch] = look.map(f64::to_radians);
        Self::new(eye, DVec3::new(yaw.sin(), pitch.tan(), -yaw.cos()))
    }

    pub fn with_fov(self, degrees: f64) -> Self {
        let scale = (degrees / 2.0).to_radians().tan() / self.up.length();
        Self { right: self.right * scale, up: self.up * scale, ..self }
    }

    pub fn frustum(&self) -> Frustum {
        Frustum::new(self.eye, self.forward, self.right, self.up, self.near)
    }

    /// The ray through a place in the image, from −1 to 1 each way.
    pub fn ray(&self, place: DVec2) -> Ray {
        let direction = self.forward + self.right * place.x + self.up * place.y;
        Ray { eye: self.eye, direction, near: self.near, far: f64::INFINITY }
    }

    /// The place in the image of a point, if it has one.
    pub fn place_of(&self, point: DVec3) -> Option<DVec2> {
        let along = |axis: DVec3| (point - self.eye).dot(axis) / axis.length_squared();
        let place = DVec2::new(along(self.right), along(self.up)) / along(self.forward);
        (along(self.forward) > 0.0 && place.abs().max_element() <= 1.0).then_some(place)
    }

    /// Frustum culling, by the four sides.
    pub fn may_see(&self, bounds: Bounds) -> bool {
        [self.right, -self.right, self.up, -self.up].into_iter().all(|side| {
            let inward = self.forward - side / side.length_squared();
            inward.dot(bounds.centre() - self.eye) + inward.abs().dot(bounds.size() / 2.0) >= 0.0
        })
    }
}

/// A linear congruential generator, with Knuth's constants.
pub struct Random(pub u64);

impl Random {
    /// From 0 up to 1.
    pub fn unit(&mut self) -> f64 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[(self.unit() * items.len() as f64) as usize]
    }

    /// From −1 to 1 along each axis.
    pub fn vector(&mut self) -> DVec3 {
        DVec3::new(self.unit(), self.unit(), self.unit()) * 2.0 - 1.0
    }

    pub fn place(&mut self) -> DVec2 {
        self.vector().truncate()
    }
}
