// Pictures of how the land is made, and marks over it. Their colours are in sRGB throughout.

struct Diagram {
    @builtin(position) @invariant clip: vec4f,
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    @location(2) @interpolate(flat, either) tint: vec3f,
}

// Hues far enough apart that neighbouring numbers never look alike.
fn numbered_colour(number: u32) -> vec3f {
    let hue = f32(number) * 0.15;
    return 0.62 + 0.36 * cos(TAU * (hue - vec3f(0.0, 1.0, 2.0) / 3.0));
}

fn diagram(in: LandVertex, tint: vec3f) -> Diagram {
    let position = place(in);
    return Diagram(to_clip * vec4f(position, 1.0), position, normal_of(in), tint);
}

@vertex
fn grey_vertex(in: LandVertex) -> Diagram {
    return diagram(in, vec3f(0.8));
}

@vertex
fn level_vertex(in: LandVertex) -> Diagram {
    return diagram(in, numbered_colour(in.tags.x));
}

@vertex
fn zone_vertex(in: LandVertex) -> Diagram {
    return diagram(in, numbered_colour(in.tags.y));
}

// Lit from the sun and from the eye, so that shapes read in caves and at night too.
@fragment
fn tinted_fragment(in: Diagram) -> @location(0) vec4f {
    let normal = shading_normal(in.normal, in.position);
    let light = 0.55 + 0.25 * dot(normal, scene.to_sun) + 0.2 * abs(dot(normal, normalize(in.position)));
    return stored(in.tint * clamp(light, 0.3, 1.0), 1.0);
}

@fragment
fn normal_fragment(in: Diagram) -> @location(0) vec4f {
    return stored(0.5 + 0.5 * shading_normal(in.normal, in.position), 1.0);
}

struct Plain {
    @builtin(position) @invariant clip: vec4f,
    // The distance is in w.
    @location(0) normal: vec4f,
}

@vertex
fn plain_vertex(in: LandVertex) -> Plain {
    let position = place(in);
    return Plain(to_clip * vec4f(position, 1.0), vec4f(normal_of(in), length(position)));
}

@fragment
fn plain_fragment(in: Plain) -> @location(0) vec4f {
    let lit = 0.3 * (scene.skylight + scene.sunlight * saturate(dot(normalize(in.normal.xyz), scene.to_sun)));
    return stored(to_srgb(mix(lit, scene.horizon, saturate(in.normal.w / scene.view))), 1.0);
}

// Back faces are set back by about one cell of their level, so that a front face in the same
// place wins. Depth is reversed: less is farther.
@vertex
fn back_face_vertex(in: LandVertex) -> @builtin(position) @invariant vec4f {
    return (to_clip * vec4f(place(in), 1.0)) * vec4f(1.0, 1.0, 1.0 - 1.0 / 128.0, 1.0);
}

@fragment
fn magenta_fragment() -> @location(0) vec4f {
    return vec4f(1.0, 0.0, 1.0, 1.0);
}

struct Line {
    @builtin(position) clip: vec4f,
    @location(0) colour: vec4f,
}

fn brought_forward(position: vec3f) -> vec4f {
    return (to_clip * vec4f(position, 1.0)) * vec4f(1.0, 1.0, 1.0 + 1.0 / 128.0, 1.0);
}

// Dark in daylight and pale in caves. Far cells are fainter, or their edges would hide the land.
@vertex
fn wire_vertex(in: LandVertex) -> Line {
    let position = place(in);
    let colour = mix(vec3f(0.6, 0.85, 1.0), vec3f(0.03), exposure_of(in).y * scene.daylight);
    let cell_pixels = in.eye_and_cell.w * f32(1u << in.tags.x) / (length(position) * scene.pixel);
    let facing = abs(dot(normal_of(in), normalize(position)));
    let strength = select(clamp(cell_pixels * facing / 16.0, 0.04, 0.5), 0.4, is_model(in));
    return Line(brought_forward(position), vec4f(colour, strength * (1.0 - melted(length(position)))));
}

// `colour.w` is the number of an outline, or negative for a colour given outright.
@vertex
fn line_vertex(@location(0) position: vec3f, @location(1) colour: vec4f) -> Line {
    let numbered = numbered_colour(u32(max(colour.w, 0.0)));
    return Line(brought_forward(position), vec4f(select(numbered, colour.rgb, colour.w < 0.0), 0.85));
}

@fragment
fn line_fragment(in: Line) -> @location(0) vec4f {
    return stored(in.colour.rgb, in.colour.a);
}

@vertex
fn brush_vertex(in: LandVertex) -> Diagram {
    var out = diagram(in, scene.brush_colour);
    out.clip = brought_forward(out.position);
    return out;
}

// Tints the land inside the brush, and draws the line where the two meet.
@fragment
fn brush_fragment(in: Diagram) -> @location(0) vec4f {
    let offset = (in.position - scene.brush_centre) / scene.brush_radius;
    let sphere = length(offset);
    let cube = max(abs(offset.x), max(abs(offset.y), abs(offset.z)));
    let disc = max(length(offset.xz), abs(offset.y));
    let reach = vec3f(sphere, cube, disc)[scene.brush_shape];
    let pixels_inside = (1.0 - reach) / max(fwidth(reach), 1e-6);
    let rim = saturate(2.0 - abs(pixels_inside)) * step(reach, 1.25);
    let fill = step(reach, 1.0) * (0.14 + 0.2 * reach * reach);
    return stored(in.tint, max(0.9 * rim, fill));
}
