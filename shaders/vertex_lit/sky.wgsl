// The sky of the `low` preset: a dome around the eye, shaded at its vertices.

// The dome's radius, which is beyond the longest view.
const DOME_METRES = 1e7;

// The direction of a vertex of the dome: first the upper hemisphere, then the lower.
fn dome_direction(index: u32) -> vec3f {
    let quad = index / 6u;
    // The corners of a quad's two triangles, one bit for each of the six vertices.
    let step = (vec2u(0x32u, 0x2cu) >> vec2u(index % 6u)) & vec2u(1u);
    let azimuth = f32((quad + step.x) % DOME_SEGMENTS) / f32(DOME_SEGMENTS) * TAU;
    // Rings are closer together near the horizon, where colours change fastest.
    let up = f32(quad / DOME_SEGMENTS % DOME_RINGS + step.y) / f32(DOME_RINGS);
    let rise = up * (0.15 + 0.85 * up) * select(1.0, -1.0, quad >= DOME_SEGMENTS * DOME_RINGS);
    let radius = sqrt(max(1.0 - rise * rise, 0.0));
    return vec3f(cos(azimuth) * radius, rise, sin(azimuth) * radius);
}

// Colours are in sRGB.
struct DomeVaryings {
    @builtin(position) clip: vec4f,
    @location(0) clear_sky: vec3f,
    // A cloud's colour in shade, and in w a factor on its opacity.
    @location(1) shaded_cloud: vec4f,
    @location(2) sunlit_cloud: vec3f,
    @location(3) cloud_uv: vec2f,
    @location(4) from_sun: vec3f,
    @location(5) cloud_coverage: f32,
}

@vertex
fn dome_vertex(@builtin(vertex_index) index: u32) -> DomeVaryings {
    let direction = dome_direction(index);
    let air = inscatter(direction);
    let uv = cloud_uv(direction.xz * cloud_distance(direction));
    return DomeVaryings(
        batch.to_clip * vec4f(direction * DOME_METRES, 1.0),
        tone_map_to_srgb_fast(mix(scene.cave, air, scene.outdoors)),
        vec4f(tone_map_to_srgb_fast(cloud_light(direction, air, 0.0)), cloud_fade(direction) * scene.outdoors),
        tone_map_to_srgb_fast(cloud_light(direction, air, 1.0)),
        CLOUD_REPEATS * uv,
        direction - scene.to_sun,
        cloud_coverage(uv),
    );
}

@fragment
fn dome_fragment(in: DomeVaryings) -> @location(0) vec4f {
    var colour = in.clear_sky + sun_disc(in.from_sun) * scene.outdoors * saturate(scene.sunlight.r * 8.0);
    if STARS {
        colour += stars(normalize(in.from_sun + scene.to_sun)) * scene.stars * scene.outdoors;
    }
    let cloud = cloud_shape(textureSample(patterns, pattern_sampler, in.cloud_uv, CLOUDS_LAYER).xyz, in.cloud_coverage);
    return dither(mix(saturate(colour), mix(in.shaded_cloud.rgb, in.sunlit_cloud, cloud.y), cloud.x * in.shaded_cloud.w), in.clip.xy);
}
