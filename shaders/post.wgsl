// The post passes, each of one triangle: bloom, then scaling to the caller's texture and tone mapping.

struct PostVaryings {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn post_vertex(@builtin(vertex_index) index: u32) -> PostVaryings {
    let corner = full_screen_corner(index);
    return PostVaryings(vec4f(corner, 0.0, 1.0), corner * vec2f(0.5, -0.5) + 0.5);
}

// Four bilinear taps, `spread` texels of the earlier pass from `uv` along each diagonal.
fn diagonal_taps(uv: vec2f, spread: f32) -> mat4x3f {
    let step = spread / vec2f(textureDimensions(earlier_pass));
    let turned = vec2f(step.x, -step.y);
    return mat4x3f(
        textureSampleLevel(earlier_pass, clamping_sampler, uv - step, 0.0).rgb,
        textureSampleLevel(earlier_pass, clamping_sampler, uv + step, 0.0).rgb,
        textureSampleLevel(earlier_pass, clamping_sampler, uv - turned, 0.0).rgb,
        textureSampleLevel(earlier_pass, clamping_sampler, uv + turned, 0.0).rgb,
    );
}

// The share of some light that blooms: what lies above a soft threshold, up to a limit, so that one
// glinting pixel does not flicker over its neighbours.
fn blooming_share(light: vec3f, threshold: f32) -> f32 {
    const LIMIT = 4.0;
    let brightness = max(max(light.r, light.g), max(light.b, 1e-6)) * scene.exposure;
    let excess = max(brightness - threshold, 0.0);
    return min(excess * excess / (excess + threshold), LIMIT) / brightness;
}

// The first level of bloom, at a quarter of the scene's size. By day only what is brighter than
// white blooms, and faintly. In the dark, all that glows does.
@fragment
fn bright_pass_fragment(in: PostVaryings) -> @location(0) vec4f {
    let darkness = max(scene.light.darkness, 1.0 - scene.daylight);
    let threshold = mix(1.0, 0.25, darkness);
    let strength = mix(0.05, 0.17, darkness);
    let taps = diagonal_taps(in.uv, 1.0);
    let shares = vec4f(
        blooming_share(taps[0], threshold),
        blooming_share(taps[1], threshold),
        blooming_share(taps[2], threshold),
        blooming_share(taps[3], threshold),
    );
    return vec4f(taps * shares * (0.25 * strength), 0.0);
}

// One step down the chain of bloom, or one step back up.
@fragment
fn blur_fragment(in: PostVaryings) -> @location(0) vec4f {
    return vec4f(diagonal_taps(in.uv, 0.75) * vec4f(0.25), 0.0);
}

// For a scene in linear light.
@fragment
fn tone_map_fragment(in: PostVaryings) -> @location(0) vec4f {
    return encode_pixel(textureSampleLevel(earlier_pass, clamping_sampler, in.uv, 0.0).rgb, in.clip.xy);
}

// For a scene that is already in the format of the caller's texture.
@fragment
fn rescale_fragment(in: PostVaryings) -> @location(0) vec4f {
    return textureSampleLevel(earlier_pass, clamping_sampler, in.uv, 0.0);
}
