//! The seeded RNG behind plant scatter and plant meshes.

use crate::density::fractal::splitmix64;
use glam::{I64Vec2, Vec3};

/// A stream of random numbers: SplitMix64 (Steele, Lea and Flood, 2014).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// An independent stream for each `key`. This one is not advanced.
    pub fn fork(self, key: i64) -> Self {
        Self(Self(self.0 ^ (key as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)).next_u64())
    }

    /// An independent stream for each cell of a 2D grid.
    pub fn fork_2d(self, cell: I64Vec2) -> Self {
        self.fork(cell.x).fork(cell.y)
    }

    pub fn next_u64(&mut self) -> u64 {
        let bits = splitmix64(self.0);
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        bits
    }

    /// Uniform in [0, 1).
    pub fn next_f32(&mut self) -> f32 {
        (self.next_u64() >> 40) as i32 as f32 / (1 << 24) as f32
    }

    pub fn uniform(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.next_f32()
    }

    /// Uniform on the unit sphere.
    pub fn unit_vector(&mut self) -> Vec3 {
        let y = self.uniform(-1.0, 1.0);
        let (sin, cos) = libm::sincosf(self.uniform(0.0, std::f32::consts::TAU));
        let radius = (1.0 - y * y).sqrt();
        Vec3::new(cos * radius, y, sin * radius)
    }
}
