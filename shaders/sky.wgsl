// The sky, and the air between the eye and the land.

// Clouds stay this far above the eye, behind all land.
const CLOUD_HEIGHT = 2400.0;
const CLOUD_TILE = 32768.0;

// The light that the air scatters towards the eye from a direction.
fn air_glow(direction: vec3f) -> vec3f {
    // Below the horizon, where a world may have no ground, the blue returns more slowly.
    let rise = max(direction.y, -0.35 * direction.y);
    let low = squared(squared(1.0 - rise));
    let base = mix(scene.zenith, scene.horizon, low * (0.6 + 0.4 * low));
    let off_sun = 1.0 - dot(direction, scene.to_sun);
    let halo = 0.0007 / (off_sun + 0.003) + (0.008 + 0.022 * low) / (off_sun + 0.12);
    return base + scene.sunlight * halo * 0.6;
}

// The clouds' pattern has this many tiles for each of the weather's.
const BANKS = 3.0;

// The layer bends down to the horizon, as it would over a round world.
fn cloud_reach(direction: vec3f) -> f32 {
    return CLOUD_HEIGHT / (max(direction.y, 0.0) + 0.2);
}

// `place` is in metres from the eye.
fn cloud_tile(place: vec2f) -> vec2f {
    const WIND = vec2f(2.0, 1.0) / 4096.0;
    return (scene.wrapped_eye.xz + place) / CLOUD_TILE + WIND * scene.seconds;
}

// The tone of the cloud pattern above which there is cloud.
fn cloud_threshold() -> f32 {
    return mix(0.73, 0.27, scene.clouds);
}

// What to add to the clouds' pattern: it gathers them in some parts of the sky, and hides its tiles.
fn weather(tile: vec2f) -> f32 {
    return 0.6 * (textureSampleLevel(patterns, tiling, tile.yx, CLOUDS, 3.0).x - 0.5) - cloud_threshold();
}

// How much a cloud hides, and how sunlit it is.
fn cloud_shape(texel: vec3f, weather: f32) -> vec2f {
    let depth = texel.x + weather;
    let sunward = -dot(texel.yz - 0.5, scene.to_sun.xz);
    let edge = saturate(depth * 6.0);
    return vec2f(edge * edge * (3.0 - 2.0 * edge), saturate(1.0 - 2.2 * depth + 1.3 * sunward));
}

fn cloud_light(direction: vec3f, glow: vec3f, sunlit: f32) -> vec3f {
    let lining = 0.05 / (1.08 - dot(direction, scene.to_sun));
    let shade = mix(scene.horizon, scene.zenith, 0.35) * 0.7 + 0.11 * scene.sunlight;
    let light = shade + scene.sunlight * sunlit * (0.55 + lining);
    return mix(glow, light, 0.4 + 0.6 * smoothstep(0.0, 0.25, direction.y));
}

fn cloud_showing(direction: vec3f) -> f32 {
    return saturate(direction.y * 12.0) * saturate(scene.clouds * 20.0);
}

// The clouds' light and how much they hide.
fn clouds(direction: vec3f, glow: vec3f) -> vec4f {
    let reach = cloud_reach(direction);
    let tile = cloud_tile(direction.xz * reach);
    let footprint = scene.pixel * reach * reach / (2.0 * CLOUD_HEIGHT * CLOUD_TILE);
    var texel = pattern_at(CLOUDS, BANKS * tile, BANKS * footprint).xyz;
    if !THRIFTY {
        texel += vec3f(0.22, 0.5, 0.5) * (pattern_at(CLOUDS, 7.0 * tile.yx, 7.0 * footprint).xzy - 0.5);
        texel.x += 0.07 * (pattern_at(CLOUDS, 23.0 * tile, 23.0 * footprint).x - 0.5);
    }
    let cloud = cloud_shape(texel, weather(tile));
    return vec4f(cloud_light(direction, glow, cloud.y), cloud.x * cloud_showing(direction));
}

fn sun_disc(from_sun: vec3f) -> f32 {
    const RADIUS = 0.018;
    return saturate(2.5 - 2.5 * dot(from_sun, from_sun) / (RADIUS * RADIUS));
}

fn stars(direction: vec3f) -> vec3f {
    const CELLS = 70.0;
    let cell = floor(direction * CELLS);
    let key = dot(vec3u(vec3i(cell) + 128), vec3u(0x9e3779b1u, 0x7f4a7c15u, 0x5bd1e995u));
    let chance = scrambled(key * vec4u(1u, 747u, 9151u, 70001u));
    let star = normalize(cell + 0.25 + 0.5 * chance.xyz);
    let spot = saturate(1.0 - length(direction - star) / clamp(1.3 * scene.pixel, 0.001, 0.25 / CELLS));
    let tint = mix(vec3f(0.7, 0.8, 1.0), vec3f(1.0, 0.85, 0.7), chance.x);
    return tint * spot * 2.0 * squared(squared(squared(chance.w))) * saturate(direction.y * 5.0);
}

// The sky without the sun's disc and the stars, as water and far land show it.
fn soft_sky(direction: vec3f) -> vec3f {
    let glow = air_glow(direction);
    if THRIFTY {
        return glow;
    }
    let cloud = clouds(direction, glow);
    return mix(glow, cloud.rgb, cloud.a);
}

fn sky(direction: vec3f) -> vec3f {
    let glow = air_glow(direction);
    var clear = glow + scene.sunlight * sun_disc(direction - scene.to_sun) * 12.0;
    if STARS {
        clear += stars(direction) * scene.stars;
    }
    let cloud = clouds(direction, glow);
    return mix(clear, cloud.rgb, cloud.a);
}

// The share of sunlight that passes the clouds on its way to a position.
fn cloud_shade(position: vec3f, distance: f32) -> f32 {
    // Smaller than the clouds overhead, so that a view holds several.
    const SHRINK = 8.0;
    let tile = SHRINK * cloud_tile(position.xz);
    let depth = textureSampleLevel(patterns, tiling, tile, CLOUDS, 1.0).x - cloud_threshold();
    // The eye's own surroundings stay sunny, so that a view never opens in gloom.
    let apart = smoothstep(100.0, 700.0, distance) * saturate(scene.clouds * 20.0);
    return 1.0 - 0.6 * smoothstep(-0.02, 0.14, depth) * apart;
}

// A colour as seen through the air. `open` is the share of sky that its place sees.
fn through_air(colour: vec3f, direction: vec3f, distance: f32, open: f32) -> vec3f {
    const CAVE_HAZE = 1.0 / 150.0;
    // Blue scatters most, so that far land turns blue before it turns pale.
    const SCATTERING = vec3f(0.72, 0.95, 1.4);
    let sunlit = max(open, saturate(distance / 400.0 - 0.25)) * scene.outdoors;
    // The air thins with height, so peaks stand clear of their feet.
    let thickness = clamp(1.0 - direction.y * distance / 1400.0, 0.55, 1.15);
    let depth = distance * mix(CAVE_HAZE, scene.haze * thickness, saturate(sunlit * 3.0)) * SCATTERING;
    // Close to exp(-depth), at a fraction of its cost on a CPU.
    let clear = 1.0 / (1.0 + depth * (1.0 + depth * (0.5 + 0.25 * depth)));
    let glow = air_glow(vec3f(direction.x, min(direction.y, 0.1), direction.z));
    return mix(mix(scene.cave, glow, sunlit), colour, clear);
}
