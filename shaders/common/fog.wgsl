// The air between a lit surface and the eye, and what stands in for terrain beyond the view.

// The haze is thinner by a factor of e for each this many metres up, and so is the clear air.
const HAZE_SCALE_HEIGHT = 700.0;
const AIR_SCALE_HEIGHT = 8000.0;

// A colour as seen through `distance` metres of air, in a cave or not. `sky_visibility` is that of
// the far end.
fn aerial_perspective(colour: vec3f, direction: vec3f, distance: f32, sky_visibility: f32) -> vec3f {
    if UNDERGROUND {
        return cave_air(colour, distance);
    }
    let daylit = distance * daylit_share(distance, sky_visibility);
    return cave_air(through_air(colour, direction, daylit), distance - daylit);
}

// A colour as seen through `distance` metres of daylit air.
fn through_air(colour: vec3f, direction: vec3f, distance: f32) -> vec3f {
    // Molecules scatter blue most, so that far terrain turns blue before it turns pale. The true ratios
    // are wider, but the light that is mixed in is blue already, and red land would turn purple.
    const RAYLEIGH_TINT = vec3f(0.55, 1.0, 1.7);
    const HAZE_TINT = vec3f(0.8, 0.97, 1.25);
    let heights = scene.sky.altitude + vec2f(0.0, direction.y * distance);
    let air = scene.sky.rayleigh / (1.0 + max(heights.x + heights.y, 0.0) * (0.6 / AIR_SCALE_HEIGHT));
    let haze = scene.haze * mean_density(heights / HAZE_SCALE_HEIGHT);
    let optical_depth = distance * (air * RAYLEIGH_TINT + haze * HAZE_TINT);
    // Close to exp(-optical_depth), at a fraction of its cost on a software adapter.
    let transmittance = 1.0 / (1.0 + optical_depth * (1.0 + optical_depth * (0.5 + 0.25 * optical_depth)));
    return mix(inscatter(vec3f(direction.x, min(direction.y, 0.1), direction.z)), colour, transmittance);
}

// The mean of exp(-height) between two heights, in closed form. Below 0 the density stays at 1.
fn mean_density(heights: vec2f) -> f32 {
    let low = min(heights.x, heights.y);
    let ends = vec2f(low, max(max(heights.x, heights.y), low + 0.01));
    let above = exp(-max(ends, vec2f(0.0))) - min(ends, vec2f(0.0));
    return (above.x - above.y) / (ends.y - ends.x);
}

// How far terrain has faded into the background: from 0, to 1 at the view distance.
fn distance_fade(distance: f32) -> f32 {
    return smoothstep(FADE_START * scene.view_distance, scene.view_distance, distance);
}

// The last step for every line of sight in the air. It fades the `hazy` colour of a surface into what
// lies `beyond` the terrain, which is the sky or the open sea, and adds the clouds in between. It is
// long, so a shader calls it once.
fn apply_horizon_and_clouds(hazy: vec3f, beyond: vec3f, direction: vec3f, distance: f32) -> vec3f {
    let fade = select(0.0, distance_fade(distance), DISTANCE_FADE);
    var colour = hazy;
    if DISTANCE_FADE && fade > 0.0 {
        colour = mix(hazy, apply_far_land(beyond, direction), fade);
    }
    return apply_clouds(colour, direction, distance, fade);
}

// The distance to the plain that continues the terrain to the horizon, or to the sea, if any.
fn far_land_distance(direction: vec3f) -> f32 {
    let has_floor = scene.sky.land_level < 0.0 && scene.sky.land_share + scene.sky.land_has_sea > 0.5;
    return select(ENDLESS, scene.sky.land_level / min(direction.y, -1e-5), has_floor && direction.y < 0.0);
}

// Lays that plain over the sky or the open sea that shows beyond the terrain. It has the mean colour
// of the terrain's edge, made-up hills, and as much sea. src/render/cull/far_land.rs measures those.
fn apply_far_land(beyond: vec3f, direction: vec3f) -> vec3f {
    let distance = scene.sky.land_level / min(direction.y, -1e-5);
    // With no sea, the ground is either whole or absent.
    let share = scene.sky.land_share;
    var cover = mix(smoothstep(0.35, 0.65, share), saturate(share * 20.0), scene.sky.land_has_sea) * scene.outdoors;
    if UNDERGROUND || direction.y >= 0.0 || scene.sky.land_level >= 0.0 || cover <= 0.0 {
        return beyond;
    }
    var albedo = scene.sky.land_albedo;
    var sun = max(scene.to_sun.y, 0.1);
    var dry = share;
    if !VERTEX_LIT {
        const TILE = WORLD_PERIOD / 2.0;
        let position = direction * distance;
        let uv = (scene.wrapped_eye.xz + position.xz) / TILE;
        let footprint = distance * scene.pixel_angle * inverseSqrt(0.002 - direction.y) / TILE;
        let broad = sample_pattern(FRACTAL_LAYER, uv, footprint).xyz - 0.5;
        let fine = sample_pattern(FRACTAL_LAYER, 5.0 * uv.yx, 5.0 * footprint).xzy - 0.5;
        let height = 0.5 * broad.x + 0.85 * fine.x;
        albedo *= 1.0 - 1.2 * broad.x;
        sun = saturate(sun - dot(0.7 * broad.yz + 1.1 * fine.yz, scene.to_sun.xz)) * cloud_shadow(position, distance);
        // The heights have a bell curve, and this logistic one is near enough to its integral.
        let coast = 0.088 * log((1.001 - share) / (share + 0.001));
        dry = saturate(0.5 + (height - coast) / (0.02 + 10.0 * footprint));
    }
    cover *= mix(1.0, dry, scene.sky.land_has_sea);
    return mix(beyond, through_air(albedo * (scene.sunlight * sun + scene.skylight), direction, distance), cover);
}
