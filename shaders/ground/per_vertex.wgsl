// The terrain's materials at one vertex, for the `low` preset and for reflections.

// The materials of one vertex, blended.
struct VertexMaterial {
    // The mean colour, and in w its emission.
    mean: vec4f,
    // What one unit of pattern tone adds to the albedo, and to the emission.
    contrast: vec3f,
    emission_contrast: vec3f,
    packed_weights: vec4f,
}

fn blend_layer(below: VertexMaterial, index: u32, at: RuleInputs, mask: f32) -> VertexMaterial {
    if index >= MATERIALS {
        return below;
    }
    let material = scene.materials[index];
    let opacity = coverage(index, at, mask);
    let contrast = material.accent - material.colour - material.mean.rgb * material.cavity;
    return VertexMaterial(
        mix(below.mean, material.mean, opacity),
        mix(below.contrast, contrast, opacity),
        mix(below.emission_contrast, material.accent * material.glow.y - material.colour * material.glow.x, opacity),
        mix(below.packed_weights, material.packed_weights, opacity),
    );
}

// Unrolled, since in a loop a software adapter fetches each material once for every SIMD lane.
fn blend_layers(at: RuleInputs, low_masks: vec4f, high_masks: vec4f) -> VertexMaterial {
    const_assert MAX_MATERIALS == 8u;
    var sum = blend_layer(VertexMaterial(), 0u, at, 1.0);
    sum = blend_layer(sum, 1u, at, low_masks.y);
    sum = blend_layer(sum, 2u, at, low_masks.z);
    sum = blend_layer(sum, 3u, at, low_masks.w);
    sum = blend_layer(sum, 4u, at, high_masks.x);
    sum = blend_layer(sum, 5u, at, high_masks.y);
    sum = blend_layer(sum, 6u, at, high_masks.z);
    return blend_layer(sum, 7u, at, high_masks.w);
}

// A vertex's surface, ready to light.
struct VertexGround {
    material: VertexMaterial,
    // A factor on the light that it reflects, which varies from place to place.
    tint: vec3f,
    variation: vec2f,
}

fn shade_ground_vertex(in: TerrainVertex, position: vec3f, distance: f32, normal: vec3f, sky_visibility: f32) -> VertexGround {
    let variation = macro_variation_fast(position, distance);
    let prominence = min(scene.materials[0].relief, 1.0) * vertex_relief(in).y;
    let at = rule_inputs(position, normal.y + upness_shift(prominence, 0.0, normal.y), sky_visibility, distance, variation.y);
    let material = blend_layers(at, material_masks(in, 0u), material_masks(in, 4u));
    // Cliffs have no bump mapping here, so they take more of the noise than level ground.
    let boosted = variation * vec2f(1.8, 3.2 - 1.9 * abs(normal.y));
    return VertexGround(material, apply_variation(vec3f(relief_occlusion(prominence, vec3f(0.0))), boosted), variation);
}
