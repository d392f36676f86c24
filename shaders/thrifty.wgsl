// The `low` preset. Light, air and water are all worked out at the vertices, which lie only a few
// pixels apart, and reach the pixels as sRGB. A pixel adds at most a pattern or two.

// The speckle has faded by this many metres.
const SPECKLE_REACH = 72.0;

// Within a third of a step of `to_srgb`, with square roots for the power.
fn quickly_coded(light: vec3f) -> vec3f {
    let mapped = tone_map(light);
    let root = sqrt(mapped);
    let curve = 0.31249 * sqrt(root) + 0.81690 * root - 0.04976 * mapped - 0.08001;
    return select(curve, 12.92 * mapped, mapped <= vec3f(0.0031308));
}

// The materials of a place, blended.
struct Paint {
    // The mean colour, and in w its glow.
    mean: vec4f,
    // What one unit of tone adds to the colour, and to the glow.
    contrast: vec3f,
    glow_contrast: vec3f,
    speckle: vec4f,
}

fn coat(below: Paint, index: u32, at: Spot, mask: f32) -> Paint {
    if index >= MATERIALS {
        return below;
    }
    let material = scene.materials[index];
    let share = cover(index, at, mask);
    let contrast = material.accent - material.colour - material.mean.rgb * material.relief;
    return Paint(
        mix(below.mean, material.mean, share),
        mix(below.contrast, contrast, share),
        mix(below.glow_contrast, material.accent * material.glow.y - material.colour * material.glow.x, share),
        mix(below.speckle, material.speckle, share),
    );
}

// Written out, since a CPU would fetch each material lane by lane in a loop.
fn paint(at: Spot, masks: vec4f, later_masks: vec4f) -> Paint {
    var sum = coat(Paint(), 0u, at, 1.0);
    sum = coat(sum, 1u, at, masks.y);
    sum = coat(sum, 2u, at, masks.z);
    sum = coat(sum, 3u, at, masks.w);
    sum = coat(sum, 4u, at, later_masks.x);
    sum = coat(sum, 5u, at, later_masks.y);
    sum = coat(sum, 6u, at, later_masks.z);
    return coat(sum, 7u, at, later_masks.w);
}

struct LitVertex {
    position: vec3f,
    distance: f32,
    open: f32,
    colour: vec3f,
    contrast: vec3f,
    speckle: vec4f,
    varied: vec2f,
}

fn light_vertex(in: LandVertex) -> LitVertex {
    let position = place(in);
    let distance = length(position);
    let normal = normal_of(in);
    let exposure = exposure_of(in);
    let varied = quick_variation(position, distance);
    let coats = paint(spot(position, normal.y, exposure.y, distance, varied.y), masks_of(in, 0u), masks_of(in, 4u));
    let sun = sun_reaching(position, normal, distance, exposure.y, false);
    // With no bumps to break them up, cliffs take more of the noise than level ground.
    let mottling = varied * vec2f(1.8, 3.2 - 1.9 * abs(normal.y));
    let light = mottled(light_on(Surface(position, distance, normal, exposure.x, exposure.y, sun), 0.0), mottling);
    let colour = coats.mean.rgb * (light + coats.mean.w);
    let contrast = coats.contrast * light + coats.glow_contrast;
    return LitVertex(position, distance, exposure.y, colour, contrast, coats.speckle, varied);
}

struct Smooth {
    @builtin(position) @invariant clip: vec4f,
    @location(0) @interpolate(perspective, centroid) colour: vec3f,
}

// Far land, and water too far off to show its ripples.
@vertex
fn smooth_vertex(in: LandVertex) -> Smooth {
    let lit = light_vertex(in);
    let clip = to_clip * vec4f(lit.position, 1.0);
    if !SHORE {
        return Smooth(clip, coded_view(lit, lit.colour));
    }
    let direction = lit.position / lit.distance;
    let depth = seeming_depth(max(scene.water_level - lit.position.y, 0.0), lit.distance);
    let open = surface_open(depth, lit.open);
    let water = water_surface(lit.colour, direction, depth, open, vec3f(0.0, 1.0, 0.0), vec2f(0.0));
    let is_wet = lit.position.y < scene.water_level;
    let distance = select(lit.distance, scene.water_level / direction.y, is_wet);
    let surface = select(vec4f(lit.colour, lit.open), vec4f(water, open), is_wet);
    let colour = seen_dry(surface.rgb, direction * distance, distance, surface.w);
    return Smooth(clip, quickly_coded(colour));
}

// With WATER, this is for an eye below the surface.
fn coded_view(lit: LitVertex, colour: vec3f) -> vec3f {
    if WATER {
        return quickly_coded(water_from_below(colour, lit.position / lit.distance, lit.distance, lit.open));
    }
    return quickly_coded(seen_dry(colour, lit.position, lit.distance, lit.open));
}

@fragment
fn smooth_fragment(in: Smooth) -> @location(0) vec4f {
    return dithered(in.colour, in.clip.xy);
}

// Near land, shores and the sea. What a pipeline does not use is never computed.
struct Speckled {
    @builtin(position) @invariant clip: vec4f,
    @location(0) colour: vec3f,
    @location(1) contrast: vec3f,
    @location(2) channels: vec4f,
    @location(3) tile: vec3f,
    // One projection for a whole triangle costs a third of a blend of three.
    @location(4) @interpolate(flat, either) axis: u32,
    // The colour if this is under water, and in w how much the ripples sparkle.
    @location(5) water: vec4f,
    // Any point along the ray, and in w the depth of the water.
    @location(6) ray: vec4f,
}

fn calm_water(bed: vec3f, direction: vec3f, depth: f32, open: f32) -> vec4f {
    let colour = water_from_above(bed, direction, depth, open, vec3f(0.0, 1.0, 0.0), vec2f(0.0));
    let off_glint = 1.0 - dot(direction * vec3f(1.0, -1.0, 1.0), scene.to_sun);
    return vec4f(quickly_coded(colour), scene.sunlight.g * open * 0.02 / (0.012 + off_glint));
}

@vertex
fn speckled_vertex(in: LandVertex) -> Speckled {
    const TILE_METRES = 8.0;
    // Colours bend on their way to sRGB, so contrast is measured over a typical swing of tone.
    const SWING = 0.3;
    let lit = light_vertex(in);
    var out = Speckled();
    out.clip = to_clip * vec4f(lit.position, 1.0);
    out.colour = coded_view(lit, lit.colour);
    if NEAR {
        let fade = saturate(1.7 - 1.7 * lit.distance / SPECKLE_REACH);
        out.contrast = (coded_view(lit, lit.colour + SWING * lit.contrast) - out.colour) * (fade / SWING);
        out.channels = lit.speckle;
        let warp = lit.varied.x * vec3f(0.8, 0.1, -0.6);
        out.tile = (scene.wrapped_eye % TILE_METRES + lit.position) / TILE_METRES + warp;
        let leaning = abs(normal_of(in));
        out.axis = select(select(2u, 0u, leaning.x > leaning.z), 1u, leaning.y > 0.65);
    }
    if SHORE {
        let depth = scene.water_level - lit.position.y;
        let sunken = normalize(vec3f(lit.position.x, min(lit.position.y, scene.water_level), lit.position.z));
        let seeming = seeming_depth(max(depth, 0.3), lit.distance);
        out.water = calm_water(lit.colour, sunken, seeming, surface_open(seeming, lit.open));
        out.ray = vec4f(lit.position, depth);
    }
    return out;
}

// Ripples have faded by this many metres.
const RIPPLE_REACH = 200.0;

fn rippled(water: vec4f, ray: vec3f) -> vec4f {
    const TILE_METRES = 16.0;
    let offset = ray.xz * (scene.water_level / min(ray.y, -1e-6));
    let tile = (scene.wrapped_eye.xz % TILE_METRES + offset) / TILE_METRES;
    let texel = textureSample(patterns, tiling, tile + vec2f(19.0, 7.0) / 1024.0 * scene.seconds, RIPPLES);
    let fade = saturate(1.0 - length(vec3f(offset, scene.water_level)) / RIPPLE_REACH);
    let ripple = (texel.y + texel.z - 1.0) * sqrt(scene.ripples) * fade;
    return vec4f(water.rgb * (1.0 + 0.4 * ripple) + water.w * max(ripple - 0.05, 0.0), ripple);
}

@fragment
fn speckled_fragment(in: Speckled) -> @location(0) vec4f {
    // The mean tones of the four channels, as src/render/patterns.rs makes them.
    const MEANS = vec4f(0.5, 0.5, 0.5, 0.12);
    var colour = in.colour;
    if NEAR {
        let tile = select(select(in.tile.xy, in.tile.zy, in.axis == 0u), in.tile.xz, in.axis == 1u);
        let tones = textureSample(patterns, tiling, tile, SPECKLE) - MEANS;
        // Beds are level, so from above they show as plain rock.
        colour += in.contrast * dot(select(tones, tones.xyyw, in.axis == 1u), in.channels);
    }
    if SHORE {
        let water = rippled(in.water, in.ray.xyz);
        let depth = in.ray.w;
        let foam = saturate(1.0 - abs(depth - 0.1 + 0.3 * water.w) * 12.0) * saturate(depth * 20.0);
        let damp = colour * (1.0 - 0.13 * saturate(1.0 + 2.5 * depth));
        colour = mix(damp, water.rgb, saturate(depth * 4.0)) * (1.0 + 0.25 * foam);
    }
    return dithered(colour, in.clip.xy);
}

// The direction of a vertex of the dome: first the sky's half, then the half below the horizon.
fn dome_direction(index: u32) -> vec3f {
    const SEGMENTS = 96u;
    const RINGS = 24u;
    let quad = index / 6u;
    // The corners of a quad's two triangles, a bit each.
    let step = (vec2u(0x32u, 0x2cu) >> vec2u(index % 6u)) & vec2u(1u);
    let turn = f32((quad + step.x) % SEGMENTS) / f32(SEGMENTS) * TAU;
    // Rings crowd towards the horizon, where colours change fastest.
    let up = f32(quad / SEGMENTS % RINGS + step.y) / f32(RINGS);
    let rise = up * (0.15 + 0.85 * up) * select(1.0, -1.0, quad >= SEGMENTS * RINGS);
    let level = sqrt(max(1.0 - rise * rise, 0.0));
    return vec3f(cos(turn) * level, rise, sin(turn) * level);
}

// Beyond the longest view.
const DOME_METRES = 1e7;

struct Dome {
    @builtin(position) clip: vec4f,
    @location(0) clear: vec3f,
    // A cloud's shade, and in w how much clouds show.
    @location(1) shade: vec4f,
    @location(2) lit: vec3f,
    @location(3) tile: vec2f,
    @location(4) from_sun: vec3f,
    @location(5) weather: f32,
}

@vertex
fn dome_vertex(@builtin(vertex_index) index: u32) -> Dome {
    let direction = dome_direction(index);
    let glow = air_glow(direction);
    let tile = cloud_tile(direction.xz * cloud_reach(direction));
    return Dome(
        to_clip * vec4f(direction * DOME_METRES, 1.0),
        quickly_coded(mix(scene.cave, glow, scene.outdoors)),
        vec4f(quickly_coded(cloud_light(direction, glow, 0.0)), cloud_showing(direction) * scene.outdoors),
        quickly_coded(cloud_light(direction, glow, 1.0)),
        BANKS * tile,
        direction - scene.to_sun,
        weather(tile),
    );
}

@fragment
fn dome_fragment(in: Dome) -> @location(0) vec4f {
    var colour = in.clear + sun_disc(in.from_sun) * scene.outdoors * saturate(scene.sunlight.r * 8.0);
    if STARS {
        colour += stars(normalize(in.from_sun + scene.to_sun)) * scene.stars * scene.outdoors;
    }
    let cloud = cloud_shape(textureSample(patterns, tiling, in.tile, CLOUDS).xyz, in.weather);
    return dithered(mix(saturate(colour), mix(in.shade.rgb, in.lit, cloud.y), cloud.x * in.shade.w), in.clip.xy);
}

struct Sea {
    @builtin(position) clip: vec4f,
    @location(0) water: vec4f,
    @location(1) ray: vec3f,
}

@vertex
fn sea_vertex(@builtin(vertex_index) index: u32) -> Sea {
    let direction = dome_direction(index);
    let ray = vec3f(direction.x, min(direction.y, -1e-5), direction.z);
    let water = calm_water(vec3f(0.0), ray, ENDLESS, scene.outdoors);
    return Sea(to_clip * vec4f(direction * DOME_METRES, 1.0), water, ray);
}

@fragment
fn sea_fragment(in: Sea) -> @location(0) vec4f {
    return dithered(rippled(in.water, in.ray).rgb, in.clip.xy);
}
