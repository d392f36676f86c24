// The post pass: one triangle that scales the scene to the caller's texture, and tone-maps it.

struct PostVaryings {
    @builtin(position) clip: vec4f,
    @location(0) uv: vec2f,
}

@vertex
fn post_vertex(@builtin(vertex_index) index: u32) -> PostVaryings {
    let corner = full_screen_corner(index);
    return PostVaryings(vec4f(corner, 0.0, 1.0), corner * vec2f(0.5, -0.5) + 0.5);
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
