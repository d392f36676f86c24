//! Noise that repeats over the unit square, for textures.
//!
//! Does not: shape any land, so unlike the noise of formulas it may change between versions.

use glam::{IVec2, Vec2, Vec3};

/// Three values from 0 to 1 for a lattice point, the same a period away.
fn chances(point: IVec2, period: IVec2) -> Vec3 {
    let [x, y] = point.rem_euclid(period).as_uvec2().to_array();
    let mut bits = (x | y << 10 | (period.x as u32) << 20).wrapping_mul(0x9e37_79b1);
    for _ in 0..2 {
        bits = (bits ^ bits >> 15).wrapping_mul(0x2c1b_3c6d);
    }
    Vec3::from([2, 12, 22].map(|shift| (bits >> shift & 1023) as f32)) / 1024.0
}

/// Perlin's noise with `period` features along each side, within about ±0.5.
pub(super) fn gradient_noise(place: Vec2, period: IVec2) -> f32 {
    // The shift keeps the zeros of different octaves from lining up.
    let point = place * period.as_vec2() + 0.37;
    let (corner, part) = (point.floor().as_ivec2(), point - point.floor());
    let ease = part * part * part * (part * (part * 6.0 - 15.0) + 10.0);
    let [a, b, c, d] = [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE].map(|step| {
        (chances(corner + step, period).truncate() * 2.0 - 1.0).dot(part - step.as_vec2())
    });
    let sides = Vec2::new(a, c).lerp(Vec2::new(b, d), ease.x);
    sides.x + (sides.y - sides.x) * ease.y
}

/// Octaves of gradient noise, each twice as fine as the last and `gain` times as strong.
pub(super) fn fractal(place: Vec2, period: [i32; 2], octaves: i32, gain: f32) -> f32 {
    let octave = |i| gain.powi(i) * gradient_noise(place, IVec2::from(period) << i);
    (0..octaves).map(octave).sum()
}

/// A smooth push in both directions, to bend another noise with.
pub(super) fn swirl(place: Vec2, period: i32) -> Vec2 {
    Vec2::from([period, period + 1].map(|count| gradient_noise(place, IVec2::splat(count)))) * 2.0
}

/// Where a place lies among scattered points. Lengths are in cells.
pub(super) struct Cell {
    /// From the place to the nearest point.
    pub offset: Vec2,
    pub nearest: f32,
    /// How much farther the second nearest point is: 0 on the border between the two.
    pub border: f32,
    /// The nearest point's own value, from 0 to 1.
    pub chance: f32,
}

/// Worley's noise with `count` points along each side.
pub(super) fn cells(place: Vec2, count: i32) -> Cell {
    let point = place * count as f32;
    let mut found = Cell { offset: Vec2::ZERO, nearest: f32::MAX, border: 0.0, chance: 0.0 };
    let mut second = f32::MAX;
    for neighbour in 0..9 {
        let corner = point.floor().as_ivec2() + IVec2::new(neighbour % 3, neighbour / 3) - 1;
        let chances = chances(corner, IVec2::splat(count));
        let offset = corner.as_vec2() + 0.1 + 0.8 * chances.truncate() - point;
        let distance = offset.length();
        second = second.min(distance.max(found.nearest));
        if distance < found.nearest {
            found = Cell { offset, nearest: distance, border: 0.0, chance: chances.z };
        }
    }
    Cell { border: second - found.nearest, ..found }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noises_vary_and_repeat_over_the_unit_square() {
        let noises = |p| Vec2::new(fractal(p, [3, 5], 4, 0.6), cells(p, 7).border);
        let places = (0..50).map(|i| Vec2::new(i as f32 / 64.0, (i * 7 % 50) as f32 / 64.0));
        for place in places {
            assert!(!noises(place).abs_diff_eq(noises(place + 0.25), 1e-3));
            for step in [Vec2::X, Vec2::NEG_Y] {
                assert!(noises(place).abs_diff_eq(noises(place + step), 1e-4), "{place}");
            }
        }
    }
}
