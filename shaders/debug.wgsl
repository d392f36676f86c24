// The debug overlays, lines, and the brush preview. Colours here are in sRGB.

struct DebugVaryings {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(flat, either) tint: vec3f,
}

// A hue for each index, far enough apart that consecutive ones never look alike.
fn palette(index: u32) -> vec3f {
    let hue = f32(index) * 0.15;
    return 0.62 + 0.36 * cos(TAU * (hue - vec3f(0.0, 1.0, 2.0) / 3.0));
}

fn debug_varyings(in: TerrainVertex, tint: vec3f) -> DebugVaryings {
    let position = terrain_position(in);
    return DebugVaryings(batch.to_clip * vec4f(position, 1.0), position, terrain_normal(in), tint);
}

@vertex
fn grey_vertex(in: TerrainVertex) -> DebugVaryings {
    return debug_varyings(in, vec3f(0.8));
}

@vertex
fn level_vertex(in: TerrainVertex) -> DebugVaryings {
    return debug_varyings(in, palette(in.tags.x));
}

@vertex
fn zone_vertex(in: TerrainVertex) -> DebugVaryings {
    return debug_varyings(in, palette(in.tags.y));
}

// Lit from the sun and from the eye, so that shapes show in caves and at night too.
@fragment
fn tinted_fragment(in: DebugVaryings) -> @location(0) vec4f {
    let normal = shading_normal(in.normal, in.position);
    cross_fade(in.clip.xy, batch.thresholds);
    let light = 0.55 + 0.25 * dot(normal, scene.to_sun) + 0.2 * abs(dot(normal, normalize(in.position)));
    return to_target(in.tint * clamp(light, 0.3, 1.0), 1.0);
}

@fragment
fn normal_fragment(in: DebugVaryings) -> @location(0) vec4f {
    let normal = shading_normal(in.normal, in.position);
    cross_fade(in.clip.xy, batch.thresholds);
    return to_target(0.5 + 0.5 * normal, 1.0);
}

struct PlainVaryings {
    @builtin(position) @invariant clip: vec4f,
    // The distance is in w.
    @location(0) normal: vec4f,
}

@vertex
fn plain_vertex(in: TerrainVertex) -> PlainVaryings {
    let position = terrain_position(in);
    return PlainVaryings(batch.to_clip * vec4f(position, 1.0), vec4f(terrain_normal(in), length(position)));
}

@fragment
fn plain_fragment(in: PlainVaryings) -> @location(0) vec4f {
    cross_fade(in.clip.xy, batch.thresholds);
    let lit = 0.3 * (scene.skylight + scene.sunlight * saturate(dot(normalize(in.normal.xyz), scene.to_sun)));
    return to_target(to_srgb(mix(lit, scene.horizon, saturate(in.normal.w / scene.view_distance))), 1.0);
}

// A depth bias, as a fraction of the distance: about one cell of the LOD level that is drawn there.
const DEPTH_BIAS = 1.0 / 128.0;

// Back faces are biased away from the eye, so that a front face in the same place wins.
@vertex
fn back_face_vertex(in: TerrainVertex) -> @builtin(position) @invariant vec4f {
    return (batch.to_clip * vec4f(terrain_position(in), 1.0)) * vec4f(1.0, 1.0, 1.0 - DEPTH_BIAS, 1.0);
}

@fragment
fn magenta_fragment(@builtin(position) clip: vec4f) -> @location(0) vec4f {
    cross_fade(clip.xy, batch.thresholds);
    return vec4f(1.0, 0.0, 1.0, 1.0);
}

// The clip position, biased towards the eye so that it wins over the terrain that it lies on.
fn clip_in_front(position: vec3f) -> vec4f {
    return (batch.to_clip * vec4f(position, 1.0)) * vec4f(1.0, 1.0, 1.0 + DEPTH_BIAS, 1.0);
}

struct LineVaryings {
    @builtin(position) clip: vec4f,
    @location(0) colour: vec4f,
}

// The wireframe is dark in daylight and pale in caves. It fades where cells are only a few pixels
// wide, or it would hide the terrain.
@vertex
fn wire_vertex(in: TerrainVertex) -> LineVaryings {
    let position = terrain_position(in);
    let daylight = baked_light(in).y * scene.daylight;
    let colour = mix(vec3f(0.6, 0.85, 1.0), vec3f(0.03), daylight);
    let cell_pixels = in.eye_and_cell.w * f32(1u << in.tags.x) / (length(position) * scene.pixel_angle);
    let facing = abs(dot(terrain_normal(in), normalize(position)));
    var opacity = select(clamp(cell_pixels * facing / 16.0, 0.04, 0.5), 0.4, is_model(in));
    if HDR_TARGET || SRGB_TARGET {
        // Blended in linear light, a pale line would look stronger than this, and a dark one fainter.
        opacity = mix(opacity * opacity, opacity * (2.0 - opacity), daylight);
    }
    return LineVaryings(clip_in_front(position), vec4f(colour, opacity * (1.0 - distance_fade(length(position)))));
}

// `colour.w` is an index into the palette, or negative to use `colour.rgb`.
@vertex
fn line_vertex(@location(0) position: vec3f, @location(1) colour: vec4f) -> LineVaryings {
    let indexed = palette(u32(max(colour.w, 0.0)));
    return LineVaryings(clip_in_front(position), vec4f(select(indexed, colour.rgb, colour.w < 0.0), 0.85));
}

@fragment
fn line_fragment(in: LineVaryings) -> @location(0) vec4f {
    return to_target(in.colour.rgb, in.colour.a);
}

@vertex
fn brush_vertex(in: TerrainVertex) -> DebugVaryings {
    var out = debug_varyings(in, scene.brush_colour);
    out.clip = clip_in_front(out.position);
    return out;
}

// A decal: tints the terrain inside the brush, and outlines where the brush's surface cuts it.
@fragment
fn brush_fragment(in: DebugVaryings) -> @location(0) vec4f {
    let offset = (in.position - scene.brush_centre) / scene.brush_radius;
    // For each shape, the norm in which its surface is at 1.
    var norms: vec3f;
    norms[SPHERE_BRUSH] = length(offset);
    norms[BOX_BRUSH] = max(abs(offset.x), max(abs(offset.y), abs(offset.z)));
    norms[DISC_BRUSH] = max(length(offset.xz), abs(offset.y));
    let norm = norms[scene.brush_shape];
    let pixels_inside = (1.0 - norm) / max(fwidth(norm), 1e-6);
    cross_fade(in.clip.xy, batch.thresholds);
    let rim = saturate(2.0 - abs(pixels_inside)) * step(norm, 1.25);
    let fill = step(norm, 1.0) * (0.14 + 0.2 * norm * norm);
    return to_target(in.tint, max(0.9 * rim, fill));
}
