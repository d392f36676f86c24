//! Noises that repeat over the unit square, from which the patterns are made.
//!
//! They are summed a few million times before the first frame, so they avoid division and `floor`.
//! Does not: repeat more than one square away from the unit square.

use glam::{IVec2, Vec2, Vec3};

/// The lattice point below a point, and the offset from there.
fn split(point: Vec2) -> (IVec2, Vec2) {
    const POSITIVE: i32 = 1024;
    let corner = (point + POSITIVE as f32).as_ivec2() - POSITIVE;
    (corner, point - corner.as_vec2())
}

/// An index modulo `period`, from up to two periods away.
fn wrap(index: i32, period: i32) -> u32 {
    let once = |it: i32| it + period * (i32::from(it < 0) - i32::from(it >= period));
    once(once(index)) as u32
}

/// Three hashes from 0 to 1 of a lattice point, modulo `period`.
#[inline]
pub fn hash(point: IVec2, period: IVec2) -> Vec3 {
    let (x, y) = (wrap(point.x, period.x), wrap(point.y, period.y));
    let mut bits = (x | y << 10 | (period.x as u32) << 20).wrapping_mul(0x9e37_79b1);
    for _ in 0..2 {
        bits = (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    }
    Vec3::from([2, 12, 22].map(|shift| (bits >> shift & 1023) as f32)) / 1024.0
}

/// Perlin noise with `period` features along each side, within about ±0.5.
pub fn gradient_noise(place: Vec2, period: IVec2) -> f32 {
    // The shift keeps the zeros of different octaves from lining up.
    let point = place * period.as_vec2() + 0.37;
    let (corner, part) = split(point);
    let ease = part * part * part * (part * (part * 6.0 - 15.0) + 10.0);
    let rise = |step: IVec2| {
        (hash(corner + step, period).truncate() * 2.0 - 1.0).dot(part - step.as_vec2())
    };
    let (a, b, c, d) = (rise(IVec2::ZERO), rise(IVec2::X), rise(IVec2::Y), rise(IVec2::ONE));
    let sides = Vec2::new(a, c).lerp(Vec2::new(b, d), ease.x);
    sides.x + (sides.y - sides.x) * ease.y
}

/// fBm: octaves of Perlin noise, each twice as fine as the last and `gain` times as strong.
pub fn fbm(place: Vec2, period: [i32; 2], octaves: i32, gain: f32) -> f32 {
    let octave = |sum, i| gain * sum + gradient_noise(place, IVec2::from(period) << i);
    (0..octaves).rev().fold(0.0, octave)
}

/// A smooth 2D offset, for domain warping.
pub fn warp(place: Vec2, period: i32) -> Vec2 {
    Vec2::from([period, period + 1].map(|count| gradient_noise(place, IVec2::splat(count)))) * 2.0
}

/// Where a place lies among the feature points of Worley noise. Lengths are in cells.
pub struct WorleyCell {
    /// From the place to the nearest point.
    pub offset: Vec2,
    pub nearest: f32,
    /// How much farther the second nearest point is: 0 on the border between the two.
    pub border: f32,
    /// The nearest point's hash, from 0 to 1.
    pub id: f32,
}

/// Worley noise with `count` points along each side.
pub fn worley(place: Vec2, count: i32) -> WorleyCell {
    let point = place * count as f32;
    let mut found = WorleyCell { offset: Vec2::ZERO, nearest: f32::MAX, border: 0.0, id: 0.0 };
    let mut second = f32::MAX;
    for neighbour in 0..9 {
        let corner = split(point).0 + IVec2::new(neighbour % 3, neighbour / 3) - 1;
        let random = hash(corner, IVec2::splat(count));
        let offset = corner.as_vec2() + 0.1 + 0.8 * random.truncate() - point;
        let distance = offset.length();
        second = second.min(distance.max(found.nearest));
        if distance < found.nearest {
            found = WorleyCell { offset, nearest: distance, border: 0.0, id: random.z };
        }
    }
    WorleyCell { border: second - found.nearest, ..found }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noises_vary_and_repeat_over_the_unit_square() {
        let noises = |p| Vec2::new(fbm(p, [3, 5], 4, 0.6), worley(p, 7).border);
        let places = (0..50).map(|i| Vec2::new(i as f32 / 64.0, (i * 7 % 50) as f32 / 64.0));
        for place in places {
            assert!(!noises(place).abs_diff_eq(noises(place + 0.25), 1e-3));
            for step in [Vec2::X, Vec2::NEG_Y] {
                assert!(noises(place).abs_diff_eq(noises(place + step), 1e-4), "{place}");
            }
        }
    }
}
