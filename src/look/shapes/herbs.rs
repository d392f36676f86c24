//! Plants with no wood in them. Lengths are in plant heights.

use super::builder::{Builder, Coat, GOLDEN_TURN, heading, knot};
use super::sketch::Sketch;
use crate::look::chance::Dice;
use glam::Vec3;

/// A blade from `root`, arching by `bend` as it rises to `height`.
struct Blade {
    root: Vec3,
    bend: Vec3,
    height: f32,
    radius: f32,
}

impl Blade {
    /// One of a tuft that spreads `spread` from its middle.
    fn new(number: f32, dice: &mut Dice, spread: f32, radius: f32) -> Self {
        let out = heading(number * GOLDEN_TURN);
        let bend = (out + heading(dice.share())) * dice.between(0.1, 0.36);
        let root = out * spread * dice.share().sqrt() - Vec3::Y * 0.12;
        Self { root, bend, height: dice.between(0.6, 1.12), radius }
    }

    fn at(&self, along: f32) -> Vec3 {
        self.root + Vec3::Y * self.height * along + self.bend * along * along
    }

    fn draw(&self, builder: &mut Builder, coats: [Coat; 3], is_curved: bool) {
        let across = self.bend.cross(Vec3::Y).normalize_or(Vec3::X);
        // Lit almost like the ground, a meadow reads as one surface.
        let normal = Vec3::Y + self.bend * 0.6;
        let foot = knot(self.at(0.0), self.radius, coats[0]);
        let middle = knot(self.at(0.58), self.radius * 0.8, coats[1]);
        let tip = knot(self.at(1.0), 0.0, coats[2]);
        let knots: &[_] = if is_curved { &[foot, middle, tip] } else { &[foot, tip] };
        builder.ribbon(knots, across, normal);
    }
}

fn blade_coats(sketch: &Sketch, dice: &mut Dice) -> [Coat; 3] {
    let tip = sketch.colour.mix(sketch.accent, dice.between(0.1, 1.0));
    [Coat(sketch.colour.shaded(0.85), 0.0), Coat(sketch.colour.mix(tip, 0.5), 0.3), Coat(tip, 1.0)]
}

pub(super) fn grass(builder: &mut Builder, sketch: Sketch) {
    let (count, radius) = sketch.pick([(44, 0.032), (26, 0.06), (8, 0.13)]);
    for (number, mut dice) in sketch.parts(count) {
        let blade = Blade::new(number, &mut dice, 1.15, radius);
        blade.draw(builder, blade_coats(&sketch, &mut dice), sketch.detail == 0);
    }
}

pub(super) fn reeds(builder: &mut Builder, sketch: Sketch) {
    let (count, radius) = sketch.pick([(22, 0.013), (14, 0.02), (6, 0.04)]);
    for (number, mut dice) in sketch.parts(count) {
        let mut blade = Blade::new(number, &mut dice, 0.42, radius);
        let has_head = number % 5.0 == 4.0 && sketch.detail < 2;
        blade.bend *= if has_head { 0.25 } else { 0.6 };
        blade.draw(builder, blade_coats(&sketch, &mut dice), sketch.detail == 0);
        if has_head {
            let head = [(0.78, 0.0), (0.8, 0.017), (0.92, 0.016), (0.94, 0.0)]
                .map(|(along, radius)| knot(blade.at(along), radius, sketch.stem));
            builder.tube(&head, 3);
        }
    }
}

pub(super) fn flowers(builder: &mut Builder, sketch: Sketch) {
    let (count, petals, width) = sketch.pick([(6, 5, 0.1), (6, 0, 0.085), (3, 0, 0.13)]);
    for (number, mut dice) in sketch.parts(count) {
        let stalk = Blade::new(number, &mut dice, 0.95, 0.016);
        if sketch.detail < 2 {
            stalk.draw(builder, [Coat(sketch.stem, 0.0); 3], sketch.detail == 0);
        }
        let (top, facing) = (stalk.at(1.0), (Vec3::Y + stalk.bend * 3.0).normalize());
        let (across, along) = facing.any_orthonormal_pair();
        let rim = |turn: f32| top + (across * heading(turn).x + along * heading(turn).z) * width;
        if petals == 0 {
            let corners =
                [0.0, 0.33, 0.67].map(|at| builder.vertex(rim(at), Vec3::Y, sketch.colour));
            builder.triangle(corners);
            continue;
        }
        let heart = builder.vertex(top - facing * 0.02, Vec3::Y, sketch.accent);
        for petal in 0..petals {
            let [left, right] = [0.0, 0.8].map(|edge| {
                let point = rim((petal as f32 + edge) / petals as f32);
                builder.vertex(point, facing + Vec3::Y, sketch.colour)
            });
            builder.triangle([heart, left, right]);
        }
    }
}

/// An arching leaf with leaflets down both sides.
pub(super) struct Frond {
    pub root: Vec3,
    /// Level, and as long as the frond reaches.
    pub out: Vec3,
    pub rise: f32,
    pub droop: f32,
    pub width: f32,
}

impl Frond {
    /// With no leaflets, it is one plain leaf.
    pub fn draw(&self, builder: &mut Builder, sketch: &Sketch, leaflets: usize, light: f32) {
        let spine = |t: f32| self.root + self.out * t + Vec3::Y * (self.rise - self.droop * t) * t;
        let across = self.out.cross(Vec3::Y).normalize() * self.width;
        let normal = Vec3::Y + self.out.normalize() * 0.5;
        let coat = |along: f32| Coat(sketch.leaf(light * (0.45 + 0.55 * along)), along);
        if leaflets == 0 {
            let knots = [(0.0, 0.0), (0.5, 0.7), (1.0, 0.0)];
            return builder.ribbon(&knots.map(|(t, r)| knot(spine(t), r, coat(t))), across, normal);
        }
        for leaflet in 0..leaflets {
            let [from, to] = [0.0, 1.25].map(|end| (leaflet as f32 + end) / leaflets as f32);
            let [start, end] = [from, to].map(|t| builder.vertex(spine(t), normal, coat(t * 0.8)));
            let length = 0.35 + 2.8 * from * (1.0 - from);
            for side in [-1.0, 1.0] {
                let tip = spine(to) + (across * side - Vec3::Y * self.width * 0.45) * length;
                let tip = builder.vertex(tip, normal + across.normalize() * side * 0.5, coat(1.0));
                builder.triangle([start, end, tip]);
            }
        }
    }
}

pub(super) fn fern(builder: &mut Builder, sketch: Sketch) {
    let (count, leaflets) = sketch.pick([(9, 8), (7, 3), (4, 0)]);
    for (number, mut dice) in sketch.parts(count) {
        let frond = Frond {
            root: Vec3::Y * -0.1,
            out: heading(number * GOLDEN_TURN) * dice.between(0.7, 1.2),
            rise: dice.between(1.9, 2.6),
            droop: 1.55,
            width: 0.2,
        };
        frond.draw(builder, &sketch, leaflets, dice.between(0.7, 1.0));
    }
}

pub(super) fn mushroom(builder: &mut Builder, sketch: Sketch) {
    let (count, sides) = sketch.pick([(3, 12), (2, 7), (1, 5)]);
    for (number, mut dice) in sketch.parts(count) {
        let size = 1.0 / (1.0 + number * 0.9);
        let out = heading(dice.share());
        let root = out * 0.2 * number.min(1.0);
        let top = root + (Vec3::Y + out * dice.between(0.05, 0.2) * (1.0 + number)) * size;
        let below = |drop: f32| top - Vec3::Y * drop * size;
        let (width, depth) = (size * dice.between(0.34, 0.5), dice.between(0.18, 0.3));

        let foot = knot(root - Vec3::Y * 0.12, 0.085 * size, Coat(sketch.stem.shaded(0.7), 0.1));
        let waist =
            knot(root.lerp(top, 0.25).with_y(0.4 * size), 0.05 * size, Coat(sketch.stem, 0.25));
        let neck = knot(below(depth * 0.6), 0.045 * size, Coat(sketch.stem, 0.6));
        let gills = knot(below(depth * 0.7), 0.0, sketch.accent);
        let lip = knot(below(depth), width * 0.94, sketch.accent);
        let rim =
            knot(below(depth * 0.85), width, Coat(sketch.colour.mix(sketch.accent, 0.3), 0.7));
        let dome = knot(below(depth * 0.28), width * 0.66, Coat(sketch.colour, 0.45));
        let crown = knot(top, 0.0, Coat(sketch.colour.shaded(0.8), 0.3));
        if sketch.detail < 2 {
            builder.tube(&[foot, waist, neck], sides / 2 + 1);
            builder.tube(&[gills, lip, rim, dome, crown], sides);
        } else {
            builder.tube(&[foot, neck], 3);
            builder.tube(&[gills, rim, dome, crown], sides);
        }
    }
}
