// Relief finer than the mesh: gullies down slopes, crags on cliffs, and the mesh's own convexity.
//
// A cell spans about the same angle on every LOD level, so the patterns' scale follows the distance,
// and not the level. They are fixed to the world, and only their weights change as the eye moves.

// The strength of a vertex's relief in x, and in y its convexity: up to 1 on a crest, and -1 in a
// hollow. A model shows its own grid, and has neither.
fn vertex_relief(in: TerrainVertex) -> vec2f {
    // The distance, in cells of a chunk's own level, at which it is typically drawn.
    const CELLS_AWAY = 96.0;
    const GAIN = 5.0;
    let cells_away = length(terrain_position(in)) / in.eye_and_cell.w;
    let per_cell = f32(bitcast<i32>(in.extras.z << 8u) >> 24u) / 127.0;
    // Scaled by distance, a smooth hill's convexity is the same on both sides of an LOD border.
    let scaled = GAIN * per_cell * cells_away / (CELLS_AWAY * f32(1u << in.tags.x));
    // LOD level 0 has none, so it fades in beyond that.
    let convexity = scaled * inverseSqrt(1.0 + scaled * scaled) * smoothstep(190.0, 450.0, cells_away);
    return select(vec2f(1.0, convexity), vec2f(0.0), is_model(in));
}

struct Relief {
    // The gradient of its height.
    slope: vec3f,
    // Positive on ribs, and negative in gullies and cracks. It is mostly within 1 of 0.
    prominence: f32,
    // Positive on dark beds of rock, and where water runs.
    stain: f32,
    // How much of the gullies and crags there is, from 0 to 1. The other fields have a mean of 0.
    amount: f32,
}

fn relief_at(point: GroundPoint, variation: vec2f) -> Relief {
    const GULLY_SLOPE = 0.55;
    const CRAG_SLOPE = 0.45;
    let sine = length(point.normal.xz);
    let strength = point.relief.x * (1.0 - scene.flat_shading);
    let cliff = 1.0 - smoothstep(0.5, 0.86, point.normal.y);
    let crags = strength * cliff * smoothstep(0.15, 0.5, sine) * smoothstep(0.5, 3.0, point.distance);
    // Water cuts deeper on steeper ground, and deeper in some places than in others.
    let cut = (0.55 + 0.6 * sine) * smoothstep(0.03, 0.33, sine) * saturate(0.85 + 0.9 * variation.x);
    let gullies = strength * cut * smoothstep(0.2, 0.65, point.normal.y) * saturate((point.distance - 30.0) / 220.0);

    // The warp makes gullies wind and beds dip.
    let world = scene.wrapped_eye + point.position + variation.x * vec3f(11.0, 5.0, -9.0);
    // Where level ground rolls over into an overhang, the rock lies in the shadow of its rim.
    let rim = smoothstep(0.55, 0.9, point.relief.y) * saturate(1.0 - 2.2 * abs(point.normal.y - 0.05));
    var sum = Relief(vec3f(0.0), strength * (0.7 * point.relief.y - 2.2 * rim), 0.0, saturate(gullies + crags));
    if gullies > 0.0 {
        let found = relief_pattern(GULLIES_LAYER, point, world);
        sum.slope += GULLY_SLOPE * gullies * found.slope;
        sum.prominence += 0.7 * gullies * found.prominence;
        sum.stain += 0.5 * gullies * found.stain;
    }
    if crags > 0.0 {
        let found = relief_pattern(CRAGS_LAYER, point, world);
        sum.slope += CRAG_SLOPE * crags * found.slope;
        sum.prominence += 0.55 * crags * found.prominence;
        sum.stain += 0.6 * crags * found.stain;
    }
    return sum;
}

// One pattern, turned to face the way that the ground does, with fields of unit variance.
//
// A projection that followed the normal smoothly would smear. So it blends the two nearest of a
// few fixed headings, each at the two nearest of the scales, which are four times apart.
fn relief_pattern(layer: u32, point: GroundPoint, world: vec3f) -> Relief {
    const LEAST_TILE = 8.0;
    const LAST_SCALE = 5.0;
    let is_upright = layer == CRAGS_LAYER;
    // Crags are larger for their distance near the eye, where a whole cliff may be one slab high.
    let wanted_tile = select(point.distance / 2.8, min(0.75 * point.distance, point.distance / 3.8 + 70.0), is_upright);
    let heading_step = TAU / select(8.0, 4.0, is_upright);
    let heading = atan2(point.normal.z, point.normal.x) / heading_step;
    let scale = clamp(0.5 * log2(wanted_tile / LEAST_TILE), 0.0, LAST_SCALE);
    let margin = select(0.3, 0.4, is_upright);
    let blend = vec2f(smoothstep(margin, 1.0 - margin, fract(heading)), smoothstep(0.0, 1.0, fract(scale)));
    let ddx = SHARPENING * point.ddx;
    let ddy = SHARPENING * point.ddy;
    var sum = Relief();
    for (var corner = 0u; corner < 4u; corner++) {
        let side = vec2f(vec2u(corner & 1u, corner >> 1u));
        let weights = mix(1.0 - blend, blend, side);
        let weight = weights.x * weights.y;
        if weight <= 0.0 {
            continue;
        }
        // In whole eighths, so that the largest tile repeats with WORLD_PERIOD.
        let angle = (floor(heading) + side.x) * heading_step;
        let outward = round(8.0 * vec3f(cos(angle), 0.0, sin(angle))) / 8.0;
        // Gullies take some of their length from the height, or steep ground would stretch them.
        let downhill = select(outward - vec3f(0.0, 0.5, 0.0), vec3f(0.0, -1.0, 0.0), is_upright);
        let axes = mat2x3f(vec3f(-outward.z, 0.0, outward.x), downhill);
        let to_tiles = axes * (1.0 / f32(u32(LEAST_TILE) << (2u * (u32(scale) + (corner >> 1u)))));
        let texel = textureSampleGrad(patterns, pattern_sampler, world * to_tiles, layer, ddx * to_tiles, ddy * to_tiles);
        let found = weight * (texel - 0.5);
        sum.slope += axes * found.yz;
        sum.prominence += found.x;
        sum.stain += found.w;
    }
    // Variance-preserving blending, as in `triplanar`.
    let squares = 1.0 - 2.0 * blend * (1.0 - blend);
    let gain = inverseSqrt(squares.x * squares.y) / SLOPE_DEVIATION;
    return Relief(gain * sum.slope, gain * sum.prominence, gain * sum.stain, 1.0);
}

// How far relief may move the borders between materials: not at all near the eye, where they must
// agree with the plants that the workers scatter.
fn relief_in_rules(distance: f32) -> f32 {
    return smoothstep(40.0, 200.0, distance);
}

// What relief adds to the upness that the slope rule reads: ribs are bare, and hollows hold soil.
// `tilt` is the change in the normal's y. Gentle ground keeps its cover.
fn upness_shift(prominence: f32, tilt: f32, upness: f32) -> f32 {
    return (0.45 * tilt - 0.13 * prominence) * saturate(3.6 * (0.97 - abs(upness)));
}

// The factor on ambient occlusion. `tilt` is the change in the normal. Facets that turn upwards, or
// to the side on which `ambient_light` is brighter, see more sky. That keeps their form in shade.
fn relief_occlusion(prominence: f32, tilt: vec3f) -> f32 {
    let brightest = vec3f(-0.6 * scene.to_sun.z, 0.45, 0.6 * scene.to_sun.x);
    return clamp(1.0 + 0.24 * prominence + dot(tilt, brightest), 0.35, 1.45);
}
