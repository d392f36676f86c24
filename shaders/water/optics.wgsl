// How water looks from above and from below: absorption, scattering, Fresnel reflection and glints.

const UP = vec3f(0.0, 1.0, 0.0);

// A ribbon is shaded as if it were this deep, in multiples of the clarity.
const RIBBON_DEPTH = 0.5;

// A colour as seen through so many metres of water: Beer-Lambert absorption, plus scattered light.
fn through_water(colour: vec3f, colours: WaterColours, metres: f32, scattered: vec3f) -> vec3f {
    return colour * exp(-colours.absorption * metres) + scattered * (1.0 - exp(-1.6 * metres * colours.murk));
}

// Schlick's approximation of the Fresnel reflectance, lowered a little at grazing angles.
fn fresnel(cosine: f32) -> f32 {
    let grazing = 1.0 - saturate(cosine);
    return 0.025 + 0.8 * grazing * squared(squared(grazing));
}

// The sunlight that falls on level water. Waves catch some even of a setting sun.
fn sunlight_on_water() -> vec3f {
    return scene.sunlight * saturate(0.13 + 0.75 * scene.to_sun.y);
}

// Where the view ray to a point of the bed enters the water. It keeps the bed's baked light.
fn water_top(water: Water, bed: Surface) -> Surface {
    let direction = bed.position / bed.distance;
    let to_level = min(water.level, -1e-4) / min(direction.y, -1e-7);
    var top = bed;
    top.distance = select(bed.distance, min(to_level, bed.distance), direction.y < 0.0);
    top.normal = UP;
    if BAKED_WATER {
        // A river's level holds only near the bed's point, and may be above the eye.
        const SLOPE_PER_SQUARED_SPEED = 0.006;
        let tilt = water.flow * length(water.flow) * SLOPE_PER_SQUARED_SPEED;
        top.normal = normalize(vec3f(tilt.x, 1.0, tilt.y));
        let crossed = max(water.depth, 0.0) / max(-dot(direction, top.normal), 0.1);
        top.distance = mix(top.distance, max(bed.distance - crossed, 0.1 * bed.distance), river_share(water));
    }
    top.position = direction * top.distance;
    top.ambient_occlusion = 1.0;
    // The floor of a deep sea may be dark under a surface that is not.
    let open = saturate(water.depth * water.colours.murk) * water.sea * scene.outdoors;
    top.sky_visibility = max(bed.sky_visibility, open);
    top.sun_visibility = top.sky_visibility;
    return top;
}

// Where a view ray meets the sea, with no terrain behind it.
fn open_sea_top(direction: vec3f) -> Surface {
    var top = Surface();
    top.distance = scene.water.sea_level / direction.y;
    top.position = direction * top.distance;
    top.normal = UP;
    top.ambient_occlusion = 1.0;
    top.sky_visibility = scene.outdoors;
    top.sun_visibility = scene.outdoors;
    return top;
}

// All light on the surface but the sun's: the sky, the headlamp and what glows nearby.
fn ambient_on_water(water: Water, top: Surface) -> vec3f {
    var shaded = top;
    shaded.sun_visibility = 0.0;
    return diffuse_light(shaded, 0.0) + water.glow;
}

// The depth to shade with. Towards the end of the view the sea deepens, to match the open sea.
fn apparent_depth(water: Water, distance: f32) -> f32 {
    let deepening = squared(distance_fade(distance)) * 4.0 * water.colours.clarity * water.sea;
    return max(water.depth, RIBBON_DEPTH * water.colours.clarity * water.ribbon) + deepening;
}

// The surface seen from just above, with no glint or foam, over a bed of colour `bed`.
// `reflectance` is a factor on the Fresnel term.
fn water_surface(bed: vec3f, water: Water, depth: f32, top: Surface, reflectance: f32, pixel: vec2f) -> vec3f {
    let colours = water.colours;
    let direction = top.position / top.distance;
    let ambient = ambient_on_water(water, top);
    // Daylight scatters sideways under the surface, into shadows. A lamp's light is mostly lost.
    let light = ambient * mix(0.35, 1.0, top.sky_visibility) + sunlight_on_water() * mix(0.5 * top.sky_visibility, 1.0, top.sun_visibility);
    // The light's path: steeply down to the bed, and back along the view ray.
    let path = depth * (WATER_PATH_DOWN + 1.0 / (WATER_PATH_BIAS + abs(direction.y)));
    let albedo = mix(colours.deep, 0.6 * colours.shallow, exp(-1.1 * path * colours.murk));
    let body = through_water(bed, colours, path, albedo * light);
    let mirrored = reflected_light(water, top, ambient, pixel);
    // A river's waves face every way, so its reflectance varies less with the angle of view.
    let level = fresnel(-dot(direction, top.normal));
    let least = 0.2 * saturate(top.distance / 800.0) * river_share(water);
    return mix(body, mirrored, reflectance * clamp(level, least, mix(1.0, 0.3, choppiness(water))));
}

// `water_surface` with waves, shadows, the sun's glint and foam. `bed_point` is the terrain under
// it, whose edge the water blends into over one pixel.
fn rippled_water(bed: vec3f, water: Water, bed_point: Surface, flat_top: Surface, pixel: vec2f) -> vec3f {
    let ripples = water.colours.ripples;
    let direction = flat_top.position / flat_top.distance;
    let waves = waves_at(water, flat_top.position, bed_point.position, direction);
    let depth = water.depth + waves.swash;
    let wet = max(saturate(depth / max(water.depth_per_pixel, 0.004)), water.ribbon);
    let apparent = apparent_depth(water, bed_point.distance);

    var top = flat_top;
    top.normal = normalize(top.normal - vec3f(waves.slope.x, 0.0, waves.slope.y) * wet);
    if !VERTEX_LIT {
        top.sun_visibility = sun_visibility(top.position, UP, top.distance, top.sky_visibility, false);
    }
    // Level ground that a wave has just left still shines.
    let film = 0.4 * smoothstep(-SWASH_HEIGHT, 0.0, water.depth) * smoothstep(0.8, 0.95, bed_point.normal.y);
    let shine = max(film, wet * saturate(0.5 + apparent / 0.3));
    var colour = water_surface(bed, water, apparent * wet, top, shine, pixel);

    // The sun's highlight widens with distance, where ripples are smaller than a pixel.
    let roughness = max(ripples * waves.gust * mix(0.35, 1.0, water.sea), river_share(water));
    let spread = 0.0004 + 0.006 * roughness * top.distance / (top.distance + 300.0);
    let off_glint = 1.0 - dot(reflect(direction, top.normal), scene.to_sun);
    let glint = squared(spread / (spread + off_glint)) * 0.1 * inverseSqrt(spread);
    colour += scene.sunlight * (glint * top.sun_visibility * shine * (0.25 + fresnel(-dot(direction, top.normal))));

    // A level mirror would send none of the headlamp back, so the ripples that face it stand out more.
    let facing = saturate(dot(waves.slope, direction.xz) * 16.0);
    colour += headlamp(top) * (0.8 * facing * facing * facing * wet);

    // White water is heaped, and darker on the side away from the sun.
    let heaped = 1.0 - river_share(water) * saturate(0.22 + 2.0 * dot(waves.slope, scene.to_sun.xz));
    return mix(colour, foam_colour(water, top) * heaped, saturate(waves.foam) * wet * (1.0 - distance_fade(bed_point.distance)));
}

fn foam_colour(water: Water, top: Surface) -> vec3f {
    return 0.9 * ambient_on_water(water, top) + 1.1 * sunlight_on_water() * top.sun_visibility;
}

// The path length to absorb over when the eye is under water. Short paths are shortened, or even
// near things would be hidden. Long ones still end in fog.
fn underwater_path(colours: WaterColours, metres: f32) -> f32 {
    return 0.25 * metres * (1.0 + metres * colours.murk / 6.0);
}

// What an eye under water sees of a colour that lies `distance` metres away.
fn water_from_below(far: vec3f, direction: vec3f, distance: f32) -> vec3f {
    let colours = scene.water.around_eye;
    let depth = scene.water.eye_depth;
    let daylight = sunlight_on_water() + scene.skylight;
    let dimming = exp(-colours.absorption * depth * 0.25);
    let sunward = squared(saturate(0.5 + 0.5 * dot(direction, normalize(scene.to_sun + vec3f(0.0, 1.1, 0.0)))));
    let shallows = exp(-colours.absorption * colours.clarity * 0.8) * luminance(scene.sunlight + scene.skylight);
    let scattered = (colours.deep * daylight + 0.45 * shallows * sunward) * dimming * mix(0.05, 1.0, scene.light.eye_sky);
    let rise = direction.y * distance;
    if rise <= depth {
        let lit = far * exp(-colours.absorption * (depth - rise) * 0.15);
        return through_water(lit, colours, underwater_path(colours, distance), scattered);
    }
    // Outside Snell's window, about 49 degrees from straight up, reflection is total.
    let to_surface = depth / direction.y;
    let world = scene.wrapped_eye.xz + direction.xz * to_surface;
    let tilt = ripple_slope(world, vec2f(1.0, 0.0), 16.0, vec2f(19.0, 7.0), water_footprint(direction, to_surface));
    let cosine = direction.y - 1.4 * saturate(10.0 * colours.ripples) * dot(direction.xz, tilt);
    let underside = mix(scattered * max(0.7 + 2.2 * cosine, 0.4), far, smoothstep(0.45, 0.75, cosine));
    return through_water(underside, colours, underwater_path(colours, to_surface), scattered);
}
