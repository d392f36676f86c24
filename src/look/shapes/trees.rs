//! The meshes of bushes, broad-leaved trees, pines and palms. Lengths are in plant heights.
//!
//! A tree's mesh starts with its trunk, which is one closed tube.

use super::builder::{GOLDEN_TURN, PlantBuilder, ShapeParams, Tint, heading, path_point};
use super::leaves::{Frond, Spray, Sprite};
use crate::look::colour::Colour;
use crate::look::rng::Rng;
use glam::Vec3;

/// The ellipsoid that a broad-leaved plant's foliage fills.
struct Crown {
    centre: Vec3,
    radii: Vec3,
}

/// A flattened ball of leaves at the end of a branch.
#[derive(Clone, Copy)]
struct Clump {
    centre: Vec3,
    radius: f32,
    rng: Rng,
}

impl Crown {
    /// A clump's height, as a share of its width.
    const FLATTENING: Vec3 = Vec3::new(1.0, 0.72, 1.0);

    /// Clumps that spiral from the top down the sides. Together they would just cover the crown.
    fn clumps(&self, params: &ShapeParams, count: usize) -> Vec<Clump> {
        let clump = |(number, mut rng): (f32, Rng)| {
            let up = 1.0 - 1.75 * number / count as f32;
            let out =
                heading(number * GOLDEN_TURN + rng.uniform(0.0, 0.1)) * (1.0 - up * up).sqrt();
            let offset = (out * rng.uniform(0.7, 1.2) + Vec3::Y * up) * 0.7;
            let radius = self.radii.x * rng.uniform(1.15, 1.6) / (count as f32).sqrt();
            Clump { centre: self.centre + offset * self.radii, radius, rng }
        };
        params.parts(count).map(clump).collect()
    }

    /// The normal and the colour of a clump's leaves at a point. Normals blend the clump's with the
    /// whole crown's, so that it shades softly, as one mass. Leaves are darker inside and below.
    fn shading(&self, params: &ShapeParams, of: Clump, at: Vec3, lift: f32) -> (Vec3, Colour) {
        let (own, whole) = ((at - of.centre) / of.radius, (at - self.centre) / self.radii);
        let light = 0.1 + 0.2 * own.y + 0.15 * whole.y + 0.42 * whole.length() + lift;
        let depth = (0.7 + 0.22 * own.length() + 0.12 * whole.length()).min(1.0);
        (own * 0.55 + whole + Vec3::Y * 0.45, params.leaf(light).shaded(depth))
    }

    /// Spreads so many sprays over a clump. The fewer they are the larger, so it is as dense.
    fn build_leaves(
        &self,
        builder: &mut PlantBuilder,
        params: &ShapeParams,
        clump: Clump,
        count: usize,
    ) {
        /// The area of all a clump's cards, over the square of its radius.
        const CARD_AREA: f32 = 12.0;
        let mut rng = clump.rng;
        let (tint, twist) = (rng.uniform(-0.1, 0.1), rng.next_f32());
        let side = clump.radius * (CARD_AREA / count as f32).sqrt();
        let depth = 1.25 * clump.radius - 0.38 * side;
        for number in 0..count {
            let up = 1.0 - 2.0 * (number as f32 + 0.5) / count as f32;
            let out = heading(twist + number as f32 * GOLDEN_TURN) * (1.0 - up * up).sqrt();
            let out = out + Vec3::Y * up;
            let middle = clump.centre + out * Self::FLATTENING * depth * rng.uniform(0.6, 1.05);
            // A spray grows outwards and hangs a little, and is rolled any way about its twig.
            let along = (out + rng.unit_vector() - Vec3::Y * 0.3).normalize_or(Vec3::Y);
            let across = along.cross(rng.unit_vector() + Vec3::Y * 0.4).normalize_or(Vec3::X);
            let lift = tint + rng.uniform(-0.13, 0.13);
            let spray = Spray { middle, along: along * side, across: across * side };
            spray.build(builder, params, |at| self.shading(params, clump, at, lift));
        }
    }

    /// A clump as one solid of 16 triangles, for the coarsest LOD.
    fn build_solid(&self, builder: &mut PlantBuilder, params: &ShapeParams, clump: Clump) {
        let mut rng = clump.rng;
        builder.ball([2, 4], |out| {
            let point =
                clump.centre + out * Self::FLATTENING * clump.radius * rng.uniform(0.9, 1.15);
            let (normal, colour) = self.shading(params, clump, point, -0.15);
            (point, normal, colour)
        });
    }
}

fn bark(params: &ShapeParams, shade: f32) -> Tint {
    Tint(params.stem.shaded(shade), 0.0)
}

/// A tapering branch that sweeps out and then up, with a crook at each joint.
#[derive(Clone, Copy)]
struct Branch {
    from: Vec3,
    to: Vec3,
    radius: f32,
    crook: Vec3,
}

impl Branch {
    fn new(from: Vec3, to: Vec3, radius: f32, mut rng: Rng) -> Self {
        let crook = (rng.unit_vector() * 0.09 - Vec3::Y * 0.1) * from.distance(to);
        Self { from, to, radius, crook }
    }

    fn at(&self, t: f32) -> Vec3 {
        self.from.lerp(self.to, t) + self.crook * 4.0 * t * (1.0 - t)
    }

    fn build(&self, builder: &mut PlantBuilder, params: &ShapeParams, [joints, sides]: [usize; 2]) {
        let joint = |joint: usize| {
            let t = joint as f32 / joints as f32;
            path_point(self.at(t), self.radius * (1.0 - t * t), bark(params, 0.9 - 0.2 * t))
        };
        builder.tube(&(0..=joints).map(joint).collect::<Vec<_>>(), sides);
    }
}

pub(super) fn bush(builder: &mut PlantBuilder, params: ShapeParams) {
    let crown = Crown { centre: Vec3::Y * 0.36, radii: Vec3::new(0.78, 0.42, 0.78) };
    if params.lod == 2 {
        let whole = Clump { centre: Vec3::Y * 0.33, radius: 0.8, rng: params.rng };
        return crown.build_solid(builder, &params, whole);
    }
    for clump in crown.clumps(&params, 9) {
        let root = clump.centre.with_y(0.0) * 0.1 - Vec3::Y * 0.12;
        let stem = Branch::new(root, clump.centre, 0.018, clump.rng);
        stem.build(builder, &params, params.by_lod([[2, 3], [1, 3], [1, 3]]));
        crown.build_leaves(builder, &params, clump, params.by_lod([18, 5, 0]));
    }
}

pub(super) fn broadleaf(builder: &mut PlantBuilder, params: ShapeParams) {
    const CLUMPS: usize = 19;
    const LIMBS: usize = 5;
    let mut rng = params.rng;
    let (width, depth) = (rng.uniform(0.38, 0.49), rng.uniform(0.35, 0.4));
    let lean = heading(rng.next_f32()) * rng.uniform(0.01, 0.06);
    let centre = lean + Vec3::Y * (0.97 - depth);
    let crown = Crown { centre, radii: Vec3::new(width, depth, width) };

    let (fork, top) = (Vec3::Y * 0.2 - lean * 0.3, centre + Vec3::Y * depth * 0.7);
    let point = |at: Vec3, radius, shade| path_point(at, radius, bark(&params, shade));
    let trunk = [
        point(Vec3::Y * -0.12, 0.075, 0.7),
        point(Vec3::Y * 0.02, 0.036, 0.9),
        point(Vec3::Y * 0.1 - lean * 0.1, 0.028, 1.05),
        point(fork, 0.027, 1.0),
        point(fork.lerp(top, 0.3), 0.018, 0.85),
        point(top, 0.0, 0.7),
    ];
    if params.lod == 2 {
        builder.tube(&[point(Vec3::Y * -0.15, 0.05, 0.9), trunk[5]], 3);
        let aside = heading(rng.next_f32()) * width * 0.3 - Vec3::Y * depth * 0.2;
        for (side, radius) in [(1.0, 0.9), (-1.0, 0.95)] {
            let (centre, radius) = (centre + aside * side, width * radius);
            let clump = Clump { centre, radius, rng: rng.fork(side as i64) };
            crown.build_solid(builder, &params, clump);
        }
        return;
    }
    builder.tube(&trunk, params.by_lod([10, 4, 3]));
    if params.is_trunk_only {
        return;
    }

    // The lower that a limb leaves the trunk, the farther out it reaches.
    let limb = |number: usize| {
        let (share, mut rng) = (number as f32 / LIMBS as f32, rng.fork(-1 - number as i64));
        let out = heading(number as f32 * GOLDEN_TURN + rng.uniform(0.0, 0.1));
        let end = out * (0.72 - 0.25 * share) + Vec3::Y * (0.9 * share - 0.2);
        let radius = 0.019 - 0.007 * share;
        Branch::new(fork.lerp(top, 0.3 * share), centre + end * crown.radii, radius, rng)
    };
    let limbs: [Branch; LIMBS] = std::array::from_fn(limb);
    for limb in limbs {
        limb.build(builder, &params, params.by_lod([[4, 6], [2, 3], [1, 3]]));
    }
    for clump in crown.clumps(&params, CLUMPS) {
        crown.build_leaves(builder, &params, clump, params.by_lod([22, 6, 0]));
        if params.lod == 0 {
            // A branch leaves the nearest limb from below its clump, as growth towards light does.
            let joints = limbs.iter().flat_map(|limb| [0.25, 0.5, 0.75].map(|t| limb.at(t)));
            let cost = |joint: &Vec3| joint.distance(clump.centre) + 0.4 * joint.y;
            let from = joints.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(fork);
            let to = from.lerp(clump.centre, 1.2);
            Branch::new(from, to, 0.007, clump.rng).build(builder, &params, [2, 4]);
        }
    }
}

pub(super) fn pine(builder: &mut PlantBuilder, params: ShapeParams) {
    const BOUGHS: usize = 120;
    let mut rng = params.rng;
    let (width, bare) = (rng.uniform(0.21, 0.27), rng.uniform(0.15, 0.24));
    let point = |(height, radius)| path_point(Vec3::Y * height, radius, bark(&params, 1.0));
    let trunk =
        [(-0.12, 0.04), (0.015, 0.021), (0.09, 0.018), (0.2, 0.016), (0.98, 0.0)].map(point);
    match params.lod {
        0 => builder.tube(&trunk, 8),
        _ => builder.tube(&[point((-0.12, 0.024)), trunk[4]], params.by_lod([8, 4, 3])),
    }
    if params.is_trunk_only {
        return;
    }
    if params.lod == 2 {
        for (tier, _) in params.parts(4) {
            let up = tier / 4.6;
            let height = |up: f32| Vec3::Y * (bare + (1.0 - bare) * up.min(1.0));
            let hem = path_point(height(up - 0.05), width * (1.0 - up), params.leaf(0.6));
            builder.tube(&[hem, path_point(height(up + 0.45), 0.0, params.leaf(0.2))], 6);
        }
        return;
    }

    let (stride, segments, breadth) = params.by_lod([(1, 2, 0.4), (2, 1, 0.56), (0, 0, 0.0)]);
    for (number, mut rng) in params.parts(BOUGHS).step_by(stride) {
        // Boughs crowd towards the top, where they are short. The low ones hang, and the high rise.
        let below = libm::powf(1.0 - number / BOUGHS as f32, 1.25);
        let length = (0.025 + width * below) * rng.uniform(0.72, 1.12);
        let bough = Frond {
            sprite: Sprite::Needles,
            root: Vec3::Y * (0.97 - (0.97 - bare) * below),
            out: heading(number * GOLDEN_TURN + rng.uniform(0.0, 0.08)) * length,
            rise: length * (0.9 - 1.6 * below.sqrt().sqrt() + rng.uniform(-0.12, 0.12)),
            droop: length * -0.28,
            width: length * breadth,
            light: rng.uniform(0.75, 1.0) - 0.15 * below,
        };
        bough.build_sheet(builder, &params, segments);
        if params.lod == 0 && below > 0.6 {
            let stick = [(0.0, 0.004), (0.5, 0.0)];
            let stick =
                stick.map(|(t, radius)| path_point(bough.at(t), radius, bark(&params, 0.8)));
            builder.tube(&stick, 3);
        }
    }
}

pub(super) fn palm(builder: &mut PlantBuilder, params: ShapeParams) {
    let mut rng = params.rng;
    let lean = heading(rng.next_f32()) * rng.uniform(0.08, 0.3);
    let along = |t: f32| Vec3::Y * (0.98 * t - 0.12) + lean * t * (2.0 - t);
    let (joints, sides) = params.by_lod([(16, 6), (4, 4), (1, 3)]);
    let joint = |joint: usize| {
        let t = joint as f32 / joints as f32;
        let ringed = bark(&params, if joint.is_multiple_of(2) { 1.0 } else { 0.82 });
        path_point(along(t) - lean * 0.22, 0.015 + 0.02 * (1.0 - t) * (1.0 - t), ringed)
    };
    builder.tube(&(0..=joints).map(joint).collect::<Vec<_>>(), sides);
    if params.is_trunk_only {
        return;
    }

    let (count, leaflets) = params.by_lod([(22, 13), (16, 5), (9, 0)]);
    for (number, mut rng) in params.parts(count) {
        // Young fronds stand up in the middle, and old ones hang.
        let youth = number * 0.618 % 1.0;
        let frond = Frond {
            sprite: Sprite::Palm,
            root: along(1.0) - lean * 0.22,
            out: heading(number * 0.29) * rng.uniform(0.34, 0.42) * (1.0 - 0.3 * youth * youth),
            rise: 0.08 + 0.4 * youth,
            droop: 0.28,
            width: 0.085,
            light: 0.6 + 0.4 * youth,
        };
        frond.build_leaflets(builder, &params, leaflets);
    }
}
