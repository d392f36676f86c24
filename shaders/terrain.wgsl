// Terrain lit per pixel, with triplanar textures and bump mapping: the `medium` and `high` presets.

struct TerrainVaryings {
    @builtin(position) @invariant clip: vec4f,
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) baked_light: vec2f,
    // The formula masks of materials 0 to 3, and 4 to 7.
    @location(3) @interpolate(perspective, centroid) low_masks: vec4f,
    @location(4) @interpolate(perspective, centroid) high_masks: vec4f,
    // The position again, for derivatives, which centroid sampling upsets along triangle edges.
    @location(5) centre_position: vec3f,
}

@vertex
fn terrain_vertex(in: TerrainVertex) -> TerrainVaryings {
    let position = terrain_position(in);
    let clip = batch.to_clip * vec4f(position, 1.0);
    return TerrainVaryings(
        clip,
        position,
        terrain_normal(in),
        baked_light(in),
        material_masks(in, 0u),
        material_masks(in, 4u),
        position,
    );
}

@fragment
fn terrain_fragment(in: TerrainVaryings) -> @location(0) vec4f {
    const BUMP_SLOPE = 2.2;
    let distance = length(in.position);
    let normal = shading_normal(in.normal, in.centre_position);
    let coords = TriplanarCoords(in.position, dpdx(in.centre_position), dpdy(in.centre_position), triplanar_weights(normal));
    cross_fade(in.clip.xy, batch.thresholds);
    let baked = saturate(in.baked_light);
    let variation = macro_variation(in.position, distance);
    let at = rule_inputs(in.position, normalize(in.normal).y, baked.y, distance, variation.y);
    let material = blend_materials(at, saturate(in.low_masks), saturate(in.high_masks), coords, variation, distance);

    let bumped = normalize(normal - BUMP_SLOPE * (material.slope - normal * dot(material.slope, normal)));
    // Bumps get no sunlight where the unbumped surface faces away from the sun.
    var sun = sun_visibility(in.position, normal, distance, baked.y, true) * saturate(8.0 * dot(normal, scene.to_sun));
    var albedo = material.albedo;
    if WATER {
        sun *= caustics(in.position, distance);
        albedo *= wet_darkening(in.position.y);
    }
    let surface = Surface(in.position, distance, bumped, baked.x, baked.y, sun);
    let colour = albedo * diffuse_light(surface, 0.0) + specular_light(surface, material.gloss) + material.emission;
    return encode_pixel(apply_fog(colour, in.position, distance, baked.y, in.clip.xy), in.clip.xy);
}

// The factor on the albedo of ground that is under water or just above it.
fn wet_darkening(height: f32) -> f32 {
    return 0.72 + 0.28 * smoothstep(0.05, 0.45, height - scene.water_level);
}

// The textured materials of one pixel, blended.
struct PixelMaterial {
    albedo: vec3f,
    emission: vec3f,
    // The gradient of the bumps.
    slope: vec3f,
    gloss: f32,
}

// Blends from the topmost material down, and stops once the pixel is covered.
fn blend_materials(
    at: RuleInputs,
    low_masks: vec4f,
    high_masks: vec4f,
    coords: TriplanarCoords,
    variation: vec2f,
    distance: f32,
) -> PixelMaterial {
    var sum = PixelMaterial();
    var uncovered = 1.0;
    for (var left = MATERIALS; left > 0u && uncovered > 0.004; left--) {
        let index = left - 1u;
        let opacity = coverage(index, at, select(low_masks, high_masks, index >= 4u)[index & 3u]);
        if opacity <= 0.0 {
            continue;
        }
        let material = scene.materials[index];
        let pattern = multiscale_pattern(index, coords, variation, distance);
        // Height blending: where a material thins out, the high points of its pattern go last.
        let weight = uncovered * saturate(opacity - 7.0 * opacity * (1.0 - opacity) * pattern.w);
        let tone = saturate(material.mean_tone + pattern.w + tone_shift(material.mean_tone, variation));
        let colour = mix(material.colour, material.accent, tone);
        sum.albedo += weight * colour * (1.0 - material.cavity * pattern.w);
        sum.emission += weight * mix(material.colour * material.glow.x, material.accent * material.glow.y, tone);
        sum.slope += weight * material.bump * pattern.xyz;
        sum.gloss += weight * material.gloss;
        uncovered -= weight;
    }
    sum.albedo = apply_variation(sum.albedo, variation);
    return sum;
}

// Moves a pattern's tone towards the accent in patches. Sparse patterns, such as veins, stay sparse.
fn tone_shift(mean: f32, variation: vec2f) -> f32 {
    return 4.0 * mean * mean * (0.55 * variation.x + 0.5 * variation.y);
}

struct TriplanarCoords {
    position: vec3f,
    // The position's screen-space derivatives.
    ddx: vec3f,
    ddy: vec3f,
    // The weight of the projection along each axis.
    weights: vec3f,
}

fn triplanar_weights(normal: vec3f) -> vec3f {
    let alignment = max(abs(normal) - 0.4, vec3f(0.0));
    return alignment * alignment / dot(alignment, alignment);
}

// A negative mip bias, as a factor on derivatives. Patterns have too little fine detail to alias.
const SHARPENING = 0.7;

// A pattern projected along three axes: the gradient of its bumps in xyz, and its tone about 0 in w.
fn triplanar(index: u32, layer: u32, coords: TriplanarCoords, warp: vec3f, scale: f32) -> vec4f {
    let material = &scene.materials[index];
    let rate = (*material).tiles_per_metre * scale;
    let p = (*material).origin * scale + coords.position * rate + warp;
    let ddx = coords.ddx * rate * SHARPENING;
    let ddy = coords.ddy * rate * SHARPENING;
    let mean = vec3f((*material).mean_tone, 0.5, 0.5);
    var sum = vec4f(0.0);
    if coords.weights.x > 0.0 {
        let texel = textureSampleGrad(patterns, pattern_sampler, p.zy, layer, ddx.zy, ddy.zy).xyz - mean;
        sum += coords.weights.x * vec4f(0.0, texel.z, texel.y, texel.x);
    }
    if coords.weights.y > 0.0 {
        // Strata are horizontal, so from above they show as plain rock.
        let top = select(layer, ROCK_LAYER, layer == STRATA_LAYER);
        let texel = textureSampleGrad(patterns, pattern_sampler, p.xz, top, ddx.xz, ddy.xz).xyz - mean;
        sum += coords.weights.y * vec4f(texel.y, 0.0, texel.z, texel.x);
    }
    if coords.weights.z > 0.0 {
        let texel = textureSampleGrad(patterns, pattern_sampler, p.xy, layer, ddx.xy, ddy.xy).xyz - mean;
        sum += coords.weights.z * vec4f(texel.y, texel.z, 0.0, texel.x);
    }
    // Variance-preserving blending: averaging unrelated samples would lose contrast.
    return sum * inverseSqrt(dot(coords.weights, coords.weights));
}

// A pattern at three scales whose tiles never line up, each warped by noise, to hide its tiling.
// The scales are multiples of 1 / PATTERN_PERIOD, so that nothing jumps when the origin wraps.
fn multiscale_pattern(index: u32, coords: TriplanarCoords, variation: vec2f, distance: f32) -> vec4f {
    let layer = scene.materials[index].pattern_layer;
    let warp = variation.x * vec3f(1.0, 0.2, -0.7);
    let tiles_away = distance * scene.materials[index].tiles_per_metre;
    let main = triplanar(index, layer, coords, 0.5 * warp, 1.0);
    let broad = triplanar(index, layer, coords, 0.12 * warp, 47.0 / PATTERN_PERIOD);
    // The third scale is a fine one close by, and a vast one far off.
    let fine_weight = saturate(1.5 - tiles_away / 3.0);
    let vast_weight = saturate(tiles_away / 12.0 - 0.4);
    let is_close = fine_weight > 0.0;
    let third_layer = select(layer, ROCK_LAYER, is_close && layer >= STRATA_LAYER);
    let third = triplanar(index, third_layer, coords, 0.05 * warp, select(7.0, 1619.0, is_close) / PATTERN_PERIOD);
    if layer == VEINS_LAYER {
        return main + vec4f(0.3 * broad.xyz + 0.6 * third.xyz * fine_weight, 0.0);
    }
    let main_weight = 0.25 + 0.5 * saturate(2.0 - tiles_away / 15.0);
    return main_weight * main + (0.4 + 0.2 * vast_weight) * broad + (0.7 * fine_weight + 0.5 * vast_weight) * third;
}
