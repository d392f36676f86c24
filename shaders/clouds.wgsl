// A layer of cumulus at a real height: its shape, a ray march through it, and its shadows.
//
// Each surface marches the ray from the eye to itself. So terrain stands in the clouds with soft
// edges, and no depth texture is needed. Lengths here are in cloud units, in which the layer is 1
// thick, and heights are from its base.
// src/render/gpu/textures/cloud_noise.rs makes the two textures.

// Clouds have faded into the haze by this distance.
const CLOUD_REACH = 90.0;
// The height at which clouds are widest.
const CLOUD_WAIST = 0.2;
// The extinction coefficient well inside a cloud.
const CLOUD_EXTINCTION = 22.0;

// A position, from its offset to the eye, in the coordinates of the cloud map.
fn cloud_uv(offset: vec2f) -> vec2f {
    return scene.sky.cloud_origin + offset / CLOUD_MAP_TILE;
}

// From a texel of the map: how far inside a cloud's outline it lies, and the gradient of that.
fn cloud_outline(texel: vec3f) -> vec3f {
    return (texel - vec3f(scene.sky.cloud_threshold, 0.5, 0.5)) * vec3f(CLOUD_MAP_RANGE, CLOUD_SLOPE_RANGE, CLOUD_SLOPE_RANGE);
}

// `cloud_outline` at an offset from the eye, filtered for a pixel that is `footprint` wide.
fn sample_cloud_map(offset: vec2f, footprint: f32) -> vec3f {
    let level = log2(footprint * f32(CLOUD_MAP_SIDE) / CLOUD_MAP_TILE);
    return cloud_outline(textureSampleLevel(cloud_map, pattern_sampler, cloud_uv(offset), level).xyz);
}

// How far the billows push a cloud's surface out, and the gradient of that. They repeat `repeats`
// times as often as their tile.
fn sample_billows(uv: vec2f, height: f32, repeats: f32) -> vec4f {
    let place = vec3f(uv.x * CLOUD_MAP_TILE, height, uv.y * CLOUD_MAP_TILE) * (repeats / BILLOW_TILE);
    let texel = textureSampleLevel(cloud_billows, pattern_sampler, place, 0.0) - 0.5;
    return texel * vec4f(BILLOW_RANGE / repeats, vec3f(CLOUD_SLOPE_RANGE));
}

// How far inside a smooth cloud a point is. A cloud narrows with height, so the widest are the
// tallest, and none reaches the top of the layer.
fn cloud_depth(outline: f32, height: f32) -> f32 {
    return outline / (1.0 + 0.7 * max(outline, 0.0)) - height * (0.15 + 1.15 * height * height);
}

// The mean density along a stride, from the depths at its two ends. Density rises from 0 to 1 over a
// depth of `softness`. It is integrated in closed form, so that strides show no bands.
fn mean_cloud_density(depths: vec2f, softness: f32) -> f32 {
    let low = min(depths.x, depths.y);
    let ends = vec2f(low, max(max(depths.x, depths.y), low + 1e-3));
    let edge = clamp(ends, vec2f(0.0), vec2f(softness));
    let integrals = 0.5 * edge * edge / softness + max(ends - softness, vec2f(0.0));
    return (integrals.y - integrals.x) / (ends.y - ends.x);
}

// A cloud's colour, from the shares of sunlight and of skylight that reach it.
fn cloud_colour(direction: vec3f, sun: f32, sky: f32) -> vec3f {
    // Thin edges shine when the sun is behind them.
    let silver_lining = 0.09 / (1.08 - dot(direction, scene.to_sun));
    let ambient = mix(0.6 * scene.skylight + 0.12 * scene.bounce, 0.85 * scene.skylight, sky);
    return ambient + scene.sky.cloud_light * (0.035 + sun * (0.42 + silver_lining));
}

// A colour that lies `distance` metres away, as seen through the clouds. Terrain that has a `fade` at the
// edge of the view also lets those behind it show. `low` draws its clouds in a pass of their own.
fn apply_clouds(colour: vec3f, direction: vec3f, distance: f32, fade: f32) -> vec3f {
    if UNDERGROUND || VERTEX_LIT {
        return colour;
    }
    let surface = distance / scene.sky.cloud_unit;
    // The far land hides clouds too, and takes over from terrain that has wholly faded.
    let floor_distance = max(far_land_distance(direction), min(distance, scene.view_distance));
    let behind = select(distance, floor_distance, fade > 0.0) / scene.sky.cloud_unit;
    let rise = select(direction.y, 1e-5, abs(direction.y) < 1e-5);
    let crossings = (scene.sky.cloud_base + vec2f(0.0, 1.0)) / rise;
    let start = max(min(crossings.x, crossings.y), 0.0);
    let end = min(min(max(crossings.x, crossings.y), behind), CLOUD_REACH);
    if start >= end || scene.clouds <= 0.0 {
        return colour;
    }

    // Sums of sunlight, skylight, distance and 1, each weighted by how much of it reaches the eye.
    var sum = vec4f(0.0);
    var transmittance = 1.0;
    var along = start;
    var stride = 0.0;
    var last_depth = 0.0;
    // Strides lengthen as this grows, which bounds their number.
    var haste = select(1.5, 1.0, CASCADES > 3u);
    loop {
        let offset = direction * along;
        let height = offset.y - scene.sky.cloud_base;
        let outline = sample_cloud_map(offset.xz, along * scene.pixel_angle * 2.0);
        var depth = cloud_depth(outline.x, height);
        if max(depth + 0.4 * BILLOW_RANGE, last_depth) > 0.0 {
            let uv = cloud_uv(offset.xz);
            let billows = sample_billows(uv, height, 1.0) * saturate(1.3 - along / 45.0)
                + sample_billows(uv.yx, height, 4.0).xwzy * vec4f(1.0, vec3f(0.45)) * saturate(2.0 - along / 7.0);
            // The base is nearly flat, where rising air cools enough to condense.
            let above_base = 1.5 * height - 0.08 + 0.3 * billows.x;
            let is_base = saturate((depth + billows.x - above_base) * 6.0);
            depth = min(depth + billows.x, above_base);

            // Far clouds are softer, since their strides are longer.
            let density = mean_cloud_density(vec2f(last_depth, depth), 0.09 + 0.006 * along);
            // The air is kept clear just around the eye.
            let opacity = 1.0 - exp(-CLOUD_EXTINCTION * density * stride * saturate(along * 5.0 - 0.1));
            if opacity > 0.0 {
                let inward = vec3f(outline.y, -0.5 - 2.0 * height * height, outline.z) * 0.55 + billows.yzw;
                let light = light_in_cloud(offset, height, -normalize(inward), is_base, billows.x);
                let shown = mix(fade, 1.0, saturate((surface - along) / stride + 1.0));
                sum += vec4f(light, along, 1.0) * (transmittance * opacity * shown);
                transmittance *= 1.0 - opacity;
            }
        }
        if along >= end || transmittance < 0.02 {
            break;
        }
        // The depth is roughly a signed distance, so clear air is crossed in long strides.
        stride = min(max(-0.65 * depth, (0.028 + 0.004 * along) * haste), end - along + 1e-4);
        along += stride;
        haste *= 1.045;
        last_depth = depth;
    }

    let mean = sum.xyz / max(sum.w, 1e-6);
    let cloud = through_air(cloud_colour(direction, mean.x, mean.y), direction, mean.z * scene.sky.cloud_unit);
    // A cave at the height of the clouds holds none.
    let outside = max(scene.light.eye_sky, saturate(distance / 300.0 - 1.0));
    return mix(colour, cloud, saturate(sum.w / 0.98) * cloud_fade(mean.z) * outside);
}

// The shares of sunlight and of skylight at a point just inside a cloud. `bulge` is how far the
// billows stand out there: the creases between them are darker.
fn light_in_cloud(offset: vec3f, height: f32, normal: vec3f, is_base: f32, bulge: f32) -> vec2f {
    const SHADOW_REACH = 0.35;
    let sunward = scene.to_sun * SHADOW_REACH;
    let towards_sun = cloud_depth(sample_cloud_map(offset.xz + sunward.xz, 0.1).x, height + sunward.y);
    // Light scatters many times in a cloud, so it wraps far around, and dies slowly with depth.
    let unshadowed = 1.0 / (1.0 + 9.0 * max(towards_sun - bulge + 0.05, 0.0));
    let facing = mix(smoothstep(-0.5, 1.1, dot(normal, scene.to_sun)), 0.6 - 0.5 * scene.to_sun.y, is_base);
    let open = saturate(0.35 + 1.1 * height + 0.3 * normal.y + 1.5 * bulge) * (1.0 - is_base);
    return vec2f(unshadowed * (0.16 + 0.84 * facing) * saturate(0.8 + 2.0 * bulge), open);
}

// A factor on the opacity of clouds this far away. There are none in a cave.
fn cloud_fade(along: f32) -> f32 {
    return saturate(2.0 - 2.0 * along / CLOUD_REACH) * scene.outdoors;
}

// The clouds as one flat sheet, seen from the eye's mirror image in the sea: their colour and opacity.
fn flat_clouds(direction: vec3f) -> vec4f {
    let height = scene.sky.cloud_base + CLOUD_WAIST + 2.0 * scene.sky.altitude / scene.sky.cloud_unit;
    let along = max(height, 0.1) / max(direction.y, 0.01);
    let outline = sample_cloud_map(direction.xz * along, 0.03 * along).x;
    let opacity = smoothstep(-0.15, 0.25, outline) * saturate(1.0 - along / 25.0) * saturate(scene.clouds * 50.0);
    return vec4f(cloud_colour(direction, saturate(0.7 - 1.5 * outline), 0.5), opacity);
}

// The fraction of sunlight that passes the clouds on its way to a position.
fn cloud_shadow(position: vec3f, distance: f32) -> f32 {
    let offset = position / scene.sky.cloud_unit;
    let below = scene.sky.cloud_base + CLOUD_WAIST - offset.y;
    let crossing = offset.xz + scene.to_sun.xz * (max(below, 0.0) / max(scene.to_sun.y, 0.15));
    let outline = cloud_outline(textureSampleLevel(cloud_map, pattern_sampler, cloud_uv(crossing), 0.0).xyz).x;
    let depth = cloud_depth(outline, CLOUD_WAIST - clamp(below, -1.0, 0.0));
    // The eye adapts to the shade that it stands in, so shadows are lighter nearby.
    let darkness = (0.3 + 0.45 * saturate(distance / 700.0)) * saturate(scene.clouds * 50.0);
    return 1.0 - darkness * smoothstep(-0.12, 0.12, depth);
}
