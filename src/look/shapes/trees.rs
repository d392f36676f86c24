//! Woody plants. Lengths are in plant heights.

use super::builder::{Builder, Coat, GOLDEN_TURN, heading, knot};
use super::herbs::Frond;
use super::sketch::Sketch;
use crate::look::chance::Dice;
use glam::Vec3;

/// A mass of leaves, made of round clumps.
struct Crown {
    centre: Vec3,
    radii: Vec3,
    /// The half-length of a spray of leaves.
    spray: f32,
}

impl Crown {
    /// The centre and radius of each clump, spiralling from the top down the sides.
    fn clumps(&self, sketch: &Sketch, count: usize) -> Vec<(Vec3, f32, Dice)> {
        let clump = |(number, mut dice): (f32, Dice)| {
            let up = 1.0 - 1.65 * number / count as f32;
            let out =
                heading(number * GOLDEN_TURN + dice.between(0.0, 0.1)) * (1.0 - up * up).sqrt();
            let offset = (out * dice.between(0.75, 1.15) + Vec3::Y * up) * 0.66;
            (self.centre + offset * self.radii, self.radii.x * dice.between(0.36, 0.5), dice)
        };
        sketch.parts(count).map(clump).collect()
    }

    /// Draws a solid core, so that no sky shows through, and loose sprays to break its outline.
    fn draw_clump(&self, builder: &mut Builder, sketch: &Sketch, clump: (Vec3, f32, Dice)) {
        let (centre, radius, mut dice) = clump;
        let tint = dice.between(-0.12, 0.12);
        // Lit partly as a clump and partly as the whole crown, leaves look soft and massed.
        let dress = |point: Vec3, lift: f32| {
            let (own, whole) = ((point - centre) / radius, (point - self.centre) / self.radii);
            let light = 0.3 + 0.2 * own.y + 0.22 * whole.y + 0.15 * whole.length() + tint + lift;
            (own * 0.6 + whole + Vec3::Y * 0.5, sketch.leaf(light))
        };
        let (shape, core, sprays, spray) =
            sketch.pick([([2, 5], 0.76, 72, 0.9), ([2, 4], 0.9, 11, 1.7), ([2, 4], 1.08, 0, 0.0)]);
        let radii = Vec3::new(1.0, 0.88, 1.0) * radius;
        builder.lump((centre, radii * core), shape, dice, |point| dress(point, core - 1.0));
        for _ in 0..sprays {
            let out = dice.direction();
            let middle = centre + out * radii * dice.between(0.78, 1.08);
            let (normal, colour) = dress(middle, dice.between(-0.08, 0.16));
            let facing = (out + dice.direction() * 0.8).normalize_or(Vec3::Y);
            let (along, across) = facing.any_orthonormal_pair();
            let turn = dice.share();
            let corners = [0.0, 0.38, 0.62].map(|corner| {
                let to = heading(turn + corner) * self.spray * spray;
                builder.vertex(middle + along * to.x + across * to.z, normal, colour)
            });
            builder.triangle(corners);
        }
    }
}

pub(super) fn bush(builder: &mut Builder, sketch: Sketch) {
    let crown = Crown { centre: Vec3::Y * 0.3, radii: Vec3::new(0.85, 0.62, 0.85), spray: 0.09 };
    if sketch.detail == 2 {
        return crown.draw_clump(builder, &sketch, (crown.centre, 0.65, sketch.dice));
    }
    for clump in crown.clumps(&sketch, 6) {
        crown.draw_clump(builder, &sketch, clump);
    }
}

pub(super) fn broadleaf(builder: &mut Builder, sketch: Sketch) {
    const CLUMPS: usize = 13;
    let mut dice = sketch.dice;
    let (width, depth) = (dice.between(0.33, 0.44), dice.between(0.33, 0.38));
    let lean = heading(dice.share()) * dice.between(0.01, 0.06);
    let centre = lean + Vec3::Y * (0.98 - depth);
    let crown = Crown { centre, radii: Vec3::new(width, depth, width), spray: 0.036 };

    let bark = |shade: f32| Coat(sketch.stem.shaded(shade), 0.0);
    let fork = Vec3::Y * 0.27 - lean * 0.4;
    let root = knot(Vec3::Y * -0.12, 0.062, bark(0.8));
    let trunk = [root, knot(Vec3::Y * 0.05, 0.03, bark(1.0)), knot(fork, 0.025, bark(1.0))];
    let top = knot(centre + Vec3::Y * 0.1, 0.0, bark(0.7));
    if sketch.detail == 2 {
        builder.tube(&[knot(Vec3::Y * -0.15, 0.05, bark(0.9)), top], 3);
        let aside = heading(dice.share()) * width * 0.3 - Vec3::Y * depth * 0.2;
        crown.draw_clump(builder, &sketch, (centre + aside, width * 0.78, dice.fork(0)));
        crown.draw_clump(builder, &sketch, (centre - aside, width * 0.85, dice.fork(1)));
        return;
    }
    builder.tube(&[trunk[0], trunk[1], trunk[2], top], sketch.pick([7, 4, 3]));
    for (number, clump) in crown.clumps(&sketch, CLUMPS).into_iter().enumerate() {
        crown.draw_clump(builder, &sketch, clump);
        // Lower clumps hang from lower on the trunk, on boughs that sweep out and then up.
        let start = centre.lerp(fork, (number as f32 / 9.0).min(1.05));
        let elbow = start.lerp(clump.0, 0.55) - Vec3::Y * 0.025;
        let bough = [(start, 0.017), (elbow, 0.011), (clump.0, 0.0)];
        let [start, elbow, tip] = bough.map(|(at, radius)| knot(at, radius, bark(0.9)));
        if sketch.detail == 0 {
            builder.tube(&[start, elbow, tip], 4);
        } else if number > CLUMPS / 2 {
            builder.tube(&[start, tip], 3);
        }
    }
}

pub(super) fn pine(builder: &mut Builder, sketch: Sketch) {
    let mut dice = sketch.dice;
    let (width, bare) = (dice.between(0.19, 0.25), dice.between(0.1, 0.2));
    let bark = Coat(sketch.stem, 0.0);
    let trunk = [knot(Vec3::Y * -0.12, 0.028, bark), knot(Vec3::Y * 0.8, 0.0, bark)];
    builder.tube(&trunk, sketch.pick([6, 4, 3]));

    let (tiers, boughs) = sketch.pick([(13, 9), (8, 6), (4, 3)]);
    for (tier, mut dice) in sketch.parts(tiers) {
        let [up, next] = [tier, tier + 2.1].map(|tier| (tier / (tiers as f32 + 0.6)).min(1.0));
        let [hem, peak] = [up, next].map(|up| Vec3::Y * (bare + (1.0 - bare) * up));
        let reach = width * (1.02 - up) * dice.between(0.9, 1.1);
        let apex = builder.vertex(peak, Vec3::Y, sketch.leaf(0.7 * next * next * next));
        // A skirt whose hem runs out to the tip of each bough and back in between them.
        let (twist, notch) = (dice.share(), sketch.pick([0.5, 0.58, 0.85]));
        let corner = |corner: usize| {
            let out =
                heading(twist + (corner as f32 + dice.between(-0.3, 0.3)) / (2 * boughs) as f32);
            let (length, light, lift) = if corner.is_multiple_of(2) {
                (dice.between(0.85, 1.2), dice.between(0.6, 0.95), dice.between(-0.2, 0.05))
            } else {
                (notch, 0.5 * notch, 0.5 * (1.0 - notch))
            };
            let point = hem + (out * length + Vec3::Y * lift) * reach;
            builder.vertex(point, out + Vec3::Y * 0.7, sketch.leaf(light))
        };
        let skirt: Vec<u16> = (0..2 * boughs).map(corner).collect();
        builder.skin(&skirt, &[apex]);
    }
}

pub(super) fn palm(builder: &mut Builder, sketch: Sketch) {
    let mut dice = sketch.dice;
    let lean = heading(dice.share()) * dice.between(0.08, 0.3);
    let along = |t: f32| Vec3::Y * (0.98 * t - 0.12) + lean * t * (2.0 - t);
    let (joints, sides) = sketch.pick([(10, 6), (4, 4), (1, 3)]);
    let joint = |joint: usize| {
        let t = joint as f32 / joints as f32;
        let ringed = sketch.stem.shaded(if joint.is_multiple_of(2) { 1.0 } else { 0.82 });
        knot(along(t) - lean * 0.22, 0.013 + 0.017 * (1.0 - t) * (1.0 - t), Coat(ringed, 0.0))
    };
    builder.tube(&(0..=joints).map(joint).collect::<Vec<_>>(), sides);

    let (count, leaflets) = sketch.pick([(16, 13), (13, 5), (9, 0)]);
    for (number, mut dice) in sketch.parts(count) {
        // Young fronds stand up in the middle, and old ones hang.
        let youth = number * 0.618 % 1.0;
        let frond = Frond {
            root: along(1.0) - lean * 0.22,
            out: heading(number * 0.29) * dice.between(0.34, 0.42) * (1.0 - 0.3 * youth * youth),
            rise: 0.08 + 0.4 * youth,
            droop: 0.28,
            width: 0.075,
        };
        frond.draw(builder, &sketch, leaflets, 0.55 + 0.45 * youth);
    }
}
