// Diffuse and specular light from the sun, the sky and the headlamp.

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

// Lambert sunlight, hemispheric ambient light and the headlamp. `wrap` above 0 gives wrap lighting,
// for leaves.
fn diffuse_light(surface: Surface, wrap: f32) -> vec3f {
    let facing = saturate((dot(surface.normal, scene.to_sun) + wrap) / (1.0 + wrap));
    let direct = scene.sunlight * (facing * surface.sun_visibility * (0.6 + 0.4 * surface.ambient_occlusion));
    let upward = 0.5 + 0.5 * surface.normal.y;
    let ambient = mix(scene.bounce, scene.skylight, upward) * surface.sky_visibility;
    // Ambient light in caves comes from one side, or their walls would look flat.
    let side = 0.5 + 0.5 * dot(surface.normal, vec3f(0.6, 0.64, 0.48));
    let cave = scene.cave * ((2.0 + 11.0 * side * side) * surface.ambient_occlusion * (1.0 - surface.sky_visibility));
    return direct + (ambient + cave + headlamp(surface)) * surface.ambient_occlusion;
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
