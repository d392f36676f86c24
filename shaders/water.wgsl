// Water: ripples, Fresnel reflection, absorption and caustics.
//
// Water has no mesh. Each shader intersects its view ray with the water plane, so the sea reaches
// the horizon, has a known depth at every pixel, and cannot z-fight with the shore.

// Stands for an infinite distance or depth, in metres.
const ENDLESS = 1e6;

// Ripples scroll by whole tiles in this many seconds, a divisor of TIME_PERIOD.
const RIPPLE_PERIOD = 1024.0;

// One octave of ripples, `tile` metres wide, that scrolls `drift` tiles in a RIPPLE_PERIOD.
fn ripple_slope(world: vec2f, tile: f32, drift: vec2f, footprint: f32) -> vec2f {
    return sample_pattern(RIPPLES_LAYER, world / tile + drift * scene.seconds / RIPPLE_PERIOD, footprint / tile).yz - 0.5;
}

// The rippled normal where a view ray meets the water plane.
fn water_normal(direction: vec3f) -> vec3f {
    let distance = scene.water_level / direction.y;
    let world = scene.wrapped_eye.xz + direction.xz * distance;
    let footprint = distance * scene.pixel_angle * inverseSqrt(abs(direction.y) + 0.002);
    var slope = ripple_slope(world, 16.0, vec2f(19.0, 7.0), footprint);
    slope += 0.8 * ripple_slope(world.yx + vec2f(world.x, -world.y), 128.0, vec2f(-7.0, 4.0), footprint);
    if !VERTEX_LIT {
        slope += 0.6 * ripple_slope(world.yx, 4.0, vec2f(-30.0, -41.0), footprint).yx;
        slope += 0.25 * ripple_slope(world, 512.0, vec2f(2.0, -1.0), footprint);
    }
    slope *= RIPPLE_SLOPE * scene.ripples;
    return normalize(vec3f(-slope.x, 1.0, -slope.y));
}

// Caustics on the sea floor, as a factor on sunlight.
fn caustics(position: vec3f, distance: f32) -> f32 {
    let depth = scene.water_level - position.y;
    if depth <= 0.0 {
        return 1.0;
    }
    let uv = (scene.wrapped_eye.xz + position.xz) / 8.0;
    let drift = scene.seconds / RIPPLE_PERIOD * vec2f(22.0, 13.0);
    let footprint = max(distance * scene.pixel_angle / 4.0, 0.008);
    let net = sample_pattern(VEINS_LAYER, uv + drift, footprint).x + sample_pattern(VEINS_LAYER, uv.yx - drift, footprint).x;
    return 1.0 + saturate(depth) * saturate(scene.ripples) * (0.9 * net * net + 0.5 * net - 0.25);
}

// A colour as seen through so many metres of water: Beer-Lambert absorption, plus scattered light.
fn through_water(colour: vec3f, metres: f32, scattered: vec3f) -> vec3f {
    return colour * exp(-scene.absorption * metres) + scattered * (1.0 - exp(-1.6 * metres / scene.clarity));
}

// Schlick's approximation of the Fresnel reflectance, lowered a little at grazing angles.
fn fresnel(cosine: f32) -> f32 {
    let grazing = 1.0 - saturate(cosine);
    return 0.025 + 0.8 * grazing * squared(squared(grazing));
}

// The surface seen from just above, over a sea floor of colour `bed` that is `depth` metres down.
fn water_surface(bed: vec3f, direction: vec3f, depth: f32, sky_visibility: f32, normal: vec3f, pixel: vec2f) -> vec3f {
    let distance = scene.water_level / direction.y;
    let position = direction * distance;
    var sun = sky_visibility;
    if !VERTEX_LIT {
        sun = sun_visibility(position, vec3f(0.0, 1.0, 0.0), distance, sky_visibility, false);
    }
    // The light's path: steeply down to the sea floor, and back along the view ray.
    let path = depth * (WATER_PATH_DOWN + 1.0 / (WATER_PATH_BIAS - direction.y));
    let body = through_water(bed, path, scene.deep_water * mix(0.05, 0.7 + 0.3 * sun, sky_visibility));

    let shore_fade = saturate(depth / 0.3);
    let reflectance = shore_fade * fresnel(-dot(direction, normal));
    var colour = mix(body, reflected_light(direction, normal, pixel, sky_visibility), reflectance);

    if VERTEX_LIT {
        return colour;
    }

    // The sun's highlight widens with distance, where ripples are smaller than a pixel.
    let spread = 0.0004 + 0.006 * scene.ripples * distance / (distance + 300.0);
    let off_glint = 1.0 - dot(reflect(direction, normal), scene.to_sun);
    let glint = squared(spread / (spread + off_glint)) * 0.1 * inverseSqrt(spread);
    colour += scene.sunlight * (glint * sun * shore_fade * (0.25 + reflectance));

    let wave_depth = depth + 1.5 * (normal.x + normal.z) + 0.05 * sin(scene.seconds * TAU / 4.0 + 30.0 * normal.x);
    let foam = (1.0 - smoothstep(0.05, 0.3, wave_depth)) * saturate(depth * 14.0) * saturate(scene.ripples);
    return mix(colour, (scene.skylight + 0.6 * scene.sunlight * sun) * sky_visibility, 0.45 * foam);
}

// `water_surface` as it reaches an eye in the air.
fn water_from_above(bed: vec3f, direction: vec3f, depth: f32, sky_visibility: f32, normal: vec3f, pixel: vec2f) -> vec3f {
    let surface = water_surface(bed, direction, depth, sky_visibility, normal, pixel);
    return aerial_perspective(surface, direction, scene.water_level / direction.y, sky_visibility);
}

// The path length to absorb over when the eye is under water. Short paths are shortened, or even
// near things would be hidden. Long ones still end in fog.
fn underwater_path(metres: f32) -> f32 {
    return 0.25 * metres * (1.0 + metres / (6.0 * scene.clarity));
}

// What an eye under water sees of a colour that lies `distance` metres away.
fn water_from_below(far: vec3f, direction: vec3f, distance: f32) -> vec3f {
    let dimming = exp(-scene.absorption * scene.water_level * 0.25);
    let sunward = squared(saturate(0.5 + 0.5 * dot(direction, normalize(scene.to_sun + vec3f(0.0, 1.1, 0.0)))));
    let shallows = exp(-scene.absorption * scene.clarity * 0.8) * luminance(scene.sunlight + scene.skylight);
    let scattered = (scene.deep_water + 0.45 * shallows * sunward) * dimming * mix(0.05, 1.0, scene.outdoors);
    let rise = direction.y * distance;
    if rise <= scene.water_level {
        let lit = far * exp(-scene.absorption * (scene.water_level - rise) * 0.15);
        return through_water(lit, underwater_path(distance), scattered);
    }
    // Outside Snell's window, about 49 degrees from straight up, reflection is total.
    let to_surface = scene.water_level / direction.y;
    let normal = water_normal(direction);
    let tilt = 5.0 * normal.xz / max(scene.ripples, 0.1);
    let cosine = direction.y + dot(direction.xz, tilt);
    let underside = mix(scattered * max(0.7 + 2.2 * cosine, 0.4), far, smoothstep(0.45, 0.75, cosine));
    return through_water(underside, underwater_path(to_surface), scattered);
}

// The distance fade of the sea floor: it deepens until it matches the open sea beyond the view.
fn faded_depth(depth: f32, distance: f32) -> f32 {
    return depth + squared(distance_fade(distance)) * 4.0 * scene.clarity;
}

// The sky visibility of the surface, from that of the sea floor, which may be dark in deep water.
fn surface_sky_visibility(depth: f32, at_bed: f32) -> f32 {
    return max(at_bed, saturate(depth / scene.clarity) * scene.outdoors);
}
