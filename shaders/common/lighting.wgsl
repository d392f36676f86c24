// Diffuse and specular light from the sun, the sky, the headlamp and what glows, and the air of caves.

// `LightUniforms` in src/render/adaptation.rs.
struct LightUniforms {
    // The sky visibility at the eye.
    eye_sky: f32,
    // From 0 for an eye that is used to daylight, to 1 for one that is used to a cave.
    darkness: f32,
    // The factor on baked glow, and the distance by which it has faded out.
    glow_scale: f32,
    glow_range: f32,
}

// Ambient light in caves comes from one side, or their walls would look flat.
const CAVE_LIGHT_DIRECTION = vec3f(0.6, 0.64, 0.48);

struct Surface {
    position: vec3f,
    distance: f32,
    normal: vec3f,
    // 1 is unoccluded.
    ambient_occlusion: f32,
    // 0 deep in a cave.
    sky_visibility: f32,
    // 0 in shadow.
    sun_visibility: f32,
}

// A spot light at the eye, which fades out in daylight.
fn headlamp(surface: Surface) -> vec3f {
    if !HEADLAMP {
        return vec3f(0.0);
    }
    const COLOUR = vec3f(1.0, 0.86, 0.68);
    const HALF_LIGHT_METRES = 16.0;
    let direction = surface.position / surface.distance;
    let beam = 0.25 + 0.75 * smoothstep(0.6, 0.97, dot(direction, scene.forward));
    let facing = 0.15 + 0.85 * saturate(-dot(surface.normal, direction));
    let in_range = saturate(2.0 - 2.0 * surface.distance / HEADLAMP_RANGE);
    let falloff = in_range / (1.0 + squared(surface.distance / HALF_LIGHT_METRES));
    let darkness = 1.0 - saturate(surface.sky_visibility * 1.5) * scene.daylight;
    return COLOUR * (scene.headlamp * beam * facing * falloff * darkness);
}

// The light of the whole sky, and of the ground below it, on a surface outdoors.
fn ambient_light(normal: vec3f) -> vec3f {
    // The sky is brighter towards the sun. It is also made brighter on one side, since faces in
    // shade all point away from the sun, and would otherwise show no relief.
    let across = vec2f(-scene.to_sun.z, scene.to_sun.x);
    let sideways = 1.0 + dot(normal.xz, 0.16 * scene.to_sun.xz + 0.24 * across);
    return mix(scene.bounce, scene.skylight, smoothstep(-0.9, 0.9, normal.y)) * sideways;
}

// Lambert sunlight, ambient light and the headlamp. `wrap` above 0 gives wrap lighting, for leaves.
fn diffuse_light(surface: Surface, wrap: f32) -> vec3f {
    let facing = saturate((dot(surface.normal, scene.to_sun) + wrap) / (1.0 + wrap));
    let direct = scene.sunlight * (facing * surface.sun_visibility * (0.6 + 0.4 * surface.ambient_occlusion));
    // Sky visibility falls in step with the depth of a tunnel, and daylight much faster at first.
    let daylight = surface.sky_visibility * (0.15 + 0.85 * squared(surface.sky_visibility));
    let ambient = ambient_light(surface.normal) * daylight;
    let side = 0.5 + 0.5 * dot(surface.normal, CAVE_LIGHT_DIRECTION);
    let cave = scene.cave * ((2.0 + 11.0 * side * side) * surface.ambient_occlusion * (1.0 - surface.sky_visibility));
    return direct + (ambient + cave + headlamp(surface)) * surface.ambient_occlusion;
}

// A vertex's baked glow, still encoded, so that it interpolates evenly to the eye.
fn baked_glow(in: TerrainVertex) -> vec3f {
    return vec3f(vec3i((vec3u(in.extras.y) >> vec3u(0u, 8u, 16u)) & vec3u(0xffu))) / 255.0;
}

// The light from glowing plants and materials nearby. It fades out before the LOD levels that have none.
fn glow_light(encoded: vec3f, distance: f32) -> vec3f {
    let fade = saturate(3.0 - 3.0 * distance / scene.light.glow_range);
    return encoded * encoded * (MAX_GLOW * scene.light.glow_scale * fade);
}

// The factor on that light for a surface that bumps tilt from `smooth_normal`. Baked glow has no
// direction, so it is taken to graze them from one side.
fn glow_on_bumps(normal: vec3f, smooth_normal: vec3f) -> f32 {
    return max(1.0 + 1.6 * dot(normal - smooth_normal, CAVE_LIGHT_DIRECTION), 0.15);
}

// A plant's own emission, and the glow that falls on it. One that glows is itself the nearest light,
// and takes little of that.
fn plant_glow_light(in: PlantVertex, emission: f32, distance: f32) -> vec3f {
    let share = 0.6 / (1.0 + 6.0 * emission / scene.light.glow_scale);
    // Each face has a brightness of its own, or a crystal would show only its outline.
    let facet = 0.85 + 0.42 * dot(in.normal, CAVE_LIGHT_DIRECTION);
    return glow_light(in.glow.rgb, distance) * share + emission * facet;
}

// Blinn-Phong highlights of the sun and the headlamp.
fn specular_light(surface: Surface, gloss: f32) -> vec3f {
    let to_eye = -surface.position / surface.distance;
    let exponent = 12.0 + 90.0 * gloss;
    let sun = pow(saturate(dot(surface.normal, normalize(to_eye + scene.to_sun))), exponent);
    let lamp = pow(saturate(dot(surface.normal, to_eye)), exponent);
    let sunward = saturate(4.0 * dot(surface.normal, scene.to_sun));
    return 0.5 * gloss * (scene.sunlight * sun * sunward * surface.sun_visibility + headlamp(surface) * lamp);
}

// The share of a line of sight, from 0 to 1, that lies in daylight. It is estimated from the sky
// visibility at its two ends.
fn daylit_share(distance: f32, sky_visibility: f32) -> f32 {
    // A long line from outdoors into a cave is nearly all outdoors. A short one may be all tunnel.
    let into_cave = saturate(distance / 700.0 - 0.4);
    let out_of_cave = saturate(1.0 - 50.0 / distance);
    let share = mix(out_of_cave * sky_visibility, mix(into_cave, 1.0, saturate(2.0 * sky_visibility)), scene.light.eye_sky);
    return select(share, 0.0, UNDERGROUND);
}

// A colour as seen through `metres` of a cave's air.
fn cave_air(colour: vec3f, metres: f32) -> vec3f {
    const EXTINCTION = 1.0 / 150.0;
    let optical_depth = metres * EXTINCTION;
    // Close to exp(-optical_depth), at a fraction of its cost on a software adapter.
    return mix(scene.cave, colour, 1.0 / (1.0 + optical_depth * (1.0 + 0.7 * optical_depth)));
}
