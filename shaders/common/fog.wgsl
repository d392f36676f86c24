// What lies between a lit surface and the eye: aerial perspective, and the distance fade.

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
