// Value noise, for variation so broad that a texture would visibly tile; and the pattern lookup.

// Four hashes, each from 0 to 1.
fn hash(keys: vec4u) -> vec4f {
    let mixed = (keys ^ (keys >> vec4u(15u))) * 0x2c1b3c6du;
    return vec4f(vec4i(mixed >> vec4u(8u))) / 16777216.0;
}

// From -0.5 to 0.5, on a lattice `width` metres wide. A power of two repeats with WORLD_PERIOD.
fn value_noise(world: vec3f, width: f32) -> f32 {
    const STRIDES = vec3u(0x9e3779b1u, 0x7f4a7c15u, 0x5bd1e995u);
    let wrap = vec3i(i32(WORLD_PERIOD / width) - 1);
    let point = world / width;
    let corner = floor(point);
    let low = vec3u(vec3i(corner) & wrap) * STRIDES;
    let high = vec3u((vec3i(corner) + 1) & wrap) * STRIDES;
    let part = point - corner;
    let ease = part * part * (3.0 - 2.0 * part);
    let square = vec4u(low.x, high.x, low.x, high.x) + vec4u(low.z, low.z, high.z, high.z);
    let level = mix(hash(square + low.y), hash(square + high.y), ease.y);
    let row = mix(level.xy, level.zw, ease.z);
    return mix(row.x, row.y, ease.x) - 0.5;
}

// Turns the noise lattice off the world's axes. Whole-number weights keep the period.
fn skewed(p: vec3f) -> vec3f {
    return vec3f(p.x + p.z + p.y, p.y * 2.0 - p.x, p.z - p.x + p.y);
}

// Broad (x) and fine (y) noise about 0, to vary the terrain. Octaves fade out before they alias.
fn macro_variation(position: vec3f, distance: f32) -> vec2f {
    let world = scene.wrapped_eye + position;
    let broad = value_noise(skewed(world), 256.0);
    let middle = value_noise(world, 32.0) * saturate(2.0 - distance / 1500.0);
    let fine = value_noise(skewed(world), 8.0) * saturate(2.0 - distance / 250.0);
    let vast = value_noise(world, 1024.0);
    let between = value_noise(skewed(world.zyx), 128.0) * saturate(2.0 - distance / 5000.0);
    let small = value_noise(skewed(world.zyx), 32.0) * saturate(2.0 - distance / 1200.0);
    return vec2f(
        0.5 * vast + 0.7 * broad + 0.5 * between + 0.4 * middle,
        0.4 * between + 0.4 * middle + 0.4 * small + 0.5 * fine,
    );
}

// Noise about 0 that is kilometres wide, to make some country lush and some dry.
fn regional_variation(position: vec3f) -> f32 {
    return value_noise(skewed(scene.wrapped_eye + position), 4096.0);
}

// `macro_variation` with at most two octaves, for vertex shaders.
fn macro_variation_fast(position: vec3f, distance: f32) -> vec2f {
    let world = scene.wrapped_eye + position;
    let broad = value_noise(skewed(world), 64.0) * saturate(2.0 - distance / 3000.0);
    // Chunks beyond the shadow maps are far enough to do without the fine octave.
    if CASCADES == 0u {
        return vec2f(broad, 0.5 * broad);
    }
    let nearness = saturate(1.5 - distance / 350.0);
    return vec2f(broad, 0.5 * broad + nearness * value_noise(skewed(world), 8.0));
}

// Samples a pattern at the mip level for a pixel that is `footprint` tiles wide.
fn sample_pattern(layer: u32, uv: vec2f, footprint: f32) -> vec4f {
    return textureSampleLevel(patterns, pattern_sampler, uv, layer, log2(footprint * f32(PATTERN_SIDE)));
}
