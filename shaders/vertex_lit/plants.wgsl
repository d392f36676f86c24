// The plants of the `low` preset, which have their shadows and fog at the vertices too.

struct GouraudPlantVaryings {
    @builtin(position) clip: vec4f,
    // In sRGB.
    @location(0) @interpolate(perspective, centroid) colour: vec3f,
    @location(1) thresholds: vec2f,
}

@vertex
fn gouraud_plant_vertex(in: PlantVertex) -> GouraudPlantVaryings {
    let lit = light_plant(in);
    let position = lit.position.xyz;
    set_vertex_threshold(position);
    let colour = apply_fog(plant_colour(lit, false), position, length(position), lit.position.w, vec2f(0.0));
    return GouraudPlantVaryings(lit.clip, tone_map_to_srgb_fast(colour), lit.thresholds);
}

@fragment
fn gouraud_plant_fragment(in: GouraudPlantVaryings) -> @location(0) vec4f {
    cross_fade(in.clip.xy, in.thresholds);
    return dither(in.colour, in.clip.xy);
}
