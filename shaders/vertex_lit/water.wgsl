// The water of the `low` preset: flat water shaded per vertex, with ripples and foam added per pixel.

// Water with no waves over a bed of colour `bed`, as it reaches the eye, in sRGB.
fn calm_water(bed: vec3f, water: Water, top: Surface, bed_distance: f32) -> vec3f {
    let direction = top.position / top.distance;
    let surface = water_surface(bed, water, apparent_depth(water, bed_distance), top, 1.0, vec2f(0.0));
    let colour = aerial_perspective(surface, direction, top.distance, top.sky_visibility);
    // The sea fades by deepening instead.
    return tone_map_to_srgb_fast(fade_to_beyond(colour, direction, bed_distance, !BAKED_WATER || water.sea > 0.5));
}

// The strength of the sun's highlight on ripples.
fn glint_strength(top: Surface) -> f32 {
    let off_glint = 1.0 - dot(top.position / top.distance * vec3f(1.0, -1.0, 1.0), scene.to_sun);
    return scene.sunlight.g * top.sky_visibility * 0.02 / (0.012 + off_glint);
}

// The ripples' slope, from one texture read, or from two where there may be a current. `offset` is
// from the eye to the surface.
fn ripple_at(offset: vec3f, flow: vec2f) -> f32 {
    const TILE_METRES = 16.0;
    let uv = (scene.wrapped_eye.xz % TILE_METRES + offset.xz) / TILE_METRES + vec2f(19.0, 7.0) / RIPPLE_PERIOD * scene.seconds;
    let phases = flow_phases(0.0);
    let drift = select(vec2f(0.0), flow / TILE_METRES, BAKED_WATER);
    var texel = textureSample(patterns, pattern_sampler, uv - drift * phases.x, RIPPLES_LAYER);
    if BAKED_WATER {
        texel = mix(texel, textureSample(patterns, pattern_sampler, uv - drift * phases.y, RIPPLES_LAYER), phases.z);
    }
    return (texel.y + texel.z - 1.0) * saturate(1.0 - length(offset) / RIPPLE_RANGE);
}

// `water` is a `calm_water`, with its `glint_strength` in w.
fn add_ripple(water: vec4f, ripple: f32) -> vec3f {
    return water.rgb * (1.0 + 0.4 * ripple) + water.w * max(ripple - 0.05, 0.0);
}

// The terrain under a vertex's water.
fn bed_of(lit: LitVertex, position: vec3f) -> Surface {
    var bed = Surface();
    bed.position = position;
    bed.distance = length(position);
    bed.sky_visibility = lit.sky_visibility;
    return bed;
}

// The sRGB colour of a vertex in a chunk that is all under water.
fn sunken_vertex(in: TerrainVertex, lit: LitVertex) -> vec3f {
    var water = water_at(baked_water(in, lit.position), lit.position);
    water.glow = glow_light(baked_glow(in), lit.distance);
    let top = water_top(water, bed_of(lit, lit.position));
    return calm_water(lit.colour, water, top, lit.distance);
}

// What the pixels of a chunk that may have a shore need from each vertex.
struct Shore {
    // The `calm_water` over it, and the `glint_strength`.
    water: vec4f,
    // Its position, and in w the strength of the ripples.
    ray: vec4f,
    // The colour of foam in sRGB, and in w the opacity of the line along the shore.
    foam: vec4f,
    // As in `BakedWater`.
    values: vec4f,
    ribbon: vec4f,
}

fn shore_vertex(in: TerrainVertex, lit: LitVertex) -> Shore {
    const LEAST_DEPTH = 0.3;
    let baked = baked_water(in, lit.position);
    var water = water_at(baked, lit.position);
    // A dry vertex is treated as just under water, so that the water's colour interpolates.
    let sunk = lit.position + UP * clamp(water.depth, -0.05 * lit.distance - 2.0, 0.0);
    water.depth = max(water.depth, LEAST_DEPTH);
    water.glow = glow_light(baked_glow(in), lit.distance);
    water.ribbon = f32(baked.ribbon.y > 0.0);
    let top = water_top(water, bed_of(lit, sunk));
    let ripples = water.colours.ripples * mix(0.35, 1.0, water.sea);
    let line = squared(saturate(ripples)) * mix(saturate(1.0 - lit.distance / RIPPLE_RANGE), 1.0, water.sea);
    return Shore(
        vec4f(calm_water(lit.colour, water, top, lit.distance), glint_strength(top)),
        vec4f(lit.position, max(sqrt(ripples), 1.3 * river_share(water))),
        vec4f(tone_map_to_srgb_fast(foam_colour(water, top)), 0.8 * line * (1.0 - distance_fade(lit.distance))),
        baked.values,
        baked.ribbon,
    );
}

// The colour of the ground, with the water over it. It takes derivatives.
fn add_water(ground: vec3f, shore: Shore) -> vec3f {
    let ray = shore.ray.xyz;
    let water = water_at_pixel(BakedWater(shore.values, shore.ribbon, vec4f(0.0)), ray, ray.y);
    // How far along the ray the surface is. A river's ripples lie on its bed.
    let along = mix(saturate(min(water.level, -1e-4) / min(ray.y, -1e-4)), 1.0, river_share(water));
    let ripple = ripple_at(ray * along, water.flow) * shore.ray.w;
    var surface = add_ripple(shore.water, ripple);
    // The colours here are already fogged, so these effects must not last into the fog.
    let nearness = saturate(1.0 - length(ray) / RIPPLE_RANGE);
    if BAKED_WATER {
        surface = mix(surface, shore.foam.rgb, saturate(rapids(water.flow) * (0.2 + 0.9 * nearness + 3.0 * ripple)));
    }
    let opacity = max(saturate(water.depth / max(water.depth_per_pixel, mix(0.06, 0.25, water.sea))), water.ribbon);
    let wet = ground * (1.0 - 0.15 * nearness * saturate(1.0 + water.depth / SHORE_HEIGHT));
    let lapping = water.depth + 0.15 * ripple;
    let line = foam_line(lapping, water.depth_per_pixel, 0.04) * saturate(lapping / max(water.depth_per_pixel, 0.02));
    return mix(mix(wet, surface, opacity), shore.foam.rgb, line * shore.foam.w);
}

struct SeaVaryings {
    @builtin(position) clip: vec4f,
    @location(0) water: vec4f,
    // The view direction, and in w the strength of the ripples.
    @location(1) ray: vec4f,
}

// The open sea, where no terrain was drawn: the lower hemisphere of the sky dome.
@vertex
fn sea_vertex(@builtin(vertex_index) index: u32) -> SeaVaryings {
    let direction = dome_direction(index);
    let ray = vec3f(direction.x, min(direction.y, -1e-5), direction.z);
    let top = open_sea_top(ray);
    let water = vec4f(calm_water(vec3f(0.0), sea_of_depth(ENDLESS), top, top.distance), glint_strength(top));
    let ripples = sqrt(scene.water.sea.ripples);
    return SeaVaryings(batch.to_clip * vec4f(direction * DOME_METRES, 1.0), water, vec4f(ray, ripples));
}

@fragment
fn sea_fragment(in: SeaVaryings) -> @location(0) vec4f {
    let offset = in.ray.xyz * (scene.water.sea_level / min(in.ray.y, -1e-6));
    return dither(add_ripple(in.water, ripple_at(offset, vec2f(0.0)) * in.ray.w), in.clip.xy);
}
