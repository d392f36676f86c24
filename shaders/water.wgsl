// Water, and all else that lies between a lit surface and the eye.
//
// Water has no mesh. Whatever is drawn asks where its ray crosses the level, so the sea reaches
// the horizon, knows its depth at every pixel, and cannot fight the shore for the depth buffer.

const ENDLESS = 1e6;

fn ripple_slope(place: vec2f, tile: f32, drift: vec2f, footprint: f32) -> vec2f {
    return pattern_at(RIPPLES, place / tile + drift * scene.seconds / 1024.0, footprint / tile).yz - 0.5;
}

fn water_normal(direction: vec3f, distance: f32) -> vec3f {
    let place = scene.wrapped_eye.xz + direction.xz * distance;
    let footprint = distance * scene.pixel * inverseSqrt(abs(direction.y) + 0.002);
    var slope = ripple_slope(place, 16.0, vec2f(19.0, 7.0), footprint);
    slope += 0.8 * ripple_slope(place.yx + vec2f(place.x, -place.y), 128.0, vec2f(-7.0, 4.0), footprint);
    if !THRIFTY {
        slope += 0.6 * ripple_slope(place.yx, 4.0, vec2f(-30.0, -41.0), footprint).yx;
        slope += 0.25 * ripple_slope(place, 512.0, vec2f(2.0, -1.0), footprint);
    }
    slope *= 0.2 * scene.ripples;
    return normalize(vec3f(-slope.x, 1.0, -slope.y));
}

// The bright net that ripples throw on the bed, as a factor on sunlight.
fn caustics(position: vec3f, distance: f32) -> f32 {
    let depth = scene.water_level - position.y;
    if depth <= 0.0 {
        return 1.0;
    }
    let place = (scene.wrapped_eye.xz + position.xz) / 8.0;
    let drift = scene.seconds / 1024.0 * vec2f(22.0, 13.0);
    let footprint = max(distance * scene.pixel / 4.0, 0.008);
    let net = pattern_at(VEINS, place + drift, footprint).x + pattern_at(VEINS, place.yx - drift, footprint).x;
    return 1.0 + saturate(depth) * saturate(scene.ripples) * (0.9 * net * net + 0.5 * net - 0.25);
}

// A colour as seen through so many metres of water.
fn through_water(colour: vec3f, metres: f32, glow: vec3f) -> vec3f {
    return colour * exp(-scene.absorption * metres) + glow * (1.0 - exp(-1.6 * metres / scene.clarity));
}

fn reflection(direction: vec3f, normal: vec3f, pixel: vec2f, open: f32) -> vec3f {
    let bounced = reflect(direction, normal);
    var light = mix(scene.cave, soft_sky(vec3f(bounced.x, abs(bounced.y), bounced.z)), open);
    if HAS_MIRROR {
        let across = dot(normal.xz, normalize(scene.right.xz));
        let along = dot(normal.xz, scene.forward.xz);
        let wobble = vec2f(0.06 * across, 0.22 * along) * saturate(0.2 - 3.0 * direction.y);
        let land = textureSampleLevel(mirror, clamping, pixel * scene.per_size + wobble, 0.0);
        light = light * (1.0 - land.a) + land.rgb * MIRROR_RANGE;
    }
    return light;
}

fn reflectance(cosine: f32) -> f32 {
    let grazing = 1.0 - saturate(cosine);
    return 0.025 + 0.8 * grazing * squared(squared(grazing));
}

// The surface seen from just above, over a bed of this colour that lies `depth` metres down.
fn water_surface(bed: vec3f, direction: vec3f, depth: f32, open: f32, normal: vec3f, pixel: vec2f) -> vec3f {
    let distance = scene.water_level / direction.y;
    let position = direction * distance;
    var sun = open;
    if !THRIFTY {
        sun = sun_reaching(position, vec3f(0.0, 1.0, 0.0), distance, open, false);
    }
    // Light goes down steeply and comes back aslant.
    let path = depth * (0.6 + 1.0 / (0.06 - direction.y));
    let body = through_water(bed, path, scene.deep_water * mix(0.05, 0.7 + 0.3 * sun, open));

    let shore = saturate(depth / 0.3);
    let mirrored = shore * reflectance(-dot(direction, normal));
    var colour = mix(body, reflection(direction, normal, pixel, open), mirrored);

    if THRIFTY {
        return colour;
    }

    // Far ripples are smaller than a pixel, and spread the glint into a path.
    let spread = 0.0004 + 0.006 * scene.ripples * distance / (distance + 300.0);
    let off_glint = 1.0 - dot(reflect(direction, normal), scene.to_sun);
    let glint = squared(spread / (spread + off_glint)) * 0.1 * inverseSqrt(spread);
    colour += scene.sunlight * (glint * sun * shore * (0.25 + mirrored));

    let lapping = depth + 1.5 * (normal.x + normal.z) + 0.05 * sin(scene.seconds * TAU / 4.0 + 30.0 * normal.x);
    let foam = (1.0 - smoothstep(0.05, 0.3, lapping)) * saturate(depth * 14.0) * saturate(scene.ripples);
    return mix(colour, (scene.skylight + 0.6 * scene.sunlight * sun) * open, 0.45 * foam);
}

fn water_from_above(bed: vec3f, direction: vec3f, depth: f32, open: f32, normal: vec3f, pixel: vec2f) -> vec3f {
    let surface = water_surface(bed, direction, depth, open, normal, pixel);
    return through_air(surface, direction, scene.water_level / direction.y, open);
}

// Near things are clearer than from above, or a swimmer would see nothing. Far ones are still lost.
fn swimmers_path(metres: f32) -> f32 {
    return 0.25 * metres * (1.0 + metres / (6.0 * scene.clarity));
}

// What an eye under water sees of a colour that lies `distance` metres away.
fn water_from_below(far: vec3f, direction: vec3f, distance: f32, open: f32) -> vec3f {
    let dimming = exp(-scene.absorption * scene.water_level * 0.25);
    let sunward = squared(saturate(0.5 + 0.5 * dot(direction, normalize(scene.to_sun + vec3f(0.0, 1.1, 0.0)))));
    let shallows = exp(-scene.absorption * scene.clarity * 0.8) * brightness(scene.sunlight + scene.skylight);
    let glow = (scene.deep_water + 0.45 * shallows * sunward) * dimming * mix(0.05, 1.0, scene.outdoors);
    let rise = direction.y * distance;
    if rise <= scene.water_level {
        let lit = far * exp(-scene.absorption * (scene.water_level - rise) * 0.15);
        return through_water(lit, swimmers_path(distance), glow);
    }
    // Beyond about 49 degrees from straight up, the surface is a mirror of the deep.
    let to_surface = scene.water_level / direction.y;
    let normal = ripples_along(direction);
    let tilt = 5.0 * normal.xz / max(scene.ripples, 0.1);
    let cosine = direction.y + dot(direction.xz, tilt);
    let underside = mix(glow * max(0.7 + 2.2 * cosine, 0.4), far, smoothstep(0.45, 0.75, cosine));
    return through_water(underside, swimmers_path(to_surface), glow);
}

// How far land has melted into the background, from 0 to 1 at the edge of the view.
fn melted(distance: f32) -> f32 {
    return smoothstep(0.72 * scene.view, scene.view, distance);
}

// A lit colour as the eye sees it, with no water between them.
fn seen_dry(colour: vec3f, position: vec3f, distance: f32, open: f32) -> vec3f {
    let direction = position / distance;
    let hazy = through_air(colour, direction, distance, open);
    let edge = melted(distance);
    if !EDGE || edge <= 0.0 {
        return hazy;
    }
    var behind = mix(scene.cave, sky(direction), scene.outdoors);
    if scene.water_level < 0.0 && scene.water_level > direction.y * ENDLESS {
        let calm = mix(scene.deep_water, air_glow(direction * vec3f(1.0, -1.0, 1.0)), reflectance(-direction.y));
        behind = through_air(calm, direction, scene.water_level / direction.y, scene.outdoors);
    }
    return mix(hazy, behind, edge);
}

// Towards the edge of the view the bed sinks away, into the open sea beyond it.
fn seeming_depth(depth: f32, distance: f32) -> f32 {
    return depth + squared(melted(distance)) * 4.0 * scene.clarity;
}

// The bed of a deep sea may be dark, but not its surface.
fn surface_open(depth: f32, bed_open: f32) -> f32 {
    return max(bed_open, saturate(depth / scene.clarity) * scene.outdoors);
}

fn ripples_along(direction: vec3f) -> vec3f {
    return water_normal(direction, scene.water_level / direction.y);
}

// A lit colour as the eye sees it.
fn seen(colour: vec3f, position: vec3f, distance: f32, open: f32, pixel: vec2f) -> vec3f {
    let direction = position / distance;
    if WATER && scene.water_level >= 0.0 {
        return water_from_below(colour, direction, distance, open);
    }
    if WATER && position.y < scene.water_level {
        let depth = seeming_depth(scene.water_level - position.y, distance);
        return water_from_above(colour, direction, depth, surface_open(depth, open), ripples_along(direction), pixel);
    }
    return seen_dry(colour, position, distance, open);
}

struct Backdrop {
    @builtin(position) clip: vec4f,
    @location(0) ray: vec3f,
}

// One triangle over the whole picture, behind everything.
@vertex
fn backdrop_vertex(@builtin(vertex_index) index: u32) -> Backdrop {
    let corner = vec2f(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Backdrop(vec4f(corner, 0.0, 1.0), scene.forward + corner.x * scene.right + corner.y * scene.up);
}

@fragment
fn backdrop_fragment(in: Backdrop) -> @location(0) vec4f {
    let direction = normalize(in.ray);
    if WATER && scene.water_level < 0.0 && direction.y < -1e-5 {
        let normal = ripples_along(direction);
        let sea = water_from_above(vec3f(0.0), direction, ENDLESS, scene.outdoors, normal, in.clip.xy);
        return display(sea, in.clip.xy);
    }
    var light = mix(scene.cave, sky(direction), scene.outdoors);
    if WATER && scene.water_level >= 0.0 {
        light = water_from_below(light, direction, ENDLESS, scene.outdoors);
    }
    return display(light, in.clip.xy);
}
