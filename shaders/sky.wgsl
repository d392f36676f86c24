// The sky: the air, the sun, the moon and the stars, and the full-screen triangle that draws them.

// This matches the struct in src/render/gpu/sky.rs. `scene.to_sun` and `scene.sunlight` are the
// moon's at night.
struct SkyUniforms {
    // The sun itself, which may have set.
    to_sun: vec3f,
    // From 0 by day to 1 once night has fallen.
    night: f32,
    sun_disc: vec3f,
    // The eye's height above sea level, in metres.
    altitude: f32,
    to_moon: vec3f,
    // The clear air's extinction coefficient for green light at sea level, per metre.
    rayleigh: f32,
    // The light of the sun or the moon on the clouds.
    cloud_light: vec3f,
    // The height of the clouds' base above the eye, in cloud units.
    cloud_base: f32,
    // The eye's place on the cloud map, which the wind moves.
    cloud_origin: vec2f,
    // The metres in a cloud unit.
    cloud_unit: f32,
    // The value of the cloud map above which there is cloud.
    cloud_threshold: f32,
    // The colour of the land beyond the view, and its height above the eye.
    land_albedo: vec3f,
    land_level: f32,
    // The sun's horizontal direction, with a length of 1.
    sun_azimuth: vec2f,
    // The share of the far land that is dry ground, and 1 if the rest is sea.
    land_share: f32,
    land_has_sea: f32,
}

struct SkyVaryings {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

// A corner of one triangle over the whole image, in clip space.
fn full_screen_corner(index: u32) -> vec2f {
    return vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
}

// That triangle, at infinite depth.
@vertex
fn sky_vertex(@builtin(vertex_index) index: u32) -> SkyVaryings {
    let corner = full_screen_corner(index);
    return SkyVaryings(vec4f(corner, 0.0, 1.0), scene.forward + corner.x * scene.right + corner.y * scene.up);
}

// The sky, and below the horizon the open sea, if the world has water.
@fragment
fn sky_fragment(in: SkyVaryings) -> @location(0) vec4f {
    set_pixel_threshold(in.clip.xy);
    return encode_pixel(background_or_sea(normalize(in.ray), in.clip.xy), in.clip.xy);
}

// What shows where there is no terrain, before the far land and the clouds: the sky, or from deep in
// a cave only darkness. `lights` scales the sun, the moon and the stars.
fn background(direction: vec3f, lights: f32) -> vec3f {
    if UNDERGROUND {
        return scene.cave;
    }
    let sky = inscatter(direction) + lights * scene.sky.sun_disc * disc(direction - scene.sky.to_sun, SUN_RADIUS);
    return mix(scene.cave, sky, scene.outdoors) + lights * night_sky(direction);
}

// `background` with no sun, moon or stars, at a fraction of its cost.
fn plain_background(direction: vec3f) -> vec3f {
    return mix(scene.cave, inscatter(direction), scene.outdoors);
}

// The sky as water reflects it: without the sun's disc and the stars.
fn reflected_sky(direction: vec3f) -> vec3f {
    let air = inscatter(direction);
    if VERTEX_LIT {
        return air;
    }
    let cloud = flat_clouds(direction);
    return mix(air, cloud.rgb, cloud.a);
}

// The light that the air scatters towards the eye, from the sky-view table. `Daylight::sky_view` in
// src/look/atmosphere/daylight.rs fills that. The direction need not have a length of 1.
fn inscatter(direction: vec3f) -> vec3f {
    const SIZE = vec2f(f32(SKY_VIEW_COLUMNS), f32(SKY_VIEW_ROWS));
    const HORIZON = f32(SKY_VIEW_HORIZON_ROW);
    let level = length(direction.xz) + 1e-6;
    let cos_azimuth = dot(direction.xz, scene.sky.sun_azimuth) / level;
    let shares = sqrt(saturate(vec2f(0.5 - 0.5 * cos_azimuth, abs(direction.y) / (abs(direction.y) + level))));
    let spans = vec2f(SIZE.x - 1.0, select(SIZE.y - 1.0 - HORIZON, -HORIZON, direction.y < 0.0));
    let uv = (shares * spans + vec2f(0.5, HORIZON + 0.5)) / SIZE;
    return textureSampleLevel(sky_view, clamping_sampler, uv, 0.0).rgb;
}

// The radii of the sun and the moon in radians, which are larger than life.
const SUN_RADIUS = 0.016;
const MOON_RADIUS = 0.024;

// `from_centre` is the view direction minus the direction to the disc.
fn disc(from_centre: vec3f, radius: f32) -> f32 {
    return saturate(4.0 - 4.0 * dot(from_centre, from_centre) / (radius * radius));
}

// The light of the moon and the stars, which the air dims near the horizon.
fn night_sky(direction: vec3f) -> vec3f {
    const MOON_COLOUR = vec3f(0.95, 0.97, 1.0);
    if !STARS || scene.stars <= 0.0 {
        return vec3f(0.0);
    }
    let from_moon = direction - scene.sky.to_moon;
    let face = disc(from_moon, MOON_RADIUS);
    // One lookup gives the moon its dark seas, and elsewhere gives the Milky Way its clumps.
    let across = normalize(cross(scene.sky.to_moon, vec3f(0.01, 1.0, 0.0)));
    let on_moon = vec2f(dot(from_moon, across), dot(from_moon, cross(across, scene.sky.to_moon))) * (0.17 / MOON_RADIUS);
    let uv = select(0.7 * direction.xz / (1.0 + abs(direction.y)), on_moon, face > 0.0);
    let mottle = textureSampleLevel(patterns, pattern_sampler, uv, FRACTAL_LAYER, 0.0).x;
    let glow = 0.00006 / (dot(from_moon, from_moon) + 0.0005);
    let moon = MOON_COLOUR * (face * mix(0.5, 1.1, smoothstep(0.35, 0.6, mottle)) + glow) * scene.sky.night;

    let band = 1.0 / (1.0 + squared(squared(5.0 * dot(direction, vec3f(0.8, 0.42, -0.43)))));
    let galaxy = vec3f(0.022, 0.022, 0.03) * band * mottle * mottle * scene.sky.night;
    let far = (stars(direction, band) + galaxy) * scene.stars * (1.0 - face) * saturate(direction.y * 5.0);
    return (moon * saturate(direction.y * 30.0) + far) * scene.outdoors;
}

// One star of random position, tint and brightness in each cell of a grid over the directions. More
// of them show as `crowding` goes from 0 to 1.
fn stars(direction: vec3f, crowding: f32) -> vec3f {
    const CELLS = 70.0;
    let cell = floor(direction * CELLS);
    let key = dot(vec3u(vec3i(cell) + 128), vec3u(0x9e3779b1u, 0x7f4a7c15u, 0x5bd1e995u));
    let random = hash(key * vec4u(1u, 747u, 9151u, 70001u));
    let star = normalize(cell + 0.25 + 0.5 * random.xyz);
    let spot = saturate(1.0 - length(direction - star) / clamp(1.3 * scene.pixel_angle, 0.001, 0.25 / CELLS));
    let tint = mix(vec3f(0.7, 0.8, 1.0), vec3f(1.0, 0.85, 0.7), random.x);
    let faint = squared(squared(random.w));
    return tint * spot * (1.3 * pow(faint, 16.0) + (0.04 + 0.12 * crowding) * faint);
}
