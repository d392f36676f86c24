// The sky: its gradient, sun, clouds and stars, and the full-screen triangle that draws them.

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

// What shows where there is no terrain: the sky, or from deep in a cave only darkness.
fn background(direction: vec3f) -> vec3f {
    if UNDERGROUND {
        return scene.cave;
    }
    return mix(scene.cave, sky(direction), scene.outdoors);
}

fn sky(direction: vec3f) -> vec3f {
    let air = inscatter(direction);
    var clear = air + scene.sunlight * sun_disc(direction - scene.to_sun) * 12.0;
    if STARS {
        clear += stars(direction) * scene.stars;
    }
    let cloud = clouds(direction, air);
    return mix(clear, cloud.rgb, cloud.a);
}

// The sky as water reflects it: without the sun's disc and the stars.
fn reflected_sky(direction: vec3f) -> vec3f {
    let air = inscatter(direction);
    if VERTEX_LIT {
        return air;
    }
    let cloud = clouds(direction, air);
    return mix(air, cloud.rgb, cloud.a);
}

// The light that the air scatters towards the eye: a gradient, and a halo around the sun.
fn inscatter(direction: vec3f) -> vec3f {
    // A world may have no ground, so the gradient goes on below the horizon, more slowly.
    let rise = max(direction.y, -0.35 * direction.y);
    let low = squared(squared(1.0 - rise));
    let base = mix(scene.zenith, scene.horizon, low * (0.6 + 0.4 * low));
    let off_sun = 1.0 - dot(direction, scene.to_sun);
    let halo = 0.0007 / (off_sun + 0.003) + (0.008 + 0.022 * low) / (off_sun + 0.12);
    return base + scene.sunlight * halo * 0.6;
}

// `from_sun` is the view direction minus the direction to the sun.
fn sun_disc(from_sun: vec3f) -> f32 {
    const RADIUS = 0.018;
    return saturate(2.5 - 2.5 * dot(from_sun, from_sun) / (RADIUS * RADIUS));
}

// One star of random position, tint and brightness in each cell of a grid over the directions.
fn stars(direction: vec3f) -> vec3f {
    const CELLS = 70.0;
    let cell = floor(direction * CELLS);
    let key = dot(vec3u(vec3i(cell) + 128), vec3u(0x9e3779b1u, 0x7f4a7c15u, 0x5bd1e995u));
    let random = hash(key * vec4u(1u, 747u, 9151u, 70001u));
    let star = normalize(cell + 0.25 + 0.5 * random.xyz);
    let spot = saturate(1.0 - length(direction - star) / clamp(1.3 * scene.pixel_angle, 0.001, 0.25 / CELLS));
    let tint = mix(vec3f(0.7, 0.8, 1.0), vec3f(1.0, 0.85, 0.7), random.x);
    return tint * spot * 2.0 * squared(squared(squared(random.w))) * saturate(direction.y * 5.0);
}

// Clouds are one textured layer, this many metres above the eye and behind all terrain.
const CLOUD_HEIGHT = 2400.0;
// The width of a tile of the cloud coverage, in metres.
const CLOUD_TILE = 32768.0;
// The clouds' shapes repeat this many times across a tile of the coverage.
const CLOUD_REPEATS = 3.0;

// The distance to the cloud layer, which bends down to the horizon as it would over a round world.
fn cloud_distance(direction: vec3f) -> f32 {
    return CLOUD_HEIGHT / (max(direction.y, 0.0) + 0.2);
}

// `offset` is horizontal, in metres from the eye.
fn cloud_uv(offset: vec2f) -> vec2f {
    const WIND = vec2f(2.0, 1.0) / TIME_PERIOD;
    return (scene.wrapped_eye.xz + offset) / CLOUD_TILE + WIND * scene.seconds;
}

// The tone of the cloud pattern above which there is cloud.
fn cloud_threshold() -> f32 {
    return mix(0.73, 0.27, scene.clouds);
}

// A bias on the cloud pattern, which gathers clouds in parts of the sky and hides their tiling.
fn cloud_coverage(uv: vec2f) -> f32 {
    return 0.6 * (textureSampleLevel(patterns, pattern_sampler, uv.yx, CLOUDS_LAYER, 3.0).x - 0.5) - cloud_threshold();
}

// A cloud's opacity, and in y how sunlit it is.
fn cloud_shape(texel: vec3f, bias: f32) -> vec2f {
    let depth = texel.x + bias;
    let sunward = -dot(texel.yz - 0.5, scene.to_sun.xz);
    let edge = saturate(depth * 6.0);
    return vec2f(edge * edge * (3.0 - 2.0 * edge), saturate(1.0 - 2.2 * depth + 1.3 * sunward));
}

// A cloud's colour. `air` is the `inscatter` of its direction.
fn cloud_light(direction: vec3f, air: vec3f, sunlit: f32) -> vec3f {
    let forward_scattering = 0.05 / (1.08 - dot(direction, scene.to_sun));
    let shade = mix(scene.horizon, scene.zenith, 0.35) * 0.7 + 0.11 * scene.sunlight;
    let light = shade + scene.sunlight * sunlit * (0.55 + forward_scattering);
    return mix(air, light, 0.4 + 0.6 * smoothstep(0.0, 0.25, direction.y));
}

// A factor on the clouds' opacity, which is 0 at the horizon and in a cloudless world.
fn cloud_fade(direction: vec3f) -> f32 {
    return saturate(direction.y * 12.0) * saturate(scene.clouds * 20.0);
}

// The clouds' colour and opacity.
fn clouds(direction: vec3f, air: vec3f) -> vec4f {
    let distance = cloud_distance(direction);
    let uv = cloud_uv(direction.xz * distance);
    let footprint = scene.pixel_angle * distance * distance / (2.0 * CLOUD_HEIGHT * CLOUD_TILE);
    var texel = sample_pattern(CLOUDS_LAYER, CLOUD_REPEATS * uv, CLOUD_REPEATS * footprint).xyz;
    if !VERTEX_LIT {
        texel += vec3f(0.22, 0.5, 0.5) * (sample_pattern(CLOUDS_LAYER, 7.0 * uv.yx, 7.0 * footprint).xzy - 0.5);
        texel.x += 0.07 * (sample_pattern(CLOUDS_LAYER, 23.0 * uv, 23.0 * footprint).x - 0.5);
    }
    let cloud = cloud_shape(texel, cloud_coverage(uv));
    return vec4f(cloud_light(direction, air, cloud.y), cloud.x * cloud_fade(direction));
}

// The fraction of sunlight that passes the clouds on its way to a position.
fn cloud_shadow(position: vec3f, distance: f32) -> f32 {
    // The shadows are smaller than the clouds overhead, so that a view holds several.
    const SHRINK = 8.0;
    let uv = SHRINK * cloud_uv(position.xz);
    let depth = textureSampleLevel(patterns, pattern_sampler, uv, CLOUDS_LAYER, 1.0).x - cloud_threshold();
    // No cloud shadow falls near the eye, so that the foreground is always sunlit.
    let strength = smoothstep(100.0, 700.0, distance) * saturate(scene.clouds * 20.0);
    return 1.0 - 0.6 * smoothstep(-0.02, 0.14, depth) * strength;
}
