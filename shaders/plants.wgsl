// Instanced plants. They are lit per vertex. Shadows and fog are per pixel, unless VERTEX_LIT.

struct PlantVertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // In sRGB, and in w the fraction of the plant's emission that this vertex has.
    @location(2) colour: vec4f,
    // How far the wind moves this vertex, in plant heights.
    @location(3) sway: f32,
    // The rest is per instance: `PlantInstance` in src/render/cull/plants.rs.
    // The camera-relative position of the plant's base, and in w its height.
    @location(4) base: vec4f,
    // Its up direction, and in w its rotation about that, in half turns.
    @location(5) orientation: vec4f,
    // Its sky visibility, a random value that varies its tint, and its emission.
    @location(6) shading: vec4f,
}

fn plant_axes(in: PlantVertex) -> mat3x3f {
    let up = normalize(in.orientation.xyz);
    let angle = in.orientation.w * TAU / 2.0;
    let side = normalize(cross(up, select(vec3f(0.0, 0.0, 1.0), vec3f(1.0, 0.0, 0.0), abs(up.z) > 0.9)));
    let across = side * cos(angle) + cross(side, up) * sin(angle);
    return mat3x3f(across, up, cross(across, up));
}

fn plant_position(in: PlantVertex, axes: mat3x3f) -> vec3f {
    // Wind is a wave that travels over the terrain, plus a flutter with each plant's own phase.
    let world = scene.wrapped_eye + in.base.xyz;
    let gust = sin(TAU * fract((world.x + 0.5 * world.z) / 32.0 - scene.seconds / 4.0));
    let flutter = sin(TAU * fract(scene.seconds * 0.625 + in.shading.y * 7.0 + in.position.x));
    let wind = vec3f(0.7 * gust + 0.3 * flutter, 0.0, 0.35 * gust - 0.3 * flutter) * in.shading.x;
    return in.base.xyz + (axes * in.position + wind * in.sway) * in.base.w;
}

struct PlantVaryings {
    @builtin(position) clip: vec4f,
    // Sky visibility is in w.
    @location(0) @interpolate(perspective, centroid) position: vec4f,
    // The colour in full shadow, and what full sunlight adds to it.
    @location(1) @interpolate(perspective, centroid) in_shade: vec3f,
    @location(2) @interpolate(perspective, centroid) from_sun: vec3f,
}

fn light_plant(in: PlantVertex) -> PlantVaryings {
    const WRAP = 0.55;
    let axes = plant_axes(in);
    let position = plant_position(in, axes);
    let distance = length(position);
    let tint = 1.0 + (in.shading.y - 0.5) * vec3f(0.5, 0.32, 0.2);
    let albedo = from_srgb(in.colour.rgb) * tint;
    var surface = Surface(position, distance, axes * in.normal, 1.0, in.shading.x, 0.0);
    let shade = diffuse_light(surface, WRAP);
    surface.sun_visibility = 1.0;
    // Parts that sway are thin, so they are translucent when the sun is behind them.
    let translucency = squared(squared(saturate(dot(position / distance, scene.to_sun)))) * saturate(in.sway * 60.0);
    let sun = diffuse_light(surface, WRAP) - shade + scene.sunlight * 0.45 * translucency;
    let emission = in.colour.w * in.shading.z * 255.0 / PLANT_GLOW_STEPS;
    let clip = to_clip * vec4f(position, 1.0);
    return PlantVaryings(clip, vec4f(position, in.shading.x), albedo * (shade + emission), albedo * sun);
}

// A plant's colour with shadows. Leaves face every way, so the shadow bias is towards the sun.
fn plant_colour(lit: PlantVaryings, pcf: bool) -> vec3f {
    let position = lit.position.xyz;
    let sun = sun_visibility(position, scene.to_sun, length(position), lit.position.w, pcf);
    // Some sunlight scatters from leaf to leaf, into the plant's own shadow.
    return lit.in_shade + lit.from_sun * mix(0.12 * lit.position.w, 1.0, sun);
}

@vertex
fn plant_vertex(in: PlantVertex) -> PlantVaryings {
    return light_plant(in);
}

@fragment
fn plant_fragment(in: PlantVaryings) -> @location(0) vec4f {
    let position = in.position.xyz;
    let colour = apply_fog(plant_colour(in, true), position, length(position), in.position.w, in.clip.xy);
    return encode_pixel(colour, in.clip.xy);
}

@vertex
fn gouraud_plant_vertex(in: PlantVertex) -> GouraudVaryings {
    let lit = light_plant(in);
    let position = lit.position.xyz;
    let colour = apply_fog(plant_colour(lit, false), position, length(position), lit.position.w, vec2f(0.0));
    return GouraudVaryings(lit.clip, tone_map_to_srgb_fast(colour));
}
