//! The patches that a kind of plant grows in, which are where a 2D value noise is low.

use super::packs::{Wide, load_floats};
use crate::density::simd::LANES;
use crate::look::rng::Rng;
use fearless_simd::prelude::*;
use glam::{DVec2, I64Vec2};

/// Turns the noise's lattice, so that its rows do not line up with the world's axes.
const ROTATION: DVec2 = DVec2::new(0.8, 0.6);

/// Cells along each side of the square of the lattice that is cached.
const CACHE_SIDE: usize = 16;

/// The patches of one kind. It caches the noise, so keep one for all the points of a chunk.
pub(super) struct Patches {
    rng: Rng,
    width: f64,
    cover: f32,
    /// A direct-mapped cache: the low corner of a cell, and the values at its four corners.
    cells: Vec<(DVec2, [f32; 4])>,
}

impl Patches {
    /// Patches about `width` metres wide, over a share `cover` of the land.
    pub fn new(rng: Rng, width: f64, cover: f32) -> Self {
        let cached = if cover < 1.0 { CACHE_SIDE * CACHE_SIDE } else { 0 };
        Self { rng, width, cover, cells: vec![(DVec2::NAN, [0.0; 4]); cached] }
    }

    /// How far to either side of `cover` the noise is where the plants thin out.
    fn fringe(&self) -> f32 {
        0.6 * self.cover.min(1.0 - self.cover)
    }

    /// Whether a world (x, z) is in one. `random`, from 0 to 1, dithers their edges.
    #[inline(always)]
    pub fn contains(&mut self, position: DVec2, random: f32) -> bool {
        let jitter = self.fringe() * (2.0 * random - 1.0);
        self.cover >= 1.0 || self.noise(position) < self.cover + jitter
    }

    /// [`contains`](Self::contains) in each lane, to within rounding.
    #[inline(always)]
    pub fn contain<S: Simd>(
        &mut self,
        simd: S,
        position: [Wide<S>; 2],
        random: S::f32s,
    ) -> S::mask32s {
        if self.cover >= 1.0 {
            return S::mask32s::splat(simd, true);
        }
        self.noise_pack(simd, position).simd_lt((random * 2.0 - 1.0) * self.fringe() + self.cover)
    }

    /// The share of plants that they keep around each world (x, z), which stands for a square `blur`
    /// metres wide. Patches that are too small for that would alias, so they give way to their mean.
    #[inline(always)]
    pub fn share<S: Simd>(&mut self, simd: S, position: [Wide<S>; 2], blur: f64) -> S::f32s {
        let blurred = (blur / self.width - 0.5).clamp(0.0, 1.0) as f32;
        if self.cover <= 0.0 || self.cover >= 1.0 || blurred == 1.0 {
            return S::f32s::splat(simd, self.cover);
        }
        let inside = -self.noise_pack(simd, position) + self.cover;
        let sharp = (inside * 0.5 / self.fringe() + 0.5).max(0.0).min(1.0);
        sharp + (-sharp + self.cover) * blurred
    }

    /// The noise at a world (x, z), distributed about evenly from 0 to 1.
    #[inline(always)]
    fn noise(&mut self, position: DVec2) -> f32 {
        let smoothstep = |t: f32| t * t * (3.0 - 2.0 * t);
        let point = (position / self.width).rotate(ROTATION);
        let corner = point.floor();
        let [a, b, c, d] = self.corner_values(corner);
        let (u, v) =
            (smoothstep((point.x - corner.x) as f32), smoothstep((point.y - corner.y) as f32));
        let row = |low: f32, high: f32| low * (1.0 - u) + high * u;
        // Interpolation bunches values near 0.5, and a smoothstep spreads them out again.
        smoothstep(row(a, b) * (1.0 - v) + row(c, d) * v)
    }

    /// [`noise`](Self::noise) in each lane, to within rounding.
    #[inline(always)]
    fn noise_pack<S: Simd>(&mut self, simd: S, [x, z]: [Wide<S>; 2]) -> S::f32s {
        let (DVec2 { x: cos, y: sin }, half) = (ROTATION / self.width, S::f64s::LEN);
        let (mut corners, mut fractions) = ([[0.0; LANES]; 2], [x, z]);
        for part in 0..2 {
            let point = [x[part] * cos - z[part] * sin, x[part] * sin + z[part] * cos];
            for axis in 0..2 {
                let corner = point[axis].floor();
                corner.store_slice(&mut corners[axis][part * half..][..half]);
                fractions[axis][part] = point[axis] - corner;
            }
        }
        let mut values = [[0.0; 4]; LANES];
        for (lane, values) in values[..S::f32s::LEN].iter_mut().enumerate() {
            *values = self.corner_values(DVec2::new(corners[0][lane], corners[1][lane]));
        }
        let [a, b, c, d] = load_floats(simd, &values);
        let u = smoothstep::<S>(fractions[0][0].narrow(fractions[0][1]));
        let v = smoothstep::<S>(fractions[1][0].narrow(fractions[1][1]));
        let (near, far) = (a + (b - a) * u, c + (d - c) * u);
        smoothstep::<S>(near + (far - near) * v)
    }

    /// The random values at the corners of the cell that has this low corner.
    #[inline(always)]
    fn corner_values(&mut self, corner: DVec2) -> [f32; 4] {
        /// Adding this leaves a whole number in the low bits of the sum.
        const SHIFTER: f64 = (3u64 << 51) as f64;
        let wrap = |at: f64| (at + SHIFTER).to_bits() as usize % CACHE_SIDE;
        let cell = &mut self.cells[wrap(corner.x) + CACHE_SIDE * wrap(corner.y)];
        if cell.0.x.to_bits() != corner.x.to_bits() || cell.0.y.to_bits() != corner.y.to_bits() {
            *cell = (corner, hash_corners(self.rng, corner));
        }
        cell.1
    }
}

#[inline(never)]
fn hash_corners(rng: Rng, corner: DVec2) -> [f32; 4] {
    let I64Vec2 { x, y: z } = corner.as_i64vec2();
    let ([west, east], south) = ([rng.fork(x), rng.fork(x.wrapping_add(1))], z.wrapping_add(1));
    [west.fork(z), east.fork(z), west.fork(south), east.fork(south)].map(|mut it| it.next_f32())
}

#[inline(always)]
fn smoothstep<S: Simd>(t: S::f32s) -> S::f32s {
    t * t * (t * -2.0 + 3.0)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::density::simd;
    use fearless_simd::dispatch;

    fn check<S: Simd>(simd: S, first: DVec2) {
        let place = |lane: usize| first + DVec2::new(37.3, -91.7) * lane as f64;
        let position = [0, 1].map(|axis| {
            [0, S::f64s::LEN].map(|start| S::f64s::from_fn(simd, |lane| place(start + lane)[axis]))
        });
        let noise = Patches::new(Rng::new(1), 9.0, 0.5).noise_pack(simd, position);
        for lane in 0..S::f32s::LEN {
            let alone = Patches::new(Rng::new(1), 9.0, 0.5).noise(place(lane));
            assert!((noise[lane] - alone).abs() < 1e-5, "at {}", place(lane));
        }
    }

    #[test]
    fn a_pack_has_the_noise_of_its_points() {
        for (_, level) in simd::levels() {
            for first in [DVec2::ZERO, DVec2::new(-300.0, 700.0), DVec2::splat(9e9)] {
                dispatch!(level, simd => check(simd, first));
            }
        }
    }
}
