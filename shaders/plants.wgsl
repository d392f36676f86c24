// Instanced plants. They are lit at their vertices, and shadowed at each pixel above `low`.

struct PlantVertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // In sRGB, with its share of the glow in w.
    @location(2) colour: vec4f,
    @location(3) sway: f32,
    // The plant's foot, and its height in w.
    @location(4) foot: vec4f,
    // The way it grows, and in w its turn in half circles.
    @location(5) growth: vec4f,
    // Open sky, its own shade, and its kind's glow in sixteenths.
    @location(6) traits: vec4f,
}

fn plant_axes(in: PlantVertex) -> mat3x3f {
    let up = normalize(in.growth.xyz);
    let angle = in.growth.w * TAU / 2.0;
    let side = normalize(cross(up, select(vec3f(0.0, 0.0, 1.0), vec3f(1.0, 0.0, 0.0), abs(up.z) > 0.9)));
    let across = side * cos(angle) + cross(side, up) * sin(angle);
    return mat3x3f(across, up, cross(across, up));
}

fn plant_position(in: PlantVertex, axes: mat3x3f) -> vec3f {
    // Gusts roll across the land, and each plant flutters in its own time.
    let world = scene.wrapped_eye + in.foot.xyz;
    let gust = sin(TAU * fract((world.x + 0.5 * world.z) / 32.0 - scene.seconds / 4.0));
    let flutter = sin(TAU * fract(scene.seconds * 0.625 + in.traits.y * 7.0 + in.position.x));
    let wind = vec3f(0.7 * gust + 0.3 * flutter, 0.0, 0.35 * gust - 0.3 * flutter) * in.traits.x;
    return in.foot.xyz + (axes * in.position + wind * in.sway) * in.foot.w;
}

struct LitPlant {
    @builtin(position) clip: vec4f,
    // The share of open sky is in w.
    @location(0) @interpolate(perspective, centroid) position: vec4f,
    @location(1) @interpolate(perspective, centroid) in_shade: vec3f,
    // What the sun adds to it.
    @location(2) @interpolate(perspective, centroid) from_sun: vec3f,
}

fn light_plant(in: PlantVertex) -> LitPlant {
    const WRAP = 0.55;
    let axes = plant_axes(in);
    let position = plant_position(in, axes);
    let distance = length(position);
    let tint = 1.0 + (in.traits.y - 0.5) * vec3f(0.5, 0.32, 0.2);
    let albedo = from_srgb(in.colour.rgb) * tint;
    var surface = Surface(position, distance, axes * in.normal, 1.0, in.traits.x, 0.0);
    let shade = light_on(surface, WRAP);
    surface.sun = 1.0;
    // What sways is thin, and shines when the sun is behind it.
    let behind = squared(squared(saturate(dot(position / distance, scene.to_sun)))) * saturate(in.sway * 60.0);
    let sun = light_on(surface, WRAP) - shade + scene.sunlight * 0.45 * behind;
    let glow = in.colour.w * in.traits.z * 255.0 / 16.0;
    let clip = to_clip * vec4f(position, 1.0);
    return LitPlant(clip, vec4f(position, in.traits.x), albedo * (shade + glow), albedo * sun);
}

// Leaves face every way, so they look for the sun from a little towards it.
fn plant_colour(lit: LitPlant, soft: bool) -> vec3f {
    let position = lit.position.xyz;
    let sun = sun_reaching(position, scene.to_sun, length(position), lit.position.w, soft);
    // Some light is scattered from leaf to leaf, into the plant's own shadow.
    return lit.in_shade + lit.from_sun * mix(0.12 * lit.position.w, 1.0, sun);
}

@vertex
fn detailed_plant_vertex(in: PlantVertex) -> LitPlant {
    return light_plant(in);
}

@fragment
fn detailed_plant_fragment(in: LitPlant) -> @location(0) vec4f {
    let position = in.position.xyz;
    return display(seen(plant_colour(in, true), position, length(position), in.position.w, in.clip.xy), in.clip.xy);
}

@vertex
fn smooth_plant_vertex(in: PlantVertex) -> Smooth {
    let lit = light_plant(in);
    let position = lit.position.xyz;
    let colour = seen(plant_colour(lit, false), position, length(position), lit.position.w, vec2f(0.0));
    return Smooth(lit.clip, quickly_coded(colour));
}

@vertex
fn mirrored_plant_vertex(in: PlantVertex) -> Mirrored {
    let lit = light_plant(in);
    return mirrored(plant_colour(lit, false), lit.position.xyz, lit.position.w);
}

@vertex
fn plant_shadow_vertex(in: PlantVertex) -> @builtin(position) vec4f {
    return to_clip * vec4f(plant_position(in, plant_axes(in)), 1.0);
}
