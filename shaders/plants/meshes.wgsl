// The meshes of plants, lit per vertex. Above `low`, they have their shadows and fog per pixel.

// Light wraps this far round a plant, since leaves face every way.
const PLANT_WRAP = 0.55;

// The sunlight that passes through leaves towards the eye, as a factor on that which falls on them.
fn leaf_transmission(direction: vec3f, translucency: f32) -> vec3f {
    const YELLOWING = vec3f(0.75, 0.7, 0.3);
    // Most goes on in much the same direction, but some reaches any eye on the shaded side.
    let forward = dot(direction, scene.to_sun);
    return YELLOWING * translucency * (squared(squared(saturate(forward))) + 0.3 * saturate(0.4 + forward));
}

// The share of a crown's leaves that are out of its own shadow, by the cosine of their normal's angle
// to the sun. It stands in for the shadow maps, where those are too coarse to show that.
fn crown_self_shadow(cosine: f32) -> f32 {
    return saturate(0.62 + 0.45 * cosine);
}

// Some sunlight scatters from leaf to leaf, into a plant's own shadow.
fn scattered_into_shadow(sunlit: f32, sky_visibility: f32) -> f32 {
    return mix(0.16 * sky_visibility, 1.0, sunlit);
}

struct PlantVaryings {
    @builtin(position) clip: vec4f,
    // Sky visibility is in w.
    @location(0) @interpolate(perspective, centroid) position: vec4f,
    // The colour in full shadow, and what full sunlight adds to it.
    @location(1) @interpolate(perspective, centroid) in_shade: vec3f,
    @location(2) @interpolate(perspective, centroid) from_sun: vec3f,
    @location(3) thresholds: vec2f,
    @location(4) sprite: vec4f,
}

fn light_plant(in: PlantVertex) -> PlantVaryings {
    let plant = place_plant(in);
    let position = place_plant_vertex(in, plant);
    let distance = length(position);
    let albedo = from_srgb(in.colour.rgb) * plant_tint(in);
    var surface = Surface(position, distance, plant_axes(in) * in.normal, 1.0, in.traits.x, 0.0);
    let shade = diffuse_light(surface, PLANT_WRAP);
    surface.sun_visibility = 1.0;
    let sun = diffuse_light(surface, PLANT_WRAP) - shade + scene.sunlight * leaf_transmission(position / distance, in.sprite.w);
    return PlantVaryings(
        batch.to_clip * vec4f(position, 1.0),
        vec4f(position, in.traits.x),
        albedo * (shade + plant_glow_light(in, plant.emission, distance)),
        albedo * sun * select(1.0, crown_self_shadow(0.85 * dot(surface.normal, scene.to_sun)), VERTEX_LIT && CUT_OUT),
        plant.thresholds,
        in.sprite,
    );
}

// A plant's colour with shadows. Leaves face every way, so the shadow bias is towards the sun.
fn plant_colour(lit: PlantVaryings, pcf: bool) -> vec3f {
    let position = lit.position.xyz;
    let sun = sun_visibility(position, scene.to_sun, length(position), lit.position.w, pcf);
    return lit.in_shade + lit.from_sun * scattered_into_shadow(sun, lit.position.w);
}

@vertex
fn plant_vertex(in: PlantVertex) -> PlantVaryings {
    return light_plant(in);
}

@fragment
fn plant_fragment(in: PlantVaryings) -> @location(0) vec4f {
    let sprite = sprite_factor(in.sprite);
    cross_fade(in.clip.xy, in.thresholds);
    let position = in.position.xyz;
    let colour = apply_fog(plant_colour(in, true) * sprite.rgb, position, length(position), in.position.w, in.clip.xy);
    return vec4f(encode_pixel(colour, in.clip.xy).rgb, sprite.a);
}

// The `low` preset has its shadows and fog at the vertices too.
struct GouraudPlantVaryings {
    @builtin(position) clip: vec4f,
    // In sRGB.
    @location(0) @interpolate(perspective, centroid) colour: vec3f,
    @location(1) thresholds: vec2f,
    @location(2) sprite: vec4f,
}

@vertex
fn gouraud_plant_vertex(in: PlantVertex) -> GouraudPlantVaryings {
    let lit = light_plant(in);
    let position = lit.position.xyz;
    set_vertex_threshold(position);
    let colour = apply_fog(plant_colour(lit, false), position, length(position), lit.position.w, vec2f(0.0));
    return GouraudPlantVaryings(lit.clip, tone_map_to_srgb_fast(colour), lit.thresholds, lit.sprite);
}

@fragment
fn gouraud_plant_fragment(in: GouraudPlantVaryings) -> @location(0) vec4f {
    let sprite = sprite_factor(in.sprite);
    cross_fade(in.clip.xy, in.thresholds);
    // Near 1, a factor on linear light is about half as strong in sRGB.
    return vec4f(dither(in.colour * (0.5 + 0.5 * sprite.rgb), in.clip.xy).rgb, sprite.a);
}

// What the shadow pass needs of a mesh or an impostor.
struct PlantCasterVaryings {
    @builtin(position) clip: vec4f,
    @location(0) thresholds: vec2f,
    @location(1) sprite: vec4f,
}

@vertex
fn shadow_plant_vertex(in: PlantVertex) -> PlantCasterVaryings {
    let plant = place_plant(in);
    return PlantCasterVaryings(batch.to_clip * vec4f(place_plant_vertex(in, plant), 1.0), plant.thresholds, in.sprite);
}

@fragment
fn shadow_plant_fragment(in: PlantCasterVaryings) {
    _ = sprite_factor(in.sprite);
    cross_fade(in.clip.xy, in.thresholds);
}

struct PlantReflectionVaryings {
    @builtin(position) clip: vec4f,
    // As in `ReflectionVaryings`.
    @location(0) colour: vec4f,
    @location(1) thresholds: vec2f,
    @location(2) sprite: vec4f,
}

@vertex
fn reflection_plant_vertex(in: PlantVertex) -> PlantReflectionVaryings {
    let lit = light_plant(in);
    set_vertex_threshold(lit.position.xyz);
    let mirrored = reflection_varyings(plant_colour(lit, false), lit.position.xyz, lit.position.w, lit.thresholds);
    return PlantReflectionVaryings(mirrored.clip, mirrored.colour, mirrored.thresholds, lit.sprite);
}

@fragment
fn reflection_plant_fragment(in: PlantReflectionVaryings) -> @location(0) vec4f {
    let factor = vec4f(sprite_factor(in.sprite).rgb, 1.0);
    return reflection_pixel(ReflectionVaryings(in.clip, in.colour * factor, in.thresholds));
}
