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
    let variation = macro_variation(point.position, point.distance);
    let relief = relief_at(point, variation);
    let material = blend_materials(point, variation, relief);
    let normal = tilted(point.normal, BUMP_SLOPE * material.slope + material.relief * relief.slope);
    let occlusion = relief_occlusion(material.relief * relief.prominence, normal - point.normal);
    return Ground(material.albedo, material.emission, normal, material.gloss, occlusion);
}

// The bedrock's material on a loose stone. `normal` is a unit vector.
fn shade_bedrock(coords: TriplanarCoords, normal: vec3f) -> Ground {
    // A stone is far smaller than a cliff, so its pattern is finer.
    const SCALE = 3.0;
    let index = bedrock_index();
    let material = scene.materials[index];
    let pattern = triplanar(index, material.pattern_layer, coords, vec3f(0.0), SCALE);
    let colour = mix(material.colour, material.accent, saturate(material.mean_tone + pattern.w));
    let albedo = colour * (1.0 - material.cavity * pattern.w);
    return Ground(albedo, colour * material.mean.w, tilted(normal, BUMP_SLOPE * material.bump * pattern.xyz), material.gloss, 1.0);
}

// The gradient of a pattern's bumps for `bump = 1`, over the slopes in its texels.
const BUMP_SLOPE = 2.2;

// Tilts a unit normal by the gradient of a height above the surface.
fn tilted(normal: vec3f, slope: vec3f) -> vec3f {
    return normalize(normal - slope + normal * dot(slope, normal));
}

// The textured materials of one pixel, blended.
struct PixelMaterial {
    albedo: vec3f,
    emission: vec3f,
    // The gradient of the bumps.
    slope: vec3f,
    gloss: f32,
    // The factor on the relief.
    relief: f32,
}

// Blends from the topmost material down, and stops once the pixel is covered.
fn blend_materials(point: GroundPoint, variation: vec2f, relief: Relief) -> PixelMaterial {
    // Turf, sand and snow soften the relief under them.
    const SOFTENED = 0.8;
    const STRAW = vec3f(0.5, 0.1, 0.15);
    let coords = TriplanarCoords(point.position, point.ddx, point.ddy, triplanar_weights(point.normal));
    let plain = rule_inputs(point.position, point.upness, point.sky_visibility, point.distance, variation.y);
    let shift = upness_shift(relief.prominence, tilted(point.normal, relief.slope).y - point.normal.y, point.upness);
    let in_rules = point.relief.x * relief_in_rules(point.distance);
    // Near the eye, variation over kilometres would only shift the colours that were written.
    let afar = point.relief.x * smoothstep(150.0, 1000.0, point.distance);
    let regional = afar * regional_variation(point.position);
    var sum = PixelMaterial();
    var uncovered = 1.0;
    for (var left = MATERIALS; left > 0u && uncovered > 0.004; left--) {
        let index = left - 1u;
        let follows_relief = in_rules * min(scene.materials[index].relief, 1.0);
        let stony = is_stony(scene.materials[index].pattern_layer);
        // Rock keeps to the ribs, and all else to the hollows.
        let liking = select(-relief.prominence, relief.prominence, stony);
        var at = plain;
        at.upness += follows_relief * shift;
        at.spread = follows_relief * 0.5 * liking;
        let opacity = coverage(index, at, select(point.low_masks, point.high_masks, index >= 4u)[index & 3u]);
        if opacity <= 0.0 {
            continue;
        }
        let material = scene.materials[index];
        let whole = multiscale_pattern(index, coords, variation, point.distance);
        // Height blending: where a material thins out, the high points of its pattern go last.
        let near = saturate(opacity - 7.0 * opacity * (1.0 - opacity) * whole.w);
        let far = sharpened(opacity, 0.5 - 0.25 * liking + 1.6 * whole.w + 0.5 * variation.y);
        let weight = uncovered * mix(near, far, 0.85 * follows_relief);
        // From afar a pattern's tone is mere mottle, so it gives way where there is relief.
        let pattern = whole * (1.0 - vec4f(0.15, 0.15, 0.15, 0.45) * min(material.relief, 1.0) * relief.amount);
        let stain = material.relief * (0.3 * relief.stain - select(0.14, 0.05, stony) * relief.prominence);
        let tone = saturate(material.mean_tone + pattern.w + tone_shift(material.mean_tone, variation, stain));
        // Turf is dry on crests and in some country, and lush in hollows and elsewhere.
        let dryness = clamp(3.0 * regional - 2.0 * variation.x + 1.2 * point.relief.y - 1.5 * whole.w, -1.0, 1.0);
        let dried = select(0.0, dryness * afar * follows_relief, material.pattern_layer == GRASS_LAYER);
        let colour = mix(material.colour, material.accent, tone) * (1.0 + dried * STRAW);
        sum.albedo += weight * colour * (1.0 - material.cavity * pattern.w);
        sum.emission += weight * mix(material.colour * material.glow.x, material.accent * material.glow.y, tone);
        sum.slope += weight * material.bump * pattern.xyz;
        sum.gloss += weight * material.gloss;
        sum.relief += weight * material.relief * select(SOFTENED, 1.0, stony);
        uncovered -= weight;
    }
    sum.albedo = apply_variation(sum.albedo, variation + vec2f(-0.5 * min(sum.relief, 1.0) * regional, 0.0));
    return sum;
}

// Turns a gradual blend into a crisp border where the opacity passes a threshold. With thresholds
// spread evenly from 0 to 1, the mean stays about the same.
fn sharpened(opacity: f32, threshold: f32) -> f32 {
    const WIDTH = 0.25;
    return saturate((opacity * (1.0 + WIDTH) - saturate(threshold)) / WIDTH);
}

// Moves a pattern's tone towards the accent in patches. Sparse patterns, such as veins, stay sparse.
fn tone_shift(mean: f32, variation: vec2f, stain: f32) -> f32 {
    return 4.0 * mean * mean * (0.55 * variation.x + 0.5 * variation.y + stain);
}
