//! The meshes of grass, reeds, flowers, ferns and mushrooms. Lengths are in plant heights.

use super::builder::{GOLDEN_TURN, PlantBuilder, ShapeParams, Tint, heading, path_point};
use super::leaves::{Frond, Sprite};
use crate::look::rng::Rng;
use glam::Vec3;

/// A blade from `root`, arching by `bend` as it rises to `height`.
struct Blade {
    root: Vec3,
    bend: Vec3,
    height: f32,
    radius: f32,
}

impl Blade {
    /// The blade with this `number` in a tuft of radius `spread`.
    fn new(number: f32, rng: &mut Rng, spread: f32, radius: f32) -> Self {
        let out = heading(number * GOLDEN_TURN);
        let bend = (out + heading(rng.next_f32())) * rng.uniform(0.1, 0.36);
        let root = out * spread * rng.next_f32().sqrt() - Vec3::Y * 0.12;
        Self { root, bend, height: rng.uniform(0.6, 1.12), radius }
    }

    fn at(&self, along: f32) -> Vec3 {
        self.root + Vec3::Y * self.height * along + self.bend * along * along
    }

    fn build(&self, builder: &mut PlantBuilder, tints: [Tint; 3], is_curved: bool) {
        let across = self.bend.cross(Vec3::Y).normalize_or(Vec3::X);
        // Normals near the vertical make a meadow shade as one surface with the ground.
        let normal = Vec3::Y + self.bend * 0.6;
        let base = path_point(self.at(0.0), self.radius, tints[0]);
        let middle = path_point(self.at(0.58), self.radius * 0.8, tints[1]);
        let tip = path_point(self.at(1.0), 0.0, tints[2]);
        let path: &[_] = if is_curved { &[base, middle, tip] } else { &[base, tip] };
        builder.ribbon(path, across, normal);
    }
}

fn blade_tints(params: &ShapeParams, rng: &mut Rng) -> [Tint; 3] {
    let tip = params.colour.mix(params.accent, rng.uniform(0.1, 1.0));
    [Tint(params.colour.shaded(0.85), 0.0), Tint(params.colour.mix(tip, 0.5), 0.3), Tint(tip, 1.0)]
}

pub(super) fn grass(builder: &mut PlantBuilder, params: ShapeParams) {
    let (count, radius) = params.by_lod([(44, 0.032), (26, 0.06), (8, 0.13)]);
    for (number, mut rng) in params.parts(count) {
        let blade = Blade::new(number, &mut rng, 1.15, radius);
        blade.build(builder, blade_tints(&params, &mut rng), params.lod == 0);
    }
}

pub(super) fn reeds(builder: &mut PlantBuilder, params: ShapeParams) {
    let (count, radius) = params.by_lod([(22, 0.013), (14, 0.02), (6, 0.04)]);
    for (number, mut rng) in params.parts(count) {
        let mut blade = Blade::new(number, &mut rng, 0.42, radius);
        let has_head = number % 5.0 == 4.0 && params.lod < 2;
        blade.bend *= if has_head { 0.25 } else { 0.6 };
        blade.build(builder, blade_tints(&params, &mut rng), params.lod == 0);
        if has_head {
            let head = [(0.78, 0.0), (0.8, 0.017), (0.92, 0.016), (0.94, 0.0)]
                .map(|(along, radius)| path_point(blade.at(along), radius, params.stem));
            builder.tube(&head, 3);
        }
    }
}

pub(super) fn flowers(builder: &mut PlantBuilder, params: ShapeParams) {
    let (count, petals, width) = params.by_lod([(6, 5, 0.1), (6, 0, 0.085), (3, 0, 0.13)]);
    for (number, mut rng) in params.parts(count) {
        let stalk = Blade::new(number, &mut rng, 0.95, 0.016);
        if params.lod < 2 {
            stalk.build(builder, [Tint(params.stem, 0.0); 3], params.lod == 0);
        }
        let (top, facing) = (stalk.at(1.0), (Vec3::Y + stalk.bend * 3.0).normalize());
        let (across, along) = facing.any_orthonormal_pair();
        let rim = |turn: f32| top + (across * heading(turn).x + along * heading(turn).z) * width;
        if petals == 0 {
            let corners =
                [0.0, 0.33, 0.67].map(|at| builder.vertex(rim(at), Vec3::Y, params.colour));
            builder.triangle(corners);
            continue;
        }
        let heart = builder.vertex(top - facing * 0.02, Vec3::Y, params.accent);
        for petal in 0..petals {
            let [left, right] = [0.0, 0.8].map(|edge| {
                let point = rim((petal as f32 + edge) / petals as f32);
                builder.vertex(point, facing + Vec3::Y, params.colour)
            });
            builder.triangle([heart, left, right]);
        }
    }
}

pub(super) fn fern(builder: &mut PlantBuilder, params: ShapeParams) {
    let (count, leaflets) = params.by_lod([(11, 8), (7, 3), (4, 0)]);
    for (number, mut rng) in params.parts(count) {
        let frond = Frond {
            sprite: Sprite::Fern,
            root: Vec3::Y * -0.1,
            out: heading(number * GOLDEN_TURN) * rng.uniform(0.7, 1.2),
            rise: rng.uniform(1.9, 2.6),
            droop: 1.55,
            width: 0.24,
            light: rng.uniform(0.75, 1.0),
        };
        frond.build_leaflets(builder, &params, leaflets);
    }
}

pub(super) fn mushroom(builder: &mut PlantBuilder, params: ShapeParams) {
    let (count, sides) = params.by_lod([(3, 12), (2, 7), (1, 5)]);
    for (number, mut rng) in params.parts(count) {
        let size = 1.0 / (1.0 + number * 0.9);
        let out = heading(rng.next_f32());
        let root = out * 0.2 * number.min(1.0);
        let top = root + (Vec3::Y + out * rng.uniform(0.05, 0.2) * (1.0 + number)) * size;
        let below = |drop: f32| top - Vec3::Y * drop * size;
        let (width, depth) = (size * rng.uniform(0.34, 0.5), rng.uniform(0.18, 0.3));

        let base =
            path_point(root - Vec3::Y * 0.12, 0.085 * size, Tint(params.stem.shaded(0.7), 0.1));
        let waist = path_point(
            root.lerp(top, 0.25).with_y(0.4 * size),
            0.05 * size,
            Tint(params.stem, 0.25),
        );
        let neck = path_point(below(depth * 0.6), 0.045 * size, Tint(params.stem, 0.6));
        let gills = path_point(below(depth * 0.7), 0.0, params.accent);
        let lip = path_point(below(depth), width * 0.94, params.accent);
        let rim = path_point(
            below(depth * 0.85),
            width,
            Tint(params.colour.mix(params.accent, 0.3), 0.7),
        );
        let dome = path_point(below(depth * 0.28), width * 0.66, Tint(params.colour, 0.45));
        let crown = path_point(top, 0.0, Tint(params.colour.shaded(0.8), 0.3));
        if params.lod < 2 {
            builder.tube(&[base, waist, neck], sides / 2 + 1);
            builder.tube(&[gills, lip, rim, dome, crown], sides);
        } else {
            builder.tube(&[base, neck], 3);
            builder.tube(&[gills, rim, dome, crown], sides);
        }
    }
}
