// A material's pattern, projected along three axes and at three scales.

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
