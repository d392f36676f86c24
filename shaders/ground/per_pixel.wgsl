// The terrain's materials at one pixel, textured and bump-mapped, before any light falls on them.

// What a pixel knows of the surface.
struct GroundPoint {
    position: vec3f,
    // The position's screen-space derivatives.
    ddx: vec3f,
    ddy: vec3f,
    distance: f32,
    // The unit normal to shade with, and the y of the smooth one, which the rules read.
    normal: vec3f,
    upness: f32,
    sky_visibility: f32,
    // The formula masks of materials 0 to 3, and 4 to 7.
    low_masks: vec4f,
    high_masks: vec4f,
    // The interpolated `vertex_relief`.
    relief: vec2f,
}

// The surface, ready to light.
struct Ground {
    albedo: vec3f,
    emission: vec3f,
    // The unit normal, with relief and bumps.
    normal: vec3f,
    gloss: f32,
    // A factor on the baked ambient occlusion, for hollows that the mesh lacks.
    occlusion: f32,
}

fn shade_ground(point: GroundPoint) -> Ground {
    let coords = TriplanarCoords(point.position, point.ddx, point.ddy, triplanar_weights(point.normal));
    let variation = macro_variation(point.position, point.distance);
    let at = rule_inputs(point.position, point.upness, point.sky_visibility, point.distance, variation.y);
    let material = blend_materials(at, point.low_masks, point.high_masks, coords, variation, point.distance);
    return Ground(material.albedo, material.emission, bumped(point.normal, material.slope), material.gloss, 1.0);
}

// The bedrock's material on a loose stone. `ddx` and `ddy` are the position's screen-space
// derivatives, and `normal` is a unit vector.
fn shade_bedrock(position: vec3f, ddx: vec3f, ddy: vec3f, normal: vec3f) -> Ground {
    // A stone is far smaller than a cliff, so its pattern is finer.
    const SCALE = 3.0;
    let index = bedrock_index();
    let material = scene.materials[index];
    let coords = TriplanarCoords(position, ddx, ddy, triplanar_weights(normal));
    let pattern = triplanar(index, material.pattern_layer, coords, vec3f(0.0), SCALE);
    let colour = mix(material.colour, material.accent, saturate(material.mean_tone + pattern.w));
    let albedo = colour * (1.0 - material.cavity * pattern.w);
    return Ground(albedo, colour * material.mean.w, bumped(normal, material.bump * pattern.xyz), material.gloss, 1.0);
}

// Tilts a unit normal by the gradient of a pattern's bumps.
fn bumped(normal: vec3f, slope: vec3f) -> vec3f {
    const BUMP_SLOPE = 2.2;
    return normalize(normal - BUMP_SLOPE * (slope - normal * dot(slope, normal)));
}

// The textured materials of one pixel, blended.
struct PixelMaterial {
    albedo: vec3f,
    emission: vec3f,
    // The gradient of the bumps.
    slope: vec3f,
    gloss: f32,
}

// Blends from the topmost material down, and stops once the pixel is covered.
fn blend_materials(
    at: RuleInputs,
    low_masks: vec4f,
    high_masks: vec4f,
    coords: TriplanarCoords,
    variation: vec2f,
    distance: f32,
) -> PixelMaterial {
    var sum = PixelMaterial();
    var uncovered = 1.0;
    for (var left = MATERIALS; left > 0u && uncovered > 0.004; left--) {
        let index = left - 1u;
        let opacity = coverage(index, at, select(low_masks, high_masks, index >= 4u)[index & 3u]);
        if opacity <= 0.0 {
            continue;
        }
        let material = scene.materials[index];
        let pattern = multiscale_pattern(index, coords, variation, distance);
        // Height blending: where a material thins out, the high points of its pattern go last.
        let weight = uncovered * saturate(opacity - 7.0 * opacity * (1.0 - opacity) * pattern.w);
        let tone = saturate(material.mean_tone + pattern.w + tone_shift(material.mean_tone, variation));
        let colour = mix(material.colour, material.accent, tone);
        sum.albedo += weight * colour * (1.0 - material.cavity * pattern.w);
        sum.emission += weight * mix(material.colour * material.glow.x, material.accent * material.glow.y, tone);
        sum.slope += weight * material.bump * pattern.xyz;
        sum.gloss += weight * material.gloss;
        uncovered -= weight;
    }
    sum.albedo = apply_variation(sum.albedo, variation);
    return sum;
}

// Moves a pattern's tone towards the accent in patches. Sparse patterns, such as veins, stay sparse.
fn tone_shift(mean: f32, variation: vec2f) -> f32 {
    return 4.0 * mean * mean * (0.55 * variation.x + 0.5 * variation.y);
}
