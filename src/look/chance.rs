//! Seeded chance, for where plants stand and how they branch.

use crate::density::fractal::scramble;
use glam::{DVec2, I64Vec2, Vec3};

/// A stream of random numbers: SplitMix64 (Steele, Lea and Flood, 2014).
#[derive(Clone, Copy, Debug)]
pub(super) struct Dice(u64);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// A stream of its own for each `key`. This one is not advanced.
    pub fn fork(self, key: i64) -> Self {
        Self(Self(self.0 ^ (key as u64).wrapping_mul(0xd6e8_feb8_6659_fd93)).bits())
    }

    /// A stream of its own for each square of a plane.
    pub fn at(self, square: I64Vec2) -> Self {
        self.fork(square.x).fork(square.y)
    }

    pub fn bits(&mut self) -> u64 {
        let bits = scramble(self.0);
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        bits
    }

    /// From 0 up to, but not including, 1.
    pub fn share(&mut self) -> f32 {
        (self.bits() >> 40) as f32 / (1 << 24) as f32
    }

    pub fn between(&mut self, low: f32, high: f32) -> f32 {
        low + (high - low) * self.share()
    }

    /// A unit vector, any direction as likely as another.
    pub fn direction(&mut self) -> Vec3 {
        let y = self.between(-1.0, 1.0);
        let (sin, cos) = libm::sincosf(self.between(0.0, std::f32::consts::TAU));
        let level = (1.0 - y * y).sqrt();
        Vec3::new(cos * level, y, sin * level)
    }

    /// A smooth field with features one unit wide, spread about evenly from 0 to 1.
    pub fn patches(self, point: DVec2) -> f32 {
        let ease = |t: f32| t * t * (3.0 - 2.0 * t);
        // Turned off the axes, or patches would line up in rows.
        let point = point.rotate(DVec2::new(0.8, 0.6));
        let corner = point.floor();
        let [u, v] = (point - corner).as_vec2().to_array().map(ease);
        let value = |x, y| self.at(corner.as_i64vec2().wrapping_add(I64Vec2::new(x, y))).share();
        let row = |y| value(0, y) * (1.0 - u) + value(1, y) * u;
        // Blending bunches values in the middle; easing spreads them out again.
        ease(row(0) * (1.0 - v) + row(1) * v)
    }
}
