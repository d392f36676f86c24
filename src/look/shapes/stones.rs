//! Things of stone that are scattered like plants. Lengths are in their own heights.

use super::builder::{Builder, Coat, GOLDEN_TURN, heading, knot};
use super::sketch::Sketch;
use glam::Vec3;

pub(super) fn crystal(builder: &mut Builder, sketch: Sketch) {
    let (count, sides) = sketch.pick([(8, 6), (5, 4), (3, 3)]);
    for (number, mut dice) in sketch.parts(count) {
        let out = heading(number * GOLDEN_TURN);
        let splay = (0.08 + 0.4 * number.sqrt()) * dice.between(0.7, 1.1);
        let axis = (Vec3::Y + out * splay).normalize();
        let length = if number == 0.0 { 1.15 } else { dice.between(0.75, 1.05) - 0.05 * number };
        let at = |along: f32| out * 0.05 * splay + axis * length * along - Vec3::Y * 0.15;
        let radius = length * dice.between(0.075, 0.11);
        let prism = [
            knot(at(0.0), radius * 0.7, Coat(sketch.stem.mix(sketch.colour, 0.5), 0.3)),
            knot(at(0.8), radius, Coat(sketch.colour.mix(sketch.accent, 0.3), 0.85)),
            knot(at(1.0), 0.0, sketch.accent),
        ];
        builder.tube(&prism, sides);
    }
    builder.facet(sketch.dice);
}

pub(super) fn spike(builder: &mut Builder, sketch: Sketch) {
    let (count, joints, sides) = sketch.pick([(4, 7, 7), (3, 3, 5), (2, 1, 4)]);
    for (number, mut dice) in sketch.parts(count) {
        let size = if number == 0.0 { 1.0 } else { dice.between(0.3, 0.65) };
        let root = heading(number * GOLDEN_TURN) * 0.19 * number.sqrt();
        let joint = |joint: usize| {
            let up = joint as f32 / joints as f32;
            let taper = (1.0 - up) * (0.1 + 0.12 * (1.0 - up).powi(2)) * dice.between(0.8, 1.2);
            let colour =
                sketch.stem.mix(sketch.colour, 3.0 * up).mix(sketch.accent, 1.5 * up - 0.5);
            knot(
                root + Vec3::Y * ((size + 0.25) * up - 0.25),
                taper * size.sqrt(),
                Coat(colour, up),
            )
        };
        builder.tube(&(0..=joints).map(joint).collect::<Vec<_>>(), sides);
    }
}

pub(super) fn boulder(builder: &mut Builder, sketch: Sketch) {
    let (count, shape) = sketch.pick([(3, [5, 9]), (2, [3, 6]), (1, [2, 4])]);
    for (number, mut dice) in sketch.parts(count) {
        let size = 1.0 / (1.0 + 1.6 * number);
        let centre = heading(dice.share()) * number.min(1.0) + Vec3::Y * 0.25 * size;
        let radii = Vec3::new(dice.between(0.8, 1.15), 0.68, dice.between(0.65, 0.9)) * size;
        builder.lump((centre, radii), shape, dice, |point| {
            let up = point.y / size;
            (
                point - centre,
                sketch.stem.mix(sketch.colour, 0.3 + 2.0 * up).mix(sketch.accent, up - 0.2),
            )
        });
    }
    builder.facet(sketch.dice);
}
