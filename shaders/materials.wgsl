// Which materials a place has, and their patterns. The rules are those of src/look/layers.rs.

// A place as the rules see it, nudged by noise so that borders are ragged.
struct Spot {
    height: f32,
    upness: f32,
    outdoors: f32,
    // Added to the middle of each formula mask.
    fraying: f32,
}

fn spot(position: vec3f, upness: f32, open: f32, distance: f32, noise: f32) -> Spot {
    const TWILIGHT = vec2f(0.35, 0.65);
    let height = position.y + noise * min(2.0 + 0.006 * distance, 24.0);
    let outdoors = saturate((open + 0.15 * noise - TWILIGHT.x) / (TWILIGHT.y - TWILIGHT.x));
    // Level ground stays level, or patches of cliff would break out on it.
    let tilt = 0.2 * noise * saturate(4.0 * (1.0 - abs(upness)));
    return Spot(height, upness + tilt, outdoors, noise);
}

fn trapezoid(sides: vec4f, value: f32) -> f32 {
    return saturate(min(value * sides.x + sides.y, value * sides.z + sides.w));
}

// How far a material hides those listed before it.
fn cover(index: u32, at: Spot, mask: f32) -> f32 {
    if index == 0u {
        return 1.0;
    }
    let material = &scene.materials[index];
    let rules = RULES >> (4u * index);
    let frayed = saturate(mask + 4.0 * mask * (1.0 - mask) * at.fraying);
    return select(1.0, trapezoid((*material).height, at.height), (rules & 1u) != 0u)
        * select(1.0, trapezoid((*material).upness, at.upness), (rules & 2u) != 0u)
        * select(1.0, mix((*material).under.x, (*material).under.y, at.outdoors), (rules & 4u) != 0u)
        * select(1.0, frayed, (rules & 8u) != 0u);
}

// Lightens and warms the land in broad patches, so that it is not one colour from afar.
fn mottled(colour: vec3f, varied: vec2f) -> vec3f {
    return colour * (1.0 - varied.x * vec3f(0.42, 0.26, 0.12) - 0.22 * varied.y);
}

// Moves a pattern's tone towards the accent in patches. Sparse patterns, such as veins, stay so.
fn tone_shift(mean: f32, varied: vec2f) -> f32 {
    return 4.0 * mean * mean * (0.55 * varied.x + 0.5 * varied.y);
}

// How a pixel lies on the land.
struct Footprint {
    position: vec3f,
    across: vec3f,
    down: vec3f,
    // The share of the projection along each axis.
    axes: vec3f,
}

fn axis_shares(normal: vec3f) -> vec3f {
    let leaning = max(abs(normal) - 0.4, vec3f(0.0));
    return leaning * leaning / dot(leaning, leaning);
}

// Patterns have little in their finest texels, so they can be read a little sharper than a pixel.
const SHARPENING = 0.7;

// A pattern projected along three axes: the slope of its bumps in xyz, and its tone about 0 in w.
fn triplanar(index: u32, layer: u32, foot: Footprint, warp: vec3f, scale: f32) -> vec4f {
    let material = &scene.materials[index];
    let rate = (*material).tiles_per_metre * scale;
    let p = (*material).origin * scale + foot.position * rate + warp;
    let across = foot.across * rate * SHARPENING;
    let down = foot.down * rate * SHARPENING;
    let middle = vec3f((*material).tone, 0.5, 0.5);
    var sum = vec4f(0.0);
    if foot.axes.x > 0.0 {
        let texel = textureSampleGrad(patterns, tiling, p.zy, layer, across.zy, down.zy).xyz - middle;
        sum += foot.axes.x * vec4f(0.0, texel.z, texel.y, texel.x);
    }
    if foot.axes.y > 0.0 {
        // Beds are level, so from above they show as plain rock.
        let top = select(layer, ROCK, layer == STRATA);
        let texel = textureSampleGrad(patterns, tiling, p.xz, top, across.xz, down.xz).xyz - middle;
        sum += foot.axes.y * vec4f(texel.y, 0.0, texel.z, texel.x);
    }
    if foot.axes.z > 0.0 {
        let texel = textureSampleGrad(patterns, tiling, p.xy, layer, across.xy, down.xy).xyz - middle;
        sum += foot.axes.z * vec4f(texel.y, texel.z, 0.0, texel.x);
    }
    // Blending unrelated samples flattens them; this restores the contrast.
    return sum * inverseSqrt(dot(foot.axes, foot.axes));
}

// A pattern at several scales whose tiles never line up, each bent by noise that does not tile.
// The scales are whole 256ths, since a material's origin wraps after 256 tiles.
fn layered_pattern(index: u32, foot: Footprint, varied: vec2f, distance: f32) -> vec4f {
    let layer = scene.materials[index].pattern;
    let warp = varied.x * vec3f(1.0, 0.2, -0.7);
    let tiles_away = distance * scene.materials[index].tiles_per_metre;
    let main = triplanar(index, layer, foot, 0.5 * warp, 1.0);
    let broad = triplanar(index, layer, foot, 0.12 * warp, 47.0 / 256.0);
    // The third scale is a fine one close by, and a vast one far off.
    let fine_share = saturate(1.5 - tiles_away / 3.0);
    let vast_share = saturate(tiles_away / 12.0 - 0.4);
    let is_close = fine_share > 0.0;
    let third_layer = select(layer, ROCK, is_close && layer >= STRATA);
    let third = triplanar(index, third_layer, foot, 0.05 * warp, select(7.0, 1619.0, is_close) / 256.0);
    if layer == u32(VEINS) {
        return main + vec4f(0.3 * broad.xyz + 0.6 * third.xyz * fine_share, 0.0);
    }
    let main_share = 0.25 + 0.5 * saturate(2.0 - tiles_away / 15.0);
    return main_share * main + (0.4 + 0.2 * vast_share) * broad + (0.7 * fine_share + 0.5 * vast_share) * third;
}

// The materials of one pixel, with their patterns.
struct Finish {
    albedo: vec3f,
    glow: vec3f,
    slope: vec3f,
    gloss: f32,
}

fn finish(at: Spot, masks: vec4f, later_masks: vec4f, foot: Footprint, varied: vec2f, distance: f32) -> Finish {
    var sum = Finish();
    var bare = 1.0;
    for (var left = MATERIALS; left > 0u && bare > 0.004; left--) {
        let index = left - 1u;
        let ruled = cover(index, at, select(masks, later_masks, index >= 4u)[index & 3u]);
        if ruled <= 0.0 {
            continue;
        }
        let material = scene.materials[index];
        let pattern = layered_pattern(index, foot, varied, distance);
        // Where a material thins out, the high points of its pattern are the last to go.
        let share = bare * saturate(ruled - 7.0 * ruled * (1.0 - ruled) * pattern.w);
        let tone = saturate(material.tone + pattern.w + tone_shift(material.tone, varied));
        let colour = mix(material.colour, material.accent, tone);
        sum.albedo += share * colour * (1.0 - material.relief * pattern.w);
        sum.glow += share * mix(material.colour * material.glow.x, material.accent * material.glow.y, tone);
        sum.slope += share * material.bump * pattern.xyz;
        sum.gloss += share * material.gloss;
        bare -= share;
    }
    sum.albedo = mottled(sum.albedo, varied);
    return sum;
}
