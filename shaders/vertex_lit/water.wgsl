// The water of the `low` preset: flat water shaded per vertex, with ripples added per pixel.

// The sRGB colour of unrippled water, and in w the strength of the sun's highlight.
fn calm_water(bed: vec3f, direction: vec3f, depth: f32, sky_visibility: f32) -> vec4f {
    let colour = water_from_above(bed, direction, depth, sky_visibility, vec3f(0.0, 1.0, 0.0), vec2f(0.0));
    let off_glint = 1.0 - dot(direction * vec3f(1.0, -1.0, 1.0), scene.to_sun);
    return vec4f(tone_map_to_srgb_fast(colour), scene.sunlight.g * sky_visibility * 0.02 / (0.012 + off_glint));
}

// Modulates `calm_water` by one texture read. Returns the colour, and in w the ripple's slope.
fn add_ripples(water: vec4f, ray: vec3f) -> vec4f {
    const TILE_METRES = 16.0;
    let offset = ray.xz * (scene.water_level / min(ray.y, -1e-6));
    let uv = (scene.wrapped_eye.xz % TILE_METRES + offset) / TILE_METRES;
    let texel = textureSample(patterns, pattern_sampler, uv + vec2f(19.0, 7.0) / RIPPLE_PERIOD * scene.seconds, RIPPLES_LAYER);
    let fade = saturate(1.0 - length(vec3f(offset, scene.water_level)) / RIPPLE_RANGE);
    let ripple = (texel.y + texel.z - 1.0) * sqrt(scene.ripples) * fade;
    return vec4f(water.rgb * (1.0 + 0.4 * ripple) + water.w * max(ripple - 0.05, 0.0), ripple);
}

struct SeaVaryings {
    @builtin(position) clip: vec4f,
    @location(0) water: vec4f,
    @location(1) ray: vec3f,
}

// The open sea, where no terrain was drawn: the lower hemisphere of the sky dome.
@vertex
fn sea_vertex(@builtin(vertex_index) index: u32) -> SeaVaryings {
    let direction = dome_direction(index);
    let ray = vec3f(direction.x, min(direction.y, -1e-5), direction.z);
    let water = calm_water(vec3f(0.0), ray, ENDLESS, scene.outdoors);
    return SeaVaryings(batch.to_clip * vec4f(direction * DOME_METRES, 1.0), water, ray);
}

@fragment
fn sea_fragment(in: SeaVaryings) -> @location(0) vec4f {
    return dither(add_ripples(in.water, in.ray).rgb, in.clip.xy);
}
