//! The meshes of bushes, broad-leaved trees, pines and palms. Lengths are in plant heights.

use super::builder::{GOLDEN_TURN, PlantBuilder, ShapeParams, Tint, heading, path_point};
use super::herbs::Frond;
use crate::look::rng::Rng;
use glam::Vec3;

/// A mass of leaves, made of round clumps.
struct Crown {
    centre: Vec3,
    radii: Vec3,
    /// The radius of one of the loose triangles that stand for leaves.
    leaf_size: f32,
}

impl Crown {
    /// The centre and radius of each clump, spiralling from the top down the sides.
    fn clumps(&self, params: &ShapeParams, count: usize) -> Vec<(Vec3, f32, Rng)> {
        let clump = |(number, mut rng): (f32, Rng)| {
            let up = 1.0 - 1.65 * number / count as f32;
            let out =
                heading(number * GOLDEN_TURN + rng.uniform(0.0, 0.1)) * (1.0 - up * up).sqrt();
            let offset = (out * rng.uniform(0.75, 1.15) + Vec3::Y * up) * 0.66;
            (self.centre + offset * self.radii, self.radii.x * rng.uniform(0.36, 0.5), rng)
        };
        params.parts(count).map(clump).collect()
    }

    /// Builds a solid core, so that no sky shows through, and loose triangles to break up its
    /// silhouette.
    fn build_clump(
        &self,
        builder: &mut PlantBuilder,
        params: &ShapeParams,
        clump: (Vec3, f32, Rng),
    ) {
        let (centre, radius, mut rng) = clump;
        let tint = rng.uniform(-0.12, 0.12);
        // Normals blend the clump's with the whole crown's, so that the foliage shades softly, as
        // one mass.
        let shading = |point: Vec3, lift: f32| {
            let (own, whole) = ((point - centre) / radius, (point - self.centre) / self.radii);
            let light = 0.3 + 0.2 * own.y + 0.22 * whole.y + 0.15 * whole.length() + tint + lift;
            (own * 0.6 + whole + Vec3::Y * 0.5, params.leaf(light))
        };
        let (shape, core, leaf_count, leaf_size) = params.by_lod([
            ([2, 5], 0.76, 72, 0.9),
            ([2, 4], 0.9, 11, 1.7),
            ([2, 4], 1.08, 0, 0.0),
        ]);
        let radii = Vec3::new(1.0, 0.88, 1.0) * radius;
        builder.ellipsoid((centre, radii * core), shape, rng, |point| shading(point, core - 1.0));
        for _ in 0..leaf_count {
            let out = rng.unit_vector();
            let middle = centre + out * radii * rng.uniform(0.78, 1.08);
            let (normal, colour) = shading(middle, rng.uniform(-0.08, 0.16));
            let facing = (out + rng.unit_vector() * 0.8).normalize_or(Vec3::Y);
            let (along, across) = facing.any_orthonormal_pair();
            let turn = rng.next_f32();
            let corners = [0.0, 0.38, 0.62].map(|corner| {
                let to = heading(turn + corner) * self.leaf_size * leaf_size;
                builder.vertex(middle + along * to.x + across * to.z, normal, colour)
            });
            builder.triangle(corners);
        }
    }
}

pub(super) fn bush(builder: &mut PlantBuilder, params: ShapeParams) {
    let crown =
        Crown { centre: Vec3::Y * 0.3, radii: Vec3::new(0.85, 0.62, 0.85), leaf_size: 0.09 };
    if params.lod == 2 {
        return crown.build_clump(builder, &params, (crown.centre, 0.65, params.rng));
    }
    for clump in crown.clumps(&params, 6) {
        crown.build_clump(builder, &params, clump);
    }
}

pub(super) fn broadleaf(builder: &mut PlantBuilder, params: ShapeParams) {
    const CLUMPS: usize = 13;
    let mut rng = params.rng;
    let (width, depth) = (rng.uniform(0.33, 0.44), rng.uniform(0.33, 0.38));
    let lean = heading(rng.next_f32()) * rng.uniform(0.01, 0.06);
    let centre = lean + Vec3::Y * (0.98 - depth);
    let crown = Crown { centre, radii: Vec3::new(width, depth, width), leaf_size: 0.036 };

    let bark = |shade: f32| Tint(params.stem.shaded(shade), 0.0);
    let fork = Vec3::Y * 0.27 - lean * 0.4;
    let root = path_point(Vec3::Y * -0.12, 0.062, bark(0.8));
    let trunk =
        [root, path_point(Vec3::Y * 0.05, 0.03, bark(1.0)), path_point(fork, 0.025, bark(1.0))];
    let top = path_point(centre + Vec3::Y * 0.1, 0.0, bark(0.7));
    if params.lod == 2 {
        builder.tube(&[path_point(Vec3::Y * -0.15, 0.05, bark(0.9)), top], 3);
        let aside = heading(rng.next_f32()) * width * 0.3 - Vec3::Y * depth * 0.2;
        crown.build_clump(builder, &params, (centre + aside, width * 0.78, rng.fork(0)));
        crown.build_clump(builder, &params, (centre - aside, width * 0.85, rng.fork(1)));
        return;
    }
    builder.tube(&[trunk[0], trunk[1], trunk[2], top], params.by_lod([7, 4, 3]));
    if params.is_trunk_only {
        return;
    }
    for (number, clump) in crown.clumps(&params, CLUMPS).into_iter().enumerate() {
        crown.build_clump(builder, &params, clump);
        // Lower clumps hang from lower on the trunk, on boughs that sweep out and then up.
        let start = centre.lerp(fork, (number as f32 / 9.0).min(1.05));
        let elbow = start.lerp(clump.0, 0.55) - Vec3::Y * 0.025;
        let bough = [(start, 0.017), (elbow, 0.011), (clump.0, 0.0)];
        let [start, elbow, tip] = bough.map(|(at, radius)| path_point(at, radius, bark(0.9)));
        if params.lod == 0 {
            builder.tube(&[start, elbow, tip], 4);
        } else if number > CLUMPS / 2 {
            builder.tube(&[start, tip], 3);
        }
    }
}

pub(super) fn pine(builder: &mut PlantBuilder, params: ShapeParams) {
    let mut rng = params.rng;
    let (width, bare) = (rng.uniform(0.19, 0.25), rng.uniform(0.1, 0.2));
    let bark = Tint(params.stem, 0.0);
    let trunk = [path_point(Vec3::Y * -0.12, 0.028, bark), path_point(Vec3::Y * 0.8, 0.0, bark)];
    builder.tube(&trunk, params.by_lod([6, 4, 3]));
    if params.is_trunk_only {
        return;
    }

    let (tiers, boughs) = params.by_lod([(13, 9), (8, 6), (4, 3)]);
    for (tier, mut rng) in params.parts(tiers) {
        let [up, next] = [tier, tier + 2.1].map(|tier| (tier / (tiers as f32 + 0.6)).min(1.0));
        let [hem, peak] = [up, next].map(|up| Vec3::Y * (bare + (1.0 - bare) * up));
        let reach = width * (1.02 - up) * rng.uniform(0.9, 1.1);
        let apex = builder.vertex(peak, Vec3::Y, params.leaf(0.7 * next * next * next));
        // Each tier is a cone with a star-shaped base, which has a point for each bough.
        let (twist, notch) = (rng.next_f32(), params.by_lod([0.5, 0.58, 0.85]));
        let corner = |corner: usize| {
            let out =
                heading(twist + (corner as f32 + rng.uniform(-0.3, 0.3)) / (2 * boughs) as f32);
            let (length, light, lift) = if corner.is_multiple_of(2) {
                (rng.uniform(0.85, 1.2), rng.uniform(0.6, 0.95), rng.uniform(-0.2, 0.05))
            } else {
                (notch, 0.5 * notch, 0.5 * (1.0 - notch))
            };
            let point = hem + (out * length + Vec3::Y * lift) * reach;
            builder.vertex(point, out + Vec3::Y * 0.7, params.leaf(light))
        };
        let skirt: Vec<u16> = (0..2 * boughs).map(corner).collect();
        builder.loft(&skirt, &[apex]);
    }
}

pub(super) fn palm(builder: &mut PlantBuilder, params: ShapeParams) {
    let mut rng = params.rng;
    let lean = heading(rng.next_f32()) * rng.uniform(0.08, 0.3);
    let along = |t: f32| Vec3::Y * (0.98 * t - 0.12) + lean * t * (2.0 - t);
    let (joints, sides) = params.by_lod([(10, 6), (4, 4), (1, 3)]);
    let joint = |joint: usize| {
        let t = joint as f32 / joints as f32;
        let ringed = params.stem.shaded(if joint.is_multiple_of(2) { 1.0 } else { 0.82 });
        path_point(along(t) - lean * 0.22, 0.013 + 0.017 * (1.0 - t) * (1.0 - t), Tint(ringed, 0.0))
    };
    builder.tube(&(0..=joints).map(joint).collect::<Vec<_>>(), sides);
    if params.is_trunk_only {
        return;
    }

    let (count, leaflets) = params.by_lod([(16, 13), (13, 5), (9, 0)]);
    for (number, mut rng) in params.parts(count) {
        // Young fronds stand up in the middle, and old ones hang.
        let youth = number * 0.618 % 1.0;
        let frond = Frond {
            root: along(1.0) - lean * 0.22,
            out: heading(number * 0.29) * rng.uniform(0.34, 0.42) * (1.0 - 0.3 * youth * youth),
            rise: 0.08 + 0.4 * youth,
            droop: 0.28,
            width: 0.075,
        };
        frond.build(builder, &params, leaflets, 0.55 + 0.45 * youth);
    }
}
