//! The meshes of crystals, spikes and boulders, which are scattered like plants. Lengths are in
//! their own heights.

use super::builder::{GOLDEN_TURN, PlantBuilder, ShapeParams, Tint, heading, path_point};
use glam::Vec3;

pub(super) fn crystal(builder: &mut PlantBuilder, params: ShapeParams) {
    let (count, sides) = params.by_lod([(8, 6), (5, 4), (3, 3)]);
    for (number, mut rng) in params.parts(count) {
        let out = heading(number * GOLDEN_TURN);
        let splay = (0.08 + 0.4 * number.sqrt()) * rng.uniform(0.7, 1.1);
        let axis = (Vec3::Y + out * splay).normalize();
        let length = if number == 0.0 { 1.15 } else { rng.uniform(0.75, 1.05) - 0.05 * number };
        let at = |along: f32| out * 0.05 * splay + axis * length * along - Vec3::Y * 0.15;
        let radius = length * rng.uniform(0.075, 0.11);
        let prism = [
            path_point(at(0.0), radius * 0.7, Tint(params.stem.mix(params.colour, 0.5), 0.3)),
            path_point(at(0.8), radius, Tint(params.colour.mix(params.accent, 0.3), 0.85)),
            path_point(at(1.0), 0.0, params.accent),
        ];
        builder.tube(&prism, sides);
    }
    builder.flat_shade(params.rng);
}

pub(super) fn spike(builder: &mut PlantBuilder, params: ShapeParams) {
    let (count, joints, sides) = params.by_lod([(4, 7, 7), (3, 3, 5), (2, 1, 4)]);
    for (number, mut rng) in params.parts(count) {
        let size = if number == 0.0 { 1.0 } else { rng.uniform(0.3, 0.65) };
        let root = heading(number * GOLDEN_TURN) * 0.19 * number.sqrt();
        let joint = |joint: usize| {
            let up = joint as f32 / joints as f32;
            let taper = (1.0 - up) * (0.1 + 0.12 * (1.0 - up).powi(2)) * rng.uniform(0.8, 1.2);
            let colour =
                params.stem.mix(params.colour, 3.0 * up).mix(params.accent, 1.5 * up - 0.5);
            path_point(
                root + Vec3::Y * ((size + 0.25) * up - 0.25),
                taper * size.sqrt(),
                Tint(colour, up),
            )
        };
        builder.tube(&(0..=joints).map(joint).collect::<Vec<_>>(), sides);
    }
}

/// Each stone is an ellipsoid with slices cut off, which leaves flat faces between worn edges.
pub(super) fn boulder(builder: &mut PlantBuilder, params: ShapeParams) {
    const CUTS: usize = 16;
    let shapes: &[[usize; 2]] =
        params.by_lod([&[[7, 12], [3, 7], [3, 6]][..], &[[3, 7], [2, 5]], &[[2, 4]]]);
    for ((number, mut rng), &shape) in params.parts(shapes.len()).zip(shapes) {
        let size = 1.0 / (1.0 + 1.6 * number);
        let centre = heading(rng.next_f32()) * number.min(1.0) + Vec3::Y * 0.25 * size;
        let radii = Vec3::new(rng.uniform(0.8, 1.15), 0.68, rng.uniform(0.65, 0.9)) * size;
        // A cut keeps the points whose dot product with it is under 1. The first levels the top.
        let cuts: [Vec3; CUTS] = std::array::from_fn(|cut| match cut {
            0 => Vec3::Y / 0.95,
            _ => rng.unit_vector() / rng.uniform(0.72, 0.95),
        });
        builder.ball(shape, |out| {
            let deepest =
                |cut: Vec3, other: Vec3| if out.dot(other) > out.dot(cut) { other } else { cut };
            let cut = cuts.into_iter().fold(out.normalize() / 1.18, deepest);
            let point = centre + out * out.length() / out.dot(cut) * radii;
            let up = point.y / size;
            let colour =
                params.stem.mix(params.colour, 0.3 + 2.5 * up).mix(params.accent, up - 0.4);
            (point, (cut + out * 0.15) / radii, colour)
        });
    }
}
