// Vertex-lit terrain: the `low` preset. Lighting, fog and water are computed at the vertices, which
// lie only a few pixels apart, and are interpolated in sRGB. A pixel adds at most two texture reads.

// A vertex after lighting and before fog.
struct LitVertex {
    position: vec3f,
    distance: f32,
    sky_visibility: f32,
    colour: vec3f,
    // What one unit of pattern tone adds to the colour.
    contrast: vec3f,
    packed_weights: vec4f,
    variation: vec2f,
}

fn light_vertex(in: TerrainVertex) -> LitVertex {
    let position = terrain_position(in);
    let distance = length(position);
    let normal = terrain_normal(in);
    let baked = baked_light(in);
    let ground = shade_ground_vertex(in, position, distance, normal, baked.y);
    let material = ground.material;
    set_vertex_threshold(position);
    let sun = sun_visibility(position, normal, distance, baked.y, false);
    let surface = Surface(position, distance, normal, baked.x, baked.y, sun);
    let diffuse = diffuse_light(surface, 0.0);
    let light = ground.tint * (diffuse + glow_light(baked_glow(in), distance));
    var colour = material.mean.rgb * (light + material.mean.w);
    // Textured terrain is too near to have a canopy.
    if !TEXTURED && !UNDERGROUND {
        colour = apply_canopy(colour, surface, normal, vertex_canopy(in, position, normal), false);
    }
    let contrast = material.contrast * light + material.emission_contrast;
    return LitVertex(position, distance, baked.y, colour, contrast, material.packed_weights, ground.variation);
}

// A colour at a vertex, fogged and in sRGB. Here WATER means that the eye is under water.
fn fogged_srgb(lit: LitVertex, colour: vec3f) -> vec3f {
    if WATER {
        return tone_map_to_srgb_fast(water_from_below(colour, lit.position / lit.distance, lit.distance));
    }
    return tone_map_to_srgb_fast(apply_air_fog(colour, lit.position, lit.distance, lit.sky_visibility));
}

struct GouraudVaryings {
    @builtin(position) @invariant clip: vec4f,
    @location(0) @interpolate(perspective, centroid) colour: vec3f,
}

// Gouraud shading with no texture: for far terrain, and water too far off to show ripples.
@vertex
fn gouraud_terrain_vertex(in: TerrainVertex) -> GouraudVaryings {
    let lit = light_vertex(in);
    let clip = batch.to_clip * vec4f(lit.position, 1.0);
    if !SHORE {
        return GouraudVaryings(clip, fogged_srgb(lit, lit.colour));
    }
    return GouraudVaryings(clip, sunken_vertex(in, lit));
}

@fragment
fn gouraud_fragment(in: GouraudVaryings) -> @location(0) vec4f {
    cross_fade(in.clip.xy, batch.thresholds);
    return dither(in.colour, in.clip.xy);
}

// For near terrain: TEXTURED adds its pattern, and SHORE adds rippled water over it. The fields
// that a variant does not use are compiled out.
struct NearVaryings {
    @builtin(position) @invariant clip: vec4f,
    @location(0) colour: vec3f,
    @location(1) contrast: vec3f,
    @location(2) packed_weights: vec4f,
    @location(3) uvw: vec3f,
    // The axis that the whole triangle's texture is projected along: a third of the cost of triplanar.
    @location(4) @interpolate(flat, either) axis: u32,
    // The fields of `Shore`.
    @location(5) water: vec4f,
    @location(6) ray: vec4f,
    @location(12) foam: vec4f,
    @location(13) water_values: vec4f,
    @location(14) water_ribbon: vec4f,
}

@vertex
fn near_terrain_vertex(in: TerrainVertex) -> NearVaryings {
    const TILE_METRES = 8.0;
    // Fog and sRGB are not linear, so contrast is a finite difference over a typical change of tone.
    const TONE_STEP = 0.3;
    let lit = light_vertex(in);
    var out = NearVaryings();
    out.clip = batch.to_clip * vec4f(lit.position, 1.0);
    out.colour = fogged_srgb(lit, lit.colour);
    if TEXTURED {
        let fade = saturate(1.7 - 1.7 * lit.distance / TEXTURE_RANGE);
        out.contrast = (fogged_srgb(lit, lit.colour + TONE_STEP * lit.contrast) - out.colour) * (fade / TONE_STEP);
        out.packed_weights = lit.packed_weights;
        let warp = lit.variation.x * vec3f(0.8, 0.1, -0.6);
        out.uvw = (scene.wrapped_eye % TILE_METRES + lit.position) / TILE_METRES + warp;
        let alignment = abs(terrain_normal(in));
        out.axis = select(select(2u, 0u, alignment.x > alignment.z), 1u, alignment.y > 0.65);
    }
    if SHORE {
        let shore = shore_vertex(in, lit);
        out.water = shore.water;
        out.ray = shore.ray;
        out.foam = shore.foam;
        out.water_values = shore.values;
        out.water_ribbon = shore.ribbon;
    }
    return out;
}

@fragment
fn near_terrain_fragment(in: NearVaryings) -> @location(0) vec4f {
    const MEAN_TONES = vec4f(EVEN_TONE, EVEN_TONE, EVEN_TONE, VEIN_TONE);
    var colour = in.colour;
    if TEXTURED {
        let uv = select(select(in.uvw.xy, in.uvw.zy, in.axis == 0u), in.uvw.xz, in.axis == 1u);
        let tones = textureSample(patterns, pattern_sampler, uv, PACKED_LAYER) - MEAN_TONES;
        // Strata are horizontal, so from above they show as plain rock.
        colour += in.contrast * dot(select(tones, tones.xyyw, in.axis == 1u), in.packed_weights);
    }
    if SHORE {
        colour = add_water(colour, Shore(in.water, in.ray, in.foam, in.water_values, in.water_ribbon));
    }
    cross_fade(in.clip.xy, batch.thresholds);
    return dither(colour, in.clip.xy);
}
