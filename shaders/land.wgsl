// The land in its own look, in three ways:
//
// - detailed: everything at each pixel. `medium` and `high` draw so.
// - smooth: everything at each vertex. `low` draws far land so, where cells are a few pixels wide.
// - speckled: light at each vertex; one pattern and the water at each pixel. The rest of `low`.

struct Detailed {
    @builtin(position) @invariant clip: vec4f,
    @location(0) @interpolate(perspective, centroid) position: vec3f,
    @location(1) @interpolate(perspective, centroid) normal: vec3f,
    @location(2) @interpolate(perspective, centroid) exposure: vec2f,
    @location(3) @interpolate(perspective, centroid) masks: vec4f,
    @location(4) @interpolate(perspective, centroid) later_masks: vec4f,
    // Centroids would upset the derivatives along the edges of triangles.
    @location(5) plane: vec3f,
}

@vertex
fn detailed_vertex(in: LandVertex) -> Detailed {
    let position = place(in);
    let clip = to_clip * vec4f(position, 1.0);
    return Detailed(clip, position, normal_of(in), exposure_of(in), masks_of(in, 0u), masks_of(in, 4u), position);
}

@fragment
fn detailed_fragment(in: Detailed) -> @location(0) vec4f {
    const BUMP_SLOPE = 2.2;
    let distance = length(in.position);
    let normal = shading_normal(in.normal, in.plane);
    let foot = Footprint(in.position, dpdx(in.plane), dpdy(in.plane), axis_shares(normal));
    let exposure = saturate(in.exposure);
    let varied = variation(in.position, distance);
    let at = spot(in.position, normalize(in.normal).y, exposure.y, distance, varied.y);
    let coats = finish(at, saturate(in.masks), saturate(in.later_masks), foot, varied, distance);

    let bumped = normalize(normal - BUMP_SLOPE * (coats.slope - normal * dot(coats.slope, normal)));
    // A bump cannot catch a sun that the ground itself has turned away from.
    var sun = sun_reaching(in.position, normal, distance, exposure.y, true) * saturate(8.0 * dot(normal, scene.to_sun));
    var albedo = coats.albedo;
    if WATER {
        sun *= caustics(in.position, distance);
        albedo *= dampness(in.position.y);
    }
    let surface = Surface(in.position, distance, bumped, exposure.x, exposure.y, sun);
    let colour = albedo * light_on(surface, 0.0) + shine(surface, coats.gloss) + coats.glow;
    return display(seen(colour, in.position, distance, exposure.y, in.clip.xy), in.clip.xy);
}

// Darkens the strip of shore that the ripples wet.
fn dampness(height: f32) -> f32 {
    return 0.72 + 0.28 * smoothstep(0.05, 0.45, height - scene.water_level);
}

// A vertex's light for the main colour and for the accent, and the mean mix of the two.
struct LitVertex {
    colour: vec3f,
    accent: vec3f,
    tone: f32,
    paint: Paint,
    varied: vec2f,
}

fn light_vertex(in: LandVertex, position: vec3f, distance: f32) -> LitVertex {
    let normal = normal_of(in);
    let exposure = exposure_of(in);
    let varied = variation(position, distance);
    let coats = paint(spot(position, normal.y, exposure.y, distance, varied.y), masks_of(in, 0u), masks_of(in, 4u));
    let sun = sun_reaching(position, normal, distance, exposure.y, false);
    let light = mottled(light_on(Surface(position, distance, normal, exposure.x, exposure.y, sun), 0.0), varied);
    let tone = saturate(coats.tone + tone_shift(coats.tone, varied));
    return LitVertex(coats.colour * (light + coats.glow.x), coats.accent * (light + coats.glow.y), tone, coats, varied);
}

struct Smooth {
    @builtin(position) @invariant clip: vec4f,
    // In sRGB.
    @location(0) @interpolate(perspective, centroid) colour: vec3f,
}

@vertex
fn smooth_vertex(in: LandVertex) -> Smooth {
    let position = place(in);
    let distance = length(position);
    let lit = light_vertex(in, position, distance);
    let colour = seen_dry(mix(lit.colour, lit.accent, lit.tone), position, distance, exposure_of(in).y);
    return Smooth(to_clip * vec4f(position, 1.0), to_srgb(tone_map(colour)));
}

@fragment
fn smooth_fragment(in: Smooth) -> @location(0) vec4f {
    return dithered(in.colour, in.clip.xy);
}

// The speckle has faded by this many metres, where `smooth` takes over.
const SPECKLE_REACH = 72.0;

struct Speckled {
    @builtin(position) @invariant clip: vec4f,
    // The share of open sky is in w.
    @location(0) position: vec4f,
    @location(1) colour: vec3f,
    // What one unit of tone adds to the colour.
    @location(2) contrast: vec3f,
    @location(3) channels: vec4f,
    @location(4) tile: vec3f,
    // One projection for a whole triangle costs a third of a blend of three.
    @location(5) @interpolate(flat, either) axis: u32,
}

@vertex
fn speckled_vertex(in: LandVertex) -> Speckled {
    const TILE_METRES = 8.0;
    let position = place(in);
    let distance = length(position);
    let lit = light_vertex(in, position, distance);
    let colour = mix(lit.colour, lit.accent, lit.tone);
    let contrast = lit.accent - lit.colour - colour * (0.35 + 0.5 * lit.paint.bump) * step(0.3, lit.paint.tone);
    let fade = smoothstep(SPECKLE_REACH, 0.4 * SPECKLE_REACH, distance);
    let warp = 0.4 * vec3f(lit.varied.x, 0.0, lit.varied.y);
    let leaning = abs(normal_of(in));
    return Speckled(
        to_clip * vec4f(position, 1.0),
        vec4f(position, exposure_of(in).y),
        colour,
        contrast * fade,
        lit.paint.speckle,
        (scene.wrapped_eye % TILE_METRES + position) / TILE_METRES + warp,
        select(select(2u, 0u, leaning.x > leaning.z), 1u, leaning.y > 0.65),
    );
}

@fragment
fn speckled_fragment(in: Speckled) -> @location(0) vec4f {
    // The mean tones of the four channels, as src/render/patterns.rs makes them.
    const MEANS = vec4f(0.5, 0.5, 0.5, 0.12);
    var colour = in.colour;
    if NEAR {
        let tile = select(select(in.tile.xy, in.tile.zy, in.axis == 0u), in.tile.xz, in.axis == 1u);
        colour += in.contrast * dot(textureSample(patterns, tiling, tile, SPECKLE) - MEANS, in.channels);
    }
    if WATER {
        colour *= dampness(in.position.y);
    }
    let position = in.position.xyz;
    return display(seen(colour, position, length(position), saturate(in.position.w), in.clip.xy), in.clip.xy);
}

struct Mirrored {
    @builtin(position) clip: vec4f,
    // Light, and in w the height above the water.
    @location(0) colour: vec4f,
}

fn mirrored(colour: vec3f, position: vec3f, open: f32) -> Mirrored {
    let height = position.y - scene.water_level;
    let distance = length(position);
    let hazy = seen_dry(colour, position, distance, open);
    return Mirrored(to_clip * vec4f(position, 1.0), vec4f(hazy, height));
}

@vertex
fn mirrored_vertex(in: LandVertex) -> Mirrored {
    let position = place(in);
    let lit = light_vertex(in, position, length(position));
    return mirrored(mix(lit.colour, lit.accent, lit.tone), position, exposure_of(in).y);
}

@fragment
fn mirrored_fragment(in: Mirrored) -> @location(0) vec4f {
    // A little is kept below the level, so that ripples find land and not sky along the shore.
    if in.colour.w < -0.3 {
        discard;
    }
    return vec4f(in.colour.rgb / MIRROR_RANGE, 1.0);
}
