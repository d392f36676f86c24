// What lies between a lit surface and the eye: aerial perspective, the distance fade, and water.

// A colour as seen through `distance` metres of air. `sky_visibility` is that of the far end.
fn aerial_perspective(colour: vec3f, direction: vec3f, distance: f32, sky_visibility: f32) -> vec3f {
    const CAVE_HAZE = 1.0 / 150.0;
    // Blue scatters most, so that far terrain turns blue before it turns pale.
    const SCATTERING = vec3f(0.72, 0.95, 1.4);
    let sunlit = select(max(sky_visibility, saturate(distance / 400.0 - 0.25)) * scene.outdoors, 0.0, UNDERGROUND);
    // The air thins with height, so peaks are clearer than valleys.
    let thickness = clamp(1.0 - direction.y * distance / 1400.0, 0.55, 1.15);
    let optical_depth = distance * mix(CAVE_HAZE, scene.haze * thickness, saturate(sunlit * 3.0)) * SCATTERING;
    // Close to exp(-optical_depth), at a fraction of its cost on a software adapter.
    let transmittance = 1.0 / (1.0 + optical_depth * (1.0 + optical_depth * (0.5 + 0.25 * optical_depth)));
    let light = inscatter(vec3f(direction.x, min(direction.y, 0.1), direction.z));
    return mix(mix(scene.cave, light, sunlit), colour, transmittance);
}

// How far terrain has faded into the background: from 0, to 1 at the view distance.
fn distance_fade(distance: f32) -> f32 {
    return smoothstep(FADE_START * scene.view_distance, scene.view_distance, distance);
}

// `apply_fog` for a line of sight that meets no water.
fn apply_air_fog(colour: vec3f, position: vec3f, distance: f32, sky_visibility: f32) -> vec3f {
    let direction = position / distance;
    let hazy = aerial_perspective(colour, direction, distance, sky_visibility);
    let fade = distance_fade(distance);
    if !DISTANCE_FADE || fade <= 0.0 {
        return hazy;
    }
    var beyond = background(direction);
    if scene.water_level < 0.0 && scene.water_level > direction.y * ENDLESS {
        let calm = mix(scene.deep_water, inscatter(direction * vec3f(1.0, -1.0, 1.0)), fresnel(-direction.y));
        beyond = aerial_perspective(calm, direction, scene.water_level / direction.y, scene.outdoors);
    }
    return mix(hazy, beyond, fade);
}

// A lit colour as it reaches the eye, through air, water or both.
fn apply_fog(colour: vec3f, position: vec3f, distance: f32, sky_visibility: f32, pixel: vec2f) -> vec3f {
    let direction = position / distance;
    if WATER && scene.water_level >= 0.0 {
        return water_from_below(colour, direction, distance);
    }
    if WATER && position.y < scene.water_level {
        let depth = faded_depth(scene.water_level - position.y, distance);
        let at_surface = surface_sky_visibility(depth, sky_visibility);
        return water_from_above(colour, direction, depth, at_surface, water_normal(direction), pixel);
    }
    return apply_air_fog(colour, position, distance, sky_visibility);
}
