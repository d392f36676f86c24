//! The seeded RNG behind plant scatter and plant meshes.

use crate::density::fractal::splitmix64;
use glam::{DVec2, I64Vec2, Vec3};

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
        (self.next_u64() >> 40) as f32 / (1 << 24) as f32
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

/// 2D value noise with a cell size of 1, distributed about evenly from 0 to 1. It remembers the last
/// cell, so a run of points near each other costs little.
pub(super) struct ValueNoise {
    rng: Rng,
    /// A cell's low corner, and the values at its four corners.
    cell: (DVec2, [f32; 4]),
}

impl ValueNoise {
    pub fn new(rng: Rng) -> Self {
        Self { rng, cell: (DVec2::NAN, [0.0; 4]) }
    }

    #[inline]
    pub fn at(&mut self, point: DVec2) -> f32 {
        let smoothstep = |t: f32| t * t * (3.0 - 2.0 * t);
        // Rotate the lattice, so that its rows do not line up with the world's axes.
        let point = point.rotate(DVec2::new(0.8, 0.6));
        let low = self.cell.0;
        if !(point.cmpge(low) & point.cmplt(low + 1.0)).all() {
            let corner = point.floor();
            let value = |step: [i64; 2]| {
                self.rng.fork_2d(corner.as_i64vec2().wrapping_add(step.into())).next_f32()
            };
            self.cell = (corner, [[0, 0], [1, 0], [0, 1], [1, 1]].map(value));
        }
        let (corner, [a, b, c, d]) = self.cell;
        let [u, v] = (point - corner).as_vec2().to_array().map(smoothstep);
        let row = |low: f32, high: f32| low * (1.0 - u) + high * u;
        // Interpolation bunches values near 0.5, and a smoothstep spreads them out again.
        smoothstep(row(a, b) * (1.0 - v) + row(c, d) * v)
    }
}
