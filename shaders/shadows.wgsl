// Cascaded shadow maps: the depth-only shaders of the shadow pass, and the lookup with PCF.

struct ShadowVaryings {
    @builtin(position) clip: vec4f,
    @location(0) thresholds: vec2f,
}

@vertex
fn shadow_terrain_vertex(in: TerrainVertex) -> ShadowVaryings {
    return ShadowVaryings(batch.to_clip * vec4f(terrain_position(in), 1.0), batch.thresholds);
}

@vertex
fn shadow_plant_vertex(in: PlantVertex) -> ShadowVaryings {
    let plant = place_plant(in);
    return ShadowVaryings(batch.to_clip * vec4f(plant.position, 1.0), plant.thresholds);
}

// Casters in a cross-fade are dithered by texel, which the lookup's filter then smooths.
@fragment
fn shadow_fragment(in: ShadowVaryings) {
    cross_fade(in.clip.xy, in.thresholds);
}

// One bilinear depth comparison, `offset` texels from a point in the map's clip space.
fn shadow_tap(clip: vec3f, layer: u32, offset: vec2f) -> f32 {
    let uv = clip.xy * vec2f(0.5, -0.5) + 0.5 + offset * scene.shadow_texel;
    return textureSampleCompareLevel(shadow_maps, shadow_sampler, uv, layer, clip.z);
}

// The sun's visibility in one cascade, and in y that cascade's weight, which is 0 at its border.
fn sample_cascade(index: u32, position: vec3f, normal: vec3f, normal_bias: f32, pcf: bool) -> vec2f {
    let cascade = scene.cascades[index];
    let biased = position + normal * (1.5 * cascade.texel + normal_bias) + scene.to_sun * cascade.texel;
    let current = (cascade.matrix * vec4f(biased, 1.0)).xyz;
    let is_previous = threshold >= cascade.previous_from;
    let clip = select(current, current * cascade.previous_scale + cascade.previous_offset, is_previous);
    let layer = select(cascade.layer, cascade.previous_layer, is_previous);
    let weight = saturate((0.98 - max(abs(clip.x), abs(clip.y))) * 7.0) * step(0.0, clip.z);
    if !pcf {
        return vec2f(shadow_tap(clip, layer, vec2f(0.0)), weight);
    }
    var light = 0.0;
    if weight > 0.0 {
        // Percentage-closer filtering over a Vogel spiral, which covers a disc evenly with any
        // number of taps.
        const GOLDEN_ANGLE = mat2x2f(-0.7373689, 0.6754903, -0.6754903, -0.7373689);
        let taps = select(4u, 8u, CASCADES > 3u);
        var direction = vec2f(1.0, 0.0);
        for (var tap = 0u; tap < taps; tap++) {
            light += shadow_tap(clip, layer, direction * sqrt(0.4 * (f32(tap) + 0.5))) / f32(taps);
            direction = GOLDEN_ANGLE * direction;
        }
    }
    return vec2f(light, weight);
}

// The fraction of sunlight that reaches a position.
//
// The maps hold only the terrain's back faces, so lit ground has no shadow acne. A normal-offset
// bias hides the terminator, where triangles face away from the sun but smooth normals do not yet.
fn sun_visibility(position: vec3f, normal: vec3f, distance: f32, sky_visibility: f32, pcf: bool) -> f32 {
    let normal_bias = (0.05 + distance / 300.0) * squared(1.0 - saturate(dot(normal, scene.to_sun)));
    let unroofed = smoothstep(0.0, 0.25, sky_visibility);
    if UNDERGROUND {
        return 0.0;
    }
    if CASCADES == 0u {
        return unroofed;
    }
    if VERTEX_LIT {
        let only = sample_cascade(0u, position, normal, normal_bias, false);
        let radius = 0.5 * scene.cascades[0].texel / scene.shadow_texel;
        return mix(1.0, only.x, only.y * saturate(4.0 - 4.0 * distance / radius)) * unroofed;
    }
    var light = 0.0;
    var remaining = 1.0;
    for (var index = 0u; index < CASCADES && remaining > 0.0; index++) {
        let found = sample_cascade(index, position, normal, normal_bias, pcf);
        light += remaining * found.y * found.x;
        remaining *= 1.0 - found.y;
    }
    return (light + remaining) * unroofed * cloud_shadow(position, distance);
}
