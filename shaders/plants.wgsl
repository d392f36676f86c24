// Instanced plants, lit per vertex, with shadows and fog per pixel.

struct PlantVertex {
    @location(0) position: vec3f,
    @location(1) normal: vec3f,
    // In sRGB, and in w the fraction of the plant's emission that this vertex has.
    @location(2) colour: vec4f,
    // How far the wind moves this vertex, in plant heights, and the LOD of its mesh.
    @location(3) sway_and_lod: vec2f,
    // The rest is per instance: `PlantInstance` in src/render/cull/patches.rs.
    // The chunk's low corner, in cells of LOD level 0, modulo 2^32.
    @location(4) corner: vec3i,
    // The position of the plant's base from there, and in w its height.
    @location(5) base: vec4f,
    // Its up direction, and in w its rotation about that, in half turns.
    @location(6) orientation: vec4f,
    // Its sky visibility, random values that vary its tint and its LOD distances, and its kind.
    @location(7) traits: vec4f,
}

// A vertex of a plant, in the world.
struct PlacedVertex {
    position: vec3f,
    normal: vec3f,
    emission: f32,
    // The dither thresholds of the pixels that it shows on.
    thresholds: vec2f,
}

fn plant_axes(in: PlantVertex) -> mat3x3f {
    let up = normalize(in.orientation.xyz);
    let angle = in.orientation.w * TAU / 2.0;
    let side = normalize(cross(up, select(vec3f(0.0, 0.0, 1.0), vec3f(1.0, 0.0, 0.0), abs(up.z) > 0.9)));
    let across = side * cos(angle) + cross(side, up) * sin(angle);
    return mat3x3f(across, up, cross(across, up));
}

// The thresholds on which a plant has the mesh of this LOD. As for terrain, each looks so far back
// in time. `now` and `then` are its distances from the eye and the past eye, in LOD units.
fn lod_thresholds(lod: f32, now: f32, then: f32) -> vec2f {
    const NEVER = 1e9;
    let distances = select(
        select(vec2f(PLANT_LOD_2, NEVER), vec2f(PLANT_LOD_1, PLANT_LOD_2), lod < 1.5),
        vec2f(-NEVER, PLANT_LOD_1),
        lod < 0.5,
    );
    let change = select(then - now, 1e-9, abs(then - now) < 1e-9);
    let crossings = (distances - now) / change * f32(FADE_STEPS);
    return vec2f(min(crossings.x, crossings.y), max(crossings.x, crossings.y));
}

fn place_plant(in: PlantVertex) -> PlacedVertex {
    // The fraction of its draw distance over which a plant shrinks to nothing.
    const SHRINKING = 0.15;
    let base = (vec3f(in.corner - scene.eye_cell) - scene.eye_in_cell) * scene.cell + in.base.xyz;
    let kind = scene.plants[u32(in.traits.w * 255.0 + 0.5)];
    let jitter = 1.0 - PLANT_JITTER * in.traits.z;
    let lod_unit = in.base.w * jitter * scene.plant_scale;
    let distance = length(base);
    let end = min(kind.x * jitter, PLANT_DRAW_DISTANCE * lod_unit);
    var size = in.base.w * saturate((1.0 - distance / end) / SHRINKING);

    var thresholds = batch.thresholds;
    if !FIXED_LOD {
        let own = lod_thresholds(in.sway_and_lod.y, distance / lod_unit, length(base - scene.past_eye) / lod_unit);
        thresholds = ceil(vec2f(max(thresholds.x, own.x), min(thresholds.y, own.y))) - 0.5;
        // Triangles with no area cost no pixels.
        size *= f32(thresholds.x < thresholds.y);
    }

    // Wind is a wave that travels over the terrain, plus a flutter with each plant's own phase.
    let world = scene.wrapped_eye + base;
    let gust = sin(TAU * fract((world.x + 0.5 * world.z) / 32.0 - scene.seconds / 4.0));
    let flutter = sin(TAU * fract(scene.seconds * 0.625 + in.traits.y * 7.0 + in.position.x));
    let wind = vec3f(0.7 * gust + 0.3 * flutter, 0.0, 0.35 * gust - 0.3 * flutter) * in.traits.x;
    let axes = plant_axes(in);
    let position = base + (axes * in.position + wind * in.sway_and_lod.x) * size;
    return PlacedVertex(position, axes * in.normal, in.colour.w * kind.y, thresholds);
}

struct PlantVaryings {
    @builtin(position) clip: vec4f,
    // Sky visibility is in w.
    @location(0) @interpolate(perspective, centroid) position: vec4f,
    // The colour in full shadow, and what full sunlight adds to it.
    @location(1) @interpolate(perspective, centroid) in_shade: vec3f,
    @location(2) @interpolate(perspective, centroid) from_sun: vec3f,
    @location(3) thresholds: vec2f,
}

fn light_plant(in: PlantVertex) -> PlantVaryings {
    const WRAP = 0.55;
    let placed = place_plant(in);
    let position = placed.position;
    let distance = length(position);
    let tint = 1.0 + (in.traits.y - 0.5) * vec3f(0.5, 0.32, 0.2);
    let albedo = from_srgb(in.colour.rgb) * tint;
    var surface = Surface(position, distance, placed.normal, 1.0, in.traits.x, 0.0);
    let shade = diffuse_light(surface, WRAP);
    surface.sun_visibility = 1.0;
    // Parts that sway are thin, so they are translucent when the sun is behind them.
    let translucency = squared(squared(saturate(dot(position / distance, scene.to_sun)))) * saturate(in.sway_and_lod.x * 60.0);
    let sun = diffuse_light(surface, WRAP) - shade + scene.sunlight * 0.45 * translucency;
    let clip = batch.to_clip * vec4f(position, 1.0);
    return PlantVaryings(clip, vec4f(position, in.traits.x), albedo * (shade + placed.emission), albedo * sun, placed.thresholds);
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
    cross_fade(in.clip.xy, in.thresholds);
    let position = in.position.xyz;
    let colour = apply_fog(plant_colour(in, true), position, length(position), in.position.w, in.clip.xy);
    return encode_pixel(colour, in.clip.xy);
}
