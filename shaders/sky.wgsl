// The sky, and the air between the eye and the land.

// Clouds stay this far above the eye, behind all land.
const CLOUD_HEIGHT = 2400.0;
const CLOUD_TILE = 16384.0;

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

// Above 0 where there is cloud. `place` is in metres from the eye.
fn cloud_depth(place: vec2f, footprint: f32, detailed: bool) -> vec2f {
    const WIND = vec2f(4.0, 1.0) / 4096.0;
    let tile = (scene.wrapped_eye.xz + place) / CLOUD_TILE + WIND * scene.seconds;
    let texel = pattern_at(CLOUDS, tile, footprint / CLOUD_TILE);
    var depth = texel.x - mix(0.76, 0.24, scene.clouds);
    var slope = texel.yz - 0.5;
    if detailed {
        let wisps = pattern_at(CLOUDS, 5.0 * tile.yx, 5.0 * footprint / CLOUD_TILE);
        depth += 0.2 * (wisps.x - 0.5);
        slope += 0.45 * (wisps.zy - 0.5);
        if !THRIFTY {
            depth += 0.07 * (pattern_at(CLOUDS, 17.0 * tile, 17.0 * footprint / CLOUD_TILE).x - 0.5);
        }
    }
    // The second value is positive on the side of a cloud that faces the sun.
    return vec2f(depth, -dot(slope, scene.to_sun.xz));
}

// The clouds' light and how much they hide.
fn clouds(direction: vec3f, glow: vec3f, detailed: bool) -> vec4f {
    // The layer bends down to the horizon, as it would over a round world.
    let reach = CLOUD_HEIGHT / (max(direction.y, 0.0) + 0.11);
    let cloud = cloud_depth(direction.xz * reach, scene.pixel * reach * reach / CLOUD_HEIGHT * 0.5, detailed);
    let cover = smoothstep(0.0, 0.15, cloud.x) * saturate(scene.clouds * 20.0);
    let lit = saturate(0.85 - 2.2 * cloud.x + 2.2 * cloud.y);
    let lining = 0.05 / (1.08 - dot(direction, scene.to_sun));
    let shade = mix(scene.horizon, scene.zenith, 0.3) * 0.55 + 0.1 * scene.sunlight;
    let light = shade + scene.sunlight * lit * (0.42 + lining);
    let nearness = smoothstep(0.0, 0.22, direction.y);
    return vec4f(mix(glow, light, 0.45 + 0.55 * nearness), cover * saturate(direction.y * 14.0));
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
    let cloud = clouds(direction, glow, true);
    return mix(glow, cloud.rgb, cloud.a);
}

fn sky(direction: vec3f) -> vec3f {
    const SUN_RADIUS = 0.016;
    let glow = air_glow(direction);
    let disc = saturate((SUN_RADIUS - length(direction - scene.to_sun)) / 0.004);
    var clear = glow + scene.sunlight * disc * 12.0;
    if STARS {
        clear += stars(direction) * scene.stars;
    }
    let cloud = clouds(direction, glow, true);
    return mix(clear, cloud.rgb, cloud.a);
}

// The share of sunlight that passes the clouds on its way to a position.
fn cloud_shade(position: vec3f, distance: f32) -> f32 {
    // Smaller than the clouds overhead, so that a view holds several.
    const SHRINK = 4.0;
    let tile = SHRINK * (scene.wrapped_eye.xz + position.xz) / CLOUD_TILE + vec2f(4.0, 1.0) / 4096.0 * scene.seconds;
    let depth = textureSampleLevel(patterns, tiling, tile, CLOUDS, 1.0).x - mix(0.76, 0.24, scene.clouds);
    // The eye's own surroundings stay sunny, so that a view never opens in gloom.
    let apart = smoothstep(100.0, 700.0, distance) * saturate(scene.clouds * 20.0);
    return 1.0 - 0.6 * smoothstep(-0.02, 0.14, depth) * apart;
}

// A colour as seen through the air. `open` is the share of sky that its place sees.
fn through_air(colour: vec3f, direction: vec3f, distance: f32, open: f32) -> vec3f {
    const CAVE_HAZE = 1.0 / 110.0;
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
